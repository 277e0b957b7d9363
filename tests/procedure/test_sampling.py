"""Clusters and sampling weights, alone and with a trend."""

import json
import math
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
import reference
from conftest import ROOT
from examples import ALL, SUBSETS, answer, answer_but_for_rounding, groups, rd, survey
from hypothesis import given
from hypothesis import strategies as st

import csd
from csd._cli import main
from csd._method.neighbours import DOUBLE
from csd._method.sample import Sample
from csd._method.sign_flips import by_content
from csd._procedure.neighbours import Neighbours
from csd._procedure.weighted import SignFlipComparison


def plain(data, q, weights=None, cluster=None):
    parts = []
    for side in (data[data["z"] < 0], data[data["z"] > 0]):
        rows = reference.nearest(side["z"].to_numpy(), 0, q)
        v = side[weights].to_numpy()[rows] if weights else np.ones(rows.size)
        labels = (side[cluster] if cluster else side.index).to_numpy()[rows]
        parts += [side["w"].to_numpy()[rows], v / v.sum(), labels]
    return reference.all_sign_flips(*parts)


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("options", [{"cluster": "c"}, {"cluster": "c", "weights": "v"}], ids=str)
def test_few_clusters_equal_the_plain_list_of_all_signs(options, coarse):
    data = survey(1, clusters=9, coarse=coarse)
    statistic, law = plain(data, 40, **options)
    result = rd(data, q=40, **options)
    assert result.statistic == pytest.approx(statistic) and result.pvalue == np.mean(law >= statistic - 1e-10)
    assert result.critical_value == pytest.approx(np.sort(law)[::-1][int(0.05 * 512)])
    assert (result.n_clusters, result.pvalue_se, result.draws) == (9, None, None)


def test_weights_alone_flip_rows():
    statistic, law = plain(survey(2), 6, "v")
    assert rd(survey(2), q=6, weights="v").pvalue == np.mean(law >= statistic - 1e-10) < 1


def test_random_signs_agree_with_all_signs_within_their_standard_error():
    data = survey(3, clusters=15)
    exact = rd(data, q=60, cluster="c", draws=2**15)
    simulated = [rd(data, q=60, cluster="c", draws=999, seed=seed) for seed in range(60)]
    pvalues = [result.pvalue for result in simulated]
    assert exact.pvalue_se is None and abs(np.mean(pvalues) - exact.pvalue) < 0.001 + 4 * np.std(pvalues) / 60**0.5
    assert np.std(pvalues) == pytest.approx(np.mean([result.pvalue_se for result in simulated]), rel=0.3)


@pytest.mark.parametrize("method", ["default", "paper"])
@given(st.integers(0, 10**6), st.sampled_from(SUBSETS), st.booleans(), st.booleans())
def test_the_answer_ignores_order_labels_units_and_increasing_transformations(method, seed, options, coarse, at_cutoff):
    data, rng = survey(seed, coarse=coarse), np.random.default_rng(seed)
    first = data["z"] < 0 if at_cutoff else data["g"] == 0
    changed = data.assign(
        w=np.exp(data["w"]),
        z=data["z"] * 37.1,
        c=[(str(label), "x") for label in rng.permutation(40)[data["c"]]],
        v=data["v"] * np.where(first, 1e-7, 3.3),
    ).sample(frac=1, random_state=rng)
    test = partial(rd if at_cutoff else groups, method=method, draws=499, **options)
    before, after = test(data), test(changed)
    shuffled = test(data.sample(frac=1, random_state=rng))
    assert test(data) == before and (before.trend == "linear" or shuffled == before)
    assert answer(shuffled) == answer_but_for_rounding(before) and shuffled.summary() == before.summary()
    assert after.pvalue == before.pvalue and after.statistic == pytest.approx(before.statistic, rel=1e-9)
    assert before.reject == (before.statistic > before.critical_value + 1e-11) == (before.pvalue <= 0.05)


@pytest.mark.parametrize("values", [2, 3, 5])
@pytest.mark.parametrize("options", SUBSETS, ids=str)
def test_row_order_does_not_matter_when_many_small_clusters_are_nearly_alike(options, values, rng):
    data = survey(7, n=2000, clusters=150).assign(w=rng.integers(values, size=2000))
    results = [rd(data.sample(frac=1, random_state=rng), q=150, draws=999, **options) for _ in range(4)]
    assert len({(result.pvalue, round(result.critical_value, 10)) for result in results}) == 1


def test_clusters_of_different_contents_are_never_taken_for_alike(rng):
    contents = [rows for size in range(1, 7) for rows in combinations_with_replacement(range(8), size)]
    feature, sizes = np.concatenate(contents), list(map(len, contents))
    first, second = (by_content(rng.permutation(len(sizes)).repeat(sizes), [feature]) for _ in range(2))
    assert np.array_equal(first, second)


def test_the_three_functions_agree_also_on_clusters_in_both_samples():
    data = survey(4)
    y, x = data[data["g"] == 0], data[data["g"] == 1]
    pairs = {"cluster": (y["c"].astype("category"), x["c"] * 1.0), "weights": (y["v"], x["v"].tolist())}
    apart = csd.dominance_test(y["w"], y["z"], x["w"], x["z"], at=[-0.5, 0.5], trend="linear", **pairs)
    together = groups(data, at=[-0.5, 0.5], **ALL)
    assert (apart.pvalue, apart.n_clusters) == (together.pvalue, together.n_clusters) and apart.n_clusters <= 40


def test_points_that_share_only_clusters_get_bonferroni():
    data = survey(5)
    assert groups(data, at=[-0.6, 0.6], q=20, weights="v").points[0].level > 0.025
    assert groups(data, at=[-0.6, 0.6], q=20, cluster="c").points[0].level == 0.025


def test_a_zero_weight_is_no_row_and_missing_ones_are_counted():
    data = survey(6)
    rest = groups(data.iloc[30:], at="median", **ALL)
    zero = data.assign(v=data["v"].where(data.index >= 30, 0), w=data["w"].where(data.index > 2))
    assert groups(zero, at="median", **ALL) == rest
    missing = data.assign(
        v=data["v"].where(data.index >= 20), c=data["c"].where((data.index < 20) | (data.index >= 30))
    )
    result = groups(missing, at="median", **ALL)
    assert (
        (result.pvalue, result.n_dropped) == (rest.pvalue, 30) and "'v'" in result.notes[0] and "'c'" in result.notes[0]
    )


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"v": lambda t: t["v"] - 2}, {"weights": "v"}, "negative"),
        ({"v": lambda t: t["v"].replace(1, np.inf)}, {"weights": "v"}, "infinite"),
        ({"v": 0}, {"weights": "v"}, "zero or missing in every row"),
        ({"v": "heavy"}, {"weights": "v"}, "must be numbers"),
        ({"v": pd.Timestamp(2020, 1, 1)}, {"weights": "v"}, "must be numbers"),
        ({"c": lambda t: [[c] for c in t["c"]]}, {"cluster": "c"}, "one label in each row"),
        ({}, {"cluster": "cc"}, "Did you mean 'c'"),
        ({}, {"cluster": "c", "method": "permutation"}, "cannot be combined with cluster="),
        ({}, {"weights": "v", "method": "refined"}, "cannot be combined with weights="),
        ({}, {"trend": "linear", "method": "refined-interior"}, "cannot be combined with trend="),
        ({}, {"trend": True}, "Choose from 'linear'"),
        ({}, {"cluster": "c", "draws": 0}, "draws must be"),
        ({}, {"cluster": "c", "draws": 10**8}, "at most"),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(csd.InputError, match=message):
        rd(survey(7).assign(**change), **options)


def test_two_samples_need_pairs_and_too_much_work_is_refused():
    z = np.zeros(2000)
    with pytest.raises(csd.InputError, match="pair of columns"):
        csd.dominance_test(z, z, z, z, at=0, cluster=z)
    with pytest.raises(csd.InputError, match="at most 5,000,000"):
        csd.dominance_test(z, z, z, z, at=0, cluster=(z, z), draws=10**7)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"c": lambda t: t["c"] % 7}, {"cluster": "c"}, "only 7 clusters"),
        ({"c": lambda t: t["c"] % 4}, {"cluster": "c"}, "With 4 clusters no rejection is possible"),
        ({}, {"cluster": "c", "draws": 10}, "With 10 draws no rejection is possible"),
        ({"c": lambda t: t["c"].clip(20)}, {"cluster": "c"}, "One cluster dominates"),
        ({"v": lambda t: t["v"].where(t.index % 40 > 0, 500)}, {"weights": "v"}, "A few weights dominate"),
        ({}, {"trend": "linear", "ties": "first"}, "ties= is ignored"),
    ],
)
def test_doubts(change, options, message):
    assert not groups(survey(8), q=80, **ALL).notes
    assert sum(message in note for note in groups(survey(8).assign(**change), q=80, **options).notes) == 1


def test_copied_rows_are_noticed_and_ties_are_not(rng):
    def noticed(data, **options):
        return any("cluster=" in note for note in rd(data, method="paper", **options).notes)

    data = survey(9, n=2000)
    years = data.assign(z=np.floor(data["z"] * 10))
    for rows in (data, years, data.assign(w=data["w"] > 0)):
        members = rows.loc[rows.index.repeat(rng.integers(1, 5, len(rows)))]
        assert noticed(pd.concat([rows] * 5)) and noticed(members) and not noticed(rows)
        assert not noticed(members.assign(c=members.index), cluster="c")
    stacked = pd.concat([data.assign(w=data["w"] + (data.index % 5 == 0) * rng.normal(size=2000)) for _ in range(5)])
    assert noticed(stacked)
    for digits in (0, 1, 2):
        assert not noticed(years.round(digits)) and not noticed(data.round(digits + 1))


def clustered(sizes_y, sizes_x, correlation, rng, shared=False):
    labels = np.repeat(range(len(sizes_y)), sizes_y), np.repeat(range(len(sizes_x)), sizes_x) + 99 * (not shared)
    common = math.sqrt(correlation) * rng.normal(size=200)
    return [(common[c] + math.sqrt(1 - correlation) * rng.normal(size=c.size), None, c) for c in labels]


def tilted(rng):
    y = rng.normal(-0.5, 1, 80)
    return [(y, np.exp(y / 2), None), (rng.normal(size=80), np.ones(80), None)]


def size(draw, rng, reps=2000):
    def rejects():
        samples = [Sample(w, np.zeros(w.size), DOUBLE, None, v, c) for w, v, c in draw(rng)]
        return SignFlipComparison(
            tuple(Neighbours.for_mean(s, 0, np.arange(s.w.size)) for s in samples), 199, rng.integers(99)
        )

    return np.mean([rejects().pvalue <= 0.05 for _ in range(reps)])


@pytest.mark.parametrize(
    "draw",
    [
        partial(clustered, [20] * 5, [20] * 5, 0.2),
        partial(clustered, [10] * 10, [10] * 10, 0.2),
        partial(clustered, [15] * 20, [15] * 20, 0.3),
        partial(clustered, [3, 3, 4] * 10, [3, 3, 4] * 10, 0.3, shared=True),
        tilted,
    ],
)
@pytest.mark.slow
def test_size(draw, rng):
    assert 0.03 <= size(draw, rng) <= 0.07


def test_a_few_large_clusters_against_many_small_ones_do_not_over_reject(rng):
    assert size(partial(clustered, [100] * 3, [3] * 30, 0.3), rng, 500) <= 0.05


@pytest.fixture(scope="module")
def star():
    return pd.read_csv(ROOT / "data" / "star.csv").dropna().query("stark != 'regular+aide'")


def test_size_when_class_types_are_shuffled_among_classrooms(star, rng):
    near = star[star["experiencek"].between(8, 10)]
    w, (rooms, room) = near["readk"].to_numpy(), np.unique(near["classroom"], return_inverse=True)

    def shuffled(rng):
        small = rng.permutation(rooms.size)[room] < 21
        return [(w[rows], None, room[rows]) for rows in (~small, small)]

    assert 0.03 <= size(shuffled, rng, 1500) <= 0.07


@pytest.mark.parametrize(("outcome", "expected"), [("readk", 0.085), ("mathk", 0.163)])
def test_star_by_classroom_agrees_with_a_separate_program(star, outcome, expected):
    options = {"dominant": "regular", "at": 9, "data": star, "cluster": "classroom"}
    result = csd.group_test(outcome, "experiencek", "stark", **options)
    assert result.n_clusters == 37 and result.pvalue == pytest.approx(expected, abs=4 * 2**0.5 * result.pvalue_se)


def test_exports_and_sensitivity_follow_the_method():
    data = survey(10, n=600)
    result = rd(data, **ALL)
    for text in (result.summary(), result.to_latex(), result._repr_html_()):
        assert "local line" in text and f"{result.n_clusters} clusters" in text and "(ours" not in text
    assert "local line" in result.plot().get_suptitle()
    exported = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert [exported[key] for key in (*ALL, "draws", "seed")] == [*ALL.values(), 9999, 0]
    assert result.to_frame()["pvalue_se"][0] == exported["pvalue_se"] > 0
    curve = rd(data, bandwidth=0.4, draws=499, **ALL).sensitivity(step=0.5)
    assert curve.pvalues == tuple(rd(data, bandwidth=0.4 * c, draws=499, **ALL).pvalue for c in (0.5, 1, 1.5, 2))
    flips = {"method": "paper", "cluster": "c", "weights": "v", "draws": 499}
    result = rd(data, **flips)
    curve, point = result.sensitivity(step=0.5, c_max=2), result.points[0]
    sizes = [(math.ceil(c * point.q_y), math.ceil(c * point.q_x)) for c in curve.c]
    assert len(sizes) > 2 and curve.pvalues == tuple(rd(data, q=q, **flips).pvalue for q in sizes)


def test_the_command_equals_the_library_and_names_flags(tmp_path, capsys):
    data = survey(11)
    pd.concat([data] * 3).to_csv(tmp_path / "t.csv")
    command = f"rd {tmp_path / 't.csv'} --outcome w --running z --cutoff 0 --dominant below".split()
    assert (
        main(
            [
                *command,
                *["--cluster", "c", "--weights", "v", "--trend", "linear", "--draws", "499", "--seed", "3", "--json"],
            ]
        )
        == 0
    )
    expected = rd(pd.concat([data] * 3), draws=499, seed=3, **ALL)
    assert json.loads(capsys.readouterr().out)["pvalue"] == expected.pvalue
    assert main([*command, "--method", "paper"]) == 0 and "with --cluster or" in capsys.readouterr().out
    assert main([*command, "--cluster", "c", "--method", "refined"]) == 2
    assert "--method refined cannot be combined with --cluster because" in capsys.readouterr().err
