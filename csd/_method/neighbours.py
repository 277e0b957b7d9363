"""The rows nearest a target point, whose outcomes are the induced order statistics (Section 3)."""

import numpy as np

from csd._method.arrays import Bools, Floats, Ints
from csd._method.jit import kernel, step
from csd._method.quantiles import iqr

DOUBLE = 8 * float(np.finfo(np.float64).eps)  # how far a few operations can move a double, relative to its size


@step
def rounding_error(spread: float, at: float, precision: float) -> float:
    """Return how far rounding can have moved values near `at`, of a covariate whose IQR is `spread`."""
    return precision * abs(at) + DOUBLE * spread


@kernel
def window(z: Floats, at: float, q: int, precision: float) -> tuple[int, int, int, int]:
    """Locate the q nearest of the sorted z.

    Return lo, hi, inner_lo, inner_hi. `z[lo:hi]` is no farther than the q-th neighbour, and
    `z[inner_lo:inner_hi]` is nearer. Distances that differ only by rounding count as equal.
    """
    lo, last = 0, z.size - q
    while lo < last:  # bisect for the first of q consecutive rows
        middle = (lo + last) // 2
        if at - z[middle] > z[middle + q] - at:
            lo = middle + 1
        else:
            last = middle
    hi = lo + q
    reach = max(abs(z[lo] - at), abs(z[hi - 1] - at))
    slack = rounding_error(iqr(z), at, precision) + max(2 * precision, 1e-9) * reach
    inner_lo, inner_hi = lo, hi
    while lo > 0 and abs(z[lo - 1] - at) <= reach + slack:
        lo -= 1
    while hi < z.size and abs(z[hi] - at) <= reach + slack:
        hi += 1
    while inner_lo < inner_hi and abs(z[inner_lo] - at) >= reach - slack:
        inner_lo += 1
    while inner_lo < inner_hi and abs(z[inner_hi - 1] - at) >= reach - slack:
        inner_hi -= 1
    return lo, hi, inner_lo, inner_hi


@step
def nearest(z: Floats, at: float, q: int, precision: float, priority: Ints | None) -> Ints:
    """Return the positions of the q nearest of the sorted z.

    Among rows as far away as the q-th, those of lowest `priority` are taken. With None, all of them are.
    """
    if q == 0:
        return np.arange(0, 0)
    lo, hi, inner_lo, inner_hi = window(z, at, q, precision)
    if priority is None:
        return np.arange(lo, hi)
    inner = np.arange(inner_lo, inner_hi)
    tied = np.concatenate((np.arange(lo, inner_lo), np.arange(inner_hi, hi)))
    return np.concatenate((inner, tied[np.argsort(priority[tied])[: q - inner.size]]))


def _slack(at: float, distance: float, precision: float) -> float:
    """Return how far rounding can have moved a value at this distance from the target."""
    return precision * abs(at) + max(2 * precision, 1e-9) * distance


def within_bandwidth(z: Floats, at: float, bandwidth: float, precision: float) -> slice:
    """Locate the sorted z that are no farther from the target than the bandwidth, but for rounding."""
    reach = bandwidth + _slack(at, bandwidth, precision)
    return slice(int(z.searchsorted(at - reach)), int(z.searchsorted(at + reach, "right")))


def in_donut(z: Floats, at: float, donut: float, precision: float) -> Bools:
    """Mark the z that are nearer to the target than the donut's radius, and not just by rounding."""
    d = np.abs(z - at)
    is_at_target = d <= _slack(at, 0, precision)
    return (d < donut - _slack(at, donut, precision)) | (is_at_target & (donut > 0))
