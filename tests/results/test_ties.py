"""The permutation p-value beside the paper's, and the note that names it."""

import json

import numpy as np
import pytest
from examples import two
from scipy import stats

import csd
from csd._cli import main

NAMED = 'method="permutation"'


def about_ties(result):
    return [note for note in result.notes if NAMED in note]


def test_a_rare_outcome_gets_fishers_pvalue_and_keeps_the_papers_decision():
    y, x = np.repeat([0, 1], [10, 36]), np.repeat([0, 1], [2, 47])
    fisher = stats.fisher_exact([[10, 36], [2, 47]], alternative="greater").pvalue
    result = two(y, x)
    assert result.pvalue == csd.null_pvalue(10 / 46 - 2 / 49, 46, 49) and not result.reject
    assert result.permutation_pvalue == pytest.approx(fisher) == result.to_dict()["permutation_pvalue"]
    assert len(result.notes) == 1 and NAMED in result.notes[0] and f"p = {fisher:.2g}." in result.notes[0]
    chosen = two(y, x, method="permutation")
    assert chosen.reject and chosen.notes == () and chosen.permutation_pvalue is None


@pytest.mark.parametrize(
    ("outcome", "is_tied", "is_costly"),
    [
        (lambda e: e, False, False),
        (lambda e: e.round(2), True, False),
        (lambda e: np.maximum(e, -1), True, False),  # an atom far from the middle hides few large gaps
        (lambda e: np.maximum(e, 0.5), True, True),
        (lambda e: e.round(), True, True),
        (lambda e: 0 * e, True, False),
    ],
)
def test_only_ties_that_cost_power_get_the_note(outcome, is_tied, is_costly, rng):
    result = two(*outcome(rng.normal(size=(2, 100))))
    assert (result.permutation_pvalue is not None, bool(about_ties(result))) == (is_tied, is_costly)


def test_light_ties_get_the_note_when_they_cost_a_rejection(rng):
    y, x = rng.normal(-0.3, 1, 97).round(2), rng.normal(size=100).round(2)
    result = two(y, x)
    between = (result.permutation_pvalue + result.pvalue) / 2
    assert not about_ties(two(y, x, alpha=1.1 * result.pvalue)) and about_ties(two(y, x, alpha=between))


@pytest.mark.parametrize(
    "options", [{"at": [-0.5, 0.5]}, {"at": [0, 0.01]}, {"at": 0, "ties": "random", "seed": 1}], ids=str
)
def test_it_is_the_pvalue_that_the_method_gives(table, options):
    data = table.assign(w=table["w"].round(), z=table["z"].round(1))
    default, chosen = (
        csd.group_test("w", "z", "g", dominant="small", data=data, method=method, **options)
        for method in ("default", "permutation")
    )
    assert default.permutation_pvalue == chosen.pvalue <= default.pvalue


@pytest.mark.parametrize("options", [{"cluster": np.arange(400) // 2}, {"trend": "linear"}, {"method": "refined"}])
def test_it_is_not_offered_where_it_does_not_apply(table, options):
    result = csd.rd_test(table["w"] > 0, table["z"], cutoff=0, dominant="below", **options)
    assert result.permutation_pvalue is None and not about_ties(result)


def test_a_two_sided_table_gives_the_two_sided_one():
    y, x = np.repeat([0, 1], [2, 47]), np.repeat([0, 1], [10, 36])
    chosen = csd.table({"w": two(y, x, method="permutation")}, two_sided=True)
    (note,) = about_ties(csd.table({"w": two(y, x)}, two_sided=True))
    assert chosen.reject and f"p = {chosen.pvalue:.2g}." in note


def test_the_shell_names_its_flag(table, tmp_path, capsys):
    table.assign(w=1 * (table["w"] > 1)).to_csv(tmp_path / "t.csv")
    assert main(f"rd {tmp_path / 't.csv'} --outcome w --running z --cutoff 0 --dominant below --json".split()) == 0
    exported = json.loads(capsys.readouterr().out)
    assert exported["permutation_pvalue"] <= exported["pvalue"] and "--method permutation" in exported["notes"][-1]
