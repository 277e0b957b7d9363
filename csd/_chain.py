"""The exact chance that Delta reaches a level at one of r fixed points, and its gradient (Section 5.2).

The counts (i, j) of uniforms below u_1 < ... < u_r form a Markov chain. Give the counts independent Poisson
increments and condition on the totals (m, n) at the end: a step is then two matrix products and a mask.
"""

import math

import numpy as np

from csd._jit import kernel
from csd._types import Floats, Ints


@kernel
def _log_binomial(i: int, size: int, u: float) -> float:
    ways = math.lgamma(size + 1.0) - math.lgamma(i + 1.0) - math.lgamma(size - i + 1.0)
    return ways + i * math.log(u) + (size - i) * math.log1p(-u)


@kernel
def _windows(size: int, u: Floats, depth: float) -> Ints:
    """Return, at 0, each u and 1, the range of counts whose probability exceeds exp(-depth)."""
    windows = np.empty((u.size + 2, 2), np.int64)
    windows[0, 0], windows[0, 1] = 0, 1
    windows[-1, 0], windows[-1, 1] = size, size + 1
    for point in range(u.size):
        lo = hi = int(size * u[point])
        while lo > 0 and _log_binomial(lo, size, u[point]) > -depth:
            lo -= 1
        while hi < size and _log_binomial(hi, size, u[point]) > -depth:
            hi += 1
        windows[point + 1, 0], windows[point + 1, 1] = lo, hi + 1
    return windows


@kernel
def _poisson(mean: float, size: int) -> Floats:
    """Return the Poisson probabilities of 0 to `size`, by recursion from the mode."""
    pmf = np.zeros(size + 1)
    mode = min(int(mean), size)
    pmf[mode] = math.exp(mode * math.log(mean) - mean - math.lgamma(mode + 1.0))
    for i in range(mode + 1, size + 1):
        pmf[i] = pmf[i - 1] * mean / i if pmf[i - 1] > 1e-150 else 0.0
    for i in range(mode - 1, -1, -1):
        pmf[i] = pmf[i + 1] * (i + 1) / mean if pmf[i + 1] > 1e-150 else 0.0
    return pmf


@kernel
def _transition(size: int, gap: float, start: Ints, end: Ints) -> Floats:
    """Return the chance of moving from each count in one window to each count in the next."""
    pmf = _poisson(size * gap, size)
    matrix = np.zeros((start[1] - start[0], end[1] - end[0]))
    for a in range(start[0], start[1]):
        for b in range(max(a, end[0]), end[1]):
            matrix[a - start[0], b - end[0]] = pmf[b - a]
    return matrix


@kernel
def exceedance(k: int, m: int, n: int, u: Floats, depth: float, gradient: bool) -> tuple[float, Floats]:
    """Return P(max over u of Delta(u) >= k / (m n)) and, if asked, its derivative in each point.

    Counts less likely than exp(-depth) are left out. The points must increase strictly inside (0, 1).
    """
    r = u.size
    rows, columns = _windows(m, u, depth), _windows(n, u, depth)
    totals = _poisson(float(m), m)[m] * _poisson(float(n), n)[n]
    steps_y, steps_x, states = [], [], []
    state = np.ones((1, 1))  # the chance of each (i, j) with no crossing at an earlier point
    crossed = 0.0
    for point in range(r + 1):
        gap = (u[point] if point < r else 1.0) - (u[point - 1] if point > 0 else 0.0)
        steps_y.append(_transition(m, gap, rows[point], rows[point + 1]))
        steps_x.append(_transition(n, gap, columns[point], columns[point + 1]))
        if point == r:
            break
        state = steps_y[point].T @ state @ steps_x[point]
        if gradient:
            states.append(state.copy())
        rest_y, rest_x = _poisson(m * (1 - u[point]), m), _poisson(n * (1 - u[point]), n)
        i0, j0 = rows[point + 1, 0], columns[point + 1, 0]
        for a in range(state.shape[0]):
            for b in range(min(((i0 + a) * n - k) // m + 1 - j0, state.shape[1])):
                crossed += state[a, b] * rest_y[m - i0 - a] * rest_x[n - j0 - b]
                state[a, b] = 0.0

    # Moving a point changes the answer only through paths that jump over the boundary just there.
    slope = np.zeros(r)
    ahead = np.ones((1, 1))  # the chance of finishing from each (i, j) with no crossing at a later point
    for point in range(r - 1 if gradient else -1, -1, -1):
        ahead = steps_y[point + 1] @ ahead @ steps_x[point + 1].T
        state = states[point]
        i0, j0 = rows[point + 1, 0], columns[point + 1, 0]
        for a in range(state.shape[0]):
            over = ((i0 + a) * n - k) // m + 1 - j0  # in row a, the columns before this one have crossed
            if 0 < over < state.shape[1]:
                slope[point] -= n * state[a, over - 1] * ahead[a, over] / totals
            if a + 1 < state.shape[0]:
                for b in range(max(over, 0), min(((i0 + a + 1) * n - k) // m + 1 - j0, state.shape[1])):
                    slope[point] += m * state[a, b] * ahead[a + 1, b] / totals
            for b in range(min(over, state.shape[1])):
                ahead[a, b] = 0.0
    return crossed / totals, slope
