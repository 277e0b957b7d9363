"""Read text, and the counts that statistical programs store, as dates, periods and durations."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, option
from csd._files.cells import match, unreadable
from csd._input.scale import NO_ZONE, PERIOD, period

DURATION = r"-?(?:\d+ days?,? \+?)?\d+:[0-5]\d:[0-5]\d(?:\.\d+)?|-?\d+ days?"
DAYS = "%d/%m/%Y|%m/%d/%Y|%d.%m.%Y|%m.%d.%Y|%d-%m-%Y|%m-%d-%Y|%d%b%Y|%d-%b-%Y|%d %b %Y|%d %B %Y|%b %d, %Y|%B %d, %Y"
CLOCKS = ["", " %H:%M", " %H:%M:%S", ":%H:%M:%S", " %I:%M %p", " %I:%M:%S %p"]
FORMATS = ["ISO8601", *(day + clock for day in DAYS.split("|") for clock in CLOCKS)]


def in_format(cells: pd.Series, form: str) -> pd.Series:
    """Read dates in one form, with NaT for a cell that does not fit. A form without a day gives years or months."""
    century, form = re.search(r"\((19|20)\)%y", form), re.sub(r"\((19|20)\)", "", form)
    text = cells.where(match(cells, r"\d{4}\D\d+\D.*" if form == "ISO8601" else r".*\d.*"))  # never "today"
    if re.fullmatch("(%[dmYy])+", form):  # stored as a number, 01032020 has lost its zero
        text = text.str.removesuffix(".0").str.zfill(len(datetime.date(2000, 1, 1).strftime(form)))
    zones = text[match(text, r".*(:[\d.]+|h) ?(z|[+-][\d:]+)")].str.replace(r".*[^-+zZ]([-+zZ])", r"\1", regex=True)
    if 0 < len(zones) < text.count():
        raise InputError(f"Column {cells.name!r} mixes dates with and without a time zone. Give all or none one.")
    try:
        dates = pd.to_datetime(text.astype(object), format=form, errors="coerce", utc=zones.nunique() > 1)
    except (ValueError, re.error) as error:
        raise InputError(f"{option('date_format', form)} cannot be used: {error}") from None
    dates = dates.dt.tz_localize(None).dt.tz_localize(NO_ZONE) if zones.nunique() > 1 else dates
    if century:
        moved = dates + pd.DateOffset(years=100 if century[1] == "20" else -100)
        dates = dates.where(dates.dt.year // 100 == int(century[1]), moved)
    return dates if re.search("ISO|%[^YymbB]", form) else dates.dt.to_period("M" if re.search("%[mbB]", form) else "Y")


def to_times(column: pd.Series, form: str | None) -> pd.Series | None:
    """Convert filled cells to dates, periods or durations, or return None if they look like none of them."""
    cells = column.drop_duplicates()
    if form:
        readings = [in_format(cells, form)]
    elif (fit := match(cells, PERIOD)).mean() > 0.5:
        readings = [cells.astype(object).map({text: period(text) for text in cells[fit].unique()})]
    elif (fit := match(cells, DURATION)).mean() > 0.5:
        readings = [pd.to_timedelta(cells.astype(object).where(fit), errors="coerce")]
    else:
        readings = [in_format(cells, each) for each in FORMATS if in_format(cells.head(20), each).notna().any()]
    if not readings:
        return None
    best, *others = sorted(readings, key=lambda reading: reading.isna().sum())
    if best.isna().any():
        raise unreadable(cells[best.isna()], f"dates in the form {repr(form) if form else 'of the others'}")
    if rivals := [other for other in others if other.notna().all() and (other != best).any()]:
        seen = f"{cells[rivals[0] != best].iloc[0]!r} may have the day or the month first"
    elif form and re.search(r"(?<!\))%y", form) and best.max().year > datetime.date.today().year:
        seen = f"{cells[best == best.max()].iloc[0]!r} would fall in {best.max().year}, as its year is not in full"
    else:
        return best.iloc[pd.factorize(column)[0]].set_axis(column.index)
    forms = [form.replace("%y", f"({century})%y") for century in (19, 20)] if form else ["%d/%m/%Y", "%m/%d/%Y"]
    either = " or ".join(option("date_format", each) for each in forms)
    raise InputError(f"Column {cells.name!r} is ambiguous: {seen}. Say which is meant, as in {either}.")


def since(epoch: str | None, unit: Any, counts: pd.Series, zone: Any = None) -> pd.Series:
    """Convert counts of one of NumPy's units to dates or periods since an epoch or, without one, to durations."""
    milliseconds = counts.astype(float) * np.timedelta64(1, unit).astype("m8[ms]").astype(float)
    years = int((epoch or "5000")[:4]) + milliseconds / 31_556_952_000
    if (outside := (years < 1) | (years >= 10_000)).any():
        raise unreadable(counts[outside], "dates from the year 1 to 9999")
    freq = {"Y": "Y", "3M": "Q", "M": "M"}.get(unit)
    elapsed = (counts.astype(float) // 1 if freq else milliseconds.round()).to_numpy(f"m8[{unit if freq else 'ms'}]")
    times = pd.Series((np.datetime64(epoch) + elapsed).astype("M8[ms]") if epoch else elapsed, counts.index)
    return times.dt.to_period(freq) if freq else times.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else times
