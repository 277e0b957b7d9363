"""Local polynomial weights, and the bandwidth of Calonico, Cattaneo and Titiunik (2014)."""

import math
from typing import Any, NamedTuple

import numpy as np

from csd import _split
from csd._errors import InputError, warn
from csd._jit import kernel
from csd._neighbours import iqr
from csd._types import Floats

NEIGHBOURS = 3  # distinct distances behind each variance estimate


class Side(NamedTuple):
    """One side of a cutoff, nearest row first."""

    d: Floats  # distance to the cutoff
    w: Floats  # outcome

    @classmethod
    def of(cls, w: Floats, z: Floats, cutoff: float) -> "Side":
        """Sort one side by distance."""
        d = np.abs(z - cutoff)
        order = np.argsort(d, kind="stable")
        return cls(d[order], w[order])


@kernel
def weights(d: Floats, g: float, p: int, r: int) -> Floats:
    """Return l such that l'w is the coefficient on d^r in a triangular-weighted fit of degree p within g.

    Only the rows within g get an entry. The entries are NaN if too few distinct distances lie there.
    """
    size, distinct = 0, 0
    while size < d.size and d[size] < g:
        distinct += size == 0 or d[size] > d[size - 1]
        size += 1
    if distinct <= p:
        return np.full(max(size, 1), np.nan)
    unit = max(d[size - 1], 1e-300)
    k, basis = np.empty(size), np.ones((p + 1, size))
    for a in range(size):
        k[a], power = 1 - d[a] / g, 1.0
        for degree in range(p + 1):  # d^r goes last, to be cleared of the other powers (Frisch-Waugh-Lovell)
            basis[p if degree == r else degree - (degree > r), a] = power
            power *= d[a] / unit
    result = np.empty(size)
    for column in range(p + 1):
        norm = 0.0
        for a in range(size):
            result[a] = k[a] * basis[column, a]
            norm += result[a] * basis[column, a]
        for later in range(column + 1, p + 1):
            overlap = 0.0
            for a in range(size):
                overlap += result[a] * basis[later, a]
            for a in range(size):
                basis[later, a] -= overlap / norm * basis[column, a]
    return result / (norm * unit**r)


@kernel
def _fit(d: Floats, w: Floats, g: float, p: int, r: int) -> tuple[float, float]:
    """Return a local polynomial coefficient and its nearest-neighbour variance."""
    ell = weights(d, g, p, r)
    if math.isnan(ell[0]):
        return math.nan, math.nan
    # Rows with one distance share their neighbours, so work with blocks of them.
    at, count, total = np.empty(ell.size), np.zeros(ell.size), np.zeros(ell.size)
    block_of, blocks = np.empty(ell.size, np.int64), 0
    for a in range(ell.size):
        blocks += a == 0 or d[a] > d[a - 1]
        block_of[a], at[blocks - 1] = blocks - 1, d[a]
        count[blocks - 1] += 1
        total[blocks - 1] += w[a]
    beta = variance = 0.0
    for a in range(ell.size):
        here = block_of[a]
        left, right, size, outcomes = here - 1, here + 1, 0.0, 0.0
        for _ in range(NEIGHBOURS):
            to_left = at[here] - at[left] if left >= 0 else math.inf
            to_right = at[right] - at[here] if right < blocks else math.inf
            if left >= 0 and to_left <= to_right * (1 + 1e-9):
                size, outcomes, left = size + count[left], outcomes + total[left], left - 1
            if right < blocks and to_right <= to_left * (1 + 1e-9):
                size, outcomes, right = size + count[right], outcomes + total[right], right + 1
        beta += ell[a] * w[a]
        variance += ell[a] ** 2 * size / (size + 1) * (w[a] - outcomes / size) ** 2
    return beta, variance


def cct(above: Side, below: Side) -> tuple[float, float]:
    """Return the bandwidths h and b, or NaN where a fit is impossible or the outcome has no variance."""

    def fit(g: float, p: int, r: int, sign: int = 1) -> tuple[float, float]:
        """Return (beta+ + sign beta-)^2, in powers of Z and not of distance, and V."""
        (plus, v_plus), (minus, v_minus) = _fit(*above, g, p, r), _fit(*below, g, p, r)
        return (plus + sign * (-1) ** r * minus) ** 2, v_plus + v_minus

    def root(top: float, bottom: float, degree: int) -> float:
        return (top / bottom) ** (1 / degree) if top > 0 and bottom > 0 else math.nan

    z = np.concatenate([-below.d[::-1], above.d])
    v = 2.58 * min(float(z.std(ddof=1)), iqr(z) / 1.349) * z.size ** (-1 / 5)
    d = root(7 * v**7 * fit(v, 3, 3)[1], 2 * (16 / 9) ** 2 * fit(math.inf, 4, 4, -1)[0], 9)
    bias, variance = fit(d, 3, 3)
    b = root(5 * v**5 * fit(v, 2, 2)[1], 2 * (9 / 7) ** 2 * (bias + 3 * variance), 7)
    bias, variance = fit(b, 2, 2, -1)
    return root(v * fit(v, 1, 0)[1], 4 * (1 / 10) ** 2 * (bias + 3 * variance), 5), b


def read_sides(outcome: Any, running: Any, cutoff: Any, dominant: str, at_cutoff: str, data: Any) -> list[Side]:
    """Return the dominant side and the other, and warn of doubts about the split."""
    split, at = _split.by_cutoff(outcome, running, cutoff, dominant, at_cutoff, data)
    if any(np.isinf(w).any() for w in split.w):
        raise InputError(f"{split.names.outcome!r} has infinite values. Drop or recode them.")
    for note in split.notes:
        warn(note)
    return [Side.of(w, z, at) for w, z in zip(split.w, split.z, strict=True)]


NO_BANDWIDTH = (
    "The CCT bandwidth cannot be computed: each side needs at least five distinct values of the running "
    "variable, four of them near the cutoff, and an outcome that varies. Choose a bandwidth yourself."
)


def cct_bandwidth(
    outcome: Any, running: Any, *, cutoff: Any, at_cutoff: str = "above", data: Any = None
) -> tuple[float, float]:
    """Return the main and bias bandwidths (h, b) of Calonico, Cattaneo and Titiunik, in their 2014 version.

    Parameters
    ----------
    outcome, running, cutoff, at_cutoff, data
        As in `csd.rd_test`.

    Examples
    --------
    >>> z = np.linspace(-1, 1, 200)
    >>> h, b = cct_bandwidth(np.exp(3 * z) + np.sin(999 * z), z, cutoff=0)
    >>> 0 < h < b
    True
    """
    h, b = cct(*read_sides(outcome, running, cutoff, "above", at_cutoff, data))
    if math.isnan(h):
        raise InputError(NO_BANDWIDTH)
    return h, b
