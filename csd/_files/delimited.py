"""CSV and TSV files. Arrow reads a regular one; Python's csv module reads the rest, and finds what is wrong."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice, product

import numpy as np
import pandas as pd
import pyarrow as pa

from csd._errors import InputError, warn
from csd._files import encodings, grid, numerals
from csd._files.cells import as_text, match
from csd._files.conventions import Conventions
from csd._files.limits import Source
from csd._files.table import Column, Table
from csd._input.containers import from_arrow
from csd._method.arrays import Bools

DELIMITERS = ",;\t|"
MOST_COLUMNS = 2 * 10**6
END_OF_FILE = "\x1a"  # as DOS marks it
MARKUP = r"\s*(<[?!a-zA-Z]|\{\s*\"|\[\s*[{\[])"


def _lines(text: encodings.Text) -> Iterator[str]:
    with text.opened.enter_context(text.path.open(encoding=text.encoding, newline="")) as stream:
        yield from (line.replace(END_OF_FILE, "").lstrip("\ufeff") for line in stream)


@dataclass(frozen=True)
class TextLayout:
    """Where a text file has its header, and what parts its cells."""

    text: encodings.Text
    delimiter: str
    header: list[str]
    header_end: int  # the number of the header's last line

    def split(self, lines: Sequence[str], strict: bool = False) -> list[str]:
        """Return the cells of the record that some lines start with."""
        return next(csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=strict), [])

    def rows(self) -> Iterator[grid.Row]:
        """Yield the rows under the header, each with the number of its first line."""
        record: list[str] = []

        def remembered() -> Iterator[str]:
            for line in islice(_lines(self.text), self.header_end, None):
                record.append(line)
                yield line

        number = self.header_end + 1
        warned = False
        for cells in csv.reader(remembered(), delimiter=self.delimiter, skipinitialspace=True):
            if len(record) > 1 and self._may_hold_rows(number, record) and not warned:
                warned = True
                warn(
                    f"A quoted cell in row {number} runs over {len(record):,} lines that look like rows of their own, "
                    "and they were read as one row. If they are rows, remove the quotation marks."
                )
            yield number, cells
            number += len(record)
            record.clear()

    def _may_hold_rows(self, number: int, record: list[str]) -> bool:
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
        return any(map(_half_numbers, wide))


def _half_numbers(cells: Sequence[str]) -> bool:
    return sum(numerals.value_of(cell, ".") is not None for cell in cells) >= len(cells) / 2


def _layout(text: encodings.Text, names: Sequence[str]) -> TextLayout:
    """Find the first row, under any delimiter, that holds the wanted names, or else the row most like a header."""
    top = list(islice(_lines(text), grid.HEADER_ROWS))
    starts = [skip for skip, line in enumerate(top) if line.strip()]
    best, most_held, most_filled = None, -1, -1
    # A title may hold the names between spaces, so those are tried last, and must bring more names to win.
    for skip, delimiter in [*product(starts, DELIMITERS), *product(starts, " ")]:
        reader = csv.reader(top[skip:], delimiter=delimiter, skipinitialspace=True)
        layout = TextLayout(text, delimiter, next(reader), skip + reader.line_num)
        if len(layout.header) > MOST_COLUMNS:
            raise InputError(f"Row {skip + 1} has over {MOST_COLUMNS:,} fields. Save only the columns that you need.")
        held, filled = grid.likeness(layout.header, names)
        if held == len(names):
            return layout
        if held > most_held or (held == most_held and filled > most_filled and delimiter != " "):
            best, most_held, most_filled = layout, held, filled
    if best is None:
        raise InputError("The file is empty.")
    if most_held == 0 and re.match(MARKUP, "".join(top[:3])):
        raise InputError("The file is HTML, XML or JSON, which cannot be read. Save it as CSV or as an Excel workbook.")
    return best


def _read_regular(layout: TextLayout, places: Sequence[int]) -> list[pd.Series] | None:
    """Read a file that has one record of the header's width on each line, or return None if it is not one."""
    from pyarrow import csv as arrow

    rows = range(layout.header_end + 1, layout.text.lines + 1)
    if layout.delimiter == " " or not rows:
        return None
    fields = [str(place) for place in range(len(layout.header))]
    wanted = [fields[place] for place in set(places)]
    encoding = layout.text.encoding.removesuffix("-sig")
    try:
        with pa.OSFile(str(layout.text.path)) as file:
            table = arrow.open_csv(
                file,
                arrow.ReadOptions(use_threads=False, skip_rows=rows.start - 1, column_names=fields, encoding=encoding),
                arrow.ParseOptions(delimiter=layout.delimiter, newlines_in_values=True, ignore_empty_lines=False),
                arrow.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.large_string())),
            ).read_all()
    except (pa.ArrowException, UnicodeError):
        return None
    if len(table) != len(rows):
        return None
    columns = [from_arrow(table[fields[place]]).set_axis(rows) for place in places]
    filled = np.zeros(len(table), np.int32)
    for column in columns:
        spaced = column.str.startswith(" ").any()
        if spaced and match(column, ' +".*').any():  # Arrow does not see a quotation mark after a space
            return None
        empty = match(column, r"\s*") if spaced else column == ""
        filled += ~empty.to_numpy(bool)
    blank, ends = _blank_rows(layout, filled, min(grid.DATA_CELLS, len(columns)))
    if blank.all():
        return None
    for line in ends:
        if line.count('"') % 2 == 1 or END_OF_FILE in line or grid.summary_words(layout.split([line])):
            return None
    return [column[~blank] for column in columns] if blank.any() else columns


def _blank_rows(layout: TextLayout, filled: np.ndarray, enough: int) -> tuple[Bools, list[str]]:
    """Mark the blank rows, given how many wanted cells each has filled.

    Return too the last line with `enough` of them, and the last that is not blank.
    """
    blank = np.zeros(filled.size, bool)
    doubtful = filled == 0
    if not doubtful.any() and filled[-1] >= enough:
        return blank, [layout.text.last_line]
    end = int(np.flatnonzero(filled >= enough).max(initial=0))
    doubtful[end:] = True
    with layout.text.path.open(encoding=layout.text.encoding) as stream:
        lines = list(compress(islice(stream, layout.header_end, None), doubtful.tobytes()))
    written = [bool(line.replace(layout.delimiter, "").replace('""', "").strip()) for line in lines]
    blank[doubtful] = np.logical_not(written)
    last_written = next(compress(reversed(lines), reversed(written)), "")
    return blank, [lines[end - filled.size], last_written]


def _has_row_names(layout: TextLayout) -> bool:
    """Say whether each row starts with a name that the header leaves out, as R's write.table has it."""
    seen: set[str] = set()
    filled = False
    for _, cells in layout.rows():
        if all(map(grid.is_blank, cells)):
            continue
        is_name = cells[0] not in seen and not re.fullmatch(r"-?\d*[.,]\d+|-\d+", cells[0])
        if len(cells) != len(layout.header) + 1 or not is_name:
            return False
        seen.add(cells[0])
        filled = filled or not grid.is_blank(cells[-1])
    body = (line for line in islice(_lines(layout.text), layout.header_end, None) if line.strip())
    if not filled or next(body).startswith('"'):
        return filled
    numbered = any(seen == set(map(str, range(start, start + len(seen)))) for start in (0, 1))
    if layout.delimiter == "," and not numbered and all(name.isdigit() for name in seen):
        return False  # these may be the whole parts of numbers with a decimal comma
    warn(
        "Each row has one more field than the header, so its first was taken for a row name, as R writes them. "
        "If it is the last column that lacks a name, give it one."
    )
    return True


def _checked(layout: TextLayout, skip: int, short: set[int]) -> Iterator[grid.Row]:
    """Refuse a row of the wrong width, after `skip` cells. One that omits its empty last cells is noted in `short`."""
    width = max(place + 1 for place, cell in enumerate(layout.header) if not grid.is_blank(cell))
    for number, record in layout.rows():
        cells = record[skip:]
        if len(cells) != width and not all(map(grid.is_blank, cells)):
            whole = number < layout.text.lines or layout.text.ended
            if 1 < len(cells) < width and whole and layout.delimiter != " ":
                short.add(number)
            elif len(cells) < width or not all(map(grid.is_blank, cells[len(layout.header) :])):
                raise InputError(
                    f"Row {number} has {len(cells)} fields where the header, in row {layout.header_end}, has {width}: "
                    f"{' | '.join(cells)[:80]!r}. Look there for a note, a cut-off line, or a delimiter or decimal "
                    "comma without quotes."
                )
        yield number, cells


def _read_irregular(layout: TextLayout, places: Sequence[int]) -> list[pd.Series]:
    skip = 1 if _has_row_names(layout) else 0
    short: set[int] = set()
    numbers, columns = grid.collect(lambda: _checked(layout, skip, short), layout.header_end, places)
    if short:
        warn(
            f"{len(short):,} of the rows, first row {min(short)}, have fewer fields than the header. Their last cells "
            "were taken to be empty. Check that none lacks a field in the middle."
        )
    return [as_text(cells).set_axis(numbers) for cells in columns]


def read_delimited(source: Source, names: Sequence[str], conventions: Conventions) -> Table:
    """Read a text table."""
    decoder = encodings.Decoder(encodings.declared(source.start, conventions))
    text = decoder.first_valid(lambda encoding: encodings.scan(source.path, encoding))
    usual_limit = csv.field_size_limit(2**31 - 1)  # a cell may be of any length
    try:
        layout = _layout(text, names)
        places = grid.locate(layout.header, names, decoder.hint)
        columns = _read_regular(layout, places) or _read_irregular(layout, places)
    finally:
        csv.field_size_limit(usual_limit)
        text.opened.close()
    return Table(dict(zip(names, map(Column, columns), strict=True)), conventions, layout.delimiter, decoder.hint)
