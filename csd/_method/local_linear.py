"""Local linear weights, and the window over which to fit them. Ours, not the paper's.

A weighted sum of 1{W_i <= t} with these weights estimates F(t | z) at the target itself, even if all the rows lie
to one side of it. The window is chosen from ranks, so no increasing transformation of the outcome can change it.
"""

import math

import numpy as np

from csd._method.arrays import Floats, Ints
from csd._method.jit import kernel, step
from csd._method.neighbours import rounding_error, window
from csd._method.quantiles import iqr

LEAST_VALUES = 3  # of the covariate: two would fit any line exactly
LEAST_ROWS = 15
# The window grows through these multiples of q. It takes a step only if, over LOOK times as many rows, the
# outcome's ranks show no bend and their correlation with the covariate is within the step's limit.
MULTIPLES = (1.5, 2.0, 2.7, 3.3, 5.2)
SLOPE_LIMITS = (1.0, 0.5, 0.5, 0.5, 0.05)
GROWTH = 0.1
LOOK = 3
BEND_LIMIT = 3.0  # in standard errors
STEEP = 0.6  # with a larger correlation inside it, even the first window shrinks


@kernel
def line_window(z: Floats, at: float, size: int, precision: float) -> tuple[int, int, int]:
    """Locate the `size` nearest of the sorted z with their ties, and more until they take three values.

    Return lo, hi and the number of values in `z[lo:hi]`, which is under three only if z has no more.
    """
    while True:
        lo, hi, _, _ = window(z, at, min(size, z.size), precision)
        fuzz = rounding_error(iqr(z), at, precision) + 1e-9 * max(abs(z[lo] - at), abs(z[hi - 1] - at))
        values = 1
        for a in range(lo + 1, hi):
            if z[a] - z[a - 1] > fuzz:
                values += 1
        if values >= LEAST_VALUES or hi - lo == z.size:
            return lo, hi, values
        size = hi - lo + 1


@kernel
def within(order: Ints, lo: int, hi: int) -> Ints:
    """Return the entries of `order` from lo up to hi, in their order."""
    kept, count = np.empty(hi - lo + 1, np.int64), 0
    for position in order:
        kept[count] = position  # and overwritten next, unless it counts
        count += int(lo <= position < hi)
    return kept[:count]


@kernel
def slope_and_bend(w: Floats, z: Floats, rows: Ints) -> tuple[float, float]:
    """Return the correlations of the outcome's mid-ranks with z, and with the part of z^2 that z leaves unexplained.

    `rows` lists the rows in order of their outcome.
    """
    n = rows.size
    centre = reach = 0.0
    for row in rows:
        centre += z[row] / n
    for row in rows:
        reach = max(reach, abs(z[row] - centre))
    d2 = d3 = d4 = r2 = rd = rd2 = 0.0  # sums of products of the centred rank r and the centred covariate d
    start = 0
    while start < n:
        end = start + 1
        while end < n and w[rows[end]] == w[rows[start]]:
            end += 1
        r = (start + end - n) / 2
        for a in range(start, end):
            d = (z[rows[a]] - centre) / reach
            d2 += d * d
            d3 += d * d * d
            d4 += d * d * d * d
            r2 += r * r
            rd += r * d
            rd2 += r * d * d
        start = end
    if r2 == 0 or reach == 0:
        return 0.0, 0.0
    unexplained = d4 - d2 * d2 / n - d3 * (d3 / d2)
    bend = (rd2 - rd * d3 / d2) / math.sqrt(r2 * unexplained) if unexplained > 1e-12 * d4 else 0.0
    return rd / math.sqrt(r2 * d2), bend


@step
def _step_size(n: int, q: int, multiple: float) -> int:
    # A line's bias is of a smaller order than a mean's, so its window may grow a little faster with n.
    return max(math.ceil(multiple * q * (n / 500) ** GROWTH), LEAST_ROWS)


@kernel
def choose_window(w: Floats, z: Floats, by_outcome: Ints, at: float, q: int, precision: float) -> int:
    """Return the number of rows to fit the line to, given the q of the paper's rule.

    A line needs about five times q to be as precise as a mean of q, and a window that wide is safe only where the
    outcome is flat. A bend that would bias the fit is too small to see inside the window, so each step looks beyond it.
    """
    lo, hi, _ = line_window(z, at, LOOK * _step_size(z.size, q, MULTIPLES[-1]), precision)
    near = within(by_outcome, lo, hi)
    size = _step_size(z.size, q, MULTIPLES[0])
    for k in range(1, len(MULTIPLES)):
        wider = _step_size(z.size, q, MULTIPLES[k])
        lo, hi, _ = line_window(z, at, LOOK * wider, precision)
        slope, bend = slope_and_bend(w, z, within(near, lo, hi))
        error = 1 / math.sqrt(hi - lo)
        if abs(slope) > SLOPE_LIMITS[k] + 2.5 * error or abs(bend) > BEND_LIMIT * error:
            break
        size = wider
    while size > LEAST_ROWS:
        lo, hi, _ = line_window(z, at, size, precision)
        if abs(slope_and_bend(w, z, within(near, lo, hi))[0]) <= STEEP:
            break
        size = max(size * 3 // 4, LEAST_ROWS)
    return min(size, z.size)


def bandwidth(z: Floats, at: float, lo: int, hi: int, values: int) -> float:
    """Return the distance at which the weights reach zero: that of the first row outside `z[lo:hi]`."""
    if hi - lo == z.size:
        spacing = (z[-1] - z[0]) / (values - 1)  # there is no such row, so imagine one
        return max(abs(z[0] - at), abs(z[-1] - at)) + spacing
    return min(abs(z[row] - at) for row in (lo - 1, hi) if 0 <= row < z.size)


@kernel
def line_weights(u: Floats, sampling: Floats) -> tuple[Floats, Floats]:
    """Return the weights that give a fitted line's level at u = 0, and those that give its slope.

    u is the signed distance from the target, in bandwidths. The fit is by least squares, with the weights
    `sampling` times 1 - |u|.
    """
    level, slope = np.empty(u.size), np.empty(u.size)
    total = centre = spread = 0.0
    for a in range(u.size):
        level[a] = sampling[a] * (1 - abs(u[a]))
        total += level[a]
        centre += level[a] * u[a]
    centre /= total
    for a in range(u.size):
        spread += level[a] * ((u[a] - centre) * (u[a] - centre))
    for a in range(u.size):
        slope[a] = level[a] * (u[a] - centre) / spread
        level[a] = level[a] / total - centre * slope[a]
    return level, slope


def bend_weights(u: Floats, sampling: Floats) -> Floats:
    """Return the weights that give the coefficient on u^2 of a parabola, fitted by weighted least squares."""
    share = sampling / sampling.sum()
    centred = u - (share * u).sum()
    spread = (share * centred**2).sum()
    square = centred**2 - spread
    square -= centred * (share * square * centred).sum() / spread  # the part of u^2 that no line explains
    return share * square / max((share * square**2).sum(), 1e-300)
