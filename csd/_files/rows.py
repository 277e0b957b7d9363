"""Text files and workbooks: find the header by the columns asked for, and take the cells under it as text."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, product
from typing import Any

import pandas as pd
import pyarrow as pa
from charset_normalizer import from_bytes
from pyarrow import csv as arrow

from csd._errors import InputError, option
from csd._files.cells import NUMBERS, TEXT, fold, match
from csd._files.request import FREE_COLUMNS, FREE_STREAM, MOST_TEXT, Column, Request
from csd._input.containers import from_arrow

SUMMARY = "(?i)((grand )?totals?|sum|(mean|average)):?"  # the last two may also be ratings
ENCODINGS, WIDE = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"], ["utf_16_le", "utf_16_be", "utf_32"]
DELIMITERS = ",;\t| "
TOP = 200  # rows: how far down the header may stand
NO_TABLE = r'^\s*(<[?!a-z]|[{\[]\s*["{\[]|%PDF|$)|[\0-\x08]'  # HTML, JSON, a PDF, nothing at all, or binary data


def _filled(table: pd.DataFrame, places: dict[str, int]) -> Any:
    """Count the wanted cells that each row has filled."""
    return sum((table[place].str.strip() != "").to_numpy("i2") for place in places.values())


def _observations(table: pd.DataFrame, places: dict[str, int]) -> pd.DataFrame:
    """Return a table of text less its blank rows. Refuse a total at the end, or above footnotes."""
    filled = pd.Series(_filled(table, places), table.index)
    blank = [row for row, *cells in table[filled == 0].itertuples() if not "".join(cells).strip()]
    if len(blank) == len(table):
        raise InputError("There are no rows under the header. Check that this is the right file.")
    end = (filled >= min(2, len(places)))[::-1].idxmax()  # of the data, above any footnotes
    for (row, place), cell in table.loc[end : end + 20].stack().items():
        word = re.fullmatch(SUMMARY, fold(cell))
        if word and not (table[place].drop(row).head(None if word[3] else 1) == cell).any():
            raise InputError(f"Row {row} looks like a summary ({cell!r}), not an observation. Delete it.")
    return table.drop(blank)


def _uneven(text: str, header: list[str], delimiter: str, first: int, request: Request) -> pd.DataFrame:
    """Read rows of other widths. One may omit its empty last cells, unless its last could be the next column's."""
    rows, size = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True), len(header)
    kept = {row: cells[: size + 9] for row, cells in enumerate(rows, first) if "".join(cells).strip()}
    request.check(len(kept) * size * 8)
    table = pd.DataFrame(kept.values(), list(kept), dtype=object).reindex(columns=range(size + 9)).astype(object)
    if text.startswith('"') and (table.count(axis=1) == size + 1).all() and table[size].any():
        table = table.shift(-1, axis=1)  # R's row names, which it quotes and leaves out of the header
    table, widths, width = table.astype(TEXT), table.count(axis=1), max(k + 1 for k in range(size) if header[k].strip())
    misfit = (table.iloc[:, size:].fillna("") != "").any(axis=1) | (widths < min(2, width))
    misfit |= (table.index == max(kept, default=0)) & (widths < width) & (text[-1:] not in "\r\n")  # it was cut off
    for count in set(widths[~misfit & (widths < width)]):
        last, following = (table[k].str.replace(r"^[-+.,\deE]+$", "0", regex=True) for k in (count - 1, count))
        misfit |= (widths == count) & (~last.isin(last[widths > count]) | last.isin(following) | (delimiter == " "))
    for row in table.index[misfit]:
        cause = f"Row {row} has {widths[row]} fields where the header has {width}: {' | '.join(kept[row])[:80]!r}"
        raise InputError(f"{cause}. Look for a note, a cut-off line, a column without a name, or an unquoted comma.")
    return table.fillna("")


def _regular(body: memoryview, size: int, delimiter: str, first: int, places: Iterable[int]) -> pd.DataFrame | None:
    """Read some columns fast, or return None if a row does not have `size` fields."""
    types = dict.fromkeys(map(str, places), pa.large_string())
    names = arrow.ReadOptions(column_names=list(map(str, range(size))), use_threads=False)
    layout = arrow.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False)
    with suppress(pa.ArrowInvalid):
        wanted = arrow.ConvertOptions(column_types=types, include_columns=list(types))
        table = arrow.open_csv(pa.BufferReader(body), names, layout, wanted).read_all()
        return pd.DataFrame({int(k): from_arrow(table[k]) for k in types}).set_axis(range(first, first + len(table)))
    return None


def read_text(content: bytes, request: Request) -> dict[str, Column]:
    """Read delimited text. Its header is the first row, under any delimiter, to hold the most wanted names."""
    if request.encoding or 0 in content[:2] or not content.isascii():  # or it is UTF-8 already
        known = [request.encoding] if request.encoding else WIDE if 0 in content[:2] else ENCODINGS
        readings = from_bytes(content, threshold=9, cp_isolation=known)
        content = str(min(readings, key=lambda each: each.encoding != "utf_8", default="")).encode()
    top, headers = list(islice(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""), TOP)) or [""], []
    request.check(max(9 * len(line) + 99 * line.count(mark) for line in top for mark in DELIMITERS), FREE_COLUMNS)
    csv.field_size_limit(2**31 - 1)
    for start, delimiter in product(range(len(top)), DELIMITERS):
        header = next(reader := csv.reader(top[start:], delimiter=delimiter, skipinitialspace=True), [])
        held = request.held(header)  # a title may hold names between spaces, so those must bring more of them to win
        headers.append((held, delimiter != " ", len(header), -start - reader.line_num, delimiter, header))
        if held == len(request.names) and delimiter != " ":
            break
    held, _, size, end, delimiter, header = max(headers)
    if not held and re.search(NO_TABLE, "".join(top)):
        raise ValueError(f"it is blank, HTML or otherwise not plain text, or needs another {option('encoding')}")
    places, body = request.locate(header), memoryview(content.rstrip(b"\x1a"))[len("".join(top[:-end]).encode()) :]
    is_spaced = delimiter == " " or b' "' in content and re.search(rb'[\n\r,;\t|] +"', content)  # which Arrow keeps
    table = None if is_spaced else _regular(body, size, delimiter, 1 - end, places.values())
    is_plain = table is not None and len(table) == content.count(b"\n") + end > 0 and _filled(table, places).all()
    if table is None or not is_plain or re.search(SUMMARY, str(content[-9999:])):  # then the other columns matter
        table = None if table is None else _regular(body, size, delimiter, 1 - end, range(size))
        table = _uneven(str(body, "utf-8"), header, delimiter, 1 - end, request) if table is None else table
        for _, cells in table.items():
            for row, line in cells[cells.str.contains("\n")].str.split("\n").str[1:].explode().items():
                if len(parts := line.split(delimiter)) >= size and any(re.fullmatch(NUMBERS["."], p) for p in parts):
                    raise InputError(f"A quotation mark in row {row} takes in the row {line[:80]!r}. Close it.")
        table = _observations(table, places)
    points = {k for k in places.values() if delimiter == "," and match(table[k].head(1000), r"-?\d+\.\d{3}").any()}
    return {name: Column(table[k], mark="." if k in points else None) for name, k in places.items()}  # no thousands


def _sheets(content: bytes, request: Request, data_only: bool) -> dict[str, Iterator[Any]]:
    """Return each sheet's rows: with the stored results of its formulas, or else with the formulas."""
    from openpyxl import load_workbook

    if (file := io.BytesIO(content)).read(2) != b"PK":
        settings = {"header": None, "dtype": object, "na_filter": False, "engine_kwargs": {"logfile": io.StringIO()}}
        sheets = pd.read_excel(file, None, engine="xlrd", **settings)
        return {title: iter(sheet.where(sheet.notna(), "#ERROR").to_numpy()) for title, sheet in sheets.items()}
    request.check(sum(part.file_size for part in zipfile.ZipFile(file).infolist()), MOST_TEXT, FREE_STREAM)
    sheets = load_workbook(file, read_only=True, data_only=data_only).worksheets
    return {sheet.title: sheet.reset_dimensions() or sheet.values for sheet in sheets}  # a recorded range may be wrong


def read_workbook(content: bytes, request: Request) -> dict[str, Column]:
    """Read the one worksheet that holds the wanted names. An error stays its text, and so is never a missing value."""

    def spell(cell: Any) -> str:
        """Write a cell so that a decimal point cannot be taken for a separator of thousands."""
        if not isinstance(cell, float) and not (isinstance(cell, int) and cell >= 1e15):  # Excel keeps 15 digits
            return "" if cell is None else str(getattr(cell, "text", cell))
        return re.sub(r"\.\d{3}$", r"\g<0>0", str(float(cell))).replace(".", request.decimal or ".")

    def cells(data_only: bool) -> pd.DataFrame:
        rows = islice(enumerate(_sheets(content, request, data_only)[title], 1), tops[title].index(header) + 1, None)
        kept = {number: {k: spell(c) for k, c in enumerate(row) if c is not None} for number, row in rows if len(row)}
        request.check(sum(len(text) for row in kept.values() for text in row.values()))
        named = [place for place, name in enumerate(header) if name or place < 3]  # a total's label may lie to the left
        return pd.DataFrame(kept.values(), list(kept), named, TEXT).fillna("")

    sheets = _sheets(content, request, data_only=False)
    tops = {title: [list(map(spell, row)) for row in islice(rows, TOP)] for title, rows in sheets.items()}
    title = request.choose("sheet", {title: max(top, key=request.held, default=[]) for title, top in tops.items()})
    places = request.locate(header := max(tops[title], key=request.held, default=[]))
    formulas = (table := cells(data_only=False)).apply(lambda column: column.str.startswith("=")).astype(bool)
    if formulas[list(places.values())].any(axis=None):  # if all of a column's give nothing or 0, none was calculated
        table = table.mask(formulas & (formulas & ~(stored := cells(data_only=True)).isin(["", "0"])).any(), stored)
    table = _observations(table, places)
    return {name: Column(table[place]) for name, place in places.items()}
