"""One sample's neighbours of a target point, and the weight of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csd._errors import InputError, option
from csd._method import line
from csd._method.arrays import Bools, Floats, Ints
from csd._method.local_fit import within
from csd._method.sample import Sample


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Some rows of a sample, in order of outcome."""

    sample: Sample
    rows: Ints
    d: Floats  # signed distances from the target
    curve: Floats  # the weights that give a level and, for a line, the coefficients on d / b and on its square
    uncorrected: Floats  # those that give the level with no correction for bias
    bandwidths: line.Bandwidths | None = None  # of a line

    @classmethod
    def for_mean(cls, sample: Sample, at: float, rows: Ints) -> "Neighbours":
        """Weight some rows equally, or by their sampling weights."""
        rows = _settle_ties(sample, rows[np.argsort(sample.w[rows])])
        weight = sample.relative_weights(rows)
        weight /= weight.sum()
        return cls(sample, rows, sample.z[rows] - at, weight[None], weight)

    @classmethod
    def for_line(cls, sample: Sample, d: Floats, chosen: line.Bandwidths, multiple: float) -> "Neighbours":
        """Weight the rows within b so that they give a bias-corrected line. d has the distances of all rows.

        The bandwidths are a multiple of those chosen, but do not shrink past the rows that a line needs.
        """
        least = line.just_beyond(d, line.LEAST_ROWS) if multiple < 1 else 0
        bandwidths = line.Bandwidths(*(max(multiple * g, min(least, g)) for g in chosen))
        lo, hi = within(d, bandwidths.b)
        rows = _settle_ties(sample, lo + np.argsort(sample.w[lo:hi], kind="stable"))
        with np.errstate(all="ignore"):
            curve, uncorrected = line.curve_weights(d[rows], sample.relative_weights(rows), bandwidths)
        if not abs(curve[0].sum() - 1) < 1e-6:
            raise InputError(
                "No line can be fitted near the target: nearly all the weight lies at one value of the covariate, or "
                "the target is too far from the rows. Check the target and the weights, or compare the nearest rows "
                f"with {option('method', 'paper')} and no {option('trend')}."
            )
        return cls(sample, rows, d[rows], curve, uncorrected, bandwidths)

    @property
    def weight(self) -> Floats:
        """The weights that give the level at the target. They sum to 1, and a line makes some negative."""
        return self.curve[0]

    @property
    def is_near(self) -> Bools:
        """Which rows lie within h, and so serve for more than a line's bias."""
        return line.kernel(self.d, self.bandwidths.h if self.bandwidths else np.inf) > 0

    @cached_property
    def outcomes(self) -> Floats:
        """The sorted outcomes."""
        return self.sample.w[self.rows]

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
