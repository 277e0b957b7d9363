"""The refined test's decisions on many statistics at once, for several support sizes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from csd._method import exact_law, refined_law
from csd._method.blas import one_blas_thread


def _least_rejected(ks: list[int], m: int, n: int, r: int, alpha: float, known: int) -> int:
    """Return the least of the sorted statistics that is rejected with r points, given that `known` is."""
    grid, candidates = refined_law.even_grid(r, *refined_law.START_RANGES[0]), [k for k in ks if 0 < k < known]
    first = len(candidates)
    while first and exact_law.at_most(refined_law.tail_at(candidates[first - 1], m, n, grid), alpha):
        first -= 1  # one choice of points is cheap to try, and rules out all below
    return next((k for k in candidates[first:] if refined_law.rejects(k, m, n, r, alpha)), known)


def refined_decisions(runs: pd.DataFrame, supports: Sequence[int]) -> pd.DataFrame:
    """Return the decisions that `csd.simulation.replications` would give with each `support`, without drawing again.

    `runs` is its table for one target point. The result has a column for each support size.
    """
    k = (runs["statistic"] * runs["used_y"] * runs["used_x"]).round().to_numpy(int)
    decisions = {r: np.zeros(len(runs), np.bool_) for r in supports}
    with one_blas_thread():
        for (q_y, q_x, level), rows in runs.groupby(["used_y", "used_x", "alpha"]).indices.items():
            m, n, alpha, ks = int(q_y), int(q_x), float(level), np.unique(k[rows]).tolist()
            least = exact_law.critical(m, n, alpha) + 1
            for r in sorted(supports, reverse=True):  # fewer points can only lower the critical value
                least = _least_rejected(ks, m, n, r, alpha, least)
                decisions[r][rows] = k[rows] >= least
    return pd.DataFrame(decisions, index=runs.index)
