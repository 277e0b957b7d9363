"""Take columns out of the tables and arrays that people have, as pandas Series."""

from collections.abc import Mapping, Set
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api import types

from csd._errors import InputError, suggestion

SEVERAL = {  # what to do in place of naming several columns for one role
    "outcome": "For several outcomes, test each and give the results to csd.table.",
    "cluster": "Clustering in two ways at once is not supported. Name one column.",
}


def _categories(column: Any) -> pd.Series:
    """Convert an Arrow dictionary. Its order holds only if one chunk lists every value, and no chunk disagrees."""
    dictionaries = [chunk.dictionary.to_pylist() for chunk in column.chunks]
    longest: list[Any] = max(dictionaries, key=len, default=[])
    known = dict.fromkeys(chain(longest, *dictionaries))
    place = {value: code for code, value in enumerate(filter(pd.notna, known))}
    ordered = column.type.ordered and len(known) <= len(longest)
    codes = [np.empty(0, int)]
    for chunk, values in zip(column.chunks, dictionaries, strict=True):
        recode = np.array([place.get(value, -1) for value in values] + [-1])  # the last is for a null
        ordered = ordered and bool((np.diff(recode[recode >= 0]) >= 0).all())
        codes.append(recode[chunk.indices.cast("int64").fill_null(-1).to_numpy()])
    categories = pd.Index(list(place), dtype=np.float32 if column.type.value_type == "float32" else None)
    return pd.Series(pd.Categorical.from_codes(np.concatenate(codes), categories, ordered))


def from_arrow(column: Any) -> pd.Series:
    """Convert an Arrow column, keeping its time zone, its order and every digit of its integers."""
    column = column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
    if pa.types.is_dictionary(column.type):
        return _categories(column)
    if pa.types.is_integer(column.type) and column.null_count:
        whole = pd.UInt64Dtype() if column.type == pa.uint64() else pd.Int64Dtype()
        return column.to_pandas(types_mapper=lambda _: whole)
    if column.type in (pa.string(), pa.large_string()):
        return pd.Series(pd.arrays.ArrowStringArray(column.cast(pa.large_string())))
    return column.to_pandas(date_as_object=False)


def _foreign(value: Any) -> Any:
    """Return a table or column of polars, Arrow or the like as narwhals wraps it, or None if it is neither."""
    if isinstance(value, pd.Series | pd.DataFrame | pd.Index | np.ndarray | list | tuple):
        return None
    import narwhals as nw

    if isinstance(value, pa.Array):
        value = pa.chunked_array([value])
    wrapped = nw.from_native(value, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.DataFrame | nw.LazyFrame | nw.Series):
        return wrapped
    if hasattr(value, "__arrow_c_stream__") or isinstance(value, pa.RecordBatch):
        try:
            return nw.from_native(pa.table(value))
        except pa.ArrowInvalid:  # the stream holds one column, not a table
            return nw.from_native(pa.chunked_array(value), series_only=True)
    return None


def _from_foreign(column: Any) -> pd.Series:
    import narwhals as nw

    if column.dtype in (nw.Object, nw.Int128, nw.UInt128):  # Arrow has no such types
        return pd.Series(column.to_list(), dtype=object, name=column.name or None)
    # narwhals would join Arrow's chunks, and put the values of their dictionaries in the order of first appearance.
    arrow = column.to_native() if column.implementation.is_pyarrow() else column.to_arrow()
    series = from_arrow(arrow).rename(column.name or None)
    if isinstance(column.dtype, nw.Enum):  # polars does not promise that its dictionary is in this order
        return series.cat.set_categories(list(column.dtype.categories), ordered=True)
    return series


def look_up(data: Any, columns: Mapping[str, Any]) -> dict[str, Any]:
    """Return the column that each role names. No other column is converted."""
    native = isinstance(data, pd.DataFrame | Mapping)
    frame = data if native else _foreign(data)
    if not native and not hasattr(frame, "collect_schema"):
        raise InputError(
            f"data must be a DataFrame or a dict of columns (pandas, polars or Arrow), but is a {type(data).__name__}."
        )
    names = list(data.keys()) if native else frame.collect_schema().names()
    for role, name in columns.items():
        if not types.is_hashable(name):
            several = SEVERAL.get(role, "") if isinstance(name, list) and isinstance(next(iter(name), 0), str) else ""
            raise InputError(
                f"With data=, {role} must be a column name. {several or 'Pass the name, or leave out data=.'}"
            )
        if name not in names:
            raise InputError(f"The data have no column {name!r} for the {role}. {suggestion(name, names)}")
        if names.count(name) > 1:
            raise InputError(f"The data have {names.count(name)} columns named {name!r}. Rename all but one.")
    if native:
        return {role: data[name] for role, name in columns.items()}
    if hasattr(frame, "collect"):  # in one query, because a second may return the rows in another order
        frame = frame.select(list(dict.fromkeys(columns.values()))).collect()
    return {role: _from_foreign(frame.get_column(name)) for role, name in columns.items()}


def as_series(values: Any, role: str) -> pd.Series:
    """Return one column as a Series."""
    if isinstance(values, str):
        raise InputError(f"{role} is the text {values!r}. To use a column name, pass the table as data=.")
    foreign = _foreign(values)
    if foreign is None and (isinstance(values, Mapping | Set) or not types.is_list_like(values)):
        raise InputError(f"{role} must be a column of values, but is a {type(values).__name__}.")
    if hasattr(foreign, "collect"):
        foreign = foreign.collect()
    shape: tuple[int, ...] = getattr(values if foreign is None else foreign, "shape", (0,))
    if len(shape) != 1 and shape[1:] != (1,):
        raise InputError(f"{role} must be one column, but has the shape {shape}. Select one.")
    if foreign is not None:
        return _from_foreign(foreign if len(shape) == 1 else foreign.get_column(foreign.columns[0]))
    if len(shape) == 2:
        values = values.iloc[:, 0] if isinstance(values, pd.DataFrame) else np.asanyarray(values)[:, 0]
    if isinstance(values, np.ndarray) and not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder())
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind not in "fMm":
        values = np.where(np.ma.getmaskarray(values), np.array(None), values.data.astype(object))
    series = values if isinstance(values, pd.Series) else pd.Series(values, copy=False)
    if isinstance(series.dtype, pd.ArrowDtype):
        return from_arrow(pa.array(series.array)).set_axis(series.index).rename(series.name)
    return series.sparse.to_dense() if isinstance(series.dtype, pd.SparseDtype) else series
