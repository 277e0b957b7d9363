"""Several tests in one table."""

import json
from functools import partial

import numpy as np
import pytest
from examples import ALL, groups, rd, survey

import csd


@pytest.fixture
def results():
    data = survey(1, n=1500)
    return {f"by {jump}": rd(data.assign(w=data["w"] + jump * (data["z"] > 0))) for jump in (0.1, -1.5, 1)}


def test_holm(results):
    table = csd.table(results)
    frame, (middle, largest, least) = table.to_frame(), (result.pvalue for result in results.values())
    assert least < middle < largest and frame["name"].tolist() == list(results)
    assert frame["adjusted"].tolist() == [2 * middle, largest, 3 * least]
    assert frame["reject"].tolist() == (frame["adjusted"] <= 0.05).tolist() and table.pvalue == 3 * least
    assert frame[["used_y", "statistic"]].to_numpy().tolist() == [
        [r.points[0].q_y, r.statistic] for r in results.values()
    ]


@pytest.mark.parametrize("options", [{}, ALL, {"bandwidth": (0.2, 0.6)}, {"method": "permutation"}])
def test_two_sided_is_twice_the_smaller_pvalue_from_either_side(options):
    result = rd(survey(2), **options)
    reverse = result.reverse()
    one, other = (csd.table({"w": each}, two_sided=True).to_frame().iloc[0] for each in (result, reverse))
    assert one["pvalue"] == other["pvalue"] == min(2 * min(result.pvalue, reverse.pvalue), 1)
    assert one["statistic"] == other["statistic"] and (one["used_y"], one["used_x"]) == (
        other["used_x"],
        other["used_y"],
    )


def test_each_row_has_its_mean_effect_which_many_zeros_do_not_hide(rng):
    z = rng.uniform(-1, 1, 8_000)
    w = rng.exponential(size=z.size) * (rng.random(z.size) < 0.1 + 0.3 * (z >= 0))
    result = csd.rd_test(w, z, cutoff=0, dominant="below")
    table, estimates = csd.table({"w": result, "any": rd(survey(1))}), ["effect", "lower", "upper"]
    assert table.to_frame().loc[0, estimates].tolist() == result.mean_effect().to_frame().loc[0, estimates].tolist()
    assert 0 < table.to_frame()["lower"][0] < 0.3 < table.to_frame()["upper"][0]
    assert f"Bandwidths: w {result.points[0].h[0]:.3g};" in table.summary()


def test_a_failure_loses_nothing_else(results):
    with pytest.warns(csd.CSDWarning, match="empty could not be tested"):
        table = csd.table({"empty": partial(rd, survey(1).assign(w=np.nan)), **results})
    frame = table.to_frame()
    assert "No row has" in frame["error"][0] and np.isnan(frame["pvalue"][0]) and not frame["reject"][0]
    assert frame["adjusted"][1:].tolist() == csd.table(results).to_frame()["adjusted"].tolist()
    assert "failed" in table.summary() and table.plot().axes and json.dumps(table.to_dict(), allow_nan=False)


def test_the_table_states_each_null_and_gives_a_shared_note_once():
    data = survey(3, n=900)
    data.loc[:9, "z"] = np.nan
    table = csd.table({"a": rd(data), "b": rd(data).reverse(), "c": groups(data, at=[-0.5, 0.5])})
    for words in ("For a: H0: at z = 0, below dominates above", "above dominates below", "g=0 dominates g=1"):
        assert words in table.summary()
    assert table.summary().count("10 rows were dropped") == 1


def test_notes_of_one_kind_are_given_once():
    data = survey(3, n=900)
    data = data.assign(a=data["w"].mask(data["w"] > 1, np.inf), b=data["w"].mask(data["w"] < -1, -np.inf))
    table = csd.table({name: csd.rd_test(name, "z", cutoff=0, dominant="above", data=data) for name in "ab"})
    assert [note[:38] for note in table.notes if "infinite" in note] == ["For a, and likewise b: 'a' is infinite"]


def test_bad_tables(results):
    with pytest.raises(csd.InputError, match="csd.table"):
        csd.rd_test(["w", "v"], "z", cutoff=0, dominant="below", data=survey(1))
    first = results["by 1"]
    for given, message in [
        ({}, "dict"),
        ([first], "dict"),
        ({"a": first.quantile_effects()}, "QuantileEffects"),
        ({"a": first, "b": rd(survey(1), alpha=0.1)}, "one level"),
        ({"a": partial(rd, survey(1), q=10**6)}, "Every test"),
    ]:
        with pytest.raises(csd.InputError, match=message):
            csd.table(given)
