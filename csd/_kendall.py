"""Kendall's tau-b, fast enough to be called a million times in a simulation."""

import math

import numpy as np

from csd._jit import kernel
from csd._types import Bools, Floats, Ints

U = np.uint64  # unsigned indices spare the compiled code a test for negative ones


@kernel
def _set_bits(word: np.uint64) -> int:
    count = 0
    while word:  # the compiler turns this loop into one instruction
        word &= word - U(1)
        count += 1
    return count


@kernel
def _rising_pairs(positions: Ints, size: int) -> int:
    """Count the pairs that stand in increasing order, among distinct integers below `size`.

    A pair is counted at the first digit in which its members differ. The last digit has base 64, and the
    values seen so far are the bits of a word. The others have base 16, so that one vector instruction updates
    how many smaller digits have been seen. Nothing branches on the data.
    """
    pairs = 0
    words = np.zeros((size >> 6) + 1, np.uint64)
    for position in positions:
        word, bit = U(position) >> U(6), U(1) << (U(position) & U(63))
        pairs += _set_bits(words[word] & (bit - U(1)))
        words[word] |= bit
    shift = 6
    while (size - 1) >> shift:
        smaller = np.zeros((((size - 1) >> (shift + 4)) + 1) * 16, np.int32)
        for position in positions:
            prefix = U(position) >> U(shift)
            node, digit = prefix & ~U(15), np.int32(prefix & U(15))
            pairs += smaller[prefix]
            for other in range(16):
                smaller[node + U(other)] += np.int32(np.int32(other) > digit)
        shift += 4
    return pairs


@kernel
def _tied_pairs(values: Floats, groups: Floats) -> int:
    """Count the pairs that agree in both arrays, given that such entries are adjacent."""
    pairs = run = repeats = 0
    for a in range(values.size - 1):  # this first pass vectorises, and settles continuous data
        repeats += values[U(a + 1)] == values[U(a)]
    for a in range(values.size - 1 if repeats else 0):
        run = (run + 1) * ((values[a + 1] == values[a]) & (groups[a + 1] == groups[a]))
        pairs += run
    return pairs


@kernel
def kendall_tau(w: Floats, z: Floats, by_outcome: Ints, keep: Bools) -> float:
    """Return tau-b of the kept rows, or 0 where it is undefined.

    z must be sorted. `by_outcome` must sort w, with equal outcomes in order of position.
    """
    order, w_sorted, z_kept = np.empty(z.size, np.int64), np.empty(z.size), np.empty(z.size)
    count = kept = 0
    for a in range(z.size):
        position = U(by_outcome[a])
        order[U(count)], w_sorted[U(count)] = position, w[position]
        count += keep[position]
        z_kept[U(kept)] = z[a]
        kept += keep[a]
    order, w_sorted, z_kept = order[:count], w_sorted[:count], z_kept[:count]
    pairs = count * (count - 1) // 2
    tied_w, tied_z = _tied_pairs(w_sorted, w_sorted), _tied_pairs(z_kept, z_kept)
    if tied_w == pairs or tied_z == pairs:
        return 0.0
    tied_both = 0
    if tied_z > 0:
        # Renumber the rows of each tied z in order of outcome, so that no tied pair counts as discordant.
        tied_both = _tied_pairs(w_sorted, z[order]) if tied_w > 0 else 0
        first, taken = np.arange(z.size), np.zeros(z.size, np.int64)
        for a in range(1, z.size):
            if z[a] == z[a - 1]:
                first[a] = first[a - 1]
        for a in range(count):
            block = first[order[a]]
            order[a] = block + taken[block]
            taken[block] += 1
    discordant = pairs - _rising_pairs(order, z.size)
    balance = pairs - tied_w - tied_z + tied_both - 2 * discordant
    return balance / math.sqrt(float(pairs - tied_w) * float(pairs - tied_z))
