"""The map between a covariate's own values and positions on a line."""

import datetime
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._input.options import Distance, as_float, duration, is_real
from csd._method.neighbours import DOUBLE

DAY = pd.Timedelta(np.timedelta64(1, "D"))
PERIODS = {"Y": "year", "Q": "quarter", "M": "month", "D": "day"}
PERIOD = r"[0-9]{4}(?:-?q[1-4]|(?:-?m0?|-0)[1-9]|(?:-?m|-)1[0-2])"  # as in 2001q3, 2001m9 and 2001-09
NO_ZONE = datetime.timezone(datetime.timedelta(0), "UTC?")  # of moments whose file does not say where they were


def period(text: str) -> pd.Period:
    """Read a quarter or a month that `PERIOD` matches."""
    return pd.Period(re.sub("-?m", "-", text.lower()), "Q" if "q" in text.lower() else "M")


def moment(point: Any) -> pd.Timestamp:
    """Read a date as ISO 8601 or Stata writes it, or raise ValueError. A period stands for its first day."""
    if isinstance(point, str):
        text = re.sub(r"^t[cdmq]\((.*)\)$", r"\1", point.strip().lower())
        if re.fullmatch(PERIOD, text):
            return period(text).start_time
        if re.match(r"\d{4}-?\d\d-?\d\d", text):
            return pd.to_datetime(text.upper(), format="ISO8601")
        point = pd.Timestamp(text) if re.match(r"\d\d?[a-z]{3}\d{4}", text) else None
    if not isinstance(point, datetime.date | np.datetime64 | pd.Period) or pd.isna(point):
        raise ValueError
    return point.start_time if isinstance(point, pd.Period) else pd.Timestamp(point)


@dataclass(frozen=True)
class Scale:
    """How a covariate maps to floats: numbers as they are, dates and durations in days, and periods as counts."""

    name: str
    origin: Any = 0
    precision: float = DOUBLE
    freq: str | None = None  # pandas' name for its periods

    @property
    def unit(self) -> str:
        """The unit of distances, such as "days" or "months". Plain numbers have none."""
        if self.freq:
            return PERIODS[self.freq[0]] + "s"
        return "days" if isinstance(self.origin, pd.Timestamp | pd.Timedelta) else ""

    def position(self, point: Any, role: str) -> float:
        """Return where a user's target point or cutoff lies on this scale."""
        kind = "a finite number"
        try:
            if isinstance(self.origin, pd.Timedelta):
                kind = "a duration such as '1:30:00' or '90 min'"
                return (duration(point) - self.origin) / DAY
            if self.unit:
                kind = "a period such as '2001m9' or " * bool(self.freq) + "a date such as '2020-01-31'"
                kind += "" if getattr(self.origin, "tz", None) else ", with no time zone"
                return self._count(point) if self.freq else (self._in_zone(moment(point)) - self.origin) / DAY
            if not (is_real(point) or isinstance(point, Decimal)) or not np.isfinite(float(point)):
                raise ValueError
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{role} must be {kind}, to match {self.name!r}, but is {point!r}.") from None
        return float((int(point) if point == int(point) else as_float(point)) - self.origin)

    def _in_zone(self, wall: pd.Timestamp) -> pd.Timestamp:
        """Return the one moment at which the rows' clocks show a time."""
        if wall.tz is not None or self.origin.tz is None:
            return wall
        local = wall.tz_localize(self.origin.tz, ambiguous="NaT", nonexistent="NaT")
        if local is pd.NaT or local.tzname() == NO_ZONE.tzname(None):
            why = "the clocks skipped it, or showed it twice" if local is pd.NaT else "its rows have no one time zone"
            raise InputError(f"{wall} is ambiguous in {self.name!r}: {why}. Give its offset, as in '{wall}+01:00'.")
        return local

    def _count(self, point: Any) -> float:
        """Return the number of the period that holds a point, plus the share of it that has passed."""
        is_year = self.unit == "years" and re.fullmatch(r"[0-9]{4}(\.[0-9]*)?", str(point))
        is_named = is_year or (isinstance(point, str) and re.fullmatch(PERIOD, point.lower()))
        if is_named and str(self.freq).removesuffix("-DEC") not in PERIODS:
            raise InputError(f"{self.name!r} has fiscal periods, so {point!r} is ambiguous. Give a date or a Period.")
        if is_year:
            return float(point) - 1970
        within = pd.Period(date := moment(point), self.freq)
        return within.ordinal + (date - within.start_time) / ((within + 1).start_time - within.start_time)

    def value(self, position: float) -> Any:
        """Return a position in the user's own terms. A period is given by its first day."""
        if self.freq:
            start, end = (pd.Period(ordinal=int(position // 1) + k, freq=self.freq).start_time for k in (0, 1))
            return (start + position % 1 * (end - start)).round("s")
        if self.unit:  # beyond a day, a position holds rounding noise below the millisecond
            unit: Any = "ms" if abs(position) > 1 or self.origin.unit != "ns" else "ns"
            return self.origin + np.timedelta64(round(position * (DAY / np.timedelta64(1, unit))), unit)
        return self.origin + int(position) if self.origin and position == int(position) else self.origin + position

    def length(self, distance: Distance, role: str) -> float:
        """Return a user's distance in this scale's unit."""
        if isinstance(distance, pd.Timedelta) and self.unit != "days":
            unit = f"of {self.unit}" if self.unit else "in its own units"
            raise InputError(f"{role} is a duration, but {self.name!r} holds no dates or times. Give a number {unit}.")
        return distance / DAY if isinstance(distance, pd.Timedelta) else distance

    def describe(self, length: float) -> str:
        """Write a distance with its unit."""
        return f"{length:.6g} {self.unit.removesuffix('s') if length == 1 else self.unit}".strip()
