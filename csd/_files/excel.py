"""Excel workbooks. An error cell is kept as its text, so that only #N/A counts as missing."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from csd._errors import InputError, listing, suggestion
from csd._files import grid
from csd._files.cells import Conventions, fold
from csd._files.table import Table

Sheets = dict[str, list[grid.Row]]


def _xlsx(path: Path) -> Sheets:
    import openpyxl

    def rows(data_only: bool) -> Iterator[tuple[str, Iterator[Sequence[Any]]]]:
        with path.open("rb") as stream:
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=data_only).worksheets:
                sheet.reset_dimensions()  # some programs record too small a range
                yield sheet.title, sheet.iter_rows()

    def value(stored: Any, source: Any) -> Any:
        """Return a cell's value. A formula that was never calculated stays a formula, and so unreadable."""
        uncalculated = stored.value is None and source.data_type == "f" and stored.data_type == "n"
        return str(source.value) if uncalculated else stored.value

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which are not read
        return {
            title: [(number, list(map(value, *both))) for number, both in enumerate(zip(a, b, strict=True), 1)]
            for (title, a), (_, b) in zip(rows(True), rows(False), strict=True)
        }


def _xls(path: Path) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=path.read_bytes(), logfile=sys.stderr)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return xlrd.xldate_as_datetime(cell.value, book.datemode) if cell.ctype == xlrd.XL_CELL_DATE else cell.value

    return {
        sheet.name: [(number, list(map(value, cells))) for number, cells in enumerate(sheet.get_rows(), 1)]
        for sheet in book.sheets()
    }


def read_excel(path: Path, start: bytes, names: Sequence[str], conventions: Conventions) -> Table:
    """Read the one worksheet that holds the wanted names."""
    sheets = _xlsx(path) if start.startswith(b"PK") else _xls(path)
    if conventions.sheet is not None:
        chosen = {title: rows for title, rows in sheets.items() if fold(title) == fold(conventions.sheet)}
        if not chosen:
            raise InputError(f"There is no sheet {conventions.sheet!r}. {suggestion(conventions.sheet, sheets)}")
        sheets = chosen

    def score(row: grid.Row) -> tuple[int, int]:
        return grid.likeness(row[1], names)

    headers = {title: max(islice(rows, grid.HEADER_ROWS), key=score) for title, rows in sheets.items() if rows}
    if not headers:
        raise InputError("The workbook is empty.")
    complete = [title for title, header in headers.items() if score(header)[0] == len(names)]
    if len(complete) > 1:
        raise InputError(f"Several sheets hold these columns: {listing(complete)}. Choose one with --sheet.")
    title = max(headers, key=lambda title: score(headers[title]))
    return Table(grid.collect(headers[title], sheets[title], names, ragged=True), conventions)
