"""Whether two samples lost different shares of their rows near a target. Ours, not the paper's."""

import math

import numpy as np
from scipy.special import ndtr

from csd._method.sample import Sample
from csd._method.scores import cluster_sums, joined_clusters, t_test


def near(sample: Sample, at: float, total: int) -> Sample:
    """Return a sample's 4 sqrt(n) rows nearest the target, with their ties. n is the `total` of both samples."""
    return sample.take(sample.nearest(at, min(math.ceil(4 * math.sqrt(total)), sample.z.size), keep_ties=True))


def unequal_shares(y: Sample, x: Sample) -> float:
    """Return the two-sided p-value for equal shares of rows whose outcome is NaN.

    It is the larger of two: that of the usual score test, and one that allows for clusters and for very few losses.
    """
    lost = np.isnan(np.r_[y.w, x.w])
    share = lost.mean()
    if share == 0 or share == 1:
        return 1.0
    contrast = np.r_[np.full(y.w.size, 1 / y.w.size), np.full(x.w.size, -1 / x.w.size)]
    scores = contrast * (lost - share)
    usual = 2 * ndtr(-abs(scores.sum()) / math.sqrt(share * (1 - share) * (contrast**2).sum()))
    return max(float(usual), t_test(cluster_sums(scores, joined_clusters(y, x))))
