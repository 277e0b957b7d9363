"""The map between a covariate's own values and positions on a line."""

import datetime
import numbers
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._input import periods, times
from csd._input.distances import Distance, duration
from csd._input.reals import as_float, is_real
from csd._method.neighbours import DOUBLE

EXAMPLES = {"y": "2005", "h": "'2001h2'", "q": "'2001q3'", "m": "'2001m9'", "w": "'2001w36'"}


def _date(point: Any) -> pd.Timestamp:
    if isinstance(point, str):
        return times.parse(point)
    if isinstance(point, pd.Period):
        if period := periods.from_value(point):
            calendar, count = period
            return calendar.start(count)
        return point.start_time
    if not isinstance(point, datetime.date | np.datetime64) or pd.isna(point):
        raise TypeError
    return pd.Timestamp(point)


@dataclass(frozen=True)
class Scale:
    """How a covariate maps to floats: numbers as they are, dates and durations in days, and periods as counts."""

    name: str
    origin: Any = 0
    precision: float = DOUBLE
    calendar: periods.Calendar | None = None
    clock: times.Clock | None = None

    @property
    def is_time(self) -> bool:
        """Whether distances are in days."""
        return isinstance(self.origin, pd.Timestamp | pd.Timedelta)

    @property
    def unit(self) -> str:
        """The unit of distances, such as "days" or "months". Plain numbers have none."""
        if self.calendar:
            return periods.NAMES[self.calendar.letter] + "s"
        return "days" if self.is_time else ""

    def position(self, point: Any, role: str) -> float:
        """Return where a user's target point or cutoff lies on this scale."""
        if self.unit:
            try:
                return self._count(point, self.calendar) if self.calendar else self._days(point)
            except InputError:
                raise
            except (TypeError, ValueError, OverflowError):
                example = self._example()
                raise InputError(f"{role} must be {example}, to match {self.name!r}, but is {point!r}.") from None
        if not (is_real(point) or isinstance(point, Decimal)) or not np.isfinite(float(point)):
            raise InputError(f"{role} must be a finite number, as {self.name!r} is, but is {point!r}.")
        if isinstance(point, numbers.Integral):
            return float(int(point) - self.origin)
        return float(point - self.origin) if isinstance(point, Decimal) else as_float(point) - self.origin

    def length(self, distance: Distance, role: str) -> float:
        """Return a user's distance in this scale's unit."""
        if not isinstance(distance, pd.Timedelta):
            return distance
        if not self.is_time:
            unit = f"of {self.unit}" if self.unit else "in its own units"
            raise InputError(f"{role} is a duration, but {self.name!r} holds no dates or times. Give a number {unit}.")
        return distance / pd.Timedelta(days=1)

    def describe(self, length: float) -> str:
        """Write a distance with its unit."""
        return f"{length:.6g} {self.unit.removesuffix('s') if length == 1 else self.unit}".strip()

    def _example(self) -> str:
        if isinstance(self.origin, pd.Timedelta):
            return "a duration such as '1:30:00' or '90 min', or a Timedelta"
        period = f"a period such as {EXAMPLES[self.calendar.letter]} or " if self.calendar else ""
        zone = "" if getattr(self.origin, "tz", None) else ", with no time zone"
        return f"{period}a date such as '2020-01-31'{zone}"

    def _days(self, point: Any) -> float:
        if isinstance(self.origin, pd.Timedelta):
            return times.position(duration(point), self.origin)
        moment = _date(point)
        if moment.tz is not None and self.origin.tz is None:
            raise TypeError
        if moment.tz is None and self.clock:
            moment = self.clock.localize(moment, self.origin, self.name)
        elif moment.tz is None and self.origin.tz is not None:
            moment = times.in_zone(moment, self.origin.tz, self.name)
        return times.position(moment, self.origin)

    def _count(self, point: Any, calendar: periods.Calendar) -> float:
        is_text = isinstance(point, str)
        year = calendar.letter == "y" and (point.isdigit() if is_text else is_real(point))
        names_period = year or (is_text and periods.parse(point))
        if calendar.shift and names_period:
            raise InputError(f"{self.name!r} has fiscal periods, so {point!r} is ambiguous. Give a date or a Period.")
        if year and 0 < float(point) < 10_000:
            return float(point)
        moment = _date(point)
        if moment.tz is not None:
            raise TypeError
        return calendar.position(moment)

    def value(self, position: float) -> Any:
        """Return a position in the user's own terms. A period is given by its first day."""
        if self.calendar:
            return self.calendar.moment(position)
        if self.is_time:
            moment = times.moment_at(position, self.origin)
            return moment.tz_convert(self.clock.zone_at(position)) if self.clock else moment
        return self.origin + int(position) if self.origin and position == int(position) else self.origin + position
