import math
from dataclasses import asdict, replace
from functools import cache
from itertools import chain

import numpy as np
import pandas as pd
import pytest
import reference
from conftest import ROOT

import csd
from csd.replication import values
from csd.replication.book import tables
from csd.replication.catalogue import NOTEBOOKS, owner
from csd.replication.resources import read_text_table
from csd.replication.run.results import RunResults
from csd.replication.run.settings import RunSettings
from csd.replication.theory.refined_decisions import even_grid_pvalues, refined_decisions
from csd.replication.values import Value
from csd.replication.verdicts.judge import ON_RECORD, Family, Judge, Record
from csd.replication.verdicts.layouts import ESTIMATED_POINT, LAYOUTS
from csd.replication.verdicts.pooling import pools
from csd.simulation import replications

KEY = ("Table 8", "row", "column")
RATE = {"sd": 30.0, "reps": 10_000, "is_rate": True}
FAMILY = Family("Table 8", "some cells", "col*", 1.0, -0.5, "unresolved", "a reason")


def judged(printed, value, record=None, families=(), **fields):
    cells = {("Table 8", "other", str(number)): "1" for number in range(257)} | {KEY: printed}
    records = {KEY: Record(*record, "explained", "a reason")} if record else {}
    return Judge(cells, records, families).verdict(Value(*KEY, value, **fields))


@pytest.mark.parametrize(
    ("printed", "value", "fields", "verdict"),
    [
        ("98.9", 98.85, {}, "match"),
        ("98.9", 98.848, {}, "differs"),
        ("0.60", 0.604, {}, "match"),
        ("0", 0.4, {"exact": True}, "differs"),
        ("52.30", 52.3, {"exact": True}, "match"),
        ("inf", math.inf, {"exact": True}, "match"),
        ("inf", 18.0, {"exact": True}, "differs"),
        ("3.60", math.inf, {"exact": True}, "differs"),
        ("1.0", math.nan, {}, "differs"),
        ("1.0", math.nan, {"sd": 1.0, "reps": 100}, "differs"),
        ("398 and 413", "398 and 413", {}, "match"),
        ("398 and 413", "398", {}, "differs"),
        ("1.3", None, {}, "no-data"),
    ],
)
def test_deterministic_verdicts(printed, value, fields, verdict):
    assert judged(printed, value, **fields)["verdict"] == verdict


def test_tolerance_is_both_runs_errors_over_all_cells_plus_half_a_digit():
    expected = 4.1165 * math.sqrt(2 * 30**2 / 10_000) + 0.05  # the quantile for 0.01 / 258, two-sided
    assert float(judged("10.0", 10.0, **RATE)["tolerance"]) == pytest.approx(expected, abs=0.005)
    assert judged("10.0", 10 + expected - 0.01, **RATE)["verdict"] == "within-error"
    assert judged("10.0", 10 - expected - 0.01, **RATE)["verdict"] == "differs"


def test_a_short_run_that_sees_one_value_of_q_is_within_error():
    def verdict(value, reps):
        return judged("21.26", value, sd=0.0, reps=reps, is_count=True)["verdict"]

    assert verdict(21.0, 10) == "within-error"  # ten 21s have a chance of 0.74^10 = 5%
    assert verdict(23.0, 10) == verdict(21.0, 1000) == verdict(21.0, 10_000) == "differs"


def test_a_record_pins_our_value_and_the_printed_one():
    record = ("98.9", "98.848")
    assert judged("98.9", 98.8478, record)["verdict"] == "explained"
    assert "drifted from 98.848" in judged("98.9", 98.846, record)["note"]
    assert judged("98.9", 98.846, record)["verdict"] == judged("97.9", 98.8478, record)["verdict"] == "differs"
    simulated = {"record": ("32.6", "25.3"), "sd": 43.0, "reps": 10_000, "is_rate": True}
    assert [judged("32.6", value, **simulated)["verdict"] for value in (26.0, 21.0)] == ["explained", "differs"]


def test_every_printed_value_has_a_notebook_and_one_place_in_its_table():
    judge = Judge.load()
    assert len(judge.printed) == 383 and all(owner(*key[:2]) for key in judge.printed)
    places = []
    for name, layout in LAYOUTS.items():
        for cell in chain.from_iterable(layout.rows):
            if isinstance(cell, list):
                places += [(name, *place) for place in cell]
    assert sorted(places) == sorted(key for key in judge.printed if key[0] != "Text")
    assert all(judge.printed[key] == record.printed for key, record in judge.records.items())


def test_a_family_allows_its_own_cells_its_bound_and_no_more():
    verdicts = [judged("10.0", value, families=(FAMILY,), **RATE)["verdict"] for value in (8.3, 8.1, 7.3, 7.1)]
    assert verdicts == ["within-error", "unresolved", "unresolved", "differs"]  # the tolerance is 1.8
    for other in (replace(FAMILY, columns="refined*"), replace(FAMILY, exhibit="Table 9")):
        assert judged("10.0", 8.1, families=(other,), **RATE)["verdict"] == "differs"


def test_a_record_cannot_declare_a_match():
    with pytest.raises(ValueError, match="explained or unresolved, not 'match'"):
        Judge({}, {}, (replace(FAMILY, verdict="match"),))


def test_every_record_is_needed_in_the_committed_run():
    judge = Judge.load()
    committed = read_text_table(ROOT / "tables" / "verification.csv")
    rows = {(row.exhibit, row.row, row.column): row for row in committed.itertuples()}
    assert all(rows[key].verdict in ON_RECORD for key in judge.records)
    for family in judge.families:
        members = [row for key, row in rows.items() if judge.family(key) == family]
        gaps = [float(row.reproduced) - float(row.printed) for row in members]
        assert np.mean(gaps) == pytest.approx(family.lean, rel=0.03) and family.bound <= 1.1 * np.abs(gaps).max()


def pooled(differences, correlation=0.0, families=()):
    """Check cells of one row whose printed value is 10.0000, so that each difference has the error 0.4243."""
    names = [f"column {number}" for number in range(len(differences))]
    shared = dict.fromkeys(names, correlation)
    ours = [
        Value("Table 8", "row", name, 10 + gap, correlations=shared, **RATE)
        for name, gap in zip(names, differences, strict=True)
    ]
    (pool,) = pools(Judge({value.key: "10.0000" for value in ours}, {}, families), ours)
    return pool


def test_a_shared_lean_fails_unless_the_cells_share_their_draws():
    apart, together = pooled([-0.5] * 16), pooled([-0.5] * 16, correlation=1.0)
    assert (apart.z, together.z) == pytest.approx((-2 / math.sqrt(0.18), -0.5 / math.sqrt(0.18)), rel=1e-3)
    assert (apart.verdict, together.verdict) == ("differs", "within-error")


def test_scatter_without_a_lean_fails():
    assert [pooled([-gap, gap] * 8).verdict for gap in (0.5, 1.0)] == ["within-error", "differs"]


def test_a_familys_lean_is_pinned_and_its_scatter_bounded():
    cases = [-0.5] * 16, [0.0] * 16, [-1.0] * 16, [-3.0, 2.0] * 8
    assert [pooled(gaps, families=(FAMILY,)).verdict for gaps in cases] == ["unresolved"] + ["differs"] * 3


def test_the_pooled_error_is_the_true_one_when_cells_share_draws(rng):
    def table(reps):
        u = rng.random(reps)
        return values.simulated("Table 8", "row", pd.DataFrame({f"level {a}": u < a for a in (0.2, 0.3, 0.5)}))

    judge = Judge({value.key: f"{100 * float(value.column[6:]):.3f}" for value in table(10)}, {})
    (pool,) = pools(judge, table(10_000))
    variance = sum(min(a, b) - a * b for a in (0.2, 0.3, 0.5) for b in (0.2, 0.3, 0.5)) / 9
    assert pool.lean / pool.z == pytest.approx(100 * math.sqrt(2 * variance / 10_000), rel=0.02)


@pytest.mark.slow
def test_rejecting_at_equality_is_caught_in_table_10_though_every_cell_passes(tmp_path):
    critical = cache(csd.critical_value)
    by_rule = {np.greater: [], np.greater_equal: []}
    for n, design in ESTIMATED_POINT:
        runs = replications(design, n=n, at=(0.5, "median"), reps=2_000, seed=1)
        c = [critical(*sizes, 0.10) for sizes in zip(runs["used_y"].tolist(), runs["used_x"].tolist(), strict=True)]
        for rule, ours in by_rule.items():
            rejected = rule(runs["statistic"].to_numpy(), c).reshape(-1, 2)
            draws = pd.DataFrame(rejected, columns=["rejection, known point", "rejection, estimated point"])
            ours += values.simulated("Table 10", f"n {n}; design {design}", draws)

    def pooled_problems(ours):
        name = next(notebook.name for notebook in NOTEBOOKS if "Table 10" in notebook.printed)
        results = RunResults(RunSettings(), tmp_path, {name: {"values": list(map(asdict, ours))}})
        results.verify(Judge.load())
        assert (results.verification["verdict"] == "within-error").sum() == 24
        assert [(pool.cells, pool.name) for pool in results.pools] == [(24, "rejection rates")]
        return [problem for problem in results.problems if "pooled" in problem]

    assert pooled_problems(by_rule[np.greater]) == []
    assert pooled_problems(by_rule[np.greater_equal])[0].startswith("Table 10 | rejection rates differ when pooled")


def test_deciding_again_for_another_support_equals_simulating_with_it():
    options = {"n": 200, "reps": 300, "seed": 1, "method": "refined"}
    decided = refined_decisions(replications("7d", **options), supports=[3, 13])
    assert decided[3].sum() > decided[13].sum() > 0
    for r in decided:
        assert decided[r].equals(replications("7d", support=r, **options)["reject"])


def test_even_grid_pvalues_equal_a_multinomial_sum_near_the_usual_levels():
    runs = pd.DataFrame({"used_y": [6, 5, 6, 6], "used_x": [5, 6, 5, 5], "statistic": [0.6, 0.6, 0.1, 1.0]})
    near = reference.tail_at_points(18, 6, 5, [0.25, 0.5, 0.75])
    assert even_grid_pvalues(runs, 3).tolist() == pytest.approx([near, near, 1, 0])


def test_a_side_by_side_table_has_one_number_to_a_cell_and_no_star():
    table = tables.side_by_side("Table 2", read_text_table(ROOT / "tables" / "verification.csv"))
    assert list(table["source"]) == ["printed", "ours"] * 6
    assert list(table["p-value"][4:6]) == ["98.9", "98.848 (unresolved)"]
    assert not table.map(lambda cell: "*" in cell or "/" in cell).any(axis=None)


def test_a_rounded_column_is_shown_with_equal_decimals_and_no_other_gains_digits():
    frame = pd.DataFrame(
        {"a": [9.9, 10.03, -0.0, math.nan], "b": [1 / 3, 200 / 3, 5, 1], "c": ["0.6", "0.60", "1", ""]}
    )
    shown = tables.aligned(frame).to_dict("list")
    assert shown == {"a": ["9.90", "10.03", "0.00", ""], "b": ["0.3333", "66.67", "5", "1"], "c": list(frame["c"])}


def test_latex_keeps_mathematics_and_escapes_the_rest(tmp_path):
    tables.write(tmp_path / "t", pd.DataFrame({"mu Y": ["1 + z²"], r"$\alpha_1$ (%)": ["a_b, c_L"]}))
    lines = (tmp_path / "t.tex").read_text(encoding="utf-8").splitlines()
    assert (lines[2], lines[4]) == (r"$\mu_Y$ & $\alpha_1$ (\%) \\", r"$1 + z^2$ & a\_b, $c_L$ \\")
