"""A reconstruction of the test of Shen and Zhang (2016).

It was built from the abstract alone: local linear CDFs, a KS-type statistic, a distribution-free limit. The
scaling is derived, the bandwidth steps are unconfirmed, and no published result has been reproduced with it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from csd._errors import InputError
from csd._input.options import check_level, is_real
from csd._method.arrays import Floats, Ints
from csd._method.exact_law import limiting_critical_value
from csd._method.jit import kernel
from csd.comparators._bandwidth import NO_BANDWIDTH, Side, cct, pilot_bandwidth, read_sides
from csd.comparators._local_fit import intercept_weights
from csd.comparators._result import ComparatorResult

NAME = "Shen-Zhang (reconstructed)"
UNDERSMOOTHING = 4.5
KERNEL_CONSTANT = 9.6  # twice the integral of the squared boundary kernel 6 (1 - u) (1 - 2u)


@kernel
def _accumulate(w: Floats, ell: Floats, order: Ints) -> tuple[Floats, Floats]:
    """Return the distinct values of w, and the total of `ell` at or below each. `order` must sort w."""
    t, totals = np.empty(w.size), np.empty(w.size)
    count, total = 0, 0.0
    for a in range(w.size):
        count += a == 0 or w[order[a]] > w[order[a - 1]]
        total += ell[order[a]]
        t[count - 1], totals[count - 1] = w[order[a]], total
    return t[:count], totals[:count]


def _gaps(y: Side, x: Side, h: float) -> tuple[Floats, Floats]:
    """Return the distinct outcomes within h, and F_Y - F_X at each. Neither CDF is clipped or monotonised."""
    l_y, l_x = intercept_weights(y.d, h), intercept_weights(x.d, h)
    if not (l_y.size and l_x.size):
        raise InputError(
            f"Within the bandwidth {h:.4g}, one side has fewer than two distinct values of the running "
            "variable. Pass a larger h."
        )
    w = np.concatenate([y.w[: l_y.size], x.w[: l_x.size]])
    return _accumulate(w, np.concatenate([l_y, -l_x]), w.argsort())


def bandwidth(y: Side, x: Side, c: float) -> float:
    """Return the CCT bandwidth for the CDF at the point of the largest gap, undersmoothed."""
    v = pilot_bandwidth(y, x)
    h_1 = cct(y, x, v)[0]  # the formulas do not change when the sides swap
    if math.isnan(h_1):
        raise InputError(NO_BANDWIDTH)
    t, gaps = _gaps(y, x, h_1)
    widths = np.abs(gaps)
    t_1 = t[(widths >= widths.max() - 1e-12).argmax()]
    h_2 = cct(Side(y.d, (y.w <= t_1).astype(float)), Side(x.d, (x.w <= t_1).astype(float)), v)[0]
    return (h_1 if math.isnan(h_2) else h_2) * (y.d.size + x.d.size) ** (1 / 5 - 1 / c)


class Outcome(NamedTuple):
    """What the test finds, at any level."""

    statistic: float
    pvalue: float
    used_y: int
    used_x: int
    bandwidth: float
    gap: float


def run(y: Side, x: Side, h: float | None = None, c: float = UNDERSMOOTHING) -> Outcome:
    """Run the test on two clean sides."""
    h = bandwidth(y, x, c) if h is None else h
    gap = max(float(_gaps(y, x, h)[1][:-1].max(initial=0)), 0.0)
    inside = [side.d[: side.d.searchsorted(h)] for side in (y, x)]
    statistic = math.sqrt(sum(d.size - d.sum() / h for d in inside) / KERNEL_CONSTANT) * gap
    return Outcome(statistic, math.exp(-2 * statistic**2), inside[0].size, inside[1].size, h, gap)


def shen_zhang_test(
    outcome: Any,
    running: Any,
    *,
    cutoff: Any,
    dominant: str,
    at_cutoff: str = "above",
    data: Any = None,
    alpha: float = 0.05,
    h: float | None = None,
    c: float = UNDERSMOOTHING,
) -> ComparatorResult:
    """Test dominance at a cutoff by Shen-Zhang (reconstructed), which is not the authors' own program.

    `details` holds the `bandwidth` and the largest `gap` between the local linear CDFs.

    Parameters
    ----------
    outcome, running, cutoff, dominant, at_cutoff, data, alpha
        As in `csd.rd_test`.
    h
        The bandwidth. By default, a CCT bandwidth times n^(1/5 - 1/c).
    c
        The undersmoothing constant; 5 means none.

    Examples
    --------
    >>> z = [-0.75, -0.5, -0.25, 0.25, 0.5, 0.75]
    >>> round(shen_zhang_test([2, 6, 4, 1, 5, 3], z, cutoff=0, dominant="above", h=1).pvalue, 6)
    0.082085
    """
    alpha = check_level(alpha)
    for name, value in (("h", 1 if h is None else h), ("c", c)):
        if not is_real(value) or not 0 < value < math.inf:
            raise InputError(f"{name} must be a positive number, but is {value!r}.")
    y, x = read_sides(outcome, running, cutoff, dominant, at_cutoff, data)
    statistic, pvalue, used_y, used_x, h, gap = run(y, x, None if h is None else float(h), c)
    critical, details = limiting_critical_value(alpha), {"bandwidth": h, "gap": gap}
    return ComparatorResult(NAME, statistic, critical, pvalue, pvalue <= alpha, alpha, used_y, used_x, details)
