"""Lists of every case at small sizes, made without the library's path counts.

There are m Y's and n X's. As in the library, the integer k stands for the gap k / (m n).
"""

from itertools import combinations_with_replacement

import numpy as np

from csd._method.arrays import Ints


def orderings(m: int, n: int) -> Ints:
    """Return a row for each way to order the Y's and X's. Column s counts the Y's among the s smallest."""
    paths = np.zeros((1, m + n + 1), np.int64)
    for s in range(1, m + n + 1):
        i = paths[:, s - 1]
        paths[:, s] = i
        by_y = paths[i < m]
        by_y[:, s] += 1
        paths = np.vstack([by_y, paths[s - 1 - i < n]])
    return paths


def pvalue_counts(m: int, n: int) -> Ints:
    """Return permutation p-values (Section 5.3), times the number of orderings, by arrangement (rows) and ordering.

    Of the m + n uniforms behind a sample, let a lie at or below F_Y(t) and b at or below F_X(t). An arrangement is
    the set of pairs (a, b) met as t rises, and dominance means a <= b. Of two pairs that share a or b, the one with
    the wider spread b - a never has the larger gap, so dropping it keeps T and can only lower the p-value. Hence it
    is enough to list the arrangements in which a and b both rise strictly. They number Catalan(m + n).
    """
    q = m + n
    i = orderings(m, n).T.astype(np.int32)
    j = np.arange(q + 1, dtype=np.int32)[:, None] - i
    start = np.zeros_like(i[:1])

    # A pattern of ties is a bit mask: bit s - 1 is set if a block of equal values ends at the pooled rank s.
    largest = start
    for s in range(1, q):
        largest = np.vstack([largest, np.maximum(largest, i[s] * n - j[s] * m)])
    law = np.array([np.bincount(row, minlength=m * n + 1) for row in largest])
    as_large = law[:, ::-1].cumsum(axis=1)[:, ::-1].astype(np.int32)

    ending_at = {(0, 0): (start, start)}  # the statistics and patterns of the arrangements whose last pair is the key
    for a, b in combinations_with_replacement(range(1, q), 2):
        before = [arrays for (last_a, last_b), arrays in ending_at.items() if last_a < a and last_b < b]
        k, pattern = map(np.vstack, zip(*before, strict=True))
        block_end = (1 << (i[a] + j[b])) >> 1
        ending_at[a, b] = np.maximum(k, i[a] * n - j[b] * m), (pattern | block_end) % len(law)
    return np.vstack([as_large[pattern, k] for k, pattern in ending_at.values()])
