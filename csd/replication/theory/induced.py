"""How fast induced order statistics approach independent draws (Theorems 1 and 4)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from csd._columns import Scale
from csd._neighbours import DOUBLE, window
from csd._problem import targets
from csd._types import Floats
from csd.simulation._laws import Beta22


def success(z: Floats, sample: int) -> Floats:
    """Return P(outcome = 1 | z) in sample 0 (Y) or 1 (X). It is continuous, with a kink at each quarter."""
    return (0.2, 0.3)[sample] + 0.6 * np.abs(np.sin(4 * np.pi * z))


def _joint_law(p: Floats) -> Floats:
    """Return the law of independent binary outcomes, for each row of success probabilities."""
    law = np.ones((len(p), 1))
    for column in p.T:
        law = np.hstack([law * (1 - column[:, None]), law * column[:, None]])
    return law


def distance_to_limit(
    n: int, q: int, at: Sequence[Any], truth: Sequence[float], reps: int, seed: int
) -> tuple[float, float]:
    """Return the total variation distance between the law of S_n and its limit, and its standard error.

    Given the covariates, the neighbours' outcomes are independent with known probabilities, so only the
    covariates are simulated. `at` is what the test is told, and `truth` the points that this estimates.
    """
    rng, scale = np.random.default_rng([seed, n]), Scale("Z")
    laws = []
    for _ in range(reps):
        samples, probabilities = Beta22().sorted_rows(2, n, rng), []
        for point in targets(at, scale, *samples):
            for sample, z in enumerate(samples):
                lo, hi, _, _ = window(z, point, q, DOUBLE)
                near = z[lo:hi][np.argsort(np.abs(z[lo:hi] - point))[:q]]
                probabilities.append(success(near, sample))
        laws.append(np.concatenate(probabilities))
    limit = np.concatenate([success(np.full(q, point), sample) for point in truth for sample in (0, 1)])
    difference = _joint_law(np.array(laws)) - _joint_law(limit[None])
    terms = difference @ np.sign(difference.mean(axis=0)) / 2
    return float(terms.mean()), float(terms.std(ddof=1) / np.sqrt(reps))
