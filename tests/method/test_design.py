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
    correlation = dependence.serial_correlation([Sample(w, place.astype(float))], 0).correlation
    assert correlation == pytest.approx(plain / (r @ r) + 7 / (w.size - 7))


def test_unequal_shares_are_judged_no_more_boldly_than_by_the_chi_squared_test():
    def lost(count, size):
        return Sample(np.where(np.arange(size) < count, np.nan, 0), np.zeros(size))

    usual = stats.chi2_contingency([[30, 170], [12, 168]], correction=False).pvalue
    assert usual * (1 - 1e-9) <= attrition.unequal_shares(lost(30, 200), lost(12, 180)) < 1.2 * usual
    assert attrition.unequal_shares(lost(1, 20), lost(0, 400)) > 0.2  # one lost row proves nothing
