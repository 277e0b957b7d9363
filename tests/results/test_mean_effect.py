"""The mean effect against least squares, rdrobust and Welch's interval, and the direction of every effect."""

import json
import os
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import python
from scipy import stats

import csd

RDROBUST = """
import json, sys, unittest.mock
import pandas as pd
sys.modules["plotnine"] = sys.modules["plotnine.options"] = unittest.mock.MagicMock()  # only its plots need that
from rdrobust import rdrobust
data = pd.read_csv("data.csv")
for h, b, columns in json.load(open("cases.json")):
    more = {role: data[name] for role, name in columns.items()}
    print(rdrobust(data["w"], data["z"], h=h, b=b, **more).coef.iloc[1, 0])
"""
EVERY = {"covariates": ["age"], "treatment": "treated", "weights": "weight"}
OPTIONS = [{}, *({name: column} for name, column in EVERY.items()), EVERY]


def fuzzy(rng, n=2_000, stage=0.5):
    z, age = rng.uniform(-1, 1, n), rng.normal(size=n)
    ability = rng.random(n)
    treated = 1.0 * (ability < 0.2 + stage * (z >= 0))
    w = z + z**2 + age + ability + treated + rng.normal(size=n)
    return pd.DataFrame({"w": w, "z": z, "age": age, "treated": treated, "weight": rng.uniform(1, 3, n)})


def rd(data, dominant="below", outcome="w", **options):
    return csd.rd_test(outcome, "z", cutoff=0, dominant=dominant, data=data, draws=99, **options)


def interval(result):
    return result.mean_effect().to_frame().iloc[0][["effect", "lower", "upper"]].tolist()


def corrected_by_regressions(data, h, b, covariates=(), treatment=None, weights=None):
    """Return the estimate of Calonico, Cattaneo and Titiunik (2014), with covariates as they and Farrell (2019) do."""
    z, sides = data["z"].to_numpy(), np.c_[data["z"] < 0, data["z"] >= 0]
    sampling = data[weights].to_numpy() if weights else 1

    def fit(values, widths, degree, *more):
        columns = np.column_stack([*(sides * z[:, None] ** k for k in range(degree + 1)), *more])
        root = np.sqrt(sampling * np.maximum(1 - abs(z) / (sides @ widths), 0) / (sides @ widths))
        return np.linalg.lstsq(columns * root[:, None], values * root)[0]

    def jumps(name):
        others = data[list(covariates)].to_numpy()
        values = data[name].to_numpy() - others @ fit(data[name].to_numpy(), h, 1, others)[4:]
        straightened = values - z**2 * (sides @ fit(values, b, 2)[4:])
        return [np.diff(fit(each, h, 1)[:2])[0] for each in (values, straightened)]

    (plain, corrected), (stage, corrected_stage) = jumps("w"), jumps(treatment) if treatment else (1, 1)
    return plain / stage + (corrected - plain) / stage - plain * (corrected_stage - stage) / stage**2


@pytest.mark.parametrize("bandwidth", [None, 0.4])
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_it_is_the_bias_corrected_estimate_by_least_squares(rng, options, bandwidth):
    data = fuzzy(rng)
    result = rd(data, bandwidth=bandwidth, **options)
    h, b = result.points[0].h, result.points[0].b
    assert (h == b) == (bandwidth is not None)
    assert interval(result)[0] == pytest.approx(corrected_by_regressions(data, h, b, **options), rel=1e-9)


@pytest.fixture
def folder_of_rdrobust(tmp_path):
    """The copy that can be imported, or else one installed for this test."""
    if found := find_spec("rdrobust"):
        return Path(found.origin).parents[1]
    if not os.environ.get("CI"):
        pytest.skip("needs rdrobust; install it, or set CI=true to fetch it")
    assert python("-m", "pip", "install", "--no-deps", "--target", tmp_path, "rdrobust==2.1.1").returncode == 0
    return tmp_path


def test_it_is_the_bias_corrected_estimate_of_rdrobust(rng, tmp_path, folder_of_rdrobust):
    data, cases, ours = fuzzy(rng), [], []
    theirs = {"covariates": "covs", "treatment": "fuzzy", "weights": "weights"}
    for options in OPTIONS:
        for bandwidth in (None, 0.4):
            result = rd(data, bandwidth=bandwidth, **options)
            cases.append([result.points[0].h, result.points[0].b, {theirs[k]: v for k, v in options.items()}])
            ours.append(interval(result)[0])
    data.to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "cases.json").write_text(json.dumps(cases), encoding="utf-8")
    found = python("-c", RDROBUST, root=folder_of_rdrobust, cwd=tmp_path)
    assert list(map(float, found.stdout.split())) == pytest.approx(ours, rel=1e-7), found.stderr


def test_on_plain_neighbours_the_interval_is_welchs(rng):
    y, x, z = rng.normal(size=60), rng.normal(1, 2, 60), np.zeros(60)
    welch = stats.ttest_ind(x, y, equal_var=False).confidence_interval()
    found = interval(csd.dominance_test(y, z, x, z, at=0, q=60))
    assert found == pytest.approx([x.mean() - y.mean(), *welch], abs=0.005)


def test_at_a_cutoff_every_effect_is_above_minus_below(rng):
    data = fuzzy(rng).eval("w = w + 5 * (z >= 0)")
    for options in ({}, {"method": "paper"}):
        below, above = rd(data, **options), rd(data, "above", **options)
        assert interval(below) == pytest.approx(interval(above)) and interval(above)[1] > 3
        assert above.quantile_effects().to_frame().equals(below.quantile_effects().to_frame())
        assert above.quantile_effects().reading == "higher" and "above minus below" in above.mean_effect().summary()
        assert csd.table({"w": above}).to_frame()["lower"][0] > 3


def test_the_reading_says_where_a_side_is_higher(rng):
    y, z = rng.normal(size=1_000), np.zeros(1_000)
    for x, reading in ((y - 1, "lower"), (y, "inconclusive"), (3 * y, "cross")):
        effects = csd.dominance_test(y, z, x, z, at=0, q=1_000).quantile_effects([0.1, 0.5, 0.9])
        assert effects.reading == effects.to_dict()["reading"] == reading
    assert "higher at the quantile 0.9, and lower at the quantile 0.1" in effects.summary()


def test_a_balance_table_shows_means_of_whole_numbers(rng):
    result = rd(fuzzy(rng).eval("age = (age > 1) * 1"), outcome="age")
    line = csd.table({"age": result}, two_sided=True).to_frame().iloc[0]
    assert line[["effect", "lower", "upper"]].tolist() == interval(result) and line["lower"] < line["upper"]


def test_no_first_stage_gives_no_limits_and_an_infinite_outcome_no_mean(rng):
    data = fuzzy(rng)
    above = data[data["z"] > 0]
    mirrored = pd.concat([above, above.assign(z=-above["z"], w=rng.normal(size=len(above)))], ignore_index=True)
    result = rd(mirrored, treatment="treated", bandwidth=0.5)
    assert result.first_stage.jump == pytest.approx(0, abs=1e-12) and interval(result)[1:] == [-np.inf, np.inf]
    nearest = mirrored["z"].abs().idxmin()
    mirrored.loc[nearest, "treated"] = 1 - mirrored.loc[nearest, "treated"]  # a jump, but well within chance
    result = rd(mirrored, treatment="treated", bandwidth=0.5)
    assert abs(result.first_stage.jump) > 1e-3 and np.isfinite(interval(result)[0])
    assert interval(result)[1:] == [-np.inf, np.inf]
    result = rd(data.assign(w=data["w"].where(data["age"] < 1, np.inf)))
    with pytest.raises(csd.InputError, match="has no mean"):
        result.mean_effect()
    assert np.isnan(csd.table({"w": result}, two_sided=True).to_frame()["effect"][0])


@pytest.mark.slow
@pytest.mark.parametrize(("options", "truth"), [({}, 0.5), ({"treatment": "treated", "covariates": ["age"]}, 1)])
def test_the_interval_covers(options, truth):
    _, lower, upper = np.transpose([interval(rd(fuzzy(np.random.default_rng(k)), **options)) for k in range(250)])
    assert np.mean((lower <= truth) & (truth <= upper)) >= 0.91 and np.median(upper - lower) < 3
