"""Null laws and rejection probabilities by listing every case, independently of the library's path counts."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np
from scipy import stats

from csd import critical_value
from csd.comparators import _integrated


def ks(y: Sequence[float], x: Sequence[float]) -> Fraction:
    """Return the statistic T straight from its definition."""
    return max(Fraction(sum(v <= t for v in y), len(y)) - Fraction(sum(v <= t for v in x), len(x)) for t in (*y, *x))


def permutation_critical_value(pooled: Sequence[float], m: int, alpha: float) -> Fraction:
    """Return c^p_alpha(S) from every way of calling m of the pooled values Y."""
    places = range(len(pooled))
    statistics = sorted(
        ks([pooled[a] for a in chosen], [pooled[a] for a in places if a not in chosen])
        for chosen in combinations(places, m)
    )
    return statistics[math.ceil((1 - Fraction(str(alpha))) * len(statistics)) - 1]


def _exceeds(
    kind: str, m: int, n: int, i: np.ndarray, j: np.ndarray, alpha: float, draws: int, seed: int
) -> np.ndarray:
    """Say which paths, with their counts along the last axis, lead a test ("ks", "cvm" or "ad") to reject."""
    if kind == "ks":
        return (i * n - j * m).max(axis=-1) > round(critical_value(m, n, alpha) * m * n)
    critical = _integrated.critical_value(kind, m, n, alpha, draws, seed)
    return _integrated.statistic(kind, m, n, i, j) > critical * (1 + _integrated.TOLERANCE)


def bernoulli_size(kind: str, m: int, n: int, alpha: float, p: Sequence, draws: int = 100_000, seed: int = 0) -> list:
    """Return the rejection probability when Y and X are both Bernoulli(p), for each p. Fractions stay exact."""
    zeros_y, zeros_x = np.indices((m + 1, n + 1))
    i, j = (np.stack([zeros_y, np.full_like(zeros_y, m)], -1), np.stack([zeros_x, np.full_like(zeros_x, n)], -1))
    rejects = _exceeds(kind, m, n, i, j, alpha, draws, seed)

    def zeros(size: int, success: Fraction | float) -> np.ndarray:
        if isinstance(success, Fraction):
            return np.array([math.comb(size, k) * (1 - success) ** k * success ** (size - k) for k in range(size + 1)])
        return stats.binom.pmf(np.arange(size + 1), size, 1 - success)

    return [zeros(m, each) @ rejects @ zeros(n, each) for each in p]


def lehmann_rejection(kind: str, m: int, n: int, alpha: float, thetas: Sequence[float]) -> list[float]:
    """Return the rejection probability when F_Y = F_X^theta is continuous, so that theta >= 1 is the null.

    Of i Y's and j X's, the largest is a Y with probability theta i / (theta i + j), and the rest keep their
    law. That gives each ordering's probability as a product.
    """
    is_y = np.array([[a in chosen for a in range(m + n)] for chosen in combinations(range(m + n), m)])
    i, j = is_y.cumsum(axis=1), (~is_y).cumsum(axis=1)
    rejects = _exceeds(kind, m, n, i, j, alpha, 100_000, 0)
    return [float((np.where(is_y, theta * i, j) / (theta * i + j)).prod(axis=1) @ rejects) for theta in thetas]
