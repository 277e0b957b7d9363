"""One sample's neighbours of a target point, and the weight of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csd._errors import InputError, option
from csd._method import local_linear
from csd._method.arrays import Floats, Ints
from csd._method.sample import Sample


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Some rows of a sample, in order of outcome."""

    sample: Sample
    rows: Ints
    d: Floats  # signed distances from the target
    weight: Floats  # these sum to 1, and a local linear fit makes some negative
    slope: Floats | None = None  # the weights that give that fit's slope

    @classmethod
    def for_mean(cls, sample: Sample, at: float, rows: Ints) -> "Neighbours":
        """Weight some rows equally, or by their sampling weights."""
        rows = _settle_ties(sample, rows[np.argsort(sample.w[rows])])
        sampling = sample.relative_weights(rows)
        return cls(sample, rows, sample.z[rows] - at, sampling / sampling.sum())

    @classmethod
    def for_line(cls, sample: Sample, at: float, lo: int, hi: int, bandwidth: float) -> "Neighbours":
        """Weight the rows from lo up to hi so that they give the level of a local linear fit at the target."""
        rows = _settle_ties(sample, local_linear.within(sample.by_outcome, lo, hi))
        d = sample.z[rows] - at
        level, slope = local_linear.line_weights(d / bandwidth, sample.relative_weights(rows))
        if not abs(level.sum() - 1) < 1e-9:
            raise InputError(
                "No line can be fitted near the target: nearly all the weight lies at one value of the covariate, or "
                "the target is too far from the rows. Check the target and the weights, or leave out "
                f"{option('trend')}."
            )
        return cls(sample, rows, d, level, slope / bandwidth)

    @cached_property
    def outcomes(self) -> Floats:
        """The sorted outcomes."""
        return self.sample.w[self.rows]

    def cdf_slopes(self, t: Floats) -> Floats:
        """Return the slope in the covariate of the fitted F(t | z). The rows must be weighted for a line."""
        assert self.slope is not None
        return np.r_[0, self.slope.cumsum()][self.outcomes.searchsorted(t, "right")]

    def slope_error(self, t: float) -> float:
        """Return the standard error of that slope at one t, from the clusters' sums of residuals."""
        assert self.slope is not None
        below = self.outcomes <= t
        residuals = below - self.weight @ below - (self.slope @ below) * self.d
        return float(np.linalg.norm(np.bincount(self.cluster, self.slope * residuals)))

    @cached_property
    def cluster(self) -> Ints:
        """Each row's cluster, numbered from 0 among these rows. Without clusters, each row is one."""
        if self.sample.cluster is None:
            return np.arange(self.rows.size)
        return np.unique(self.sample.cluster[self.rows], return_inverse=True)[1]

    @cached_property
    def effective_size(self) -> float:
        """How many equally weighted independent rows would be as precise, if a cluster's rows told no more than one."""
        return 1 / max((self.weight**2).sum(), (np.bincount(self.cluster, self.weight) ** 2).sum())


def _settle_ties(sample: Sample, rows: Ints) -> Ints:
    """Put weighted rows of equal outcome in a full order, so that no sum depends on the order of the user's rows."""
    w = sample.w[rows]
    if sample.weight is None or (w[1:] != w[:-1]).all():
        return rows
    return rows[np.lexsort([sample.weight[rows], sample.z[rows], w])]
