"""Whole numbers in the order of the outcomes: exact ones by sorting, and coarse ones without.

Ranks come with `top`, a number that they are all below.
"""

import math

import numpy as np

from csd._method.arrays import Floats, Ranks
from csd._method.jit import kernel, step


def mid_ranks(w: Floats) -> Floats:
    """Return the share of the outcomes below each, counting its ties by half."""
    _, place, ties = np.unique(w, return_inverse=True, return_counts=True)
    return ((ties.cumsum() - ties / 2) / w.size)[place]


def exact_ranks(w: Floats) -> tuple[Ranks, int]:
    """Return, for each outcome, the number of distinct outcomes below it."""
    return np.unique(w, return_inverse=True)[1].astype(np.uint32), w.size


@kernel
def coarse_ranks(w: Floats) -> tuple[Ranks, int]:
    """Return ranks that never contradict the outcomes' order, but may tie outcomes that are close.

    They follow t / (1 + |t|), written so that rounding cannot make it fall. The centre and the spread behind t only
    decide how many ties there are.
    """
    some = w[:: w.size // 64 + 1]
    centre = spread = 0.0
    for outcome in some:
        centre += outcome / some.size
    for outcome in some:
        spread += abs(outcome - centre) / some.size
    if not 0 < spread < math.inf:
        centre, spread = 0.0, 1.0
    top = 64**2 if w.size < 2**16 else 64**3
    ranks = np.empty(w.size, np.uint32)
    for row in range(w.size):
        squeezed = math.copysign(1 - spread / (spread + abs(w[row] - centre)), w[row] - centre)
        ranks[row] = np.int32(top / 2 + squeezed * (top / 2 - 1))
    return ranks, top


@step
def are_exact(ranks: Ranks, top: int, w: Floats) -> bool:
    """Say whether ranks tie only equal outcomes, as even coarse ones do if the outcome has few values."""
    outcome = np.empty(top)
    for row in range(w.size):
        outcome[ranks[row]] = w[row]
    faults = 0
    for row in range(w.size):
        faults += outcome[ranks[row]] != w[row]
    return faults == 0
