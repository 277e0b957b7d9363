"""The refined critical value for outcomes with few values (Section 5.2).

The default test guards against a gap at any u in (0, 1). With r support points it is enough to guard against
the worst r of them. As elsewhere, k stands for k / (m n).
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from csd._errors import InputError, option
from csd._method import exact_law
from csd._method.arrays import Floats
from csd._method.blas import one_blas_thread
from csd._method.count_chain import exceedance

MAX_SUPPORT = 50
MAX_NEIGHBOURS = 2_000
MOST_UNSEEN = 0.05  # a count of the support is trusted if the values that it missed seem to have no more mass
START_RANGES = ((0.15, 0.85), (0.0, 1.0), (0.0, 0.6), (0.4, 1.0))  # each start is an even grid on one of these
FULL, ROUGH = 32, 9  # leaving out counts this much less likely than the tail, in logs, costs no digit, or 1 in 5,000
SMOOTH = 20  # with fewer neighbours on a side, the tail can level off and then rise steeply
BOUNDED = (
    "The refined p-value is below 1e-20. With more than 200 neighbours a side it is not computed further: "
    "the value given is the default test's, which is an upper bound."
)


def check_size(m: int, n: int, support: int) -> None:
    """Refuse a problem in which the refinement would cost much and gain little."""
    if support > MAX_SUPPORT:
        raise InputError(
            f"The refined critical value is for outcomes with few values (best up to 10, at most "
            f"{MAX_SUPPORT}), but the support here is {support:,}. Use the default method or, if many outcomes "
            f"are tied, {option('method', 'permutation')}. Both are valid for any outcome."
        )
    if max(m, n) > MAX_NEIGHBOURS:
        raise InputError(
            f"The refined critical value is limited to {MAX_NEIGHBOURS:,} neighbours a side, but there are "
            f"{m:,} and {n:,}. Use the default method, or a smaller q."
        )


class SupportSeen(NamedTuple):
    """The number of distinct outcomes in a sample, and whether the outcome may well take more."""

    r: int
    is_doubtful: bool


def support_seen(y: Floats, x: Floats) -> SupportSeen:
    """Count the values of the sample that has fewer.

    The share of its rows whose value occurs once estimates the chance of the values that it missed (Good and Turing).
    """
    counts = (np.unique(sample, return_counts=True)[1] for sample in (y, x))
    return min(SupportSeen(each.size, int((each == 1).sum()) > MOST_UNSEEN * int(each.sum())) for each in counts)


def guarded_points(method: str, support: int) -> int:
    """Return how many points a refined method guards. A CDF with r steps has r - 1 values inside (0, 1)."""
    return max(support - 1, 1) if method == "refined-interior" else support


def even_grid(r: int, lo: float = 0.0, hi: float = 1.0) -> Floats:
    """Return r evenly spaced points. On (0, 1) this is the grid behind the paper's c_lb."""
    return lo + (hi - lo) * np.arange(1, r + 1) / (r + 1)


@lru_cache(maxsize=2**14)
def _depth(k: int, m: int, n: int, spare: float = FULL) -> float:
    """Return how unlikely, in logs, a count must be before it is left out."""
    return spare - math.log(max(exact_law.tail(k, m, n), 1e-200))


def tail_at(k: int, m: int, n: int, u: Floats) -> float:
    """Return P(max over the points u of Delta(u) >= k / (m n)), for k >= 1."""
    return exceedance(k, m, n, u, _depth(k, m, n), False)[0]


def _ascend(
    k: int, m: int, n: int, u: Floats, depth: float, stop: Callable[[float], bool] = lambda p: False
) -> tuple[float, Floats]:
    """Raise the tail by moving the points u, until it is greatest or `stop` is content with it.

    The gaps between the points are a softmax, which keeps them in order.
    """
    from scipy.optimize import minimize  # slow to import, and needed only here

    def watch(intermediate_result: Any) -> None:
        if stop(math.exp(-intermediate_result.fun)):
            raise StopIteration

    def gaps_of(theta: Floats) -> Floats:
        weights = np.exp(theta)
        return weights / weights.sum()

    def loss(theta: Floats) -> tuple[float, Floats]:
        gaps = gaps_of(theta)
        p, slope = exceedance(k, m, n, gaps.cumsum()[:-1], depth, True)
        by_gap = np.zeros(gaps.size)
        by_gap[:-1] = slope[::-1].cumsum()[::-1]
        p = max(p, 1e-300)
        return -math.log(p), gaps * (gaps @ by_gap - by_gap) / p

    theta = np.log(np.diff(u, prepend=0, append=1))
    bounds = [(-16, 6)] * theta.size
    options = {"ftol": 1e-12, "gtol": 1e-7}
    best = minimize(loss, theta, jac=True, method="L-BFGS-B", bounds=bounds, options=options, callback=watch)
    return math.exp(-best.fun), gaps_of(best.x).cumsum()[:-1]


@lru_cache(maxsize=2**14)
def _climb(k: int, m: int, n: int, r: int, start: tuple[float, float]) -> tuple[float, Floats]:
    """Maximise `tail_at` over r points, from one start."""
    return _ascend(k, m, n, even_grid(r, *start), _depth(k, m, n))


def worst_case(k: int, m: int, n: int, r: int) -> tuple[float, Floats]:
    """Return the largest `tail_at` over r points, and the points that reach it."""
    return max((_climb(k, m, n, r, start) for start in START_RANGES), key=lambda climb: climb[0])


def is_bounded(k: int, m: int, n: int) -> bool:
    """Say whether the tail is so far out, at so large a size, that `tail` gives an upper bound."""
    return max(m, n) > 200 and exact_law.tail(k, m, n) < 1e-20


def tail(k: int, m: int, n: int, r: int) -> float:
    """Return the refined p-value of the statistic k / (m n)."""
    default = exact_law.tail(k, m, n)
    if k <= 0 or default == 0 or is_bounded(k, m, n):
        return default
    with one_blas_thread():
        return min(worst_case(k, m, n, r)[0], default)


def critical_at(m: int, n: int, u: Floats, alpha: float, start: int | None = None) -> int:
    """Return the critical value for given points, a lower bound on the refined one."""
    return exact_law.quantile(lambda k: tail_at(k, m, n, u), m, n, alpha, start)


@lru_cache(maxsize=2**14)
def critical(m: int, n: int, r: int, alpha: float) -> int:
    """Return m n c^r_alpha. Raise a lower bound until no choice of points breaks the level."""
    with one_blas_thread():
        k = critical_at(m, n, even_grid(r, *START_RANGES[0]), alpha)
        while k < exact_law.critical(m, n, alpha):
            above = k + math.gcd(m, n)
            for start in START_RANGES:
                size, u = _climb(above, m, n, r, start)
                if not exact_law.at_most(size, alpha):
                    break
            else:
                return k
            k = max(critical_at(m, n, u, alpha, start=k), above)
    return k


@lru_cache(maxsize=2**16)
def _bracket(m: int, n: int, r: int, alpha: float) -> list[int]:
    """Return the largest statistic known to be accepted, and the least known to be rejected. `rejects` narrows it."""
    return [0, exact_law.critical(m, n, alpha) + 1]


def rejects(k: int, m: int, n: int, r: int, alpha: float) -> bool:
    """Say whether k exceeds the refined critical value, without finding that value. This is for simulations."""
    m, n = sorted((m, n))  # the law is symmetric in the sizes, so both orders share what is known
    known = _bracket(m, n, r, alpha)
    if k <= known[0] or k >= known[1]:
        return k >= known[1]
    if _tail_is_within(k, m, n, r, alpha):
        known[1] = min(known[1], k)
        return True
    known[0] = max(known[0], k)
    return False


def _tail_is_within(k: int, m: int, n: int, r: int, alpha: float) -> bool:
    """Say whether the refined p-value is at most alpha, from one start and with no more digits than needed.

    A rough tail leaves out unlikely counts, so it is a lower bound, and one above alpha settles the matter. One that
    has all but stopped rising well below alpha is taken to stay below. Only a close call gets the full climb.
    Unlike the library's other short cuts, this one is not sure to change no decision.
    """
    grid = even_grid(r, *START_RANGES[0])
    depth = _depth(k, m, n, ROUGH)
    seen = [exceedance(k, m, n, grid, depth, False)[0]]

    def settled(p: float) -> bool:
        seen.append(p)
        rise = p / seen[-3] - 1 if len(seen) > 3 else math.inf  # over the last two steps
        levels_off_below = rise < 3e-4 and p < 0.95 * alpha
        return p > alpha or levels_off_below or rise < 1e-7

    if not exact_law.at_most(seen[0], alpha):
        return False
    if min(m, n) >= SMOOTH:
        p = _ascend(k, m, n, grid, depth, settled)[0]
        if not 0.995 * alpha < p < 1.000001 * alpha:
            return p < alpha
    return exact_law.at_most(_climb(k, m, n, r, START_RANGES[0])[0], alpha)
