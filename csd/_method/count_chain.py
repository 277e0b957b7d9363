"""The exact chance that Delta reaches a level at one of r fixed points, and its gradient (Section 5.2).

The counts (i, j) of uniforms below u_1 < ... < u_r form a Markov chain. Give the counts independent Poisson
increments and condition on the totals (m, n) at the end: a step is then two matrix products and a mask.
"""

import math

import numpy as np

from csd._method.arrays import Floats, unsigned
from csd._method.jit import compiled, step

Window = tuple[int, int]  # the least count, and the number of counts


@step
def _window(size: int, u: float, depth: float) -> Window:
    """Return the range of counts below u whose probability exceeds exp(-depth)."""
    if not 0 < u < 1:
        return (0, 1) if u <= 0 else (size, 1)
    lo = hi = int(size * u)
    ways = math.lgamma(size + 1.0) - math.lgamma(lo + 1.0) - math.lgamma(size - lo + 1.0)
    at_lo = at_hi = math.exp(ways + lo * math.log(u) + (size - lo) * math.log1p(-u))
    odds, floor = u / (1 - u), math.exp(-depth)
    while lo > 0 and at_lo > floor:
        at_lo *= lo / ((size - lo + 1) * odds)
        lo -= 1
    while hi < size and at_hi > floor:
        at_hi *= (size - hi) * odds / (hi + 1)
        hi += 1
    return lo, hi + 1 - lo


@step
def _poisson(mean: float, size: int) -> Floats:
    """Return the Poisson probabilities of 0 to `size`, by recursion from the mode."""
    pmf = np.zeros(size + 1)
    lo = hi = min(int(mean), size)
    pmf[lo] = math.exp(lo * math.log(mean) - mean - math.lgamma(lo + 1.0))
    while hi < size and pmf[hi] > 1e-150:
        pmf[hi + 1] = pmf[hi] * (mean / (hi + 1))
        hi += 1
    while lo > 0 and pmf[lo] > 1e-150:
        pmf[lo - 1] = pmf[lo] * (lo / mean)
        lo -= 1
    return pmf


@step
def _transition(size: int, gap: float, rows: Window, columns: Window, direction: int) -> Floats:
    """Return the chance of each move from a row's count to a column's (direction 1), or the other way (-1)."""
    pmf = _poisson(size * gap, size)
    diagonals = np.empty(rows[1] + columns[1] - 1)
    for c in range(diagonals.size):
        rise = direction * (columns[0] + c - (rows[0] + rows[1] - 1))
        diagonals[c] = pmf[rise] if rise >= 0 else 0.0
    matrix = np.empty((rows[1], columns[1]))
    for a in range(rows[1]):
        for b in range(columns[1]):
            matrix[a, b] = diagonals[unsigned(rows[1] - 1 - a + b)]
    return matrix


@step
def _carry(state: Floats, m: int, n: int, start: float, end: float, depth: float) -> tuple[Floats, int, int]:
    """Carry a function of (i, j) from one point to another, either way. Return it with its least i and j."""
    gap = abs(end - start)
    direction = 1 if end > start else -1
    rows, columns = _window(m, end, depth), _window(n, end, depth)
    by_y = _transition(m, gap, rows, _window(m, start, depth), -direction)
    by_x = _transition(n, gap, _window(n, start, depth), columns, direction)
    return by_y @ state @ by_x, rows[0], columns[0]


@step
def _crossed(k: int, m: int, n: int, i: int) -> int:
    """Return how many counts j = 0, 1, ... put (i, j) over the boundary, where i n - j m >= k. It may be negative."""
    return (i * n - k) // m + 1


@compiled
def _forward_and_back(k: int, m: int, n: int, u: Floats, depth: float, edge: Floats, slope: Floats) -> float:
    """Return the chance of a crossing, and fill `slope` unless it is empty. The points u begin with 0 and end with 1.

    Moving a point changes the answer only through paths that jump over the boundary just there, by one more Y or one
    more X. So the way forward leaves in `edge[point]` only the chances of the counts beside the boundary: at j for a
    jump by a Y, and at n + 1 + i for a jump by an X.
    """
    totals = _poisson(float(m), m)[m] * _poisson(float(n), n)[n]
    state = np.ones((1, 1))  # the chance of each (i, j) with no crossing at an earlier point
    crossed = 0.0
    for point in range(1, u.size - 1):
        state, i0, j0 = _carry(state, m, n, u[point - 1], u[point], depth)
        rest_y, rest_x = _poisson(m * (1 - u[point]), m), _poisson(n * (1 - u[point]), n)
        width = state.shape[1]
        for a in range(state.shape[0]):
            over = _crossed(k, m, n, i0 + a) - j0  # in row a, the columns before this one have crossed
            if 0 < over < width:
                edge[point, n + 1 + i0 + a] = state[a, over - 1]
            for b in range(max(over, 0), min(_crossed(k, m, n, i0 + a + 1) - j0, width)):
                edge[point, j0 + b] = state[a, b]
            for b in range(min(over, width)):
                crossed += state[a, b] * rest_y[m - i0 - a] * rest_x[n - j0 - b]
                state[a, b] = 0.0

    ahead = np.ones((1, 1))  # the chance of finishing from each (i, j) with no crossing at a later point
    for point in range(slope.size, 0, -1):
        ahead, i0, j0 = _carry(ahead, m, n, u[point + 1], u[point], depth)
        width, change = ahead.shape[1], 0.0
        for a in range(ahead.shape[0]):
            over = _crossed(k, m, n, i0 + a) - j0
            if 0 < over < width:
                change -= n * edge[point, n + 1 + i0 + a] * ahead[a, over]
            if a + 1 < ahead.shape[0]:
                for b in range(max(over, 0), min(_crossed(k, m, n, i0 + a + 1) - j0, width)):
                    change += m * edge[point, j0 + b] * ahead[a + 1, b]
            for b in range(min(over, width)):
                ahead[a, b] = 0.0
        slope[point - 1] = change / totals
    return crossed / totals


def exceedance(k: int, m: int, n: int, u: Floats, depth: float, gradient: bool) -> tuple[float, Floats]:
    """Return P(max over u of Delta(u) >= k / (m n)) and, if asked, its derivative in each point.

    Counts less likely than exp(-depth) are left out. The points must increase strictly inside (0, 1).
    """
    points = np.concatenate(([0.0], u, [1.0]))
    edge = np.empty((points.size, m + n + 2))
    slope = np.empty(u.size if gradient else 0)
    return _forward_and_back(k, m, n, points, float(depth), edge, slope), slope
