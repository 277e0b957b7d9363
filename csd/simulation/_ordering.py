"""Order the outcomes of many samples, which Kendall's tau needs and which would otherwise dominate the time."""

import numpy as np

from csd._jit import kernel
from csd._kendall import U
from csd._types import Bools, Floats, Ints
from csd.simulation._draws import Samples

BITS = 9
DIGITS = 2**BITS


@kernel
def _coarse_keys(w: Floats) -> np.ndarray:
    """Round the outcomes to two digits of base 512, keeping their order."""
    lo = hi = w[0]
    for value in w[::4]:  # a rough range will do: keys beyond it are clipped
        lo, hi = min(lo, value), max(hi, value)
    top = DIGITS**2 - 1.0
    scale = top / max(3 * (hi - lo), 1e-290)
    keys = np.empty(w.size, np.uint32)
    for a in range(w.size):
        keys[a] = np.int32(min(top, max(0.0, (w[a] - lo) * scale + top / 3)))
    return keys


@kernel
def _argsort(w: Floats, order: Ints) -> bool:
    """Sort by radix on coarse keys, and finish by insertion. Give up if that takes too many moves."""
    keys, halfway = _coarse_keys(w), np.empty(w.size, np.uint32)
    low, high = np.zeros(DIGITS + 1, np.uint32), np.zeros(DIGITS + 1, np.uint32)
    for key in keys:
        low[U(key & (DIGITS - 1)) + U(1)] += 1
        high[U(key >> BITS) + U(1)] += 1
    below_low = below_high = 0
    for digit in range(DIGITS):
        below_low, below_high = below_low + low[digit], below_high + high[digit]
        low[digit], high[digit] = below_low, below_high
    for a in range(w.size):
        low_digit = U(keys[a] & (DIGITS - 1))
        halfway[low[low_digit]] = a
        low[low_digit] += 1
    for position in halfway:
        high_digit = U(keys[position] >> BITS)
        order[high[high_digit]] = position
        high[high_digit] += 1
    moves, largest = 0, -np.inf
    for a in range(w.size):
        row = order[a]
        value = w[U(row)]
        if value >= largest:
            largest = value
            continue
        b = a
        while b > 0 and w[order[b - 1]] > value:
            order[b] = order[b - 1]
            b -= 1
        order[b], moves = row, moves + a - b
        if moves > 30 * w.size:
            return False
    return True


@kernel
def _argsort_each(w: Floats, starts: Ints) -> tuple[Ints, Bools]:
    order, done = np.empty(w.size, np.int64), np.empty(starts.size - 1, np.bool_)
    for row in range(done.size):
        done[row] = _argsort(w[starts[row] : starts[row + 1]], order[starts[row] : starts[row + 1]])
    return order, done


def by_outcome(samples: Samples) -> Ints:
    """Return each sample's stable argsort, end to end."""
    order, done = _argsort_each(samples.w, samples.starts)
    for row in np.flatnonzero(~done).tolist():
        order[samples.starts[row] : samples.starts[row + 1]] = samples.of(row)[0].argsort(kind="stable")
    return order
