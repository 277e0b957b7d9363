"""Whether rows repeat exactly more or less often than ties in a discrete outcome and covariate would explain."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import pdtr

from csd._method.arrays import Floats, Ints
from csd._method.neighbours import window
from csd._method.sample import Sample

LEAST_SHARE = 0.2  # of the neighbours that repeat an earlier one
LEAST_REPEATED = 5  # different rows that occur more than once
CONTEXT = 400  # rows that show what chance would give
TABLE_LEVEL = 0.015  # the smallest table that the rule for q accepts just reaches this


def _counts(*columns: Floats) -> Ints:
    """Return how often each different row occurs."""
    order = np.lexsort(columns)
    changes = np.logical_or.reduce([column[order[1:]] != column[order[:-1]] for column in columns])
    return np.diff(np.flatnonzero(np.r_[True, changes, True]))


def _agreement(*columns: Floats) -> float:
    """Return the share of pairs of rows that agree in every column."""
    counts, n = _counts(*columns), columns[0].size
    return float(counts @ (counts - 1)) / (n * (n - 1))


def _foretells(first: float, second: float, both: float) -> bool:
    """Say whether agreeing in one column is rare, and takes two rows over halfway to agreeing in the other."""
    return first < 0.02 and second < 0.9 and both / first - second > (1 - second) / 2


def share_copied(sample: Sample, at: float, rows: Ints, outcomes: Floats) -> float:
    """Return the share of the neighbours that copy another, or 0 if chance explains them. `outcomes` is sorted."""
    distinct = 1 + np.count_nonzero(outcomes[1:] != outcomes[:-1])
    if distinct > (1 - LEAST_SHARE) * rows.size:
        return 0.0
    distinct_z = 1 + np.count_nonzero(np.diff(sample.z[rows.min() : rows.max() + 1]))
    if distinct * distinct_z < rows.size / 100:
        return 0.0  # so few different rows can occur that all must repeat
    counts = _counts(sample.w[rows], sample.z[rows])
    share = 1 - counts.size / rows.size
    if share < LEAST_SHARE or np.count_nonzero(counts > 1) < LEAST_REPEATED:
        return 0.0
    if counts.size >= 20 and np.gcd.reduce(counts) > 1:  # whole files were stacked
        return share
    lo, hi, _, _ = window(sample.z, at, min(max(2 * rows.size, CONTEXT), sample.z.size), sample.precision)
    w, z = sample.w[lo:hi], sample.z[lo:hi]
    both, in_w, in_z = _agreement(w, z), _agreement(w), _agreement(z)
    return share if _foretells(in_w, in_z, both) or _foretells(in_z, in_w, both) else 0.0


def is_tabulated(samples: Sequence[Sample], at: float) -> bool:
    """Say whether the weights are whole numbers, on rows that repeat far less often than chance would have them.

    A table of counts has one row in each cell, or the same few. Among sampled rows, the number of pairs that share a
    cell is about Poisson.
    """
    seen = expected = 0.0
    for sample in samples:
        near = sample.take(sample.nearest(at, min(CONTEXT, sample.z.size), keep_ties=True))
        if near.weight is None or near.z.size < 2 or near.weight.max() == 1 or (near.weight % 1).any():
            continue
        pairs = math.comb(near.z.size, 2)
        seen += pairs * _agreement(near.w, near.z)
        expected += pairs * _agreement(near.w) * _agreement(near.z)
    return seen < 0.8 * expected and bool(pdtr(round(seen), expected) < TABLE_LEVEL)
