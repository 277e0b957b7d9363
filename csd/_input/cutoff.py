"""Which side of a cutoff each row lies on."""

from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, counted, option
from csd._input.scale import PERIODS, Scale
from csd._method.arrays import Bools, Floats
from csd._method.neighbours import DOUBLE, in_donut, rounding_error
from csd._method.quantiles import iqr
from csd._names import number

SINGLE = 8 * float(np.finfo(np.float32).eps)  # how far a few operations in single precision can move a value


def position(cutoff: Any, scale: Scale) -> float:
    """Return where the user's cutoff lies on the running variable's scale."""
    try:
        return scale.position(cutoff, "cutoff")
    except InputError as error:
        if not (pd.api.types.is_list_like(cutoff) or str(cutoff)[:1].isalpha()):  # or it may be meant as a column
            raise
        remedy = f"If each row has a cutoff of its own, subtract it from {scale.name!r}, and pass {option('cutoff', 0)}"
        raise InputError(f"{str(error)[:200]} {remedy}.") from None


def outside_donut(z: Floats, usable: Bools, at: float, donut: float, scale: Scale) -> Bools:
    """Mark the rows that a donut keeps. It may not take all the usable rows of a side."""
    kept = ~in_donut(z, at, donut, scale.precision)
    for side, rows in (("below", usable & (z < at)), ("above", usable & (z >= at))):
        if rows.any() and not (rows & kept).any():
            farthest = scale.describe(np.abs(z[rows] - at).max())
            cause = f"A donut of {scale.describe(donut)} leaves no rows {side} the cutoff: the farthest is {farthest}"
            raise InputError(f"{cause} from it. Choose a smaller {option('donut')}, in the units of {scale.name!r}.")
    return kept


def mark_sides(z: Floats, at: float, scale: Scale, at_cutoff: str) -> tuple[dict[str, Bools], Bools]:
    """Mark the rows of each side, and those at the cutoff: exactly, or as single precision stores or prints it."""
    most = scale.precision * abs(at) + DOUBLE * (z.max(initial=at) - z.min(initial=at))
    any_near = ((z >= at - most) & (z <= at + most) & (z != at)).any()  # this spares most data a sort
    slack = rounding_error(iqr(np.sort(z)), at, scale.precision) if any_near else 0.0
    exactly = (z >= at - slack) & (z <= at + slack)
    if not scale.unit and abs(at) < 2**24 and at == float(f"{at:.7g}"):
        exactly |= np.isin(z, [float(f"{np.float32(at):.{digits}g}") for digits in (8, 9, 15, 16, 17)])
    above = (z > at) | exactly if at_cutoff == "above" else (z > at) & ~exactly
    return {"above": above, "below": ~above}, exactly


def check_margin(z: Floats, at: float, scale: Scale, at_cutoff: str) -> None:
    """Refuse rows that are nearer to the cutoff than chance allows, or that fill its place among even steps."""
    distance = np.abs(z - at)
    close = distance <= SINGLE * max(abs(at), float(np.ptp(z)))
    if scale.unit or at != round(at, 6) or not close.any():  # a cutoff with many decimals was put there on purpose
        return
    rows, exactly = mark_sides(z, at, scale, at_cutoff)
    close &= distance <= SINGLE * max(abs(at), 10 * float(np.median(distance)))  # a stray code widens the range
    missed = sorted(z[close & ~exactly & ~rows[at_cutoff]].tolist(), key=lambda value: abs(value - at))
    above, below = (distance[side & ~close].min(initial=distance.max()) for side in rows.values())
    evenly_spaced = len(missed) > 1 and np.isclose(above, below, rtol=0.001, atol=0)
    if missed and abs(missed[-1] - at) < min(above, below) * (1e-3 if evenly_spaced else 1e-8):
        on, off = option("cutoff", missed[-1]), option("cutoff", at + (missed[0] - at) / 3)
        cause = f"{scale.name!r} misses the cutoff {number(at)} only by rounding in {counted(len(missed), 'row')}"
        raise InputError(f"{cause}. If they are at the cutoff, pass {on}. If they really lie beyond it, pass {off}.")


def _period_cut(z: Floats, at: float, last: float, scale: Scale) -> str | None:
    """Name the kind of period that the rows stand for, if the one that starts at `last` holds the cutoff."""
    if not isinstance(scale.origin, pd.Timestamp):
        return PERIODS[scale.freq[0]] if scale.freq and at < last + 1 else None
    sample = [at, last, *z[:: max(z.size // 50, 1)].tolist()]
    dates = pd.DatetimeIndex([scale.value(position).tz_localize(None) for position in sample])
    for freq, name in PERIODS.items():  # periods are often stored as their first days
        if ((starts := dates.to_period(freq).to_timestamp()) == dates)[1:].all():
            return name if starts[0] == starts[1] else None
    return None


def sides(z: Floats, at: float, scale: Scale, at_cutoff: str) -> tuple[dict[str, Bools], list[str]]:
    """Mark the rows of each side, and say where those at the cutoff went."""
    rows, exactly = mark_sides(z, at, scale, at_cutoff)
    shown = number(scale.value(at))
    for side in (side for side in rows if not rows[side].any()):
        span = " to ".join(number(scale.value(float(end))) for end in (z.min(), z.max()))
        raise InputError(f"No rows lie {side} the cutoff {shown}: {scale.name!r} runs from {span}. Check the cutoff.")
    if count := int(exactly.sum()):
        stored = float(np.float32(at)) if scale.precision > DOUBLE else at
        how = "exactly at" if np.isin(z[exactly], (at, stored)).all() else "at, or within rounding of,"
        other = option("at_cutoff", "above" if at_cutoff == "below" else "below")
        went = f"{'1 row lies' if count == 1 else f'{count:,} rows lie'} {how} the cutoff {shown}, and went to the side"
        return rows, [f"{went} {at_cutoff}. If such rows are treated like the other side, pass {other}."]
    if scale.unit and (period := _period_cut(z, at, last := float(z[rows["below"]].max()), scale)):
        cut = f"The cutoff {shown} falls inside the {period} that starts on {number(scale.value(last))}, which went to"
        return rows, [f"{cut} the side below. If it belongs above, give that day as the cutoff; if mixed, drop it."]
    return rows, []
