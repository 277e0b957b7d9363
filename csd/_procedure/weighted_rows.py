"""A comparison's neighbours, laid out for the estimates that follow its weights and clusters."""

import numpy as np

from csd._method.arrays import Floats
from csd._method.ratio import Ratio, WeightedRows
from csd._procedure.comparison import Comparison


def each_cdf(comparison: Comparison) -> tuple[Ratio, Ratio]:
    """Return the CDF of Y, and that of X."""
    cluster, count = comparison.units, comparison.units.max() + 1
    cdfs = []
    for side, labels in zip(comparison.sides, np.split(cluster, [comparison.y.size]), strict=True):
        ones = np.ones(labels.size)
        cdfs.append(
            Ratio(WeightedRows(side.outcomes, side.weight, ones > 0, labels, count, side.effective_size), ones, ones)
        )
    return cdfs[0], cdfs[1]


def pooled(comparison: Comparison) -> tuple[WeightedRows, Floats]:
    """Return both samples' neighbours together, and who among them is treated. Without a treatment, X is."""
    y, x = comparison.sides
    cluster, count = comparison.units, comparison.units.max() + 1
    outcome = np.r_[y.outcomes, x.outcomes]
    order = np.argsort(outcome, kind="stable")
    in_x, w = order >= y.rows.size, np.r_[-y.weight, x.weight][order]
    rows = WeightedRows(outcome[order], w, in_x, cluster[order], count, min(y.effective_size, x.effective_size))
    if y.sample.treated is None or x.sample.treated is None:
        return rows, in_x.astype(float)
    return rows, np.r_[y.sample.treated[y.rows], x.sample.treated[x.rows]][order]


def complier_cdfs(comparison: Comparison) -> tuple[Ratio, Ratio]:
    """Return the compliers' CDF when untreated, and when treated."""
    rows, treated = pooled(comparison)
    return Ratio(rows, 1 - treated, 1 - treated), Ratio(rows, treated, treated)
