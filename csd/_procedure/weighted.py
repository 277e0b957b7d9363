"""The comparisons for neighbours with weights or clusters. Ours, not the paper's: see docs/methods.md."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from csd._method import line, sign_flips
from csd._method.arrays import Bools, Floats
from csd._method.blas import one_blas_thread
from csd._method.exact_law import largest_count
from csd._method.regression import Residuals, normal_maxima
from csd._method.weighted_cdf import ROUNDING, cdf_at
from csd._procedure.comparison import Comparison
from csd._procedure.covariates import lines

THRESHOLDS = 50  # quantiles of the neighbours' outcomes, at which two lines are compared


@dataclass(frozen=True, eq=False)
class WeightedComparison(Comparison):
    """Two weighted CDFs, whose largest gap is judged by draws from its law."""

    draws: int
    seed: int

    def _thresholds(self) -> Floats:
        return np.union1d(self.y, self.x)

    @abstractmethod
    def _null_draws(self) -> Floats: ...

    @property
    def _is_simulated(self) -> bool:
        return True

    @cached_property
    def cdfs(self) -> tuple[Floats, Floats, Floats]:
        t = self._thresholds()
        return t, cdf_at(t, self.y, self.sides[0].weight), cdf_at(t, self.x, self.sides[1].weight)

    @cached_property
    def statistic(self) -> float:
        _, f_y, f_x = self.cdfs
        gap = float((f_y - f_x)[:-1].max(initial=0))  # at the last value both are 1
        return gap if gap > ROUNDING else 0.0

    @cached_property
    def _law(self) -> Floats:
        """The statistics with which T is compared, largest first. T is among them."""
        law = np.append(self._null_draws(), self.statistic) if self._is_simulated else self._null_draws()
        return np.sort(law)[::-1].round(13)

    def tail(self, gap: float) -> float:
        return int(np.count_nonzero(self._law >= gap - ROUNDING)) / self._law.size

    @cached_property
    def pvalue(self) -> float:
        return self.tail(self.statistic)

    @property
    def pvalue_se(self) -> float | None:
        return math.sqrt(self.pvalue * (1 - self.pvalue) / self.draws) if self._is_simulated else None

    def critical_value(self, level: float) -> float:
        allowed = largest_count(self._law.size, level)
        return float(self._law[min(allowed, self._law.size - 1)]) if allowed else math.inf

    def exceeds(self, critical_value: float) -> Bools:
        _, f_y, f_x = self.cdfs
        return f_y - f_x > critical_value + ROUNDING

    def why_powerless(self, level: float) -> tuple[str, str] | None:
        if self.critical_value(level) < math.inf:
            return None
        if self._is_simulated:
            return f"{self.draws} draws", "draws"
        return f"{self.units.max() + 1} {'neighbours' if self.cluster_labels is None else 'clusters'}", "q"


class SignFlipComparison(WeightedComparison):
    """Plain neighbours, judged by flipping the signs of clusters, or of rows if there are no clusters."""

    @property
    def _is_simulated(self) -> bool:
        return not sign_flips.lists_all(int(self.units.max()) + 1, self.draws)

    def _null_draws(self) -> Floats:
        y, x = self.sides
        t, f_y, f_x = self.cdfs
        rank = t.searchsorted(np.concatenate([self.y, self.x]))
        in_x = np.arange(rank.size) >= self.y.size
        features = [2 * rank + in_x]  # what a row is: its outcome and sample, and then the rank of its weight
        if sampling := [side.sample.weight[side.rows] for side in self.sides if side.sample.weight is not None]:
            features.append(np.concatenate([np.unique(each, return_inverse=True)[1] for each in sampling]))
        cluster = sign_flips.by_content(self.units, features)
        pooled = np.average([f_y, f_x], axis=0, weights=[y.effective_size, x.effective_size])
        w = np.concatenate([y.weight, -x.weight])
        order, ends = np.argsort(rank, kind="stable"), np.bincount(rank).cumsum()
        return sign_flips.null_draws(cluster[order], w[order], ends, pooled, self.draws, self.seed)


class LineComparison(WeightedComparison):
    """Two bias-corrected lines, judged by a multiplier bootstrap with the null imposed.

    Each cluster's term gets a standard normal multiplier. Their sum is then normal, and is drawn from its covariance
    at a cost that does not grow with the rows.
    """

    def _thresholds(self) -> Floats:
        pooled = np.sort(np.r_[self.y, self.x])
        values = pooled[np.r_[pooled[1:] > pooled[:-1], True]]
        if values.size <= THRESHOLDS:
            return values
        return np.unique(pooled[np.arange(1, THRESHOLDS + 1) * pooled.size // THRESHOLDS - 1])

    def _null_draws(self) -> Floats:
        t = self.cdfs[0]
        cell = t.searchsorted(np.concatenate([self.y, self.x]))
        with one_blas_thread():
            covariance = residuals(self, may_jump=False).covariance(cell, t.size)
            return normal_maxima(covariance, self.draws, self.seed)

    def why_powerless(self, level: float) -> tuple[str, str] | None:
        clusters = self.units.max() + 1  # whose terms add up to T, so that it is at most their root in standard errors
        return (f"{clusters} clusters", "q") if ndtr(-math.sqrt(clusters)) > level else super().why_powerless(level)


def residuals(comparison: Comparison, may_jump: bool) -> Residuals:
    """Return the regression whose residuals give the variance of a weighted sum of Y less that of X.

    Each sample counts by its effective size, so that one of a few large clusters cannot draw a common level to itself.
    """
    y, x = comparison.sides
    kernels = []
    for side in comparison.sides:
        kernel = side.sample.relative_weights(side.rows)
        if side.bandwidths:
            kernel *= line.kernel(side.d, side.bandwidths.b)
        kernels.append(kernel * side.effective_size / kernel.sum())
    columns = [lines(comparison.sides, may_jump), *comparison.covariates.values()]
    return Residuals(np.r_[y.weight, -x.weight], np.hstack(columns), np.concatenate(kernels), comparison.units)
