"""Local polynomial fits, as weights on the outcomes. d holds signed distances from the target."""

import math

import numpy as np

from csd._method.arrays import Floats, unsigned
from csd._method.jit import kernel, step

NEIGHBOURS = 3  # distinct distances behind each variance estimate
EDGE = 1 - 1e-9  # a row that is at the bandwidth but for rounding lies outside


@step
def within(d: Floats, g: float) -> tuple[int, int]:
    """Return the range of the sorted d that is nearer than g."""
    return int(np.searchsorted(d, -EDGE * g, side="right")), int(np.searchsorted(d, EDGE * g))


@step
def has_more_values(d: Floats, p: int) -> bool:
    """Say whether the sorted d take the p + 1 values that a fit of degree p needs."""
    row = 0
    for _ in range(p):
        if row < d.size:
            row = int(np.searchsorted(d, d[row], side="right"))
    return row < d.size


@step
def fit_weights(d: Floats, weight: Floats, p: int, r: int) -> Floats:
    """Return l such that l'w is the coefficient on d^r in a weighted fit of degree p. r must be 0 or p.

    The fit is a sum of projections on the polynomials that are orthogonal under the weights. These follow from
    P_(j+1)(d) = (d - shift_j) P_j(d) - drop_j P_(j-1)(d).
    """
    ell, now, before = np.zeros(d.size), np.ones(d.size), np.zeros(d.size)  # l, and P_j and P_(j-1) at each row
    now_at_zero, before_at_zero, norm_before = np.float64(1), np.float64(0), np.float64(1)
    for degree in range(p + 1):
        weighted = weight * now
        norm = np.float64(weighted @ now)
        if r == 0 or degree == p:
            ell = ell + (now_at_zero if r == 0 else 1.0) / norm * weighted
        if degree < p:
            shift, drop = np.float64((weighted * d) @ now) / norm, norm / norm_before
            now, before = (d - shift) * now - drop * before, now
            now_at_zero, before_at_zero = -shift * now_at_zero - drop * before_at_zero, now_at_zero
            norm_before = norm
    return ell


@kernel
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
            takes_left, takes_right = to_left <= to_right * (1 + 1e-7), to_right <= to_left * (1 + 1e-7)
            size += takes_left * count[left] + takes_right * count[right]
            outcomes += takes_left * total[left] + takes_right * total[right]
            left -= unsigned(takes_left)
            right += unsigned(takes_right)
        while row < d.size and d[row] == at[block]:
            variances[row] = size / (size + 1) * (w[row] - outcomes / size) ** 2
            row += 1
    return variances
