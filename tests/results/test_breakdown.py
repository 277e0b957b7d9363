"""The breakdown slope."""

import json
import math

import numpy as np
import pytest
from examples import groups, rd, survey
from hypothesis import given, settings
from hypothesis import strategies as st

import csd

FLIPPED = [{"cluster": "c"}, {"weights": "v"}, {"cluster": "c", "weights": "v"}]


def jumping(seed, n=600, **kind):
    data = survey(seed, n, **kind)
    return data.assign(w=data["w"] + 2 * (data["z"] > 0) + data["g"])


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([{}, {}, {}, *FLIPPED]), st.booleans())
def test_the_slope_is_where_the_decision_changes_in_any_unit_and_row_order(seed, options, coarse):
    data = jumping(seed, coarse=coarse)
    result = rd(data, q=80, method="paper", draws=199, **options)
    bound = result.breakdown(draws=299)
    assert bound.pvalue(0) == pytest.approx(result.pvalue) and (bound.slope > 0) == result.reject
    assert bound.exact == (not options)
    if result.reject:
        pvalues = [bound.pvalue(bound.slope * multiple) for multiple in (0, 0.5, 1, 1.01, 3)]
        assert pvalues == sorted(pvalues) and pvalues[2] <= 0.05 < pvalues[3]
        assert 0.9 * bound.slope < float(bound.summary().split()[2].rstrip(".")) <= bound.slope
    changed = data.sample(frac=1, random_state=1).assign(w=np.exp(data["w"]), z=data["z"] * 4)
    again = rd(changed, q=80, method="paper", draws=199, **options).breakdown(draws=299)
    assert (4 * again.slope, 4 * again.fitted) == pytest.approx((bound.slope, bound.fitted))


def test_a_tiny_slope_gives_the_papers_exact_pvalue(table):
    result = rd(table.assign(w=table["w"] + 0.4 * (table["z"] > 0)), method="paper")
    assert 0.005 < result.pvalue < 0.5
    assert result.breakdown(draws=50_000).pvalue(1e-12) == pytest.approx(result.pvalue, abs=0.006)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["uniform", "whole years"])
def test_the_true_bound_holds_the_level_where_the_papers_test_does_not(kind, rng):
    rejections = []
    for seed in range(200):
        if kind == "uniform":  # every CDF moves at the bound, so this is the worst case
            z = rng.uniform(-1, 1, 2000)
            w, true, options = z + rng.random(z.size), 1.0, {"q": 150}
        else:
            z = rng.integers(-20, 20, 32_000)
            w, true, options = rng.normal(0.3 * z), 0.3 / math.sqrt(2 * math.pi), {}
        plain = csd.rd_test(w, z, cutoff=0, dominant="below", method="paper", **options)
        rejections.append([plain.reject, plain.breakdown(draws=99, seed=seed).pvalue(true) <= 0.05])
    plain, bounded = np.mean(rejections, axis=0)
    assert plain > 0.5 and 0 < bounded < 0.085


def test_the_fitted_slope_has_its_sign_and_says_whether_it_favours_a_rejection(rng):
    z = rng.uniform(-1, 1, 20_000)
    for beta, words in ((1, "add about"), (-1, "do not favour")):
        w = rng.normal(beta * z + 1.5 * (z > 0))
        bound = csd.rd_test(w, z, cutoff=0, dominant="below", bandwidth=1, method="paper").breakdown()
        assert bound.fitted == pytest.approx(-beta / math.sqrt(2 * math.pi), abs=0.1) and words in bound.summary()
        # A triangular fit to the 10,000 b rows within the default's b, where about half the outcomes lie below t.
        b, frame = np.array(csd.rd_test(w, z, cutoff=0, dominant="below", draws=19).points[0].b), bound.to_frame()
        assert frame["window"].tolist() == pytest.approx(b, abs=0.002)
        assert frame["se"].tolist() == pytest.approx(0.5 * np.sqrt(19.2 / (10_000 * b)) / b, rel=0.15)


def test_past_the_limit_the_approximation_takes_over_and_is_close(rng):
    z = np.repeat([-2, -1, 1, 2], 10_500)
    result = csd.rd_test(rng.normal(0.2 * (z > 0)), z, cutoff=0, dominant="below", method="paper")
    rough, simulated = result.breakdown(), result.breakdown(draws=399)
    assert (rough.exact, rough.draws, simulated.exact) == (False, None, True) and math.isnan(rough.fitted)
    assert rough.slope == pytest.approx((result.statistic - result.critical_value) / 2)
    assert rough.slope == pytest.approx(simulated.slope, rel=0.05)
    with pytest.raises(csd.InputError, match="limit"):
        result.breakdown(draws=10**6)


def test_rows_at_the_target_and_several_targets():
    data = jumping(1, 3000, coarse=True).assign(w=lambda frame: frame["w"] + frame["g"])
    assert groups(data, at=0.5, q=30).breakdown().slope == math.inf
    several = groups(data, at=[-4, 4], q=100).breakdown()
    assert several.slope == several.to_frame()["slope"].max() > several.to_frame()["slope"].min()
    assert several.pvalue(several.slope) <= 0.05 < several.pvalue(1.01 * several.slope)
    z = np.r_[np.zeros(40), 1.0]  # one row off the target cannot undo what the others show
    assert csd.dominance_test(np.arange(41), z, np.arange(41) + 50, z, at=0, q=41).breakdown().slope == math.inf


def test_other_methods_exports_and_bad_arguments():
    data = jumping(2)
    papers = rd(data, method="paper").breakdown(draws=199)
    for options in ({}, {"trend": "linear"}, {"method": "permutation"}):
        assert rd(data, **options).breakdown(draws=199).to_dict() == papers.to_dict()
    for bound in (papers, rd(data).reverse().breakdown(draws=199)):
        json.dumps(bound.to_dict(), allow_nan=False)
        assert bound.plot().axes and "paper's test" in bound.to_latex()
    with pytest.raises(csd.InputError, match="without covariates="):
        rd(data, covariates=["g"]).breakdown()
    assert not rd(data, rule="full").breakdown(draws=99).exact
    for slope in (-1, math.nan, "steep"):
        with pytest.raises(csd.InputError, match="at least 0"):
            bound.pvalue(slope)
    with pytest.raises(csd.InputError, match="draws"):
        rd(data).breakdown(draws=5)
