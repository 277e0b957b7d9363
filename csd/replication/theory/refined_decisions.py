"""The refined test's decisions on many statistics at once, for several support sizes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from csd._method import refined_law
from csd._method.blas import one_blas_thread


def refined_decisions(runs: pd.DataFrame, supports: Sequence[int]) -> pd.DataFrame:
    """Return the decisions that `csd.simulation.replications` would give with each `support`, without drawing again.

    `runs` is its table for one target point. The result has a column for each support size.
    """
    m, n, alpha = runs["used_y"].to_numpy(), runs["used_x"].to_numpy(), runs["alpha"].to_numpy()
    k = (runs["statistic"] * m * n).round().to_numpy(int)
    decisions, rejected = {}, np.zeros(len(runs), np.bool_)
    with one_blas_thread():
        for r in sorted(supports, reverse=True):  # fewer points can only lower the critical value
            for row in np.flatnonzero(~rejected).tolist():
                rejected[row] = refined_law.rejects(int(k[row]), int(m[row]), int(n[row]), r, float(alpha[row]))
            decisions[r] = rejected.copy()
    return pd.DataFrame(decisions, index=runs.index)[list(supports)]
