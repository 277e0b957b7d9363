"""The regressions behind a comparison: on each side's line, and on any covariates."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from csd._errors import InputError, listing, option
from csd._method import line
from csd._method.arrays import Floats
from csd._method.regression import balanced
from csd._procedure.neighbours import Neighbours

MOST_COLUMNS = 200
ROWS_A_COLUMN = 5  # at least, within h

Sides = tuple[Neighbours, Neighbours]


def lines(sides: Sides, may_jump: bool) -> Floats:
    """Return a level for both samples or for each and, if their weights fit lines, a slope for each."""
    in_x = np.repeat([0.0, 1.0], [side.rows.size for side in sides])
    columns = [1 - in_x, in_x] if may_jump else [np.ones(in_x.size)]
    if distances := [side.d / side.bandwidths.b for side in sides if side.bandwidths]:
        u = np.concatenate(distances)
        columns += [u * (1 - in_x), u * in_x]
    return np.array(columns).T


def covariate_columns(sides: Sides, is_category: Mapping[str, bool]) -> dict[str, Floats]:
    """Return each covariate that varies among the neighbours: on a scale from 0 to 1, or as indicators."""
    known = [side.sample.covariates[side.rows] for side in sides if side.sample.covariates is not None]
    if not is_category:
        return {}
    columns = dict(zip(is_category, np.concatenate(known).T, strict=True))
    levels = {name: np.unique(column) for name, column in columns.items() if column.min() < column.max()}
    widths = {name: values.size - 1 if is_category[name] else 1 for name, values in levels.items()}
    rows = sum(side.is_near.sum() for side in sides)
    if (width := sum(widths.values())) > (most := min(MOST_COLUMNS, rows // ROWS_A_COLUMN)):
        widest = max(widths, key=widths.__getitem__)
        blame = f", {widths[widest]:,} of them for the categories of {widest!r}" if widths[widest] > 1 else ""
        raise InputError(
            f"The covariates {listing(widths, 4)} make {width:,} columns{blame}. The limit is {most} with the {rows:,} "
            f"rows within the bandwidth. Merge categories, or give fewer {option('covariates')}."
        )
    scaled = {}
    for name, values in levels.items():
        column, halves = columns[name][:, None], values / 2  # whose difference cannot overflow
        scaled[name] = 1.0 * (column == values) if is_category[name] else (column / 2 - halves[0]) / np.ptp(halves)
    return scaled


def adjusted(sides: Sides, covariates: Mapping[str, Floats]) -> Sides:
    """Return the two sides of a cutoff with weights under which the covariates do not jump."""
    if not covariates:
        return sides
    y, x = sides
    within_h = np.concatenate([line.kernel(side.d, side.bandwidths.h) for side in sides if side.bandwidths])
    if sampling := [side.sample.weight[side.rows] for side in sides if side.sample.weight is not None]:
        within_h *= np.concatenate(sampling) / max(map(np.max, sampling))
    signed = np.array([np.r_[y.weight, -x.weight], np.r_[y.uncorrected, -x.uncorrected]])
    signed = balanced(signed, within_h, lines(sides, may_jump=True), np.hstack(list(covariates.values())))
    of_y, of_x = signed[:, : y.rows.size], -signed[:, y.rows.size :]
    return (
        replace(y, curve=np.r_[of_y[:1], y.curve[1:]], uncorrected=of_y[1]),
        replace(x, curve=np.r_[of_x[:1], x.curve[1:]], uncorrected=of_x[1]),
    )
