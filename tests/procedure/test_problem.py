import math

import numpy as np
import pandas as pd
import pytest
import reference
from examples import answer, answer_but_for_rounding
from hypothesis import given
from hypothesis import strategies as st

import csd

seeds = st.integers(0, 10**6)


def rows(seed, digits=1):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=rng.integers(120, 400)).round(digits)
    return (0.5 * z + rng.normal(size=z.size)).round(1), z, rng.integers(2, size=z.size)


@given(seeds, st.sampled_from(["all", "first"]), st.sampled_from([1, 7]))
def test_whole_test_equals_the_plain_version(seed, ties, digits):
    w, z, g = rows(seed, digits)
    result = csd.group_test(w, z, g, dominant=1, at=0.3, ties=ties, method="paper")
    y, x = (
        w[s][reference.nearest(z[s], 0.3, reference.rule(w[s], z[s], 0.3, ties=ties), ties)] for s in (g == 1, g == 0)
    )
    t = reference.statistic(y, x)
    assert (result.points[0].used_y, result.points[0].used_x, result.statistic) == (y.size, x.size, float(t))
    assert result.pvalue == pytest.approx(float(reference.tail_by_integers(t * y.size * x.size, y.size, x.size)))
    assert result.reject == (result.pvalue <= 0.05) == (result.statistic > result.critical_value)


@given(seeds, st.floats(-1e6, 1e6), st.sampled_from([1e-3, 0.1, 1 / 3, -7.3, 1e9]), st.sampled_from([0.3, "median"]))
def test_groups_ignore_row_order_units_and_increasing_transformations(seed, shift, scale, at):
    w, z, g = rows(seed)
    order = np.random.default_rng(seed).permutation(z.size)
    moved = at if at == "median" else scale * at + shift
    other = csd.group_test(np.exp(w)[order], (scale * z + shift)[order], g[order], dominant=0, at=moved)
    assert answer(other) == answer(csd.group_test(w, z, g, dominant=0, at=at))


@pytest.mark.parametrize("method", ["default", "paper"])
@given(seeds, st.floats(-1e4, 1e4), st.floats(1e-2, 1e6), st.sampled_from(["above", "below"]))
def test_a_cutoff_ignores_them_too(method, seed, shift, scale, at_cutoff):
    w, z, _ = rows(seed)
    order = np.random.default_rng(seed).permutation(z.size)
    options = {"dominant": "below", "at_cutoff": at_cutoff, "method": method}
    other = csd.rd_test((w**3)[order], (scale * z + shift)[order], cutoff=scale * 0.1 + scale * 0.2 + shift, **options)
    assert answer(other) == answer_but_for_rounding(csd.rd_test(w, z, cutoff=0.3, **options))


def test_distances_that_differ_by_rounding_tie_and_real_ones_do_not():
    assert 0.3 - 0.2 != 0.4 - 0.3
    point = csd.dominance_test([1, 2, 3], [0.2, 0.4, 0.9], [1, 2, 3], [0.2, 0.400001, 0.9], at=0.3, q=1).points[0]
    assert (point.used_y, point.used_x) == (2, 1)


def test_tie_rules():
    w, z = np.arange(8), [1, -1, 0, 1, -1, 1, 5, 5]

    def taken(**options):
        return csd.dominance_test(w, z, w, z, at=0, q=3, **options).points[0].y.tolist()

    assert taken() == [0, 1, 2, 3, 4, 5]
    assert taken(ties="first") == [0, 1, 2]
    assert taken(ties="random", seed=1) == taken(ties="random", seed=1)
    counts = np.bincount(np.concatenate([taken(ties="random", seed=seed) for seed in range(300)]).astype(int))
    assert counts[2] == 300 and np.abs(np.delete(counts, 2) - 120).max() < 35


def test_random_ties_without_a_seed_record_one():
    w, z, g = rows(1)
    first = csd.group_test(w, z, g, dominant=0, at=0, ties="random")
    assert first == csd.group_test(w, z, g, dominant=0, at=0, ties="random", seed=first.seed)


def test_the_null_is_that_the_dominant_side_is_higher(table):
    higher_above = table["w"] + 2 * (table["z"] > 0)
    for method, small, large in (("paper", 1e-4, 0.9), ("default", 0.01, 0.5)):  # a line is noisier than a mean
        assert csd.rd_test(higher_above, table["z"], cutoff=0, dominant="below", method=method).pvalue < small
        assert csd.rd_test(higher_above, table["z"], cutoff=0, dominant="above", method=method).pvalue > large
    higher_small = table["w"] + 2 * (table["g"] == "small")
    assert csd.group_test(higher_small, table["z"], table["g"], dominant="large", at=0).pvalue < 1e-4
    assert csd.group_test(higher_small, table["z"], table["g"], dominant="small", at=0).pvalue > 0.9


@pytest.mark.parametrize(("at_cutoff", "below"), [("above", [0, 1]), ("below", [1, 2])])
def test_rows_at_the_cutoff(at_cutoff, below):
    result = csd.rd_test(range(5), [-2, -1, 0, 1, 2], cutoff=0, dominant="below", at_cutoff=at_cutoff, q=2)
    assert result.points[0].y.tolist() == below


def test_quantiles_come_from_the_two_samples_only(table):
    table.loc[table["z"] > 0.5, "g"] = "other"
    result = csd.group_test(
        "w", "z", "g", dominant="small", dominated="large", at=["median", csd.Quantile(0.1)], data=table
    )
    assert [p.at for p in result.points] == pytest.approx(
        table.query("g != 'other'")["z"].quantile([0.5, 0.1]).tolist()
    )


@pytest.mark.parametrize(("at", "overlap"), [([-0.6, 0.0, 0.6], False), ([-0.6, 0.0, 0.01], True)])
def test_several_points(table, at, overlap):
    options = {"dominant": "small", "data": table}
    result = csd.group_test("w", "z", "g", at=at, **options)
    level = 0.05 / 3 if overlap else 1 - 0.95 ** (1 / 3)
    alone = [csd.group_test("w", "z", "g", at=point, alpha=level, **options) for point in at]
    least = min(alone, key=lambda each: each.pvalue)
    assert answer(result) == [answer(each)[0] for each in alone]
    assert result.pvalue == pytest.approx(min(3 * least.pvalue, 1) if overlap else 1 - (1 - least.pvalue) ** 3)
    assert (result.statistic, result.critical_value) == (least.statistic, least.critical_value)
    assert ("Bonferroni" in result.summary()) == overlap


def test_a_tiny_pvalue_survives_the_correction():
    z = np.arange(800)
    result = csd.dominance_test(z, z, z + 1000, z, at=[200, 600], q=151)
    assert result.pvalue == pytest.approx(2 / math.comb(302, 151), rel=1e-9, abs=0)


def test_missing_rows_are_dropped_counted_and_warned_of(table):
    holes = table.copy()
    holes.loc[[0, 1], "w"], holes.loc[[1, 2], "z"], holes.loc[3, "g"] = np.nan, np.nan, None
    with pytest.warns(csd.CSDWarning, match="4 rows were dropped"):
        result = csd.group_test("w", "z", "g", dominant="small", at=0, data=holes)
    assert result.n_dropped == 4
    assert answer(result) == answer(csd.group_test("w", "z", "g", dominant="small", at=0, data=table[4:]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cutoff": 5}, "No rows lie above the cutoff 5: 'z' runs from"),
        ({"cutoff": 0.99}, "Too few rows"),
        ({"cutoff": "0"}, "finite number"),
        ({"cutoff": math.nan}, "finite number"),
        ({"q": 300}, "Choose a smaller q"),
        ({"q": 0}, "at least 1"),
        ({"q": 2.5}, "whole number"),
        ({"q": (1, 2, 3)}, "pair"),
        ({"alpha": 0}, "between 0 and 1"),
        ({"alpha": "0.05"}, "between 0 and 1"),
        ({"rule": "leaveout"}, "Did you mean 'leave-out'"),
        ({"method": "Refined"}, "Did you mean 'refined'"),
        ({"ties": None}, "Choose from"),
        ({"dominant": "left"}, "'below', 'above'"),
        ({"seed": -1}, "seed"),
        ({"data": pd.DataFrame({"W": [1], "z": [1]})}, "Did you mean 'W'"),
        ({"data": pd.DataFrame([[1, 1, 1]], columns=["w", "w", "z"])}, "2 columns named 'w'"),
        ({"data": {"w": [], "z": []}}, "No row has both"),
        ({"data": None}, "pass the table as data="),
    ],
)
def test_bad_input_at_a_cutoff(table, options, message):
    with pytest.raises(csd.InputError, match=message):
        csd.rd_test("w", "z", **{"cutoff": 0, "dominant": "below", "data": table} | options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dominant": "smal"}, "Did you mean 'small'"),
        ({"dominated": "small"}, "two different groups"),
        ({"at": []}, "at is empty"),
        ({"at": [0, 0.0]}, "more than once"),
        ({"at": "mean"}, "'median'"),
        ({"data": {"w": [1, 2, 3], "z": [1, 2, 3], "g": ["small", "b", "c"]}}, "has 3 groups"),
        ({"data": {"w": [1], "z": [1], "g": ["small"]}}, "needs two groups"),
        ({"data": {"w": [1, 2], "z": [1], "g": ["small"]}}, "one value for each row"),
        ({"data": {"w": [None, 2], "z": [1, 2], "g": ["small", "b"]}}, "no complete rows in the sample 'small'"),
    ],
)
def test_bad_input_for_groups(table, options, message):
    with pytest.raises(csd.InputError, match=message):
        csd.group_test("w", "z", "g", **{"at": 0, "dominant": "small", "data": table} | options)
