"""Find the header and the wanted columns in rows of cells, from a text file or a worksheet."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from csd._errors import InputError, listing, option, suggestion
from csd._files.cells import fold, tidy

HEADER_ROWS = 200  # how far down the header may stand
DATA_CELLS = 2  # a closing row with fewer of the wanted cells may be a footnote, with a total above it
SUMMARY_WORDS = {"total", "totals", "grand total", "sum", "mean", "average"}

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells
Rows = Callable[[], Iterator[Row]]  # each call starts again at the top


def is_blank(cell: Any) -> bool:
    """Say whether a cell is empty."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def likeness(cells: Sequence[Any], names: Sequence[str]) -> tuple[int, int]:
    """Score a row as the header: the wanted names that it holds and, unless that is all, its filled cells."""
    folded = [fold(cell) for cell in cells if not is_blank(cell)]
    held = sum(fold(name) in folded for name in names)
    return held, 0 if held == len(names) else len(folded)


def locate(header: Sequence[Any], names: Sequence[str], hint: str = "") -> list[int]:
    """Return the place of each name in a header. An exact spelling beats one in another letter case."""
    places = []
    for name in names:
        alike = [place for place, cell in enumerate(header) if not is_blank(cell) and fold(cell) == fold(name)]
        if not alike:
            known = [tidy(cell) for cell in header if not is_blank(cell)]
            raise InputError(f"There is no column {name!r}. {suggestion(name, known)}{hint}")
        best = [place for place in alike if tidy(header[place]) == tidy(name)] or alike
        if len(best) > 1:
            raise InputError(f"{len(best)} columns are named {name!r}. Rename all but one.")
        places.append(best[0])
    return places


def choose(kind: str, headers: Mapping[str, Sequence[Any]], names: Sequence[str], wanted: str | None) -> str:
    """Return the title of the one sheet, or data frame, that holds the wanted names."""
    if wanted is not None:
        chosen = {title: header for title, header in headers.items() if fold(title) == fold(wanted)}
        if not chosen:
            raise InputError(f"There is no {kind} {wanted!r}. {suggestion(wanted, headers)}")
        headers = {wanted: headers[wanted]} if wanted in headers else chosen
    scores = {title: likeness(header, names) for title, header in headers.items()}
    complete = [title for title, (held, _) in scores.items() if held == len(names)]
    if len(complete) > 1:
        raise InputError(f"Several {kind}s hold these columns: {listing(complete)}. Choose one with {option('sheet')}.")
    return max(scores, key=lambda title: scores[title])


def summary_words(cells: Sequence[Any]) -> dict[int, str]:
    """Return the cells of a row that say "Total" or the like, by their places."""
    words = {place: fold(cell).rstrip(":") for place, cell in enumerate(cells) if isinstance(cell, str)}
    return {place: word for place, word in words.items() if word in SUMMARY_WORDS}


def _refuse_summary(rows: Rows, first: int, row: Row) -> None:
    """Refuse a row that says "Total" or the like. But "average" may be a rating, which other rows then have too."""
    number, cells = row
    if number == first:
        return
    for place, word in summary_words(cells).items():
        above = (summary_words(other[place : place + 1]).get(0) for at, other in rows() if first <= at < number)
        first_word = next(above)
        is_value = first_word or (word in ("average", "mean") and word in above)
        if not is_value:
            raise InputError(f"Row {number} looks like a summary ({cells[place]!r}), not an observation. Delete it.")


def collect(rows: Rows, header: int, places: Sequence[int]) -> tuple[list[int], list[list[Any]]]:
    """Return the numbers of the filled rows under the header's row, and their cells at each place."""
    numbers: list[int] = []
    columns: list[list[Any]] = [[] for _ in places]
    for number, cells in rows():
        if number > header and not all(map(is_blank, cells)):
            numbers.append(number)
            last_cells = cells
            for column, place in zip(columns, places, strict=True):
                column.append(cells[place] if place < len(cells) else None)
    if not numbers:
        raise InputError(f"There are no rows under the header in row {header}.")
    _refuse_summary(rows, numbers[0], (numbers[-1], last_cells))
    end = len(numbers) - 1  # of the data, above any footnotes
    while end and sum(not is_blank(column[end]) for column in columns) < min(DATA_CELLS, len(columns)):
        end -= 1
    if numbers[end] < numbers[-1]:
        _refuse_summary(rows, numbers[0], next(row for row in rows() if row[0] == numbers[end]))
    return numbers, columns
