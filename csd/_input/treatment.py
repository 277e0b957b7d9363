"""Who was treated, in a fuzzy design."""

import numpy as np
import pandas as pd

from csd._errors import InputError, listing
from csd._method.arrays import Floats

WORDS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}


def _code(value: object) -> float | None:
    if isinstance(value, str):
        return WORDS.get(value.strip().casefold())
    return float(value == 1) if value in (0, 1) else None


def treated(column: pd.Series) -> Floats:
    """Return 1 for a treated row, 0 for an untreated one, and NaN for a missing value."""
    needed = f"The treatment {column.name!r} must be binary: 1 or True for the treated, and 0 or False for the rest."
    try:
        positions, distinct = pd.factorize(column)
    except TypeError:
        raise InputError(f"{needed} It holds lists or the like.") from None
    values = distinct.tolist()
    codes = [_code(value) for value in values[: 2 * len(WORDS)]]
    if None in codes or len(codes) < len(values):
        raise InputError(f"{needed} It holds {listing(values, 4)}. Make a column that says who counts as treated.")
    return np.array([*codes, np.nan])[positions]
