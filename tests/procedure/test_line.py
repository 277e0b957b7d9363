"""The bias-corrected line: its statistic and law against least squares, its invariances, and its size and power."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import csd
from benchmarks import designs
from csd.comparators import cct_bandwidth
from csd.simulation import draw, replications


def rd(w, z, **options):
    return csd.rd_test(w, z, **{"cutoff": 0, "dominant": "below", "draws": 499} | options)


def sample(seed, n=600, jump=0.4):
    rng = np.random.default_rng(seed)
    z = rng.uniform(-1, 1, n)
    return z + z**2 + jump * (z >= 0) + rng.normal(size=n), z, rng


def corrected_level(w, z, h, b, weights):
    """Fit a parabola within b, take its bend out of the outcome, and fit a line within h."""

    def fit(values, g, degree):
        return np.polyfit(z, values, degree, w=np.sqrt(weights * np.maximum(1 - abs(z) / g, 0)))

    return fit(w - np.multiply.outer(z**2, fit(w, b, 2)[0]), h, 1)[-1]


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([None, 0.5]))
def test_the_statistic_is_the_largest_gap_between_corrected_fits(seed, weighted, bandwidth):
    w, z, rng = sample(seed)
    w, weights = (3 * w).round(), rng.uniform(1, 3, z.size) if weighted else np.ones(z.size)
    point = rd(w, z, bandwidth=bandwidth, weights=weights if weighted else None).points[0]
    below_t = w[:, None] <= np.unique(w)
    sides = zip((z < 0, z >= 0), point.h, point.b, strict=True)
    f_y, f_x = (corrected_level(below_t[rows], z[rows], h, b, weights[rows]) for rows, h, b in sides)
    assert point.statistic == pytest.approx(max((f_y - f_x).max(), 0), abs=1e-9)
    assert bandwidth is None or point.h == point.b == (0.5, 0.5)
    assert point.q_y == np.sum((z < 0) & (z > -point.h[0])) and point.used_x == np.sum((z >= 0) & (z < point.b[1]))


@pytest.mark.parametrize("clustered", [False, True])
def test_the_pvalue_is_that_of_a_plain_multiplier_bootstrap(clustered):
    w, z, rng = sample(1, jump=0.7)
    w, z = w[abs(z) < 0.6].round(), z[abs(z) < 0.6]
    cluster = rng.integers(0, 40, z.size) if clustered else np.arange(z.size)
    signed, kernel = np.zeros(z.size), 1 - abs(z) / 0.6
    for rows, sign in ((z < 0, 1), (z >= 0, -1)):
        level = corrected_level(np.eye(rows.sum()), z[rows], 0.6, 0.6, 1)
        signed[rows] = sign * level
        kernel[rows] /= kernel[rows].sum() * max(level @ level, (np.bincount(cluster[rows], level) ** 2).sum())
    null = np.c_[np.ones(z.size), z * (z < 0), z * (z >= 0)]
    hat = null @ np.linalg.solve(null.T * kernel @ null, null.T * kernel)
    below_t = 1.0 * (w[:, None] <= np.unique(w))
    members = cluster == np.unique(cluster)[:, None]
    terms = members @ (signed[:, None] * (below_t - hat @ below_t)) / np.sqrt(1 - members @ hat.diagonal())[:, None]
    law = (rng.normal(size=(20_000, len(terms))) @ terms).max(axis=1)
    result = rd(w, z, bandwidth=0.6, cluster=cluster if clustered else None, draws=99_999)
    assert 0.01 < result.pvalue < 0.5
    assert result.pvalue == pytest.approx(np.mean(law >= result.statistic), abs=0.01)
    assert result.critical_value == pytest.approx(np.quantile(law, 0.95), rel=0.02)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1, 6]), st.sampled_from([(1e-9, 0), (365.25, 2000), (1e12, -3e12)]))
def test_row_order_units_and_increasing_transformations_change_nothing(seed, digits, units):
    w, z, rng = sample(seed)
    w, z, order, (unit, cutoff) = w.round(digits), z.round(digits), rng.permutation(z.size), units
    cluster, covariate = rng.integers(0, 90, z.size), rng.normal(size=z.size)
    first = rd(w, z, cluster=cluster, covariates=covariate)
    moved = {"cutoff": cutoff, "cluster": 99 - cluster[order], "covariates": 7 - 1e6 * covariate[order]}
    second = rd(np.exp(w)[order], cutoff + unit * z[order], **moved)
    assert second.pvalue == first.pvalue and second.statistic == pytest.approx(first.statistic, abs=1e-6)
    assert second.points[0].h == pytest.approx(unit * np.array(first.points[0].h), rel=1e-6)


def test_reversing_is_naming_the_other_side():
    w, z, _ = sample(2, jump=-0.3)
    assert rd(w, z).reverse().to_dict() == rd(w, z, dominant="above").to_dict()


def test_where_the_bend_is_clear_the_bandwidths_are_those_of_the_rule_for_the_normal_scores(rng):
    z = rng.uniform(-1, 1, 200_000)
    w = np.sign(z) * np.cos(4 * z) + np.cos(2 * z) * abs(z) ** 3 + 3 * rng.normal(size=z.size)
    h, b = cct_bandwidth(stats.norm.ppf((stats.rankdata(w) - 0.5) / w.size), z, cutoff=0)
    point = rd(w, z).points[0]
    assert point.h == pytest.approx((h, h), rel=0.1) and point.b == pytest.approx((b, b), rel=0.1)


def test_a_steep_side_gets_a_narrower_window(rng):
    z = rng.uniform(-1, 1, 8_000)
    w = 30 * np.maximum(z, 0) + rng.normal(size=z.size)
    b_below, b_above = rd(w, z).points[0].b
    inside = (z >= 0) & (z < b_above)
    assert b_above < b_below / 2 and 0.6 < stats.spearmanr(z[inside], w[inside]).statistic < 0.8


def test_q_sets_the_rows_of_a_line_and_ties_widen_them_to_three_values(rng):
    w, z, _ = sample(3)
    point = rd(w, z, q=(50, 70), trend="linear").points[0]
    assert (point.used_y, point.used_x) == (50, 70)
    years = rng.integers(-10, 10, 4_000)
    assert rd(rng.normal(size=4_000), years, q=20, trend="linear").points[0].h == (4, 3)


def test_dates_give_what_their_days_give():
    w, z, _ = sample(4)
    days = (300 * z).round()
    dated = rd(w, pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"), cutoff="2020-01-01", donut="5 days")
    assert dated.pvalue == rd(w, days, donut=5).pvalue


def test_placebos_and_sensitivity_follow_the_line():
    w, z, _ = sample(5, n=2_000)
    result = rd(w, z)
    assert result.placebo(0.5).to_frame()["pvalue"][0] == rd(w[z >= 0], z[z >= 0], cutoff=0.5).pvalue
    curve = rd(w, z, bandwidth=0.4).sensitivity(step=0.5)
    assert curve.pvalues == tuple(rd(w, z, bandwidth=0.4 * c).pvalue for c in (0.5, 1, 1.5, 2))


@pytest.mark.parametrize(("design", "options"), [("4a", {"method": "default"}), ("1c", {"trend": "linear"})])
def test_the_engine_makes_the_same_test(design, options):
    table = replications(design, reps=3, seed=1, **options)
    for replication, rows in table.groupby("replication"):
        y, z_y, x, z_x = draw(design, replication, seed=1)
        if design == "4a":
            result = csd.rd_test(np.r_[y, x], np.r_[z_y, z_x], cutoff=0, dominant="above", alpha=0.1)
        else:
            result = csd.dominance_test(y, z_y, x, z_x, at=rows["at"].tolist(), alpha=0.1, **options)
        assert result.trend == "linear" and result.reject == rows["reject"].iloc[0]
        assert [point.statistic for point in result.points] == pytest.approx(rows["statistic"].tolist())


def test_what_no_line_can_fit_is_refused(rng):
    z = rng.integers(-2, 5, 400)
    with pytest.raises(csd.InputError, match="3 distinct values.*finds 2 below"):
        rd(rng.normal(size=400), z, trend="linear")
    w, z, _ = sample(6)
    with pytest.raises(csd.InputError, match="Widen bandwidth"):
        rd(w, z, trend="linear", bandwidth=0.001)


def rate(test, samples):
    return np.mean([test(np.random.default_rng([9, index])).reject for index in range(samples)])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2Z + e, 500", "sin(5Z) + e", "Z/10 + e, whole years", "30 max(Z, 0) + e"])
def test_a_slope_does_not_pass_for_a_jump(name):
    n, make = (designs.NORMAL | designs.OTHERS)[name]
    assert rate(lambda rng: rd(*make(rng, n, 0)), 400) <= 0.085 + 0.02  # the paper's test rejects 20% or more


@pytest.mark.slow
def test_a_cutoff_in_the_tail_keeps_its_power():
    _, make = designs.NORMAL["e - Z/2, cutoff in a tail"]
    assert rate(lambda rng: rd(*make(rng, 2_600, 0.7)), 100) > 0.7


@pytest.mark.slow
def test_a_donut_and_groups_keep_the_level():
    _, make = designs.NORMAL["2Z + e, 500"]
    assert rate(lambda rng: rd(*make(rng, 2_000, 0), donut=0.1), 300) <= 0.09

    def groups(rng):  # whose covariates lean opposite ways, under one curve
        z_y, z_x = rng.normal(-0.7, 1, 800), rng.normal(0.7, 1, 800)
        y, x = (rng.normal(2 * z + np.sin(2 * z)) for z in (z_y, z_x))
        return csd.dominance_test(y, z_y, x, z_x, at=0, trend="linear", draws=499)

    assert 0.01 <= rate(groups, 300) <= 0.09
