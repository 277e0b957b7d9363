"""Whether a sum of scores is too far from zero, when the scores of one cluster may depend on each other."""

import math

import numpy as np
from scipy.special import stdtr

from csd._method.arrays import Floats, Ints
from csd._method.sample import Sample


def joined_clusters(first: Sample, second: Sample) -> Ints | None:
    """Return the cluster of each row of two samples in turn, if there are clusters."""
    return None if first.cluster is None or second.cluster is None else np.r_[first.cluster, second.cluster]


def cluster_sums(scores: Floats, cluster: Ints | None) -> Floats:
    """Add up the scores of each cluster. A row without a label, which has a negative one, is a cluster of its own."""
    if cluster is None:
        return scores
    known = cluster >= 0
    sums = np.bincount(cluster[known], scores[known])
    return np.r_[sums[np.bincount(cluster[known]) > 0], scores[~known]]


def t_test(sums: Floats) -> float:
    """Return the two-sided p-value for a mean of zero."""
    total = abs(float(sums.sum()))
    if sums.size < 2 or total <= 1e-9 * np.abs(sums).sum():
        return 1.0
    error = math.sqrt(sums.size * sums.var(ddof=1))
    return float(2 * stdtr(sums.size - 1, -total / error)) if error > 0 else 0.0
