"""Each way in which papermill or nbval would let a failure pass."""

import sys

import nbformat
import pytest
from conftest import ROOT, python

import csd
from csd.replication import execution

NBVAL = ("-m", "pytest", "-q", "-p", "no:cacheprovider", "--nbval", "--nbval-current-env")


def notebook(folder, *sources):
    cells = [
        nbformat.v4.new_code_cell("size = 1", metadata={"tags": ["parameters"]}),
        *map(nbformat.v4.new_code_cell, sources),
    ]
    kernel = {"name": "absent", "display_name": "Absent", "language": "python"}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), folder / "in.ipynb")
    return folder / "in.ipynb", folder / "a {b} c" / "out.ipynb"


def test_it_runs_on_this_interpreter_and_records_no_time_or_path(tmp_path):
    source, target = notebook(
        tmp_path, "import sys", f"same = sys.executable == {sys.executable!r}", "print(size, same)"
    )
    execution.execute(source, target, {"size": 5}, {})
    first = target.read_text(encoding="utf-8")
    assert '"5 True\\n"' in first and "papermill" not in first and str(tmp_path) not in first
    execution.execute(source, target, {"size": 5}, {})
    assert target.read_text(encoding="utf-8") == first


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("import sys; sys.exit()", "code cell 2 raised SystemExit"),
        ("1 / 0", "code cell 2 raised ZeroDivisionError"),
        ("import os; os._exit(0)", "Kernel died"),
    ],
)
def test_a_notebook_that_stops_early_fails_and_is_kept(tmp_path, cell, message):
    source, target = notebook(tmp_path, cell, "print('the end')")
    with pytest.raises(execution.NotebookFailure, match=message):
        execution.execute(source, target, {}, {})
    assert cell in target.read_text(encoding="utf-8")


def test_a_misspelt_parameter_is_an_error(tmp_path):
    with pytest.raises(csd.InputError, match="Did you mean 'size'"):
        execution.execute(*notebook(tmp_path), {"sise": 2}, {})
    run = python("-m", "papermill", ROOT / "notebooks" / "01_star.ipynb", tmp_path / "out.ipynb", "-p", "alfa", 0.05)
    assert run.returncode != 0 and "no parameter 'alfa'" in run.stderr


@pytest.mark.parametrize(
    "cell", ["print(value)", "run.table(data)", "run.say(f'{value}')", "run.figure(panels()[0], data, 'A caption.')"]
)
def test_nbval_notices_a_changed_number_in_every_kind_of_output(tmp_path, cell):
    start = (
        "import os; import pandas as pd; from csd.replication.session import Session; from csd.replication.style "
        "import panels\n"
        "run = Session(); value = float(os.environ.get('VALUE', 0.25)); data = pd.DataFrame({'a': [value]})"
    )
    source, _ = notebook(tmp_path, start, cell)
    execution.execute(source, source, {}, {})
    run = python(*NBVAL, source, cwd=tmp_path, VALUE="0.26")
    assert "1 failed, 2 passed" in run.stdout


@pytest.mark.parametrize(
    ("parameters", "options"),
    [
        ({"group": "G", "dominant": "small"}, {"dominant": "small", "at": "median"}),
        ({"cutoff": 0, "dominant": "below"}, {"cutoff": 0, "dominant": "below"}),
    ],
)
def test_the_tutorial_runs_on_a_readers_file(tmp_path, table, parameters, options):
    table.rename(columns={"g": "G"}).to_csv(tmp_path / "mine.csv", sep=";", decimal=",")
    given = {"file": str(tmp_path / "mine.csv"), "outcome": "w", "covariate": "z"} | parameters
    execution.execute(ROOT / "notebooks" / "00_tutorial.ipynb", tmp_path / "out.ipynb", given, {})
    expected = (
        csd.rd_test("w", "z", data=table, **options)
        if "cutoff" in options
        else csd.group_test("w", "z", "g", data=table, **options)
    )
    assert expected.summary().splitlines()[1] in (tmp_path / "out.ipynb").read_text(encoding="utf-8")
