"""When the default fits a line, permutes or takes blocks, and that the paper's test stays beside it."""

import numpy as np
import pytest
from scipy import stats

import csd
from benchmarks import designs
from csd._method.dependence import serial_correlation
from csd._method.sample import Sample


def rd(w, z, **options):
    return csd.rd_test(w, z, cutoff=0, dominant="below", draws=499, **options)


def noted(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("options", [{"q": 40}, {"rule": "rho0"}, {"ties": "first"}, {"method": "paper"}])
def test_the_papers_options_keep_its_neighbours(table, options):
    result = rd(table["w"], table["z"], **options)
    point = result.points[0]
    exact = stats.ks_2samp(point.y, point.x, alternative="greater", method="exact").pvalue
    assert result.trend is None and result.pvalue == result.paper_pvalue == pytest.approx(exact)
    assert "paper's own test" not in result.summary()


def test_the_papers_pvalue_ignores_all_our_options_and_is_printed(table, rng):
    papers = rd(table["w"], table["z"], method="paper").pvalue
    ours = {"cluster": rng.integers(0, 50, 400), "weights": rng.uniform(1, 2, 400), "covariates": table["g"]}
    for options in ({}, {"bandwidth": 0.6}, ours):
        result = rd(table["w"], table["z"], **options)
        assert (result.trend, result.method) == ("linear", "default")
        assert result.paper_pvalue == result.to_dict()["paper_pvalue"] == papers != result.pvalue
        assert "paper's own test gives p" in result.summary() and "own window gives p" in result.to_latex()
    assert csd.table({"w": result}).to_frame()["paper_pvalue"][0] == papers


def test_samples_on_different_sides_get_the_line_and_others_do_not(table):
    below, above = table[table["z"] < 0], table[table["z"] >= 0]
    apart = csd.dominance_test(below["w"], below["z"], above["w"], above["z"], at=0, draws=499)
    assert apart.pvalue == rd(table["w"], table["z"]).pvalue
    assert csd.dominance_test(table["w"], table["z"], above["w"] + 0.1, above["z"], at=0).trend == "linear"
    assert csd.group_test("w", "z", "g", dominant="small", at=0, data=table).trend is None


@pytest.mark.parametrize("z", [np.repeat([-2, -1, 0, 1], 100), np.arange(-15, 100)], ids=["values", "rows"])
def test_with_too_little_for_a_line_it_takes_the_neighbours_and_says_so(rng, z):
    result = rd(rng.normal(size=z.size), z)
    assert result.trend is None and result.pvalue == result.paper_pvalue and noted(result, "A line needs")


def test_tied_outcomes_get_the_permutation_law_and_no_note():
    y, x, z = np.repeat([0, 1, 2], [5, 2, 1]), np.repeat([0, 1, 2], [1, 3, 4]), np.zeros(8)

    def gap(a, b):
        return max(np.mean(a <= t) - np.mean(b <= t) for t in (0, 1, 2))

    result = csd.dominance_test(y, z, x, z, at=0, q=8)
    listed = stats.permutation_test((y, x), gap, alternative="greater", n_resamples=np.inf).pvalue
    assert result.pvalue == pytest.approx(listed) and result.pvalue < result.paper_pvalue and not result.notes
    assert csd.dominance_test(y, z, x, z, at=0, q=8, method="paper").permutation_pvalue == result.pvalue


def test_a_panel_is_tested_as_if_its_units_were_named(rng):
    w, z = designs.panel(rng, 3_600, 0.2)
    result, named = rd(w, z), rd(w, z, cluster=np.arange(900).repeat(4))
    assert "blocks of correlated rows" in result.procedure and result.cluster is None and not result.notes
    assert result.critical_value == pytest.approx(named.critical_value, rel=0.1)
    order = rng.permutation(z.size)
    assert rd(np.exp(w[order]), 100 * z[order]).pvalue == result.pvalue
    assert noted(rd(w, z, method="paper"), "correlated outcomes")


@pytest.mark.slow
def test_a_trifling_correlation_changes_nothing(rng):
    z, e = np.arange(3_000_000) - 1_500_000, rng.normal(size=3_000_001)
    w = e[1:] + 0.035 * e[:-1]
    found = serial_correlation([Sample(w[z < 0], z[z < 0] * 1.0), Sample(w[z >= 0], z[z >= 0] * 1.0)], 0)
    assert found.pvalue < 0.01 and found.correlation < 0.05  # clear, but small
    for result in (rd(w, z), rd(w, z, method="paper")):
        assert result.n_clusters is None and not noted(result, "correlated")


def test_a_small_correlation_that_many_rows_share_changes_no_number_but_a_rejection_gets_a_note(rng):
    z = rng.integers(-20, 20, 40_000)
    w = 0.1 * rng.normal(size=40)[z] + rng.normal(size=z.size)  # a correlation of 0.01
    raised, mirrored = rd(w + (z >= 0), z), rd(np.r_[w, w], np.r_[z + 0.5, -0.5 - z])
    assert raised.reject and raised.n_clusters is None and noted(raised, "shock of its own")
    assert noted(rd(w - (z >= 0), z).reverse(), "shock of its own")
    assert not mirrored.reject and not noted(mirrored, "correlated")


def test_neighbours_that_span_too_few_blocks_get_a_note(rng):
    result = rd(*designs.cohorts(rng, 3_000, 0), q=30)
    assert result.n_clusters is None and noted(result, "raise q= until")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["A panel of 900 units", "600 steps of AR(0.65)", "Cohorts with shocks"])
def test_blocks_hold_the_level_and_still_find_a_large_jump(name):
    n, make = designs.DEPENDENT[name]
    size, power = (
        np.mean([rd(*make(np.random.default_rng([3, index]), n, jump)).reject for index in range(samples)])
        for jump, samples in ((0, 250), (3, 60))
    )
    assert size <= 0.1 and power >= 0.35  # the cohorts have about a half


RECORDINGS = {
    "cap": lambda w: np.minimum(w, 8),
    "floor": lambda w: np.maximum(w, 6),
    "whole numbers": np.round,
}


@pytest.mark.parametrize("record", RECORDINGS.values(), ids=RECORDINGS)
def test_a_difference_of_recording_is_named_until_both_samples_share_it(rng, record):
    (y, x), (z_y, z_x) = rng.normal(7, 1.2, (2, 1_000)).round(2), rng.uniform(-1, 1, (2, 1_000))
    assert noted(csd.dominance_test(record(y), z_y, x, z_x, at=0), "recorded differently")
    assert noted(csd.dominance_test(y, z_y, record(x), z_x, at=0), "recorded differently")
    assert not noted(csd.dominance_test(record(y), z_y, record(x), z_x, at=0), "recorded differently")


def test_real_effects_and_shared_outcomes_are_not_taken_for_recording(rng):
    z = rng.uniform(-1, 1, 2_000)
    for w in (rng.poisson(2 + 5 * (z > 0)), np.maximum(rng.normal(3 * (z > 0)), 0), rng.random(2_000) < 0.5 * (z > 0)):
        assert not noted(rd(w, z), "recorded differently")
    school = rng.integers(0, 30, 2_000) + 30 * (z > 0)
    assert not noted(rd(rng.normal(size=60)[school], z, cluster=school), "recorded differently")
