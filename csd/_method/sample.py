"""One sample, sorted by its covariate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csd._method.arrays import Floats, Ints
from csd._method.neighbours import DOUBLE, nearest, rounding_error
from csd._method.quantiles import iqr


@dataclass(frozen=True, eq=False)
class Sample:
    """Outcomes w and covariates z, in order of z, with whatever else is known of each row."""

    w: Floats
    z: Floats
    precision: float = DOUBLE  # the relative rounding error of z
    priority: Ints | None = None  # among rows equally far from a target, the lowest go first; None keeps them all
    weight: Floats | None = None
    cluster: Ints | None = None
    treated: Floats | None = None  # 1 or 0, in a fuzzy design
    covariates: Floats | None = None  # a column for each, in which a category is its code

    def take(self, rows: Ints | slice) -> "Sample":
        """Return some rows, which must again be in order of z."""
        columns: dict[str, Any] = {name: each[rows] for name, each in vars(self).items() if np.ndim(each)}
        return replace(self, **columns)

    @classmethod
    def sorted(
        cls, w: Floats, z: Floats, precision: float, ties: str, rng: np.random.Generator, **columns: np.ndarray
    ) -> "Sample":
        """Sort a sample, and fix the order in which tied rows will be taken. `columns` gives the other fields."""
        priority = None
        if ties == "first":
            priority = np.arange(z.size)
        elif ties == "random":
            priority = rng.permutation(z.size)
        return cls(w + 0.0, z, precision, priority, **columns).take(np.argsort(z))  # adding 0 turns -0 into 0

    def with_dropped(self, w: Floats, z: Floats, **columns: np.ndarray) -> "Sample":
        """Return the sample with some incomplete rows put back. Their outcome is NaN, whatever they lacked."""
        if z.size == 0:
            return self
        joined = {name: np.r_[getattr(self, name), column] for name, column in columns.items()}
        whole = Sample(np.r_[self.w, np.full_like(w, np.nan)], np.r_[self.z, z], self.precision, None, **joined)
        return whole.take(np.argsort(whole.z, kind="stable"))

    def nearest(self, at: float, q: int, keep_ties: bool = False) -> Ints:
        """Return the positions of the q nearest rows, with ties settled by the sample's rule unless all are kept."""
        return nearest(self.z, at, q, self.precision, None if keep_ties else self.priority)

    def value_edges(self, at: float) -> Ints:
        """Return where each value of z starts, and then the end. Values within rounding, as at `at`, are one."""
        rises = np.diff(self.z) > rounding_error(iqr(self.z), at, self.precision)
        return np.flatnonzero(np.r_[True, rises, True])

    def distances(self, at: float) -> Floats:
        """Return each row's signed distance from a target, which is the same for values within rounding."""
        edges = self.value_edges(at)
        return np.repeat(self.z[edges[:-1]] - at, np.diff(edges))

    def relative_weights(self, rows: Ints) -> Floats:
        """Return some rows' sampling weights over the largest of them, so that no unit can overflow a sum."""
        if self.weight is None:
            return np.ones(rows.size)
        return self.weight[rows] / self.weight[rows].max()
