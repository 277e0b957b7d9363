"""What counts as a number among a user's arguments."""

import numbers
from typing import Any

import numpy as np


def is_real(value: Any) -> bool:
    """Say whether a value is a real number. A boolean is not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def as_float(value: Any) -> float:
    """Convert a number. A float32 or float16 stands for the decimal that it prints as."""
    return float(str(value)) if isinstance(value, np.float32 | np.float16) else float(value)
