"""The default takes the permutation law for tied outcomes, and gives the paper's p-value beside its own."""

import json

import numpy as np
import pytest
from examples import two
from scipy import stats

import csd
from csd._cli import main

PERMUTED = "permutation, for tied outcomes"


def test_a_rare_outcome_gets_fishers_pvalue_beside_the_papers():
    y, x = np.repeat([0, 1], [10, 36]), np.repeat([0, 1], [2, 47])
    fisher = stats.fisher_exact([[10, 36], [2, 47]], alternative="greater").pvalue
    result, papers, chosen = (two(y, x, method=method) for method in ("default", "paper", "permutation"))
    assert papers.pvalue == csd.null_pvalue(10 / 46 - 2 / 49, 46, 49) == result.paper_pvalue and not papers.reject
    assert papers.permutation_pvalue == pytest.approx(fisher) == papers.to_dict()["permutation_pvalue"]
    assert result.pvalue == pytest.approx(fisher) and result.reject and result.notes == ()
    assert PERMUTED in result.summary() and f"The paper's own test gives p = {papers.pvalue:.3f}" in result.summary()
    assert chosen.pvalue == result.pvalue and chosen.notes == () and chosen.permutation_pvalue is None


@pytest.mark.parametrize(
    ("outcome", "is_tied"),
    [
        (lambda e: e, False),
        (lambda e: e.round(2), True),
        (lambda e: np.maximum(e, -1), True),
        (lambda e: np.maximum(e, 0.5), True),
        (lambda e: e.round(), True),
        (lambda e: 0 * e, True),
    ],
)
def test_only_tied_outcomes_get_the_permutation_law(outcome, is_tied, rng):
    y, x = outcome(rng.normal(size=(2, 100)))
    result = two(y, x)
    assert (result.permutation_pvalue is not None) == (result.procedure == PERMUTED) == is_tied
    assert result.pvalue == pytest.approx(two(y, x, method="permutation").pvalue)
    assert result.pvalue <= result.paper_pvalue == two(y, x, method="paper").pvalue


def test_even_light_ties_can_cost_the_papers_test_a_rejection_that_the_default_makes(rng):
    y, x = rng.normal(-0.3, 1, 97).round(2), rng.normal(size=100).round(2)
    result = two(y, x)
    between = (result.pvalue + result.paper_pvalue) / 2
    assert two(y, x, alpha=between).reject and not two(y, x, alpha=between, method="paper").reject


@pytest.mark.parametrize(
    "options", [{"at": [-0.5, 0.5]}, {"at": [0, 0.01]}, {"at": 0, "ties": "random", "seed": 1}], ids=str
)
def test_it_is_the_pvalue_that_the_method_gives(table, options):
    data = table.assign(w=table["w"].round(), z=table["z"].round(1))
    default, papers, chosen = (
        csd.group_test("w", "z", "g", dominant="small", data=data, method=method, **options)
        for method in ("default", "paper", "permutation")
    )
    assert default.pvalue == default.permutation_pvalue == papers.permutation_pvalue == chosen.pvalue
    assert default.pvalue <= papers.pvalue == default.paper_pvalue


@pytest.mark.parametrize("options", [{}, {"q": 40, "cluster": np.arange(400) // 2}, {"method": "refined"}])
def test_it_is_not_offered_where_it_does_not_apply(table, options):
    result = csd.rd_test(table["w"] > 0, table["z"], cutoff=0, dominant="below", **options)
    assert result.permutation_pvalue is None and result.procedure != PERMUTED


def test_a_two_sided_table_gives_the_two_sided_one():
    y, x = np.repeat([0, 1], [2, 47]), np.repeat([0, 1], [10, 36])
    default, papers, chosen = (
        csd.table({"w": two(y, x, method=method)}, two_sided=True) for method in ("default", "paper", "permutation")
    )
    assert default.reject and default.pvalue == chosen.pvalue < papers.pvalue == default.to_frame()["paper_pvalue"][0]


def test_the_shell_gives_both(table, tmp_path, capsys):
    table.assign(w=1 * (table["w"] + (table["z"] > 0) > 1)).to_csv(tmp_path / "t.csv")
    command = f"rd {tmp_path / 't.csv'} --outcome w --running z --cutoff 0 --dominant below --q 40 --json"
    assert main(command.split()) == 0
    exported = json.loads(capsys.readouterr().out)
    assert exported["permutation_pvalue"] == exported["pvalue"] < exported["paper_pvalue"]
