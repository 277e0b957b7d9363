"""Exact rejection probabilities in the limit experiment, for laws with atoms, continuous parts or both."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from csd._types import Floats


class Piece(NamedTuple):
    """A stretch of the outcome's range, with the mass that each law puts on it."""

    y: Any
    x: Any
    atom: bool  # if not, both laws are uniform over the stretch


def pieces(y: Sequence[Any], x: Sequence[Any], atoms: Sequence[bool] | bool) -> list[Piece]:
    """Describe two laws by their masses on consecutive stretches."""
    flags = [atoms] * len(y) if isinstance(atoms, bool) else atoms
    return [Piece(*each) for each in zip(y, x, flags, strict=True)]


def rejection_probability(m: int, n: int, critical: float, laws: Sequence[Piece]) -> Any:
    """Return P(T > critical) for m draws of Y and n of X. Masses that are Fractions give an exact Fraction.

    Give each piece Poisson numbers of Y's and X's and condition on the totals. A given order of i Y's and j X's
    in a piece then has the weight (m y)^i (n x)^j / (i + j)!. Within a continuous piece the gap is read after
    every draw, and at an atom only after the last.
    """
    exact = isinstance(laws[0].y, Fraction)
    i, j = np.indices((m + 1, n + 1))
    inside = i * n - j * m <= round(critical * m * n)
    weight = np.zeros((m + 1, n + 1), object if exact else float)
    weight[0, 0] = Fraction(1) if exact else 1
    for piece in laws:
        term = weight
        for draws in range(1, m + n + 1):
            step = np.zeros_like(weight)
            step[1:] = term[:-1] * (m * piece.y / draws)
            step[:, 1:] += term[:, :-1] * (n * piece.x / draws)
            term = step if piece.atom else step * inside
            weight = weight + term
        weight = weight * inside
    totals = Fraction(math.factorial(m) * math.factorial(n), m**m * n**n)
    return 1 - weight[m, n] * (totals if exact else float(totals))


def discrete_rejection(m: int, n: int, critical: float, f_y: Floats, f_x: Floats) -> float:
    """Return `rejection_probability` for two discrete laws, given their CDFs at all but the last point."""
    y, x = (np.diff(f, prepend=0, append=1) for f in (f_y, f_x))
    return float(rejection_probability(m, n, critical, pieces(list(y), list(x), True)))


def dominated_pairs(count: int, denominator: int) -> list[tuple[list[Fraction], list[Fraction]]]:
    """Return every pair of laws on `count` pieces, with masses in multiples of 1/denominator and F_Y <= F_X."""
    cuts = combinations_with_replacement(range(denominator + 1), count - 1)
    masses = [[Fraction(int(step), denominator) for step in np.diff([0, *cut, denominator])] for cut in cuts]
    return [
        (y, x) for y in masses for x in masses if all(a <= b for a, b in zip(accumulate(y), accumulate(x), strict=True))
    ]


def limiting_power(c: float, shift: float, steps: int = 200, grid: int = 300) -> float:
    """Return P(sup over u of B(u) + shift phi(Phi^-1(u)) > c), where B is a Brownian bridge.

    This is the limit of the power against a normal shift of `shift` sqrt(q / (q_y q_x)). The density of the
    distance to the boundary is carried forward in small steps, with the exact chance of no crossing in each.
    """
    u = np.linspace(0, 1, steps + 1)
    boundary = c - shift * stats.norm.pdf(stats.norm.ppf(u))
    width = (c + 3) / grid
    distance = (np.arange(grid) + 0.5) * width
    start, density = np.array([c]), np.array([1 / width])
    for step in range(steps):
        end = distance if step < steps - 1 else np.array([c])
        move = end - start[:, None] - (boundary[step + 1] - boundary[step])
        stays = -np.expm1(-2 * steps * start[:, None] * end)
        density = width * density @ (np.exp(-steps * move**2 / 2) * stays) * math.sqrt(steps / (2 * math.pi))
        start = end
    return 1 - float(density[0]) * math.sqrt(2 * math.pi)
