"""Find the header and the wanted columns in rows of cells, from a text file or a worksheet."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from csd._errors import InputError, suggestion
from csd._files.cells import fold, tidy

HEADER_ROWS = 200  # how far down the header may stand
SUMMARY_WORDS = {"total", "totals", "grand total", "sum", "mean", "average"}

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells


def is_blank(cell: Any) -> bool:
    """Say whether a cell is empty."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def likeness(cells: Sequence[Any], names: Sequence[str]) -> tuple[int, int]:
    """Score a row as the header: the wanted names that it holds and, unless that is all, its filled cells."""
    folded = [fold(cell) for cell in cells if not is_blank(cell)]
    found = sum(fold(name) in folded for name in names)
    return found, 0 if found == len(names) else len(folded)


def locate(header: Sequence[Any], names: Sequence[str], hint: str = "") -> list[int]:
    """Return the place of each name in a header. An exact spelling beats one in another letter case."""
    places = []
    for name in names:
        alike = [place for place, cell in enumerate(header) if not is_blank(cell) and fold(cell) == fold(name)]
        exact = [place for place in alike if tidy(header[place]) == tidy(name)]
        if not alike:
            known = [tidy(cell) for cell in header if not is_blank(cell)]
            raise InputError(f"There is no column {name!r}. {suggestion(name, known)}{hint}")
        if len(exact or alike) > 1:
            raise InputError(f"{len(exact or alike)} columns are named {name!r}. Rename all but one.")
        places.append((exact or alike)[0])
    return places


def collect(header: Row, rows: Iterable[Row], names: Sequence[str], ragged: bool, hint: str = "") -> pd.DataFrame:
    """Return the wanted columns of the rows under a header. Unless `ragged`, each must have the header's width."""
    places = locate(header[1], names, hint)
    width = max(place + 1 for place, cell in enumerate(header[1]) if not is_blank(cell))
    numbers: list[int] = []
    columns: list[list[Any]] = [[] for _ in places]
    first = last = header
    for number, cells in rows:
        if number <= header[0] or all(map(is_blank, cells)):
            continue
        if not ragged and len(cells) != width and (len(cells) < width or _overflows(cells, header[1])):
            raise InputError(
                f"Row {number} has {len(cells)} fields where the header, in row {header[0]}, has {width}: "
                f"{' | '.join(cells)[:80]!r}. Look there for a note, a cut-off line, or a delimiter or decimal "
                "comma without quotes."
            )
        first, last = first if numbers else (number, cells), (number, cells)
        numbers.append(number)
        for column, place in zip(columns, places, strict=True):
            column.append(cells[place] if place < len(cells) else None)
    if not numbers:
        raise InputError(f"There are no rows under the header in row {header[0]}.")
    for place, cell in enumerate(last[1]):
        above = first[1][place] if place < len(first[1]) else None
        if fold(cell).rstrip(":") in SUMMARY_WORDS and fold(above) not in SUMMARY_WORDS:
            raise InputError(f"Row {last[0]} looks like a summary ({cell!r}), not an observation. Delete it.")
    return pd.DataFrame(dict(zip(names, columns, strict=True)), index=numbers, dtype=object)


def _overflows(cells: Sequence[Any], header: Sequence[Any]) -> bool:
    """Say whether a row has a filled cell past the header's last, named or not."""
    return not all(map(is_blank, cells[len(header) :]))
