"""A share that is a ratio of two weighted sums, and tests of its value that never divide by the second.

With signed weights w, the share at or below t is  sum w C 1{W <= t} / sum w D.  It equals tau if

    g(t, tau) = sum w (C 1{W <= t} - tau D)

is zero but for chance. For one sample's CDF, C = D = 1. For the compliers' CDF when treated, C = D is the treatment,
and the weights sum to 1 on one side of the cutoff and to -1 on the other. The variance of g comes from the clusters'
sums of residuals within each side. This is the approach of Fieller, and of Anderson and Rubin.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from csd._method.arrays import Bools, Floats, Ints
from csd._method.weighted_cdf import monotone

TAIL_SHARE = 2 / 3  # of a count's variance at tau: what the likelihood ratio uses when the count is near zero


@dataclass(frozen=True, eq=False)
class WeightedRows:
    """The neighbours of one sample or of both, in order of outcome."""

    outcome: Floats
    w: Floats  # these sum to 1 over X, and to -1 over Y
    in_x: Bools
    cluster: Ints  # from 0
    clusters: int
    effective: float  # the number of equal, independent clusters that the thinner sample is worth

    @cached_property
    def side_weights(self) -> Floats:
        """For Y and for X, the weights that give a mean over that sample."""
        return np.array([-self.w * ~self.in_x, self.w * self.in_x])

    @cached_property
    def cluster_weights(self) -> Floats:
        """For Y and for X, each cluster's signed weight in that sample."""
        of_y, of_x = (np.bincount(self.cluster, weights, self.clusters) for weights in self.side_weights)
        return np.array([-of_y, of_x])

    def residual_sums(self, values: Floats) -> Floats:
        """Return each cluster's weighted sum of some values, less their mean on their own side."""
        means = self.side_weights @ values
        return np.bincount(self.cluster, self.w * values, self.clusters) - means @ self.cluster_weights

    def normal_score(self, t: Floats) -> Floats:
        """Turn a sum over its estimated standard error, which has Student's law, into a standard normal."""
        return np.sign(t) * np.sqrt(max(self.effective - 1.5, 0) * np.log1p(t**2 / self.effective))

    def multiple(self, alpha: float) -> float:
        """Return the number of estimated standard errors in half of an interval, by Student's law."""
        freedom = max(self.effective - 1, 0.1)
        return float(-stdtrit(freedom, alpha / 2)) * math.sqrt(self.effective / freedom)


def _sum_of_squares(terms: Floats, cluster: Ints) -> Floats:
    """Return, after each row, the sum over clusters of the square of their terms' sum so far."""
    order = np.argsort(cluster, kind="stable")
    so_far = terms[order].cumsum() - terms[order]
    sizes = np.bincount(cluster)
    sizes = sizes[sizes > 0]
    before = np.empty(terms.size)  # the sum of the earlier terms in a row's own cluster
    before[order] = so_far - so_far[sizes.cumsum() - sizes].repeat(sizes)
    return (terms * (2 * before + terms)).cumsum()


class Ratio:
    """The share in each cell: below all the outcomes `t`, and then from each of them to the next."""

    def __init__(self, rows: WeightedRows, counted: Floats, base: Floats) -> None:
        """`counted` is C, and `base` is D."""
        self.rows, self._counted, self._base = rows, counted, base
        last_of_value = np.flatnonzero(np.r_[rows.outcome[1:] != rows.outcome[:-1], True])
        self.t, self._ends = rows.outcome[last_of_value], np.r_[0, last_of_value + 1]

        def in_cells(running: Floats) -> Floats:
            return np.r_[0.0, running[last_of_value]]

        terms = rows.w * counted
        self.numerator, self.denominator = in_cells(terms.cumsum()), float(rows.w @ base)
        # A cluster's residual sum is n(t) - tau p, so the variance of g is  nn - 2 tau np + tau^2 pp.
        # And n(t) is the cluster's sum of terms, less each side's mean times the cluster's weight on that side.
        p, weights = rows.residual_sums(base), rows.cluster_weights
        means = np.array([in_cells((side * counted).cumsum()) for side in rows.side_weights])
        overlaps = np.array([in_cells((terms * side[rows.cluster]).cumsum()) for side in weights])
        centring = (means * (weights @ weights.T @ means - 2 * overlaps)).sum(axis=0)
        self._nn = in_cells(_sum_of_squares(terms, rows.cluster)) + centring
        self._np = in_cells((terms * p[rows.cluster]).cumsum()) - (weights @ p) @ means
        self._pp = float(p @ p)

    @property
    def is_defined(self) -> bool:
        """Whether the denominator differs from zero."""
        return abs(self.denominator) > 1e-9

    @cached_property
    def estimate(self) -> Floats:
        """The share in each cell."""
        return self.numerator / (self.denominator if self.is_defined else np.nan)

    @cached_property
    def cdf(self) -> Floats:
        """The estimate at each outcome, made into a CDF."""
        return np.r_[monotone(self.estimate)[1:-1], 1.0] if self.is_defined else self.estimate[1:]

    def quantiles(self, taus: Floats) -> Floats:
        """Return the least outcome at which the CDF reaches each tau."""
        return self.t[self.cdf.searchsorted(taus - 1e-11)] if self.is_defined else np.full(taus.size, np.nan)

    def variance(self, tau: float) -> Floats:
        """Return the estimated variance of g in each cell."""
        return self._nn - 2 * tau * self._np + tau**2 * self._pp

    @cached_property
    def _median_variance(self) -> float:
        """The variance of g at the median, or that of independent rows if it is larger."""
        return max(float(self.variance(0.5).max()), float(self.rows.w**2 @ self._counted) / 4, 1e-300)

    def roots(self, tau: float) -> Floats:
        """Return g in each cell as a normal score, with the sign that makes it rise.

        In a tail a few rows decide the estimated variance, and with none it is zero. So it has a floor.
        """
        if not self.is_defined:
            return np.zeros(self.numerator.size)
        floor = TAIL_SHARE * 4 * tau * (1 - tau) * self._median_variance
        g = (self.numerator - tau * self.denominator) * np.sign(self.denominator)
        g[0], g[-1] = -tau * abs(self.denominator), (1 - tau) * abs(self.denominator)  # free of rounding
        return self.rows.normal_score(g / np.sqrt(np.maximum(self.variance(tau), floor)))

    def terms(self, tau: float) -> Floats:
        """Return each cluster's part in the root, in the cell where g is nearest to zero."""
        cell = np.abs(self.numerator - tau * self.denominator).round(11).argmin()
        below = np.arange(self._counted.size) < self._ends[cell]
        return self.rows.residual_sums(self._counted * below - tau * self._base) * np.sign(self.denominator)

    def interval(self, alpha: float) -> tuple[Floats, Floats]:
        """Return, in each cell, the least and the greatest share that a test at the level alpha accepts.

        The variance is raised a little, as by Wilson's interval, so that a share with no rows in it is not certain.
        """
        z2 = self.rows.multiple(alpha) ** 2
        of_rows, of_clusters = ((w**2).sum(axis=1) for w in (self.rows.side_weights, self.rows.cluster_weights))
        raised = self._nn + z2 * float(of_rows @ of_clusters)
        a = self.denominator**2 - z2 * self._pp  # g^2 - z^2 var(g) is  a tau^2 - 2 b tau + c
        if a <= 0 or not self.is_defined:
            return np.full(raised.size, -np.inf), np.full(raised.size, np.inf)
        b, c = self.numerator * self.denominator - z2 * self._np, self.numerator**2 - z2 * raised
        half_width = np.sqrt(np.maximum(b**2 - a * c, 0))
        return (b - half_width) / a, (b + half_width) / a
