"""A distance from the target that the user gives: a bandwidth, or the radius of a donut."""

import datetime
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._input.reals import as_float, is_real

Distance: TypeAlias = float | pd.Timedelta


def duration(value: Any) -> pd.Timedelta:
    """Read a duration. Raise a TypeError or a ValueError for anything else, such as a number without a unit."""
    if isinstance(value, datetime.time):
        value = value.isoformat()
    bare_number = is_real(value) and not isinstance(value, np.timedelta64)
    bare_text = isinstance(value, str) and value.strip("+-. 0123456789") == ""
    if bare_number or bare_text:
        raise TypeError
    length = pd.Timedelta(value + ":00" if isinstance(value, str) and value.count(":") == 1 else value)
    if length is pd.NaT:
        raise ValueError
    return length


def check_distance(name: str, value: Any) -> Distance:
    """Return a distance as a number or a duration. It cannot be negative."""
    try:
        if isinstance(value, str | datetime.timedelta | np.timedelta64):
            if (length := duration(value)) >= pd.Timedelta(0):
                return length
        elif (is_real(value) or isinstance(value, Decimal)) and 0 <= float(value) < np.inf:
            return as_float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{name} must be a finite distance of at least 0 in the covariate's units or, for dates, a duration such as "
        f"'30 days', but is {value!r}."
    )
