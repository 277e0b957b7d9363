"""The roots of independent rows at some quantiles, and the bound c that holds at all of them at once.

Write the outcomes as Q(U) for uniforms U, and let i count the uniforms at or below tau. Then
Y_(i) <= Q_Y(tau) <= Y_(i+1), and i is binomial whatever the law of Y. From one tau to the next the counts form a
Markov chain, so the chance that both samples' roots stay within c is a product of matrices.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.special import gammainccinv, gammaln, ndtr, rel_entr, xlog1py, xlogy

from csd._method.arrays import Floats
from csd._method.blas import one_blas_thread
from csd._method.projection import distance
from csd._method.regression import square_root

MAX_VARIANCE = 625  # of a count, as with 2,500 rows at the median. Past it, the roots are taken to be normal.
CELLS = 150  # into which a normal root's range is cut
TOLERANCE = 0.002  # c is at most this far above the least one that holds

Chain = Iterator[tuple[Floats, Floats]]  # at each tau: the roots in reach, and the chances of moving to them


def binomial_roots(m: int, tau: float) -> Floats:
    """Return sign(i - m tau) sqrt(2 m KL(i / m, tau)) for i = 0, ..., m."""
    i = np.arange(m + 1)
    divergence = rel_entr(i, m * tau) + rel_entr(m - i, m * (1 - tau))
    return np.sign(i - m * tau) * np.sqrt(2 * np.maximum(divergence, 0))


def is_exact(m: float, taus: tuple[float, ...]) -> bool:
    """Say whether the law of a sample's counts is computed, and not taken from its limit."""
    return m * max(tau * (1 - tau) for tau in taus) <= MAX_VARIANCE


def _binomial_chain(m: int, taus: tuple[float, ...], reach: float) -> Chain:
    log_factorial = gammaln(np.arange(m + 1) + 1)
    last_tau, last_counts = 0.0, np.zeros(1, np.int64)
    for tau in taus:
        roots = binomial_roots(m, tau)
        counts = np.flatnonzero(np.abs(roots) <= reach)
        p, added = (tau - last_tau) / (1 - last_tau), counts - last_counts[:, None]
        ways = log_factorial[m - last_counts, None] - log_factorial[np.abs(added)] - log_factorial[m - counts]
        log_chance = ways + xlogy(added, p) + xlog1py(m - counts, -p)
        yield roots[counts], np.exp(np.where(added < 0, -np.inf, log_chance))
        last_tau, last_counts = tau, counts


def _normal_chain(taus: tuple[float, ...], reach: float) -> Chain:
    """Follow a Brownian bridge, divided by its standard deviation."""
    edges = np.linspace(-reach, reach, CELLS + 1)
    roots = (edges[:-1] + edges[1:]) / 2
    last_tau, last_roots = 0.0, np.zeros(1)
    for tau in taus:
        rho = math.sqrt(last_tau * (1 - tau) / (tau * (1 - last_tau)))
        spread = math.sqrt((tau - last_tau) / (tau * (1 - last_tau)))  # sqrt(1 - rho^2)
        yield roots, np.diff(ndtr((edges - rho * last_roots[:, None]) / spread))
        last_tau, last_roots = tau, roots


def _chain(m: float, taus: tuple[float, ...], reach: float) -> Chain:
    return _binomial_chain(int(m), taus, reach) if is_exact(m, taus) else _normal_chain(taus, reach)


@lru_cache(maxsize=256)
def critical(m: float, n: float, taus: tuple[float, ...], alpha: float) -> float:
    """Return a c that fails at some of the increasing taus with chance at most alpha. Infinite sizes give the limit."""
    # By Chernoff's bound, half of each squared part is no larger in law than a standard exponential. So this c holds.
    holds, fails = 2 * float(gammainccinv(2, alpha / (2 * len(taus)))), 0.0
    reach, steps = math.sqrt(holds), []
    for (a, move_y), (b, move_x) in zip(_chain(m, taus, reach), _chain(n, taus, reach), strict=True):
        steps.append((move_y, move_x, np.sqrt(distance(a[:, None], b))))
    width = 1e-12 if is_exact(max(m, n), taus) else 2 * reach / CELLS  # a normal's cell may lie partly within c
    with one_blas_thread():
        while holds - fails > TOLERANCE:
            c = (holds + fails) / 2
            chance = np.ones((1, 1))  # of each pair of counts, with no failure so far
            for move_y, move_x, radius in steps:
                within = np.clip(0.5 + (math.sqrt(c) - radius) / width, 0, 1)
                chance = (move_y.T @ chance @ move_x) * within
            if chance.sum() >= 1 - alpha:
                holds = c
            else:
                fails = c
    return holds + 1e-9  # so that rounding cannot lose a pair at the very edge


def simulated_critical(terms: Floats, alpha: float, draws: int, seed: int) -> float:
    """Return c for normal roots that are correlated as the clusters' terms are.

    `terms` has a column for each cluster. Its rows are those of a at each tau, and then those of b. This is the
    limit of flipping the clusters' signs, at a cost that does not grow with their number.
    """
    with one_blas_thread():
        covariance = terms @ terms.T
        spread = np.sqrt(covariance.diagonal())
        spread = np.where(spread > 1e-9, spread, np.inf)  # a root that cannot vary stays at 0
        root = square_root(covariance / np.outer(spread, spread))
        normals = np.random.default_rng(seed).standard_normal((len(terms), (draws + 1) // 2))
        swapped = np.roll(normals, len(terms) // 2, axis=0)  # so that c is the same whichever sample is Y
        a, b = np.split(root @ np.c_[normals, swapped], 2)
    return float(np.quantile(distance(a, b).max(axis=0), 1 - alpha, method="higher"))
