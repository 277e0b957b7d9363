"""The largest gap between two weighted CDFs of independent rows, and its approximate law. Ours, not the paper's.

With weights a on Y and b on X, each summing to 1, and S the sum of all their squares, the gap over sqrt(S) is
close to a Brownian bridge read at the values of the common CDF.
"""

import math

import numpy as np

from csd._method.arrays import Floats
from csd._method.jit import kernel, step
from csd._method.statistic import lattice_path

ROUNDING = 1e-11  # gaps closer than this are equal
OVERSHOOT = 0.52  # how far a path of finite steps passes a level, in steps
RAREST = 0.05  # nearer 0 or 1 than this, a CDF's estimated variance is too rough to be trusted


def weighted_cdfs(y: Floats, a: Floats, x: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the distinct pooled values t, with F_Y(t) and F_X(t). Both samples must be sorted."""
    t, i, j = lattice_path(y, x)
    return t, np.concatenate(([0.0], a)).cumsum()[i], np.concatenate(([0.0], b)).cumsum()[j]


def largest_gap(f_y: Floats, f_x: Floats) -> float:
    """Return T = max(0, sup (F_Y - F_X))."""
    gap = float((f_y - f_x)[:-1].max(initial=0))  # at the last value both are 1
    return gap if gap > ROUNDING else 0.0


@step
def _moments(weights: Floats) -> tuple[float, float]:
    """Return the sums of the weights' squares and of their absolute cubes."""
    squares = cubes = 0.0
    for weight in weights:
        squares += weight * weight
        cubes += abs(weight) * weight * weight
    return squares, cubes


@kernel
def tail(gap: float, a: Floats, b: Floats, f_y: Floats, f_x: Floats) -> float:
    """Return the chance of a gap this large, as the smaller of two bounds.

    One is the chance that the bridge reaches it anywhere. The other adds up the chances at the outcome's values,
    and is the smaller when they are few.
    """
    if gap <= 0:
        return 1.0
    s_y, cubes_y = _moments(a)
    s_x, cubes_x = _moments(b)
    s = s_y + s_x
    height = gap / math.sqrt(s)
    overshoot = OVERSHOOT * (cubes_y + cubes_x) / (s * math.sqrt(s))
    anywhere = math.exp(-2 * (height + overshoot) * (height + overshoot))
    at_values = 0.0
    for k in range(max(f_y.size - 1, 1)):
        pooled = (s_x * f_y[k] + s_y * f_x[k]) / s
        u = max(min(pooled, 1 - pooled), RAREST)
        at_values += math.erfc(height / math.sqrt(2 * u * (1 - u))) / 2
        if at_values >= anywhere:
            return anywhere
    return at_values
