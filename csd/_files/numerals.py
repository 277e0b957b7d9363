"""Read text cells as numbers, under either decimal mark."""

from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from re import fullmatch, sub

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from csd._errors import InputError, option
from csd._files.cells import MISSING, fold, match, simplify
from csd._input.columns import fits_single
from csd._input.containers import from_arrow

_DIGITS = r"(?:[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+|[0-9]+)"
_NUMBER = rf"[+-]?(?:(?:{_DIGITS}(?:[{{mark}}][0-9]*)?|[{{mark}}][0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"
NUMBERS = {".": _NUMBER.format(mark=".", group=","), ",": _NUMBER.format(mark=",", group=".")}
OTHER = {".": ",", ",": "."}
USUAL_MISSING = sorted(MISSING | {mark.upper() for mark in MISSING} | {"NaN", "NaT"})


def fits(cells: pd.Series) -> dict[str, pd.Series]:
    """Mark the cells that are numbers under each decimal mark."""
    return {mark: match(cells, pattern) for mark, pattern in NUMBERS.items()}


def marks_shown(columns: Iterable[pd.Series]) -> set[str]:
    """Return the decimal marks that some cell proves, by being a number under that mark alone."""
    marks = set()
    for fit in map(fits, columns):
        marks |= {mark for mark in fit if (fit[mark] & ~fit[OTHER[mark]]).any()}
    return marks


def check_thousands(name: str, cells: pd.Series, shown: pd.Series, mark: str) -> None:
    """Refuse to read 1,234 among 0.5 and 2.75 as a thousand, unless some cell such as 1,234.5 shows the habit."""
    grouped = cells.str.contains(OTHER[mark], regex=False).astype(bool)
    fractional = cells.str.contains(mark, regex=False).astype(bool)
    if grouped.any() and fractional.any() and not (grouped & fractional).any():
        row = grouped.idxmax()
        raise InputError(
            f"Column {name!r} may mix decimal marks: {shown[row]!r} in row {row} stands among numbers such as "
            f"{shown[fractional.idxmax()]!r}. Correct it or, if it is in thousands, pass {option('decimal', mark)}"
        )


def _cast(cells: pd.Series) -> pd.Series:
    """Convert bare numbers, or raise ValueError. Whole numbers keep every digit."""
    text = pa.array(cells.array)
    numbers = text.cast(pa.float64())
    if pc.any(pc.is_nan(numbers)).as_py():
        raise ValueError
    if pc.all(pc.equal(pc.floor(numbers), numbers), min_count=0).as_py():
        largest = pc.max(numbers).as_py() or 0
        with suppress(pa.ArrowInvalid):
            numbers = pc.ascii_ltrim(text, "+").cast(pa.uint64() if largest >= 2**63 else pa.int64())
    return from_arrow(numbers).set_axis(cells.index)


def to_numbers(cells: pd.Series, mark: str) -> pd.Series:
    """Convert cells that are numbers under a decimal mark."""
    return _cast(cells.str.replace(f"[{OTHER[mark]} '’+]", "", regex=True).str.replace(mark, ".", regex=False))


def read_plain(cells: pd.Series, mark: str | None, likely: str | None) -> tuple[pd.Series, str] | None:
    """Convert a column that needs no cleaning, fast. Return it with its decimal mark, or None if it is not one.

    `mark` is the user's, and `likely` holds if no cell says otherwise.
    """
    if mark is None:
        shown = marks_shown([simplify(cells.head(1000).dropna())])
        mark = shown.pop() if len(shown) == 1 else likely
    if mark == ".":
        try:
            return _cast(cells), mark
        except ValueError:
            pass  # perhaps only for its missing values
    cells = cells.mask(cells.isin(USUAL_MISSING))
    if mark != "." and cells.str.contains(".", regex=False).any():
        return None
    try:
        return _cast(cells.str.replace(",", ".", regex=False) if mark == "," else cells), mark or "."
    except ValueError:
        return None


def value_of(text: str, mark: str) -> Decimal | None:
    """Read one number that the user typed, with the column's decimal mark if it allows that."""
    text = fold(text).replace("\u2212", "-")
    for decimal in (mark, OTHER[mark]):
        if fullmatch(NUMBERS[decimal], text):
            return Decimal(sub(f"[{OTHER[decimal]} '’]", "", text).replace(decimal, "."))
    return None


def equal_to(column: pd.Series, value: Decimal) -> pd.Series:
    """Mark the cells that hold a number as the column's own type would store it."""
    if column.dtype.kind == "f":
        with np.errstate(over="ignore"):
            single = np.float32(float(value))
            stored = column.dtype.type(float(value))
        widened = column.dtype.itemsize == 8 and np.isfinite(single) and (column == float(single)).any()
        if widened and fits_single(column):
            return column.isin([float(single), float(value)])
        return (column == stored) & (np.isfinite(stored) == value.is_finite())
    if column.dtype.kind in "iub":
        whole = value.is_finite() and value == int(value) and abs(value) < 2**64
        return (column == int(value)).fillna(False).astype(bool) if whole else pd.Series(False, column.index)
    cells = column.dropna().unique()
    floats = [cell for cell in cells if isinstance(cell, float) and cell == float(value)]
    return column.isin(floats + [cell for cell in cells if isinstance(cell, int | Decimal) and cell == value])


def unboxed(cells: pd.Series) -> pd.Series:
    """Give Python objects the type that holds them all, if there is one. Decimals become integers or doubles."""
    if cells.dtype != object:
        return cells
    if all(isinstance(cell, int | float | Decimal) for cell in cells):
        if all(not isinstance(cell, float) and cell % 1 == 0 for cell in cells):
            return pd.Series(list(map(int, cells)), cells.index)
        return cells.astype(float)
    return cells.infer_objects()
