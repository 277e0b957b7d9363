"""From two clean samples to a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from csd import _null, _text
from csd._doubts import doubts
from csd._errors import warn
from csd._problem import Comparison, Correction, Problem
from csd._result import DominanceResult, PointResult
from csd._statistic import lattice_path


def _violations(found: Comparison, critical: int, labels: Sequence[Any] | None) -> tuple[tuple[Any, Any], ...]:
    """Return the ranges [start, end) over which the gap exceeds the critical value."""
    t, i, j = lattice_path(found.y, found.x)
    over = i * found.x.size - j * found.y.size > critical
    edges = t[np.flatnonzero(np.diff(over, prepend=False))].tolist()
    if labels is not None:
        edges = [labels[int(code)] for code in edges]
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def _point(problem: Problem, at: float, q: tuple[int, int], found: Comparison, level: float) -> PointResult:
    m, n = found.y.size, found.x.size
    critical, pvalue = found.critical(level), found.pvalue()
    reject = _null.at_most(pvalue, level)
    y, x = found.y.copy(), found.x.copy()
    y.flags.writeable = x.flags.writeable = False
    return PointResult(
        at=problem.scale.value(at),
        q_y=q[0],
        q_x=q[1],
        used_y=m,
        used_x=n,
        distance_y=float(np.abs(problem.y.z[found.rows[0]] - at).max()),
        distance_x=float(np.abs(problem.x.z[found.rows[1]] - at).max()),
        statistic=found.k / (m * n),
        critical_value=critical / (m * n),
        pvalue=min(pvalue, level) if reject else pvalue,
        level=level,
        reject=reject,
        violations=_violations(found, critical, problem.names.labels),
        exact=_null.is_exact(m, n),
        y=y,
        x=x,
    )


def solve(problem: Problem, dropped: int, notes: list[str]) -> DominanceResult:
    """Test at every target point, combine the tests, and warn of each doubt."""
    options = problem.options
    found = [problem.compare(at, *q) for at, q in zip(problem.at, problem.sizes, strict=True)]
    for comparison in found:
        problem.check_support(comparison)
    correction = Correction.of(found)
    level = correction.level(options.alpha)
    points = [_point(problem, *each, level) for each in zip(problem.at, problem.sizes, found, strict=True)]
    least = min(points, key=lambda point: point.pvalue)
    notes = [*notes, *doubts(problem, found, correction)]
    for note in notes:
        warn(note)
    where = " and ".join(_text.number(point.at) for point in points)
    return DominanceResult(
        null=f"at {problem.scale.name} = {where}, {problem.names.claim}",
        statistic=least.statistic,
        critical_value=least.critical_value,
        pvalue=correction.pvalue(least.pvalue, options.alpha),
        reject=least.reject,
        alpha=options.alpha,
        method=options.method,
        rule=None if options.q else options.rule,
        ties=options.ties,
        support=problem.support,
        seed=options.seed,
        n_dropped=dropped,
        points=tuple(points),
        notes=tuple(notes),
        _problem=problem,
    )
