"""Whether rows repeat exactly, more often than ties in a discrete outcome and covariate would explain."""

import numpy as np

from csd._method.arrays import Floats, Ints
from csd._method.neighbours import window
from csd._method.sample import Sample

LEAST_SHARE = 0.2  # of the neighbours that repeat an earlier one
LEAST_REPEATED = 5  # different rows that occur more than once
CONTEXT = 400  # rows that show what chance would give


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
