"""Whether many rows of one sample share an outcome that the other sample passes over. Ours, not the paper's.

That is the mark of a cap, a floor or a rounding that only one sample has.
"""

import numpy as np
from scipy.special import bdtrc

from csd._method.arrays import Floats

LEVEL = 0.001
LEAST_SHARE = 0.05  # of the first sample at such values, and of the other on each side of them
COUNTERPART = 0.1  # the other sample's share at a value, over the first's


def lone_pile(own: Floats, other: Floats) -> tuple[float, float, float] | None:
    """Return the largest pile in `own` that lies amid the `other` outcomes, and has next to none of them.

    It comes as its value, with the share of each sample that has it.
    """
    values, counts = np.unique(own, return_counts=True)
    values, counts, other = values[counts > 1], counts[counts > 1], np.sort(other)
    below, through = other.searchsorted(values), other.searchsorted(values, "right")
    shares, other_shares = counts / own.size, (through - below) / other.size
    is_amid = np.minimum(below, other.size - through) >= LEAST_SHARE * other.size
    chance = bdtrc(counts - 1, counts + through - below, own.size / (own.size + other.size))
    is_lone = is_amid & (shares < 1) & (other_shares <= COUNTERPART * shares) & (chance * values.size <= LEVEL)
    if shares[is_lone].sum() < LEAST_SHARE:
        return None
    largest = np.argmax(counts * is_lone)
    return float(values[largest]), float(shares[largest]), float(other_shares[largest])
