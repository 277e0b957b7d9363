"""Split a table into the sample that dominates under the null (Y) and the other (X)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from csd import _columns, _text
from csd._columns import Scale
from csd._errors import InputError, listing, suggestion
from csd._neighbours import DOUBLE, rounding_error
from csd._options import check_choice
from csd._problem import Names
from csd._types import Bools, Floats

SIDES = ("below", "above")


@dataclass(frozen=True, eq=False)
class Split:
    """The complete rows of two samples, in their original order."""

    w: list[Floats]
    z: list[Floats]
    names: Names
    scale: Scale
    dropped: int
    notes: list[str] = field(default_factory=list)


def complete(w: Floats, z: Floats) -> Bools:
    """Mark the rows with both an outcome and a covariate."""
    return ~(np.isnan(w) | np.isnan(z))


def dropped_note(dropped: int, columns: Sequence[pd.Series]) -> list[str]:
    """Say how many rows were dropped, if any."""
    if not dropped:
        return []
    names = listing(dict.fromkeys(column.name for column in columns if column.isna().any()))
    rows = "1 row was" if dropped == 1 else f"{dropped:,} rows were"
    return [f"{rows} dropped for a missing value in {names}. Check that they are missing at random."]


def two_samples(y: Any, z_y: Any, x: Any, z_x: Any) -> Split:
    """Clean two samples that are already apart."""
    first, second = _columns.gather(None, y=y, z_y=z_y), _columns.gather(None, x=x, z_x=z_x)
    w, labels = _columns.outcomes(first[0], second[0])
    z, scale = _columns.covariates(first[1], second[1])
    keep = [complete(*pair) for pair in zip(w, z, strict=True)]
    dropped = sum(int((~rows).sum()) for rows in keep)
    name_y, name_x = str(first[0].name), str(second[0].name)
    if name_y == name_x:
        names = Names("Y", "X", name_y, f"{name_y} in Y dominates {name_y} in X", labels)
    else:
        names = Names(name_y, name_x, "outcome", f"{name_y} dominates {name_x}", labels)
    w, z = ([values[rows] for values, rows in zip(both, keep, strict=True)] for both in (w, z))
    return Split(w, z, names, scale, dropped, dropped_note(dropped, [*first, *second]))


def _group_code(wanted: Any, groups: list[Any], role: str, column: Any) -> int:
    for code, group in enumerate(groups):
        if pd.api.types.is_scalar(wanted) and pd.notna(wanted) and group == wanted:
            return code
    raise InputError(f"{role}={wanted!r} is not a group in {column!r}. {suggestion(wanted, groups)}")


def by_group(outcome: Any, covariate: Any, group: Any, dominant: Any, dominated: Any, data: Any) -> Split:
    """Take two groups from a table."""
    columns = _columns.gather(data, outcome=outcome, covariate=covariate, group=group)
    (w,), labels = _columns.outcomes(columns[0])
    (z,), scale = _columns.covariates(columns[1])
    try:
        codes, distinct = pd.factorize(columns[2])
    except TypeError:
        raise InputError(f"{columns[2].name!r} must hold one label in each row, such as a number or text.") from None
    groups, name = distinct.tolist(), columns[2].name
    if distinct.dtype == np.float32:
        groups = [float(str(value)) for value in distinct.to_numpy()]
    if len(groups) < 2:
        raise InputError(f"The test needs two groups, but {name!r} has {listing(groups) or 'none'}.")
    first = _group_code(dominant, groups, "dominant", name)
    if dominated is None and len(groups) > 2:
        raise InputError(
            f"{name!r} has {len(groups):,} groups: {listing(groups)}. Name the one to compare with as dominated."
        )
    second = 1 - first if dominated is None else _group_code(dominated, groups, "dominated", name)
    if first == second:
        raise InputError(f"dominant and dominated are both {dominant!r}. Name two different groups.")
    usable = complete(w, z)
    keep = [usable & (codes == first), usable & (codes == second)]
    dropped = int(((codes < 0) | (~usable & ((codes == first) | (codes == second)))).sum())
    y, x = (f"'{g}'" if isinstance(g, str) else f"{name}={_text.number(g)}" for g in (groups[first], groups[second]))
    what = str(columns[0].name)
    names = Names(y, x, what, f"{what} in {y} dominates {what} in {x}", labels)
    notes = dropped_note(dropped, columns)
    return Split([w[rows] for rows in keep], [z[rows] for rows in keep], names, scale, dropped, notes)


def by_cutoff(outcome: Any, running: Any, cutoff: Any, dominant: Any, at_cutoff: Any, data: Any) -> tuple[Split, float]:
    """Split a table at a cutoff. Return the cutoff's position too."""
    dominant, at_cutoff = (check_choice("dominant", dominant, SIDES), check_choice("at_cutoff", at_cutoff, SIDES))
    columns = _columns.gather(data, outcome=outcome, running=running)
    (w,), labels = _columns.outcomes(columns[0])
    (z,), scale = _columns.covariates(columns[1])
    at = scale.position(cutoff, "cutoff")
    usable = complete(w, z)
    dropped = int((~usable).sum())
    if dropped:
        w, z = w[usable], z[usable]
    if z.size == 0:
        raise InputError(f"No row has both {columns[0].name!r} and {scale.name!r}. Check for missing values.")
    slack = rounding_error(np.sort(z), at, scale.precision) if _near(z, at, scale.precision) else 0.0
    exactly = (z >= at - slack) & (z <= at + slack)
    above = (z > at) | exactly if at_cutoff == "above" else (z > at) & ~exactly
    rows = {"above": above, "below": ~above}
    shown = _text.number(scale.value(at))
    for side in SIDES:
        if not rows[side].any():
            span = f"{_text.number(scale.value(float(z.min())))} to {_text.number(scale.value(float(z.max())))}"
            raise InputError(
                f"No rows lie {side} the cutoff {shown}: {scale.name!r} runs from {span}. Check the cutoff."
            )
    notes = dropped_note(dropped, columns)
    if count := int(exactly.sum()):
        notes.append(
            f"{count:,} {'row lies' if count == 1 else 'rows lie'} exactly at the cutoff {shown}, and went to "
            f"the side {at_cutoff}. If such rows are treated like the other side, pass "
            f"at_cutoff={SIDES[at_cutoff == 'below']!r}."
        )
    y, x = dominant, SIDES[dominant == "below"]
    what = str(columns[0].name)
    names = Names(y, x, what, f"{what} {y} the cutoff dominates {what} {x} it", labels)
    return Split([w[rows[y]], w[rows[x]]], [z[rows[y]], z[rows[x]]], names, scale, dropped, notes), at


def _near(z: Floats, at: float, precision: float) -> bool:
    """Say whether any value could be the cutoff but for rounding. This spares most data a sort."""
    most = precision * abs(at) + DOUBLE * np.ptp(z)
    return bool(((z >= at - most) & (z <= at + most) & (z != at)).any())
