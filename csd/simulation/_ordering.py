"""Order the outcomes of many samples at once, which Kendall's tau needs and which would otherwise dominate."""

import numpy as np

from csd._jit import kernel
from csd._types import Floats, Ints
from csd.simulation._draws import Samples


@kernel
def _pack(w: Floats, starts: Ints, width: int, bits: int) -> np.ndarray:
    """Give each row a 32-bit key: its outcome, coarsely, and then its position."""
    keys = np.full((starts.size - 1, width), 2**32 - 1, np.uint32)
    for row in range(starts.size - 1):
        values, packed = w[starts[row] : starts[row + 1]], keys[row]
        lo = hi = values[0]
        for value in values[::8]:  # a rough range will do: keys beyond it are clipped
            lo, hi = min(lo, value), max(hi, value)
        top = 2.0 ** (32 - bits) - 2
        scale = top / max(9 * (hi - lo), 1e-290)
        for a in range(values.size):
            coarse = min(max((values[a] - lo) * scale + top * 4 / 9, 0.0), top)
            packed[a] = (np.uint32(np.int32(coarse)) << bits) | a
    return keys


@kernel
def _unpack(keys: np.ndarray, w: Floats, starts: Ints, bits: int) -> tuple[Ints, np.ndarray]:
    """Read the order from sorted keys, and finish it by insertion. Mark the samples where that is too slow."""
    order, unfinished = np.empty(w.size, np.int64), np.zeros(starts.size - 1, np.bool_)
    for row in range(starts.size - 1):
        values, result = w[starts[row] : starts[row + 1]], order[starts[row] : starts[row + 1]]
        moves, largest = 0, -np.inf
        for a in range(values.size):
            position = np.uint64(keys[row, a] & ((1 << bits) - 1))
            value, b = values[position], a
            if value < largest:
                while b > 0 and values[result[b - 1]] > value:
                    result[b] = result[b - 1]
                    b -= 1
                moves += a - b
                if moves > 20 * values.size:
                    unfinished[row] = True
                    break
            result[b], largest = position, max(largest, value)
    return order, unfinished


def by_outcome(samples: Samples) -> Ints:
    """Return each sample's stable argsort. NumPy sorts small integers several times as fast as it argsorts."""
    width = int(np.diff(samples.starts).max())
    bits = max((width - 1).bit_length(), 1)
    order, unfinished = np.empty(samples.w.size, np.int64), np.ones(samples.starts.size - 1, np.bool_)
    if bits <= 14:
        keys = _pack(samples.w, samples.starts, width, bits)
        keys.sort()
        order, unfinished = _unpack(keys, samples.w, samples.starts, bits)
    for row in np.flatnonzero(unfinished):
        order[samples.starts[row] : samples.starts[row + 1]] = samples.of(row)[0].argsort(kind="stable")
    return order
