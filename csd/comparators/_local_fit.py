"""Local polynomial fits on one side of a cutoff. The distances d are sorted, and w holds their outcomes."""

import math

import numpy as np

from csd._method.arrays import Floats
from csd._method.jit import kernel, step, summing_step

U = np.uint64  # unsigned indices spare the compiled code a test for negative ones
NEIGHBOURS = 3  # distinct distances behind each variance estimate; `row_variances` is written out for three


@step
def _within(d: Floats, g: float) -> int:
    """Return the number of sorted distances below g."""
    lo, hi = 0, d.size
    while lo < hi:
        middle = (lo + hi) // 2
        lo, hi = (middle + 1, hi) if d[middle] < g else (lo, middle)
    return lo


@summing_step
def _weights(d: Floats, g: float, p: int, r: int) -> Floats:
    """Return l such that l'w is the coefficient on d^r in a triangular-weighted fit of degree p within g.

    r must be 0 or p. Only the rows within g get an entry, and none does if too few distinct distances lie there.
    The fit is a sum of projections on the polynomials that are orthogonal under the weights. These follow from
    P_(j+1)(u) = (u - shift_j) P_j(u) - drop_j P_(j-1)(u), in a variable u that runs up to 1.
    """
    size, distinct = _within(d, g), 1
    for a in range(1, size):
        distinct += d[a] > d[a - 1]
        if distinct > p:
            break
    if distinct <= p:
        return np.empty(0)
    per_unit, per_g = 1 / max(d[size - 1], 1e-300), 1 / g
    ell, now, before = np.empty(size), np.empty(size), np.empty(size)
    for a in range(size):
        ell[a], now[a], before[a] = 0.0, 1.0, 0.0
    at_zero, before_at_zero, norm_before, leading = 1.0, 0.0, 1.0, 1.0
    for degree in range(p + 1):
        norm = moment = 0.0
        for a in range(size):
            square = (1 - d[a] * per_g) * now[a] * now[a]
            norm += square
            moment += square * d[a]
        shift, drop = moment * per_unit / norm, norm / norm_before
        share = (at_zero if r == 0 else leading if degree == r else 0.0) / norm  # P_j's coefficient on d^r
        for a in range(size):
            ell[a] += share * (1 - d[a] * per_g) * now[a]
            now[a], before[a] = (d[a] * per_unit - shift) * now[a] - drop * before[a], now[a]
        at_zero, before_at_zero = -shift * at_zero - drop * before_at_zero, at_zero
        norm_before, leading = norm, leading * per_unit
    return ell


@kernel
def row_variances(d: Floats, w: Floats) -> Floats:
    """Estimate each row's variance from the rows at the nearest other distances."""
    # Rows with one distance share their neighbours, so work with blocks of them, and put empty ones at each end.
    room = d.size + 2 * NEIGHBOURS
    at, count, total, block_of = np.empty(room), np.empty(room), np.empty(room), np.empty(d.size, np.uint64)
    for b in range(room):
        at[b], count[b], total[b] = -math.inf if b < NEIGHBOURS else math.inf, 0.0, 0.0
    blocks, last = U(0), -math.inf
    for a in range(d.size):
        blocks, last = blocks + U(d[a] > last), d[a]
        here = blocks + U(NEIGHBOURS - 1)
        block_of[a], at[here] = blocks - U(1), last
        count[here] += 1
        total[here] += w[a]
    mean, share = np.empty(d.size), np.empty(d.size)
    for b in range(np.int64(blocks)):  # the block is at b + 3; this loop vectorises
        left, left_2, left_3 = at[b + 3] - at[b + 2], at[b + 3] - at[b + 1], at[b + 3] - at[b]
        right, right_2, right_3 = at[b + 4] - at[b + 3], at[b + 5] - at[b + 3], at[b + 6] - at[b + 3]
        lefts = rights = size = outcomes = 0.0
        for _ in range(NEIGHBOURS):  # take the nearer block, or both if they are as near
            go_left, go_right = left <= right * (1 + 1e-9), right <= left * (1 + 1e-9)
            left, left_2, lefts = (left_2, left_3, lefts + 1) if go_left else (left, left_2, lefts)
            right, right_2, rights = (right_2, right_3, rights + 1) if go_right else (right, right_2, rights)
        for j in range(NEIGHBOURS):
            size += (lefts > j) * count[b + (2 - j)] + (rights > j) * count[b + (4 + j)]
            outcomes += (lefts > j) * total[b + (2 - j)] + (rights > j) * total[b + (4 + j)]
        mean[b], share[b] = outcomes / size, size / (size + 1)
    variances = np.empty(d.size)
    for a in range(d.size):
        residual = w[a] - mean[block_of[a]]
        variances[a] = share[block_of[a]] * residual * residual
    return variances


@step
def _blocks_back(d: Floats, end: int, blocks: int) -> int:
    """Return where the last few distinct distances before `end` begin."""
    for a in range(end - 1, 0, -1):
        blocks -= d[a] > d[a - 1]
        if blocks == 0:
            return a
    return 0


@summing_step
def _sums(ell: Floats, w: Floats, variances: Floats) -> tuple[float, float]:
    beta = variance = 0.0
    for a in range(ell.size):
        beta += ell[a] * w[a]
        variance += ell[a] * ell[a] * variances[a]
    return beta, variance


@kernel
def local_fit(d: Floats, w: Floats, variances: Floats, g: float, p: int, r: int) -> tuple[float, float]:
    """Return a local polynomial coefficient and its nearest-neighbour variance.

    Neighbours are sought within g. That changes the whole side's `variances` only for the last few distances.
    """
    ell = _weights(d, g, p, r)
    end = ell.size
    if end == 0:
        return math.nan, math.nan
    edge, reach = _blocks_back(d, end, NEIGHBOURS), _blocks_back(d, end, 2 * NEIGHBOURS)
    inner = _sums(ell[:edge], w, variances)
    outer = _sums(ell[edge:], w[edge:], row_variances(d[reach:end], w[reach:end])[edge - reach :])
    return inner[0] + outer[0], inner[1] + outer[1]


@kernel
def intercept_weights(d: Floats, g: float) -> Floats:
    """Return l such that l'w is the local linear estimate at the cutoff, for the rows within g. It may be empty."""
    return _weights(d, g, 1, 0)
