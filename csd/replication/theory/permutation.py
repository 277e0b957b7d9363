"""A search for laws with F_Y <= F_X under which the permutation test with ties exceeds its level.

With s support points the data are two vectors of counts, so the rejection region can be listed, and its
probability is a polynomial in the two laws. Dominated pairs are exactly the margins of joint laws with Y >= X.
In the weights of such a joint law the polynomial has non-negative coefficients, so the multiplicative update
of Baum and Eagon climbs it without leaving the null.
"""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import gammaln

from csd._refined import thread_pools
from csd._types import Floats, Ints


def count_vectors(size: int, points: int) -> tuple[Ints, Floats]:
    """Return every way to spread `size` draws over the points, with the log of its multinomial coefficient."""
    cuts = np.array(list(combinations_with_replacement(range(size + 1), points - 1)))
    counts = np.diff(cuts, prepend=0, append=size)
    return counts, gammaln(size + 1) - gammaln(counts + 1).sum(axis=1)


def pvalues(m: int, n: int, points: int) -> Floats:
    """Return the permutation p-value for each count vector of Y (rows) and of X (columns)."""
    (y, ways_y), (x, ways_x) = count_vectors(m, points), count_vectors(n, points)
    k = np.zeros((len(y), len(x)), np.int64)
    for i, j in zip(y.cumsum(axis=1).T, x.cumsum(axis=1).T, strict=True):
        k = np.maximum(k, i[:, None] * n - j * m)
    digits = (m + n + 1) ** np.arange(points)
    pooled = np.unique(np.add.outer(y @ digits, x @ digits), return_inverse=True)[1].reshape(k.shape)
    levels, rank = np.unique(k, return_inverse=True)
    cell = pooled * levels.size + rank.reshape(k.shape)
    weights = np.exp(np.add.outer(ways_y, ways_x))
    law = np.bincount(cell.ravel(), weights.ravel(), (pooled.max() + 1) * levels.size).reshape(-1, levels.size)
    tails = law[:, ::-1].cumsum(axis=1)[:, ::-1]
    return (tails / tails[:, :1]).ravel()[cell]


def largest_size(region: np.ndarray, m: int, n: int, points: int, rng: np.random.Generator, starts: int = 12) -> float:
    """Return the largest probability of a region that was found under dominance."""
    (y, ways_y), (x, ways_x) = count_vectors(m, points), count_vectors(n, points)
    rows, columns = region.any(axis=1), region.any(axis=0)
    y, ways_y, x, ways_x = y[rows], ways_y[rows], x[columns], ways_x[columns]
    matrix = region[rows][:, columns].astype(float)
    joint = np.tril(rng.exponential(size=(starts, points, points)) ** 2)  # by Y's point, then X's
    joint[::2] *= 0.05 + np.eye(points)  # half the starts lie near equal laws
    joint /= joint.sum(axis=(1, 2), keepdims=True)
    for iteration in range(400):
        law_y, law_x = joint.sum(axis=2), joint.sum(axis=1)
        f, g = np.exp(np.log(law_y) @ y.T + ways_y), np.exp(np.log(law_x) @ x.T + ways_x)
        by_y, by_x = f * (g @ matrix.T), g * (f @ matrix)
        size = by_y.sum(axis=1)
        slope = (by_y @ y / law_y)[:, :, None] + (by_x @ x / law_x)[:, None, :]
        joint = np.tril(np.maximum(joint * slope / ((m + n) * size[:, None, None] + 1e-300), 1e-12))
        joint /= joint.sum(axis=(1, 2), keepdims=True)
        if iteration == 100:  # from here on, follow the best two
            joint = joint[np.argsort(size)[-2:]]
    return float(size.max())


def search(m: int, n: int, points: int, levels: Sequence[float], seed: int) -> list[dict[str, float]]:
    """Return the worst size found at each level at which the test can reject.

    Each level is first lowered to the largest p-value that does not exceed it. That leaves the region as it
    is, and makes the comparison as hard as it can be.
    """
    p, rng, rows = pvalues(m, n, points), np.random.default_rng([seed, m, n, points]), []
    with thread_pools().limit(limits=1):
        for level in levels:
            if (region := p <= level * (1 + 1e-9)).any():
                size = largest_size(region, m, n, points, rng)
                labels = {"q_y": m, "q_x": n, "points": points, "level": level}
                rows.append(labels | {"size": size, "ratio": size / p[region].max()})
    return rows
