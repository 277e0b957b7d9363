"""Excel workbooks. An error cell is kept as its text, so that only #N/A counts as missing."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from csd._errors import InputError
from csd._files import grid, limits
from csd._files.conventions import Conventions
from csd._files.table import Column, Table

Rows = Callable[[], Iterator[grid.Row]]
TRANSITIONAL = {  # the Strict form of the format differs in little but these names
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
}


def _wanted(
    sheets: dict[str, Rows], names: Sequence[str], conventions: Conventions
) -> tuple[str, Callable[[Rows], list[pd.Series]]]:
    """Choose the worksheet. Return its title, and a function that takes the wanted columns from its rows."""

    def header(rows: Rows) -> grid.Row:
        return max(islice(rows(), grid.HEADER_ROWS), key=lambda row: grid.likeness(row[1], names), default=(0, ()))

    headers = {title: header(rows) for title, rows in sheets.items()}
    title = grid.choose("sheet", {title: cells for title, (_, cells) in headers.items()}, names, conventions)
    number, cells = headers[title]
    if all(map(grid.is_blank, cells)):
        raise InputError(f"The sheet {title!r} is empty.")
    places = grid.locate(cells, names)

    def columns(rows: Rows) -> list[pd.Series]:
        numbers, found = grid.collect(rows, number, places)
        return [pd.Series(list(map(_duration, column)), numbers, object) for column in found]

    return title, columns


def _duration(cell: Any) -> Any:
    """Return a time of day as the duration that Excel stores."""
    if isinstance(cell, datetime.time):
        return datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    return cell


def _open(path: Path) -> tuple[io.BytesIO, bool, bool]:
    """Return a workbook as openpyxl reads it, whether it has formulas, and whether it asks to have them calculated."""
    with zipfile.ZipFile(path) as archive:
        # zipfile unpacks no more of a part than the archive declares, so this sum is a true bound.
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()), limits.UNPACKED_EXCEL, "Excel")
        parts = archive.namelist()
        book = b"".join(archive.read(part) for part in parts if part.lower().endswith("workbook.xml"))
        formulas = any(re.search(rb"[<:]f[ >/]", archive.read(part)) for part in parts if "worksheets/" in part)
        content = io.BytesIO()
        if b"purl.oclc.org/ooxml/spreadsheetml" in book:
            with zipfile.ZipFile(content, "w") as copy:
                for part in parts:
                    copy.writestr(
                        part, re.sub(b"|".join(TRANSITIONAL), lambda m: TRANSITIONAL[m[0]], archive.read(part))
                    )
        else:
            content.write(path.read_bytes())
    return content, formulas, bool(re.search(rb"fullCalcOnLoad=.(1|true)", book))


def _xlsx(path: Path, names: Sequence[str], conventions: Conventions) -> list[pd.Series]:
    import openpyxl

    content, has_formulas, stale = _open(path)

    def load(data_only: bool) -> dict[str, Any]:
        sheets = openpyxl.load_workbook(content, read_only=True, data_only=data_only).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs record too small a range
        return {sheet.title: sheet for sheet in sheets}

    def rows(sheet: Any) -> Iterator[grid.Row]:
        return enumerate(sheet.iter_rows(values_only=True), 1)

    stored = load(data_only=True)
    title, columns = _wanted({title: partial(rows, sheet) for title, sheet in stored.items()}, names, conventions)
    if not has_formulas:
        return columns(partial(rows, stored[title]))
    written = load(data_only=False)[title]

    def with_formulas() -> Iterator[grid.Row]:
        for number, both in enumerate(zip(stored[title].iter_rows(), written.iter_rows(), strict=True), 1):
            yield number, [_cell(*pair, stale) for pair in zip(*both, strict=True)]

    return list(map(_calculated, columns(with_formulas)))


class _Zero(str):
    """A formula whose stored result, 0, may be a placeholder."""


class _Result(float):
    """The stored result of a formula, other than 0."""


def _cell(stored: Any, written: Any, stale: bool) -> Any:
    """Return a cell's value. A formula that was never calculated stays a formula, and so unreadable."""
    if written.data_type != "f":
        return stored.value
    formula = str(getattr(written.value, "text", written.value))
    if stored.value is None:
        return formula if stored.data_type == "n" else None
    if stale and stored.value in (0, datetime.time(0), datetime.timedelta(0)) and stored.value is not False:
        return _Zero(formula)
    return _Result(stored.value) if stale and stored.data_type == "n" else stored.value


def _calculated(column: pd.Series) -> pd.Series:
    """Believe the zeros of a workbook that awaits calculation only if the column has other results too."""
    believed = any(isinstance(cell, _Result) for cell in column)
    convert: dict[type, Callable[[Any], Any]] = {_Zero: (lambda _: 0) if believed else str.__str__, _Result: float}
    return pd.Series([convert[type(c)](c) if type(c) in convert else c for c in column], column.index, object)


def _xls(path: Path, names: Sequence[str], conventions: Conventions) -> list[pd.Series]:
    import xlrd

    content = path.read_bytes()
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError("The workbook is protected by a password. Save a copy without one.")
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str.lower()
        if re.search(r"\[[hms]+\]", form) or (cell.value < 1 and not re.search("[dy]", form)):
            return datetime.timedelta(milliseconds=round(cell.value * 86_400_000))
        return xlrd.xldate_as_datetime(cell.value, book.datemode)

    def rows(sheet: Any) -> Iterator[grid.Row]:
        return ((number, list(map(value, cells))) for number, cells in enumerate(sheet.get_rows(), 1))

    sheets: dict[str, Rows] = {sheet.name: partial(rows, sheet) for sheet in book.sheets()}
    title, columns = _wanted(sheets, names, conventions)
    return columns(sheets[title])


def read_excel(path: Path, start: bytes, names: Sequence[str], conventions: Conventions) -> Table:
    """Read the one worksheet that holds the wanted names."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
        columns = (_xlsx if start.startswith(b"PK") else _xls)(path, names, conventions)
    return Table(dict(zip(names, map(Column, columns), strict=True)), conventions)
