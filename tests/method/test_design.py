"""The arithmetic of the design's checks, against plain versions of it."""

import math
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.special import expit

from csd._method import attrition, density, dependence, histogram
from csd._method.near_ties import split_value
from csd._method.sample import Sample
from csd._method.scores import cluster_sums, t_test


def sides(z):
    z = np.sort(z).astype(float)
    return [density.units(Sample(np.zeros(side.size), side)) for side in (z[z < 0], z[z >= 0])]


def test_the_jump_is_the_score_test_of_a_logit_on_the_rows(rng):
    z = np.r_[rng.integers(-60, 0, 900), rng.integers(0, 60, 1200)]
    cells = histogram.around(*sides(z), 0)
    assert (cells.centre, cells.start, cells.width) == (-0.5, 0, 1) and cells.count <= density.BARS + 2
    bins = cells.merged(density.BARS)
    near = z[np.abs(z + 0.5) < bins.count * bins.width]
    d, above = (np.abs(near + 0.5) // bins.width + 0.5) * bins.width, near >= 0
    p = expit(optimize.brentq(lambda b: d @ (above - expit(b * d)), -1, 1) * d)
    root = np.sqrt(p * (1 - p))
    residual = 1 - d * np.linalg.lstsq((root * d)[:, None], root)[0]
    fit = optimize.root(lambda c: np.array([d**0, d]) @ (above - expit(c[0] + c[1] * d)), [0, 0]).x
    jump = density.jump(*sides(z), cells)
    assert jump.pvalue == pytest.approx(stats.ttest_1samp(residual * (above - p), 0).pvalue)
    assert (jump.a, jump.b, jump.lumpiness) == pytest.approx((*fit, 1))


def test_a_geometric_density_has_no_jump_and_a_tripled_side_has_that_ratio():
    values = np.arange(-12, 12)
    counts = np.rint(3000 * 1.1**values).astype(int)
    for factor in (1, 3):
        z = values.repeat(counts * np.where(values < 0, 1, factor))
        jump = density.jump(*sides(z), histogram.around(*sides(z), 0))
        assert math.exp(jump.a) == pytest.approx(factor, rel=1e-3) and (jump.pvalue > 0.9) == (factor == 1)


@given(st.sampled_from([1, 0.1, 1 / 12, 7]), st.floats(0.01, 1), st.integers(0, 3), st.integers(1, 40))
def test_every_bin_of_a_grid_holds_equally_many_values(step, place, donut, each):
    z = (np.r_[np.arange(-300, -donut), np.arange(donut, 300)] + 1 - place).repeat(each) * step
    below, above = sides(z)
    bins = histogram.around(below, above, 0).merged(density.BARS)
    counts = [np.bincount(bins.of(bins.rows(side, bins.count).z)) for side in (below, above)]
    assert np.shape(counts) == (2, bins.count) and np.ptp(counts) == 0


def test_lumpiness_is_the_rows_in_a_unit(rng):
    z = rng.uniform(-1, 1, 20_000).repeat(4)
    assert density.jump(*sides(z), histogram.around(*sides(z), 0)).lumpiness == pytest.approx(4, rel=0.25)


def test_cluster_sums_and_their_t_test(rng):
    scores = rng.normal(0.3, 1, 6)
    sums = cluster_sums(scores, np.array([7, 2, -1, 7, -1, 2]))
    assert sums == pytest.approx([scores[1] + scores[5], scores[0] + scores[3], scores[2], scores[4]])
    assert t_test(sums) == pytest.approx(stats.ttest_1samp(sums, 0).pvalue)


def test_the_products_are_their_average_over_every_order_of_the_ties(rng):
    counts = np.array([1, 3, 2, 1, 1, 3, 1, 2, 1, 1, 2, 1, 1, 1])
    place = np.arange(counts.size).repeat(counts)
    w = rng.integers(9, size=place.size).astype(float)
    rank = (stats.rankdata(w) - 0.5) / w.size
    r = rank - np.polynomial.Polynomial.fit(place, rank, 6)(place)
    orders = product(*(permutations(r[place == value]) for value in range(counts.size)))
    plain = np.mean([row[1:] @ row[:-1] for row in map(np.concatenate, orders)])
    correlation, _ = dependence.serial_correlation([Sample(w, place.astype(float))], 0)
    assert correlation == pytest.approx(plain / (r @ r) + 7 / (w.size - 7))


def test_unequal_shares_are_judged_no_more_boldly_than_by_the_chi_squared_test():
    def lost(count, size):
        return Sample(np.where(np.arange(size) < count, np.nan, 0), np.zeros(size))

    usual = stats.chi2_contingency([[30, 170], [12, 168]], correction=False).pvalue
    assert usual * (1 - 1e-9) <= attrition.unequal_shares(lost(30, 200), lost(12, 180)) < 1.2 * usual
    assert attrition.unequal_shares(lost(1, 20), lost(0, 400)) > 0.2  # one lost row proves nothing


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize(("base", "factor"), [(0, 1), (0, 100), (0, 1e-20), (50, 1 / 12)])
@pytest.mark.parametrize("steps", [[0.1, 0.2, 0.5], [-0.1, 0, 0.1]])
def test_split_values_are_found_and_the_tolerance_joins_just_those(rng, kind, base, factor, steps):
    z, step = (base + rng.integers(10, 160, 400) / 10).astype(kind), rng.choice(steps, 400).astype(kind)
    outcomes = ((z + step).round(1) - z).astype(float) * factor
    split = split_value(outcomes)
    assert 0 < split.high - split.low < split.tolerance
    assert np.count_nonzero(np.diff(np.sort(outcomes)) > split.tolerance) == 2


def test_a_residue_in_place_of_zero_and_thirds_with_three_digits_are_found(rng):
    amount, (a, b) = (
        rng.lognormal(3, 1, 300).round(2) * rng.integers(2, size=300),
        rng.uniform(10, 100, (2, 300)).round(2),
    )
    assert abs(split_value(amount + a + b - a - b).high) < 1e-13
    thirds = rng.integers(4, size=100) / 3
    assert split_value(np.r_[thirds, thirds.round(3)]).low in (0.333, 2 / 3)


def test_the_sign_of_a_zero_does_not_show():
    assert repr(split_value(np.repeat([-0.0, 2e-16, 0.1], 5)).low) == "0.0"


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
    assert [split_value(DISTINCT[name](rng.normal(size=300))) for _ in range(20)] == [None] * 20
