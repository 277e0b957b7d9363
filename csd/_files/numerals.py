"""Read text cells as numbers, under either decimal mark."""

from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from re import fullmatch, sub

import numpy as np
import pandas as pd

from csd._errors import InputError, option
from csd._files.cells import MISSING, fold, match, simplify
from csd._files.conventions import Conventions
from csd._input.containers import from_arrow

_DIGITS = r"(?:[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+|[0-9]+)"
_NUMBER = rf"[+-]?(?:(?:{_DIGITS}(?:[{{mark}}][0-9]*)?|[{{mark}}][0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"
NUMBERS = {".": _NUMBER.format(mark=".", group=","), ",": _NUMBER.format(mark=",", group=".")}
OTHER = {".": ",", ",": "."}
USUAL_MISSING = sorted({spell(mark) for mark in MISSING for spell in (str.lower, str.upper)} | {"NaN", "NaT"})


def fits(cells: pd.Series) -> dict[str, pd.Series]:
    """Mark the cells that are numbers under each decimal mark."""
    return {mark: match(cells, pattern) for mark, pattern in NUMBERS.items()}


def marks_shown(columns: Iterable[pd.Series]) -> set[str]:
    """Return the decimal marks that some cell proves, by being a number under that mark alone."""
    return {mark for fit in map(fits, columns) for mark, other in OTHER.items() if (fit[mark] & ~fit[other]).any()}


def check_thousands(name: str, cells: pd.Series, shown: pd.Series, mark: str, conventions: Conventions) -> None:
    """Refuse to read 1,234 among 0.5 and 2.75 as a thousand, unless some cell such as 1,234.5 shows the habit."""
    grouped = cells.str.contains(OTHER[mark], regex=False).astype(bool)
    fractional = cells.str.contains(mark, regex=False).astype(bool)
    if grouped.any() and fractional.any() and not (grouped & fractional).any():
        row = grouped.idxmax()
        raise InputError(
            f"Column {name!r} may mix decimal marks: {shown[row]!r} in row {row} stands among numbers such as "
            f"{shown[fractional.idxmax()]!r}. Correct it or, if it is in thousands, pass "
            f"{option('decimal', mark)}"
        )


def _cast(cells: pd.Series) -> pd.Series:
    """Convert bare numbers, or raise ValueError. Whole numbers keep every digit."""
    import pyarrow as pa
    import pyarrow.compute as pc

    text = cells.array.__arrow_array__()
    numbers = text.cast(pa.float64())
    if pc.any(pc.is_nan(numbers)).as_py():
        raise ValueError
    if all(pc.all(pc.equal(pc.floor(some), some), min_count=0).as_py() for some in (numbers[:100], numbers)):
        with suppress(pa.ArrowInvalid):
            numbers = pc.ascii_ltrim(text, "+").cast(
                pa.uint64() if (pc.max(numbers).as_py() or 0) >= 2**63 else pa.int64()
            )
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
        with suppress(ValueError):
            return _cast(cells), mark
    if (blank := cells.isin(USUAL_MISSING)).any():
        cells = cells.mask(blank)
    if mark != "." and cells.str.contains(".", regex=False).any():
        return None
    try:
        return _cast(cells.str.replace(",", ".", regex=False) if mark == "," else cells), mark or "."
    except ValueError:
        return None


def value_of(text: str, mark: str) -> Decimal | None:
    """Read one number that the user typed, with the column's decimal mark if it allows that."""
    text = fold(text).replace("\u2212", "-")
    for each in (mark, OTHER[mark]):
        if fullmatch(NUMBERS[each], text):
            return Decimal(sub(f"[{OTHER[each]} '’]", "", text).replace(each, "."))
    return None


def equal_to(column: pd.Series, value: Decimal) -> pd.Series:
    """Mark the cells that hold a number as the column's own type would store it."""
    if column.dtype.kind == "f":
        with np.errstate(over="ignore"):
            single = np.float32(float(value))
        widened = column.dtype.itemsize == 8 and np.isfinite(single) and (column == float(single)).any()
        if widened and np.array_equal(column, column.astype(np.float32), equal_nan=True):
            return column.isin([float(single), float(value)])
        with np.errstate(over="ignore"):
            stored = column.dtype.type(float(value))
        return (column == stored) & (np.isfinite(stored) == value.is_finite())
    if column.dtype.kind in "iub":
        whole = value.is_finite() and value == int(value) and abs(value) < 2**64
        return (column == int(value)).fillna(False).astype(bool) if whole else pd.Series(False, column.index)
    return column.isin([cell for cell in column.dropna().unique() if _is(cell, value)])


def _is(cell: object, value: Decimal) -> bool:
    return cell == float(value) if isinstance(cell, float) else isinstance(cell, int | Decimal) and cell == value


def is_number(cell: object) -> bool:
    """Say whether a cell of a workbook or an Arrow table is a number."""
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def unboxed(cells: pd.Series) -> pd.Series:
    """Give Python objects the type that holds them all, if there is one. Decimals become integers or doubles."""
    if cells.dtype != object:
        return cells
    if all(is_number(cell) or isinstance(cell, bool) for cell in cells):
        if all(not isinstance(cell, float) and cell % 1 == 0 for cell in cells):
            return pd.Series(list(map(int, cells)), cells.index)
        return cells.astype(float)
    return cells.infer_objects()
