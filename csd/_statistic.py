"""The one-sided Kolmogorov-Smirnov statistic (Section 3), kept as an integer.

Write m = q_y and n = q_x, and let i(t) and j(t) count the Y and the X at or below t. Then
F_Y(t) - F_X(t) = (i n - j m) / (m n). The library works with the numerator k, because in floating point one
gap takes several values, and the test rejects on a strict inequality.
"""

import numpy as np

from csd._jit import kernel
from csd._types import Floats, Ints


@kernel
def lattice_path(y: Floats, x: Floats) -> tuple[Floats, Ints, Ints]:
    """Return the distinct pooled values t, with i(t) and j(t). Both samples must be sorted."""
    m, n = y.size, x.size
    t, below_y, below_x = np.empty(m + n), np.empty(m + n, np.int64), np.empty(m + n, np.int64)
    i = j = steps = 0
    while i < m or j < n:
        value = y[i] if j == n or (i < m and y[i] < x[j]) else x[j]
        while i < m and not y[i] > value:
            i += 1
        while j < n and not x[j] > value:
            j += 1
        t[steps], below_y[steps], below_x[steps] = value, i, j
        steps += 1
    return t[:steps], below_y[:steps], below_x[:steps]


@kernel
def ks_numerator(y: Floats, x: Floats) -> int:
    """Return k = m n T, where T = sup (F_Y - F_X). Both samples must be sorted."""
    _, i, j = lattice_path(y, x)
    k = 0
    for step in range(i.size):
        k = max(k, i[step] * x.size - j[step] * y.size)
    return k
