"""Recognise a file's format by its content, and read the formats whose columns have types."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from csd._errors import InputError
from csd._files import grid
from csd._files.cells import Conventions
from csd._files.delimited import read_delimited
from csd._files.excel import read_excel
from csd._files.table import Table

MAX_BYTES = 2 * 10**9
MAX_TEXT_BYTES = 500 * 10**6
MAX_EXCEL_BYTES = 50 * 10**6
COMPRESSED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")


def _numbered(frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    return frame.set_axis(list(names), axis="columns").set_axis(range(1, len(frame) + 1))


def _read_stata(path: Path, start: bytes, names: Sequence[str], conventions: Conventions) -> Table:
    # The labels are applied later and by us: pandas refuses a label that two codes share.
    with pd.read_stata(path, iterator=True, convert_categoricals=False, compression=None) as reader:
        header = list(reader.variable_labels())
        label_sets = list(reader._lbllist)  # which set each variable uses; pandas has no public name for it
        places = grid.locate(header, names)
        frame = reader.read()
        labels = reader.value_labels()
    by_name = {name: labels.get(label_sets[place], {}) for name, place in zip(names, places, strict=True)}
    return Table(_numbered(frame.iloc[:, places], names), conventions, value_labels=by_name)


def _read_parquet(path: Path, start: bytes, names: Sequence[str], conventions: Conventions) -> Table:
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        header = file.schema_arrow.names
        columns = [header[place] for place in grid.locate(header, names)]
        frame = file.read(list(set(columns))).to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return Table(_numbered(frame[columns], names), conventions)


def read(file: str | os.PathLike[str], names: Sequence[str], conventions: Conventions | None = None) -> Table:
    """Read the named columns of a CSV, TSV, Stata, Excel or Parquet file."""
    path = Path(file)
    try:
        with path.open("rb") as stream:
            start = stream.read(4096)
    except OSError as error:
        raise InputError(f"Cannot open {str(file)!r}: {error.strerror}. Check the path.") from None
    if not path.is_file():
        raise InputError(f"{str(file)!r} is a pipe or a device, which cannot be read twice. Save it to a file.")
    if start.startswith(COMPRESSED) or path.suffix.lower() == ".zip":
        raise InputError(f"{str(file)!r} is compressed. Unpack it first.")
    kind, reader, limit = "text", read_delimited, MAX_TEXT_BYTES
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        kind, reader, limit = "Excel", read_excel, MAX_EXCEL_BYTES
    elif start.startswith(b"PAR1"):
        kind, reader, limit = "Parquet", _read_parquet, MAX_BYTES
    elif start.startswith(b"<stata_dta>") or (path.suffix.lower() == ".dta" and 0 in start):
        kind, reader, limit = "Stata", _read_stata, MAX_BYTES
    if path.stat().st_size > limit:
        raise InputError(
            f"{str(file)!r} has {path.stat().st_size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB for "
            f"{kind} files. Save the columns that you need as Parquet, or load them in Python."
        )
    try:
        return reader(path, start, list(dict.fromkeys(names)), conventions or Conventions())
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except Exception as error:  # each library fails in its own ways on a damaged file
        raise InputError(f"{str(file)!r} is damaged, or not a {kind} file ({error}). Save it again.") from error
