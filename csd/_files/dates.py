"""Read text cells, and the counts that statistical programs store, as dates, periods and durations."""

import datetime
import re
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from csd._errors import InputError, option, warn
from csd._files.cells import as_text, match, simplify, unreadable
from csd._input import periods
from csd._input.containers import from_arrow

ISO = r"[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}(?:[t ].*)?"
OFFSET = r" ?(?:z|utc|[+-][0-9]{2}(?::?[0-9]{2})?)$"
PERIOD = r"[0-9]{4}(?:(?:-?[hqm]|w)[0-9]{1,2}|-[0-9]{2})"
DURATION = r"-?(?:[0-9]+ days?,? \+?)?[0-9]+:[0-5][0-9]:[0-5][0-9](?:\.[0-9]+)?|-?[0-9]+ days?"
DAY_FORMATS = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m.%d.%Y", "%d-%m-%Y", "%m-%d-%Y", "%Y/%m/%d", "%Y.%m.%d"]
DAY_FORMATS += ["%d%b%Y", "%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"]
TIME_FORMATS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
FORMATS = [day + time for day, time in product(DAY_FORMATS, TIME_FORMATS)] + ["%d%b%Y:%H:%M:%S"]  # the last is SAS's
FIRST_DAY, LAST_DAY = np.datetime64("0001-01-01", "us"), np.datetime64("9999-12-31T23:59:59.999999")


def _parse(cells: pd.Series, form: str) -> pd.Series:
    """Read dates without a zone. A cell that does not fit is NaT."""
    cells = cells.str.upper()
    if form == "ISO8601":
        try:
            return from_arrow(pa.array(cells.array).cast(pa.timestamp("us"))).set_axis(cells.index)
        except pa.ArrowInvalid:
            pass  # pandas is slower, but reads more forms and marks the cells that fail
    digits = 4 if form == "mixed" else 1  # pandas would take "today", or a year that is not in full, from the clock
    codes, distinct = pd.factorize(cells.where(match(cells, f".*[0-9]{{{digits}}}.*")))
    dates = pd.to_datetime(distinct.astype(object), format=form, errors="coerce")
    if dates.hasnans and dates.unit == "ns" and "%" in form:  # pandas 2 stops at the years 1677 and 2262
        far = np.full(len(dates), None)
        for place in np.flatnonzero(dates.isna()):
            with suppress(ValueError):
                far[place] = datetime.datetime.strptime(distinct[place], form)
        if far.any():
            dates = pd.DatetimeIndex(np.where(dates.isna(), far.astype("M8[us]"), dates.as_unit("us").to_numpy()))
    return pd.Series(dates.array.take(codes, allow_fill=True), cells.index)


def _parse_zoned(cells: pd.Series, form: str) -> pd.Series:
    """Read dates that end in an offset from UTC. Each keeps its own, which tells its local time."""
    wall = _parse(cells.str.replace(OFFSET, "", regex=True), form)
    codes, endings = pd.factorize(cells.str.replace(f"^.*?({OFFSET})", r"\1", regex=True).where(wall.notna()))
    parts = []
    for code, ending in enumerate(endings):
        digits = ending.strip().replace(":", "").replace("utc", "z").upper()
        offset = digits if digits == "Z" else digits.ljust(len("+0100"), "0")
        with suppress(ValueError):
            zone = datetime.datetime.strptime(offset, "%z").tzinfo
            parts.append(wall[codes == code].dt.tz_localize(zone))
    if len({part.dtype for part in parts}) > 1:
        parts = [part.astype(object) for part in parts]
    return pd.concat(parts or [wall[:0]]).reindex(cells.index)


def in_format(cells: pd.Series, form: str) -> pd.Series:
    """Read cells in the user's format. A format without a day gives years or months."""
    if re.fullmatch("(%[YymdHMSj])+", form):  # stored as a number, 01032020 has lost its zero
        width = len(datetime.datetime(2000, 1, 1).strftime(form))
        cells = cells.str.replace(r"\.0+$", "", regex=True).str.zfill(width)
    try:
        if form.endswith("%z"):
            return _parse_zoned(cells, form.removesuffix("%z").rstrip())
        dates = _parse(cells, form)
    except (ValueError, re.error) as error:
        raise InputError(f"{option('date_format', form)} cannot be used: {error}") from None
    directives = set(re.findall("%(.)", form))
    if directives and directives <= set("Yy"):
        return periods.to_column(dates.dt.year, "y")
    if directives & set("Yy") and directives <= set("YymbB"):
        return periods.to_column(12 * dates.dt.year + dates.dt.month - 1, "m")
    return dates


def one_date(text: str, form: str) -> Any:
    """Read a cutoff or a target in the user's format. Return None if it is an ISO date, or does not fit."""
    cells = simplify(as_text([text]))
    date = None if match(cells, ISO).all() else in_format(cells, form).iloc[0]
    return None if pd.isna(date) else date


def _likely_formats(cells: pd.Series) -> list[str]:
    first = cells.head(50)
    formats = FORMATS if match(first, ".*[0-9]{4}.*").any() else []
    return [form for form in formats if _parse(first, form).notna().any()]


def resembled(cells: pd.Series) -> bool:
    """Say whether cells seem meant as times, whether or not they can be read."""
    short = r"[0-9]{1,2}[/.-](?:[0-9]{1,2}|[a-z]{3})[/.-][0-9]{2}"
    return match(cells, f"{ISO}|{PERIOD}|{DURATION}|{short}").mean() > 0.5 or bool(_likely_formats(cells))


def _as_periods(cells: pd.Series) -> list[pd.Series]:
    """Return the column under each calendar in which some of its cells are written."""
    counts: dict[str, dict[str, int]] = {letter: {} for letter in periods.PER_YEAR}
    for cell in cells.unique():
        if period := periods.parse(cell):
            calendar, count = period
            counts[calendar.letter][cell] = count
    return [periods.to_column(cells.astype(object).map(counts[letter]), letter) for letter in counts if counts[letter]]


def _readings(name: str, cells: pd.Series, shown: pd.Series, form: str | None) -> list[pd.Series]:
    """Return the column under each form that may be its own."""
    if form and form != "ISO8601":
        return [in_format(cells, form)]
    iso = match(cells, ISO)
    if form or iso.mean() > 0.5:
        zoned = cells.str.contains(f":[0-9.]+{OFFSET}").astype(bool)
        if zoned.any() and not zoned[iso].all():
            raise unreadable(name, shown[~zoned], "dates with a time zone, as the others are")
        parse = _parse_zoned if zoned.any() else _parse
        return [parse(cells if form else cells.where(iso), "ISO8601")]
    if match(cells, PERIOD).mean() > 0.5:
        return _as_periods(cells)
    durations = match(cells, DURATION)
    if durations.mean() > 0.5:
        return [pd.to_timedelta(cells.astype(object).where(durations), errors="coerce")]
    return [_parse(cells, likely) for likely in _likely_formats(cells)]


def to_dates(name: str, cells: pd.Series, shown: pd.Series, form: str | None) -> pd.Series | None:
    """Convert cells to dates, periods or durations, or return None if they look like none of them."""
    readings = _readings(name, cells, shown, form)
    if not readings:
        return None
    best = max(readings, key=lambda reading: reading.notna().sum())
    if best.isna().any():
        kind = f"dates in the form {form!r}" if form else "dates in the form of the others"
        raise unreadable(name, shown[best.isna()], kind)
    for other in readings:
        if other is not best and other.notna().all() and (other != best).any():
            row = (other != best).idxmax()
            raise InputError(
                f"Column {name!r} is ambiguous: {shown[row]!r} in row {row} may have the day or the month first. "
                f"Say which, as in {option('date_format', '%d/%m/%Y')}."
            )
    if form and "%y" in form:
        warn(
            f"Two-digit years stand for 1969 to 2068, so {name!r} was read as running from {best.min().year} to "
            f"{best.max().year}. If that is wrong, write the years in full."
        )
    if form == "mixed":
        unsure = shown[match(cells, r"(?:0?[1-9]|1[0-2])[/. -](?:0?[1-9]|1[0-2])[/. -].*")]
        if not unsure.empty:
            warn(
                f"Dates in {name!r} such as {unsure.iloc[0]!r} were read with the month first. If the day comes "
                f"first, say so, as in {option('date_format', '%d/%m/%Y')}."
            )
    return best


def _check_range(name: str, counts: pd.Series, low: float, high: float) -> None:
    outside = counts[(counts < low) | (counts > high)]
    if not outside.empty:
        raise unreadable(name, outside.map("{:.15g}".format), "dates from the year 1 to 9999")


def since(epoch: str | None, seconds: float, name: str, counts: pd.Series) -> pd.Series:
    """Convert counts of a unit, which lasts some `seconds`, to dates since an epoch or, without one, to durations."""
    start = np.datetime64(epoch or "5000-01-01", "us")  # a duration may reach 5,000 years either way
    step = round(seconds * 10**6)
    counts = counts.astype(float)
    _check_range(name, counts, (FIRST_DAY - start).astype(np.int64) / step, (LAST_DAY - start).astype(np.int64) / step)
    part, whole = np.modf(counts.fillna(0).to_numpy())
    digits = -3 if epoch and epoch < "1900" else 0  # a double holds the seconds since 1582 only to 2 microseconds
    elapsed: Any = (whole.astype(np.int64) * step + np.round(part * step, digits).astype(np.int64)).astype("m8[us]")
    return pd.Series(start + elapsed if epoch else elapsed, counts.index).where(counts.notna())


def stata_periods(letter: str, name: str, counts: pd.Series) -> pd.Series:
    """Convert Stata's years, or its counts of shorter periods since 1960."""
    per_year = periods.PER_YEAR[letter]
    start = 0 if letter == "y" else 1960 * per_year
    counts = np.floor(counts.astype(float))
    _check_range(name, counts, per_year - start, 10_000 * per_year - 1 - start)
    return periods.to_column(counts + start, letter)
