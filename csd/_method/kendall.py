"""Kendall's tau-b (Kendall 1945), from a count of pairs in n log n steps.

Replace the outcomes by whole numbers in the same order, their ranks, and go through the rows in order of z. Each row
asks how many earlier rows have a smaller rank. A tree of running counts answers, as in Fenwick (1994), but with 64
branches to a node: a processor adds to 64 counts about as fast as to one.
"""

import math
from typing import Any

import numpy as np

from csd._method.arrays import Bools, Floats, Ranks, unsigned
from csd._method.jit import step

BRANCHES = np.arange(64, dtype=np.uint16)


@step
def _smaller(tree: np.ndarray, shifts: tuple[int, ...], rank: int) -> int:
    """Return the number of rows in the tree with a smaller rank."""
    count = 0
    for level in range(len(shifts)):
        leading = rank >> shifts[level]
        count += int(tree[level, unsigned(leading >> 6), leading & 63])
    return count


@step
def _enter(tree: np.ndarray, with_rank: np.ndarray, shifts: tuple[int, ...], rank: int) -> int:
    """Put a row in the tree, and return the number that were there with its rank."""
    for level in range(len(shifts)):
        leading = rank >> shifts[level]
        for branch in range(64):
            tree[level, unsigned(leading >> 6), branch] += BRANCHES[branch] > np.uint16(leading & 63)
    with_rank[rank] += 1
    return int(with_rank[rank]) - 1


@step
def _tau(ranks: Ranks, top: int, z: Floats, keep: Bools, shifts: tuple[int, ...], integer: Any) -> Any:
    """Count the pairs in a tree with a level for each digit in base 64. A shift brings its digit to a rank's end."""
    tree = np.zeros((len(shifts), top // 64 + 1, 64), integer)  # the rows so far in a node's lower branches
    with_rank = np.zeros(top, integer)
    entered = concordant = tied = tied_in_rank = apart_in_z = 0  # `tied` pairs have one rank and different z
    repeats = 0
    for row in range(1, z.size):
        repeats += z[row] == z[row - 1]
    if repeats == 0:  # the loop below would do, but this one takes two thirds of the time
        for row in range(z.size):
            if keep[row]:
                concordant += _smaller(tree, shifts, ranks[row])
                tied_in_rank += _enter(tree, with_rank, shifts, ranks[row])
                entered += 1
        tied, apart_in_z = tied_in_rank, entered * (entered - 1) // 2
    else:
        start = 0
        for row in range(z.size):
            if keep[row]:
                concordant += _smaller(tree, shifts, ranks[row])
                tied += int(with_rank[ranks[row]])
                apart_in_z += entered
            if row + 1 == z.size or z[row + 1] > z[row]:  # rows with one z enter together: none is earlier
                for other in range(start, row + 1):
                    if keep[other]:
                        tied_in_rank += _enter(tree, with_rank, shifts, ranks[other])
                        entered += 1
                start = row + 1
    total = entered * (entered - 1) // 2
    balance = concordant - (apart_in_z - concordant - tied)  # concordant less discordant
    scale = math.sqrt(max(float(total - tied_in_rank) * apart_in_z, 1.0))
    least = max(abs(balance) - tied, 0) / math.sqrt(max(float(total) * apart_in_z, 1.0))
    return balance / scale, least, min((abs(balance) + tied) / scale, 1.0)


@step
def kendall_tau(ranks: Ranks, top: int, z: Floats, keep: Bools) -> tuple[float, float, float]:
    """Return tau-b of the kept rows' ranks with their sorted z, or 0 where it is undefined.

    Return too the least and the most that |tau-b| of the outcomes can be, if rows with one rank may differ in outcome.
    """
    if top <= 64**2 and z.size < 2**16:  # a small tree is several times as fast
        return _tau(ranks, top, z, keep, (0, 6), np.uint16)
    return _tau(ranks, top, z, keep, (0, 6, 12, 18, 24), np.uint32)
