"""The notes on the design: that they come when they should, stay away otherwise, and advise well."""

import math
from contextlib import nullcontext

import nbformat
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import csd
from benchmarks import held_out


def lecture():
    """The faulty designs, as the lecture defines them for the reader."""
    names = {"np": np}
    for cell in nbformat.read(ROOT / "notebooks" / "13_design_checks.ipynb", 4).cells:
        if "designs" in cell.metadata.get("tags", ()):
            exec(cell.source, names)
    return names["FAULTS"]


FAULTS = lecture()
WORDS = {words for _, words in FAULTS.values()}


def rd(w, z, **options):
    return csd.rd_test(w, z, **{"cutoff": 0, "dominant": "below", "method": "paper"} | options)


def said(result):
    return {words for words in WORDS if any(words in note for note in result.notes)}


def at_most(rate, bound, count):
    return rate <= bound + 2 * math.sqrt(bound * (1 - bound) / count)


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_gets_its_own_note_in_any_order_of_the_rows_and_for_either_null(name, rng):
    design, words = FAULTS[name]
    w, z = design(rng)
    result, order = rd(w, z), rng.permutation(z.size)
    assert said(result) == {words} and rd(w[order], z[order]).notes == result.notes
    (note,) = [note for note in result.notes if words in note]
    for other in (result.reverse(), rd(w, z, dominant="above"), rd(w, z, ties="first"), rd(w, z, trend="linear")):
        assert words in said(other) and note in other.notes
    default = rd(w, z, method="default", draws=99)
    if words == "cluster=":  # it takes blocks, so that the note is needless
        assert not said(default) and "blocks of correlated rows" in default.procedure
    else:
        assert said(default) == {words} and note in default.notes


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_false_rejections_without_the_note_are_few(name, rng):
    design, words = FAULTS[name]
    results = [rd(*design(rng)) for _ in range(300)]
    rate = np.mean([result.reject for result in results])
    assert at_most(rate, 0.05, 300) if name == "Rounding error" else rate > 0.15  # the library mends that one
    assert at_most(np.mean([result.reject and words not in said(result) for result in results]), 0.075, 300)


@pytest.mark.slow
@pytest.mark.parametrize("design", held_out.SOUND, ids=lambda design: design.__name__)
def test_needless_notes_are_few(design, rng):
    assert at_most(np.mean([bool(said(rd(*design(rng)))) for _ in range(400)]), 0.03, 400)


@pytest.mark.slow
@pytest.mark.parametrize(("block", "season"), [(20, 0.7), (30, 0)])
def test_a_users_own_blocks_of_days_hold_the_level(block, season, rng):
    def rejects():
        w, z = FAULTS["A time series"][0](rng)
        return rd(w + season * np.sin(z * 2 * np.pi / 365), z, cluster=z // block, trend="linear", draws=199).reject

    rate = np.mean([rejects() for _ in range(800)])
    assert rate > 0.02 and at_most(rate, 0.075, 800)


def shocked(rng, values):
    """Return 200 rows at each of so many values on a side. The rows at a value share a shock."""
    z = rng.integers(-values, values, 400 * values)
    return rng.normal(z / 20 + rng.normal(0, 0.3, 2 * values)[z]), z


def test_shocks_to_few_values_seldom_give_a_rejection_without_a_note(rng):
    results = [rd(*shocked(rng, 12), method="default", draws=199) for _ in range(100)]
    silent = [result.reject and not any("correlated" in note for note in result.notes) for result in results]
    assert any(result.reject for result in results) and np.mean(silent) <= 0.08


@pytest.mark.slow
def test_with_shocks_to_few_values_clusters_hold_the_level(rng):
    samples = (shocked(rng, 12) for _ in range(600))
    rejections = [rd(w, z, cluster=z, q=1900, trend="linear", draws=199).reject for w, z in samples]
    assert any(rejections) and at_most(np.mean(rejections), 0.075, 600)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([2, 5, 50]), st.booleans(), st.sampled_from(["default", "paper"]))
def test_no_note_depends_on_the_order_of_the_rows(seed, fineness, clustered, method):
    rng = np.random.default_rng(seed)
    z = (fineness * rng.normal(size=300)).round().repeat(2)
    w = np.where(rng.random(600) < 0.2 * (z > 0), np.nan, rng.normal(rng.normal(size=300).repeat(2)))
    data = pd.DataFrame({"w": w, "z": np.where(rng.random(600) < 0.1, 0, z), "c": rng.integers(200, size=600)})
    options = {"method": method, "draws": 19, "cluster": "c" if clustered else None}
    first, second = (rd("w", "z", data=rows, **options) for rows in (data, data.sample(frac=1, random_state=rng)))
    assert first.notes == second.notes and first.density().pvalue == pytest.approx(second.density().pvalue)


def test_a_heap_is_noted_whichever_side_gets_it_and_dropping_it_ends_the_note(rng):
    w, z = FAULTS["A heap"][0](rng)
    note = f"{(z == 0).sum()} rows lie at 0"
    assert all(any(note in each for each in rd(w, z, at_cutoff=side).notes) for side in ("below", "above"))
    assert not said(rd(w[z != 0], z[z != 0])) and not said(rd(w, z, cutoff=50))


def test_named_clusters_end_the_note_on_dependence_and_two_groups_get_it_too(rng):
    w, z = FAULTS["A panel"][0](rng)
    unit = np.arange(z.size) // 5
    assert not said(rd(w, z, cluster=unit, draws=19))
    assert said(csd.group_test(w, z, unit % 2, dominant=0, at=[0, 0.5], method="paper")) == {"cluster="}
    assert "blocks" in csd.group_test(w, z, unit % 2, dominant=0, at=[0, 0.5], draws=99).procedure


def test_the_note_on_attrition_counts_the_nearest_rows_of_each_side():
    z = np.arange(-200, 200)
    w = np.where((z >= 0) & (z % 4 == 0) | (z == -3) | (z < -100), np.nan, z * 37 % 101)
    counts = "20 of the nearest 80 above (25%), against 1 of the nearest 80 below (1%)"
    assert any(counts in note for note in rd(w, z).notes)
    lacks_weight = rd(np.nan_to_num(w), z, weights=w * 0 + 1.5, draws=19)
    assert any(counts in note for note in lacks_weight.notes)
    groups = csd.dominance_test(w[z >= 0], z[z >= 0], w[z < 0], -z[z < 0], at=0)
    assert any("20 of the nearest 80 in y (25%)" in note for note in groups.notes)


def test_whole_clusters_that_go_missing_are_not_taken_for_many_rows(rng):
    def noted(**options):
        unit = np.arange(4000) // 20
        w = np.where(rng.random(200)[unit] < 0.2, np.nan, rng.normal(size=4000))
        return "More rows are missing" in said(rd(w, rng.uniform(-1, 1, 200)[unit], **options))

    assert np.mean([noted(cluster=np.arange(4000) // 20, draws=19) for _ in range(60)]) < 0.05
    assert np.mean([noted() for _ in range(60)]) > 0.2


@pytest.mark.parametrize("method", ["default", "paper"])
def test_close_and_small_outcomes_keep_their_ranks(table, method):
    plain = rd("w", "z", data=table, method=method)
    for w in (table["w"] * 1e-300, 1 + table["w"].rank() * 2**-50):
        result = rd(w, table["z"], method=method)
        assert (result.pvalue, result.notes) == (plain.pvalue, ())


@pytest.mark.parametrize(
    ("labels", "doubted"),
    [
        (["10", "9"], True),
        (["1", "10", "2"], True),
        (["1,5", "10,25", "2,5"], True),
        (["$10", "$5", "Refused"], True),
        (["1,000", "2,500"], False),
        (["1 week", "1 month", "2 years"], False),
        (["high", "low", "medium"], True),
        (["bad", "fair", "good"], False),
        (["a", "b", "c"], False),
        (["9", "10"], False),
        (["3", "2", "1"], False),
        ([10, 9], False),
    ],
    ids=str,
)
def test_categories_that_the_alphabet_put_out_of_order(table, labels, doubted):
    w = pd.Categorical.from_codes(table.index % len(labels), labels, ordered=True)
    with pytest.raises(csd.InputError, match="follow the alphabet") if doubted else nullcontext():
        assert rd(w, table["z"]).pvalue == rd(w.codes, table["z"]).pvalue


@pytest.mark.parametrize("strays", [1, 40])
def test_a_stray_code_puts_no_row_within_rounding_of_the_cutoff(table, strays):
    z = table["z"].mask(table.index < strays, 9_999_999)
    assert not any("within rounding" in note for note in rd(table["w"], z, method="default").notes)
    with pytest.raises(csd.InputError, match="only by rounding in 1 row"):
        rd(table["w"], z.mask(z.index == 99, -1e-13))


@pytest.mark.parametrize("stray", [8.99e307, -1e300, 5e-324])
@pytest.mark.parametrize("method", ["default", "paper"])
def test_an_extreme_value_upsets_no_check(table, stray, method):
    result = rd(table["w"], table["z"].mask(table.index == 0, stray), method=method)
    assert not said(result) and result.n_clusters is None and result.density().pvalue > 0.05


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_extreme_value_leaves_the_line_as_a_merely_distant_one_does(table):
    distant, *extreme = (
        rd(table["w"], table["z"].mask(table.index == 0, stray), method="default").points[0].h[0]
        for stray in (1e20, 1e100, 8.99e307)
    )
    assert extreme == pytest.approx([distant] * 2, rel=1e-3)


def test_a_column_as_the_cutoff_is_told_to_be_subtracted(table):
    for cutoff in ("g", table["z"], [0.0] * 400):
        with pytest.raises(csd.InputError, match="subtract it from 'z', and pass cutoff=0"):
            rd("w", "z", cutoff=cutoff, data=table)


@pytest.mark.parametrize("by", [["age", "health"], ["age", "health", "sex"]])
@pytest.mark.parametrize("grades", [2, 5])
def test_counts_are_told_from_whole_sampling_weights(rng, by, grades):
    people = pd.DataFrame({"age": rng.integers(-15, 15, 3000), "health": rng.integers(grades, size=3000)})
    people = people.assign(sex=rng.integers(2, size=3000), n=rng.integers(50, 200, 3000))
    counts = people.groupby(by).size().reset_index(name="n")
    with pytest.raises(csd.InputError, match="look like counts.*write each row out.*divide them by their sum"):
        rd("health", "age", weights="n", data=counts, draws=19)
    scaled = counts.assign(n=counts["n"] / counts["n"].sum())
    for data in (scaled, people, people.head(100), people.assign(health=rng.normal(size=3000))):
        assert rd("health", "age", weights="n", data=data, draws=19).pvalue > 0
