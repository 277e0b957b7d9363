"""Intervals for differences of quantiles and of shares at one target point: exact where the test is, and else not."""

import math
from typing import NamedTuple

import numpy as np

from csd._input.options import DRAWS
from csd._method import projection, quantile_law, share_interval
from csd._method.arrays import Floats
from csd._method.ratio import Ratio, WeightedRows
from csd._procedure.comparison import Comparison
from csd._procedure.problem import Problem


class Contrast(NamedTuple):
    """A number in Y and in X, or in untreated and treated compliers, and an interval for their difference."""

    base: float
    other: float
    effect: float
    lower: float
    upper: float


def each_cdf(comparison: Comparison) -> tuple[Ratio, Ratio]:
    """Return the CDF of Y, and that of X."""
    cluster, count = comparison.units, comparison.units.max() + 1
    cdfs = []
    for side, labels in zip(comparison.sides, np.split(cluster, [comparison.y.size]), strict=True):
        ones = np.ones(labels.size)
        cdfs.append(
            Ratio(WeightedRows(side.outcomes, side.weight, ones > 0, labels, count, side.effective_size), ones, ones)
        )
    return cdfs[0], cdfs[1]


def pooled(comparison: Comparison) -> tuple[WeightedRows, Floats]:
    """Return both samples' neighbours together, and who among them is treated. Without a treatment, X is."""
    y, x = comparison.sides
    cluster, count = comparison.units, comparison.units.max() + 1
    outcome = np.r_[y.outcomes, x.outcomes]
    order = np.argsort(outcome, kind="stable")
    in_x, w = order >= y.rows.size, np.r_[-y.weight, x.weight][order]
    rows = WeightedRows(outcome[order], w, in_x, cluster[order], count, min(y.effective_size, x.effective_size))
    if y.sample.treated is None or x.sample.treated is None:
        return rows, in_x.astype(float)
    return rows, np.r_[y.sample.treated[y.rows], x.sample.treated[x.rows]][order]


def complier_cdfs(comparison: Comparison) -> tuple[Ratio, Ratio]:
    """Return the compliers' CDF when untreated, and when treated."""
    rows, treated = pooled(comparison)
    return Ratio(rows, 1 - treated, 1 - treated), Ratio(rows, treated, treated)


def is_counted(problem: Problem) -> bool:
    """Say whether the intervals come from counts of independent rows, which makes them exact."""
    return not problem.is_approximate and problem.names.treatment is None


def _cdfs(problem: Problem, comparison: Comparison) -> tuple[Ratio, Ratio]:
    return each_cdf(comparison) if problem.names.treatment is None else complier_cdfs(comparison)


def _contrast(base: float, other: float, ends: tuple[float, float]) -> Contrast:
    return Contrast(base, other, float(projection.difference(np.array(other), np.array(base))), *ends)


def _counted_quantiles(y: Floats, x: Floats, taus: Floats, level: float) -> list[Contrast]:
    c = quantile_law.critical(y.size, x.size, tuple(taus.tolist()), level)
    contrasts = []
    for tau in taus:
        a, b = quantile_law.binomial_roots(y.size, tau), quantile_law.binomial_roots(x.size, tau)
        of_y, of_x = (float(w[max(math.ceil(tau * w.size - 1e-9), 1) - 1]) for w in (y, x))
        contrasts.append(_contrast(of_y, of_x, projection.interval(y, a, x, b, c)))
    return contrasts


def quantile_contrasts(problem: Problem, comparison: Comparison, taus: Floats) -> list[Contrast]:
    """Compare the quantiles at some increasing taus."""
    numbers = problem.names.numbers
    if is_counted(problem):
        return _counted_quantiles(numbers(comparison.y), numbers(comparison.x), taus, problem.level)
    base, other = _cdfs(problem, comparison)
    c = quantile_law.critical(math.inf, math.inf, tuple(taus.tolist()), problem.level)
    if (base.rows.cluster_weights.any(axis=0) & other.rows.cluster_weights.any(axis=0)).any():
        # Shared rows or clusters make the two roots dependent, which can call for a larger c.
        terms = np.array([cdf.terms(tau) for cdf in (base, other) for tau in taus])
        c = max(c, quantile_law.simulated_critical(terms, problem.level, DRAWS, problem.options.seed))
    t_base, t_other = numbers(base.t), numbers(other.t)
    contrasts = []
    for tau, of_base, of_other in zip(taus, numbers(base.quantiles(taus)), numbers(other.quantiles(taus)), strict=True):
        ends = projection.interval(t_base, base.roots(tau), t_other, other.roots(tau), c)
        contrasts.append(_contrast(float(of_base), float(of_other), ends))
    return contrasts


def share_contrasts(problem: Problem, comparison: Comparison, thresholds: Floats) -> list[Contrast]:
    """Compare the shares above each threshold, with intervals that hold at all of them by Bonferroni's rule."""
    level = problem.level / thresholds.size
    if is_counted(problem):
        contrasts, (m, n) = [], comparison.sizes
        for threshold in thresholds:
            i, j = int((comparison.y > threshold).sum()), int((comparison.x > threshold).sum())
            contrasts.append(_contrast(i / m, j / n, share_interval.interval(i, m, j, n, level)))
        return contrasts
    base, other = (1 - cdf.estimate[cdf.t.searchsorted(thresholds, "right")] for cdf in _cdfs(problem, comparison))
    rows, treated = pooled(comparison)
    gap = Ratio(rows, np.ones(treated.size), treated)  # the other CDF minus the base one
    cells = gap.t.searchsorted(thresholds, "right")
    least, most = gap.interval(level)
    columns = [
        base.clip(0, 1),
        other.clip(0, 1),
        *(0.0 - each[cells].clip(-1, 1) for each in (gap.estimate, most, least)),
    ]
    return [Contrast(*row) for row in np.column_stack(columns).round(12).tolist()]
