"""Whether the density of the running variable jumps at a cutoff. Ours, not the paper's.

A row at distance d lies above the cutoff with log odds log f(c + d) - log f(c - d). If f is smooth, the even powers
of d cancel, and this is b d up to a term in d^3. A jump adds a constant a. We take the score test of a = 0, which at
b = 0 is the sign test of Bugni and Canay (2021).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, expit, stdtr

from csd._method.arrays import Floats
from csd._method.histogram import Bins
from csd._method.sample import Sample
from csd._method.scores import cluster_sums, joined_clusters, t_test

BARS = 12  # bins a side, at most, for the test
CELLS = 200  # and for the lumpiness
CONTEXT = 24  # bins a side, at least, for the lumpiness
FOURTH_DIFFERENCE = np.array([1.0, -4, 6, -4, 1])
OVERLAP = 2.63  # this many consecutive fourth differences tell as much about a variance as one independent value
LUMPY = 0.01  # the level at which counts are held to be more uneven than chance


@dataclass(frozen=True)
class Jump:
    """The fit of the log odds a + b d, and the test of a = 0."""

    a: float
    b: float
    pvalue: float
    lumpiness: float  # the counts' variance over that of independent rows; 1 unless it is clearly more


def units(sample: Sample) -> Sample:
    """Return a sample in which a cluster whose rows share one value counts once, and every row has a weight."""
    weight = np.ones(sample.z.size) if sample.weight is None else np.nan_to_num(sample.weight)
    if sample.cluster is None:
        return replace(sample, weight=weight)
    position = np.arange(sample.z.size)
    cluster = np.where(sample.cluster < 0, sample.cluster.max() + 1 + position, sample.cluster)
    first = np.full(cluster.max() + 1, position.size)
    np.minimum.at(first, cluster, position)
    is_spread = np.bincount(cluster, sample.z != sample.z[first[cluster]])[cluster] > 0
    mean_weight = np.bincount(cluster, weight)[cluster] / np.bincount(cluster)[cluster]
    counted = replace(sample, weight=np.where(is_spread, weight, mean_weight))
    return counted.take(np.flatnonzero(is_spread | (position == first[cluster])))


def _logit(terms: Floats, above: np.ndarray, total: np.ndarray) -> Floats:
    """Return the coefficients of the log odds by Newton's method. `terms` has a row for each coefficient."""
    coefficients = np.zeros(len(terms))
    for _ in range(15):
        p = expit(coefficients @ terms)
        information = (terms * total * p * (1 - p)) @ terms.T
        change = np.linalg.lstsq(information, terms @ (above - total * p))[0]
        coefficients += change
        if np.abs(change).max() < 1e-8:
            break
    return coefficients


def _lumpiness(sides: list[Sample], bins: Bins, unit: float) -> tuple[float, float]:
    """Return the variance of the counts over that of independent rows, and its degrees of freedom.

    Fourth differences take out a smooth density. A side's first bin may show manipulation, and its last may be cut off.
    """
    seen = expected = freedom = 0.0
    for side in sides:
        count = min(max(2 * bins.count, CONTEXT), bins.filled(side) - 1)
        if count <= FOURTH_DIFFERENCE.size:
            continue
        rows = bins.rows(side, count)
        assert rows.weight is not None
        k, weight = bins.of(rows.z), rows.weight / unit
        differences = np.convolve(np.bincount(k, weight, count)[1:], FOURTH_DIFFERENCE, "valid")
        variances = np.convolve(np.bincount(k, weight**2, count)[1:], FOURTH_DIFFERENCE**2, "valid")
        if variances.any():
            seen += (differences**2).sum()
            expected += variances.sum()
            freedom += max(variances.sum() ** 2 / (variances**2).sum() / OVERLAP, 1)
    return (seen / expected, freedom) if freedom else (1.0, 1.0)


def jump(below: Sample, above: Sample, cells: Bins) -> Jump | None:
    """Test for a jump in the density of the two sides' `units`, unless the bins' window holds no weight."""
    bins = cells.merged(BARS)
    near_below, near_above = bins.rows(below, bins.count), bins.rows(above, bins.count)
    k = np.r_[bins.of(near_below.z), bins.of(near_above.z)]
    is_above = np.arange(k.size) >= near_below.z.size
    weight = np.r_[near_below.weight, near_above.weight]
    if not weight.any():
        return None
    unit = weight.max()  # so that no unit of the weights can overflow a square
    weight /= unit
    total, count_above = np.bincount(k, weight, bins.count), np.bincount(k, weight * is_above, bins.count)
    reach = float(bins.distance(bins.count))
    d = bins.distance(np.arange(bins.count) + 0.5) / reach

    (slope,) = _logit(np.array([d]), count_above, total)
    p = expit(slope * d)
    information = total * p * (1 - p)
    contrast = 1 - d * (information @ d) / (information @ d**2)  # the part of a constant that no slope can mimic
    scores = weight * contrast[k] * (is_above - p[k])
    pvalue = t_test(cluster_sums(scores, joined_clusters(near_below, near_above)))

    lumpiness, freedom = _lumpiness([below, above], cells.merged(CELLS), unit)
    if chdtrc(freedom, freedom * lumpiness) > LUMPY:
        lumpiness = 1.0
    elif pvalue < 1:
        t = abs(scores.sum()) / math.sqrt(lumpiness * (scores**2).sum())
        pvalue = max(pvalue, float(2 * stdtr(freedom, -t)))
    a, b = _logit(np.array([np.ones_like(d), d]), count_above, total)
    return Jump(float(a), float(b) / reach, pvalue, float(lumpiness))
