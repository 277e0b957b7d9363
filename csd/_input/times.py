"""Dates and durations: as days from an origin, and in the local time of their column."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, warn
from csd._input import periods
from csd._method.arrays import Floats

NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
DAY = 86_400 * 10**9
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def parse(text: str) -> pd.Timestamp:
    """Read a date as ISO 8601 or Stata writes it. A period stands for its first day."""
    text = re.sub(r"^t[cdwmqh]\((.*)\)$", r"\1", text.strip())
    if period := periods.parse(text):
        calendar, count = period
        return calendar.start(count)
    if stata := re.fullmatch(rf"([0-9]{{1,2}})({'|'.join(MONTHS)})([0-9]{{4}})( .*)?", text.lower()):
        day, month, year, time = stata.groups("")
        text = f"{year}-{MONTHS.index(month) + 1:02}-{int(day):02}{time}"
    moment = pd.Timestamp(datetime.datetime.fromisoformat(text))
    finer = re.search(r":[0-9]{2}[.,][0-9]{6}([0-9]{1,3})", text)  # than Python's dates go
    return moment + pd.Timedelta(int(finer[1].ljust(3, "0")), "ns") if finer else moment


def _zones(column: pd.Series) -> dict[str, datetime.tzinfo | None]:
    if column.dtype != object:
        return {str(column.dt.tz): column.dt.tz}
    zones = (getattr(value, "tzinfo", None) for value in column.dropna())
    distinct = {id(zone): zone for zone in zones}  # rows share these objects, and naming one is slow
    return {str(zone): zone for zone in distinct.values()}


def from_objects(column: pd.Series) -> pd.Series:
    """Convert Python's dates. They keep their zone if they share one, and are otherwise put in UTC."""
    zones = list(_zones(column).values())
    if None in zones and len(zones) > 1:
        raise InputError(f"{column.name!r} mixes dates with and without a time zone. Give all or none one.")
    try:
        dates = pd.to_datetime(column, utc=True)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 tries nanoseconds, which end in 2262
        moments = [pd.Timestamp(value).asm8.astype("M8[us]") for value in column]
        dates = pd.Series(np.array(moments), column.index, name=column.name).dt.tz_localize("UTC")
    return dates.dt.tz_convert(zones[0]) if len(zones) == 1 else dates


def nanoseconds(moment: pd.Timestamp | pd.Timedelta) -> int:
    """Return a date or a duration as a Python integer, which cannot overflow."""
    return int(moment.asm8.view(np.int64)) * NANOSECONDS[moment.unit]


def _days(ticks: Any, unit: str, origin: int) -> Any:
    whole, rest = divmod(ticks, DAY // NANOSECONDS[unit])
    carry, rest = divmod(rest * NANOSECONDS[unit] - origin % DAY, DAY)
    return (whole + carry - origin // DAY) + rest / DAY


def position(moment: pd.Timestamp | pd.Timedelta, origin: pd.Timestamp | pd.Timedelta) -> float:
    """Return the days from the origin to one moment."""
    return float(_days(nanoseconds(moment), "ns", nanoseconds(origin)))


def positions(column: pd.Series, origin: pd.Timestamp | pd.Timedelta) -> Floats:
    """Return the days from the origin to each row."""
    unit = column.dt.unit
    ticks = column.to_numpy(f"{column.dtype.kind}8[{unit}]").view(np.int64)  # in UTC, if there is a zone
    days = _days(ticks, unit, nanoseconds(origin))
    return np.where(column.isna(), np.nan, days)


def moment_at(days: float, origin: pd.Timestamp | pd.Timedelta) -> pd.Timestamp | pd.Timedelta:
    """Invert `position`."""
    step = NANOSECONDS["ms" if abs(days) > 1 else "ns"]  # finer than this, a position holds rounding noise
    total = nanoseconds(origin) + round(days * (DAY / step)) * step
    unit: Any = "ns" if total % 1000 else "us"
    if isinstance(origin, pd.Timedelta):
        return pd.Timedelta(np.timedelta64(total // NANOSECONDS[unit], unit))
    return pd.Timestamp(np.datetime64(total // NANOSECONDS[unit], unit), tz="UTC").tz_convert(origin.tz)


def _unclear(wall: pd.Timestamp, name: str, why: str, readings: Sequence[pd.Timestamp]) -> InputError:
    choices = " or ".join(dict.fromkeys(repr(reading.isoformat()) for reading in readings[:3]))
    return InputError(f"{wall} is ambiguous in the local time of {name!r}: {why}. Give its offset, as in {choices}.")


def in_zone(wall: pd.Timestamp, zone: datetime.tzinfo, name: str) -> pd.Timestamp:
    """Return the moment at which the clocks of a zone show a time."""
    moment = wall.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if moment is not pd.NaT:
        return moment
    around = [wall.tz_localize("UTC") + np.timedelta64(days, "D") for days in (-2, 2)]
    offsets = [moment.tz_convert(zone).utcoffset() for moment in around]
    why = "the clocks showed it twice" if offsets[0] > offsets[1] else "the clocks skipped it"
    raise _unclear(wall, name, why, [wall.tz_localize(datetime.timezone(offset)) for offset in offsets])


@dataclass(frozen=True, eq=False)
class Clock:
    """The local time of rows that give their offsets from UTC, but share no zone. A spell has one offset."""

    first: Floats  # the position of each spell's first row
    last: Floats
    offsets: list[datetime.timedelta]

    @classmethod
    def of(cls, columns: Sequence[pd.Series], days: Sequence[Floats]) -> "Clock | None":
        """Return the spells of some columns of dates, or None if they share a zone."""
        if len(set(chain.from_iterable(map(_zones, columns)))) <= 1:
            return None
        z = np.concatenate([part[~np.isnan(part)] for part in days])
        moments = chain.from_iterable(column.dropna() for column in columns)
        seconds = np.array([moment.utcoffset().total_seconds() for moment in moments])
        order = np.lexsort((seconds, z))
        starts = np.r_[0, np.flatnonzero(np.diff(seconds[order])) + 1]
        offsets = [datetime.timedelta(seconds=offset) for offset in seconds[order[starts]]]
        return cls(z[order[starts]], z[order[np.r_[starts[1:] - 1, -1]]], offsets)

    def zone_at(self, days: float) -> datetime.tzinfo:
        """Return the offset of the last row up to a position."""
        return datetime.timezone(self.offsets[max(int(np.searchsorted(self.first, days, "right")) - 1, 0)])

    def localize(self, wall: pd.Timestamp, origin: pd.Timestamp, name: str) -> pd.Timestamp:
        """Return the moment at which the rows' clocks show a time."""
        readings = {offset: wall.tz_localize(datetime.timezone(offset)) for offset in dict.fromkeys(self.offsets)}
        before, after = np.r_[-np.inf, self.last[:-1]], np.r_[self.first[1:], np.inf]
        # In one place, the clocks change by two hours at most, and not twice in a week.
        if max(readings) - min(readings) > datetime.timedelta(hours=2) or (after - before < 7).any():
            raise _unclear(wall, name, "its rows come from several time zones", list(readings.values()))
        days = {offset: position(reading, origin) for offset, reading in readings.items()}
        at = np.array([days[offset] for offset in self.offsets])
        possible = np.flatnonzero((before < at) & (at < after))  # the clocks change somewhere between two spells
        certain = np.flatnonzero((self.first <= at) & (at <= self.last))
        if possible.size == 0:
            raise _unclear(wall, name, "the clocks skipped it", list(readings.values()))
        rows = np.r_[self.first, self.last]
        between = (at[possible].min() < rows) & (rows < at[possible].max())
        if certain.size > 1 or between.any():
            raise _unclear(wall, name, "the clocks may have shown it twice", list(readings.values()))
        moment = readings[self.offsets[certain[0] if certain.size else possible[0]]]
        if possible.size > 1 and certain.size == 0:
            warn(
                f"The clocks of {name!r} change between the rows around {wall}, so its offset is ambiguous. It "
                f"was read as {moment.isoformat()!r}; no row lies between the readings. Give the offset to be sure."
            )
        return moment
