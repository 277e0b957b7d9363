"""How much a p-value depends on which of the equally distant rows are taken."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from csd import DominanceResult


def pvalues(test: Callable[..., DominanceResult], outcomes: Sequence[str], draws: int, seed: int) -> pd.DataFrame:
    """Return the p-values, in percent, of `test(outcome, ties="random", seed=...)` under many seeds."""
    seeds = np.random.SeedSequence(seed).generate_state(draws).tolist()
    return pd.DataFrame({name: [100 * test(name, ties="random", seed=s).pvalue for s in seeds] for name in outcomes})


def summary(pvalues: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return the spread of the p-values, and how often they reject."""
    spread = pvalues.quantile([0.05, 0.5, 0.95]).set_axis(["5% quantile", "median", "95% quantile"]).T
    return spread.assign(**{"rejected (%)": 100 * (pvalues <= 100 * alpha).mean()}).reset_index(names="outcome")
