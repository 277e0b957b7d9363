"""CDFs whose rows have unequal weights, some of which may be negative. Ours, not the paper's."""

import numpy as np

from csd._method.arrays import Floats

ROUNDING = 1e-11  # gaps closer than this are equal


def cdf_at(t: Floats, outcomes: Floats, weights: Floats) -> Floats:
    """Return the weight at or below each t. The outcomes must be sorted."""
    return np.r_[0.0, weights.cumsum()][outcomes.searchsorted(t, "right")]


def monotone(f: Floats) -> Floats:
    """Turn a fitted estimate into a CDF. Two estimates end no farther apart, either way, than they began."""
    return np.clip((np.maximum.accumulate(f) + np.minimum.accumulate(f[::-1])[::-1]) / 2, 0, 1)
