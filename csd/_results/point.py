"""The test at one target point."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from csd._method.arrays import Floats
from csd._procedure.comparison import Comparison
from csd._procedure.problem import Problem

Ranges = tuple[tuple[Any, Any], ...]


@dataclass(frozen=True)
class PointResult:
    """The test at one target point, as found in a result's `points`.

    Y is the sample that dominates under the null, and X the other.

    Attributes
    ----------
    at
        The target point. It is a Timestamp if the covariate holds dates.
    q_y
        The number of neighbours asked of Y, by the rule or by you. For a line, the rows within h.
    q_x
        The number of neighbours asked of X.
    used_y
        The number of Y's rows that were used, once ties in distance are settled. For a line, those within b.
    used_x
        The number of X's rows that were used.
    distance_y
        How far Y's farthest neighbour lies from the target, in the covariate's units, or days for dates.
    distance_x
        How far X's farthest neighbour lies from the target.
    statistic
        T, the largest gap `F_Y - F_X` between the neighbours' CDFs. A line reads it at up to 50 quantiles, and it
        can then exceed 1.
    critical_value
        The value that T must exceed for a rejection.
    pvalue
        The p-value of this point alone, not corrected for any others.
    level
        The level at which this point is tested. With several points it is below alpha.
    reject
        Whether this point rejects at that level.
    violations
        The ranges [start, end) of the outcome over which the gap exceeds the critical value.
    exact
        Whether the p-value comes from an exact law. It is False with clusters, weights or a line, and when the
        neighbours are too many for that law.
    y
        The outcomes of Y's neighbours, sorted and read-only. They are codes if the outcome is an ordered category.
    x
        The outcomes of X's neighbours, in the same form.
    n_clusters
        The number of clusters among these neighbours, or None without clusters.
    pvalue_se
        The Monte Carlo standard error of the p-value, or None if it was not simulated.
    h
        The bandwidths of Y's line and of X's, in the units of the distances, or None without a line.
    b
        The bandwidths within which their bias was estimated, or None.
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
    h: tuple[float, float] | None = None
    b: tuple[float, float] | None = None


def violations(comparison: Comparison, critical_value: float, labels: Sequence[Any] | None) -> Ranges:
    """Return the ranges [start, end) over which the gap exceeds the critical value."""
    t, _, _ = comparison.cdfs
    changes = np.diff(comparison.exceeds(critical_value), prepend=False)
    edges = t[changes].tolist()
    if labels is not None:
        edges = [labels[int(code)] for code in edges]
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def count_clusters(comparisons: Sequence[Comparison]) -> int | None:
    """Return the number of clusters among the neighbours, if there are clusters."""
    labels = [comparison.cluster_labels for comparison in comparisons if comparison.cluster_labels is not None]
    return np.unique(np.concatenate(labels)).size if labels else None


def point_result(problem: Problem, point: int) -> PointResult:
    """Report the test at one target point, at the level that their number calls for."""
    comparison, level = problem.comparisons[point], problem.level
    q_y, q_x = problem.q[point]
    critical, reject = comparison.critical_value(level), comparison.rejects(level)
    y, x = comparison.y.copy(), comparison.x.copy()
    y.flags.writeable = x.flags.writeable = False
    h, b = zip(*problem.line_bandwidths[point], strict=True) if problem.options.trend else (None, None)
    return PointResult(
        at=problem.scale.value(problem.at[point]),
        q_y=q_y,
        q_x=q_x,
        used_y=y.size,
        used_x=x.size,
        distance_y=float(np.abs(comparison.sides[0].d).max()),
        distance_x=float(np.abs(comparison.sides[1].d).max()),
        statistic=comparison.statistic,
        critical_value=critical,
        pvalue=min(comparison.pvalue, level) if reject else comparison.pvalue,
        level=level,
        reject=reject,
        violations=violations(comparison, critical, problem.names.labels),
        exact=comparison.is_exact,
        y=y,
        x=x,
        n_clusters=count_clusters([comparison]),
        pvalue_se=comparison.pvalue_se,
        h=h,
        b=b,
    )
