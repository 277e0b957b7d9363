"""The law of the largest gap when rows are dependent within clusters. Ours, not the paper's.

Give row i the signed weight w_i, and let F be the pooled CDF. The gap at t is the sum over clusters of

    e_c(t) = sum over the cluster's rows of w_i (1{W_i <= t} - F(t)).

Under the null these are independent with mean about zero, so the law of T is that of max_t sum_c s_c e_c(t) for
random signs s_c. This is a wild cluster bootstrap with the null imposed, valid as the clusters grow in number.
"""

import numpy as np

from csd._errors import InputError
from csd._method.arrays import Floats, Ints
from csd._method.jit import kernel

MAX_WORK = 2 * 10**10  # neighbours times draws
WORDS = 2**18  # random 64-bit words held at a time


def check_size(rows: int, draws: int) -> None:
    """Refuse a simulation that would take many minutes."""
    if rows * draws > MAX_WORK:
        raise InputError(
            f"{draws:,} draws on {rows:,} neighbours is more than the limit of {MAX_WORK:,} for their product. "
            f"Set draws= to at most {MAX_WORK // rows:,}, or take fewer neighbours with q= and ties='random'."
        )


def by_content(labels: Ints, features: list[Ints]) -> Ints:
    """Number the clusters from 0 by the features of their rows, so that neither labels nor row order matter.

    Each value of a feature stands for a fixed random odd number, a row for their product, and a cluster for the sum
    over its rows. A later feature only separates clusters that the earlier ones leave alike.
    """
    distinct, cluster = np.unique(labels, return_inverse=True)
    rows, sums = np.ones(labels.size, np.uint64), np.zeros((len(features), distinct.size), np.uint64)
    for seed, (feature, total) in enumerate(zip(features, sums, strict=True)):
        rows *= np.random.PCG64([seed, 1]).random_raw(feature.max() + 1)[feature] | np.uint64(1)
        np.add.at(total, cluster, rows)
    number = np.empty(distinct.size, np.int64)
    number[np.lexsort(sums[::-1])] = np.arange(distinct.size)
    return number[cluster]


@kernel
def _largest_gaps(words: np.ndarray, cluster: Ints, w: Floats, ends: Ints, pooled: Floats, totals: Floats) -> Floats:
    """Return max_t sum_c s_c e_c(t) for 64 draws to each row of `words`, whose bits are the clusters' signs."""
    largest = np.zeros(64 * words.shape[0])
    for block in range(words.shape[0]):
        signs, best, below, whole = words[block], np.zeros(64), np.zeros(64), np.zeros(64)
        for c in range(totals.size):
            word, weight = signs[c], totals[c]
            for bit in range(64):
                whole[bit] += -weight if (word >> np.uint64(bit)) & np.uint64(1) else weight
        own = signs[cluster]  # in a pass of its own, so that the loop below does not wait for memory
        for step in range(ends.size - 1):  # at the last value every e_c is zero
            for row in range(ends[step - 1] if step else 0, ends[step]):
                word, weight = own[row], w[row]
                for bit in range(64):
                    below[bit] += -weight if (word >> np.uint64(bit)) & np.uint64(1) else weight
            f = pooled[step]
            for bit in range(64):
                gap = below[bit] - f * whole[bit]
                best[bit] = gap if gap > best[bit] else best[bit]
        for bit in range(64):
            largest[64 * block + bit] = best[bit]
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
        return _largest_gaps(np.column_stack(bits), cluster, w, ends, pooled, totals)[: 2**count]
    stream, blocks, at_a_time = np.random.PCG64(seed), -(-draws // 64), max(WORDS // count, 1)
    batches = (stream.random_raw((min(at_a_time, blocks - done), count)) for done in range(0, blocks, at_a_time))
    return np.concatenate([_largest_gaps(words, cluster, w, ends, pooled, totals) for words in batches])[:draws]
