"""The designs on which the default's constants were chosen.

Each draws an outcome and a running variable. The cutoff is 0, and above it the noise e is higher by `jump`.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.random import Generator
from scipy.signal import lfilter

Rows = tuple[np.ndarray, np.ndarray]
Draw = Callable[[Generator, int, float], Rows]
Outcome = Callable[[np.ndarray, np.ndarray], np.ndarray]

RUNNING: dict[str, Callable[[Generator, int], np.ndarray]] = {
    "uniform": lambda rng, n: rng.uniform(-1, 1, n),
    "skewed": lambda rng, n: 2 * rng.beta(2, 4, n) - 1,
    "normal": lambda rng, n: rng.normal(size=n),
    "off centre": lambda rng, n: rng.normal(-1.3, 1, n),
    "years": lambda rng, n: rng.integers(-20, 20, n).astype(float),
}


def independent(outcome: Outcome, running: str = "uniform") -> Draw:
    """Return a design of independent rows, whose outcome is a function of Z and e."""

    def draw(rng: Generator, n: int, jump: float) -> Rows:
        z = RUNNING[running](rng, n)
        return outcome(z, rng.normal(size=n) + jump * (z >= 0)), z

    return draw


def quintics(below: list[float], above: list[float]) -> Draw:
    """Return a curve of Calonico, Cattaneo and Titiunik (2014), without its jump."""
    return independent(lambda z, e: np.where(z < 0, polyval(z, below), polyval(z, above)) + 0.1295 * e, "skewed")


ELECTIONS = quintics([0, 1.27, 7.18, 20.21, 21.54, 7.33], [0, 0.84, -3.00, 7.99, -9.01, 3.56])
HEAD_START = quintics([0, 2.30, 3.28, 1.45, 0.23, 0.03], [0, 18.49, -54.81, 74.30, -45.02, 9.83])

NORMAL: dict[str, tuple[int, Draw]] = {
    "e, 1,000": (1_000, independent(lambda z, e: e)),
    "e, 10,000": (10_000, independent(lambda z, e: e)),
    "2Z + e, 500": (500, independent(lambda z, e: 2 * z + e)),
    "2Z + e, 8,000": (8_000, independent(lambda z, e: 2 * z + e)),
    "5Z + e": (2_000, independent(lambda z, e: 5 * z + e)),
    "sin(5Z) + e": (2_000, independent(lambda z, e: np.sin(5 * z) + e)),
    "e - Z/2, cutoff in a tail": (2_600, independent(lambda z, e: e - z / 2, "off centre")),
    "Z/10 + e, whole years": (8_000, independent(lambda z, e: z / 10 + e, "years")),
    "3Z/10 + e, whole years": (32_000, independent(lambda z, e: 0.3 * z + e, "years")),
    "Elections, 500": (500, ELECTIONS),
    "Elections, 5,000": (5_000, ELECTIONS),
    "Head Start": (2_000, HEAD_START),
}
LOG_NORMAL: dict[str, tuple[int, Draw]] = {
    "exp(Z + 1.2e)": (3_000, independent(lambda z, e: np.exp(z + 1.2 * e), "normal")),
}
OTHERS: dict[str, tuple[int, Draw]] = {
    "max(3Z + e - 0.5, 0)": (2_000, independent(lambda z, e: np.maximum(3 * z + e - 0.5, 0))),
    "sign(Z) sqrt(abs Z) + e": (2_000, independent(lambda z, e: np.sign(z) * np.sqrt(np.abs(z)) + e)),
    "30Z + e": (2_000, independent(lambda z, e: 30 * z + e)),
    "30 max(Z, 0) + e": (8_000, independent(lambda z, e: 30 * np.maximum(z, 0) + e)),
}


def panel(rng: Generator, n: int, jump: float) -> Rows:
    """Units with four rows each, which share Z and 70% of the noise's variance."""
    z, own = rng.uniform(-1, 1, n // 4).repeat(4), rng.normal(size=n // 4).repeat(4)
    return z + 0.7**0.5 * own + 0.3**0.5 * rng.normal(size=n) + jump * (z >= 0), z


def series(rho: float, slope: float, season: float, rng: Generator, n: int, jump: float) -> Rows:
    """An AR(1) of variance 1, with a slope across the whole and a season of 365 steps."""
    z = np.arange(n) - n // 2.0
    e = lfilter([(1 - rho**2) ** 0.5], [1, -rho], rng.normal(size=n + 100))[100:]
    return slope * z / n + season * np.sin(2 * np.pi * z / 365) + e + jump * (z >= 0), z


def cohorts(rng: Generator, n: int, jump: float, a_side: int = 30, share: float = 0.2) -> Rows:
    """Cohorts, each with a shock that has a share of the noise's variance."""
    z = rng.integers(-a_side, a_side, n)
    e = share**0.5 * rng.normal(size=2 * a_side)[z] + (1 - share) ** 0.5 * rng.normal(size=n)
    return z / a_side + e + jump * (z >= 0), 1.0 * z


DEPENDENT: dict[str, tuple[int, Draw]] = {
    "A panel of 900 units": (3_600, panel),
    "600 steps of AR(0.65)": (600, partial(series, 0.65, 0, 0)),
    "600 steps of AR(0.3)": (600, partial(series, 0.3, 0, 0)),
    "730 of AR(0.9)": (730, partial(series, 0.9, 0, 0)),
    "730 of AR(0.7), with a slope": (730, partial(series, 0.7, 4, 0)),
    "730 of AR(0.7), with a season": (730, partial(series, 0.7, 0, 1)),
    "Cohorts with shocks": (3_000, cohorts),
    "40 large cohorts with small shocks": (20_000, partial(cohorts, a_side=20, share=0.01)),
    "10 cohorts with shocks": (2_000, partial(cohorts, a_side=5, share=0.1)),
}
