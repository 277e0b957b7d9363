"""Text cells: the form in which they are compared, and the error for those that cannot be read."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import pandas as pd

from csd._errors import InputError, option
from csd._files.conventions import Conventions

# The marks of Stata (. and .a to .z), R, Excel, pandas and databases, in lower case.
MISSING = {"", ".", "na", "n/a", "#n/a", "#nv", "nan", "nat", "<na>", "null"} | {f".{chr(c)}" for c in range(97, 123)}
MISSING |= {"#na", "#n/a n/a", "-nan", "1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"}  # rarer, but pandas knows them
INVISIBLE = "[\u200b-\u200f\u2060\ufeff]"
BOOLEANS = {"true": 1.0, "false": 0.0}
TEXT = "string[pyarrow]"


def tidy(text: object) -> str:
    """Remove stray and invisible spaces, and compose accents."""
    visible = re.sub(INVISIBLE, "", str(text)).rstrip("\0")  # fixed-width exports pad with NUL
    return " ".join(unicodedata.normalize("NFC", visible).split())


def fold(text: object) -> str:
    """Return the form in which names and labels are compared."""
    return tidy(text).casefold()


def as_text(cells: Sequence[Any] | pd.Series) -> pd.Series:
    """Return cells as a column of Arrow strings, on which pandas works fast."""
    return pd.Series(cells, dtype=TEXT)


def simplify(cells: pd.Series) -> pd.Series:
    """Lower the case, and replace typographic spaces and minus signs."""
    cells = as_text(cells)
    if cells.str.contains("[^ -~]").any():
        cells = cells.str.replace(INVISIBLE, "", regex=True).str.replace("[\u00a0\u2009\u202f]", " ", regex=True)
        cells = cells.str.strip().str.replace("^[\u2212\u2013]", "-", regex=True)
    return cells.str.strip().str.lower()


def match(cells: pd.Series, pattern: str) -> pd.Series:
    """Mark the cells that a pattern matches in full."""
    return cells.str.match(f"^(?:{pattern})$", na=False).astype(bool)


def unreadable(name: str, cells: pd.Series, kind: str, conventions: Conventions, remedy: str = "") -> InputError:
    """Return the error that quotes bad cells with their rows."""
    quoted = ", ".join(f"{str(cell)[:40]!r} in row {row}" for row, cell in cells.head(8).items())
    rest = f", and {len(cells) - 8:,} more" if len(cells) > 8 else ""
    count = "1 cell" if len(cells) == 1 else f"{len(cells):,} cells"
    if str(cells.iloc[0]).startswith("="):
        remedy = " A formula that was never calculated has no value: recalculate the workbook in Excel, and save it."
    return InputError(
        f"Column {name!r} has {count} that cannot be read as {kind}: {quoted}{rest}. Correct them in the file "
        f"or, if they mean 'no value', declare them with {option('missing')}.{remedy}"
    )
