"""The check must be able to fail. Each test breaks one thing in a copy of the project."""

import os
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import pytest
from conftest import ROOT, python

from csd._cli import main
from csd.replication import folders, pipeline
from csd.replication.resources import read_text_table


@pytest.fixture
def copy(tmp_path):
    root = tmp_path / "a copy"
    for name in ("csd", "data", "notebooks", "tables", "figures"):
        shutil.copytree(ROOT / name, root / name)
    return root


def edit(file, old, new):
    content = file.read_bytes()
    assert old.encode() in content
    file.write_bytes(content.replace(old.encode(), new.encode(), 1))


def replicate(root, *flags):
    return python("-m", "csd", "replicate", *flags, root=root)


def committed(root):
    return {file: file.read_bytes() for file in folders.matching(root, folders.RESULTS)}


def fails_naming(root, *places, only="star"):
    before, run = committed(root), replicate(root, "--only", only)
    report = (root / "output" / "report" / "index.html").read_text(encoding="utf-8")
    assert run.returncode == 1 and "FAILED" in run.stdout and "This run FAILED" in report
    assert all(place in run.stderr and place in report for place in places), run.stderr
    assert committed(root) == before


def test_a_changed_printed_value(copy):
    edit(copy / "data" / "published.csv", "sum,q small,94", "sum,q small,95")
    fails_naming(copy, "Table 2 | sum | q small differs", "data/published.csv")


def test_a_changed_data_byte(copy):
    edit(copy / "data" / "star.csv", "447", "448")
    fails_naming(copy, "data/star.csv", "01_star failed")
    assert (copy / "output" / "notebooks" / "01_star.ipynb").is_file()


def test_a_reversed_hypothesis(copy):
    edit(
        copy / "csd" / "_split.py",
        "usable & (codes == first), usable & (codes == second)",
        "usable & (codes == second), usable & (codes == first)",
    )
    fails_naming(copy, "Table 2 | sum; H0- | p-value differs")


def test_a_critical_value_off_by_one_step(copy):
    edit(copy / "csd" / "_null.py", "unit * (lo + 1 + ", "unit * (lo + ")
    fails_naming(copy, "05_theory_limit failed: code cell 3 raised AssertionError", only="limit")


def test_a_drifted_explained_value(copy):
    edit(copy / "data" / "explained.csv", "98.9,98.848", "98.9,98.858")
    fails_naming(copy, "Table 2 | reading; H0+ | p-value differs", "drifted")


def test_a_missing_table_and_a_missing_figure(copy):
    file = copy / "notebooks" / "01_star.ipynb"
    notebook = nbformat.read(file, 4)
    notebook.cells = [
        cell for cell in notebook.cells if "table_3" not in cell.source and "star_sensitivity" not in cell.source
    ]
    nbformat.write(notebook, file)
    fails_naming(copy, "Table 3 | math; small; full | n differs", "figures/figure_star_sensitivity.pdf")


def test_a_missing_notebook(copy):
    (copy / "notebooks" / "01_star.ipynb").unlink()
    fails_naming(copy, "01_star failed")


def test_a_stripped_notebook(copy):
    shutil.copytree(ROOT / "tests", copy / "tests")
    file = copy / "notebooks" / "01_star.ipynb"
    notebook = nbformat.read(file, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    nbformat.write(notebook, file)
    run = python("-m", "pytest", "-q", "tests/test_project.py", "-k", "committed_notebook", root=copy)
    assert run.returncode == 1 and "[01_star]" in run.stdout and "code cell 1 was not executed" in run.stdout


def test_an_interrupted_run_leaves_no_verdict(tmp_path, monkeypatch):
    flags = ["replicate", "--only", "star", "--out", str(tmp_path)]
    assert main(flags) == 0
    assert (tmp_path / "tables" / "table_2.csv").read_bytes() == (ROOT / "tables" / "table_2.csv").read_bytes()
    (tmp_path / "tables" / "mine.csv").write_text("mine", encoding="utf-8")

    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(pipeline.execution, "execute", interrupt)
    assert main(flags) == 130
    assert "has not finished" in (tmp_path / "report" / "index.html").read_text(encoding="utf-8")
    assert [file.name for file in (tmp_path / "tables").iterdir()] == ["mine.csv"]
    assert not (tmp_path / "RESULTS.md").exists()


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_the_whole_run(tmp_path):
    start = "import signal, sys, csd._cli; signal.signal(2, signal.default_int_handler); sys.exit(csd._cli.main())"
    command = [sys.executable, "-c", start, "replicate", "--only", "simulations", "robustness", "--out", tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        while run.poll() is None and not any(tmp_path.glob("chunks/*.npz")):
            time.sleep(0.1)
        run.send_signal(signal.SIGINT)
        out, err = run.communicate(timeout=120)
    assert run.returncode == 130 and not out and "Traceback" not in err
    assert "has not finished" in (tmp_path / "report" / "index.html").read_text(encoding="utf-8")


def test_a_failed_run_updates_nothing(copy):
    for file in (copy / "notebooks").iterdir():
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1 / 0")]), file)
    before, run = committed(copy), replicate(copy, "--update")
    assert run.returncode == 1 and "left as they are" in run.stdout and committed(copy) == before


def test_update_replaces_the_results_and_only_them(tmp_path, monkeypatch):
    out, root = tmp_path / "out", tmp_path / "root"
    files = {
        out: ["tables/table_2.csv", "RESULTS.md"],
        root: ["tables/table_2.csv", "tables/table_old.csv", "tables/mine.txt"],
    }
    for folder, names in files.items():
        for name in names:
            pipeline.resources.write_text(folder / name, folder.name)
    monkeypatch.setattr(folders, "ROOT", root)
    folders.update(out)
    found = {file.name: file.read_text(encoding="utf-8") for file in root.rglob("*.*")}
    assert found == {"table_2.csv": "out", "RESULTS.md": "out", "mine.txt": "root"}


def test_two_fresh_runs_give_the_same_bytes_and_a_third_reuses_chunks(tmp_path):
    flags = ["--only", "simulations", "--reps", 60, "--seed", 3]
    first, second = (
        replicate(ROOT, *flags, "--fresh", "--jobs", jobs, "--out", tmp_path / str(jobs)) for jobs in (1, 2)
    )
    assert first.returncode == second.returncode == 0 and "Reused" not in first.stdout
    results = [[file.read_bytes() for file in folders.matching(tmp_path / jobs, folders.RESULTS)] for jobs in "12"]
    assert results[0] == results[1]
    assert "Reused" in replicate(ROOT, *flags, "--out", tmp_path / "1").stdout
    assert "Reused" not in replicate(ROOT, *flags, "--fresh", "--out", tmp_path / "1").stdout
    verification = read_text_table(tmp_path / "1" / "tables" / "verification.csv")
    assert verification.iloc[:, :4].equals(read_text_table(ROOT / "data" / "published.csv"))
    assert (verification["verdict"] == "not-run").sum() == 383 - 44
    report = (tmp_path / "1" / "report" / "index.html").read_text(encoding="utf-8")
    assert (
        report.index("Partial run")
        < report.index("Reduced run: 60 replications")
        < report.index("within Monte Carlo error")
    )
    assert "9.2 times as wide" in report


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--only", "starr"], "Did you mean 'star'"),
        (["--reps", "0"], "--reps"),
        (["--update", "--reps", "100"], "full run"),
        (["--update", "--shiw", "file.dta"], "full run"),
        (["--out", str(ROOT)], "committed files"),
        (["--out", str(ROOT / "tables")], "committed files"),
        (["--shiw", "absent.dta"], "--shiw-config"),
    ],
)
def test_bad_flags(capsys, flags, message):
    assert main(["replicate", *flags]) == 2
    assert message in capsys.readouterr().err


def test_someone_elses_results_are_not_replaced(tmp_path, capsys):
    pipeline.resources.write_text(tmp_path / "tables" / "table_1.tex", "my paper")
    assert main(["replicate", "--out", str(tmp_path)]) == 2
    assert "not written by this command" in capsys.readouterr().err
    assert (tmp_path / "tables" / "table_1.tex").read_text(encoding="utf-8") == "my paper"
