"""A whole study from the shell."""

import json
import re

import numpy as np
import pytest
from examples import survey

import csd
from csd._cli import main

DESIGN = "--running z --cutoff 0 --dominant below"


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = survey(1, n=1500).round(6).assign(d=lambda frame: (frame["z"] > 0) ^ (frame.index % 6 == 0))
    frame = frame.assign(
        u=-frame["w"], grade=np.where(frame["v"] > 1, "high", "low"), took=np.where(frame["d"], "yes", "no")
    )
    frame.to_csv("t.csv", index=False)
    return frame


@pytest.fixture
def run(data, capsys):
    def run(line, status=0):
        assert main(line.split()) == status
        printed = capsys.readouterr()
        return json.loads(printed.out) if "--json" in line else printed

    return run


def result_for(outcome, data, **options):
    return csd.rd_test(outcome, "z", cutoff=0, dominant="below", data=data, **options)


def test_one_command_equals_the_library(data, run, tmp_path):
    flags = "--trend linear --treatment d --bandwidth 0.5 0.6 --donut 0.01"
    flags += " --balance v g --quantiles 0.3 0.6 --compliers --breakdown"
    found = run(
        f"rd t.csv --outcome w {DESIGN} {flags} --density --placebo --latex s.tex --digits 4 --plot s.svg --json"
    )
    window = {"bandwidth": (0.5, 0.6), "donut": 0.01, "trend": "linear"}
    result = result_for("w", data, treatment="d", **window)
    parts = {name: getattr(result, name)() for name in ("compliers", "breakdown", "density", "placebo")}
    parts["quantile_effects"] = result.quantile_effects([0.3, 0.6])
    balance = csd.table({name: result_for(name, data, **window) for name in "vg"}, two_sided=True)
    assert found.pop("balance")["tests"] == balance.to_dict()["tests"]
    assert found == result.to_dict() | {name: part.to_dict() for name, part in parts.items()}
    latex = (tmp_path / "s.tex").read_text(encoding="utf-8")
    assert len(set(re.findall(r"\\label\{.*\}", latex))) == 7 and f"{result.statistic:.4f}" in latex
    assert (tmp_path / "s.svg").read_text(encoding="utf-8").count('id="axes_') == 9
    assert (
        run(f"rd t.csv --outcome w {DESIGN} --trend linear --treatment took --bandwidth 0.5 0.6 --donut 0.01 --json")[
            "first_stage"
        ]
        == found["first_stage"]
    )


def test_outcomes_and_subgroups(data, run, tmp_path):
    found = run(f"rd t.csv --outcome w u --by g {DESIGN} --json --quantile-effects --plot s.svg")
    results = {f"{name} (g = {g})": result_for(name, data[data["g"] == g]) for name in "wu" for g in (0, 1)}
    assert found["tests"] == csd.table(results).to_dict()["tests"]
    assert found["results"]["u (g = 1)"]["quantile_effects"] == results["u (g = 1)"].quantile_effects().to_dict()
    assert (tmp_path / "s.svg").read_text(encoding="utf-8").count('id="axes_') == 9
    printed = run("groups t.csv --outcome w u --covariate z --group g --dominant 0 --at 0 --balance v --breakdown").out
    assert "== u ==\nBreakdown" in printed and "Balance: " in printed


def test_variants_make_a_table_of_robustness_checks(data, capsys):
    variants = {"--bandwidth 0.3": {"bandwidth": 0.3}, "--donut 0.1 --cluster c": {"donut": 0.1, "cluster": "c"}}
    line = f"rd t.csv {DESIGN} --bandwidth 0.5 --outcome w u --balance v --json --plot s.png".split()
    for words in [*variants, "--cluster absent"]:
        line += ["--also", words]
    assert main(line) == 2
    found = {test["name"]: test for test in json.loads(capsys.readouterr().out)["robustness"]["tests"]}
    for words, options in (variants | {"baseline": {}}).items():
        assert (
            found[f"w ({words.replace('--', '')})"]["pvalue"]
            == result_for("w", data, **{"bandwidth": 0.5} | options).pvalue
        )
    assert "absent" in found["cluster absent"]["error"] and len(found) == 7


def test_an_outcome_that_fails_loses_no_other(data, run):
    found = run(f"rd t.csv --outcome grade w absent {DESIGN} --json", status=2)
    assert [test["error"] is None for test in found["tests"]] == [False, True, False]
    assert found["tests"][1]["adjusted"] == result_for("w", data).pvalue
    ordered = run(f"rd t.csv --outcome w --balance grade v {DESIGN} --order low high --json")
    assert ordered["balance"]["tests"][0]["pvalue"] > 0
    assert "H0" in run(f"rd t.csv --outcome w --balance absent {DESIGN}", status=2).out


@pytest.mark.parametrize(
    "line",
    [
        f"rd t.csv --outcome u --outcome w {DESIGN} --trend linear",
        f"rd --outcome w {DESIGN} --trend linear t.csv",
        "rd t.csv --outcome=w --running z --cutoff 0 --dominant=below --trend=linear",
    ],
)
def test_ways_to_write_one_command(line, data, run):
    assert run(line).out == result_for("w", data, trend="linear").summary() + "\n"


def test_a_file_that_a_list_swallows_is_asked_for(data, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(f"rd --outcome w t.csv {DESIGN}".split())
    printed = capsys.readouterr().err
    assert "rd FILE --outcome" in printed and "required: file" in printed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"rd t.csv --outcome w {DESIGN} --q 20 --bandwidth 1", "--q and --bandwidth"),
        (f"rd t.csv --outcome w {DESIGN} --compliers", "--treatment"),
        (f"rd t.csv --outcome w {DESIGN} --treatment c", "binary"),
        (f"rd t.csv --outcome w {DESIGN} --by z", "subgroups"),
        (f"rd t.csv --outcome w {DESIGN} --latex t.csv", ".tex file"),
        ("groups t.csv --outcome w --covariate z --group g --dominant 0 --at foo", "such as q0.25"),
    ],
)
def test_bad_commands(line, message, run):
    assert message in run(line, status=2).err
