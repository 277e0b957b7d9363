"""CSV and TSV files."""

import codecs
import csv
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from csd._errors import InputError
from csd._files import grid
from csd._files.cells import Conventions
from csd._files.table import Table

DELIMITERS = ",;\t|"
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
GUESSED = " The file is not UTF-8, and was read as Western European; if that is wrong, pass --encoding."


def _decodes(path: Path, encoding: str) -> bool:
    with suppress(UnicodeError), path.open(encoding=encoding) as stream:
        while stream.read(2**20):
            pass
        return True
    return False


def _encoding(path: Path, start: bytes, given: str | None) -> tuple[str, str]:
    """Return the encoding, and a hint for error messages if it is a guess. No guess can alter a digit."""
    declared = given or next((name for mark, name in MARKS.items() if start.startswith(mark)), None)
    if declared is None and start.count(0) > len(start) / 4:
        declared = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        if _decodes(path, declared or "utf-8"):
            return declared or "utf-8", ""
    except LookupError:
        raise InputError(f"--encoding {given!r} is not known. Examples: utf-8, cp1252, cp1251, shift_jis.") from None
    if declared:
        raise InputError(f"The file is not valid {declared} text. Name its encoding with --encoding.")
    return "cp1252" if _decodes(path, "cp1252") else "latin-1", GUESSED


def _rows(path: Path, encoding: str, delimiter: str, skip: int) -> Iterator[grid.Row]:
    with path.open(encoding=encoding, newline="") as stream:
        lines = (line.replace("\x1a", "").lstrip("\ufeff") for line in islice(stream, skip, None))
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        number = skip + 1
        try:
            for cells in reader:
                if reader.line_num + skip > number and _swallowed(cells, delimiter):
                    raise csv.Error("a quotation mark is not closed")
                yield number, cells
                number = reader.line_num + skip + 1
        except csv.Error as error:
            raise InputError(f"Row {number} cannot be read: {error}. Check its quotation marks.") from None


def _swallowed(cells: Sequence[str], delimiter: str) -> bool:
    """Say whether a cell that spans lines holds what look like further rows."""
    later_lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in later_lines)


def read_delimited(path: Path, start: bytes, names: Sequence[str], conventions: Conventions) -> Table:
    """Read a text table. The header is the first row, under any delimiter, that holds the wanted names."""
    encoding, hint = _encoding(path, start, conventions.encoding)
    if 0 in start and not codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
        raise InputError("The file holds NUL bytes, so it is not plain text. Save it as CSV, Stata, Excel or Parquet.")
    with path.open(encoding=encoding, newline="") as stream:
        top = [line.lstrip("\ufeff")[:100_000] for line in islice(stream, grid.HEADER_ROWS)]
    candidates = [
        ((number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))), delimiter)
        for number, line in enumerate(top, 1)
        if line.strip()
        for delimiter in DELIMITERS
    ]
    if not candidates:
        raise InputError("The file is empty.")
    (number, _), delimiter = max(candidates, key=lambda candidate: grid.likeness(candidate[0][1], names))
    rows = _rows(path, encoding, delimiter, skip=number - 1)
    return Table(grid.collect(next(rows), rows, names, ragged=False, hint=hint), conventions, delimiter, hint)
