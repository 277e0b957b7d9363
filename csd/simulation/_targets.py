"""Each replication's target points, which may be quantiles of its own covariate."""

import math
from typing import Any

import numpy as np

from csd._input.options import Quantile
from csd._input.scale import Scale
from csd._input.targets import targets
from csd._method.arrays import Floats, Ints
from csd._method.jit import kernel, step
from csd.simulation._draws import Samples


@step
def _order_statistic(a: Floats, b: Floats, rank: int) -> float:
    """Return the value with `rank` values before it in two sorted arrays merged, without merging them."""
    from_a, most = max(rank - b.size, 0), min(rank, a.size)
    while from_a < most:
        middle = (from_a + most) // 2
        if a[middle] < b[rank - middle - 1]:
            from_a = middle + 1
        else:
            most = middle
    return min(a[from_a] if from_a < a.size else math.inf, b[rank - from_a] if rank - from_a < b.size else math.inf)


@kernel
def _fill_quantiles(z_y: Floats, starts_y: Ints, z_x: Floats, starts_x: Ints, p: float, at: Floats) -> None:
    """Fill `at` with `quantile_of_sorted` of each replication's pooled covariate."""
    for row in range(at.size):
        a, b = z_y[starts_y[row] : starts_y[row + 1]], z_x[starts_x[row] : starts_x[row + 1]]
        last = a.size + b.size - 1
        below = int(p * last)
        low, high = _order_statistic(a, b, below), _order_statistic(a, b, min(below + 1, last))
        at[row] = low + (p * last - below) * (high - low)


def locate(points: tuple[Any, ...], y: Samples, x: Samples) -> Floats:
    """Return the position of each point (rows) in each replication (columns)."""
    at = np.empty((len(points), y.count))
    for point, positions in zip(points, at, strict=True):
        if isinstance(point, float):
            positions[:] = point
        else:
            p = float(point.p) if isinstance(point, Quantile) else 0.5
            _fill_quantiles(y.z, y.starts, x.z, x.starts, p, positions)
    if len(points) > 1:
        for row in np.flatnonzero((np.diff(np.sort(at, axis=0), axis=0) == 0).any(axis=0)).tolist():
            targets(points, Scale("Z"), y.of(row)[1], x.of(row)[1])  # two points coincide: refuse, as a test does
    return at
