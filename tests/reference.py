"""Slow and plain versions of the method, written from the paper's formulas, for the tests to compare with."""

import math
from fractions import Fraction
from itertools import combinations, product

import numpy as np
from scipy import stats


def statistic(y, x):
    y, x = np.asarray(y), np.asarray(x)
    return max(Fraction(int((y <= t).sum()), y.size) - Fraction(int((x <= t).sum()), x.size) for t in [*y, *x])


def relabellings(pooled, m):
    for chosen in combinations(range(len(pooled)), m):
        yield [pooled[a] for a in chosen], [v for a, v in enumerate(pooled) if a not in chosen]


def tail_by_integers(k, m, n):
    """P(max i n - j m >= k), by counting paths in Python's exact integers."""
    row = [1] + [0] * n
    for i in range(m + 1):
        for j in range(n + 1):
            row[j] = 0 if i * n - j * m >= k else row[j] + (row[j - 1] if j else 0)
    return 1 - Fraction(row[n], math.comb(m + n, m))


def tail_at_points(k, m, n, u):
    """P(max over u of Delta >= k / (m n)), by summing over both multinomial tables."""
    gaps = np.diff(u, prepend=0, append=1)

    def tables(size):
        counts = [c for c in product(range(size + 1), repeat=len(gaps)) if sum(c) == size]
        return np.cumsum(counts, axis=1), stats.multinomial.pmf(counts, size, gaps)

    (i, p_y), (j, p_x) = tables(m), tables(n)
    return p_y @ ((i[:, None] * n - j * m).max(axis=2) >= k) @ p_x


def nearest(z, at, q, ties="all"):
    distance = np.abs(np.asarray(z) - at).round(9)
    order = np.argsort(distance, kind="stable")
    return order[:q] if ties == "first" else np.flatnonzero(distance <= distance[order[q - 1]])


def rule(w, z, at, kind="leave-out", ties="all", pooled=None):
    n = len(z)
    keep = np.ones(n, bool)
    if kind == "leave-out":
        keep[nearest(z, at, max(10, math.ceil((16 * math.e / math.pi) ** (1 / 3) * math.sqrt(n))), ties)] = False
    tau = 0 if kind == "rho0" else np.nan_to_num(stats.kendalltau(w[keep], z[keep]).statistic)
    rho = min(abs(math.sin(math.pi * tau / 2)), 0.99)
    pooled = z if pooled is None else pooled
    sigma = stats.iqr(pooled) / (2 * stats.norm.ppf(0.75))
    f = stats.norm.pdf(at, np.median(pooled), sigma)
    c_z = 1 / (sigma**2 * math.sqrt(2 * math.pi * math.e))
    c_w = rho / (sigma * math.sqrt(1 - rho**2) * math.sqrt(2 * math.pi))
    return max(10, math.ceil(math.sqrt(n) * 2 ** (-1 / 3) * (4 * f**2 / (c_z / 2 + f * c_w)) ** (2 / 3)))


def all_sign_flips(y, a, cluster_y, x, b, cluster_x):
    """T and its value under every pattern of signs, for weights a and b that each sum to 1."""
    t = np.unique(np.r_[y, x])
    sizes = [
        1 / max(w @ w, sum(w[c == label].sum() ** 2 for label in set(c))) for w, c in ((a, cluster_y), (b, cluster_x))
    ]
    f_y, f_x = a @ (y[:, None] <= t), b @ (x[:, None] <= t)
    pooled = (sizes[0] * f_y + sizes[1] * f_x) / sum(sizes)
    terms, cluster = np.r_[a, -b][:, None] * ((np.r_[y, x][:, None] <= t) - pooled), np.r_[cluster_y, cluster_x]
    e = np.array([terms[cluster == label].sum(axis=0) for label in set(cluster)])
    return max((f_y - f_x).max(), 0), (np.array(list(product((1, -1), repeat=len(e)))) @ e).max(axis=1)
