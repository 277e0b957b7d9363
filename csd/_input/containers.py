"""Take columns out of the tables and arrays that people have, as pandas Series."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from csd._errors import InputError, suggestion

SEVERAL = {  # what to do in place of naming several columns for one role
    "outcome": "For several outcomes, test each and give the results to csd.table.",
    "covariate": "The test compares the groups at a value of one covariate. Name one column.",
    "running": "Name one column, and give any others as covariates=.",
    "cluster": "Clustering in two ways at once is not supported. Name one column.",
}
EXACT = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}  # with a null, these would become doubles


def from_arrow(column: Any) -> pd.Series:
    """Convert an Arrow column, keeping its time zone and every digit. An order holds only if all its chunks give it."""
    column = column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
    if pa.types.is_dictionary(column.type):
        series = column.cast(pa.dictionary(pa.int64(), column.type.value_type, column.type.ordered)).to_pandas()
        agree = all(chunk.dictionary.equals(column.chunks[0].dictionary) for chunk in column.chunks)
        return series if agree else series.cat.as_unordered()
    if column.type in (pa.string(), pa.large_string()):
        return pd.Series(pd.arrays.ArrowStringArray(column.cast(pa.large_string())))
    return column.to_pandas(date_as_object=False, types_mapper=EXACT.get if column.null_count else None)


def _look_up(data: Any, columns: Mapping[str, Any]) -> dict[str, Any]:
    """Return the column that each role names. No other column is converted."""
    is_polars = hasattr(data, "collect_schema")
    if not (is_polars or isinstance(data, pd.DataFrame | Mapping)):
        try:
            data = dict(zip((table := pa.table(data)).column_names, table.columns, strict=True))
        except (TypeError, ValueError):
            raise InputError(f"data must be a DataFrame or a dict, but is a {type(data).__name__}.") from None
    names = data.collect_schema().names() if is_polars else list(data.keys())
    for role, name in columns.items():
        if not pd.api.types.is_hashable(name):
            several = SEVERAL.get(role) if isinstance(name, list) and isinstance(next(iter(name), 0), str) else None
            raise InputError(f"With data=, {role} must be a column name. {several or 'Or leave out data=.'}")
        if name not in names:
            raise InputError(f"The data have no column {name!r} for the {role}. {suggestion(name, names)}")
        if names.count(name) > 1:
            raise InputError(f"The data have {names.count(name)} columns named {name!r}. Rename all but one.")
    if is_polars:  # in one query, because a second may return the rows in another order
        data = data.lazy().select(list(dict.fromkeys(columns.values()))).collect()
    return {role: data[name] for role, name in columns.items()}


def as_series(values: Any, role: str) -> pd.Series:
    """Return one column as a Series."""
    if isinstance(values, str):
        raise InputError(f"{role} is the text {values!r}. To use a column name, pass the table as data=.")
    if isinstance(values, Mapping | Set) or not pd.api.types.is_list_like(values):
        raise InputError(f"{role} must be a column of values, but is a {type(values).__name__}.")
    if (shape := getattr(values, "shape", ()))[1:] == (1,):
        values = values[next(iter(values.columns))] if hasattr(values, "columns") else np.asanyarray(values)[:, 0]
    elif len(shape) > 1:
        raise InputError(f"{role} must be one column, but has the shape {shape}. Select one.")
    if hasattr(values, "to_arrow"):  # of polars, which does not promise that an Enum's dictionary is in its order
        kind = type(values.dtype).__name__
        series = pd.Series(values.to_list(), dtype=object) if "128" in kind else from_arrow(values.to_arrow())
        series = series.cat.set_categories(list(values.dtype.categories), ordered=True) if kind == "Enum" else series
        return series.rename(values.name or None)
    if isinstance(values, np.ndarray) and not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder())
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind not in "fMm":
        values = np.array(values.tolist(), object)
    series = from_arrow(values) if isinstance(values, pa.Array | pa.ChunkedArray) else pd.Series(values, copy=False)
    if isinstance(series.dtype, pd.ArrowDtype):
        return from_arrow(pa.array(series.array)).set_axis(series.index).rename(series.name)
    return series.sparse.to_dense() if isinstance(series.dtype, pd.SparseDtype) else series


def gather(data: Any, **columns: Any) -> dict[str, pd.Series]:
    """Return columns that describe the same rows, by their roles, each named as the user knows it."""
    given = columns if data is None else _look_up(data, columns)
    series = {role: as_series(values, role) for role, values in given.items()}
    if len(set(map(len, series.values()))) > 1:
        lengths = ", ".join(f"{role} has {len(column):,}" for role, column in series.items())
        raise InputError(f"The columns must have one value for each row, but {lengths}.")
    indexed = [role for role, values in given.items() if isinstance(values, pd.Series | pd.DataFrame)]
    for role in indexed[1:]:
        if not series[role].index.equals(series[indexed[0]].index):
            cause = f"The indexes of {indexed[0]} and {role} disagree, so their rows may not belong together"
            raise InputError(f"{cause}. Put both in one DataFrame, or pass .to_numpy() to pair them by position.")
    names = {role: role if column.name is None else column.name for role, column in series.items()}
    return {role: column.rename(str((names if data is None else columns)[role])) for role, column in series.items()}
