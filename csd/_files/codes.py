"""Codes for a missing value: those that the user declares, and those that they seem to have overlooked."""

import datetime
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing, option, suggestion, warn
from csd._files import numerals
from csd._files.cells import BOOLEANS, MISSING, fold, simplify
from csd._files.conventions import listed
from csd._input import periods, times
from csd._input.names import number, number_or_text
from csd._method.arrays import Floats

NO_ANSWER = re.compile(
    r"\b(refus\w*|declined|(don.?t|do not|does not|doesn.?t|not) know\w*|unknown|no (answer|response|opinion|data)|"
    r"not (applicable|asked|answered|available|ascertained|stated|reported|in universe)|inapplicable|non.?response|"
    r"prefer not|missing|skipped|dk|niu|n/?a|keine angabe|weiss nicht|verweigert|ne sait pas|sans réponse|"
    r"non (so|sa|risponde)|no (sabe|contesta|responde)|não sabe)\b"
)
_NINES = 10 ** np.arange(1, 11) - 1  # 9, 99, 999, ...
_ONES = _NINES[1:9] // 9  # 11, 111, ...
_POWERS = 10 ** np.arange(2, 8)  # for 99.9, 99.99, 999.9, ...
_USUAL = np.r_[_NINES, _NINES - 1, _NINES - 2, 6 * _ONES, 7 * _ONES, 8 * _ONES, _POWERS - 0.1, _POWERS - 0.01]
SENTINELS = np.r_[_USUAL, -_USUAL, -6:0]


def _at_time(column: pd.Series, text: str, may_be_year: bool) -> pd.Series:
    """Mark the cells that hold a date or a period, or raise ValueError. Without a zone, it is in local time."""
    if in_periods := periods.from_column(column):
        calendar, counts = in_periods
        is_year = may_be_year and calendar.letter == "y"
        count = float(text) if is_year else calendar.position(times.parse(text).tz_localize(None))
        return pd.Series(counts == count, column.index)
    moment = times.parse(text)
    if column.dtype.kind == "M":
        return column == moment if moment.tz else column.dt.tz_localize(None) == moment
    dates = [cell for cell in column.dropna().unique() if isinstance(cell, datetime.date)]
    if moment.tz:
        return column.isin([date for date in dates if date == moment])
    return column.isin([date for date in dates if pd.Timestamp(date).tz_localize(None) == moment])


def equal_to(column: pd.Series, text: str, mark: str = ".") -> pd.Series:
    """Mark the cells of a typed column that hold what the user typed: by value, never by how the value prints."""
    value = numerals.value_of(str(BOOLEANS.get(fold(text), text)), mark)
    matches = pd.Series(False, column.index)
    if column.dtype.kind in "iufb":
        return matches if value is None else numerals.equal_to(column, value)
    if value is not None and column.dtype == object:
        matches = numerals.equal_to(column, value)
    with suppress(ValueError):
        matches |= _at_time(column, text, may_be_year=value is not None)
    return matches


def spelt_as(column: pd.Series, text: str) -> pd.Series:
    """Mark the text cells that spell a code. A whole number may have one or two zeros after its decimal mark."""
    spellings = {fold(text)}
    if whole := re.fullmatch(r"(-?[0-9]+)(?:[.,]0{1,2})?", fold(text)):
        spellings = {whole[1] + ending for ending in ("", ".0", ",0", ".00", ",00")}
    if isinstance(column.dtype, pd.StringDtype) and text.isascii():
        return simplify(column).isin(spellings)
    return column.isin([cell for cell in column.dropna().unique() if isinstance(cell, str) and fold(cell) in spellings])


@dataclass
class Code:
    """A code that the user has declared, with the rows that hold it in each column."""

    text: str
    column: str | None  # None stands for every column
    rows: dict[str, pd.Index] = field(default_factory=dict)


def _column_named(wanted: str, names: Sequence[str]) -> str | None:
    alike = [name for name in names if fold(name) == fold(wanted)]
    return wanted if wanted in alike else next(iter(alike), None)


def _code_and_column(text: str, names: Sequence[str]) -> tuple[str, str | None]:
    """Split COLUMN=CODE at the first sign that follows the name of a column. Either part may hold more signs."""
    for sign in re.finditer("=", text):
        if column := _column_named(text[: sign.start()], names):
            return text[sign.end() :], column
    return text, None


def declared(missing: Any, names: Sequence[str]) -> list[Code]:
    """Return the user's codes, given as a mapping from columns, or as a list of CODE and COLUMN=CODE."""
    pairs: list[tuple[str, str | None]] = []
    if isinstance(missing, Mapping):
        for wanted, codes in missing.items():
            column = _column_named(str(wanted), names)
            if column is None:
                remedy = suggestion(wanted, names)
                raise InputError(f"{option('missing')} names {wanted!r}, which is not being read. {remedy}")
            pairs += [(str(code), column) for code in listed(codes)]
    else:
        pairs = [_code_and_column(str(code), names) for code in listed(missing)]
    return [Code(*pair) for pair in dict.fromkeys(pairs)]


def warn_of_matches(codes: Sequence[Code], names: Sequence[str]) -> None:
    """Warn of each code that matched nothing, and of each that matched in more than one column."""
    for code in codes:
        if not code.rows and fold(code.text) not in MISSING:
            where = listing([code.column] if code.column else names)
            stray = code.text.partition("=")[0] if "=" in code.text and not code.column else ""
            remedy = f"If {stray!r} is meant as a column, it is not one of these." if stray else "Check the codebook."
            warn(f"The missing-value code {code.text!r} matches nothing in {where}. {remedy}")
        elif len(code.rows) > 1 and numerals.value_of(code.text, ".") is not None:
            counts = " and ".join(f"{len(rows):,} in {name!r}" for name, rows in code.rows.items())
            example = option("missing", {next(iter(code.rows)): number_or_text(code.text)})
            warn(
                f"The missing-value code {code.text} matches rows in several columns: {counts}. If it is a real "
                f"value in one of them, name the column of the code, as in {example}."
            )


def _stands_apart(value: float, count: int, rest: Floats, low: float, high: float) -> bool:
    """Say whether `count` rows at a usual code are out of place among the rest, which run from `low` to `high`."""
    gap = max(low - value, value - high)
    if count < 3:  # so few may be outliers, unless they have two digits and are very far out
        return abs(value) > 9 and gap >= max(2, 2 * (high - low))
    far = abs(value) > 6 and gap >= max(2, 0.75 * (high - low))
    wrong_sign = value < 0 <= low and (gap > 2 or low > 0)
    # A spike, at 997 or beyond, has ten times as many rows as lie within 1% of it.
    spike = abs(value) > 995 and count > 10 * np.sum(np.abs(rest - value) < abs(value) / 100)
    if spike and gap <= 0:  # within the range, it counts only if the column takes many values
        return count >= 5 and np.unique(rest[:1000]).size > 30
    return bool(far or wrong_sign or spike)


def piles(column: pd.Series) -> dict[float, int]:
    """Count the rows at each value, such as 99999 or -99, that is a usual code and stands apart from the rest."""
    single = column.dtype.itemsize == 4 and column.dtype.kind == "f"
    values = column.to_numpy(float, na_value=np.nan)
    usual = (values == np.trunc(values)) | (np.abs(values) > 99)  # this spares most rows the look-up
    usual[usual] = pd.Series(values[usual]).isin(SENTINELS.astype(np.float32).astype(float) if single else SENTINELS)
    rest = values[~usual & np.isfinite(values)]
    if rest.size == 0 or rest.min() == rest.max():
        return {}
    low, high = rest.min(), rest.max()
    apart = {}
    for value, count in sorted(pd.Series(values[usual]).value_counts().items(), key=lambda pair: abs(pair[0])):
        if _stands_apart(value, count, rest, low, high):
            apart[value] = count
        else:
            low, high = min(low, value), max(high, value)
    return apart


def warn_of_overlooked(name: str, column: pd.Series, labels: Mapping[Any, str]) -> None:
    """Warn of the values that are used as data, but look like codes for "no answer"."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels = dict(enumerate(map(str, column.cat.categories)))
        column = column.cat.codes.where(column.notna())
        apart = {}
    elif column.dtype.kind in "iuf":
        apart = piles(column)
    else:
        return
    counts = column[column.isin(list(labels))].value_counts() if labels else pd.Series()
    suspect = [code for code in counts.index if NO_ANSWER.search(fold(labels[code])) or code in apart]
    if suspect:
        which = ", ".join(f"{labels[code]!r} ({counts[code]:,})" for code in sorted(suspect)[:5])
        warn(
            f"Rows of {name!r} labelled {which} are ranked like any other value. If a label means 'no answer', "
            f"declare it, as in {option('missing', {name: labels[min(suspect)]})}."
        )
    elif 0 < counts.sum() < column.count():
        warn(
            f"Some values of {name!r} have labels ({listing(sorted({labels[code] for code in counts.index}), 5)}) and "
            f"are used as numbers. If one is a code for 'no answer', declare it with {option('missing')}."
        )
    if unlabelled := [value for value in apart if value not in suspect]:
        shown = {value: number_or_text(number(float(str(column.dtype.type(value))))) for value in unlabelled}
        which = ", ".join(f"{apart[value]:,} at {shown[value]}" for value in unlabelled)
        warn(
            f"{name!r} has rows that stand apart from the rest: {which}. If such a value is a code for 'no answer', "
            f"declare it, as in {option('missing', {name: shown[unlabelled[0]]})}."
        )
