"""One sample, sorted by its covariate."""

from dataclasses import dataclass, replace
from functools import cached_property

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

    def take(self, rows: Ints | slice) -> "Sample":
        """Return some rows, which must again be in order of z."""
        columns = {name: getattr(self, name) for name in ("w", "z", "priority", "weight", "cluster", "treated")}
        return replace(self, **{name: column[rows] for name, column in columns.items() if column is not None})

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
        return cls(w, z, precision, priority, **columns).take(np.argsort(z))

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

    def relative_weights(self, rows: Ints) -> Floats:
        """Return some rows' sampling weights over the largest of them, so that no unit can overflow a sum."""
        if self.weight is None:
            return np.ones(rows.size)
        return self.weight[rows] / self.weight[rows].max()

    @cached_property
    def by_outcome(self) -> Ints:
        """The positions in order of outcome, and of position among equal outcomes."""
        order = np.argsort(self.w)  # with the mending of ties below, several times as fast as a stable sort
        rises = self.w[order[1:]] != self.w[order[:-1]]
        if rises.all():
            return order
        order[1:] += rises.cumsum() * order.size  # the outcome's rank, and then the position
        order.sort()
        return order % order.size
