"""How the rows were sampled: their clusters and their weights."""

from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing
from csd._method.arrays import Floats, Ints


def pair(name: str, value: Any) -> tuple[Any, Any]:
    """Return Y's column and X's, either of which may be None."""
    if value is None:
        return None, None
    is_pair = isinstance(value, tuple | list) and len(value) == 2
    if not is_pair or any(part is not None and pd.api.types.is_scalar(part) for part in value):
        raise InputError(f"With two samples, {name} must be a pair of columns: {name}=(those of y, those of x).")
    return value[0], value[1]


def cluster_codes(*columns: pd.Series) -> list[Ints]:
    """Number the labels, with -1 for a missing one. A label means the same cluster in every column."""
    if any(column.dtype != columns[0].dtype for column in columns):
        columns = tuple(column.astype(object) for column in columns)
    joined = pd.concat(columns)
    try:
        codes = pd.factorize(joined)[0].astype(np.int64)
    except (TypeError, NotImplementedError):
        raise InputError(
            f"{columns[0].name!r} must hold one cluster label in each row, such as a number, a text or a tuple."
        ) from None
    return np.split(codes, np.cumsum([len(column) for column in columns])[:-1])


def sampling_weights(column: pd.Series) -> Floats:
    """Return weights as floats, with NaN for a missing one."""
    if column.dtype.kind not in "biuf":
        present = column.dropna().astype(object)
        odd = [str(v) for v in present if isinstance(v, str | bytes | complex) or not hasattr(v, "__float__")]
        if odd:
            raise InputError(
                f"The weights {column.name!r} must be numbers, but hold {listing(dict.fromkeys(odd), 4)}. "
                "Convert them with pandas.to_numeric."
            )
        column = column.astype(object).where(column.notna(), np.nan)
    values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    for fault, rows in {"negative": values < 0, "infinite": np.isinf(values)}.items():
        if rows.any():
            raise InputError(
                f"The weights {column.name!r} are {fault} in {rows.sum():,} of {rows.size:,} rows, such as "
                f"{values[rows][0]:g}. A weight must be finite and at least zero. If that value is a code for "
                "'missing', declare or recode it as missing."
            )
    if not (values > 0).any():
        raise InputError(f"The weights {column.name!r} are zero or missing in every row. Check the column.")
    return values
