"""The chance that a uniformly random ordering of m Y's and n X's crosses a boundary.

An ordering is a path from (0, 0) to (m, n). The default test, the permutation test and the Goldman-Kaplan
test differ only in the boundary.
"""

import math

import numpy as np

from csd._method.arrays import Ints
from csd._method.jit import kernel

SMALLEST = 1e-305  # masses below this are dropped, before they turn into slow subnormal numbers


@kernel
def _sweep(m: int, n: int, boundary: Ints, floor: float) -> tuple[float, float]:
    """Return the mass absorbed at the boundary, and the mass dropped for being under the floor."""
    # mass[i + 1] is the chance of standing at (i, s - i) after s steps without having crossed.
    mass, following = np.zeros(m + 3), np.zeros(m + 3)
    mass[1] = 1.0
    lo = hi = 0
    absorbed = dropped = 0.0
    for s in range(1, m + n + 1):
        hi = min(hi + 1, m)
        lo = max(lo, s - n)
        # Reach i = lo + a from i - 1 by one of the Y's that are left there, or from i by one of the X's.
        by_y, by_x, reached = mass[lo : hi + 1], mass[lo + 1 : hi + 2], following[lo + 1 : hi + 2]
        ys_left, xs_left = float(m - lo + 1), float(n - s + 1 + lo)
        per_draw = 1.0 / (m + n - s + 1)
        for a in range(reached.size):
            reached[a] = (by_y[a] * (ys_left - a) + by_x[a] * (xs_left + a)) * per_draw
        mass, following = following, mass
        while hi >= lo and hi >= boundary[s]:
            absorbed += mass[hi + 1]
            hi -= 1
        while hi >= lo and mass[hi + 1] < floor:
            dropped += mass[hi + 1]
            hi -= 1
        while hi >= lo and mass[lo + 1] < floor:
            dropped += mass[lo + 1]
            lo += 1
        if hi < lo:
            break
        mass[lo] = mass[hi + 2] = 0.0
    return absorbed, dropped


def crossing_probability(m: int, n: int, boundary: Ints) -> float:
    """Return the chance that, for some s, the s smallest values hold at least `boundary[s]` Y's.

    The absorbed mass is added up, not taken from one, so small answers keep their digits. Only the band that
    carries mass is swept, and the band is widened if what it left out could matter.
    """
    absorbed, dropped = _sweep(m, n, boundary, 1e-22)
    if dropped > 1e-13 * absorbed:
        absorbed, _ = _sweep(m, n, boundary, max(SMALLEST, 1e-20 * absorbed))
    if min(m, n) <= 22 and math.comb(m + n, m) < 2**42:
        paths = math.comb(m + n, m)
        return round(absorbed * paths) / paths  # a whole number of paths, so that 1/20 is 0.05 to the bit
    return min(absorbed, 1.0)
