"""The mathematics of quantile effects, shares and the slope's bound, against enumeration and plain loops."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from csd._method import holm, projection, quantile_law, share_interval
from csd._method.ratio import Ratio, WeightedRows
from csd._method.slope_bound import SlopeBound

DECILES = tuple(k / 10 for k in range(1, 10))


def root(i, m, tau):
    ratio = stats.binom.logpmf(i, m, i / m) - stats.binom.logpmf(i, m, tau)
    return math.copysign(math.sqrt(2 * max(ratio, 0)), i - m * tau)


def worse_sum(a, b):
    return max(max(a, 0) ** 2 + min(b, 0) ** 2, min(a, 0) ** 2 + max(b, 0) ** 2)


def paths(size, taus):
    """List every way for the counts to grow, as their roots and their chance."""
    cells = np.diff([0, *taus, 1])
    for counts in itertools.combinations_with_replacement(range(size + 1), len(taus)):
        chance = stats.multinomial.pmf(np.diff([0, *counts, size]), size, cells)
        yield [root(i, size, tau) for i, tau in zip(counts, taus, strict=True)], chance


@pytest.mark.parametrize(("m", "n", "taus", "alpha"), [(9, 14, (0.3,), 0.05), (5, 6, (0.2, 0.5, 0.9), 0.2)])
def test_c_is_the_least_that_holds_by_enumeration(m, n, taus, alpha):
    pairs = itertools.product(paths(m, taus), list(paths(n, taus)))
    worst, chance = np.array([(max(map(worse_sum, a, b)), p * q) for (a, p), (b, q) in pairs]).T
    c = quantile_law.critical(m, n, taus, alpha)
    assert chance[worst <= c].sum() >= 1 - alpha > chance[worst <= c - 2 * quantile_law.TOLERANCE].sum()


def test_the_limit_of_c_agrees_with_a_formula_a_simulation_and_large_counts(rng):
    c = quantile_law.critical(math.inf, math.inf, (0.5,), 0.05)
    unlike_signs, like_signs = math.exp(-c / 2), 1 - stats.chi2.cdf(c, 1) ** 2
    assert (unlike_signs + like_signs) / 2 == pytest.approx(0.05, abs=3e-4)
    taus = np.array(DECILES)
    covariance = np.minimum.outer(taus, taus) - np.outer(taus, taus)
    a, b = rng.multivariate_normal(0 * taus, covariance, (2, 100_000)) / np.sqrt(taus * (1 - taus))
    c = quantile_law.critical(math.inf, math.inf, DECILES, 0.05)
    assert np.mean(projection.distance(a, b).max(axis=1) > c) == pytest.approx(0.05, abs=0.003)
    for sizes in ((2_500, 2_500), (10**6, 2_000)):
        assert quantile_law.critical(*sizes, DECILES, 0.05) == pytest.approx(c, abs=0.1)


def test_opposed_roots_need_a_larger_c():
    same, opposed = (quantile_law.simulated_critical(np.array([[1.0], [s]]), 0.05, 99_999, 0) for s in (1, -1))
    assert (same, opposed) == pytest.approx((3.84, 2 * 3.84), rel=0.03)


outcomes = st.lists(st.integers(-4, 4), min_size=1, max_size=8).map(lambda values: np.sort(values) * 1.0)


@given(outcomes, outcomes, st.integers(0, 10**6), st.floats(0.1, 9))
def test_the_projection_is_a_search_over_all_pairs_even_if_the_roots_fall(y, x, seed, c):
    rng = np.random.default_rng(seed)
    a, b = (np.r_[-rng.exponential(3), rng.normal(0, 2, w.size - 1), rng.exponential(3)] for w in (y, x))
    y_at, x_at = np.r_[-np.inf, y, np.inf], np.r_[-np.inf, x, np.inf]
    pairs = list(itertools.product(range(a.size), range(b.size)))
    lower = min(x_at[j] - y_at[i + 1] for i, j in pairs if max(a[i], 0) ** 2 + min(b[j], 0) ** 2 <= c)
    upper = max(x_at[j + 1] - y_at[i] for i, j in pairs if min(a[i], 0) ** 2 + max(b[j], 0) ** 2 <= c)
    assert projection.interval(y, a, x, b, c) == (lower, upper)


@pytest.mark.parametrize(("m", "n"), [(3, 4), (12, 25)])
def test_the_interval_for_shares_covers_at_every_pair_of_shares(m, n):
    ends = np.array([[share_interval.interval(i, m, j, n, 0.1) for j in range(n + 1)] for i in range(m + 1)])
    coverage = []
    for p, q in itertools.product(np.linspace(0, 1, 31), repeat=2):
        chance = np.outer(stats.binom.pmf(range(m + 1), m, p), stats.binom.pmf(range(n + 1), n, q))
        coverage.append(chance[(ends[..., 0] <= q - p) & (q - p <= ends[..., 1])].sum())
    assert 0.9 <= min(coverage) < 0.995


@given(st.integers(0, 10**6), st.floats(0.05, 0.95))
def test_a_ratio_has_the_variance_of_its_clusters_residuals_and_inverts_its_test(seed, tau):
    rng = np.random.default_rng(seed)
    outcome, cluster = np.sort(rng.integers(6, size=60)) * 1.0, rng.integers(25, size=60)
    in_x = rng.permutation(60) < 35
    treated = 1.0 * (rng.random(60) < np.where(in_x, 0.9, 0.1))
    w = rng.uniform(-0.2, 1, 60)
    w = np.where(in_x, w / w[in_x].sum(), -w / w[~in_x].sum())
    ratio = Ratio(WeightedRows(outcome, w, in_x, cluster, 25, 20.0), treated, treated)

    def variance(t, share):
        term = treated * ((outcome <= t) - share)
        for side in (in_x, ~in_x):
            term[side] -= np.average(term[side], weights=w[side])
        return sum((w * term)[cluster == c].sum() ** 2 for c in range(25))

    cells = [-1, *np.unique(outcome)]
    assert ratio.variance(tau) == pytest.approx([variance(t, tau) for t in cells], abs=1e-12)
    z2 = stats.t.ppf(0.95, 19) ** 2 * 20 / 19
    extra = z2 * sum((w[side] ** 2).sum() * (np.bincount(cluster[side], w[side]) ** 2).sum() for side in (in_x, ~in_x))
    for t, *ends in zip(cells, *ratio.interval(0.1), strict=True):
        for share in filter(np.isfinite, ends):
            g = w @ (treated * ((outcome <= t) - share))
            assert g**2 == pytest.approx(z2 * (variance(t, share) + extra), rel=1e-6)


@given(st.integers(1, 7), st.integers(1, 7), st.integers(0, 10**6), st.floats(0, 1))
def test_the_slopes_bound_counts_the_draws_that_its_definition_does(m, n, seed, slope):
    rng = np.random.default_rng(seed)
    d, e, k = np.sort(rng.random(m)), np.sort(rng.random(n)), int(rng.integers(m * n + 1))
    reached = 0
    for draw in np.random.default_rng(seed).random((30, m + n)):
        y, x = draw[:m] - slope * d, draw[m:] + slope * e
        reached += max(n * (y <= u).sum() - m * (x <= u).sum() for u in [1, *y.clip(0, 1)]) >= k
    bound = SlopeBound(d, e, k, 30, seed)
    assert bound.pvalue(slope) == (1.0 if k == 0 else (1 + reached) / 31)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8), st.floats(0.01, 0.9))
def test_holm_rejects_as_the_step_down_rule_does(pvalues, alpha):
    rejected = []
    for rank, index in enumerate(np.argsort(pvalues)):
        if pvalues[index] * (len(pvalues) - rank) > alpha:
            break
        rejected.append(index)
    assert np.flatnonzero(holm.adjusted(np.array(pvalues)) <= alpha).tolist() == sorted(rejected)
