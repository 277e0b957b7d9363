"""Parquet and Feather files, which Arrow reads."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from csd._errors import InputError, warn
from csd._files import grid, limits
from csd._files.cells import unfamiliar
from csd._files.conventions import Conventions
from csd._files.limits import Source
from csd._files.table import Column, Table
from csd._input.containers import from_arrow

FRAMES = (0xFD2FB528, 0x184D2204)  # the marks with which Zstandard and LZ4 begin
SCANNED = 20 * 10**6  # bytes: a Feather file below this size is searched for buffers that swell


def _written_out(column: Any, wanted: Any) -> int:
    """Return the bytes that an array takes once it has the `wanted` type. Cells that share a text then each have it."""
    if pa.types.is_dictionary(column.type) and not pa.types.is_dictionary(wanted):
        return pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0
    if str(column.type) in ("string_view", "binary_view") and len(column):  # a view's first quarter is its length
        return int(np.frombuffer(column.buffers()[1], np.uint32)[::4].sum())
    return column.get_total_buffer_size()


def _gather(source: Source, kind: str, batches: Iterable[Any], schema: Any, fields: Sequence[str]) -> dict[str, Any]:
    """Join the batches of each field in the type that the schema gives it, and stop as soon as they are too large."""
    types = {field: schema.field(field).type for field in fields}
    chunks: dict[str, list[Any]] = {field: [] for field in fields}
    size = 0
    for batch in batches:
        for field, wanted in types.items():
            size += max(_written_out(batch[field], wanted), 8 * batch.num_rows)
            source.check_unpacked(size, limits.BINARY, kind)
            column = batch[field]
            chunks[field].append(column if column.type == wanted else column.dictionary_decode().cast(wanted))
    return {field: pa.chunked_array(chunks[field], wanted) for field, wanted in types.items()}


def _cells(field: Any, values: Any) -> pd.Series:
    if hasattr(pa, "string_view") and values.type == pa.string_view():
        values = pa.chunked_array([pa.array(values.to_pylist(), pa.large_string())])
    if values.type in (pa.binary(), pa.large_binary()):  # Impala and old Hive do not mark their text as such
        with suppress(pa.ArrowInvalid):
            values = values.cast(pa.large_string())
    if pa.types.is_dictionary(values.type) and pa.types.is_nested(values.type.value_type):
        raise InputError(
            f"The categories of {field.name!r} are intervals or the like. Save them as text or as numbers."
        )
    cells = from_arrow(values)
    notes = field.metadata or {}
    if notes.get(b"ARROW:extension:name", b"").startswith(b"pandas") and cells.dtype.kind == "i":
        return _periods(field.name, cells, notes)
    # polars marks an Enum as ordered, so its note is known even under another name.
    of_polars = [key for key in notes if key.startswith(b"_PL_") and not key.startswith(b"_PL_CATEGORICAL")]
    if any(b"ENUM" in key or getattr(field.type, "ordered", False) for key in of_polars):
        return _enum(field.name, cells, notes.get(b"_PL_ENUM_VALUES2", notes.get(b"_PL_ENUM_VALUES")))
    return cells


def _periods(name: str, ordinals: pd.Series, notes: dict[bytes, bytes]) -> pd.Series:
    """Convert pandas' periods, which Arrow leaves as counts from 1970 unless pandas has told it of their type."""
    details = re.fullmatch(rb'{"freq": ?"([\w-]+)"}', notes.get(b"ARROW:extension:metadata", b""))
    same_origin = pd.PeriodIndex.from_ordinals([0], freq="M")[0] == pd.Period("1970-01")
    if notes[b"ARROW:extension:name"] != b"pandas.period" or not details or not same_origin:
        raise unfamiliar("pandas", f"the periods of {name!r}")
    periods = pd.PeriodIndex.from_ordinals(ordinals.to_numpy("int64", na_value=0), freq=details[1].decode())
    return pd.Series(periods).where(ordinals.notna())


def _enum(name: str, cells: pd.Series, listing: bytes | None) -> pd.Series:
    """Order a polars Enum, whose files list its levels as "3;low4;high" and not by their dictionaries."""
    levels = []
    rest = listing or b""
    while length := re.match(rb"(\d+);", rest):
        end = length.end() + int(length[1])
        levels.append(rest[length.end() : end].decode(errors="replace"))
        rest = rest[end:]
    rewritten = "".join(f"{len(level.encode())};{level}" for level in dict.fromkeys(levels))
    if rewritten.encode() != listing or not set(cells.dropna().unique()) <= set(levels):
        raise unfamiliar("polars", f"the order of {name!r}")
    return cells.astype(object).astype(pd.CategoricalDtype(levels, ordered=True))


def _read(schema: Any, names: Sequence[str], read: Callable[[list[str]], dict[str, Any]]) -> dict[str, Column]:
    """Read the wanted fields. pandas saves an index that counts in even steps as a note, not as a field."""
    noted = (schema.pandas_metadata or {}).get("index_columns", [])
    ranges = {str(index["name"]): index for index in noted if isinstance(index, dict) and index["name"] is not None}
    header = [*schema.names, *(name for name in ranges if name not in schema.names)]
    fields = [header[place] for place in grid.locate(header, names)]
    values = read([field for field in schema.names if field in fields] or schema.names[:1])  # one, to count the rows
    rows = len(next(iter(values.values())))
    columns = {}
    for name, field in zip(names, fields, strict=True):
        if field in values:
            cells = _cells(schema.field(field), values[field])
        else:
            steps = range(ranges[field]["start"], ranges[field]["stop"], ranges[field]["step"])
            if len(steps) != rows:
                remedy = "Save the file again, after reset_index()."
                raise InputError(f"The index {field!r} no longer fits the rows. {remedy}")
            cells = pd.Series(steps)
        columns[name] = Column(cells.set_axis(range(1, rows + 1)))
    return columns


def _warn_of_lost_order(schema: Any, fields: Sequence[str]) -> None:
    for column in (schema.pandas_metadata or {}).get("columns", []):
        name = column.get("field_name")
        ordered = name in fields and (column.get("metadata") or {}).get("ordered")
        if ordered and not hasattr(schema.field(name).type, "ordered"):
            warn(
                f"{name!r} was saved as ordered categories, but Parquet keeps such an order only for text. Its values "
                "are ranked by size. If their order was another, save the table as Feather."
            )


def _check_parquet(source: Source, file: Any, fields: Sequence[str]) -> tuple[list[str], int]:
    """Refuse fields that are declared too large, and say how to read the rest without their text swelling unseen.

    Return the fields to read as dictionaries, and the rows to read at a time.
    """
    size, as_dictionary, rows = 0, set(), 2**16
    for place, column in enumerate(file.schema):
        if not any(column.path == field or column.path.startswith(f"{field}.") for field in fields):
            continue
        chunks = [file.metadata.row_group(group).column(place) for group in range(file.num_row_groups)]
        size += sum(max(chunk.total_uncompressed_size, max(column.length, 8) * chunk.num_values) for chunk in chunks)
        if any(encoding.startswith("DELTA") for chunk in chunks for encoding in chunk.encodings):
            rows = 2**8 if column.physical_type == "BYTE_ARRAY" else rows  # each text may repeat the one before it
        elif column.physical_type == "BYTE_ARRAY" and any(chunk.has_dictionary_page for chunk in chunks):
            as_dictionary.add(column.path)
    source.check_unpacked(size, limits.BINARY, "Parquet")
    categories = {field.name for field in file.schema_arrow if pa.types.is_dictionary(field.type)}
    return list(as_dictionary - categories), rows  # asking for those would lose their order


def read_parquet(source: Source, names: Sequence[str], conventions: Conventions) -> Table:
    """Read a Parquet file."""
    from pyarrow import parquet

    def in_unit(fields: list[str], unit: str) -> dict[str, Any]:
        as_dictionary, rows = _check_parquet(source, about, fields)
        with parquet.ParquetFile(source.path, read_dictionary=as_dictionary, coerce_int96_timestamp_unit=unit) as file:
            wanted = pa.schema([(file.schema_arrow if f in old_style else schema).field(f) for f in fields])
            return _gather(source, "Parquet", file.iter_batches(rows, columns=fields), wanted, fields)

    def read(fields: list[str]) -> dict[str, Any]:
        _warn_of_lost_order(schema, fields)
        values = in_unit(fields, "us")
        # Old-style timestamps hold nanoseconds, but in that unit a date beyond 2262 would wrap round.
        reach = {field: pc.max(pc.abs(values[field].cast("int64"))).as_py() or 0 for field in old_style & set(fields)}
        if near := [field for field in reach if reach[field] < 9e15]:  # microseconds, or 285 years from 1970
            values |= in_unit(near, "ns")
        return values

    with parquet.ParquetFile(source.path) as about:
        schema = about.schema_arrow
        old_style = {column.path for column in about.schema if column.physical_type == "INT96"}
        return Table(_read(schema, names, read), conventions)


def _largest_buffer(source: Source) -> int:
    """Return the largest size that a compressed buffer of an Arrow file declares, just before its mark."""
    words = np.fromfile(source.path, "<u8")
    sizes = words[:-1][np.isin(words[1:] % 2**32, FRAMES)]
    return int(sizes[sizes < 2**40].max(initial=0))


def read_feather(source: Source, names: Sequence[str], conventions: Conventions) -> Table:
    """Read an Arrow file or stream, or a Feather file of the first version."""
    from pyarrow import feather, ipc

    def read(fields: list[str]) -> dict[str, Any]:
        places = list(map(schema.names.index, fields))
        if whole is not None:
            return _gather(source, "Feather", whole.select(places).to_batches(), schema, fields)
        file.seek(0)
        reader = open_reader(file, options=ipc.IpcReadOptions(included_fields=places))
        batches = reader if open_reader is ipc.open_stream else map(reader.get_batch, range(reader.num_record_batches))
        return _gather(source, "Feather", batches, schema, fields)

    if source.saved < SCANNED:
        source.check_swelling(_largest_buffer(source))
    with pa.OSFile(str(source.path)) as file:
        whole = feather.read_table(file) if source.start.startswith(b"FEA1") else None  # it is never compressed
        open_reader = ipc.open_file if source.start.startswith(b"ARROW1") else ipc.open_stream
        schema = open_reader(file).schema if whole is None else whole.schema
        return Table(_read(schema, names, read), conventions)
