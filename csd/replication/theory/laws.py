"""Rejection probabilities in the limit experiment, for laws with atoms, continuous parts or both."""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg, special

from csd._method.arrays import Floats
from csd.comparators import _goldman_kaplan


def _poisson(mean: float, largest: int) -> Floats:
    counts = np.arange(largest + 1)
    return np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1))


def _arrivals(mean: float, largest: int) -> Floats:
    """Return the chances of going from one count (columns) to another (rows) by a Poisson number of arrivals."""
    return linalg.toeplitz(_poisson(mean, largest), np.zeros(largest + 1))


def rejection_probability(m: int, n: int, critical: float, y: Floats, x: Floats, atoms: Sequence[bool]) -> float:
    """Return P(T > critical) for m draws of Y and n of X, the limit experiment of Section 5.3.

    The outcome's range is cut into consecutive pieces, on which the two laws put the masses y and x. A piece is an
    atom, or else a stretch over which both laws are uniform.

    Give each piece Poisson numbers of Y's and X's, and condition on the totals. At an atom the gap is read once all
    of them have arrived. In a stretch it is read after each, and a given order of i Y's and j X's has a chance
    proportional to (m y)^i (n x)^j / (i + j)!.
    """
    i, j = np.indices((m + 1, n + 1))
    inside = i * n - j * m <= math.floor(critical * m * n + 1e-7)
    weight = np.zeros((m + 1, n + 1))
    weight[0, 0] = 1
    for mean_y, mean_x, atom in zip(m * np.asarray(y), n * np.asarray(x), atoms, strict=True):
        if atom:
            weight = _arrivals(mean_y, m) @ weight @ _arrivals(mean_x, n).T * inside
            continue
        weight = term = weight * math.exp(-mean_y - mean_x)
        for draws in range(1, m + n + 1):
            step = np.zeros_like(weight)
            step[1:] = term[:-1] * (mean_y / draws)
            step[:, 1:] += term[:, :-1] * (mean_x / draws)
            term = step * inside
            weight = weight + term
    return max(float(1 - weight[m, n] / (_poisson(m, m)[m] * _poisson(n, n)[n])), 0.0)


def discrete_rejection(m: int, n: int, critical: float, f_y: Floats, f_x: Floats) -> float:
    """Return `rejection_probability` for two discrete laws, given their CDFs at all but the last point."""
    y = np.diff(f_y, prepend=0, append=1)
    x = np.diff(f_x, prepend=0, append=1)
    return rejection_probability(m, n, critical, y, x, [True] * len(y))


def goldman_kaplan_size(m: int, n: int, pointwise: float) -> float:
    """Return the exact size of Goldman and Kaplan's test for continuous outcomes, if its bands have this level."""
    return _goldman_kaplan.size(m, n, pointwise)


def dominated_pairs(count: int, denominator: int) -> list[tuple[Floats, Floats]]:
    """Return every pair of laws on `count` pieces, with masses in multiples of 1/denominator and F_Y <= F_X."""
    cuts = np.array(list(combinations_with_replacement(range(denominator + 1), count - 1)))
    masses = np.diff(cuts, prepend=0, append=denominator) / denominator
    y_dominates = (cuts[:, None] <= cuts).all(axis=2)
    return [(masses[y], masses[x]) for y, x in np.argwhere(y_dominates)]


def limiting_power(c: float, shifts: Floats, steps: int = 100, grid: int = 200) -> Floats:
    """Return P(sup over u of B(u) + shift phi(Phi^-1(u)) > c) for each shift, where B is a Brownian bridge.

    This is the limit of the power against a normal shift of `shift` sqrt(q / (q_y q_x)); see Section 4.2. The
    density of the distance to the boundary is carried forward in small steps, with the exact chance of no crossing in
    each. The boundary's slope only tilts a step's normal density, so one matrix serves every step and every shift.
    """
    height = np.exp(-(special.ndtri(np.linspace(0, 1, steps + 1)) ** 2) / 2) / math.sqrt(2 * math.pi)
    rises = -np.diff(height)[:, None, None] * np.asarray(shifts, float)[:, None]
    width = (c + 3) / grid
    distance = (np.arange(grid) + 0.5) * width
    ends = np.array([c])  # the distance at u = 0 and at u = 1

    def move(start: Floats, end: Floats) -> Floats:
        stays = -np.expm1(-2 * steps * start[:, None] * end)
        return np.exp(-steps * (end - start[:, None]) ** 2 / 2) * stays * math.sqrt(steps / (2 * math.pi))

    places = [ends] + [distance] * (steps - 1) + [ends]
    inner_move = width * move(distance, distance)
    moves = [move(ends, distance)] + [inner_move] * (steps - 2) + [width * move(distance, ends)]
    density = np.ones((1, 1))
    for rise, start, end, matrix in zip(rises, places[:-1], places[1:], moves, strict=True):
        density = (density * np.exp(-steps * rise * start)) @ matrix * np.exp(steps * rise * (end - rise / 2))
    return 1 - density[:, 0] * math.sqrt(2 * math.pi)
