"""The one-sided Kolmogorov-Smirnov statistic (Section 3), kept as an integer.

Write m = q_y and n = q_x, and let i(t) and j(t) count the Y and the X at or below t. Then
F_Y(t) - F_X(t) = (i n - j m) / (m n). The library works with the numerator k, because in floating point one
gap takes several values, and the test rejects on a strict inequality.
"""

import numpy as np

from csd._method.arrays import Floats, Ints
from csd._method.jit import kernel


@kernel
def lattice_path(y: Floats, x: Floats) -> tuple[Floats, Ints, Ints]:
    """Return the distinct pooled values t, with i(t) and j(t). Both samples must be sorted."""
    m, n = y.size, x.size
    t, below_y, below_x = np.empty(m + n), np.empty(m + n, np.int64), np.empty(m + n, np.int64)
    i = j = steps = 0
    while i < m or j < n:
        if j == n or (i < m and y[i] < x[j]):
            value = y[i]
            i += 1
        else:
            value = x[j]
            j += 1
        if steps == 0 or value > t[steps - 1]:
            steps += 1
        t[steps - 1], below_y[steps - 1], below_x[steps - 1] = value, i, j
    return t[:steps], below_y[:steps], below_x[:steps]


@kernel
def ks_numerator(y: Floats, x: Floats) -> int:
    """Return k = m n T, where T = sup (F_Y - F_X). Both samples must be sorted."""
    m, n = y.size, x.size
    i = j = k = 0
    while i < m and j < n:
        if y[i] < x[j]:
            i += 1
        else:  # among equal values the X go first, so that the gap never overshoots
            j += 1
        k = max(k, i * n - j * m)
    return k
