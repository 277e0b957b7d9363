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
NAMES = {"y": "year", "h": "half-year", "q": "quarter", "m": "month", "w": "week"}
OFFSETS = {pd.offsets.YearEnd: "y", pd.offsets.QuarterEnd: "q", pd.offsets.MonthEnd: "m"}
WRITTEN = r"([0-9]{4})(?:-?([hqm])|(w)|-(?=[0-9]{2}$))([0-9]{1,2})"  # not 2001-W05, which is an ISO week


@dataclass(frozen=True)
class Calendar:
    """A count of periods since the year 0."""

    letter: str
    shift: int = 0  # the months by which a fiscal period starts after the calendar's

    def start(self, count: int) -> pd.Timestamp:
        """Return the first day of a period."""
        year, part = divmod(count, PER_YEAR[self.letter])
        new_year = np.datetime64("0000-01") + np.timedelta64(12 * year + self.shift, "M")
        if self.letter == "w":
            return pd.Timestamp(new_year + np.timedelta64(7 * part, "D"))
        return pd.Timestamp(new_year + np.timedelta64(part * 12 // PER_YEAR[self.letter], "M"))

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
    written = re.fullmatch(WRITTEN, str(text).strip().lower())
    if not written:
        return None
    letter = written[2] or written[3] or "m"
    year, part = int(written[1]), int(written[4])
    return (Calendar(letter), year * PER_YEAR[letter] + part - 1) if 1 <= part <= PER_YEAR[letter] else None


def to_column(counts: pd.Series, letter: str) -> pd.Series:
    """Return counts as pandas periods or, since pandas lacks Stata's weeks and half-years, as ordered labels."""
    codes, distinct = pd.factorize(counts, sort=True)
    whole = np.asarray(distinct, np.int64)
    per_year = PER_YEAR[letter]
    if letter in "hw":
        labels = [f"{count // per_year:04}{letter}{count % per_year + 1}" for count in whole]
        return pd.Series(pd.Categorical.from_codes(codes, labels, ordered=True), counts.index)
    months = np.datetime64("0000-01") + (whole * 12 // per_year).astype("m8[M]")
    periods = pd.DatetimeIndex(months.astype("M8[s]")).to_period(letter.upper())
    return pd.Series(periods.array.take(codes, allow_fill=True), counts.index)


def from_column(column: pd.Series) -> tuple[Calendar, Floats] | None:
    """Return the counts of a column of periods, or None if it holds something else."""
    if column.dtype.kind != "O":
        return None
    present = column.notna().to_numpy()
    if not present.any() or not from_value(column.iloc[present.argmax()]):  # this spares most columns the rest
        return None
    codes, distinct = pd.factorize(column)
    periods = list(filter(None, map(from_value, distinct)))
    calendars = {calendar for calendar, _ in periods}
    if len(periods) < len(distinct) or len(calendars) > 1:
        return None
    return calendars.pop(), np.array([count for _, count in periods] + [np.nan])[codes]  # a missing value's code is -1


def from_value(period: object) -> tuple[Calendar, int] | None:
    """Return the calendar and the count of a period, which pandas holds or which is written as text."""
    if not isinstance(period, pd.Period):
        return parse(period)
    for offset, letter in OFFSETS.items():
        if isinstance(period.freq, offset):
            first = period.asfreq("M", "start")
            count, shift = divmod(12 * first.year + first.month - 1, 12 // PER_YEAR[letter])
            return Calendar(letter, shift), count
    return None
