"""Which side of a cutoff each row lies on."""

from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, option
from csd._input import periods
from csd._input.names import number
from csd._input.options import SIDES
from csd._input.scale import Scale
from csd._method.arrays import Bools, Floats
from csd._method.neighbours import DOUBLE, in_donut, rounding_error
from csd._method.quantiles import iqr

SINGLE = 8 * float(np.finfo(np.float32).eps)  # how far a few operations in single precision can move a value


def position(cutoff: Any, scale: Scale) -> float:
    """Return where the user's cutoff lies on the running variable's scale."""
    by_row = f"If each row has a cutoff of its own, subtract it from {scale.name!r}, and pass {option('cutoff', 0)}."
    if pd.api.types.is_list_like(cutoff):
        raise InputError(f"cutoff must be one value, but is a {type(cutoff).__name__}. {by_row}")
    try:
        return scale.position(cutoff, "cutoff")
    except InputError as error:
        if isinstance(cutoff, str) and cutoff[:1].isalpha():  # it may name a column
            raise InputError(f"{error} {by_row}") from None
        raise


def outside_donut(z: Floats, usable: Bools, at: float, donut: float, scale: Scale) -> Bools:
    """Mark the rows that a donut keeps. It may not take all the usable rows of a side."""
    kept = ~in_donut(z, at, donut, scale.precision)
    for side, rows in (("below", usable & (z < at)), ("above", usable & (z >= at))):
        if rows.any() and not (rows & kept).any():
            raise InputError(
                f"A donut of {scale.describe(donut)} leaves no rows {side} the cutoff: the farthest is "
                f"{scale.describe(np.abs(z[rows] - at).max())} from it. Choose a smaller {option('donut')}, in the "
                f"units of {scale.name!r}."
            )
    return kept


def _near(z: Floats, at: float, precision: float) -> bool:
    """Say whether any value could be the cutoff but for rounding. This spares most data a sort."""
    most = precision * abs(at) + DOUBLE * (z.max(initial=at) - z.min(initial=at))
    return bool(((z >= at - most) & (z <= at + most) & (z != at)).any())


def _near_misses(z: Floats, at: float, exactly: Bools) -> Bools:
    """Mark the rows that were probably at the cutoff before they were rounded, though their type does not show it.

    They equal the cutoff in single precision, or lie so much nearer to it than any other row that chance
    would do that once in 10,000 times.
    """
    close = ~exactly & (np.abs(z - at) <= SINGLE * max(abs(at), float(np.ptp(z))))
    if close.any():  # a stray code such as 9999999 widens the range, and says nothing of the rounding near the cutoff
        distance = np.abs(z - at)
        close &= distance <= SINGLE * max(abs(at), 10 * float(np.median(distance[~exactly])))
    others = z[~close & ~exactly] if close.any() else np.empty(0)
    if others.size:
        ratio = np.abs(z[close] - at).max() / np.abs(others - at).min()
        if ratio ** min(int(close.sum()), 2) < 1e-4:
            return close
    if abs(at) >= 2**24:  # single precision no longer holds every integer
        return np.zeros_like(close)
    return close & (z == float(np.float32(at)))


def _rows_lie(count: int) -> str:
    return "1 row lies" if count == 1 else f"{count:,} rows lie"


def _period_cut(z: Floats, at: float, last: float, scale: Scale) -> str | None:
    """Name the kind of period that the rows stand for, if the one that starts at `last` holds the cutoff."""
    if scale.calendar:
        return periods.NAMES[scale.calendar.letter] if at < last + 1 else None
    if not isinstance(scale.origin, pd.Timestamp):
        return None
    sample = np.unique(z[:: max(z.size // 50, 1)])
    cutoff = scale.value(at).tz_localize(None)
    dates = [scale.value(position).tz_localize(None) for position in (last, *sample.tolist())]
    if any(date != date.normalize() for date in dates):
        return None
    for calendar in map(periods.Calendar, "yqm"):  # periods are often stored as their first days
        if all(calendar.position(date).is_integer() for date in dates):
            inside = calendar.position(cutoff) < calendar.position(dates[0]) + 1
            return periods.NAMES[calendar.letter] if inside else None
    return "day" if cutoff.normalize() == dates[0] else None


def mark_sides(z: Floats, at: float, scale: Scale, at_cutoff: str) -> tuple[dict[str, Bools], Bools]:
    """Mark the rows of each side, and those at the cutoff itself."""
    slack = rounding_error(iqr(np.sort(z)), at, scale.precision) if _near(z, at, scale.precision) else 0.0
    exactly = (z >= at - slack) & (z <= at + slack)
    above = (z > at) | exactly if at_cutoff == "above" else (z > at) & ~exactly
    return {"above": above, "below": ~above}, exactly


def sides(z: Floats, at: float, scale: Scale, at_cutoff: str) -> tuple[dict[str, Bools], list[str]]:
    """Mark the rows of each side, and give the doubts about that split."""
    rows, exactly = mark_sides(z, at, scale, at_cutoff)
    shown = number(scale.value(at))
    for side in SIDES:
        if not rows[side].any():
            span = f"{number(scale.value(float(z.min())))} to {number(scale.value(float(z.max())))}"
            raise InputError(
                f"No rows lie {side} the cutoff {shown}: {scale.name!r} runs from {span}. Check the cutoff."
            )
    notes = []
    other = "above" if at_cutoff == "below" else "below"
    if count := int(exactly.sum()):
        stored = float(np.float32(at)) if scale.precision > DOUBLE else at
        how = "exactly at" if np.isin(z[exactly], (at, stored)).all() else "at, or within rounding of,"
        notes.append(
            f"{_rows_lie(count)} {how} the cutoff {shown}, and went to the side {at_cutoff}. If such rows are "
            f"treated like the other side, pass {option('at_cutoff', other)}."
        )
    elif scale.unit:
        last = float(z[rows["below"]].max())
        if period := _period_cut(z, at, last, scale):
            notes.append(
                f"The cutoff {shown} falls inside the {period} that starts on {number(scale.value(last))}. "
                f"{_rows_lie(int((z == last).sum()))} in that {period}, and went to the side below. If such rows "
                "belong above, give that day as the cutoff; if they are mixed, drop them."
            )
    missed = np.empty(0) if scale.unit else z[_near_misses(z, at, exactly) & rows[other]]
    if missed.size:
        farthest = scale.value(float(missed[np.abs(missed - at).argmax()]))
        notes.append(
            f"{_rows_lie(missed.size)} within rounding of the cutoff {shown}, at {farthest!r}, and went to the side "
            f"{other}. If such rows are meant to be at the cutoff, round {scale.name!r}, or give that value as the "
            "cutoff."
        )
    return rows, notes
