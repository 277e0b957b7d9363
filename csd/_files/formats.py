"""Choose a file's reader by its ending."""

import warnings
from functools import partial
from typing import Any

from pandas.api.types import infer_dtype

from csd._errors import InputError
from csd._files import binary, rows
from csd._files.cells import TEXT, decimal_mark, spelt
from csd._files.request import CODECS, MOST, MOST_EXCEL, MOST_TEXT, Column, Request
from csd._input.columns import category_values, first_numbers, is_ordered

PYREADSTAT = {".dta": "dta", ".sav": "sav", ".zsav": "sav", ".por": "por", ".sas7bdat": "sas7bdat", ".xpt": "xport"}
READERS: dict[str, Any] = {  # each with the most bytes that it takes; any other ending is delimited text
    **{ending: (partial(binary.read_statistical, kind), MOST) for ending, kind in PYREADSTAT.items()},
    **dict.fromkeys([".rds", ".rda", ".rdata"], (binary.read_r, MOST)),
    **dict.fromkeys([".xlsx", ".xlsm", ".xls"], (rows.read_workbook, MOST_EXCEL)),
    **dict.fromkeys([".parquet", ".pq", ".feather", ".arrow", ".arrows", ".ipc"], (binary.read_arrow, MOST)),
}
PACKED = CODECS | {".tgz": CODECS[".gz"], ".zip": None, ".tar": None}


def _settle(name: str, column: Column, request: Request) -> Column:
    """Give a column numbers, times, ordered categories or text, and number its rows from 1."""
    cells, labels = column.cells if is_ordered(column.cells) else category_values(column.cells), column.labels
    if request.values == "labels" and 2 * len(first_numbers(list(labels.values()), ".")) > len(labels):
        cells, column.labels = spelt(cells, labels), {}
    if cells.dtype == object:
        cells, column.mark = (cells.astype(TEXT), None) if infer_dtype(cells) == "string" else (spelt(cells), ".")
    column.cells = (cells.set_axis(cells.index + 1) if 0 in cells.index else cells).rename(name)
    column.mark = request.decimal or (decimal_mark(cells) if cells.dtype == "string" else None) or column.mark
    return column


def _read(request: Request, name: str, content: bytes | None = None, layers: int = 3) -> dict[str, Column]:
    ending = name[name.rfind(".") :]
    reader, most = READERS.get(ending, (rows.read_text, MOST if ending in PACKED else MOST_TEXT))
    request.check(request.path.stat().st_size if content is None else len(content), most)
    content = request.path.read_bytes() if content is None else content
    if ending in PACKED and layers:
        return _read(request, *request.unpack(name, content, PACKED[ending]), layers - 1)
    return {name: _settle(name, column, request) for name, column in reader(content, request).items()}


def read_columns(request: Request) -> dict[str, Column]:
    """Return the wanted columns of a file in any of the formats."""
    if not request.path.is_file() or request.path.stat().st_size == 0:
        raise InputError(f"Cannot open {str(request.path)!r}: it is absent, empty, or not a file. Check the path.")
    try:
        with warnings.catch_warnings(action="ignore"):  # the libraries', about styles and classes that are not read
            return _read(request, request.path.name.lower())
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # each library fails in its own ways
        remedy = f"Save the table alone as CSV, or in the format of its ending: {' '.join([*READERS, *PACKED])}"
        unsound = f"The file is damaged, or in a form that is not supported ({str(error)[:200]}). {remedy}"
        raise InputError(f"{request.path.name}: {error if isinstance(error, InputError) else unsound}") from error
