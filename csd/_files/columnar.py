"""Parquet and Feather files, which Arrow reads."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from csd._errors import InputError, warn
from csd._files import grid, limits
from csd._files.conventions import Conventions
from csd._files.table import Column, Table
from csd._input.containers import from_arrow


def _gather(kind: str, batches: Iterable[Any], schema: Any, fields: Sequence[str]) -> dict[str, Any]:
    """Join the batches of each field, and stop as soon as they are too large."""
    import pyarrow as pa

    kept, size = [], 0
    for batch in batches:
        limits.check_unpacked(size := size + batch.get_total_buffer_size(), limits.BINARY, kind)
        kept.append(batch)
    table = pa.Table.from_batches(kept) if kept else schema.empty_table()
    return {field: table[field] for field in fields}


def _column(field: Any, values: Any) -> Column:
    import pyarrow as pa

    if hasattr(pa, "string_view") and values.type == pa.string_view():
        values = pa.chunked_array([pa.array(values.to_pylist(), pa.large_string())])
    if values.type in (pa.binary(), pa.large_binary()):  # Impala and old Hive do not mark their text as such
        with suppress(pa.ArrowInvalid):
            values = values.cast(pa.large_string())
    cells, notes = from_arrow(values), field.metadata or {}
    if notes.get(b"ARROW:extension:name") == b"pandas.period" and cells.dtype.kind == "i":
        unit = json.loads(notes[b"ARROW:extension:metadata"])["freq"]
        cells = pd.Series(pd.PeriodIndex.from_ordinals(cells.to_numpy("int64", na_value=pd.NaT.value), freq=unit))
    if levels := notes.get(b"_PL_ENUM_VALUES2") or notes.get(b"_PL_ENUM_VALUES"):
        cells = cells.astype(object).astype(pd.CategoricalDtype(_enum_levels(levels), ordered=True))
    return Column(cells.set_axis(range(1, len(cells) + 1)))


def _enum_levels(listed: bytes) -> list[str]:
    """Read the order of a polars Enum, which its files give as "3;low4;high" and not by their dictionaries."""
    levels = []
    while found := re.match(rb"(\d+);", listed):
        end = found.end() + int(found[1])
        levels.append(listed[found.end() : end].decode())
        listed = listed[end:]
    return levels


def _read(schema: Any, names: Sequence[str], read: Callable[[list[str]], dict[str, Any]], said: Conventions) -> Table:
    """Read the wanted fields. pandas saves an index that counts in even steps as a note, not as a field."""
    noted = (schema.pandas_metadata or {}).get("index_columns", [])
    counts = {str(index["name"]): index for index in noted if isinstance(index, dict) and index["name"] is not None}
    header = [*schema.names, *(name for name in counts if name not in schema.names)]
    fields = [header[place] for place in grid.locate(header, names)]
    values = read([field for field in schema.names if field in fields] or schema.names[:1])
    rows = len(next(iter(values.values())))

    def column(field: str) -> Column:
        if field in values:
            return _column(schema.field(field), values[field])
        steps = range(*(counts[field][key] for key in ("start", "stop", "step")))
        if len(steps) != rows:
            raise InputError(f"The index {field!r} no longer fits the rows. Save the file again, after reset_index().")
        return Column(pd.Series(steps, range(1, rows + 1)))

    return Table(dict(zip(names, map(column, fields), strict=True)), said)


def _warn_of_lost_order(schema: Any, fields: Sequence[str]) -> None:
    for column in (schema.pandas_metadata or {}).get("columns", []):
        name = column.get("field_name")
        ordered = name in fields and (column.get("metadata") or {}).get("ordered")
        if ordered and not hasattr(schema.field(name).type, "ordered"):
            warn(
                f"{name!r} was saved as ordered categories, but Parquet keeps such an order only for text. Its values "
                "are ranked by size. If their order was another, save the table as Feather."
            )


def read_parquet(path: Path, start: bytes, names: Sequence[str], conventions: Conventions) -> Table:
    """Read a Parquet file."""
    import pyarrow.compute as pc
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        schema = file.schema_arrow
        old_style = {column.path for column in file.schema if column.physical_type == "INT96"}

    def in_unit(fields: list[str], unit: str) -> dict[str, Any]:
        with parquet.ParquetFile(path, coerce_int96_timestamp_unit=unit) as file:
            limits.check_unpacked(8 * len(fields) * file.metadata.num_rows, limits.BINARY, "Parquet")
            return _gather("Parquet", file.iter_batches(columns=fields), schema, fields)

    def read(fields: list[str]) -> dict[str, Any]:
        _warn_of_lost_order(schema, fields)
        values = in_unit(fields, "us")
        # Old-style timestamps hold nanoseconds, but in that unit a date beyond 2262 would wrap round.
        near = [f for f in old_style & set(fields) if (pc.max(pc.abs(values[f].cast("int64"))).as_py() or 0) < 9e15]
        return values | in_unit(near, "ns") if near else values

    return _read(schema, names, read, conventions)


def read_feather(path: Path, start: bytes, names: Sequence[str], conventions: Conventions) -> Table:
    """Read an Arrow file or stream, or a Feather file of the first version."""
    import pyarrow as pa
    from pyarrow import dataset, feather, ipc

    def read(fields: list[str]) -> dict[str, Any]:
        places = list(map(schema.names.index, fields))
        if whole is not None:
            return _gather("Feather", whole.select(places).to_batches(), schema, fields)
        file.seek(0)
        batches = reader = opened(file, options=ipc.IpcReadOptions(included_fields=places))
        if opened is ipc.open_file:
            rows = dataset.dataset(path, format="ipc").count_rows()
            limits.check_unpacked(8 * len(fields) * rows, limits.BINARY, "Feather")
            batches = map(reader.get_batch, range(reader.num_record_batches))
        return _gather("Feather", batches, schema, fields)

    with pa.OSFile(str(path)) as file:
        whole = feather.read_table(file) if start.startswith(b"FEA1") else None  # this version is never compressed
        opened = ipc.open_file if start.startswith(b"ARROW1") else ipc.open_stream
        schema = (opened(file) if whole is None else whole).schema
        return _read(schema, names, read, conventions)
