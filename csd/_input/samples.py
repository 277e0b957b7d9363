"""Split a table into the sample that dominates under the null (Y) and the other (X)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing, option, suggestion
from csd._input.columns import covariates, gather, is_ordered, outcomes
from csd._input.cutoff import mark_sides, outside_donut, position, sides
from csd._input.distances import check_distance
from csd._input.missing import complete, dropped_note
from csd._input.names import AT_CUTOFF, IN_GROUPS, Names, number
from csd._input.options import SIDES, Side, check_choice
from csd._input.sampling import cluster_codes, pair, sampling_weights
from csd._input.scale import Scale
from csd._input.treatment import treated
from csd._method.arrays import Bools

Columns = dict[str, pd.Series]  # as the user gave them, by role
Rows = dict[str, np.ndarray]  # "w" and "z" as numbers, with "weight", "cluster" and "treated" where they are given


@dataclass(frozen=True, eq=False)
class Split:
    """The complete rows of two samples in their original order, with the doubts that arose in reading them."""

    y: Rows
    x: Rows
    incomplete: tuple[Rows, Rows]  # the rows of Y and of X that were dropped, though their covariate is known
    names: Names
    scale: Scale
    dropped: int
    notes: list[str]
    cutoff: float | None = None  # its position, if the samples are its sides
    at_cutoff: Side | None = None
    donut: float | None = None


def _gather(data: Any, cluster: Any, weights: Any, **columns: Any) -> Columns:
    """Return the columns by role, with clusters and weights only if they were given."""
    if cluster is not None:
        columns["cluster"] = cluster
    if weights is not None:
        columns["weights"] = weights
    return dict(zip(columns, gather(data, **columns), strict=True))


def _names(y: str, x: str, outcome: str, wording: str, labels: Sequence[Any] | None, columns: Columns) -> Names:
    first, *_ = columns.values()
    named = {role: str(column.name) for role, column in columns.items()}
    optional = map(named.get, ("cluster", "weights", "treatment"))
    return Names(y, x, outcome, wording, labels, is_ordered(first), *optional)


def _sampling(columns: Columns) -> Rows:
    rows: Rows = {}
    if "weights" in columns:
        rows["weight"] = sampling_weights(columns["weights"])
    if "cluster" in columns:
        (rows["cluster"],) = cluster_codes(columns["cluster"])
    return rows


def _usable(rows: Rows) -> tuple[Bools, Bools]:
    """Mark the rows that can be used, and those that lack a value. One with a weight of zero is no row, so neither."""
    usable = complete(rows["w"], rows["z"])
    if "cluster" in rows:
        usable &= rows["cluster"] >= 0
    if "treated" in rows:
        usable &= ~np.isnan(rows["treated"])
    if "weight" not in rows:
        return usable, ~usable
    usable &= rows["weight"] > 0
    return usable, ~usable & (rows["weight"] != 0)


def _dropped(*tables: tuple[Columns, Bools]) -> tuple[int, list[str]]:
    """Count the rows that each table lost to missing values, and say so."""
    count = sum(int(lost.sum()) for _, lost in tables)
    if count == 0:
        return 0, []
    lost_cells = []
    for columns, lost in tables:
        lost_cells += [column[lost] for column in columns.values()]
    return count, dropped_note(count, lost_cells)


def _take(rows: Rows, wanted: Bools) -> Rows:
    positions = np.flatnonzero(wanted)
    return {name: values[positions] for name, values in rows.items()}


def _located(rows: Rows, lost: Bools) -> Rows:
    """Return the dropped rows whose covariate is known."""
    return _take(rows, lost & ~np.isnan(rows["z"]))


def two_samples(y: Any, z_y: Any, x: Any, z_x: Any, cluster: Any, weights: Any) -> Split:
    """Clean two samples that are already apart."""
    cluster_y, cluster_x = pair("cluster", cluster)
    weights_y, weights_x = pair("weights", weights)
    if cluster is not None and (cluster_y is None or cluster_x is None):
        raise InputError("cluster needs labels for both samples. Give each independent row a label of its own.")
    of_y = _gather(None, cluster_y, weights_y, y=y, z_y=z_y)
    of_x = _gather(None, cluster_x, weights_x, x=x, z_x=z_x)
    w, labels = outcomes(of_y["y"], of_x["x"])
    z, scale = covariates(of_y["z_y"], of_x["z_x"])
    rows_y: Rows = {"w": w[0], "z": z[0]}
    rows_x: Rows = {"w": w[1], "z": z[1]}
    if cluster is not None:
        rows_y["cluster"], rows_x["cluster"] = cluster_codes(of_y["cluster"], of_x["cluster"])
    if weights is not None:
        for rows, columns in ((rows_y, of_y), (rows_x, of_x)):
            rows["weight"] = sampling_weights(columns["weights"]) if "weights" in columns else np.ones(rows["w"].size)
    usable_y, lost_y = _usable(rows_y)
    usable_x, lost_x = _usable(rows_x)
    dropped, notes = _dropped((of_y, lost_y), (of_x, lost_x))

    a, b = str(of_y["y"].name), str(of_x["x"].name)
    if a == b:
        names = _names("Y", "X", a, IN_GROUPS, labels, of_y | of_x)
    else:
        names = _names(a, b, "outcome", "{y} dominates {x}", labels, of_y | of_x)
    incomplete = _located(rows_y, lost_y), _located(rows_x, lost_x)
    return Split(_take(rows_y, usable_y), _take(rows_x, usable_x), incomplete, names, scale, dropped, notes)


def _group_code(wanted: Any, groups: list[Any], role: str, column: Any) -> int:
    for code, group in enumerate(groups):
        if pd.api.types.is_scalar(wanted) and pd.notna(wanted) and group == wanted:
            return code
    raise InputError(f"{option(role, wanted)} is not a group in {column!r}. {suggestion(wanted, groups)}")


def _two_groups(column: pd.Series, dominant: Any, dominated: Any) -> tuple[np.ndarray, dict[int, str]]:
    """Return each row's group as a code, and the names of the two to compare by their codes, Y first."""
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
    shown = {}
    for code in (first, second):
        group = groups[code]
        shown[code] = f"'{group}'" if isinstance(group, str) else f"{name}={number(group)}"
    return codes, shown


def by_group(
    outcome: Any, covariate: Any, group: Any, dominant: Any, dominated: Any, data: Any, cluster: Any, weights: Any
) -> Split:
    """Take two groups from a table."""
    columns = _gather(data, cluster, weights, outcome=outcome, covariate=covariate, group=group)
    (w,), labels = outcomes(columns["outcome"])
    (z,), scale = covariates(columns["covariate"])
    codes, shown = _two_groups(columns["group"], dominant, dominated)
    (code_y, y), (code_x, x) = shown.items()
    in_y, in_x = codes == code_y, codes == code_x
    rows = {"w": w, "z": z, **_sampling(columns)}
    usable, lacking = _usable(rows)
    without_group = (codes < 0) & (usable | lacking)
    dropped, notes = _dropped((columns, without_group | (lacking & (in_y | in_x))))
    names = _names(y, x, str(columns["outcome"].name), IN_GROUPS, labels, columns)
    incomplete = _located(rows, lacking & in_y), _located(rows, lacking & in_x)
    return Split(_take(rows, usable & in_y), _take(rows, usable & in_x), incomplete, names, scale, dropped, notes)


def by_cutoff(
    outcome: Any,
    running: Any,
    cutoff: Any,
    dominant: Any,
    at_cutoff: Any,
    data: Any,
    cluster: Any = None,
    weights: Any = None,
    treatment: Any = None,
    donut: Any = None,
) -> Split:
    """Split a table at a cutoff (Section 2)."""
    y = check_choice("dominant", dominant, SIDES)
    x = "above" if y == "below" else "below"
    at_cutoff = check_choice("at_cutoff", at_cutoff, SIDES)
    fuzzy = {} if treatment is None else {"treatment": treatment}
    columns = _gather(data, cluster, weights, outcome=outcome, running=running, **fuzzy)
    (w,), labels = outcomes(columns["outcome"])
    (z,), scale = covariates(columns["running"])
    at = position(cutoff, scale)
    rows = {"w": w, "z": z, **_sampling(columns)}
    if fuzzy:
        rows["treated"] = treated(columns["treatment"])
    usable, lost = _usable(rows)
    if not usable.any():
        needed = " and ".join(repr(column.name) for column in columns.values())
        raise InputError(f"No row has {'both' if len(columns) == 2 else 'all of'} {needed}. Check for missing values.")
    if donut is not None:
        donut = scale.length(check_distance("donut", donut), "donut")
        kept = outside_donut(z, usable, at, donut, scale)
        usable, lost = usable & kept, lost & kept
    dropped, notes = _dropped((columns, lost))
    located = _located(rows, lost)
    lost_on_side, _ = mark_sides(located["z"], at, scale, at_cutoff)
    incomplete = _take(located, lost_on_side[y]), _take(located, lost_on_side[x])
    if not usable.all():
        rows = _take(rows, usable)
    on_side, doubts = sides(rows["z"], at, scale, at_cutoff)
    names = _names(y, x, str(columns["outcome"].name), AT_CUTOFF, labels, columns)
    of_y, of_x = _take(rows, on_side[y]), _take(rows, on_side[x])
    return Split(of_y, of_x, incomplete, names, scale, dropped, notes + doubts, at, at_cutoff, donut)
