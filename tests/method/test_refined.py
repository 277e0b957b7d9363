import threading
from functools import partial
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
import reference
from examples import two
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import csd
from csd._method import refined_law
from csd._method.blas import thread_pools
from csd._method.count_chain import exceedance
from csd.simulation import Design, draw, replications, simulate


@pytest.mark.parametrize(
    ("m", "n", "r", "alpha", "lower", "refined", "size"),
    [
        (10, 10, 2, 0.10, 30, 30, 0.08734),
        (33, 33, 8, 0.05, 264, 297, 0.02830),
        (66, 68, 3, 0.10, 608, 628, 0.09976),
        (30, 45, 5, 0.10, 270, 270, 0.09595),
        (50, 51, 10, 0.05, 532, 538, 0.04971),
    ],
)
def test_reference_values(m, n, r, alpha, lower, refined, size):
    assert refined_law.critical_at(m, n, refined_law.even_grid(r), alpha) == lower
    assert csd.critical_value(m, n, alpha, support=r) == refined / (m * n)
    assert csd.null_pvalue((refined + 1) / (m * n), m, n, support=r) == pytest.approx(size, abs=5e-6)


@given(st.integers(1, 6), st.integers(1, 6), st.sets(st.integers(1, 19), min_size=1, max_size=3), st.data())
def test_probability_and_gradient_equal_a_multinomial_sum(m, n, twentieths, data):
    k, u = data.draw(st.integers(1, m * n)), np.array(sorted(twentieths)) / 20
    p, slope = exceedance(k, m, n, u, 60.0, True)
    assert p == pytest.approx(reference.tail_at_points(k, m, n, u), rel=1e-9)
    for step, derivative in zip(1e-6 * np.eye(u.size), slope, strict=True):
        change = reference.tail_at_points(k, m, n, u + step) - reference.tail_at_points(k, m, n, u - step)
        assert derivative == pytest.approx(change / 2e-6, abs=1e-6)


@pytest.mark.parametrize(("k", "m", "n"), [(40, 9, 14), (9_000, 100, 101), (120_000, 900, 1300)])
def test_one_point_equals_a_grid_search_over_binomials(k, m, n):
    i, u = np.arange(m + 1), np.linspace(0.01, 0.99, 981)[:, None]
    best = (stats.binom.pmf(i, m, u) * stats.binom.cdf((i * n - k) // m, n, u)).sum(axis=1).max()
    assert csd.null_pvalue(k / (m * n), m, n, support=1) == pytest.approx(best, rel=1e-3, abs=0)


@given(st.integers(2, 25), st.integers(2, 25), st.integers(1, 6), st.integers(0, 99))
def test_no_choice_of_points_breaks_the_level(m, n, r, seed):
    k = round(csd.critical_value(m, n, 0.1, support=r) * m * n)
    assert k <= csd.critical_value(m, n, 0.1) * m * n + 1e-9
    assert csd.null_pvalue(k / (m * n), m, n, support=r) > 0.1
    for u in np.sort(np.random.default_rng(seed).uniform(0.05, 0.95, (20, r))):
        assert refined_law.tail_at(k + 1, m, n, u) <= 0.1 + 1e-12


@given(st.sampled_from([2, 9, 20, 33, 70]), st.integers(20, 80), st.integers(1, 8), st.sampled_from([0.9, 0.999]))
def test_the_quick_decision_equals_the_full_climb(m, n, r, share):
    k = round(csd.critical_value(m, n, 0.1) * m * n)
    full = refined_law._climb(k, m, n, r, refined_law.START_RANGES[0])[0]
    assert refined_law.rejects(k, m, n, r, full / share) and not refined_law.rejects(k, m, n, r, full * share)


@pytest.fixture
def two_blas_threads():
    """Set two threads from a thread that then ends, since threadpoolctl lets no other act while that one lives."""
    before = thread_pools().info()
    for limits in (2, before):
        setter = threading.Thread(target=threadpool_limits, args=[limits, "blas"])
        setter.start()
        setter.join()
        if limits == 2:
            yield


@pytest.mark.parametrize("caller", ["test", "engine"])
def test_calls_that_overlap_in_two_threads_leave_blas_as_it_was(caller, monkeypatch, two_blas_threads):
    """The first thread to start is the first to finish, while the second is still at work."""
    first_in, second_in, first_out, during = threading.Event(), threading.Event(), threading.Event(), []

    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def meet(result):
        is_first = threading.current_thread() is first
        (first_in if is_first else second_in).set()
        assert (second_in if is_first else first_out).wait(60)
        during.append(blas_threads())
        return result

    def work():
        if caller == "test":
            return csd.null_pvalue(0.5, 4, 4, support=2)
        return simulate(Design("meeting", lambda z, rng: meet(z), lambda z, rng: z), reps=1, seed=1, n=10)

    monkeypatch.setattr(refined_law, "worst_case", lambda *_: meet((0.1, None)))
    first = threading.Thread(target=lambda: (work(), first_out.set()))
    if blas_threads() != {2}:
        pytest.skip("this BLAS has no threads to set")
    first.start()
    assert first_in.wait(60)
    work()
    first.join()
    assert during[0] == {1} and blas_threads() == {2}


@pytest.fixture
def ordinal(rng):
    return (rng.integers(3, size=500), rng.random(500), rng.choice(4, 500, p=[0.2, 0.3, 0.3, 0.2]), rng.random(500))


@pytest.mark.parametrize(("method", "points"), [("refined", 3), ("refined-interior", 2)])
def test_the_test_uses_the_smaller_support_at_each_point(ordinal, method, points):
    result = csd.dominance_test(*ordinal, at=[0.3, 0.7], method=method)
    assert result.support == 3
    for p in result.points:
        assert p.critical_value == csd.critical_value(p.used_y, p.used_x, 1 - 0.95**0.5, support=points)
        assert p.pvalue == csd.null_pvalue(p.statistic, p.used_y, p.used_x, support=points)
        assert p.reject == (p.statistic > p.critical_value)


def test_a_sample_that_happens_to_be_constant_still_guards_one_point():
    result = csd.dominance_test([0] * 20, range(20), [0] * 19 + [1], range(20), at=9, q=20, method="refined-interior")
    assert result.pvalue > 0.4


def test_refusals(ordinal, table):
    with pytest.raises(csd.InputError, match="default method"):
        csd.rd_test("w", "z", cutoff=0, dominant="below", data=table, method="refined")
    with pytest.raises(csd.InputError, match="over-reject"):
        csd.dominance_test(*ordinal, at=0.5, method="refined", support=2)
    with pytest.raises(csd.InputError, match="2,000 neighbours"):
        csd.critical_value(5000, 5000, 0.05, support=2)


def test_a_far_tail_at_a_large_size_is_flagged_as_a_bound():
    with pytest.warns(csd.CSDWarning, match="upper bound"):
        assert csd.null_pvalue(0.5, 1000, 1000, support=3) == csd.null_pvalue(0.5, 1000, 1000)


@pytest.mark.parametrize(("m", "n", "r"), [(12, 17, 3), (23, 31, 2), (41, 38, 3), (46, 47, 16), (70, 29, 14)])
def test_the_engines_decision_does_not_depend_on_the_order_in_which_statistics_come(rng, m, n, r):
    critical = refined_law.critical(m, n, r, 0.1)
    ks = range(max(critical - 12, 1), critical + 13)
    for order in (ks, reversed(ks), rng.permutation(ks).tolist()):
        refined_law._bracket.cache_clear()
        assert all(refined_law.rejects(k, m, n, r, 0.1) == (k > critical) for k in order)


on_all_rows = partial(two, alpha=0.10)


@pytest.mark.parametrize("method", ["refined", "refined-interior"])
def test_a_support_counted_from_three_continuous_outcomes_keeps_the_level(method):
    samples = list(reference.relabellings(range(15), 3))
    results = [on_all_rows(y, x, method=method) for y, x in samples]
    assert [result.pvalue for result in results] == pytest.approx([on_all_rows(y, x).pvalue for y, x in samples])
    assert all("occur only once" in result.notes[0] for result in results)
    assert all(result.reject == (result.statistic > result.critical_value) for result in results)
    trusting = sum(reference.statistic(y, x) > csd.critical_value(3, 12, 0.10, support=3) + 1e-9 for y, x in samples)
    assert sum(result.reject for result in results) <= 0.10 * 455 and trusting == 77  # which is 16.9%


@pytest.mark.slow
@pytest.mark.parametrize("method", ["refined", "refined-interior"])
def test_a_small_sample_that_misses_some_categories_keeps_the_level(method):
    size, chances = 0, [0.4, 0.1, 0.1, 0.4]
    for y, x in product(*(combinations_with_replacement(range(4), rows) for rows in (3, 9))):
        if on_all_rows(y, x, method=method).reject:
            counts = [np.bincount(sample, minlength=4) for sample in (y, x)]
            size += stats.multinomial.pmf(counts[0], 3, chances) * stats.multinomial.pmf(counts[1], 9, chances)
    assert 0.02 < size <= 0.10


def test_a_support_that_is_given_or_well_counted_is_trusted():
    y, x = np.repeat([0, 1], [7, 3]), np.repeat([0, 1], [3, 7])
    for result in (on_all_rows(y, x, method="refined"), on_all_rows([0, 0, 1], x, method="refined", support=2)):
        point = result.points[0]
        assert result.pvalue == csd.null_pvalue(point.statistic, point.used_y, 10, support=2) and not result.notes


def test_the_engine_doubts_a_counted_support_as_a_single_test_does():
    options = {"method": "refined-interior", "alpha": 0.3, "q": (3, 12)}
    decisions = replications("7a", reps=200, seed=1, n=(6, 20), **options)["reject"]
    singly = [csd.dominance_test(*draw("7a", r, seed=1, n=(6, 20)), at=0.5, **options).reject for r in range(200)]
    assert decisions.tolist() == singly and any(singly)
