"""What else is known of each row: its cluster, its weight, its treatment, and whether it lacks a value."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing
from csd._input.columns import floats, typed
from csd._method.arrays import Floats, Ints

TREATED = {1: 1.0, 0: 0.0, "true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}


def numbered(column: pd.Series) -> tuple[Ints, Any]:
    """Number a column's labels, with -1 for a missing one. Return the labels too."""
    try:
        return pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise InputError(f"{column.name!r} must hold one label in each row, such as a number or text.") from None


def cluster_codes(*columns: pd.Series) -> list[Ints]:
    """Number the clusters. A label means the same cluster in every column."""
    if any(column.dtype != columns[0].dtype for column in columns):
        columns = tuple(column.astype(object) for column in columns)
    codes = numbered(pd.concat(columns).rename(columns[0].name))[0].astype(np.int64)
    return np.split(codes, np.cumsum([len(column) for column in columns])[:-1])


def sampling_weights(column: pd.Series) -> Floats:
    """Return weights as floats, with NaN for a missing one."""
    weights, remedy = f"The weights {column.name!r}", "Weights must be numbers: convert them with pandas.to_numeric."
    values = floats(typed(column.astype(str) if typed(column, remedy).dtype.kind in "Mm" else column, remedy))
    for fault, rows in {"negative": values < 0, "infinite": np.isinf(values)}.items():
        if rows.any():
            cause = f"{weights} are {fault} in {rows.sum():,} of {rows.size:,} rows, such as {values[rows][0]:g}"
            raise InputError(f"{cause}. Correct them or, if that is a code for 'missing', declare or recode it.")
    if not (values > 0).any():
        raise InputError(f"{weights} are zero or missing in every row. Check the column.")
    return values


def treated(column: pd.Series) -> Floats:
    """Return 1 for a treated row, 0 for an untreated one, and NaN for a missing value."""
    positions, values = numbered(column)
    codes = [TREATED.get(value.strip().casefold() if isinstance(value, str) else value) for value in values.tolist()]
    if None in codes:
        cause = f"The treatment {column.name!r} must be binary, but holds {listing(values.tolist(), 4)}"
        raise InputError(f"{cause}. Make a column with 1 or True for the treated, and 0 or False for the rest.")
    return np.array([*codes, np.nan])[positions]


def dropped_note(dropped: int, columns: Sequence[pd.Series]) -> list[str]:
    """Say how many rows were dropped, if any, and how many values each column lacks in them."""
    lacking: Counter[object] = Counter()
    for column in columns:
        lacking += {column.name: int(column.isna().sum())}
    where = ", ".join(f"{name!r} ({count:,})" if len(lacking) > 1 else repr(name) for name, count in lacking.items())
    rows = "1 row was" if dropped == 1 else f"{dropped:,} rows were"
    return [f"{rows} dropped for a missing value in {where}. Check that they are missing at random."] if dropped else []
