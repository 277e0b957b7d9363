"""The bandwidth of Calonico, Cattaneo and Titiunik (2014)."""

import math
from typing import Any, NamedTuple

import numpy as np

from csd._errors import InputError, warn
from csd._input import samples
from csd._method.arrays import Floats
from csd._method.neighbours import iqr
from csd.comparators._local_fit import local_fit, row_variances


class Side(NamedTuple):
    """One side of a cutoff, nearest row first."""

    d: Floats  # distance to the cutoff
    w: Floats  # outcome

    @classmethod
    def of(cls, w: Floats, z: Floats, cutoff: float) -> "Side":
        """Sort one side by distance."""
        d = np.abs(z - cutoff)
        order = d.argsort(kind="stable")  # takes one pass if z is sorted
        return cls(d[order], w[order])


def pilot_bandwidth(above: Side, below: Side) -> float:
    """Return the normal-reference bandwidth v, which does not depend on the outcome."""
    z = np.concatenate([-below.d[::-1], above.d])
    centred = z - z.sum() / z.size
    sigma = math.sqrt(np.square(centred).sum() / (z.size - 1))
    return 2.58 * min(sigma, iqr(z) / 1.349) * z.size ** (-1 / 5)


def cct(above: Side, below: Side, v: float) -> tuple[float, float]:
    """Return the bandwidths h and b, or NaN where a fit is impossible or the outcome has no variance."""
    first, second = ((*side, row_variances(*side)) for side in (above, below))

    def fit(g: float, p: int, r: int, sign: int = 1) -> tuple[float, float]:
        """Return (beta+ + sign beta-)^2, in powers of Z and not of distance, and V."""
        (plus, v_plus), (minus, v_minus) = local_fit(*first, g, p, r), local_fit(*second, g, p, r)
        return (plus + sign * (-1) ** r * minus) ** 2, v_plus + v_minus

    def root(top: float, bottom: float, degree: int) -> float:
        return (top / bottom) ** (1 / degree) if top > 0 and bottom > 0 else math.nan

    d = root(7 * v**7 * fit(v, 3, 3)[1], 2 * (16 / 9) ** 2 * fit(math.inf, 4, 4, -1)[0], 9)
    bias, variance = fit(d, 3, 3)
    b = root(5 * v**5 * fit(v, 2, 2)[1], 2 * (9 / 7) ** 2 * (bias + 3 * variance), 7)
    bias, variance = fit(b, 2, 2, -1)
    return root(v * fit(v, 1, 0)[1], 4 * (1 / 10) ** 2 * (bias + 3 * variance), 5), b


def read_sides(outcome: Any, running: Any, cutoff: Any, dominant: str, at_cutoff: str, data: Any) -> list[Side]:
    """Return the dominant side and the other, and warn of doubts about the split."""
    split, at = samples.by_cutoff(outcome, running, cutoff, dominant, at_cutoff, data)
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
    above, below = read_sides(outcome, running, cutoff, "above", at_cutoff, data)
    h, b = cct(above, below, pilot_bandwidth(above, below))
    if math.isnan(h):
        raise InputError(NO_BANDWIDTH)
    return h, b
