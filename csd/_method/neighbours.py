"""The rows nearest a target point, whose outcomes are the induced order statistics (Section 3)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from csd._method.arrays import Floats, Ints
from csd._method.jit import kernel

DOUBLE = 8 * float(np.finfo(np.float64).eps)  # how far a few operations can move a double, relative to its size


@kernel
def quantile_of_sorted(z: Floats, p: float) -> float:
    """Return a quantile of sorted values, interpolated linearly."""
    position = p * (z.size - 1)
    below = int(position)
    return z[below] + (position - below) * (z[min(below + 1, z.size - 1)] - z[below])


@kernel
def iqr(z: Floats) -> float:
    """Return the interquartile range of sorted values."""
    return quantile_of_sorted(z, 0.75) - quantile_of_sorted(z, 0.25)


@kernel
def rounding_error(z: Floats, at: float, precision: float) -> float:
    """Return how far rounding can have moved values of the sorted z that lie near `at`."""
    return precision * abs(at) + DOUBLE * iqr(z)


@kernel
def window(z: Floats, at: float, q: int, precision: float) -> tuple[int, int, int, int]:
    """Locate the q nearest of the sorted z.

    Return lo, hi, inner_lo, inner_hi. `z[lo:hi]` is no farther than the q-th neighbour, and
    `z[inner_lo:inner_hi]` is nearer. Distances that differ only by rounding count as equal.
    """
    lo, last = 0, z.size - q
    while lo < last:
        middle = (lo + last) // 2
        if at - z[middle] > z[middle + q] - at:
            lo = middle + 1
        else:
            last = middle
    hi = lo + q
    reach = max(abs(z[lo] - at), abs(z[hi - 1] - at))
    slack = rounding_error(z, at, precision) + max(2 * precision, 1e-9) * reach
    inner_lo, inner_hi = lo, hi
    while lo > 0 and abs(z[lo - 1] - at) <= reach + slack:
        lo -= 1
    while hi < z.size and abs(z[hi] - at) <= reach + slack:
        hi += 1
    while inner_lo < inner_hi and abs(z[inner_lo] - at) >= reach - slack:
        inner_lo += 1
    while inner_lo < inner_hi and abs(z[inner_hi - 1] - at) >= reach - slack:
        inner_hi -= 1
    return lo, hi, inner_lo, inner_hi


@dataclass(frozen=True, eq=False)
class Sample:
    """One sample, sorted by its covariate."""

    w: Floats  # outcomes
    z: Floats
    precision: float  # relative rounding error of z
    priority: Ints | None  # among rows equally far away, the lowest go first; None keeps them all
    weight: Floats | None = None  # sampling weights
    cluster: Ints | None = None

    @classmethod
    def sorted(
        cls, w: Floats, z: Floats, precision: float, ties: str, rng: np.random.Generator, **more: np.ndarray
    ) -> "Sample":
        """Sort a sample, and fix the order in which tied rows will be taken. `more` gives weights and clusters."""
        rows = np.argsort(z)
        priority = None if ties == "all" else rows if ties == "first" else rng.permutation(z.size)[rows]
        return cls(w[rows], z[rows], precision, priority, **{name: values[rows] for name, values in more.items()})

    def part(self, rows: slice) -> "Sample":
        """Return a run of consecutive rows."""
        more: list[Any] = [a if a is None else a[rows] for a in (self.priority, self.weight, self.cluster)]
        return Sample(self.w[rows], self.z[rows], self.precision, *more)

    def relative_weights(self, rows: Ints) -> Floats:
        """Return some rows' sampling weights over the largest of them, so that no unit can overflow a sum."""
        return np.ones(rows.size) if self.weight is None else self.weight[rows] / self.weight[rows].max()

    @cached_property
    def by_outcome(self) -> Ints:
        """The positions in order of increasing outcome, and of position among equal outcomes."""
        order = np.argsort(self.w)  # several times as fast as a stable sort
        changes = self.w[order[1:]] != self.w[order[:-1]]
        if changes.all():
            return order
        order[1:] += changes.cumsum() * order.size
        order.sort()
        return order % order.size

    def nearest(self, at: float, q: int) -> Ints:
        """Return the positions of the q nearest rows, with ties settled by the sample's rule."""
        lo, hi, inner_lo, inner_hi = window(self.z, at, q, self.precision)
        if self.priority is None:
            return np.arange(lo, hi)
        tied = np.r_[lo:inner_lo, inner_hi:hi]
        taken = tied[np.argsort(self.priority[tied])[: q - (inner_hi - inner_lo)]]
        return np.r_[inner_lo:inner_hi, taken]
