"""The rule for q, the number of neighbours (Section 5.1 and Appendix C.4)."""

import math

import numpy as np

from csd._method.arrays import Floats
from csd._method.jit import kernel
from csd._method.kendall import kendall_tau
from csd._method.neighbours import Sample, iqr, quantile_of_sorted, rounding_error

Q_MIN = 10
RHO_MAX = 0.99
KAPPA = (16 * math.e / math.pi) ** (1 / 3)
IQR_DIVISOR = 2 * 0.6744897501960817  # 2 Phi^-1(3/4)
RULES = ("leave-out", "full", "rho0")


@kernel
def pilot_size(n: int) -> int:
    """Return m_0, the largest q that the rule can choose from n rows."""
    return max(Q_MIN, math.ceil(KAPPA * math.sqrt(n)))


@kernel
def standardised_target(z: Floats, at: float, precision: float) -> float:
    """Return |z_0 - mu| / sigma from the median and IQR of the sorted z, or its limit if the IQR is zero."""
    distance = abs(at - quantile_of_sorted(z, 0.5))
    slack = rounding_error(z, at, precision)
    if iqr(z) <= slack:
        return 0.0 if distance <= slack else math.inf
    return distance * IQR_DIVISOR / iqr(z)


@kernel
def rule_of_thumb(n: int, t: float, tau: float) -> int:
    """Return q_n(rho) for a target t standard deviations from the median, with rho = sin(pi tau / 2).

    The formula is free of scale, so sigma is 1 here.
    """
    rho = min(abs(math.sin(math.pi * tau / 2)), RHO_MAX)
    f_0 = math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
    c_z = 1 / math.sqrt(2 * math.pi * math.e)
    c_w = rho / math.sqrt(1 - rho * rho) / math.sqrt(2 * math.pi)
    c = 2 ** (-1 / 3) * (4 * f_0 * f_0 / (c_z / 2 + f_0 * c_w)) ** (2 / 3)
    return min(n, max(Q_MIN, math.ceil(math.sqrt(n) * c)))


def choose(sample: Sample, at: float, rule: str, reference: Floats) -> int:
    """Apply a rule to a sample. `reference` is the sorted covariate that gives the median and the IQR."""
    n, tau = sample.z.size, 0.0
    if rule != "rho0":
        keep = np.ones(n, np.bool_)
        if rule == "leave-out":
            keep[sample.nearest(at, min(pilot_size(n), n))] = False
        tau = kendall_tau(sample.w, sample.z, sample.by_outcome, keep)
    return rule_of_thumb(n, standardised_target(reference, at, sample.precision), tau)
