"""The test at one target point."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from csd._method import exact_law
from csd._method.arrays import Floats
from csd._method.several_points import AnyComparison
from csd._procedure.problem import Problem
from csd._procedure.weighted import WeightedComparison

Ranges = tuple[tuple[Any, Any], ...]


@dataclass(frozen=True)
class PointResult:
    """The test at one target point.

    Attributes
    ----------
    at
        The target point; a Timestamp if the covariate holds dates.
    q_y, q_x, used_y, used_x
        The neighbours asked for, and those used once ties are settled.
    distance_y, distance_x
        How far the farthest neighbour lies from the target; in days for dates.
    statistic, critical_value, pvalue, level, reject
        The test at this point alone. With several points, `level` is below alpha.
    violations
        The ranges [start, end) of the outcome over which F_Y - F_X exceeds the critical value.
    exact
        False with clusters, weights or a trend, or if the sizes are past the limit of the exact law.
    y, x
        The neighbours' outcomes, sorted and read-only; codes if the outcome is an ordered category.
    n_clusters, pvalue_se
        The clusters among these neighbours, and the standard error of a simulated p-value; otherwise None.
    """

    at: Any
    q_y: int
    q_x: int
    used_y: int
    used_x: int
    distance_y: float
    distance_x: float
    statistic: float
    critical_value: float
    pvalue: float
    level: float
    reject: bool
    violations: Ranges
    exact: bool
    y: Floats = field(repr=False, compare=False)
    x: Floats = field(repr=False, compare=False)
    n_clusters: int | None = None
    pvalue_se: float | None = None


def violations(found: AnyComparison, critical_value: float, labels: Sequence[Any] | None) -> Ranges:
    """Return the ranges [start, end) over which the gap exceeds the critical value."""
    edges = found.cdfs[0][np.flatnonzero(np.diff(found.exceeds(critical_value), prepend=False))].tolist()
    if labels is not None:
        edges = [labels[int(code)] for code in edges]
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def _point(problem: Problem, at: float, q: tuple[int, int], found: AnyComparison, level: float) -> PointResult:
    critical, pvalue = found.critical_value(level), found.pvalue()
    reject = exact_law.at_most(pvalue, level)
    y, x = found.y.copy(), found.x.copy()
    y.flags.writeable = x.flags.writeable = False
    ours = found if isinstance(found, WeightedComparison) else None
    return PointResult(
        at=problem.scale.value(at),
        q_y=q[0],
        q_x=q[1],
        used_y=y.size,
        used_x=x.size,
        distance_y=float(np.abs(problem.y.z[found.rows[0]] - at).max()),
        distance_x=float(np.abs(problem.x.z[found.rows[1]] - at).max()),
        statistic=found.statistic,
        critical_value=critical,
        pvalue=min(pvalue, level) if reject else pvalue,
        level=level,
        reject=reject,
        violations=violations(found, critical, problem.names.labels),
        exact=ours is None and exact_law.is_exact(y.size, x.size),
        y=y,
        x=x,
        n_clusters=ours.clusters if ours and ours.labels is not None else None,
        pvalue_se=ours.pvalue_se() if ours else None,
    )


def point_results(problem: Problem) -> tuple[PointResult, ...]:
    """Test at each target point, at the level that their number calls for."""
    level = problem.correction.level(problem.options.alpha)
    return tuple(_point(problem, *each, level) for each in zip(problem.at, problem.sizes, problem.found, strict=True))
