"""The local linear trend, and the warning that the paper's test needs it."""

import math

import nbformat
import numpy as np
import pytest
import reference
from conftest import ROOT
from hypothesis import given
from hypothesis import strategies as st

import csd
from csd._method.local_linear import bend_weights
from csd.simulation import DESIGNS, Design, draw, replications, simulate
from csd.simulation._draws import batches, rows_of


def lecture():
    """The thirteen designs, as the stress tests define them for the reader."""
    cells = nbformat.read(ROOT / "notebooks" / "09_stress_tests.ipynb", 4).cells
    names = {"np": np, "polyval": np.polynomial.polynomial.polyval, "Design": Design}
    exec(next(cell.source for cell in cells if "designs" in cell.metadata.get("tags", ())), names)
    return names["TUNED"], names["design"]


TUNED, design = lecture()


def rd(w, z, **options):
    return csd.rd_test(w, z, cutoff=0, dominant="below", **options)


def blames_slope(result):
    return any("slope" in note and 'trend="linear"' in note for note in result.notes)


@given(st.integers(0, 10**6), st.sampled_from([0, 2, 12]), st.sampled_from([0, 6]), st.booleans())
def test_the_window_and_the_pvalue_equal_plain_versions(seed, slope, bend, rounded):
    rng = np.random.default_rng(seed)
    z = rng.uniform(-1, 1, 1500)
    w = slope * z + bend * z**2 + 0.3 * (z > 0) + rng.normal(size=z.size)
    w = w.round() if rounded else w
    rule, result, parts = rd(w, z).points[0], rd(w, z, trend="linear"), []
    for side, q, size in ((z < 0, rule.q_y, result.points[0].q_y), (z > 0, rule.q_x, result.points[0].q_x)):
        assert size == reference.trend_window(w[side], z[side], 0, q)
        rows, h = reference.line_rows(z[side], 0, size)
        parts += [w[side][rows], reference.line_weights(z[side][rows], h)]
    assert result.pvalue == pytest.approx(reference.bridge_pvalue(*parts), rel=1e-7)


def test_a_whole_number_covariate_is_widened_to_three_values(rng):
    z = rng.integers(-10, 10, 4000) * 1.0
    w, parts = z / 10 + rng.normal(size=z.size), []
    for side in (z < 0, z >= 0):
        rows, h = reference.line_rows(z[side], 0, 20)
        assert np.unique(z[side][rows]).size == 3
        parts += [w[side][rows], reference.line_weights(z[side][rows], h)]
    assert rd(w, z, q=20, trend="linear").pvalue == pytest.approx(reference.bridge_pvalue(*parts))


def test_too_few_values_are_refused(rng):
    z = rng.choice([-2, -1, 0, 1, 2], 500)
    with pytest.raises(
        csd.InputError, match="at least 3 distinct values of 'running' in each sample, but finds 2 below"
    ):
        rd(rng.normal(size=500), z, trend="linear")
    coarse = Design("coarse", DESIGNS["4a"].y, DESIGNS["4a"].x, 0, lambda n, rng: rng.integers(-2, 3, n), split=True)
    with pytest.raises(csd.InputError, match="at least 3 distinct values"):
        simulate(coarse, reps=3, seed=1, trend="linear")


@pytest.mark.parametrize("name", ["1d", "2c", "4b", "5d", "7d"])
def test_the_engine_equals_the_library(name):
    table = replications(name, reps=12, seed=3, n=600, alpha=0.3, trend="linear")
    for replication, rows in table.groupby("replication"):
        y, z_y, x, z_x = draw(name, replication, seed=3, n=600)
        options = {"alpha": 0.3, "trend": "linear"}
        if DESIGNS[name].split:
            result = csd.rd_test(np.r_[y, x], np.r_[z_y, z_x], cutoff=0, dominant="above", **options)
        else:
            result = csd.dominance_test(y, z_y, x, z_x, at=list(rows["at"]), **options)
        assert [(p.used_y, p.used_x) for p in result.points] == list(zip(rows["used_y"], rows["used_x"], strict=True))
        assert [p.statistic for p in result.points] == pytest.approx(list(rows["statistic"]))
        assert result.reject == rows["reject"].iloc[0]


def test_a_trend_runs_beside_other_methods_but_not_with_them():
    both = simulate("4a", reps=60, seed=1, alpha=0.3, trend=[None, "linear"])["rejection_rate"].tolist()
    alone = [simulate("4a", reps=60, seed=1, alpha=0.3, trend=trend)["rejection_rate"][0] for trend in (None, "linear")]
    assert both == alone
    with pytest.raises(csd.InputError, match="cannot be combined with trend="):
        simulate("4a", reps=5, seed=1, trend="linear", method="permutation")


def rejections(name, outcome, n, covariate, jump=0.0, reps=500, trend=None):
    """Yield the library's result on each simulated sample that the engine rejects."""
    case = design(name, outcome, covariate, jump)
    rejected = replications(case, reps=reps, seed=2, n=n, alpha=0.05, trend=trend)["reject"]
    samples = ((rows_of(y, r), rows_of(x, r)) for y, x in batches(case, n, 2, 0, 10**6) for r in range(y.replications))
    for reject, ((y, z_y), (x, z_x)) in zip(rejected, samples, strict=False):
        if reject:
            yield rd(-np.r_[y, x], np.r_[z_y, z_x], trend=trend)


@pytest.mark.parametrize("case", TUNED, ids=lambda case: f"{case[0]} {case[2]}")
@pytest.mark.slow
def test_false_rejections_without_the_warning_are_few(case):
    results, bound = list(rejections(*case)), 0.12 if "hard" in case[0] else 0.075
    silent = sum(result.reject and not blames_slope(result) for result in results) / 500
    assert silent <= bound + 2 * math.sqrt(bound * (1 - bound) / 500)


def test_the_warning_leaves_true_rejections_alone():
    flat = [blames_slope(result) for result in rejections(*TUNED[0], jump=0.5, reps=200)]
    assert len(flat) > 100 and np.mean(flat) <= 0.15
    huge = [blames_slope(result) for result in rejections(*TUNED[4], jump=4, reps=40)]
    assert len(huge) == 40 and not any(huge)


def test_the_bend_weights_equal_least_squares(rng):
    u, sampling, w = rng.uniform(0, 2, 30), rng.uniform(1, 3, 30), rng.normal(size=30)
    assert bend_weights(u, sampling) @ w == pytest.approx(np.polyfit(u, w, 2, w=np.sqrt(sampling))[0])


def test_a_bend_on_a_coarse_covariate_is_noticed_and_a_jump_is_left_alone():
    def warned(*case, **options):
        return [any("A bend" in note for note in r.notes) for r in rejections(*case, trend="linear", **options)]

    marks = "marks", lambda z, e: 0.3 * z + e, 32_000, lambda n, rng: rng.integers(-10, 10, n)
    false = warned(*marks, reps=150)
    assert len(false) > 0.15 * 150 and false.count(False) <= 0.075 * 150
    assert warned(*marks, jump=0.5, reps=10) == [False] * 10
    assert np.mean(warned(*TUNED[0], jump=0.5, reps=100)) <= 0.1


def test_a_trend_repairs_two_groups_whose_covariates_lean_apart(rng):
    def rejects():
        z_y, z_x = rng.normal(-1.5, 1, 300), rng.normal(1.5, 1, 300)
        y, x = 2 * z_y + rng.normal(size=300), 2 * z_x + rng.normal(size=300)
        return [csd.dominance_test(y, z_y, x, z_x, at=0, q=70, trend=trend).reject for trend in (None, "linear")]

    without, with_trend = np.mean([rejects() for _ in range(200)], axis=0)
    assert without > 0.5 and with_trend < 0.11


def test_clusters_and_a_slope_together(rng):
    def rejects():
        room = np.repeat(np.arange(200), 8)
        z = rng.uniform(-1, 1, 200)[room]
        w = 2 * z + 0.6 * rng.normal(size=200)[room] + 0.8 * rng.normal(size=z.size)
        return [rd(w, z, trend="linear", **options).reject for options in ({}, {"cluster": room, "draws": 199})]

    trend_alone, both = np.mean([rejects() for _ in range(300)], axis=0)
    assert trend_alone > 0.15 and 0.01 < both < 0.1


def test_with_clusters_the_warning_agrees_with_the_trend_at_full_draws(rng):
    z, room = np.repeat(np.arange(-10, 10) + 0.5, 200), np.arange(4000) // 4
    noise, pvalues = rng.normal(size=z.size), []
    for jump in np.arange(0, 1, 0.05):
        w = 0.3 * z + noise + jump * (z > 0)
        if (plain := rd(w, z, cluster=room)).reject:
            pvalues.append(rd(w, z, cluster=room, trend="linear").pvalue)
            assert blames_slope(plain) == (pvalues[-1] > 0.05)
    assert np.histogram(pvalues, [0, 0.01, 0.05, 0.125, 1])[0].all()  # clear and close cases, on both sides


def test_the_check_for_a_slope_cannot_refuse_a_test_within_the_limit(rng, monkeypatch):
    z = np.repeat(np.arange(-10, 10) + 0.5, 200)
    monkeypatch.setattr("csd._method.sign_flips.MAX_WORK", 400 * 999)
    assert blames_slope(rd(rng.normal(0.5 * z), z, cluster=np.arange(4000) // 4, draws=999))


def test_the_floor_of_the_rule_is_noticed(rng):
    def noticed(n):
        z = rng.uniform(-1, 1, n)
        return any("floor of 10" in note for note in rd(8 * z + rng.normal(size=n), z).notes)

    assert noticed(100) and not noticed(20_000)
