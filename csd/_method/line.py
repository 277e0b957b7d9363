"""The bias-corrected line of Calonico, Cattaneo and Titiunik (2014), fitted to a CDF.

A line within h gives the level at the target, and a parabola within b gives the bend that biases it. Both are
weighted sums of the outcomes, so one set of weights serves every threshold. The bandwidths come from ranks, so no
increasing transformation of the outcome can change them. d holds sorted, signed distances from the target.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from csd._method import cct
from csd._method.arrays import Floats, Ints
from csd._method.local_fit import EDGE, fit_weights, within
from csd._method.ranks import mid_ranks

LEAST_VALUES = 3  # of the covariate, for a parabola
LEAST_ROWS = 20
LEAST_CLUSTERS = 15
# Those floors and these two constants were chosen by simulation, on benchmarks/designs.py.
CAUTION = 1.5  # in place of the rule's 3: a largest gap is noisier than a mean, and needs more rows where nothing bends
STEEP = 3.0  # the most that drift over noise may be, times the sixth root of the rows


class Bandwidths(NamedTuple):
    """Where the kernels of the line and of the parabola reach zero."""

    h: float
    b: float


def just_beyond(d: Floats, rows: int, values: int = LEAST_VALUES) -> float:
    """Return the distance of the first row beyond the nearest `rows` that also take so many `values`.

    If there is no such row, imagine one.
    """
    distance, of_values = np.sort(np.abs(d)), np.sort(np.abs(d[np.r_[True, d[1:] > d[:-1]]]))
    reach = max(distance[:rows][-1], of_values[:values][-1])
    beyond = distance.searchsorted(reach / EDGE, "right")
    return float(distance[beyond] if beyond < d.size else reach + np.ptp(d) / (of_values.size - 1))


def _least(d: Floats, cluster: Ints | None) -> Floats:
    """Return the least bandwidth for a fit of each degree up to 3. It leaves a value to spare, and spans any hole."""
    rows = LEAST_ROWS
    if cluster is not None:
        _, first_rows = np.unique(cluster[np.argsort(np.abs(d), kind="stable")], return_index=True)
        rows = max(rows, np.sort(first_rows)[:LEAST_CLUSTERS][-1] + 1)
    return np.maximum([just_beyond(d, rows, degree + 2) for degree in range(4)], 2 * np.abs(d).min())


def _is_steep(d: Floats, scores: Floats, b: float) -> bool:
    """Say whether the outcome drifts so far within b, against its noise, that a parabola cannot follow a CDF.

    The bias left grows as the cube of that drift, and the standard error falls as the root of the rows.
    """
    inside = slice(*within(d, b))
    ranks = mid_ranks(scores[inside])
    explained = np.corrcoef(d[inside], ranks)[0, 1] ** 2 if np.ptp(ranks) else 0.0
    return bool(explained * ranks.size ** (1 / 3) > STEEP**2 * (1 - explained))


def choose(d: list[Floats], outcomes: list[Floats], clusters: list[Ints | None]) -> list[Bandwidths]:
    """Return the bandwidths of Y and of X: the rule's for the normal scores, but narrower where those are steep.

    A CDF bends even where the mean is straight, and the rule sees only the mean.
    """
    scores = np.split(ndtri(mid_ranks(np.concatenate(outcomes))), [d[0].size])
    floors = np.array([_least(*each) for each in zip(d, clusters, strict=True)])
    unit = min(max(np.abs(each).max() for each in d), 1e7 * floors.max())  # so that no power overflows or vanishes
    d, least = [each.clip(-unit, unit) / unit for each in d], floors / unit
    y, x = ((-e[::-1], s[::-1]) if e[-1] <= 0 else (e, s) for e, s in zip(d, scores, strict=True))
    v = cct.pilot_bandwidth(np.sort(np.concatenate(d)))
    by_rule = cct.bandwidths(y, x, v, np.maximum(*least), CAUTION)
    rule_h, rule_b = (float(f"{min(g, 1.0):.8g}") for g in by_rule)  # the last digits vary with row order
    chosen = []
    for distances, own, (_, least_h, least_b, _) in zip(d, scores, least, strict=True):
        b = rule_b
        while b > least_b and _is_steep(distances, own, b):
            b *= 0.9
        b = max(b, least_b)
        h = max(min(rule_h, b), least_h)
        chosen.append(Bandwidths(float(unit * h), float(unit * b)))
    return chosen


def kernel(d: Floats, g: float) -> Floats:
    """Return the triangular weights that reach zero at the distance g."""
    return np.where(np.abs(d) < EDGE * g, 1 - np.abs(d) / g, 0.0)


def curve_weights(d: Floats, sampling: Floats, bandwidths: Bandwidths) -> tuple[Floats, Floats]:
    """Return the weights for the corrected curve's coefficients on 1, d / b and (d / b)^2, and for the plain level.

    The corrected line is the one fitted to the outcome less the parabola's bend.
    """
    h, b = bandwidths
    u, within_h = d / b, sampling * kernel(d, h)
    bend = fit_weights(u, sampling * kernel(d, b), 2, 2)
    level, slope = fit_weights(u, within_h, 1, 0), fit_weights(u, within_h, 1, 1)
    return np.array([level - (level @ u**2) * bend, slope - (slope @ u**2) * bend, bend]), level
