"""A band for how far a distribution moves, at all quantiles at once (after Doksum and Sievers 1976).

Write the outcomes as Q_Y(U) and Q_X(V) for uniforms with empirical CDFs G and H, and let |G - H| <= c everywhere. At
the k-th smallest U, G steps from (k - 1) / m to k / m and H does not move, so H lies from k / m - c to (k - 1) / m + c.
Hence Q_X(U) lies between X's empirical quantiles at those two levels. The outcomes may have atoms: the neighbours in
an atom of Y share a value, but each has its own U, and so its own Q_X(U).
"""

import numpy as np

from csd._method.arrays import Floats
from csd._method.bridge_law import ROUNDING


def monotone(f: Floats) -> Floats:
    """Turn a local linear estimate into a CDF. Two estimates end no farther apart, either way, than they began."""
    return np.clip((np.maximum.accumulate(f) + np.minimum.accumulate(f[::-1])[::-1]) / 2, 0, 1)


def _first(t: Floats, f: Floats, level: Floats) -> Floats:
    """Return the least t at which f reaches each level: -inf if it starts there, and inf if it never does."""
    return np.where(level <= 0, -np.inf, np.append(t, np.inf)[f.searchsorted(level)])


def band(
    t: Floats, f_y: Floats, f_x: Floats, before: Floats, after: Floats, c_lower: float, c_upper: float
) -> list[Floats]:
    """Return the quantiles of Y and of X, and the two ends of the band for X's, where G steps from `before` to `after`.

    `c_lower` bounds F_Y - F_X, and `c_upper` bounds F_X - F_Y.
    """
    f_y, f_x = monotone(f_y), monotone(f_x)
    f_y[-1] = f_x[-1] = 1.0
    level = np.maximum(after - ROUNDING, ROUNDING)
    lower = _first(t, f_x, after - c_lower - ROUNDING)
    upper = _first(t, f_x, before + c_upper + ROUNDING)
    return [_first(t, f_y, level), _first(t, f_x, level), lower, upper]
