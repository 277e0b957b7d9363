"""Split a table into the sample that dominates under the null (Y) and the other (X)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing, suggestion
from csd._input.columns import covariates, gather, is_ordered, outcomes
from csd._input.cutoff import SIDES, sides
from csd._input.missing import complete, dropped_note
from csd._input.names import Names, number
from csd._input.options import check_choice
from csd._input.sampling import cluster_codes, pair, sampling_weights
from csd._input.scale import Scale
from csd._method.arrays import Bools, Floats

Extras = dict[str, np.ndarray]  # each row's "weight" and "cluster", where they are given


@dataclass(frozen=True)
class Description:
    """What two samples are, in the user's terms."""

    names: Names
    opposite: Names  # the same, with the samples swapped
    ordinal: bool  # the outcome is an ordered category
    cluster: str | None  # the names of these columns
    weights: str | None
    at_cutoff: str | None = None  # None unless the samples are the sides of a cutoff


@dataclass(frozen=True, eq=False)
class Split:
    """The complete rows of two samples, in their original order."""

    w: list[Floats]
    z: list[Floats]
    extras: list[Extras]
    description: Description
    scale: Scale
    dropped: int
    notes: list[str]

    @property
    def names(self) -> Names:
        """What the user calls things."""
        return self.description.names


def _gather(data: Any, **given: Any) -> dict[str, pd.Series]:
    """Return the columns by role, leaving out clusters and weights that were not given."""
    given = {role: c for role, c in given.items() if c is not None or role not in ("cluster", "weights")}
    return dict(zip(given, gather(data, **given), strict=True))


def _describe(columns: dict[str, pd.Series], both: list[Names], at_cutoff: str | None = None) -> Description:
    ordinal = is_ordered(next(iter(columns.values())))
    cluster, weights = (str(columns[role].name) if role in columns else None for role in ("cluster", "weights"))
    return Description(both[0], both[1], ordinal, cluster, weights, at_cutoff)


def _extras(columns: dict[str, pd.Series]) -> Extras:
    extras: Extras = {"weight": sampling_weights(columns["weights"])} if "weights" in columns else {}
    return extras | ({"cluster": cluster_codes(columns["cluster"])[0]} if "cluster" in columns else {})


def _usable(w: Floats, z: Floats, extras: Extras) -> tuple[Bools, Bools]:
    """Mark the rows that can be used, and those that count as rows at all: a weight of zero is no row."""
    usable, present = complete(w, z), np.ones(w.size, np.bool_)
    if "cluster" in extras:
        usable &= extras["cluster"] >= 0
    if "weight" in extras:
        usable, present = usable & (extras["weight"] > 0), extras["weight"] != 0
    return usable, present


def _dropped(lost: list[Bools], tables: list[dict[str, pd.Series]]) -> tuple[int, list[str]]:
    """Count the rows lost to missing values, and say so."""
    count = sum(int(rows.sum()) for rows in lost)
    columns = [c[rows] for rows, table in zip(lost, tables, strict=True) for c in table.values()] if count else []
    return count, dropped_note(count, columns)


def _take(rows: list[Bools], w: Floats, z: Floats, extras: Extras) -> tuple[list[Floats], list[Floats], list[Extras]]:
    return [w[r] for r in rows], [z[r] for r in rows], [{name: v[r] for name, v in extras.items()} for r in rows]


def two_samples(y: Any, z_y: Any, x: Any, z_x: Any, cluster: Any = None, weights: Any = None) -> Split:
    """Clean two samples that are already apart."""
    (cluster_y, cluster_x), (weights_y, weights_x) = pair("cluster", cluster), pair("weights", weights)
    if cluster is not None and (cluster_y is None or cluster_x is None):
        raise InputError("cluster needs labels for both samples. Give each independent row a label of its own.")
    first = _gather(None, y=y, z_y=z_y, cluster=cluster_y, weights=weights_y)
    second = _gather(None, x=x, z_x=z_x, cluster=cluster_x, weights=weights_x)
    w, labels = outcomes(first["y"], second["x"])
    z, scale = covariates(first["z_y"], second["z_x"])
    extras: list[Extras] = [{}, {}]
    if cluster is not None:
        extras = [{"cluster": codes} for codes in cluster_codes(first["cluster"], second["cluster"])]
    for extra, table, values in zip(extras, (first, second), w, strict=True) if weights is not None else ():
        extra["weight"] = sampling_weights(table["weights"]) if "weights" in table else np.ones(values.size)
    usable, present = zip(*map(_usable, w, z, extras), strict=True)
    dropped, notes = _dropped([rows & ~used for rows, used in zip(present, usable, strict=True)], [first, second])
    a, b = str(first["y"].name), str(second["x"].name)
    if a == b:
        both = [Names(y, x, a, f"{a} in {y} dominates {a} in {x}", labels) for y, x in (("Y", "X"), ("X", "Y"))]
    else:
        both = [Names(y, x, "outcome", f"{y} dominates {x}", labels) for y, x in ((a, b), (b, a))]
    w, z = ([values[rows] for values, rows in zip(each, usable, strict=True)] for each in (w, z))
    extras = [{name: v[rows] for name, v in extra.items()} for extra, rows in zip(extras, usable, strict=True)]
    return Split(w, z, extras, _describe(first | second, both), scale, dropped, notes)


def _group_code(wanted: Any, groups: list[Any], role: str, column: Any) -> int:
    for code, group in enumerate(groups):
        if pd.api.types.is_scalar(wanted) and pd.notna(wanted) and group == wanted:
            return code
    raise InputError(f"{role}={wanted!r} is not a group in {column!r}. {suggestion(wanted, groups)}")


def _two_groups(column: pd.Series, dominant: Any, dominated: Any) -> tuple[np.ndarray, list[int], list[str]]:
    """Return each row's group as a code, and the codes and names of the two to compare."""
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:
        raise InputError(f"{column.name!r} must hold one label in each row, such as a number or text.") from None
    groups, name = distinct.tolist(), column.name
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
    shown = [f"'{g}'" if isinstance(g, str) else f"{name}={number(g)}" for g in (groups[first], groups[second])]
    return codes, [first, second], shown


def by_group(
    outcome: Any, covariate: Any, group: Any, dominant: Any, dominated: Any, data: Any, cluster: Any, weights: Any
) -> Split:
    """Take two groups from a table."""
    columns = _gather(data, outcome=outcome, covariate=covariate, group=group, cluster=cluster, weights=weights)
    (w,), labels = outcomes(columns["outcome"])
    (z,), scale = covariates(columns["covariate"])
    codes, (first, second), shown = _two_groups(columns["group"], dominant, dominated)
    extras = _extras(columns)
    usable, present = _usable(w, z, extras)
    lost = present & ((codes < 0) | (~usable & ((codes == first) | (codes == second))))
    what = str(columns["outcome"].name)
    both = [Names(y, x, what, f"{what} in {y} dominates {what} in {x}", labels) for y, x in (shown, shown[::-1])]
    rows = [usable & (codes == first), usable & (codes == second)]
    return Split(*_take(rows, w, z, extras), _describe(columns, both), scale, *_dropped([lost], [columns]))


def by_cutoff(
    outcome: Any,
    running: Any,
    cutoff: Any,
    dominant: Any,
    at_cutoff: Any,
    data: Any,
    cluster: Any = None,
    weights: Any = None,
) -> tuple[Split, float]:
    """Split a table at a cutoff. Return the cutoff's position too."""
    dominant, at_cutoff = (check_choice("dominant", dominant, SIDES), check_choice("at_cutoff", at_cutoff, SIDES))
    columns = _gather(data, outcome=outcome, running=running, cluster=cluster, weights=weights)
    (w,), labels = outcomes(columns["outcome"])
    (z,), scale = covariates(columns["running"])
    at = scale.position(cutoff, "cutoff")
    extras = _extras(columns)
    usable, present = _usable(w, z, extras)
    dropped, notes = _dropped([present & ~usable], [columns])
    if not usable.all():
        (w,), (z,), (extras,) = _take([usable], w, z, extras)
    if z.size == 0:
        needed = " and ".join(repr(column.name) for column in columns.values())
        raise InputError(f"No row has {'both' if len(columns) == 2 else 'all of'} {needed}. Check for missing values.")
    rows, doubts = sides(z, at, scale, at_cutoff)
    what, order = str(columns["outcome"].name), SIDES if dominant == "below" else SIDES[::-1]
    both = [
        Names(y, x, what, f"{what} {y} the cutoff dominates {what} {x} it", labels) for y, x in (order, order[::-1])
    ]
    taken = _take([rows[side] for side in order], w, z, extras)
    return Split(*taken, _describe(columns, both, at_cutoff), scale, dropped, notes + doubts), at
