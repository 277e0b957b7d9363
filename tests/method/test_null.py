import math
from fractions import Fraction

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import csd

sizes = st.integers(1, 40)


@pytest.mark.parametrize(
    ("m", "n", "alpha", "critical", "size"),
    [
        (3, 3, 0.05, 2 / 3, 0.05),
        (46, 47, 0.10, 453 / 2162, 0.09968931641422313),
        (70, 70, 0.05, 1 / 5, 0.04011681653426016),
        (301, 338, 0.10, 4255 / 50869, 0.09999934969958488),
    ],
)
def test_critical_value_and_size_equal_reference_values(m, n, alpha, critical, size):
    assert csd.critical_value(m, n, alpha) == critical
    assert csd.null_pvalue(critical + 1 / (m * n), m, n) == pytest.approx(size, rel=1e-12)


@given(sizes, sizes, st.sampled_from([0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9]))
def test_critical_value_is_the_exact_quantile(m, n, alpha):
    k = round(csd.critical_value(m, n, alpha) * m * n)
    assert reference.tail_by_integers(k + 1, m, n) <= Fraction(str(alpha))
    assert k == 0 or reference.tail_by_integers(k, m, n) > Fraction(str(alpha))


@given(sizes, sizes, st.floats(0.01, 1))
def test_pvalue_equals_an_exact_path_count(m, n, share):
    k = math.ceil(share * m * n)
    assert csd.null_pvalue(k / (m * n), m, n) == pytest.approx(
        float(reference.tail_by_integers(k, m, n)), rel=1e-12, abs=0
    )


@pytest.mark.parametrize("k", [30_000, 100_000, 210_000, 300_000])
def test_far_tail_at_unequal_sizes(k):
    exact = float(reference.tail_by_integers(k, 881, 369))
    assert csd.null_pvalue(k / (881 * 369), 881, 369) == pytest.approx(exact, rel=1e-10, abs=0)


@pytest.mark.parametrize("steps", [1, 245, 1000, 2150, 3500])
def test_twenty_thousand_a_side_equals_the_reflection_formula(steps):
    q = 20_000
    exact = math.comb(2 * q, q - steps) / math.comb(2 * q, q)
    assert csd.null_pvalue(steps / q, q, q) == pytest.approx(exact, rel=1e-10, abs=0)


def test_pvalue_equals_scipy(rng):
    for m, n in [(5, 9), (46, 47), (200, 131)]:
        oracle = stats.ks_2samp(rng.normal(size=m), rng.normal(0.3, size=n), alternative="greater", method="exact")
        assert csd.null_pvalue(oracle.statistic, m, n) == pytest.approx(oracle.pvalue, rel=1e-9)


@pytest.mark.parametrize(("m", "n", "alpha"), [(3, 3, 0.05), (1, 19, 0.05), (2, 3, 0.1), (99, 1, 0.01)])
def test_a_pvalue_equal_to_the_level_rejects(m, n, alpha):
    result = csd.dominance_test(np.arange(m), np.zeros(m), 100 + np.arange(n), np.zeros(n), at=0, q=(m, n), alpha=alpha)
    assert result.pvalue == alpha
    assert result.reject and result.statistic > result.critical_value


@given(st.lists(st.integers(0, 3), min_size=2, max_size=10), st.data())
def test_permutation_pvalue_equals_enumeration(pooled, data):
    m = data.draw(st.integers(1, len(pooled) - 1))
    y, x = pooled[:m], pooled[m:]
    every = [reference.statistic(*pair) for pair in reference.relabellings(pooled, m)]
    result = csd.dominance_test(y, [0] * m, x, [0] * len(x), at=0, q=1, method="permutation", alpha=0.2)
    assert result.pvalue == pytest.approx(np.mean([t >= reference.statistic(y, x) for t in every]))
    assert result.critical_value == float(sorted(every)[math.ceil(Fraction(4, 5) * len(every)) - 1])


def test_past_the_limit_the_formula_is_asymptotic_and_says_so(rng):
    with pytest.warns(csd.CSDWarning, match="asymptotic"):
        assert csd.critical_value(50_000, 50_000, 0.05) == pytest.approx(1.223873 / 25_000**0.5, abs=1 / 50_000)
    z = np.zeros(30_000)
    result = csd.dominance_test(rng.normal(size=z.size), z, rng.normal(0.02, size=z.size), z, at=0, q=5)
    exact = math.comb(60_000, 30_000 - round(result.statistic * 30_000)) / math.comb(60_000, 30_000)
    assert not result.points[0].exact and "asymptotic" in result.summary()
    assert result.pvalue == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: csd.critical_value(0, 5, 0.05), "q_y"),
        (lambda: csd.critical_value(5, 2.5, 0.05), "q_x"),
        (lambda: csd.critical_value(True, 5, 0.05), "q_y"),
        (lambda: csd.critical_value(5, 5, 5), "0.05 for 5%"),
        (lambda: csd.critical_value(5, 5, math.nan), "alpha"),
        (lambda: csd.null_pvalue(1.22, 5, 5), "without the factor"),
        (lambda: csd.null_pvalue(math.nan, 5, 5), "statistic"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(csd.InputError, match=message):
        call()
