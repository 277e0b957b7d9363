"""Read text cells as labels and as numbers."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from csd._errors import InputError, counted, option, suggestion
from csd._input.containers import from_arrow
from csd._names import number

# The marks of Stata (. and .a to .z), R, Excel, pandas and databases, in lower case.
MISSING = {"", ".", "na", "n/a", "#n/a", "#nv", "nan", "nat", "<na>", "null"} | {f".{c}" for c in ascii_lowercase}
MISSING |= {"#na", "#n/a n/a", "-nan", "1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"}  # rarer, but pandas knows them
TEXT = "string[pyarrow]"  # on which pandas works fast
INVISIBLE = "[\u200b-\u200f\u2060\ufeff\x00]|_x000[9AD]_"  # the last is how a workbook spells a tab or a line break
NUMBER = r"[+-]?(?:(?:(?:[1-9]\d{{0,2}}(?:[{1} '’]\d{{3}})+|\d+)(?:[{0}]\d*)?|[{0}]\d+)(?:e[+-]?\d+)?|inf|infinity)"
NUMBERS = {".": NUMBER.format(".", ","), ",": NUMBER.format(",", ".")}  # under each decimal mark
as_text = partial(pd.Series, dtype=TEXT)


def tidy(text: object) -> str:
    """Remove stray and invisible spaces, and compose accents."""
    return " ".join(unicodedata.normalize("NFC", re.sub(INVISIBLE, "", str(text))).split())


def fold(text: object) -> str:
    """Return the form in which names and labels are compared."""
    return tidy(text).casefold()


def _typed(value: Any) -> str:
    if isinstance(value, float | np.floating | Decimal):
        return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value).removesuffix(".0")
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else number(value)


def spelt(cells: pd.Series, labels: Mapping[Any, str] | None = None) -> pd.Series:
    """Write each cell as its label, or else as a user would type it."""
    places, distinct = pd.factorize(cells)
    values = np.asarray(distinct) if cells.dtype.kind == "f" else distinct.tolist()
    text = as_text([tidy((labels or {}).get(value) or _typed(value)) for value in values])
    return pd.Series(text.array.take(places, allow_fill=True), cells.index, name=cells.name)


def filled(cells: pd.Series) -> pd.Series:
    """Return the cells that are no mark of a missing value, as text."""
    text = cells.dropna().str.strip() if cells.dtype == "string" else spelt(cells.dropna())
    return text[~text.str.lower().isin(MISSING)]


def without_marks(cells: pd.Series, wanted: Sequence[str], na_is_name: bool) -> pd.Series:
    """Return labels without the marks of a missing value. NA is none among names such as EU, nor is a `wanted` one."""
    if cells.dtype != "string":
        return cells
    text = cells.str.replace(INVISIBLE, "", regex=True).str.strip()
    marks = text.str.lower().isin(MISSING - set(map(fold, wanted))) & ~text.isin(["Na", "Nan", "Nat"])
    na_is_name = na_is_name or text[~marks].dropna().str.match("^[A-Z]{2,5}$", na=False).astype(bool).mean() > 0.5
    return text.mask(marks & ~(text.isin(["NA"]) & na_is_name))


def match(cells: pd.Series, pattern: str) -> pd.Series:
    """Mark the cells that a pattern matches in full, in either letter case."""
    return cells.str.match(f"^(?:{pattern})$", case=False, na=False).astype(bool)


def choices(wanted: str, known: Sequence[str]) -> str:
    """Say what a file has in place of a name that it lacks."""
    garbled = "" if "".join([wanted, *known]).isascii() else f" If those are garbled, pass {option('encoding')}."
    return suggestion(wanted, known) + garbled


def unreadable(cells: pd.Series, kind: str, remedy: str = "") -> InputError:
    """Return the error that quotes bad cells with their rows."""
    quoted = ", ".join(f"{cell[:40]!r} in row {row}" for row, cell in spelt(cells.head(5)).items())
    if str(cells.iloc[0]).startswith("="):
        remedy = "These formulas seem never to have been calculated: in Excel, paste their values over them."
    return InputError(
        f"Column {cells.name!r} has {counted(len(cells), 'cell')} that cannot be read as {kind}: {quoted}. Correct "
        f"them in the file or, if they mean 'no value', declare them with {option('missing')}. {remedy}".strip()
    )


def decimal_mark(cells: pd.Series) -> str | None:
    """Return the mark under which more of the cells are numbers, if there is one."""
    for sample in (cells.head(1000), cells):
        marked = sample[sample.str.contains("[.,]", na=False)].str.replace(r"[^.,\w]", "", regex=True)
        if lead := match(marked, NUMBERS["."]).sum() - match(marked, NUMBERS[","]).sum():
            return "." if lead > 0 else ","
    return None


def to_numbers(cells: pd.Series, mark: str) -> pd.Series:
    """Convert the cells that are numbers under a decimal mark. Any other becomes missing. Integers keep every digit."""
    text = cells.mask(cells.isin(["", ".", "NA"]))
    is_bare = mark == "." and not match(text.head(1000), r"\+.*|0x.*").any()
    for kind in ("int64", "uint64", "float64") if is_bare else ():
        with suppress(pa.ArrowInvalid):  # most columns need no cleaning
            pa.array(text.array[:1000]).cast(kind)  # a cast that fails is slow
            return from_arrow(pa.array(text.array).cast(kind)).set_axis(cells.index).rename(cells.name)
    text = text.str.replace(f"{INVISIBLE}|[\u00a0\u2009\u202f]", "", regex=True).str.strip()
    text = text.str.replace("^[\u2212\u2013]", "-", regex=True)
    bare = text.where(match(text, NUMBERS[mark])).str.replace(f"[^-0-9a-zA-Z{mark}]", "", regex=True)
    return to_numbers(bare.str.replace(",", ".", regex=False), ".")
