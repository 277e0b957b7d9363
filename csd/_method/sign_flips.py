"""The law of the largest gap when rows are dependent within clusters. Ours, not the paper's.

Give row i the signed weight w_i, and let F be the pooled CDF. The gap at t is the sum over clusters of

    e_c(t) = sum over the cluster's rows of w_i (1{W_i <= t} - F(t)).

Under the null these are independent with mean about zero, so the law of T is that of max_t sum_c s_c e_c(t) for
random signs s_c. This is a wild cluster bootstrap with the null imposed, valid as the clusters grow in number.
"""

import math

import numpy as np

from csd._errors import InputError, option
from csd._method.arrays import Floats, Ints
from csd._method.jit import compiled

MAX_WORK = 2 * 10**10  # neighbours times draws
WORDS = 2**18  # random 64-bit words held at a time
BITS = np.uint64(1) << np.arange(64, dtype=np.uint64)


def check_size(rows: int, draws: int) -> None:
    """Refuse a simulation that would take many minutes."""
    if rows * draws > MAX_WORK:
        raise InputError(
            f"{draws:,} draws on {rows:,} neighbours is more than the limit of {MAX_WORK:,} for their product. "
            f"Set {option('draws')} to at most {MAX_WORK // rows:,}, or take fewer neighbours with {option('q')} and "
            f"{option('ties', 'random')}."
        )


def by_content(labels: Ints, features: list[Ints]) -> Ints:
    """Number the clusters from 0 by the features of their rows, so that neither labels nor row order matter.

    Each value of a feature stands for a fixed random odd number, a row for their product, and a cluster for the sum
    over its rows. A later feature only separates clusters that the earlier ones leave alike.
    """
    distinct, cluster = np.unique(labels, return_inverse=True)
    products = np.ones(labels.size, np.uint64)
    sums = np.zeros((len(features), distinct.size), np.uint64)
    for index, feature in enumerate(features):
        odd_numbers = np.random.PCG64([index, 1]).random_raw(feature.max() + 1) | np.uint64(1)
        products *= odd_numbers[feature]
        np.add.at(sums[index], cluster, products)
    number = np.empty(distinct.size, np.int64)
    number[np.lexsort(sums[::-1])] = np.arange(distinct.size)
    return number[cluster]


@compiled
def _largest_gaps(words: np.ndarray, cluster: Ints, w: Floats, ends: Ints, pooled: Floats, totals: Floats) -> Floats:
    """Return max_t sum_c s_c e_c(t) for 64 draws to each row of `words`, whose bits are the clusters' signs."""
    largest = np.zeros((len(words), 64))
    for block in range(len(words)):
        best, below, whole = largest[block], np.zeros(64), np.zeros(64)
        for c in range(totals.size):
            weight, word = totals[c], words[block, c]
            for bit in range(64):
                whole[bit] += -weight if word & BITS[bit] else weight
        row_signs = words[block][cluster]  # in a pass of its own, so that the loop below does not wait for memory
        for value in range(ends.size - 1):  # at the last value every e_c is zero
            for row in range(ends[value - 1] if value else 0, ends[value]):
                weight, word = w[row], row_signs[row]
                for bit in range(64):
                    below[bit] += -weight if word & BITS[bit] else weight
            f = pooled[value]
            for bit in range(64):
                gap = below[bit] - f * whole[bit]
                best[bit] = gap if gap > best[bit] else best[bit]
    return largest


def lists_all(clusters: int, draws: int) -> bool:
    """Say whether the clusters are so few that every pattern of signs can be taken."""
    return clusters < 63 and 2**clusters <= draws + 1


def null_draws(cluster: Ints, w: Floats, ends: Ints, pooled: Floats, draws: int, seed: int) -> Floats:
    """Return the statistic under `draws` random patterns of signs, or under all there are.

    The rows are in order of outcome; `ends` counts those at or below each distinct value, where F is `pooled`.
    """
    totals = np.bincount(cluster, w).astype(float)
    count = totals.size
    if lists_all(count, draws):
        patterns = np.arange(max(2**count, 64))
        bits = [np.packbits((patterns >> c) & 1, bitorder="little").view("<u8") for c in range(count)]
        return _largest_gaps(np.column_stack(bits), cluster, w, ends, pooled, totals).ravel()[: 2**count]
    stream, gaps = np.random.PCG64(seed), []
    blocks, at_a_time = math.ceil(draws / 64), max(WORDS // count, 1)
    for done in range(0, blocks, at_a_time):
        words = stream.random_raw((min(at_a_time, blocks - done), count))
        gaps.append(_largest_gaps(words, cluster, w, ends, pooled, totals))
    return np.concatenate(gaps).ravel()[:draws]
