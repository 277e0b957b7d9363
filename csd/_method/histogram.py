"""Bins of equal width that mirror each other around a cutoff, and that hold equally many values of a grid."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from csd._method.arrays import Floats, Ints
from csd._method.sample import Sample

LEAST_BINS = 2  # on each side: one for the level of the density, and one for its slope
MOST_BINS = 1e15  # so that a stray value such as 1e308 overflows no count
LEAST_ROWS = 15  # on each side
GAPS = 8  # at least this many gaps between values, on each side, show the step of a grid


@dataclass(frozen=True)
class Bins:
    """Bin k holds the rows on either side whose distance from the centre is from start + k width, up to the next."""

    centre: float
    start: float
    width: float
    count: int  # of the bins on each side that make up the window

    def of(self, z: Floats) -> Ints:
        """Return the bin of each row."""
        return ((np.abs(z - self.centre) - self.start) / self.width).astype(np.int64)

    def distance(self, k: ArrayLike) -> Floats:
        """Return how far from the centre bin k begins."""
        return self.start + self.width * np.asarray(k, float)

    def rows(self, sample: Sample, count: int) -> Sample:
        """Return the rows of a side that lie in its first bins."""
        reach = self.distance(count)
        near = sample.take(slice(*sample.z.searchsorted([self.centre - reach, self.centre + reach])))
        return near.take(np.flatnonzero(self.of(near.z) < count))

    def filled(self, sample: Sample) -> int:
        """Return the number of bins that a side's range extends into."""
        farthest = max(self.centre - sample.z[0], sample.z[-1] - self.centre)
        return self.up_to(farthest)

    def up_to(self, distance: float) -> int:
        """Return the number of bins that it takes to hold a row so far from the centre."""
        return math.floor(min(float(distance - self.start) / self.width, MOST_BINS)) + 1

    def merged(self, most: int) -> "Bins":
        """Join adjacent bins, so that at most so many cover about the same window."""
        each = math.ceil(self.count / most)
        return replace(self, width=each * self.width, count=round(self.count / each))


def _gaps(rows: Floats, values: Floats) -> Floats:
    """Return the gaps between a side's values near the cutoff, from the distances of its rows and its values."""
    near = values.searchsorted(rows[: math.ceil(5 * math.sqrt(rows.size))][-1])
    return np.diff(values[: max(near, GAPS) + 1])


def _reach(rows: list[Floats], values: list[Floats]) -> float:
    """Return the distance within which the density is examined, from each side's distances in order.

    It takes in 10 sqrt(n) rows and three values a side. But over more than a quarter of all rows, or two thirds of
    a side, smooth densities bend too much.
    """
    n = sum(side.size for side in rows)
    wanted, most = min(math.ceil(10 * math.sqrt(n)), n // 4), n // 4
    nearest = np.sort(np.concatenate([side[: wanted + 1] for side in rows]))
    reach = nearest[wanted]
    third_value = max(side[:3][-1] for side in values)
    if sum(side.searchsorted(third_value, "right") for side in rows) <= most:
        reach = max(reach, third_value)
    reach = min(reach, *(side[2 * side.size // 3] for side in rows))
    return max(reach, *(side[: min(LEAST_ROWS, side.size // 2 + 1)][-1] for side in rows))


def around(below: Sample, above: Sample, cutoff: float) -> Bins | None:
    """Return bins as wide as the usual gap between values, or None if a side has too few values to fill two.

    On a grid the cutoff may lie anywhere between two values, so the centre is halfway between the sides. It stays
    within half the largest gap of the cutoff, lest a hole on one side go unseen.
    """
    rows = [cutoff - below.z[::-1], above.z - cutoff]
    values = [cutoff - below.z[below.value_edges(cutoff)[:-1]][::-1], above.z[above.value_edges(cutoff)[:-1]] - cutoff]
    if min(side.size for side in values) < LEAST_BINS:
        return None
    gaps = np.r_[_gaps(rows[0], values[0]), _gaps(rows[1], values[1])]
    step = float(np.quantile(gaps, 0.5, method="lower"))
    shift = float(np.clip((rows[1][0] - rows[0][0]) / 2, -gaps.max() / 2, gaps.max() / 2))
    rows, values = [rows[0] + shift, rows[1] - shift], [values[0] + shift, values[1] - shift]
    bins = Bins(cutoff + shift, max(min(rows[0][0], rows[1][0]) - step / 2, 0.0), step, LEAST_BINS)
    wanted = max(bins.up_to(_reach(rows, values)), LEAST_BINS)
    count = min(wanted, bins.filled(below), bins.filled(above))
    return replace(bins, count=count) if count >= LEAST_BINS else None
