"""Read text cells as numbers or dates. A cell that cannot be read is an error, never a missing value."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from csd._errors import InputError

# The marks of Stata (. and .a to .z), R, Excel, pandas and databases, in lower case.
MISSING = {"", ".", "na", "n/a", "#n/a", "#nv", "nan", "nat", "<na>", "null"} | {f".{chr(c)}" for c in range(97, 123)}
INVISIBLE = "[\u200b-\u200f\u2060\ufeff]"
BOOLEANS = {"true": 1.0, "false": 0.0}
_DIGITS = r"(?:[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+|[0-9]+)"
_NUMBER = rf"[+-]?(?:(?:{_DIGITS}(?:[{{mark}}][0-9]*)?|[{{mark}}][0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"
NUMBERS = {".": _NUMBER.format(mark=".", group=","), ",": _NUMBER.format(mark=",", group=".")}
DAY_FORMATS = [f"%{a}{sep}%{b}{sep}%Y" for sep in "/.-" for a, b in ("dm", "md")] + [
    *("%Y/%m/%d", "%Y.%m.%d", "%d%b%Y", "%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y")
]
TIME_FORMATS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


@dataclass(frozen=True)
class Conventions:
    """What the user has said about a file. Whatever is None is worked out, if the file allows only one reading."""

    encoding: str | None = None
    decimal: str | None = None
    date_format: str | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()


def tidy(text: object) -> str:
    """Remove stray and invisible spaces, and compose accents."""
    visible = re.sub(INVISIBLE, "", str(text))
    return " ".join(unicodedata.normalize("NFC", visible).split())


def fold(text: object) -> str:
    """Return the form in which names and labels are compared."""
    return tidy(text).casefold()


def simplify(cells: pd.Series) -> pd.Series:
    """Lower the case, and replace typographic spaces and minus signs."""
    cells = cells.astype("string[pyarrow]").str.replace(INVISIBLE, "", regex=True)
    cells = cells.str.replace("[\u00a0\u2009\u202f]", " ", regex=True).str.strip()
    return cells.str.replace("^[\u2212\u2013]", "-", regex=True).str.lower()


def unreadable(name: str, cells: pd.Series, kind: str, remedy: str = "") -> InputError:
    """Return the error that quotes bad cells with their rows."""
    quoted = ", ".join(f"{str(cell)[:40]!r} in row {row}" for row, cell in cells.head(8).items())
    rest = f", and {len(cells) - 8:,} more" if len(cells) > 8 else ""
    count = "1 cell" if len(cells) == 1 else f"{len(cells):,} cells"
    return InputError(
        f"Column {name!r} has {count} that cannot be read as {kind}: {quoted}{rest}. Correct them in the file "
        f"or, if they mean 'no value', declare them with --missing.{remedy}"
    )


def fits(cells: pd.Series) -> dict[str, pd.Series]:
    """Mark the cells that are numbers under each decimal mark."""
    return {mark: cells.str.fullmatch(pattern).astype(bool) for mark, pattern in NUMBERS.items()}


def marks_shown(columns: Iterable[pd.Series]) -> set[str]:
    """Return the decimal marks that some cell proves, by being a number under that mark alone."""
    marks = set()
    for cells in columns:
        fit = fits(cells)
        marks |= {mark for mark, other in (".,", ",.") if (fit[mark] & ~fit[other]).any()}
    return marks


def check_thousands(name: str, cells: pd.Series, shown: pd.Series, mark: str) -> None:
    """Refuse to read 1,234 among 0.5 and 2.75 as a thousand, unless some cell such as 1,234.5 shows the habit."""
    grouped = cells.str.contains("," if mark == "." else ".", regex=False).astype(bool)
    fractional = cells.str.contains(mark, regex=False).astype(bool)
    if grouped.any() and fractional.any() and not (grouped & fractional).any():
        row = grouped.idxmax()
        raise InputError(
            f"Column {name!r} may mix decimal marks: {shown[row]!r} in row {row} stands among numbers such as "
            f"{shown[fractional.idxmax()]!r}. Correct it or, if it is in thousands, pass --decimal {mark}"
        )


def to_numbers(cells: pd.Series, mark: str) -> pd.Series:
    """Convert cells that are numbers under a decimal mark. Whole numbers keep every digit."""
    bare = cells.str.replace(f"[{',' if mark == '.' else '.'} '’+]", "", regex=True).str.replace(mark, ".", regex=False)
    if bare.str.fullmatch(r"-?[0-9]{1,19}").all():
        whole = bare.astype(object).map(int)
        if whole.abs().max() < 2**63:
            return whole.astype("Int64")
    return bare.astype(object).astype(float)


def to_dates(name: str, cells: pd.Series, shown: pd.Series, date_format: str | None) -> pd.Series | None:
    """Convert cells to dates, or return None if they do not look like dates."""
    iso = cells.str.fullmatch(r"[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}([t ].*)?").astype(bool)
    if date_format is None and iso.mean() > 0.5:
        zoned = cells.str.contains(r":[0-9.]+ ?(?:z|utc|[+-][0-9:]+)$").astype(bool)
        if zoned.any() and not zoned[iso].all():
            raise unreadable(name, shown[~zoned], "dates with a time zone, as the others are")
        text = cells.where(iso).str.upper().str.replace(" ?UTC$", "Z", regex=True)
        readings = [pd.to_datetime(text, format="ISO8601", errors="coerce", utc=bool(zoned.any()))]
    else:
        formats = [day + time for day in DAY_FORMATS for time in TIME_FORMATS]
        some = cells.head(50)
        likely = [f for f in formats if pd.to_datetime(some, format=f, errors="coerce").notna().any()]
        try:
            readings = [
                pd.to_datetime(cells, format=f, errors="coerce") for f in ([date_format] if date_format else likely)
            ]
        except ValueError as error:
            raise InputError(f"--date-format {date_format!r} cannot be used: {error}") from None
    if not readings:
        return None
    best = max(readings, key=lambda reading: reading.notna().sum())
    if best.isna().any():
        raise unreadable(name, shown[best.isna()], "dates in the form of the others")
    for other in readings:
        if other.notna().all() and (other != best).any():
            row = (other != best).idxmax()
            raise InputError(
                f"Column {name!r} is ambiguous: {shown[row]!r} in row {row} may have the day or the month first. "
                "Say which, as in --date-format %d/%m/%Y."
            )
    return best
