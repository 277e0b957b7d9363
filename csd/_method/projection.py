"""An interval for a difference of two quantiles, from how well each sample's values fit as its quantile.

A sample's sorted values cut the line into cells: cell i runs from the i-th value to the next, and the first and last
are unbounded. Each cell has a *root*, which is about standard normal in the cell that holds the true quantile, and
rises from cell to cell. With roots a for Y and b for X, the interval takes in every pair of cells for which

    (a+)^2 + (b-)^2 <= c   (for its lower end),        (a-)^2 + (b+)^2 <= c   (for its upper end).

Here v+ and v- are the positive and negative parts. Nothing needs a continuous outcome.
"""

import numpy as np

from csd._method.arrays import Floats


def difference(x: Floats, y: Floats) -> Floats:
    """Return x - y, where an infinite outcome minus itself is 0."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(x == y, 0.0, x - y)


def distance(a: Floats, b: Floats) -> Floats:
    """Return the larger of the two sums that c must bound."""
    for_lower = np.maximum(a, 0) ** 2 + np.minimum(b, 0) ** 2
    for_upper = np.minimum(a, 0) ** 2 + np.maximum(b, 0) ** 2
    return np.maximum(for_lower, for_upper)


def _lower_end(y: Floats, a: Floats, x: Floats, b: Floats, c: float) -> float:
    """Return the least X_(j) - Y_(i+1) over the pairs with (a_i+)^2 + (b_j-)^2 <= c."""
    last_free = np.flatnonzero(a <= 0)[-1]  # no earlier cell can do better
    i = last_free + np.flatnonzero(a[last_free:] <= np.sqrt(c))
    left_for_b = np.sqrt(np.maximum(c - np.maximum(a[i], 0) ** 2, 0))
    j = np.maximum.accumulate(b).searchsorted(-left_for_b)
    return float(difference(np.r_[-np.inf, x][j], np.r_[y, np.inf][i]).min())


def interval(y: Floats, a: Floats, x: Floats, b: Floats, c: float) -> tuple[float, float]:
    """Return the interval for X's quantile minus Y's. The roots must start at or below 0, and end at or above it."""
    return _lower_end(y, a, x, b, c), 0.0 - _lower_end(x, b, y, a, c)
