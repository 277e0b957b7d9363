import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import reference
from scipy import stats

import csd
from csd.replication.theory import enumeration, induced, laws, permutation


def test_discrete_rejection_probability_equals_a_sum_over_samples():
    y, x = [Fraction(1, 2), Fraction(1, 3), Fraction(1, 6)], [Fraction(1, 4), Fraction(1, 4), Fraction(1, 2)]
    expected = sum(
        math.prod(y[v] for v in sample[:3]) * math.prod(x[v] for v in sample[3:])
        for sample in product(range(3), repeat=5)
        if reference.statistic(sample[:3], sample[3:]) > Fraction(1, 2)
    )
    assert laws.rejection_probability(3, 2, 0.5, laws.pieces(y, x, True)) == expected


def test_mixed_rejection_probability_agrees_with_simulation(rng):
    y, x = (np.maximum(rng.random((4000, size)) + shift, 0.3) for size, shift in ((5, 0), (4, 0.2)))
    simulated = np.mean([reference.statistic(*pair) > Fraction(1, 2) for pair in zip(y, x, strict=True)])
    exact = laws.rejection_probability(5, 4, 0.5, laws.pieces([0.3, 0.7, 0.0], [0.1, 0.7, 0.2], [True, False, False]))
    assert simulated == pytest.approx(exact, abs=0.025)


def test_limiting_power_agrees_with_a_simulated_bridge(rng):
    assert laws.limiting_power(1.1, 0) == pytest.approx(math.exp(-2 * 1.1**2), rel=1e-4)
    u = np.arange(1, 1001) / 1000
    walk = rng.normal(size=(8000, 1000)).cumsum(axis=1) / math.sqrt(1000)
    highest = (walk - u * walk[:, -1:] + 2 * stats.norm.pdf(stats.norm.ppf(u))).max(axis=1)
    assert np.mean(highest + 0.5826 / math.sqrt(1000) > 1.2) == pytest.approx(laws.limiting_power(1.2, 2), abs=0.02)


def test_lehmann_probabilities():
    # With one X, only the ordering with every Y below it rejects, and it has probability 1 / (1 + m theta).
    assert enumeration.lehmann_rejection("ks", 9, 1, 0.1, [1, 0.5, 3]) == pytest.approx([1 / 10, 1 / 5.5, 1 / 28])


def test_induced_order_statistics_are_far_from_a_wrong_limit():
    right, wrong = (induced.distance_to_limit(2000, 2, [0.5], [truth], 50, 1)[0] for truth in (0.5, 0.6))
    assert right < 0.01 and wrong > 0.5


def test_listed_permutation_pvalues_equal_the_librarys():
    (ys, _), (xs, _) = permutation.count_vectors(4, 3), permutation.count_vectors(3, 3)
    for (row, column), p in np.ndenumerate(permutation.pvalues(4, 3, 3)):
        y, x = np.repeat(range(3), ys[row]), np.repeat(range(3), xs[column])
        assert csd.dominance_test(y, [0] * 4, x, [0] * 3, at=0, q=1, method="permutation").pvalue == pytest.approx(p)


def test_the_search_finds_a_known_maximum_and_would_find_a_counterexample(rng):
    # "Every Y is 0 and every X is 1" is most likely, under dominance, for two fair coins.
    size = permutation.largest_size(permutation.pvalues(3, 3, 2) <= 0.0501, 3, 3, 2, rng)
    assert size == pytest.approx(1 / 64, rel=1e-4)
    reversed_test = permutation.pvalues(3, 3, 3).T <= 0.0501
    assert permutation.largest_size(reversed_test, 3, 3, 3, rng) > 0.99
