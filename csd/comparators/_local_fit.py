"""Local polynomial fits on one side of a cutoff. The distances d are sorted, and w holds their outcomes."""

import math

import numpy as np

from csd._method.arrays import Floats, unsigned
from csd._method.jit import compiled, step, summing_step

NEIGHBOURS = 3  # distinct distances behind each variance estimate


@summing_step
def _weights(d: Floats, g: float, p: int, r: int) -> Floats:
    """Return l such that l'w is the coefficient on d^r in a triangular-weighted fit of degree p within g.

    r must be 0 or p. Only the rows within g get an entry, and none does if too few distinct distances lie there.
    The fit is a sum of projections on the polynomials that are orthogonal under the weights. These follow from
    P_(j+1)(u) = (u - shift_j) P_j(u) - drop_j P_(j-1)(u), in a variable u that runs up to 1.
    """
    size = int(np.searchsorted(d, g))
    if size == 0 or _blocks_back(d, size, p) == 0:
        return np.empty(0)
    per_unit, per_g = 1 / max(d[size - 1], 1e-300), 1 / g
    ell, now, before = np.zeros(size), np.ones(size), np.zeros(size)  # l, and P_j and P_(j-1) at each row
    now_at_zero, before_at_zero = 1.0, 0.0
    norm_before = leading = 1.0
    for degree in range(p + 1):
        norm = moment = 0.0
        for a in range(size):
            square = (1 - d[a] * per_g) * now[a] * now[a]
            norm += square
            moment += square * d[a]
        shift, drop = moment * per_unit / norm, norm / norm_before
        coefficient = leading if degree == r else 0.0  # of P_j, on d^r
        if r == 0:
            coefficient = now_at_zero
        for a in range(size):
            ell[a] += coefficient / norm * (1 - d[a] * per_g) * now[a]
            now[a], before[a] = (d[a] * per_unit - shift) * now[a] - drop * before[a], now[a]
        now_at_zero, before_at_zero = -shift * now_at_zero - drop * before_at_zero, now_at_zero
        norm_before = norm
        leading *= per_unit
    return ell


@step
def row_variances(d: Floats, w: Floats) -> Floats:
    """Estimate each row's variance as J / (J + 1) (w - m)^2, for the mean m of the J rows at the nearest distances."""
    # Rows with one distance share their neighbours, so work with blocks of them. Empty ones lie beyond each end.
    room = d.size + 2 * NEIGHBOURS
    at, count, total = np.full(room, math.inf), np.zeros(room), np.zeros(room)
    at[:NEIGHBOURS] = -math.inf
    last = NEIGHBOURS - 1
    for row in range(d.size):
        if d[row] > at[last]:
            last += 1
            at[last] = d[row]
        count[last] += 1
        total[last] += w[row]
    variances, row = np.empty(d.size), 0
    for block in range(NEIGHBOURS, last + 1):
        left, right = unsigned(block - 1), unsigned(block + 1)
        size = outcomes = 0.0
        for _ in range(NEIGHBOURS):  # take the nearer block, or both if they are as near
            to_left, to_right = at[block] - at[left], at[right] - at[block]
            takes_left, takes_right = to_left <= to_right * (1 + 1e-9), to_right <= to_left * (1 + 1e-9)
            size += takes_left * count[left] + takes_right * count[right]
            outcomes += takes_left * total[left] + takes_right * total[right]
            left -= unsigned(takes_left)
            right += unsigned(takes_right)
        while row < d.size and d[row] == at[block]:
            variances[row] = size / (size + 1) * (w[row] - outcomes / size) ** 2
            row += 1
    return variances


@step
def _blocks_back(d: Floats, end: int, blocks: int) -> int:
    """Return where the last few distinct distances before `end` begin, which is 0 if there are no others."""
    for a in range(end - 1, 0, -1):
        if d[a] > d[a - 1]:
            blocks -= 1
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


@step
def local_fit(d: Floats, w: Floats, variances: Floats, g: float, p: int, r: int) -> tuple[float, float]:
    """Return a local polynomial coefficient and its nearest-neighbour variance.

    Neighbours are sought within g. That changes the whole side's `variances` only for the last few distances.
    """
    ell = _weights(d, g, p, r)
    end = ell.size
    if end == 0:
        return math.nan, math.nan
    edge, reach = _blocks_back(d, end, NEIGHBOURS), _blocks_back(d, end, 2 * NEIGHBOURS)
    at_edge = row_variances(d[reach:end], w[reach:end])[edge - reach :]
    inner_beta, inner_variance = _sums(ell[:edge], w, variances)
    outer_beta, outer_variance = _sums(ell[edge:], w[edge:], at_edge)
    return inner_beta + outer_beta, inner_variance + outer_variance


@compiled
def intercept_weights(d: Floats, g: float) -> Floats:
    """Return l such that l'w is the local linear estimate at the cutoff, for the rows within g. It may be empty."""
    return _weights(d, g, 1, 0)
