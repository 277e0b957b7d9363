"""The rule for q, the number of neighbours (Section 5.1 and Appendix C.4)."""

import math

import numpy as np

from csd._method.arrays import Floats, Ints, Ranks
from csd._method.jit import kernel, step
from csd._method.kendall import kendall_tau
from csd._method.neighbours import rounding_error
from csd._method.quantiles import pooled_iqr, pooled_quantile
from csd._method.ranks import are_exact, coarse_ranks, exact_ranks
from csd._method.sample import Sample

Q_MIN = 10
UNSETTLED = 0
RHO_MAX = 0.99
KAPPA = (16 * math.e / math.pi) ** (1 / 3)
IQR_DIVISOR = 2 * 0.6744897501960817  # 2 Phi^-1(3/4)


def pilot_size(n: int) -> int:
    """Return m_0, the largest q that the rule can choose from n rows (Appendix C.4)."""
    return max(Q_MIN, math.ceil(KAPPA * math.sqrt(n)))


def rows_left_out(rule: str, n: int, pilot: int | None = None) -> int:
    """Return how many of the rows nearest the target a rule ignores when it estimates rho. `pilot` replaces m_0."""
    if rule == "leave-out":
        return min(pilot or pilot_size(n), n)
    return 0 if rule == "full" else n  # rho0 ignores them all


@step
def standardised_target(z: Floats, other_side: Floats, at: float, precision: float) -> float:
    """Return |z_0 - mu| / sigma from the median and the IQR, or its limit if the IQR is zero (Appendix C.4)."""
    distance = abs(at - pooled_quantile(z, other_side, 0.5))
    iqr = pooled_iqr(z, other_side)
    slack = rounding_error(iqr, at, precision)
    if iqr <= slack:
        return 0.0 if distance <= slack else math.inf
    return distance * IQR_DIVISOR / iqr


@step
def rule_of_thumb(n: int, t: float, tau: float) -> int:
    """Return q_n(rho) of Section 5.1 for a target t standard deviations from the median, with rho = sin(pi tau / 2).

    The formula is free of scale, so sigma is 1 here.
    """
    rho = min(abs(math.sin(math.pi * tau / 2)), RHO_MAX)
    f_0 = math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
    c_z = 1 / math.sqrt(2 * math.pi * math.e)
    c_w = rho / math.sqrt(1 - rho * rho) / math.sqrt(2 * math.pi)
    c = 2 ** (-1 / 3) * (4 * f_0 * f_0 / (c_z / 2 + f_0 * c_w)) ** (2 / 3)
    return min(n, max(Q_MIN, math.ceil(math.sqrt(n) * c)))


@kernel
def q_from_ranks(
    ranked: tuple[Ranks, int], w: Floats, z: Floats, other_side: Floats, at: float, left_out: Ints, precision: float
) -> int:
    """Return the rule's q, or UNSETTLED if the ranks are too coarse to fix it. tau ignores the rows `left_out`.

    q falls as |tau| grows, so bounds on tau that give the same q settle it.
    """
    n, t = z.size, standardised_target(z, other_side, at, precision)
    if left_out.size == n:
        return rule_of_thumb(n, t, 0.0)
    keep = np.ones(n, np.bool_)
    for row in left_out:
        keep[row] = False
    ranks, top = ranked
    tau, least, most = kendall_tau(ranks, top, z, keep)
    if rule_of_thumb(n, t, least) == rule_of_thumb(n, t, most) or are_exact(ranks, top, w):
        return rule_of_thumb(n, t, tau)
    return UNSETTLED


def choose(sample: Sample, other_side: Floats, at: float, rule: str) -> int:
    """Apply a rule to a sample. Coarse ranks are tried first: that spares most samples a sort, and changes no number.

    At a cutoff, the covariate of the `other_side` counts towards the median and the IQR. Otherwise it is empty.
    """
    w, z = sample.w, sample.z
    left_out = sample.nearest(at, rows_left_out(rule, z.size))
    q = q_from_ranks(coarse_ranks(w), w, z, other_side, at, left_out, sample.precision)
    if q == UNSETTLED:
        q = q_from_ranks(exact_ranks(w), w, z, other_side, at, left_out, sample.precision)
    return q
