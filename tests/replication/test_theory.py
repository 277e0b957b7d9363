import math
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pytest
import reference
from scipy import stats

import csd
from csd.comparators import goldman_kaplan_test
from csd.replication.theory import enumeration, laws, permutation


def test_discrete_rejection_probability_equals_a_sum_over_samples():
    y, x = [1 / 2, 1 / 3, 1 / 6], [1 / 4, 1 / 4, 1 / 2]
    expected = sum(
        math.prod(y[v] for v in sample[:3]) * math.prod(x[v] for v in sample[3:])
        for sample in product(range(3), repeat=5)
        if reference.statistic(sample[:3], sample[3:]) > Fraction(1, 2)
    )
    assert laws.discrete_rejection(3, 2, 0.5, np.cumsum(y[:2]), np.cumsum(x[:2])) == pytest.approx(expected, rel=1e-12)


def test_equal_continuous_laws_give_the_path_count():
    exact = laws.rejection_probability(7, 5, 16 / 35, [0.2, 0.8], [0.2, 0.8], [False, False])
    assert exact == pytest.approx(float(reference.tail_by_integers(17, 7, 5)), rel=1e-12)


def test_mixed_rejection_probability_agrees_with_simulation(rng):
    y = np.maximum(rng.random((40_000, 1, 5)), 0.3)
    x = np.maximum(rng.random((40_000, 1, 4)) + 0.2, 0.3)
    gaps = (y <= y.mT).sum(axis=2) * 4 - (x <= y.mT).sum(axis=2) * 5  # 20 (F_Y - F_X) at each Y
    simulated = np.mean(gaps.max(axis=1) > 10)
    exact = laws.rejection_probability(5, 4, 0.5, [0.3, 0.7, 0.0], [0.1, 0.7, 0.2], [True, False, False])
    assert simulated == pytest.approx(exact, abs=0.01)


def test_dominated_pairs_put_y_higher():
    assert [(y[0], x[0]) for y, x in laws.dominated_pairs(2, 1)] == [(0, 0), (0, 1), (1, 1)]


def test_limiting_power_agrees_with_a_simulated_bridge(rng):
    level, power = laws.limiting_power(1.2, [0, 2])
    assert level == pytest.approx(math.exp(-2 * 1.2**2), rel=1e-3)
    u = np.arange(1, 201) / 200
    walk = rng.normal(size=(10_000, 200)).cumsum(axis=1) / math.sqrt(200)
    highest = (walk - u * walk[:, -1:] + 2 * stats.norm.pdf(stats.norm.ppf(u))).max(axis=1)
    assert np.mean(highest + 0.5826 / math.sqrt(200) > 1.2) == pytest.approx(power, abs=0.02)


def test_orderings_are_every_choice_of_ranks_once():
    ranks = [tuple(np.flatnonzero(steps)) for steps in np.diff(enumeration.orderings(3, 4))]
    assert sorted(ranks) == list(combinations(range(7), 3))


def plain_pvalue_counts(y_values, x_values, m):
    """The sorted p-values times N, when the s-th uniform gives y_values[s] to a Y and x_values[s] to an X."""
    counts = []
    for ys, xs in reference.relabellings(range(len(y_values)), m):
        y, x = [y_values[s] for s in ys], [x_values[s] for s in xs]
        observed = reference.statistic(y, x)
        counts.append(sum(reference.statistic(*deal) >= observed for deal in reference.relabellings(y + x, m)))
    return sorted(counts)


def test_listed_arrangements_equal_plain_permutation_tests():
    m, q = 2, 5
    expected = []
    for size in range(q):
        for a, b in product(combinations(range(1, q), size), repeat=2):
            if np.all(np.less_equal(a, b)):
                y_values = np.searchsorted(a, range(q), side="right")
                x_values = np.searchsorted(b, range(q), side="right")
                expected.append(plain_pvalue_counts(y_values, x_values, m))
    assert sorted(np.sort(enumeration.pvalue_counts(m, q - m)).tolist()) == sorted(expected)


def test_the_arrangements_left_out_have_no_smaller_pvalues():
    listed = np.sort(enumeration.pvalue_counts(2, 2))
    for y, x in product(combinations_with_replacement(range(3), 4), repeat=2):
        if np.all(np.greater_equal(y, x)):
            assert (listed <= plain_pvalue_counts(y, x, 2)).all(axis=1).any()


def test_listed_permutation_pvalues_equal_the_librarys():
    ys, _ = permutation.count_vectors(4, 3)
    xs, _ = permutation.count_vectors(3, 3)
    for (row, column), p in np.ndenumerate(permutation.pvalues(4, 3, 3)):
        y, x = np.repeat(range(3), ys[row]), np.repeat(range(3), xs[column])
        assert csd.dominance_test(y, [0] * 4, x, [0] * 3, at=0, q=1, method="permutation").pvalue == pytest.approx(p)


def test_two_points_give_fishers_exact_test():
    zeros_y, zeros_x = np.indices((7, 6))
    fisher = stats.hypergeom.sf(zeros_y - 1, 11, zeros_y + zeros_x, 6)
    gap = zeros_y * 5 - zeros_x * 6
    assert permutation.pvalues(6, 5, 2) == pytest.approx(np.where(gap > 0, fisher, 1))


def test_the_search_finds_a_known_maximum_and_would_find_a_counterexample(rng):
    # "Every Y is 0 and every X is 1" is most likely, under dominance, for two fair coins.
    rows = permutation.search(3, 3, 2, [0.01, 0.06], seed=1)
    assert [(row["level"], row["size"], row["ratio"]) for row in rows] == [
        pytest.approx((0.06, 1 / 64, 20 / 64), rel=1e-4)
    ]
    reversed_test = permutation.pvalues(3, 3, 3).T <= 0.0501
    assert permutation.largest_sizes(reversed_test[None], 3, 3, 3, rng)[0] > 0.99


@pytest.mark.parametrize(
    "test",
    [
        lambda y, x: csd.dominance_test(y, [0] * 5, x, [0] * 4, at=0, q=1, method="permutation"),
        goldman_kaplan_test,
    ],
    ids=["permutation", "Goldman-Kaplan"],
)
def test_with_ties_a_pvalue_is_valid_at_every_level_for_dominated_laws(test):
    (ys, _), (xs, _) = permutation.count_vectors(5, 3), permutation.count_vectors(4, 3)
    p = np.array([[test(np.repeat(range(3), y), np.repeat(range(3), x)).pvalue for x in xs] for y in ys])
    levels, closest = np.unique(p[p < 1]), 0
    for law_y, law_x in laws.dominated_pairs(3, 4):
        chances = np.outer(stats.multinomial.pmf(ys, 5, law_y), stats.multinomial.pmf(xs, 4, law_x))
        closest = max(closest, *(chances[p <= level].sum() / level for level in levels))
    assert 0.3 < closest <= 1
