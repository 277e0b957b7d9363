"""A testing problem with its inputs checked, and the test at one target point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from csd import _null, _refined, _tuning
from csd._columns import Scale
from csd._errors import InputError
from csd._neighbours import Sample, quantile_of_sorted
from csd._options import REFINED, Options, Quantile
from csd._statistic import ks_numerator, lattice_path
from csd._types import Floats, Ints


@dataclass(frozen=True)
class Names:
    """What the user calls things."""

    y: str
    x: str
    outcome: str
    claim: str  # the null hypothesis, without its target points
    labels: Sequence[Any] | None  # what each outcome code stands for


@dataclass(frozen=True, eq=False)
class Comparison:
    """The sorted outcomes of the neighbours of one target point, and the law to judge them by."""

    y: Floats
    x: Floats
    rows: tuple[Ints, Ints]
    permute: bool
    points: int | None  # how many points a refined method guards

    @cached_property
    def k(self) -> int:
        """The statistic, times q_y q_x."""
        return ks_numerator(self.y, self.x)

    @cached_property
    def block_ends(self) -> Ints:
        """The pooled ranks at which blocks of tied outcomes end."""
        _, i, j = lattice_path(self.y, self.x)
        return i + j

    def pvalue(self) -> float:
        """Return the chance, under the least favourable null, of a statistic at least this large."""
        m, n = self.y.size, self.x.size
        if self.points is not None:
            return _refined.tail(self.k, m, n, self.points)
        return _null.tail(self.k, m, n, self.block_ends if self.permute else None)

    def critical(self, level: float) -> int:
        """Return the critical value, times q_y q_x."""
        m, n = self.y.size, self.x.size
        if self.points is not None:
            return _refined.critical(m, n, self.points, level)
        if self.permute:
            return _null.permutation_critical(m, n, level, self.block_ends)
        return _null.critical(m, n, level)


@dataclass(frozen=True)
class Correction:
    """How the tests at L points combine into one (Appendix C.1)."""

    count: int
    overlap: bool  # shared rows break independence, so Bonferroni replaces the product rule

    def level(self, alpha: float) -> float:
        """Return the level for each point."""
        if self.overlap or self.count == 1:
            return alpha / self.count
        return -math.expm1(math.log1p(-alpha) / self.count)

    def pvalue(self, least: float, alpha: float) -> float:
        """Return the overall p-value, which is at most alpha exactly when some point rejects."""
        if self.overlap or self.count == 1 or least == 1:
            p = min(self.count * least, 1.0)
        else:
            p = -math.expm1(self.count * math.log1p(-least))
        return min(p, alpha) if _null.at_most(least, self.level(alpha)) else p

    @classmethod
    def of(cls, comparisons: Sequence[Comparison]) -> "Correction":
        """Return the correction that these neighbourhoods need."""
        if len(comparisons) == 1:
            return cls(1, False)
        sides = zip(*(comparison.rows for comparison in comparisons), strict=True)
        return cls(len(comparisons), any(np.bincount(np.concatenate(rows)).max() > 1 for rows in sides))


def targets(at: Any, scale: Scale, *covariates: Floats) -> list[float]:
    """Return the positions of the target points, estimating quantiles from the pooled covariate."""
    wanted = list(at) if pd.api.types.is_list_like(at) else [at]
    if not wanted:
        raise InputError("at is empty. Give a number, 'median', csd.Quantile(p), or a list of them.")
    positions, pooled = [], None
    for point in wanted:
        if isinstance(point, Quantile) or (isinstance(point, str) and point == "median"):
            pooled = np.sort(np.concatenate(covariates)) if pooled is None else pooled
            positions.append(quantile_of_sorted(pooled, float(point.p) if isinstance(point, Quantile) else 0.5))
        else:
            positions.append(scale.position(point, "at, unless it is 'median' or a csd.Quantile,"))
    if len(set(positions)) < len(positions):
        repeated = scale.value(next(p for p in positions if positions.count(p) > 1))
        raise InputError(f"at holds the point {repeated} more than once. List each target point once.")
    return positions


def check_rows(size: int, q: int | None, name: str) -> None:
    """Refuse a sample with fewer rows than the test needs."""
    if size == 0:
        raise InputError(f"There are no complete rows in {name}. Check its columns for missing values.")
    if q is None and size < _tuning.Q_MIN:
        raise InputError(
            f"Too few rows: {name} has {size} complete, and the rule for q takes at least {_tuning.Q_MIN}. "
            "Add rows, or set q yourself."
        )
    if q is not None and q > size:
        raise InputError(f"q = {q:,} is more than the {size:,} complete rows of {name}. Choose a smaller q.")


@dataclass(frozen=True, eq=False)
class Problem:
    """Two samples, where to compare them, and how."""

    y: Sample
    x: Sample
    at: list[float]
    options: Options
    names: Names
    scale: Scale
    split: bool  # the samples are two sides of a cutoff

    @cached_property
    def references(self) -> tuple[Floats, Floats]:
        """The sorted covariates that give each sample its median and IQR: pooled at a cutoff, else its own."""
        if not self.split:
            return self.y.z, self.x.z
        pooled = np.concatenate(sorted([self.y.z, self.x.z], key=lambda z: z[0]))
        return pooled, pooled

    @cached_property
    def sizes(self) -> list[tuple[int, int]]:
        """The (q_y, q_x) asked for at each target point."""
        rule, (z_y, z_x) = self.options.rule, self.references
        return [
            self.options.q or (_tuning.choose(self.y, at, rule, z_y), _tuning.choose(self.x, at, rule, z_x))
            for at in self.at
        ]

    @cached_property
    def support(self) -> int | None:
        """r, for the refined methods."""
        if self.options.method not in REFINED:
            return None
        return self.options.support or min(np.unique(self.y.w).size, np.unique(self.x.w).size)

    def compare(self, at: float, q_y: int, q_x: int) -> Comparison:
        """Select the neighbours of one target point."""
        rows = self.y.nearest(at, q_y), self.x.nearest(at, q_x)
        y, x = np.sort(self.y.w[rows[0]]), np.sort(self.x.w[rows[1]])
        method = self.options.method
        points = None if self.support is None else _refined.point_count(method, self.support)
        return Comparison(y, x, rows, method == "permutation", points)

    def check_support(self, comparison: Comparison) -> None:
        """Refuse a refined test that would be invalid or needlessly slow."""
        if self.support is None:
            return
        _refined.check_size(comparison.y.size, comparison.x.size, self.support)
        seen = min(np.unique(comparison.y).size, np.unique(comparison.x).size)
        if seen > self.support:
            raise InputError(
                f"support={self.support} is too small: in both samples the neighbours take at least {seen} "
                "values, so the test would over-reject. Leave support unset, or use the default method."
            )
