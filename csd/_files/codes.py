"""Codes for a missing value: those that the user declares, and those that they seem to have overlooked."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing, option, suggestion
from csd._files import numerals
from csd._files.cells import BOOLEANS, MISSING, fold
from csd._files.conventions import Conventions, listed
from csd._input import periods, times
from csd._input.names import number, number_or_text

NO_ANSWER = re.compile(
    r"\b(refus\w*|declined|(don.?t|do not|does not|doesn.?t|not) know\w*|unknown|no (answer|response|opinion|data)|"
    r"not (applicable|asked|answered|available|ascertained|stated|reported|in universe)|inapplicable|non.?response|"
    r"prefer not|missing|skipped|dk|niu|n/?a|keine angabe|weiss nicht|verweigert|ne sait pas|sans réponse|"
    r"non (so|sa|risponde)|no (sabe|contesta|responde)|não sabe)\b"
)
_NINES = [10**digits - less for digits in range(1, 11) for less in (1, 2, 3)]  # 9, 8, 7, 99, 98, 97, 999, ...
_REPEATED = [int(digit * length) for digit in "678" for length in range(2, 10)]
_USUAL = np.array([*_NINES, *_REPEATED, *(10**digits - less for digits in range(2, 8) for less in (0.1, 0.01))])
SENTINELS = np.r_[_USUAL, -_USUAL, -6:0]


def equal_to(column: pd.Series, text: str, mark: str = ".") -> pd.Series:
    """Mark the cells of a typed column that hold what the user typed: by value, never by how the value prints."""
    value = numerals.value_of(str(BOOLEANS.get(fold(text), text)), mark)
    if column.dtype.kind in "iufb":
        return pd.Series(False, column.index) if value is None else numerals.equal_to(column, value)
    if counted := periods.from_column(column):
        with suppress(ValueError):
            year = counted[0].letter == "y" and value is not None
            return pd.Series(
                counted[1] == (float(text) if year else counted[0].position(times.parse(text))), column.index
            )
    found = numerals.equal_to(column, value) if value is not None and column.dtype == object else False
    with suppress(ValueError):
        moment = times.parse(text)
        if column.dtype.kind == "M":
            return (column if moment.tz else column.dt.tz_localize(None)) == moment
        dates = [cell for cell in column.dropna().unique() if isinstance(cell, datetime.date)]
        same = [cell for cell in dates if (cell if moment.tz else pd.Timestamp(cell).tz_localize(None)) == moment]
        found = found | column.isin(same)
    return pd.Series(found, column.index)


def spellings(text: str) -> set[str]:
    """Return the ways in which a text cell spells a code, in the form in which cells are compared."""
    whole = re.fullmatch(r"(-?[0-9]+)(?:[.,]0{1,2})?", fold(text))
    return {whole[1] + ending for ending in ("", ".0", ",0", ".00", ",00")} if whole else {fold(text)}


@dataclass
class Code:
    """A code that the user has declared, with the rows that hold it in each column."""

    text: str
    column: str | None  # None stands for every column
    rows: dict[str, pd.Index] = field(default_factory=dict)

    def record(self, name: str, found: pd.Series) -> None:
        """Remember where the code was found. A column may be searched twice: as text, and as values."""
        if found.any():
            self.rows[name] = found.index[found].union(self.rows.get(name, found.index[:0]))


def declared(missing: Any, names: Sequence[str]) -> list[Code]:
    """Return the user's codes, given as a mapping from columns, or as a list of CODE and COLUMN=CODE."""

    def column(wanted: str) -> str | None:
        return wanted if wanted in names else next((name for name in names if fold(name) == fold(wanted)), None)

    pairs: list[tuple[str, str | None]] = []
    if isinstance(missing, Mapping):
        for wanted, codes in missing.items():
            if column(str(wanted)) is None:
                raise InputError(f"missing= names {wanted!r}, which is not being read. {suggestion(wanted, names)}")
            pairs += [(str(code), column(str(wanted))) for code in listed(codes)]
    else:
        for text in map(str, listed(missing)):
            splits = [(text[at + 1 :], column(text[:at])) for at, sign in enumerate(text) if sign == "="]
            pairs.append(next((split for split in splits if split[1]), (text, None)))
    return [Code(*pair) for pair in dict.fromkeys(pairs)]


def report(codes: Sequence[Code], names: Sequence[str], conventions: Conventions) -> Iterator[str]:
    """Speak of each code that matched nothing, and of each that matched in more than one column."""
    for code in codes:
        if not code.rows and fold(code.text) not in MISSING:
            where = listing([code.column] if code.column else names)
            stray = code.text.partition("=")[0] if "=" in code.text and not code.column else ""
            remedy = f"If {stray!r} is meant as a column, it is not one of these." if stray else "Check the codebook."
            yield f"The missing-value code {code.text!r} matches nothing in {where}. {remedy}"
        elif len(code.rows) > 1 and (numerals.value_of(code.text, ".") is not None):
            counts = " and ".join(f"{len(rows):,} in {name!r}" for name, rows in code.rows.items())
            example = option("missing", {next(iter(code.rows)): number_or_text(code.text)})
            yield (
                f"The missing-value code {code.text} matches rows in several columns: {counts}. If it is a real "
                f"value in one of them, name the column of the code, as in {example}."
            )


def piles(column: pd.Series) -> Counter[float]:
    """Count the rows at each value, such as 99999 or -99, that is a usual code and stands apart from the rest."""
    single = column.dtype.itemsize == 4 and column.dtype.kind == "f"
    values = column.to_numpy(float, na_value=np.nan)
    usual = (values == np.trunc(values)) | (np.abs(values) > 99)  # this spares most rows the look-up
    usual[usual] = pd.Series(values[usual]).isin(SENTINELS.astype(np.float32).astype(float) if single else SENTINELS)
    found: Counter[float] = Counter()
    if not usual.any() or not (rest := values[~usual & np.isfinite(values)]).size or rest.min() == rest.max():
        return found
    low, high = rest.min(), rest.max()
    for value, count in sorted(pd.Series(values[usual]).value_counts().items(), key=lambda pair: abs(pair[0])):
        gap, repeated = max(low - value, value - high), count >= 3
        far = abs(value) > 6 and gap >= max(2, (high - low) * (0.75 if repeated else 2 if abs(value) > 9 else np.inf))
        negative = repeated and value < 0 <= low and (gap > 2 or low > 0)
        spike = repeated and abs(value) > 995 and count > 10 * np.sum(np.abs(rest - value) < abs(value) / 100)
        if far or negative or (spike and (gap > 0 or count >= 5 and np.unique(rest[:1000]).size > 30)):
            found[value] = count
        else:
            low, high = min(low, value), max(high, value)
    return found


def overlooked(name: str, column: pd.Series, labels: Mapping[Any, str], conventions: Conventions) -> Iterator[str]:
    """Speak of the values that are used as data, but look like codes for "no answer"."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels, column = dict(enumerate(map(str, column.cat.categories))), column.cat.codes.where(column.notna())
        apart: Counter[float] = Counter()
    elif column.dtype.kind in "iuf":
        apart = piles(column)
    else:
        return
    counts = column[column.isin(list(labels))].value_counts() if labels else pd.Series()
    suspect = [code for code in counts.index if NO_ANSWER.search(fold(labels[code])) or code in apart]
    if suspect:
        which = ", ".join(f"{labels[code]!r} ({counts[code]:,})" for code in sorted(suspect)[:5])
        yield (
            f"Rows of {name!r} labelled {which} are ranked like any other value. If a label means 'no answer', "
            f"declare it, as in {option('missing', {name: labels[min(suspect)]})}."
        )
    elif 0 < counts.sum() < column.count():
        yield (
            f"Some values of {name!r} have labels ({listing(sorted({labels[code] for code in counts.index}), 5)}) and "
            f"are used as numbers. If one is a code for 'no answer', declare it with {option('missing')}."
        )
    if unlabelled := [value for value in apart if value not in suspect]:
        shown = {value: number_or_text(number(float(str(column.dtype.type(value))))) for value in unlabelled}
        which = ", ".join(f"{apart[value]:,} at {shown[value]}" for value in unlabelled)
        yield (
            f"{name!r} has rows that stand apart from the rest: {which}. If such a value is a code for 'no answer', "
            f"declare it, as in {option('missing', {name: shown[unlabelled[0]]})}."
        )
