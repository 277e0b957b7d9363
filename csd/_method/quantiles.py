"""Quantiles of a sorted covariate, or of two of them pooled."""

import math

from csd._method.arrays import Floats
from csd._method.jit import kernel, step


@step
def _order_statistic(a: Floats, b: Floats, rank: int) -> float:
    """Return the value with `rank` values before it in two sorted arrays merged, without merging them."""
    from_a, most = max(rank - b.size, 0), min(rank, a.size)
    while from_a < most:  # bisect for how many of those values come from a
        middle = (from_a + most) // 2
        if a[middle] < b[rank - middle - 1]:
            from_a = middle + 1
        else:
            most = middle
    next_in_a = a[from_a] if from_a < a.size else math.inf
    next_in_b = b[rank - from_a] if rank - from_a < b.size else math.inf
    return min(next_in_a, next_in_b)


@kernel
def pooled_quantile(a: Floats, b: Floats, p: float) -> float:
    """Return a quantile of two sorted arrays together, interpolated linearly. One of them may be empty."""
    last = a.size + b.size - 1
    below = int(p * last)
    low = _order_statistic(a, b, below)
    high = _order_statistic(a, b, min(below + 1, last))
    return low + (p * last - below) * (high - low)


@step
def pooled_iqr(a: Floats, b: Floats) -> float:
    """Return the interquartile range of two sorted arrays together."""
    return pooled_quantile(a, b, 0.75) - pooled_quantile(a, b, 0.25)


@step
def iqr(z: Floats) -> float:
    """Return the interquartile range of sorted values."""
    return pooled_iqr(z, z[:0])
