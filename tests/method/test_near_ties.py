"""Outcomes that differ only by rounding are tied, and no others."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import csd
from csd._method.near_ties import tie

SPOILT = {
    "summed": lambda w, rng: (w + 0.7) - 0.7,
    "differenced": lambda w, rng: (w + (shift := rng.uniform(0, 1000, w.size))) - shift,
    "single": lambda w, rng: w.astype(np.float32).astype(float),
    "printed single": lambda w, rng: np.array([float(f"{value:.8g}") for value in w.astype(np.float32)]),
    "summed in single": lambda w, rng: ((w.astype(np.float32) + np.float32(2.1)) - np.float32(2.1)).astype(float),
}


@pytest.mark.parametrize("spoil", SPOILT)
@pytest.mark.parametrize("n", [400, 30_000])
@pytest.mark.parametrize("method", ["default", "paper"])
def test_a_side_with_rounding_error_gives_the_answer_of_the_exact_outcome(spoil, n, method, rng):
    z, w = rng.uniform(-1, 1, n), rng.integers(0, 8, n) / 10
    spoilt = np.where(z > 0, SPOILT[spoil](w, rng), w)
    exact, mended = (csd.rd_test(each, z, cutoff=0, dominant="below", method=method) for each in (w, spoilt))
    assert (spoilt != w).any() and np.array_equal(tie(spoilt)[0], w)
    assert mended.pvalue == exact.pvalue and "differ only by rounding error, and were tied" in mended.notes[0]


@pytest.mark.parametrize("spoil", ["single", "printed single"])
@pytest.mark.parametrize("n", [300, 100_000])
def test_cents_in_single_precision_need_no_repeats(spoil, n, rng):
    w = np.maximum(10.15, rng.lognormal(2.7, 0.4, n).round(2))
    spoilt = np.where(np.arange(n) % 2, SPOILT[spoil](w, rng), w)
    assert np.array_equal(*(np.unique(each, return_inverse=True)[1] for each in (tie(spoilt)[0], w)))


def test_a_residue_in_place_of_zero_among_continuous_values(rng):
    w = np.where(rng.random(200_000) < 0.3, 0, rng.lognormal(size=200_000))
    assert np.array_equal(tie(w + (w == 0) * rng.choice([0, 5.5e-17, -1.1e-16], w.size))[0], w)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.normal(size=200_000),
        lambda rng: rng.normal(size=200_000).round(5),
        lambda rng: rng.normal(size=200_000).astype(np.float32).astype(float),
        lambda rng: np.exp(30 * rng.normal(size=2000)),
        lambda rng: 1e-300 * rng.integers(1, 9, 2000),
        lambda rng: 1e9 + rng.integers(0, 50, 2000) / 100,
        lambda rng: 1.6e15 + rng.integers(0, 20, 2000),
        lambda rng: 1 + 1e-9 * rng.integers(0, 20, 2000),
        lambda rng: rng.choice([199.99, 200, 299.99, 300], 2000),
        lambda rng: np.log(rng.poisson(5000, 20_000)),
    ],
    ids=range(10),
)
def test_values_that_are_merely_close_or_small_stay(draw, rng):
    assert tie(draw(rng))[1] is None


@given(st.lists(st.floats() | st.sampled_from([0.3, 0.1 + 0.2, 0.0, 5e-17, 0.30000001192092896]), max_size=40))
def test_the_map_keeps_order_and_so_the_null(values):
    w = np.array(values, float)
    tied = tie(w)[0]
    assert np.array_equal(np.isnan(tied), np.isnan(w))
    in_order = tied[np.argsort(w)][: np.count_nonzero(~np.isnan(w))]
    assert (in_order[1:] >= in_order[:-1]).all()


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize(("base", "factor"), [(0, 1), (0, 100), (0, 1e-20), (50, 1 / 12)])
@pytest.mark.parametrize("steps", [[0.1, 0.2, 0.5], [-0.1, 0, 0.1]])
def test_split_values_are_found_and_just_those_are_tied(rng, kind, base, factor, steps):
    z, step = (base + rng.integers(10, 160, 400) / 10).astype(kind), rng.choice(steps, 400).astype(kind)
    outcomes = ((z + step).round(1) - z).astype(float) * factor
    assert np.unique(outcomes).size > 3
    assert np.array_equal(*(np.unique(each, return_inverse=True)[1] for each in (tie(outcomes)[0], step)))


def test_a_residue_in_place_of_zero_and_thirds_with_three_digits_are_found(rng):
    amount, (a, b) = (
        rng.lognormal(3, 1, 300).round(2) * rng.integers(2, size=300),
        rng.uniform(10, 100, (2, 300)).round(2),
    )
    assert np.array_equal(tie(amount + a + b - a - b)[0] == 0, amount == 0)
    thirds = rng.integers(4, size=100) / 3
    assert set(tie(np.r_[thirds, thirds.round(3)])[0]) == {0, 0.333, 0.667, 1}


def test_the_sign_of_a_zero_does_not_show():
    assert repr(tie(np.repeat([-0.0, 2e-16, 0.1], 5))[1][0]) == "0.0"


DISTINCT = {
    "prices": lambda e: np.where(e > 0, 200, 500) - 0.01 * (np.abs(e) > 0.5),
    "logarithms of counts": lambda e: np.log1p(np.exp(2 * e).round()),
    "shares": lambda e: (e.round(1) % 1 * 10).round() / (10 + np.arange(e.size) % 30),
    "tiny": lambda e: 1e-300 * e,
    "close": lambda e: 1 + 1e-12 * e,
    "tiny and few": lambda e: 1e-18 * e.round(),
    "close and few": lambda e: 1 + 1e-9 * e.round(),
    "cents on a million": lambda e: (1e6 + e / 10).round(2),
    "those and a code": lambda e: np.where(e > 2, 9e9, (1e6 + e).round(2)),
    "long integers": lambda e: 1e15 + e.round(),
    "over many orders": lambda e: np.exp(50 * e) * (e > -1),
    "on two scales": lambda e: np.where(e > 0, e.round(), 1e-20 * e),
    "halves and a code": lambda e: np.where(e > 2, 99_999, (2 * e).round() / 2),
}


@pytest.mark.parametrize("name", DISTINCT)
def test_close_or_small_values_are_not_taken_for_split_ones(rng, name):
    assert [tie(DISTINCT[name](rng.normal(size=300)))[1] for _ in range(20)] == [None] * 20
