"""Years, half-years, quarters, months and Stata's weeks, as counts of equal length.

As dates they would be unequal: 1999 and 2001 would not tie around 2000, a leap year.
"""

import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from csd._method.arrays import Floats

PER_YEAR = {"y": 1, "h": 2, "q": 4, "m": 12, "w": 52}  # Stata's last week takes the days that are left over
UNITS = {"y": "years", "h": "half-years", "q": "quarters", "m": "months", "w": "weeks"}
WRITTEN = r"([0-9]{4})(?:-?([hqm])|(w)|-(?=[0-9]{2}$))([0-9]{1,2})"  # not 2001-W05, which is an ISO week


@dataclass(frozen=True)
class Calendar:
    """A count of periods since the year 0."""

    letter: str
    shift: int = 0  # the months by which a fiscal period starts after the calendar's

    def start(self, count: int) -> pd.Timestamp:
        """Return the first day of a period."""
        year, part = divmod(count, PER_YEAR[self.letter])
        months, days = (0, 7 * part) if self.letter == "w" else (part * 12 // PER_YEAR[self.letter], 0)
        month = np.datetime64("0000-01") + np.timedelta64(12 * year + months + self.shift, "M")
        return pd.Timestamp(month + np.timedelta64(days, "D"))

    def position(self, moment: pd.Timestamp) -> float:
        """Return the count of the period that holds a moment, plus the share of it that has passed."""
        if self.letter == "w":
            count = 52 * moment.year + min((moment.day_of_year - 1) // 7, 51)
        else:
            count = (12 * moment.year + moment.month - 1 - self.shift) * PER_YEAR[self.letter] // 12
        return count + (moment - self.start(count)) / (self.start(count + 1) - self.start(count))

    def moment(self, position: float) -> pd.Timestamp:
        """Invert `position`, to the second."""
        count = math.floor(position)
        seconds = (position - count) * (self.start(count + 1) - self.start(count)).total_seconds()
        return self.start(count) + np.timedelta64(round(seconds), "s")


def parse(text: object) -> tuple[Calendar, int] | None:
    """Read a period such as 2001m9, 2001-09, 2001q3, 2001h2 or 2001w36."""
    if not (found := re.fullmatch(WRITTEN, str(text).strip().lower())):
        return None
    letter, part = found[2] or found[3] or "m", int(found[4])
    return (Calendar(letter), int(found[1]) * PER_YEAR[letter] + part - 1) if 1 <= part <= PER_YEAR[letter] else None


def to_column(counts: pd.Series, letter: str) -> pd.Series:
    """Return counts as pandas periods or, since pandas lacks Stata's weeks and half-years, as ordered labels."""
    codes, distinct = pd.factorize(counts, sort=True)
    whole, per_year = np.asarray(distinct, np.int64), PER_YEAR[letter]
    if letter in "hw":
        labels = [f"{count // per_year:04}{letter}{count % per_year + 1}" for count in whole]
        return pd.Series(pd.Categorical.from_codes(codes, labels, ordered=True), counts.index)
    found = pd.PeriodIndex.from_ordinals(whole - 1970 * per_year, freq=letter.upper())
    return pd.Series(found.array.take(codes, allow_fill=True), counts.index)


def from_column(column: pd.Series) -> tuple[Calendar, Floats] | None:
    """Return the counts of a column of periods, or None if it holds something else."""
    if column.dtype.kind != "O" or (first := column.notna().to_numpy().nonzero()[0][:1]).size == 0:
        return None
    example = column.iloc[first[0]]
    if not (example.freqstr.lstrip("0123456789")[0] in "YQM" if isinstance(example, pd.Period) else parse(example)):
        return None
    codes, distinct = pd.factorize(column)
    found = [_count(value) if isinstance(value, pd.Period) else parse(value) for value in distinct]
    read = [each for each in found if each]
    if len(read) < len(found) or len({calendar for calendar, _ in read}) > 1:
        return None
    return read[0][0], np.array([*(count for _, count in read), np.nan])[codes]


def _count(period: pd.Period) -> tuple[Calendar, int] | None:
    letter = period.freqstr.lstrip("0123456789")[0].lower()
    if letter not in "yqm" or period.freqstr.endswith(("min", "ms")):
        return None
    first = period.asfreq("M", "start")
    count, shift = divmod(12 * first.year + first.month - 1, 12 // PER_YEAR[letter])
    return Calendar(letter, shift), count
