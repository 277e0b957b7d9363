"""Covariates at a cutoff: the forms that they come in, what is refused, and the level and power with them."""

import json

import numpy as np
import pandas as pd
import pytest

import csd
from csd._cli import main


def towns(rng, n=1_500, jump=0.0):
    z, age, region = rng.uniform(-1, 1, n), rng.normal(size=n), rng.integers(0, 3, n)
    w = np.maximum(z + 1.5 * age + region - 1 + jump * (z >= 0) + rng.normal(size=n), 0)
    return pd.DataFrame({"w": w, "z": z, "age": age, "region": np.array(["north", "south", "west"])[region]})


def rd(data, covariates, outcome="w", **options):
    return csd.rd_test(outcome, "z", cutoff=0, dominant="below", data=data, covariates=covariates, draws=499, **options)


def test_the_gap_is_the_jump_in_a_regression_on_the_covariates(rng):
    data = towns(rng, jump=0.5).eval("w = w > 1").query("abs(z) < 0.5")
    above, root = 1.0 * (data["z"] >= 0), np.sqrt(1 - data[["z"]].abs().to_numpy() / 0.5)
    covariates = np.c_[data["age"], data["region"] == "south", data["region"] == "west"]

    def fit(outcome, degree, *more):
        columns = np.column_stack([side * data["z"] ** k for k in range(degree + 1) for side in (above, 1)] + [*more])
        return np.linalg.lstsq(columns * root, outcome * root.ravel())[0]

    slopes = fit(data["w"], 1, covariates)[4:]
    jump = fit(data["w"] - covariates @ slopes, 2)[0]  # with b = h, the corrected line is a parabola
    result = rd(data, ["age", "region"], bandwidth=0.5)
    assert result.statistic == pytest.approx(jump) and result.covariates == ("age", "region")
    assert result.mean_effect().to_frame()["effect"][0] == pytest.approx(jump)


def test_every_form_and_any_redundant_column_give_one_result(rng):
    data = towns(rng, jump=0.3)
    dummies = pd.get_dummies(data["region"])
    more = data.join(dummies).assign(one=1, months=12 * data["age"] + 5, kind=data["region"].astype("category"))
    more["born"] = pd.Timestamp("2000-01-01") - pd.to_timedelta(1000 * data["age"], "D")
    expected = rd(data, ["age", "region"])
    for names in (["kind", "born"], ["age", "south", "west"], ["one", "age", "months", "age", "region", *dummies]):
        result = rd(more, names)
        assert result.statistic == pytest.approx(expected.statistic, abs=1e-6) and result.pvalue == expected.pvalue
    table = data[["age", "region"]]
    for form in (table, dict(table), [data["age"], list(data["region"])], np.c_[data["age"], dummies]):
        assert (
            csd.rd_test(data["w"], data["z"], cutoff=0, dominant="below", covariates=form, draws=499).pvalue
            == expected.pvalue
        )
    assert rd(more, "one").pvalue == rd(more, []).pvalue == rd(data, None).pvalue


def test_rows_that_lack_a_covariate_are_dropped_and_counted(rng):
    data = towns(rng)
    data.loc[:9, "age"], data.loc[10:14, "region"] = np.nan, None
    result = rd(data, ["age", "region"])
    assert result.n_dropped == 15 and result.pvalue == rd(data.dropna(), ["age", "region"]).pvalue
    assert "'age' (10), 'region' (5)" in result.notes[0]


def test_a_covariate_that_jumps_gets_a_note(rng):
    data = towns(rng)
    data = data.assign(grant=data["z"] >= 0, income=rng.normal(2.0 * (data["z"] >= 0)))
    assert not rd(data, ["age", "region"]).notes
    (note,) = rd(data, ["age", "grant", "income"]).notes
    assert "'grant', 'income' jump at the cutoff" in note


@pytest.mark.parametrize(
    ("covariates", "options", "message"),
    [
        (["age"], {"method": "paper"}, "cannot be used with the paper's plain neighbours"),
        (["age"], {"method": "permutation"}, "cannot be used"),
        (["age"], {"method": "refined"}, "cannot be used"),
        (["age"], {"q": 50}, "cannot be used"),
        (["age"], {"bandwidth": 0.01}, "need a line"),
        (["agee"], {}, "Did you mean 'age'"),
        (["w"], {}, "the outcome itself"),
        (["name"], {}, "categories of 'name'"),
        (["endless"], {}, "infinite"),
        (["mixed"], {}, "only text or categories"),
    ],
)
def test_what_cannot_be_adjusted_for_is_an_error(rng, covariates, options, message):
    data = towns(rng)
    data = data.assign(name=data.index.astype(str), endless=np.inf, mixed=[1.5, "two"] * 750)
    with pytest.raises(csd.InputError, match=message):
        rd(data, covariates, **options)


def test_the_breakdown_slope_refuses_them(rng):
    with pytest.raises(csd.InputError, match="cannot be adjusted for covariates"):
        rd(towns(rng), ["age"]).breakdown()


def test_the_command_adjusts_each_subgroup_but_not_the_balance_table(rng, tmp_path, capsys):
    data = towns(rng, 3_000).assign(half=[0, 1] * 1_500)
    data.to_csv(tmp_path / "towns.csv", index=False)
    command = f"rd {tmp_path / 'towns.csv'} --outcome w --running z --cutoff 0 --dominant below --draws 499 --json"
    assert main(f"{command} --covariates age region --balance age --by half --mean-effect".split()) == 0
    found, half = json.loads(capsys.readouterr().out), data[data["half"] == 1]
    expected = rd(half, ["age", "region"])
    assert found["results"]["w (half = 1)"]["pvalue"] == expected.pvalue
    effect = found["results"]["w (half = 1)"]["mean_effect"]["effects"][0]["effect"]
    assert effect == pytest.approx(expected.mean_effect().to_frame()["effect"][0])
    balance = rd(half, None, "age").mean_effect().to_frame()["effect"][0]
    assert found["balance"]["tests"][1]["effect"] == pytest.approx(balance)


@pytest.mark.slow
def test_they_hold_the_level_with_many_zeros_and_add_power():
    def rate(jump, covariates, samples):
        return np.mean([rd(towns(np.random.default_rng(k), jump=jump), covariates).reject for k in range(samples)])

    assert rate(0, ["age", "region"], 300) <= 0.085
    assert rate(0.7, ["age", "region"], 100) > rate(0.7, None, 100) + 0.15
