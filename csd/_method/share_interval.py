"""An exact interval for a difference of two binomial shares, by the projection that serves the quantiles.

Turn each count's exact one-sided p-value into a normal score. At the true shares, the scores a and b are independent
and no larger in law than standard normals. So (a+)^2 + (b+)^2 exceeds c at most as often as it does for those.
"""

import math

import numpy as np
from scipy.special import betaincinv, ndtr

from csd._method.arrays import Floats

ANGLES = np.linspace(0, math.pi / 2, 200)


def _least_share(count: int, size: int, score: Floats) -> Floats:
    """Return Clopper and Pearson's lower limit at the level of each normal score."""
    return betaincinv(count, size - count + 1, ndtr(-score)) if count else np.zeros(score.size)


def _lower_end(i: int, m: int, j: int, n: int, radius: float) -> float:
    # Each point takes its two scores from different angles, so the points step around the outside of the circle.
    least_x = _least_share(j, n, radius * np.sin(ANGLES[1:]))
    most_y = 1 - _least_share(m - i, m, radius * np.cos(ANGLES[:-1]))
    return float((least_x - most_y).min())


def interval(i: int, m: int, j: int, n: int, alpha: float) -> tuple[float, float]:
    """Return an interval for X's share minus Y's, from i of m rows in Y and j of n in X."""
    from scipy.optimize import brentq  # here, so that `import csd` stays light

    # One score is positive with chance 1/2, and both are with chance 1/4.
    radius = brentq(lambda r: ndtr(-r) + math.exp(-(r**2) / 2) / 4 - alpha / 2, 0, 40)
    return _lower_end(i, m, j, n, radius), 0.0 - _lower_end(j, n, i, m, radius)
