"""Text cells: the form in which they are compared, and the errors for those that cannot be read."""

import re
import unicodedata
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

import pandas as pd

from csd._errors import InputError, counted, option

# The marks of Stata (. and .a to .z), R, Excel, pandas and databases, in lower case.
MISSING = {"", ".", "na", "n/a", "#n/a", "#nv", "nan", "nat", "<na>", "null"} | {f".{c}" for c in ascii_lowercase}
MISSING |= {"#na", "#n/a n/a", "-nan", "1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"}  # rarer, but pandas knows them
INVISIBLE = "[\u200b-\u200f\u2060\ufeff]"
BOOLEANS = {"true": 1.0, "false": 0.0}


def tidy(text: object) -> str:
    """Remove stray and invisible spaces, and compose accents."""
    visible = re.sub(INVISIBLE, "", str(text)).rstrip("\0")  # fixed-width exports pad with NUL
    return " ".join(unicodedata.normalize("NFC", visible).split())


def fold(text: object) -> str:
    """Return the form in which names and labels are compared."""
    return tidy(text).casefold()


def as_text(cells: Sequence[Any] | pd.Series) -> pd.Series:
    """Return cells as a column of Arrow strings, on which pandas works fast."""
    return pd.Series(cells, dtype="string[pyarrow]")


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


def unreadable(name: str, cells: pd.Series, kind: str, remedy: str = "") -> InputError:
    """Return the error that quotes bad cells with their rows."""
    first = cells.head(8)
    quoted = ", ".join(f"{str(cell)[:40]!r} in row {row}" for row, cell in first.items())
    rest = f", and {len(cells) - len(first):,} more" if len(cells) > len(first) else ""
    if str(cells.iloc[0]).startswith("="):
        remedy = " A formula that was never calculated has no value: recalculate the workbook in Excel, and save it."
    return InputError(
        f"Column {name!r} has {counted(len(cells), 'cell')} that cannot be read as {kind}: {quoted}{rest}. Correct "
        f"them in the file or, if they mean 'no value', declare them with {option('missing')}.{remedy}"
    )


def unfamiliar(library: str, subject: str) -> InputError:
    """Return the error for a change in a detail that a library does not promise, and that could alter a value."""
    remedy = f"Upgrade csd, use another version of {library}, or save the table as CSV."
    return InputError(f"{library} gives {subject} in a form that csd does not know. {remedy}")
