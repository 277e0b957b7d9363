"""Whether the outcomes of rows that are adjacent or tied in the covariate are correlated. Ours, not the paper's.

Let r be the outcome's ranks, less a smooth curve. The statistic is the sum of r_i r_(i+1) along the covariate,
averaged over every order of the tied rows, so that the order in which they came cannot matter.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import chdtrc

from csd._method.arrays import Floats, Ints
from csd._method.ranks import mid_ranks
from csd._method.sample import Sample

VALUES = 20  # the window has this many values of the covariate, if it can,
FEW_ROWS = 500  # and up to twice as many while it has fewer rows than this
LEAST_VALUES = 4
LEAST_ROWS = 20
MOST_ROWS = 50_000  # with more, the least misfit of the curve would pass for dependence
DEGREE = 6  # of the curve, at most
MOST_PERSISTENT = 0.9  # the correlation from one value to the next that sets the longest block


class Dependence(NamedTuple):
    """How adjacent or tied rows depend on each other."""

    correlation: float  # from one row to the next
    total: float  # that times the rows at each value, since so many share it
    pvalue: float  # one-sided
    block: int  # the values that a block should span


def _window(sample: Sample, at: float, rows: int) -> Ints:
    """Return where the values nearest the target start and end: those of so many rows, and more if they are few."""
    edges = sample.value_edges(at)
    middle = int(edges.searchsorted(sample.z.searchsorted(at)))
    half = max(rows, 2 * VALUES)
    lo, hi = max(middle - half, 0), min(middle + half, edges.size - 1)
    distance = np.abs(sample.z[edges[lo:hi]] - at)
    order = np.argsort(distance, kind="stable")
    taken = np.diff(edges[lo : hi + 1])[order].cumsum()
    wanted = max(taken.searchsorted(rows) + 1, VALUES, min(2 * VALUES, taken.searchsorted(FEW_ROWS)))
    count = min(wanted, taken.searchsorted(MOST_ROWS, "right"))
    first = lo + order[:count].min(initial=hi - lo)
    return edges[first : first + count + 1]


def _residual_ranks(w: Floats, value: Ints, degree: int) -> Floats:
    """Return the outcomes' mid-ranks, over their number, less a polynomial in the place of each row's value."""
    rank, rows = mid_ranks(w) - 0.5, np.bincount(value)
    x = np.linspace(-1, 1, rows.size)
    curve = legendre.legfit(x, np.bincount(value, rank) / rows, degree, w=np.sqrt(rows))
    return rank - legendre.legval(x, curve)[value]


def _products(sample: Sample, edges: Ints) -> Floats:
    """Return the sum of products, its variance, its degrees of freedom and the sum of squares, for one window.

    Then come the sums of products and of squares for the values' means, and the numbers of values and of rows.
    """
    m = np.diff(edges)
    if m.size < LEAST_VALUES or m.sum() < LEAST_ROWS:
        return np.zeros(8)
    value = np.repeat(np.arange(m.size), m)
    fitted = min((m.size + 1) // 2, DEGREE) + 1
    r = _residual_ranks(sample.w[edges[0] : edges[-1]], value, fitted - 1)
    sums, squares, fourths = (np.bincount(value, power) for power in (r, r * r, (r * r) ** 2))
    spread = squares.sum() / (r.size - fitted)
    if spread < 1e-12:
        return np.zeros(8)
    tied = ((sums**2 - squares) / m).sum()
    adjacent = (sums / m)[1:] @ (sums / m)[:-1]
    products = tied + adjacent + fitted * spread  # each fitted coefficient lowers the sum by one variance
    # The variance if all rows are equally spread, and if each has its own spread. We take the larger.
    equal = spread**2 * (2 * (1 - 1 / m).sum() + (1 / m[1:]) @ (1 / m[:-1]))
    unequal = 2 * ((squares**2 - fourths) / m**2).sum() + (squares / m**2)[1:] @ (squares / m**2)[:-1]
    freedom = m.size - fitted
    of_means = ((sums / m) ** 2).sum() * m.size / freedom
    smoothness = np.cos(np.pi * np.arange(1, fitted + 1) / (m.size + 1)).sum()  # under 1 a coefficient, on few values
    between_values = [adjacent + smoothness * of_means / m.size, of_means, m.size, r.size]
    return np.array([products, max(equal, unequal) * freedom / m.size, freedom, squares.sum(), *between_values])


def serial_correlation(samples: Sequence[Sample], at: float) -> Dependence:
    """Return the dependence near a target. The block is that of Carlstein (1986), for an AR(1) in the values' means.

    With few values the sum of products is skewed like a chi-squared, so that law stands in for the normal.
    """
    rows = math.ceil(4 * math.sqrt(sum(sample.z.size for sample in samples)))
    parts = [_products(sample, _window(sample, at, rows)) for sample in samples]
    products, variance, freedom, squares, adjacent, of_means, values, rows = np.sum(parts, axis=0)
    if freedom == 0:
        return Dependence(0.0, 0.0, 1.0, 1)
    chi_squared = freedom + math.sqrt(2 * freedom) * products / math.sqrt(variance)
    rho = min(max(adjacent, 0) / (of_means or 1), MOST_PERSISTENT)
    block = math.ceil((2 * rho / (1 - rho**2)) ** (2 / 3) * values ** (1 / 3))
    correlation, pvalue = float(products / squares), float(chdtrc(freedom, max(chi_squared, 0)))
    return Dependence(correlation, correlation * rows / values, pvalue, max(block, 1))


def blocks(samples: Sequence[Sample], at: float, length: int) -> list[Ints]:
    """Label blocks of so many consecutive values of the covariate, counted from the target. The samples share them."""
    pooled = np.concatenate([sample.z for sample in samples])
    whole = Sample(pooled, np.sort(pooled), samples[0].precision)
    values = whole.z[whole.value_edges(at)[:-1]]
    offset = -values.searchsorted(at) % length
    return [(values.searchsorted(sample.z, "right") - 1 + offset) // length for sample in samples]
