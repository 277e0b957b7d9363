"""The manual's commands repeat the tutorial, which takes a reader's file as the commands would."""

import re
import shlex
import shutil

import nbformat
import numpy as np
import pytest
from conftest import ROOT

import csd
from csd._cli import main
from csd.replication.run import execution

pytestmark = pytest.mark.slow

TUTORIAL = ROOT / "notebooks" / "00_tutorial.ipynb"
MANUAL = ROOT / "docs" / "own-file.md"


def test_its_commands_run(tmp_path, monkeypatch, capsys, rng):
    (tmp_path / "data").mkdir()
    shutil.copy(ROOT / "data" / "star.csv", tmp_path / "data")
    rows = "".join(f"{mark},{rng.normal(mark)}\n" for mark in rng.integers(0, 20, 2000))
    (tmp_path / "students.csv").write_text(f"mark,earnings\n{rows}", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    cells = nbformat.read(TUTORIAL, 4).cells
    groups, rd = re.findall(r"^csd (.*)", MANUAL.read_text(encoding="utf-8").replace("\\\n", ""), re.MULTILINE)
    assert main(shlex.split(groups)) == 0
    (shown,) = next(cell.outputs for cell in cells if cell.source.startswith("clustered ="))
    assert shown["data"]["text/plain"].splitlines()[:5] == capsys.readouterr().out.splitlines()[:5]
    assert main(shlex.split(rd)) == 0 and (tmp_path / "diploma.pdf").is_file()


def test_the_manual_lists_its_parameters():
    table = "".join(re.findall(r"^\| (`.*?) \|", MANUAL.read_text(encoding="utf-8"), re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", table)) == set(execution.declared_parameters(TUTORIAL))


@pytest.mark.parametrize("dominant", [2, "PRIVATE"])
def test_a_group_by_code_or_in_another_case_with_clusters_and_weights(tmp_path, table, rng, dominant):
    table = table.assign(g=rng.integers(1, 3, len(table)), firm=rng.integers(0, 40, len(table)))
    table["size"] = rng.uniform(1, 2, len(table))
    table.loc[:9, "w"] = np.nan
    table.fillna(-99).to_stata(tmp_path / "mine.dta", value_labels={"g": {1: "Public", 2: "Private"}})
    options = {"at": 0.1, "alpha": 0.1, "cluster": "firm", "weights": "size"}
    given = {"file": str(tmp_path / "mine.dta"), "outcome": "w", "covariate": "z", "group": "g", "dominant": dominant}
    execution.execute(TUTORIAL, tmp_path / "out.ipynb", given | options | {"reading": {"missing": {"w": -99}}}, {})
    shown = (tmp_path / "out.ipynb").read_text(encoding="utf-8")
    assert "w in 'Private' dominates" in shown
    assert csd.group_test("w", "z", "g", dominant=2, data=table, **options).summary().splitlines()[1] in shown
