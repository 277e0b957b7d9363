"""The neighbours of a target point in many samples at once, and the statistic on them."""

from typing import NamedTuple

import numpy as np

from csd._method.arrays import Floats, Ints
from csd._method.jit import kernel
from csd._method.neighbours import DOUBLE, window
from csd._method.statistic import ks_numerator
from csd.simulation._draws import Samples


@kernel
def _locate(z: Floats, starts: Ints, at: Floats, q: Ints, lo: Ints, hi: Ints) -> None:
    for row in range(q.size):
        found = window(z[starts[row] : starts[row + 1]], at[row], q[row], DOUBLE)
        lo[row], hi[row] = starts[row] + found[0], starts[row] + found[1]


class Windows(NamedTuple):
    """Where the neighbours lie: those of replication r are the rows `lo[r]:hi[r]` of `samples.w` and `samples.z`."""

    samples: Samples
    lo: Ints
    hi: Ints

    @classmethod
    def of(cls, samples: Samples, at: Floats, q: Ints) -> "Windows":
        """Find the q rows of each sample that are nearest its target, and the rows tied with them."""
        lo, hi = np.empty((2, samples.count), np.int64)
        _locate(samples.z, samples.starts, at, q, lo, hi)
        return cls(samples, lo, hi)

    @property
    def sizes(self) -> Ints:
        """The number of neighbours in each replication."""
        return self.hi - self.lo

    def positions(self) -> Ints:
        """Return a row of the neighbours' positions for each replication. A short row repeats its last."""
        return np.minimum(self.lo[:, None] + np.arange(self.sizes.max()), self.hi[:, None] - 1)

    def padded(self) -> Floats:
        """Return a row of the neighbours' outcomes for each replication. A short row ends in infinities."""
        table = self.samples.w[self.positions()]
        table[np.arange(table.shape[1]) >= self.sizes[:, None]] = np.inf
        return table

    def outcomes(self) -> "Outcomes":
        """Return the neighbours' outcomes, sorted."""
        table = self.padded()
        table.sort()
        return Outcomes(table, self.sizes)


class Outcomes(NamedTuple):
    """A row of sorted outcomes for each replication, padded with infinities."""

    table: Floats
    sizes: Ints

    def rows(self) -> list[Floats]:
        """Return each replication's outcomes."""
        return [row[:size] for row, size in zip(self.table, self.sizes.tolist(), strict=True)]


@kernel
def _fill_statistics(y: Floats, m: Ints, x: Floats, n: Ints, k: Ints) -> None:
    for row in range(k.size):
        k[row] = ks_numerator(y[row][: m[row]], x[row][: n[row]])


def statistics(y: Outcomes, x: Outcomes) -> Ints:
    """Return k = q_y q_x T for each replication."""
    k = np.empty_like(y.sizes)
    _fill_statistics(*y, *x, k)
    return k
