"""A reconstruction of the test of Shen and Zhang (2016).

It was built from the abstract alone: local linear CDFs, a KS-type statistic, a distribution-free limit. The
scaling is derived, the bandwidth steps are unconfirmed, and no published result has been reproduced with it.
"""

import math
from typing import Any

import numpy as np

from csd._descriptions import CUTOFF, DATA, DOMINANT_SIDE
from csd._docstrings import shared
from csd._errors import InputError
from csd._input.options import Side, check_level, is_real
from csd._method.arrays import Floats
from csd._method.cct import pilot_bandwidth
from csd._method.exact_law import limiting_critical_value
from csd._method.jit import kernel
from csd._method.local_fit import fit_weights, has_more_values
from csd.comparators._bandwidth import NO_BANDWIDTH, Distances, plain_cct, read_sides
from csd.comparators._result import ComparatorResult

NAME = "Shen-Zhang (reconstructed)"
UNDERSMOOTHING = 4.5
KERNEL_CONSTANT = 9.6  # twice the integral of the squared boundary kernel 6 (1 - u) (1 - 2u)


@kernel
def _intercept_weights(d: Floats, h: float) -> Floats:
    """Return the weights of the local linear estimate at the cutoff, for the rows within h. There may be none."""
    d = d[: np.searchsorted(d, h)]
    return fit_weights(d, 1 - d / h, 1, 0) if has_more_values(d, 1) else d[:0]


def _gaps(y: Distances, x: Distances, h: float) -> tuple[Floats, Floats]:
    """Return the distinct outcomes within h, and F_Y - F_X at each. Neither CDF is clipped or monotonised."""
    l_y, l_x = _intercept_weights(y.d, h), _intercept_weights(x.d, h)
    if not (l_y.size and l_x.size):
        raise InputError(
            f"Within the bandwidth {h:.4g}, one side has fewer than two distinct values of the running "
            "variable. Pass a larger h."
        )
    w = np.concatenate([y.w[: l_y.size], x.w[: l_x.size]])
    order = w.argsort()
    t, gaps = w[order], np.concatenate([l_y, -l_x])[order].cumsum()
    is_last = np.append(t[1:] > t[:-1], True)  # of the rows with its outcome
    return t[is_last], gaps[is_last]


def bandwidth(y: Distances, x: Distances, c: float) -> float:
    """Return the CCT bandwidth for the CDF at the point of the largest gap, undersmoothed."""
    v = pilot_bandwidth(np.concatenate([-x.d[::-1], y.d]))
    h_1, _ = plain_cct(*y, *x, v)  # the formulas do not change when the sides swap
    if h_1 == 0:
        raise InputError(NO_BANDWIDTH)
    t, gaps = _gaps(y, x, h_1)
    widths = np.abs(gaps)
    t_1 = t[(widths >= widths.max() - 1e-12).argmax()]
    h_2, _ = plain_cct(y.d, (y.w <= t_1).astype(float), x.d, (x.w <= t_1).astype(float), v)
    return (h_2 or h_1) * (y.d.size + x.d.size) ** (1 / 5 - 1 / c)


def run(
    y: Distances, x: Distances, alpha: float, h: float | None = None, c: float = UNDERSMOOTHING
) -> ComparatorResult:
    """Run the test on two clean sides."""
    h = bandwidth(y, x, c) if h is None else h
    _, gaps = _gaps(y, x, h)
    gap = float(gaps[:-1].max(initial=0))
    d_y, d_x = y.d[: y.d.searchsorted(h)], x.d[: x.d.searchsorted(h)]
    kernel_mass = (d_y.size - d_y.sum() / h) + (d_x.size - d_x.sum() / h)
    statistic = math.sqrt(kernel_mass / KERNEL_CONSTANT) * gap
    pvalue, critical = math.exp(-2 * statistic**2), limiting_critical_value(alpha)
    details = {"bandwidth": h, "gap": gap}
    return ComparatorResult(NAME, statistic, critical, pvalue, pvalue <= alpha, alpha, d_y.size, d_x.size, details)


@shared(cutoff=CUTOFF, dominant=DOMINANT_SIDE, data=DATA)
def shen_zhang_test(
    outcome: Any,
    running: Any,
    *,
    cutoff: Any,
    dominant: Side,
    at_cutoff: Side = "above",
    data: Any = None,
    alpha: float = 0.05,
    h: float | None = None,
    c: float = UNDERSMOOTHING,
) -> ComparatorResult:
    """Test dominance at a cutoff by Shen-Zhang (reconstructed), which is not the authors' own program.

    The test compares local linear estimates of the two sides' CDFs. It was built from the abstract of Shen and Zhang
    (2016), and no published result has been reproduced with it.

    Parameters
    ----------
    outcome
        The outcome, as a column or its name in `data`. It must have no infinite value.
    {cutoff}
    {dominant}
    {data}
    alpha
        The level of the test, strictly between 0 and 1.
    h
        The bandwidth, in the running variable's units. By default it is one of Calonico, Cattaneo and Titiunik, times
        `n^(1/5 - 1/c)`, where n counts the rows of both sides.
    c
        The undersmoothing constant of that default. A smaller one narrows the bandwidth, and 5 means no undersmoothing.

    Returns
    -------
    ComparatorResult
        The test. Its `details` hold the `bandwidth`, and the largest `gap` between the local linear CDFs.

    Examples
    --------
    >>> from csd.comparators import shen_zhang_test
    >>> z = [-0.75, -0.5, -0.25, 0.25, 0.5, 0.75]
    >>> round(shen_zhang_test([2, 6, 4, 1, 5, 3], z, cutoff=0, dominant="above", h=1).pvalue, 6)
    0.082085
    """
    alpha = check_level(alpha)
    for name, value in (("h", 1 if h is None else h), ("c", c)):
        if not is_real(value) or not 0 < value < math.inf:
            raise InputError(f"{name} must be a positive number, but is {value!r}.")
    y, x = read_sides(outcome, running, cutoff, dominant, at_cutoff, data)
    return run(y, x, alpha, None if h is None else float(h), c)
