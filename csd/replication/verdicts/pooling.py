"""Judge the cells of a simulated table together. A small bias in all of them passes every single cell's test."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from csd._method.arrays import Floats
from csd.replication.values import Value
from csd.replication.verdicts.judge import FALSE_ALARM, SIMULATED, Family, Judge, rounding_sd, standard_error

HOW_TO_READ = (
    "The cells taken together. The lean is the mean of ours minus printed, and $z$ is the lean in standard errors. "
    "The spread is the root mean square of the cells' own standardised differences, which noise alone puts near 1."
)


@dataclass(frozen=True)
class Pool:
    """The pooled check of one family, or of a table's cells that are in none.

    Attributes
    ----------
    lean, z
        The mean of ours minus printed, in the printed unit and in standard errors.
    spread
        The root mean square of the standardised differences.
    fault
        Why the verdict is "differs", if it is.
    """

    exhibit: str
    name: str
    family: Family | None
    unit: str
    cells: int
    lean: float
    z: float
    spread: float
    verdict: str
    fault: str


def _correlations(values: Sequence[Value]) -> Floats:
    """Return the cells' correlation matrix. We take the paper's cells to share draws wherever ours do."""
    return np.array(
        [[1.0 if a is b else a.correlations.get(b.column, 0.0) * (a.row == b.row) for b in values] for a in values]
    )


def _spread(z: Floats, reps: int) -> float:
    """Return the root mean square of Student variables, each first moved to the normal value with its tail."""
    tail = special.stdtr(reps - 1, -np.abs(z))
    return math.sqrt(np.mean(np.where(tail > 0, special.ndtri(tail), z) ** 2))


def _check(judge: Judge, values: Sequence[Value], name: str, family: Family | None) -> Pool:
    printed = [judge.printed[value.key] for value in values]
    difference = np.array([float(v.value or 0) - float(p) for v, p in zip(values, printed, strict=True)])
    noise = np.array([standard_error(v, float(p)) for v, p in zip(values, printed, strict=True)])
    rounding = np.array([rounding_sd(p) for p in printed])
    cells, reps, correlations = len(values), min(value.reps for value in values), _correlations(values)

    level = FALSE_ALARM / (2 * (len(SIMULATED) + len(judge.families)))  # two statistics for each pool
    lean, lean_se = difference.mean(), math.sqrt(noise @ correlations @ noise + rounding @ rounding) / cells
    lean_limit = lean_se * special.stdtrit(reps - 1, 1 - level / 2)
    # Satterthwaite: a sum of correlated squares is nearly a multiple of a chi-square with fewer degrees of freedom.
    freedom = cells**2 / (correlations**2).sum()
    spread_limit = math.sqrt(special.chdtri(freedom, level) / freedom)

    def spread(bound: float) -> float:
        return _spread(np.maximum(np.abs(difference) - bound, 0) / np.hypot(noise, rounding), reps)

    def fault(pinned: float, bound: float) -> str:
        if not abs(lean - pinned) <= lean_limit:
            return f"ours minus printed averages {lean:+.3g}, where {pinned:g} ± {lean_limit:.2g} is allowed."
        if not spread(bound) <= spread_limit:
            return f"the standardised differences spread by {spread(bound):.2f}, where {spread_limit:.2f} is allowed."
        return ""

    found = fault(family.lean, family.bound) if family else fault(0, 0)
    verdict = "differs" if found else family.verdict if family and fault(0, 0) else "within-error"
    unit = "point" if values[0].is_rate else "neighbour" if values[0].is_count else "unit"
    return Pool(values[0].exhibit, name, family, unit, cells, lean, lean / lean_se, spread(0), verdict, found)


def pools(judge: Judge, values: Iterable[Value]) -> list[Pool]:
    """Check each family, and each table's remaining cells. A cell with its own record is pinned there instead."""
    groups: dict[tuple[str, Family | None], list[Value]] = defaultdict(list)
    for value in values:
        if value.exhibit in SIMULATED and value.reps and value.key not in judge.records:
            groups[value.exhibit, judge.family(value.key)].append(value)
    return [
        _check(judge, members, family.name if family else "all other cells", family)
        for (_, family), members in groups.items()
    ]


def summary(checked: Iterable[Pool]) -> pd.DataFrame:
    """Return a row of text for each pool."""
    rows = [
        (
            p.exhibit,
            p.name,
            str(p.cells),
            f"{p.lean:+.{5 if abs(p.lean) < 1e-3 else 3}f}",
            f"{p.z:+.1f}",
            f"{p.spread:.1f}",
            p.verdict,
        )
        for p in checked
    ]
    return pd.DataFrame(rows, columns=["exhibit", "cells", "count", "lean", "z", "spread", "verdict"])
