"""Whether rows repeat exactly, more often than ties in a discrete outcome and covariate would explain."""

import numpy as np

from csd._method.arrays import Floats, Ints
from csd._method.neighbours import Sample, window

LEAST_SHARE = 0.2  # of the neighbours that repeat an earlier one
LEAST_REPEATED = 5  # different rows that occur more than once
CONTEXT = 400  # rows that show what chance would give


def _counts(*columns: Floats) -> Ints:
    """Return how often each different row occurs."""
    order = np.lexsort(columns)
    changes = np.logical_or.reduce([column[order[1:]] != column[order[:-1]] for column in columns])
    return np.diff(np.flatnonzero(np.r_[True, changes, True]))


def _pairs(*columns: Floats) -> float:
    """Return the share of pairs of rows that agree in every column."""
    counts, n = _counts(*columns), columns[0].size
    return float(counts @ (counts - 1)) / (n * (n - 1))


def share_copied(sample: Sample, at: float, rows: Ints, outcomes: Floats) -> float:
    """Return the share of the neighbours that copy another, or 0 if chance explains them. `outcomes` is sorted.

    Rows are copies if agreeing in one column, which is rare, makes two rows likely to agree in the other.
    """
    distinct = 1 + np.count_nonzero(outcomes[1:] != outcomes[:-1])
    if distinct > (1 - LEAST_SHARE) * rows.size:
        return 0.0
    if distinct * (1 + np.count_nonzero(np.diff(sample.z[rows.min() : rows.max() + 1]))) < rows.size / 100:
        return 0.0  # so few different rows can occur that all must repeat
    counts = _counts(sample.w[rows], sample.z[rows])
    share = 1 - counts.size / rows.size
    if share < LEAST_SHARE or np.count_nonzero(counts > 1) < LEAST_REPEATED:
        return 0.0
    if counts.size >= 20 and np.gcd.reduce(counts) > 1:  # whole files were stacked
        return share
    lo, hi, _, _ = window(sample.z, at, min(max(2 * rows.size, CONTEXT), sample.z.size), sample.precision)
    w, z = sample.w[lo:hi], sample.z[lo:hi]
    both, by_w, by_z = _pairs(w, z), _pairs(w), _pairs(z)
    tells = (
        given < 0.02 and other < 0.9 and both / given - other > (1 - other) / 2
        for given, other in ((by_w, by_z), (by_z, by_w))
    )
    return share if any(tells) else 0.0
