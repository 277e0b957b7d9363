"""CSV and TSV files. Arrow reads a regular one; Python's csv module reads the rest, and finds what is wrong."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress, islice
from pathlib import Path

import numpy as np
import pandas as pd

from csd._errors import InputError, warn
from csd._files import encodings, grid, numerals
from csd._files.cells import as_text, match
from csd._files.conventions import Conventions
from csd._files.table import Column, Table
from csd._input.containers import from_arrow
from csd._method.arrays import Bools

DELIMITERS = ",;\t|"
MARKUP = r"\s*(<[?!a-zA-Z]|\{\s*\"|\[\s*[{\[])"


@contextmanager
def _long_cells() -> Iterator[None]:
    limit = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def _lines(text: encodings.Text) -> Iterator[str]:
    with text.path.open(encoding=text.encoding, newline="") as stream:
        yield from (line.replace("\x1a", "").lstrip("\ufeff") for line in stream)


@dataclass(frozen=True)
class Layout:
    """Where a text file has its header, and what parts its cells."""

    text: encodings.Text
    delimiter: str
    header: list[str]
    number: int  # of the header's last line

    def split(self, lines: Sequence[str], strict: bool = False) -> list[str]:
        """Return the cells of the record that some lines start with."""
        return next(csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=strict), [])

    def rows(self) -> Iterator[grid.Row]:
        """Yield the rows under the header, each with the number of its first line."""
        record: list[str] = []

        def remembered() -> Iterator[str]:
            for line in islice(_lines(self.text), self.number, None):
                record.append(line)
                yield line

        number, doubted = self.number + 1, False
        for cells in csv.reader(remembered(), delimiter=self.delimiter, skipinitialspace=True):
            doubted = (len(record) > 1 and self._check_quotes(number, record, doubted)) or doubted
            yield number, cells
            number += len(record)
            record.clear()

    def _check_quotes(self, number: int, record: list[str], doubted: bool) -> bool:
        """Make sure that a cell spans lines by design. Return whether it may have swallowed rows all the same."""
        later = [line.strip().split(self.delimiter) for line in record[1:]]
        wide = [cells for cells in later if len(cells) >= max(len(self.header), 2)]
        try:
            self.split(record, strict=True)
        except csv.Error as error:
            if wide or "end of data" in str(error):
                raise InputError(
                    f"Row {number} cannot be read: a quotation mark is not closed. Check its quotation marks."
                ) from None
        numeric = any(2 * sum(numerals.value_of(cell, ".") is not None for cell in row) >= len(row) for row in wide)
        if numeric and not doubted:
            warn(
                f"A quoted cell in row {number} runs over {len(record):,} lines that look like rows of their own, "
                "and they were read as one row. If they are rows, remove the quotation marks."
            )
        return numeric


def _layout(text: encodings.Text, names: Sequence[str]) -> Layout:
    """Find the first row, under any delimiter, that holds the wanted names, or else the row most like a header."""
    top = list(islice(_lines(text), grid.HEADER_ROWS))
    best, most = None, (-1, -1)
    for delimiters in (DELIMITERS, " "):  # a title may hold the names between spaces, so those are tried last
        for skip, delimiter in ((n, each) for n, line in enumerate(top) if line.strip() for each in delimiters):
            reader = csv.reader(top[skip:], delimiter=delimiter, skipinitialspace=True)
            found = Layout(text, delimiter, next(reader), skip + reader.line_num)
            score = grid.likeness(found.header, names)
            if score[0] == len(names):
                return found
            if score > most and (delimiter != " " or score[0] > most[0]):
                best, most = found, score
    if best is None:
        raise InputError("The file is empty.")
    if most[0] == 0 and re.match(MARKUP, "".join(top[:3])):
        raise InputError("The file is HTML, XML or JSON, which cannot be read. Save it as CSV or as an Excel workbook.")
    return best


def _read_regular(layout: Layout, places: Sequence[int]) -> list[pd.Series] | None:
    """Read a file that has one record of the header's width on each line, or return None if it is not one."""
    import pyarrow as pa
    from pyarrow import csv as arrow

    lines, fields = layout.text.lines, [str(place) for place in range(len(layout.header))]
    wanted = [fields[place] for place in set(places)]
    if layout.delimiter == " " or lines <= layout.number:
        return None
    try:
        with pa.OSFile(str(layout.text.path)) as file:
            table = arrow.open_csv(
                file,
                arrow.ReadOptions(
                    use_threads=False,
                    skip_rows=layout.number,
                    column_names=fields,
                    encoding=layout.text.encoding.removesuffix("-sig"),
                ),
                arrow.ParseOptions(delimiter=layout.delimiter, newlines_in_values=True, ignore_empty_lines=False),
                arrow.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.large_string())),
            ).read_all()
    except (pa.ArrowException, UnicodeError):
        return None
    if len(table) != lines - layout.number:
        return None
    columns = [from_arrow(table[fields[place]]).set_axis(range(layout.number + 1, lines + 1)) for place in places]
    filled = np.zeros(len(table), np.int32)
    for column in columns:
        if (spaced := column.str.startswith(" ").any()) and match(column, ' +".*').any():
            return None
        filled += ~(match(column, r"\s*") if spaced else column == "").to_numpy(bool)
    blank, ends = _blank_rows(layout, filled, min(grid.DATA_CELLS, len(columns)))
    if blank.all() or any(
        "\x1a" in end or end.count('"') % 2 or grid.summary_words(layout.split([end])) for end in ends
    ):
        return None
    return [column[~blank] for column in columns] if blank.any() else columns


def _blank_rows(layout: Layout, filled: np.ndarray, enough: int) -> tuple[Bools, list[str]]:
    """Mark the blank rows, given how many wanted cells each has filled.

    Return too the last line with `enough` of them, and the last that is not blank.
    """
    look, blank = filled == 0, np.zeros(filled.size, bool)
    if not look.any() and filled[-1] >= enough:
        return blank, [layout.text.last_line]
    end = int(np.flatnonzero(filled >= enough).max(initial=0))
    look[end:] = True
    with layout.text.path.open(encoding=layout.text.encoding) as stream:
        lines = list(compress(islice(stream, layout.number, None), look.tobytes()))
    written = [bool(line.replace(layout.delimiter, "").replace('""', "").strip()) for line in lines]
    blank[look] = np.logical_not(written)
    return blank, [lines[end - filled.size], ["", *compress(lines, written)][-1]]


def _has_row_names(layout: Layout) -> bool:
    """Say whether each row starts with a name that the header leaves out, as R's write.table has it."""
    seen: set[str] = set()
    filled = False
    for _, cells in layout.rows():
        if all(map(grid.is_blank, cells)):
            continue
        if len(cells) != len(layout.header) + 1 or cells[0] in seen or re.fullmatch(r"-?\d*[.,]\d+|-\d+", cells[0]):
            return False
        seen.add(cells[0])
        filled = filled or not grid.is_blank(cells[-1])
    body = (line for line in islice(_lines(layout.text), layout.number, None) if line.strip())
    if not filled or next(body).startswith('"'):
        return filled
    counted = seen in ({str(row + start) for row in range(len(seen))} for start in (0, 1))
    if layout.delimiter == "," and not counted and all(name.isdigit() for name in seen):
        return False  # these may be the whole parts of numbers with a decimal comma
    warn(
        "Each row has one more field than the header, so its first was taken for a row name, as R writes them. "
        "If it is the last column that lacks a name, give it one."
    )
    return True


def _checked(layout: Layout, rows: Iterator[grid.Row], short: set[int]) -> Iterator[grid.Row]:
    """Refuse a row of the wrong width. One that only omits its empty last cells is noted in `short`."""
    header = layout.header
    width = max(place + 1 for place, cell in enumerate(header) if not grid.is_blank(cell))
    for number, cells in rows:
        if len(cells) != width and not all(map(grid.is_blank, cells)):
            whole = number < layout.text.lines or layout.text.ended
            if 1 < len(cells) < width and whole and layout.delimiter != " ":
                short.add(number)
            elif len(cells) < width or not all(map(grid.is_blank, cells[len(header) :])):
                raise InputError(
                    f"Row {number} has {len(cells)} fields where the header, in row {layout.number}, has {width}: "
                    f"{' | '.join(cells)[:80]!r}. Look there for a note, a cut-off line, or a delimiter or decimal "
                    "comma without quotes."
                )
        yield number, cells


def _read_irregular(layout: Layout, places: Sequence[int]) -> list[pd.Series]:
    skip, short = int(_has_row_names(layout)), set[int]()

    def rows() -> Iterator[grid.Row]:
        return _checked(layout, ((number, cells[skip:]) for number, cells in layout.rows()), short)

    numbers, columns = grid.collect(rows, layout.number, places)
    if short:
        warn(
            f"{len(short):,} of the rows, first row {min(short)}, have fewer fields than the header. Their last cells "
            "were taken to be empty. Check that none lacks a field in the middle."
        )
    return [as_text(cells).set_axis(numbers) for cells in columns]


def read_delimited(path: Path, start: bytes, names: Sequence[str], conventions: Conventions) -> Table:
    """Read a text table."""
    text = encodings.scan(path, start, conventions)
    with _long_cells():
        layout = _layout(text, names)
        places = grid.locate(layout.header, names, text.hint)
        columns = _read_regular(layout, places) or _read_irregular(layout, places)
    return Table(dict(zip(names, map(Column, columns), strict=True)), conventions, layout.delimiter, text.hint)
