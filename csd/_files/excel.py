"""Excel workbooks. An error cell is kept as its text, so that only #N/A counts as missing."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from csd._errors import InputError
from csd._files import grid, limits
from csd._files.cells import unfamiliar
from csd._files.conventions import Conventions
from csd._files.limits import Source
from csd._files.table import Column, Table

CONTROL = "_x00([01][0-9A-Fa-f])_"  # how a workbook spells a control character, such as a carriage return
TRANSITIONAL = {  # the Strict form of the format differs in little but these names
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
}


def _choose(sheets: dict[str, grid.Rows], names: Sequence[str], wanted: str | None) -> tuple[str, grid.Row]:
    """Return the title and the header of the worksheet to read."""
    headers = {}
    for title, rows in sheets.items():
        top = [(number, list(map(_plain, cells))) for number, cells in islice(rows(), grid.HEADER_ROWS)]
        headers[title] = max(top, key=lambda row: grid.likeness(row[1], names), default=(0, ()))
    title = grid.choose("sheet", {title: cells for title, (_, cells) in headers.items()}, names, wanted)
    if all(map(grid.is_blank, headers[title][1])):
        raise InputError(f"The sheet {title!r} is empty.")
    return title, headers[title]


def _columns(rows: grid.Rows, header: grid.Row, names: Sequence[str]) -> list[pd.Series]:
    number, cells = header
    numbers, columns = grid.collect(rows, number, grid.locate(cells, names))
    return [pd.Series(list(map(_plain, column)), numbers, object) for column in columns]


def _plain(cell: Any) -> Any:
    """Return a time of day as the duration that Excel stores, and text without the escapes that openpyxl leaves."""
    if type(cell) is str and "_x00" in cell:
        return re.sub(CONTROL, lambda escape: chr(int(escape[1], 16)), cell)
    if isinstance(cell, datetime.time):
        return datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    return cell


def _open(source: Source) -> tuple[io.BytesIO, bool, bool]:
    """Return a workbook as openpyxl reads it, whether it has formulas, and whether it asks to have them calculated."""
    with zipfile.ZipFile(source.path) as archive:
        # zipfile unpacks no more of a part than the archive declares, so this sum is a true bound.
        size = sum(part.file_size for part in archive.infolist())
        source.check_unpacked(size, limits.UNPACKED_EXCEL, "Excel", limits.FREE_STREAM)
        parts = archive.namelist()
        book = b"".join(archive.read(part) for part in parts if part.lower().endswith("workbook.xml"))
        formulas = any(re.search(rb"[<:]f[ >/]", archive.read(part)) for part in parts if "worksheets/" in part)
        strict = b"purl.oclc.org/ooxml/spreadsheetml" in book
        content = io.BytesIO(b"" if strict else source.path.read_bytes())
        if strict:
            with zipfile.ZipFile(content, "w") as copy:
                for part in parts:
                    xml = re.sub(b"|".join(TRANSITIONAL), lambda name: TRANSITIONAL[name[0]], archive.read(part))
                    copy.writestr(part, xml)
    return content, formulas, bool(re.search(rb"fullCalcOnLoad=.(1|true)", book))


def _xlsx(source: Source, names: Sequence[str], wanted: str | None) -> list[pd.Series]:
    import openpyxl

    content, has_formulas, stale = _open(source)

    def load(data_only: bool) -> dict[str, Any]:
        sheets = openpyxl.load_workbook(content, read_only=True, data_only=data_only).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs record too small a range
        return {sheet.title: sheet for sheet in sheets}

    def rows(sheet: Any) -> Iterator[grid.Row]:
        return enumerate(sheet.iter_rows(values_only=True), 1)

    stored = load(data_only=True)
    title, header = _choose({title: partial(rows, sheet) for title, sheet in stored.items()}, names, wanted)
    if not has_formulas:
        return _columns(partial(rows, stored[title]), header, names)
    if [openpyxl.cell.Cell(None, value=value).data_type for value in ("=1", None)] != ["f", "n"]:  # as `_cell` expects
        raise unfamiliar("openpyxl", "formulas")
    written = load(data_only=False)[title]

    def with_formulas() -> Iterator[grid.Row]:
        both = zip(stored[title].iter_rows(), written.iter_rows(), strict=True)
        for number, (results, formulas) in enumerate(both, 1):
            yield number, [_cell(result, formula, stale) for result, formula in zip(results, formulas, strict=True)]

    return list(map(_calculated, _columns(with_formulas, header, names)))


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
    is_zero = stored.value in (0, datetime.time(0), datetime.timedelta(0)) and stored.value is not False
    if stale and is_zero:
        return _Zero(formula)
    return _Result(stored.value) if stale and stored.data_type == "n" else stored.value


def _calculated(column: pd.Series) -> pd.Series:
    """Believe the zeros of a workbook that awaits calculation only if the column has other results too."""
    believed = any(isinstance(cell, _Result) for cell in column)

    def plain(cell: Any) -> Any:
        if isinstance(cell, _Zero):
            return 0 if believed else str(cell)
        return float(cell) if isinstance(cell, _Result) else cell

    return pd.Series(list(map(plain, column)), column.index, object)


def _xls(source: Source, names: Sequence[str], wanted: str | None) -> list[pd.Series]:
    import xlrd

    content = source.path.read_bytes()
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError("The workbook is protected by a password. Save a copy without one.")
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell.value
        form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str.lower()
        time_of_day = cell.value < 1 and not re.search("[dy]", form)
        if time_of_day or re.search(r"\[[hms]+\]", form):  # as in [h]:mm, which shows elapsed time
            return datetime.timedelta(milliseconds=round(cell.value * 86_400_000))  # the value is in days
        return xlrd.xldate_as_datetime(cell.value, book.datemode)

    def rows(sheet: Any) -> Iterator[grid.Row]:
        return ((number, list(map(value, cells))) for number, cells in enumerate(sheet.get_rows(), 1))

    sheets: dict[str, grid.Rows] = {sheet.name: partial(rows, sheet) for sheet in book.sheets()}
    title, header = _choose(sheets, names, wanted)
    return _columns(sheets[title], header, names)


def read_excel(source: Source, names: Sequence[str], conventions: Conventions) -> Table:
    """Read the one worksheet that holds the wanted names."""
    read = _xlsx if source.start.startswith(b"PK") else _xls
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
        columns = read(source, names, conventions.sheet)
    return Table(dict(zip(names, map(Column, columns), strict=True)), conventions)
