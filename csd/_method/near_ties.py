"""Outcomes that rounding has split, as floating-point arithmetic makes 0.3 - 0.2 differ from 0.2 - 0.1.

Such values are told from ones that are merely close or small by their pattern. They repeat, they come in clumps of
a few, and the gaps within clumps are all a hundred times smaller than any gap between clumps.
"""

from dataclasses import dataclass

import numpy as np

from csd._method.arrays import Floats

BREAK = 100
MEANT = 3  # decimals: outcomes with no more, such as 199.99 and 200, differ by design
COARSEST = 3e-3  # of a value: what saving it with three digits can lose
RESIDUE = 1e-6  # of the outcomes' size: what a subtraction can leave in place of zero
FINEST = 1e-12  # of that size: gaps below this need no larger ones to show them up
CLUMP = 30  # values, at most


@dataclass(frozen=True)
class SplitValue:
    """Two outcomes that seem to be one, and a distance that is above every such gap and below every real one."""

    low: float
    high: float
    tolerance: float


def split_value(outcomes: Floats) -> SplitValue | None:
    """Return the commonest pair of outcomes that seem to differ only by rounding, if there is one."""
    t, counts = np.unique(outcomes[np.abs(outcomes) < 1e300] + 0.0, return_counts=True)  # adding 0 makes -0 into 0
    repeated = np.flatnonzero(counts > 1)
    if repeated.size < 2 or (t == t.round(MEANT)).all():
        return None
    size = max(np.quantile(np.abs(t), 0.75), np.quantile(np.abs(t).repeat(counts), 0.9))
    low, high = repeated[:-1], repeated[1:]
    is_close = t[high] - t[low] <= np.maximum(COARSEST * np.abs(t[high]), RESIDUE * size)
    gaps = np.diff(t)
    ladder = np.unique(gaps)
    next_up = np.r_[ladder[1:], BREAK * FINEST * size]
    for rung in np.flatnonzero((ladder <= COARSEST * size) & (ladder <= next_up / BREAK))[::-1]:
        clump = np.r_[0, (gaps > ladder[rung]).cumsum()]
        split = is_close & (clump[low] == clump[high]) & (np.bincount(clump)[clump[low]] <= CLUMP)
        if split.any():
            pair = np.argmax(split * np.minimum(counts[low], counts[high]))
            tolerance = np.sqrt(ladder[rung]) * np.sqrt(next_up[rung])
            return SplitValue(float(t[low[pair]]), float(t[high[pair]]), float(tolerance))
    return None
