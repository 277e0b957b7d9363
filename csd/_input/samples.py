"""Split a table into the sample that dominates under the null (Y) and the other (X)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing, option, suggestion
from csd._input.columns import covariates, is_ordered, outcomes
from csd._input.containers import gather
from csd._input.covariates import ROLE, as_matrix
from csd._input.cutoff import check_margin, mark_sides, outside_donut, position, sides
from csd._input.options import SIDES, Side, check_choice, check_distance
from csd._input.sampling import cluster_codes, dropped_note, numbered, sampling_weights, treated
from csd._input.scale import Scale
from csd._method.arrays import Bools
from csd._names import AT_CUTOFF, IN_GROUPS, Names, number

Columns = dict[str, pd.Series]  # as the user gave them, by role: first the outcome, and then the covariate
Rows = dict[str, np.ndarray]  # "w" and "z" as numbers, with the other fields of a `Sample` where they are given
OPTIONAL = ("cluster", "weights", "treatment")


@dataclass(frozen=True, eq=False)
class Split:
    """The complete rows of two samples in their original order, with what the user is to be told of them."""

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


def _given(**columns: Any) -> dict[str, Any]:
    return {role: column for role, column in columns.items() if column is not None}


def as_rows(*tables: Columns) -> tuple[list[Rows], Sequence[Any] | None, Scale, list[str]]:
    """Return each table as numbers, the labels of the outcome's codes, the covariate's scale, and any note."""
    w, labels, notes = outcomes(*(list(table.values())[0] for table in tables))
    z, scale = covariates(*(list(table.values())[1] for table in tables))
    clusters = cluster_codes(*(table["cluster"] for table in tables)) if "cluster" in tables[0] else [None, None]
    all_rows = [_given(w=w[k], z=z[k], cluster=clusters[k]) for k in range(len(tables))]
    for rows, table in zip(all_rows, tables, strict=True):
        if any("weights" in each for each in tables):
            rows["weight"] = sampling_weights(table["weights"]) if "weights" in table else np.ones(rows["w"].size)
        if "treatment" in table:
            rows["treated"] = treated(table["treatment"])
    return all_rows, labels, scale, notes


def _names(y: str, x: str, outcome: Any, wording: str, labels: Sequence[Any] | None, columns: Columns) -> Names:
    cluster, weights, treatment = (str(columns[k].name) if k in columns else None for k in OPTIONAL)
    ordinal = is_ordered(next(iter(columns.values())))
    return Names(y, x, str(outcome), wording, labels, ordinal, cluster, weights, treatment)


def usable_rows(rows: Rows) -> tuple[Bools, Bools]:
    """Mark the rows that can be used, and those that lack a value. One with a weight of zero is no row, so neither."""
    marks = [values < 0 if name == "cluster" else np.isnan(values) for name, values in rows.items()]
    lacking = np.any([mark.any(axis=1) if mark.ndim > 1 else mark for mark in marks], axis=0)
    counts = rows.get("weight", 1) != 0
    return ~lacking & counts, lacking & counts


def _dropped(*tables: tuple[Columns, Bools]) -> tuple[int, list[str]]:
    """Count the rows that each table lost to missing values, and say so."""
    count = sum(int(lost.sum()) for _, lost in tables)
    return count, dropped_note(count, [column[lost] for table, lost in tables for column in table.values() if count])


def _take(rows: Rows, wanted: Bools) -> Rows:
    """Return the wanted rows whose covariate is known."""
    positions = np.flatnonzero(wanted & ~np.isnan(rows["z"]))
    return {name: values[positions] for name, values in rows.items()}


def _pair(name: str, value: Any) -> Any:
    """Return Y's column and X's, either of which may be None."""
    is_pair = isinstance(value, tuple | list) and len(value) == 2
    if value is not None and (not is_pair or any(v is not None and pd.api.types.is_scalar(v) for v in value)):
        raise InputError(f"With two samples, {name} must be a pair of columns: {name}=(those of y, those of x).")
    return value or (None, None)


def two_samples(y: Any, z_y: Any, x: Any, z_x: Any, cluster: Any, weights: Any) -> Split:
    """Clean two samples that are already apart."""
    (cluster_y, cluster_x), (weights_y, weights_x) = _pair("cluster", cluster), _pair("weights", weights)
    if cluster is not None and (cluster_y is None or cluster_x is None):
        raise InputError("cluster needs labels for both samples. Give each independent row a label of its own.")
    of_y = gather(None, y=y, z_y=z_y, **_given(cluster=cluster_y, weights=weights_y))
    of_x = gather(None, x=x, z_x=z_x, **_given(cluster=cluster_x, weights=weights_x))
    (rows_y, rows_x), labels, scale, notes = as_rows(of_y, of_x)
    (usable_y, lost_y), (usable_x, lost_x) = usable_rows(rows_y), usable_rows(rows_x)
    dropped, missing = _dropped((of_y, lost_y), (of_x, lost_x))
    a, b = str(of_y["y"].name), str(of_x["x"].name)
    words = ("Y", "X", a, IN_GROUPS) if a == b else (a, b, "outcome", "{y} dominates {x}")
    names, incomplete = _names(*words, labels, of_y | of_x), (_take(rows_y, lost_y), _take(rows_x, lost_x))
    return Split(_take(rows_y, usable_y), _take(rows_x, usable_x), incomplete, names, scale, dropped, notes + missing)


def _two_groups(column: pd.Series, dominant: Any, dominated: Any) -> tuple[np.ndarray, dict[int, str]]:
    """Return each row's group as a code, and the names of the two to compare by their codes, Y first."""
    (codes, distinct), name = numbered(column), column.name
    groups = [float(str(value)) for value in distinct.to_numpy()] if distinct.dtype == "f4" else distinct.tolist()
    if len(groups) < 2:
        raise InputError(f"The test needs two groups, but {name!r} has {listing(groups) or 'none'}.")
    for role, wanted in ({"dominant": dominant} | _given(dominated=dominated)).items():
        if not (pd.api.types.is_scalar(wanted) and pd.notna(wanted) and wanted in groups):
            raise InputError(f"{option(role, wanted)} is not a group in {name!r}. {suggestion(wanted, groups)}")
    if dominated is None and len(groups) > 2:
        raise InputError(f"{name!r} has {len(groups):,} groups: {listing(groups)}. Name the other one as dominated.")
    first = groups.index(dominant)
    second = 1 - first if dominated is None else groups.index(dominated)
    if first == second:
        raise InputError(f"dominant and dominated are both {dominant!r}. Name two different groups.")
    chosen = {code: groups[code] for code in (first, second)}
    return codes, {code: f"'{g}'" if isinstance(g, str) else f"{name}={number(g)}" for code, g in chosen.items()}


def by_group(outcome: Any, covariate: Any, group: Any, dominant: Any, dominated: Any, data: Any, **more: Any) -> Split:
    """Take two groups from a table, which may have `more` columns: a cluster and weights."""
    columns = gather(data, outcome=outcome, covariate=covariate, group=group, **_given(**more))
    (rows,), labels, scale, notes = as_rows(columns)
    codes, shown = _two_groups(columns["group"], dominant, dominated)
    (in_y, in_x), (y, x) = (codes == code for code in shown), shown.values()
    usable, lacking = usable_rows(rows)
    dropped, missing = _dropped((columns, ((codes < 0) & usable) | (lacking & (in_y | in_x | (codes < 0)))))
    names = _names(y, x, columns["outcome"].name, IN_GROUPS, labels, columns)
    of_y, of_x, lost_y, lost_x = (_take(rows, kind & each) for kind in (usable, lacking) for each in (in_y, in_x))
    return Split(of_y, of_x, (lost_y, lost_x), names, scale, dropped, notes + missing)


def by_cutoff(
    outcome: Any, running: Any, cutoff: Any, dominant: Any, at_cutoff: Any, data: Any, donut: Any = None, **more: Any
) -> Split:
    """Split a table at a cutoff (Section 2). `more` has its other columns, such as a cluster and covariates."""
    y, at_cutoff = check_choice("dominant", dominant, SIDES), check_choice("at_cutoff", at_cutoff, SIDES)
    x = "above" if y == "below" else "below"
    columns = gather(data, outcome=outcome, running=running, **_given(**more))
    (rows,), labels, scale, notes = as_rows(columns)
    names = _names(y, x, columns["outcome"].name, AT_CUTOFF, labels, columns)
    if to_adjust := [column for role, column in columns.items() if role.startswith(ROLE)]:
        rows["covariates"], is_category = as_matrix(to_adjust, rows["w"])
        names = replace(names, covariates=is_category)
    at, (usable, lost) = position(cutoff, scale), usable_rows(rows)
    if not usable.any():
        needed = " and ".join(repr(column.name) for column in columns.values())
        raise InputError(f"No row has {'both' if len(columns) == 2 else 'all of'} {needed}. Check for missing values.")
    if donut is not None:
        donut = scale.length(check_distance("donut", donut), "donut")
        kept = outside_donut(rows["z"], usable, at, donut, scale)
        usable, lost = usable & kept, lost & kept
    dropped, missing = _dropped((columns, lost))
    located, rows = _take(rows, lost), rows if usable.all() else _take(rows, usable)
    lost_on_side, _ = mark_sides(located["z"], at, scale, at_cutoff)
    incomplete = _take(located, lost_on_side[y]), _take(located, lost_on_side[x])
    check_margin(rows["z"], at, scale, at_cutoff)
    on_side, at_the_cutoff = sides(rows["z"], at, scale, at_cutoff)
    of_y, of_x = _take(rows, on_side[y]), _take(rows, on_side[x])
    return Split(of_y, of_x, incomplete, names, scale, dropped, notes + missing + at_the_cutoff, at, at_cutoff, donut)
