"""A search for laws with F_Y <= F_X under which the permutation test with ties exceeds its level.

With s support points the data are two vectors of counts, so the rejection region can be listed, and its
probability is a polynomial in the two laws. Dominated pairs are exactly the margins of joint laws with Y >= X.
In the weights of such a joint law the polynomial has non-negative coefficients, so the multiplicative update
of Baum and Eagon climbs it without leaving the null. That update is timid, so each climb raises it to a power
that grows while the steps succeed.
"""

from collections.abc import Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import comb, gammaln

from csd._method.arrays import Floats, Ints

STARTS = 12
STAGES = ((STARTS, 15), (2, 45))  # how many of the best climbs go on, and for how many steps


@cache
def count_vectors(size: int, points: int) -> tuple[Ints, Floats]:
    """Return every way to spread `size` draws over the points, with the log of its multinomial coefficient."""
    cuts = np.array(list(combinations_with_replacement(range(size + 1), points - 1)))
    counts = np.diff(cuts, prepend=0, append=size)
    return counts, gammaln(size + 1) - gammaln(counts + 1).sum(axis=1)


def pvalues(m: int, n: int, points: int) -> Floats:
    """Return the p-value of Section 5.3's permutation test for each count vector of Y (rows) and of X (columns)."""
    y, ways_y = count_vectors(m, points)
    x, ways_x = count_vectors(n, points)
    k, pooled = np.zeros((2, len(y), len(x)), np.int64)  # m n T, and a number for the vector of pooled counts
    below_y, below_x = y.cumsum(axis=1), x.cumsum(axis=1)
    for point in range(points - 1):
        i, j = below_y[:, point], below_x[:, point]
        np.maximum(k, np.subtract.outer(i * n, j * m), out=k)
        # The combinatorial number system numbers the vectors of pooled counts from 0, with no gaps and no sorting.
        pooled += comb(np.arange(m + n + 1) + point, point + 1).round().astype(np.int64)[np.add.outer(i, j)]
    rank = np.cumsum(np.bincount(k.ravel()) > 0) - 1
    levels = rank[-1] + 1
    cell = pooled * levels + rank[k]
    weights = np.outer(np.exp(ways_y), np.exp(ways_x))
    law = np.bincount(cell.ravel(), weights.ravel(), (pooled.max() + 1) * levels).reshape(-1, levels)
    tails = law[:, ::-1].cumsum(axis=1)[:, ::-1]
    return (tails / tails[:, :1]).ravel()[cell]


def largest_sizes(regions: np.ndarray, m: int, n: int, points: int, rng: np.random.Generator) -> Floats:
    """Return the largest probability that was found under dominance, for each of a stack of regions."""
    y, ways_y = count_vectors(m, points)
    x, ways_x = count_vectors(n, points)
    rows, columns = regions.any(axis=(0, 2)), regions.any(axis=(0, 1))  # the counts that can reject
    counts_y, ways_y = y[rows].astype(float), ways_y[rows]
    counts_x, ways_x = x[columns].astype(float), ways_x[columns]
    matrices = np.ascontiguousarray(regions[:, rows][:, :, columns], float)
    allowed = np.tri(points)  # by Y's point, then X's

    def evaluate(joint: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the joint laws scaled to sum to one, their sizes, and the factors of the update."""
        joint = np.maximum(joint / joint.sum(axis=(2, 3), keepdims=True), 1e-9) * allowed
        joint /= joint.sum(axis=(2, 3), keepdims=True)
        law_y, law_x = joint.sum(axis=3), joint.sum(axis=2)
        # The floor under the exponents keeps out subnormal numbers, which would be slow.
        chance_y = np.exp(np.maximum(np.log(law_y) @ counts_y.T + ways_y, -200))
        chance_x = np.exp(np.maximum(np.log(law_x) @ counts_x.T + ways_x, -200))
        by_y, by_x = chance_y * (chance_x @ matrices.mT), chance_x * (chance_y @ matrices)
        size = by_y.sum(axis=2)[..., None, None]
        slope = (by_y @ counts_y / law_y)[..., None] + (by_x @ counts_x / law_x)[..., None, :]
        return joint, size, slope / ((m + n) * size)

    starts = rng.exponential(size=(len(regions), STARTS, points, points)) ** 2 * allowed
    starts[:, ::2] *= 0.05 + np.eye(points)  # half the starts lie near equal laws
    joint, size, factor = evaluate(starts)
    power = np.ones_like(size)
    for kept, steps in STAGES:
        by_size = np.argsort(-size[:, :, 0, 0], axis=1)
        best = np.arange(len(regions))[:, None], by_size[:, :kept]  # each region, and its best climbs
        joint, size, factor, power = joint[best], size[best], factor[best], power[best]
        for _ in range(steps):
            update = np.exp(np.clip(power * np.log(factor + 1e-300), -3, 3))
            new_joint, new_size, new_factor = evaluate(joint * update)
            better = new_size > size
            joint = np.where(better, new_joint, joint)
            size = np.where(better, new_size, size)
            factor = np.where(better, new_factor, factor)
            power = np.where(better, 2 * power, power / 4)
    return size.max(axis=1).ravel()


def search(m: int, n: int, points: int, levels: Sequence[float], seed: int) -> list[dict[str, float]]:
    """Return the worst size found at each level at which the test can reject.

    For `ratio`, each level is first lowered to the largest p-value that does not exceed it. That leaves the
    region as it is, and makes the comparison as hard as it can be.
    """
    p = pvalues(m, n, points)
    regions = {level: p <= level * (1 + 1e-9) for level in levels}
    regions = {level: region for level, region in regions.items() if region.any()}
    if not regions:
        return []
    sizes = largest_sizes(np.array(list(regions.values())), m, n, points, np.random.default_rng([seed, m, n, points]))
    return [
        {"q_y": m, "q_x": n, "points": points, "level": level, "size": size, "ratio": size / p[region].max()}
        for (level, region), size in zip(regions.items(), sizes, strict=True)
    ]
