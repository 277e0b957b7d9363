"""The bandwidths of Calonico, Cattaneo and Titiunik (2014), for the difference of two samples' local linear fits."""

import math

import numpy as np

from csd._method.arrays import Floats
from csd._method.jit import step
from csd._method.local_fit import fit_weights, has_more_values, row_variances, within
from csd._method.quantiles import iqr

Rows = tuple[Floats, Floats]  # sorted distances and their outcomes. On one side of a cutoff, all count as positive.
Window = tuple[Floats, Floats, Floats, Floats]  # the distances, kernel, outcomes and variances within a bandwidth


def pilot_bandwidth(z: Floats) -> float:
    """Return the normal-reference bandwidth v, from the sorted covariate of both samples."""
    return float(2.58 * min(z.std(ddof=1), iqr(z) / 1.349) * z.size ** (-1 / 5))


@step
def _window(rows: Rows, g: float) -> Window:
    lo, hi = within(rows[0], g)
    d, w = rows[0][lo:hi], rows[1][lo:hi]
    return d, 1 - np.abs(d) / g, w, row_variances(d, w) if g < math.inf else np.zeros(d.size)


@step
def _difference(y: Window, x: Window, p: int, r: int) -> tuple[float, float]:
    """Return the squared difference of the coefficients on d^r in fits of degree p, and that difference's variance."""
    difference = variance = 0.0
    for sign, (d, kernel, w, variances) in ((1, y), (-1, x)):
        if not has_more_values(d, p):
            return math.nan, math.nan
        ell = fit_weights(d, kernel, p, r)
        difference += sign * float(ell @ w)
        variance += float((ell * ell) @ variances)
    return difference**2, variance


@step
def _root(top: float, bottom: float, degree: int, least: float) -> float:
    return max((top / bottom) ** (1 / degree), least) if top > 0 and bottom > 0 else least


@step
def bandwidths(y: Rows, x: Rows, v: float, least: Floats, caution: float) -> tuple[float, float]:
    """Return h for the line and b for its bias. No fit of degree p gets a bandwidth under `least[p]`.

    Each of the three steps balances a variance, estimated at v, against a squared bias from the step before. If a fit
    is impossible or the outcome has no variance, the step gives its least bandwidth. `caution` times the variance of
    an estimated bias is added to its square, so that a bias near zero gives no huge bandwidth. The authors take 3.
    """
    v = max(v, least[3])
    pilots = _window(y, v), _window(x, v)

    bias, _ = _difference(_window(y, math.inf), _window(x, math.inf), 4, 4)
    _, variance = _difference(*pilots, 3, 3)
    d = _root(7 * v**7 * variance, 2 * (16 / 9) ** 2 * bias, 9, least[3])

    bias, noise = _difference(_window(y, d), _window(x, d), 3, 3)
    _, variance = _difference(*pilots, 2, 2)
    b = _root(5 * v**5 * variance, 2 * (9 / 7) ** 2 * (bias + caution * noise), 7, least[2])

    bias, noise = _difference(_window(y, b), _window(x, b), 2, 2)
    _, variance = _difference(*pilots, 1, 0)
    return _root(v * variance, 4 * (1 / 10) ** 2 * (bias + caution * noise), 5, least[1]), b
