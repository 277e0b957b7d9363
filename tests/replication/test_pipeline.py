"""The check must be able to fail. Each test breaks one thing in a copy of the project's data and notebooks."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest
from conftest import LOOPBACK, ROOT, write_notebook

from csd._cli import main
from csd.replication import resources
from csd.replication.book import build
from csd.replication.catalogue import NOTEBOOKS, owner
from csd.replication.resources import read_text_table
from csd.replication.run import folders, pipeline
from csd.replication.run.settings import RunSettings

pytestmark = pytest.mark.slow

SESSION = "from csd.replication.session import Session; run = Session()"


@pytest.fixture(scope="module")
def star(tmp_path_factory):
    """The output of a real run of one notebook."""
    out = tmp_path_factory.mktemp("star")
    assert pipeline.replicate(RunSettings(out=out, only=["star"])) == 0
    return out


@pytest.fixture
def copy(tmp_path, monkeypatch):
    root = tmp_path / "a copy"
    for name in ("data", "notebooks", "tables", "figures"):
        shutil.copytree(ROOT / name, root / name)
    for name, module in list(sys.modules.items()):
        if name.startswith("csd.") and getattr(module, "ROOT", None) == ROOT:
            monkeypatch.setattr(module, "ROOT", root)
    monkeypatch.setattr("csd.replication.book.report.REFERENCE", {})  # it takes seconds, and test_report.py has it
    return root


@pytest.fixture
def replayed(copy, star):
    """The copy, in which 01_star only copies what the real one wrote. Returns the folder that it copies from."""
    saved = copy / "saved"
    for name in ("figures", "tables", "records"):
        shutil.copytree(star / name, saved / name, ignore=shutil.ignore_patterns("table_[0-9]*", "verification.csv"))
    work = copy / "output" / folders.WORK
    cell = f"import shutil; shutil.copytree({str(saved)!r}, {str(work)!r}, dirs_exist_ok=True);"
    write_notebook(copy / "notebooks" / "01_star.ipynb", cell)
    return saved


@pytest.fixture
def failure(copy, capsys):
    """Run the copy, check that it fails and changes no committed file, and return the problems that it names."""

    def run(only="star"):
        before = committed(copy)
        capsys.readouterr()
        assert pipeline.replicate(RunSettings(out=copy / "output", only=[only])) == 1
        printed, report = capsys.readouterr(), (copy / "output" / "report" / "index.html").read_text(encoding="utf-8")
        assert "FAILED" in printed.out and "This run FAILED" in report and committed(copy) == before
        assert "The report:" not in printed.err  # a warning of Sphinx's
        return lambda *places: all(place in printed.err and place in report for place in places)

    return run


def edit(file, old, new):
    content = file.read_bytes()
    assert old.encode() in content
    file.write_bytes(content.replace(old.encode(), new.encode(), 1))


def begin_with(file, code):
    notebook = nbformat.read(file, 4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(code))
    nbformat.write(notebook, file)


def committed(root):
    files = [file for name in ("notebooks", "figures", "tables") for file in root.glob(f"{name}/*.*")]
    return {file.relative_to(root): file.read_bytes() for file in files}


def test_an_unbroken_copy_passes_and_prints_the_answers_under_the_counts(copy, replayed, capsys):
    assert pipeline.replicate(RunSettings(out=copy / "output", only=["star"])) == 0
    printed = capsys.readouterr().out
    order = ["within-error", "check 62 of", "- 1 differs, for", "- Limit: clustering", "arxiv.org", "Report:"]
    assert sorted(order, key=printed.index) == order and "**" not in printed
    assert "equal once rounded as printed" in printed and "Partial run: 1 of" in printed


def test_a_changed_printed_value(copy, replayed, failure):
    edit(copy / "data" / "published.csv", "sum,q small,94", "sum,q small,95")
    assert failure()("Table 2 | sum | q small differs", "data/published.csv")


def test_a_changed_data_byte(copy, failure):
    edit(copy / "data" / "star.csv", "447", "448")
    use_copy = f"import pathlib, csd.replication.resources as r; r.ROOT = pathlib.Path({str(copy)!r})"
    begin_with(copy / "notebooks" / "01_star.ipynb", use_copy)
    assert failure()("data/star.csv", "01_star failed")
    assert (copy / "output" / "notebooks" / "01_star.ipynb").is_file()


def test_a_reversed_hypothesis(copy, failure):
    fault = """import csd
def reversed_test(*columns, dominant, dominated, test=csd.group_test, **options):
    return test(*columns, dominant=dominated, dominated=dominant, **options)
csd.group_test = reversed_test"""
    begin_with(copy / "notebooks" / "01_star.ipynb", fault)
    assert failure()("01_star failed", "raised AssertionError")


def test_a_reversed_hypothesis_that_no_notebook_noticed(replayed, failure):
    file = replayed / "records" / "01_star.json"
    record = json.loads(file.read_text(encoding="utf-8"))
    plus, minus = (value for value in record["values"] if value["row"][:4] == "sum;" and value["column"] == "p-value")
    plus["value"], minus["value"] = minus["value"], plus["value"]
    file.write_text(json.dumps(record), encoding="utf-8")
    assert failure()("Table 2 | sum; H0- | p-value differs", "Table 2 | sum; H0+ | p-value differs")


def test_a_critical_value_off_by_one_step(copy, failure):
    fault = """import csd, math
def lower(m, n, *level, exact=csd.critical_value, **options):
    return exact(m, n, *level, **options) - 1 / math.lcm(m, n)
csd.critical_value = lower"""
    begin_with(copy / "notebooks" / "05_theory_limit.ipynb", fault)
    assert failure("limit")("05_theory_limit failed", "raised AssertionError")


def test_a_drifted_value_on_record(copy, replayed, failure):
    (record,) = [file for file in (copy / "data").glob("*.csv") if b"98.9,98.848" in file.read_bytes()]
    edit(record, "98.9,98.848", "98.9,98.858")
    assert failure()("Table 2 | reading; H0+ | p-value differs", "drifted")


def test_a_missing_table_and_a_missing_figure(replayed, failure):
    file = replayed / "records" / "01_star.json"
    record = json.loads(file.read_text(encoding="utf-8"))
    record["values"] = [value for value in record["values"] if value["exhibit"] != "Table 3"]
    file.write_text(json.dumps(record), encoding="utf-8")
    (replayed / "figures" / "figure_star_sensitivity.pdf").unlink()
    assert failure()("Table 3 | math; small; full | n differs", "figures/figure_star_sensitivity.pdf")


def test_a_missing_notebook(copy, failure):
    (copy / "notebooks" / "01_star.ipynb").unlink()
    assert failure()("01_star failed")


def test_a_book_that_cannot_be_built_fails_the_run_and_loses_no_verdict(copy, replayed, monkeypatch, capsys):
    monkeypatch.setitem(build.SETTINGS, "html_theme", "absent")
    assert pipeline.replicate(RunSettings(out=copy / "output", only=["star"])) == 1
    printed = capsys.readouterr()
    assert "The report could not be built" in printed.err and "check 62 of" in printed.out
    assert "check 62 of" in (copy / "output" / "RESULTS.md").read_text(encoding="utf-8")
    assert "could not be built" in (copy / "output" / "report" / "index.html").read_text(encoding="utf-8")
    assert not (copy / "output" / folders.WORK).exists()


def test_an_interrupted_run_leaves_no_verdict(star, tmp_path, monkeypatch):
    out = shutil.copytree(star, tmp_path / "out")
    assert (out / "tables" / "table_2.csv").read_bytes() == (ROOT / "tables" / "table_2.csv").read_bytes()
    (out / "tables" / "mine.csv").write_text("mine", encoding="utf-8")

    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(pipeline.execution, "execute", interrupt)
    assert main(["replicate", "--only", "star", "--out", str(out)]) == 130
    assert "has not finished" in (out / "report" / "index.html").read_text(encoding="utf-8")
    assert [file.name for file in (out / "tables").iterdir()] == ["mine.csv"]
    assert not (out / "RESULTS.md").exists()
    assert [file.name for file in (out / "report").glob("*.html")] == ["index.html"]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_ctrl_c_or_a_kill_stops_the_whole_run_and_every_kernel(copy, name, status):
    for notebook in NOTEBOOKS:
        mark = f"open({str(copy / notebook.name)!r} + '.began', 'w').close()"
        write_notebook(copy / "notebooks" / f"{notebook.name}.ipynb", mark, "import time; time.sleep(300)")
    start = (
        "import pathlib, signal, sys, csd._cli, csd.replication.resources as r; r.ROOT = pathlib.Path(sys.argv.pop());"
        "signal.signal(2, signal.default_int_handler); sys.exit(csd._cli.main())"
    )
    command = [sys.executable, "-c", start, "replicate", "--jobs", "2", "--out", copy / "output", copy]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        while run.poll() is None and len(list(copy.glob("*.began"))) < 2:
            time.sleep(0.1)
        kernels = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(getattr(signal, name))
        out, err = run.communicate(timeout=120)  # the pipes close when the last kernel ends
    assert run.returncode == status and not out and "Traceback" not in err
    assert len(kernels) >= 2 and len(list(copy.glob("*.began"))) == 2
    assert "has not finished" in (copy / "output" / "report" / "index.html").read_text(encoding="utf-8")
    assert not (copy / "output" / "notebooks").exists()


def test_a_failed_run_runs_every_notebook_names_them_in_order_and_updates_nothing(copy, capsys):
    for file in (copy / "notebooks").glob("*.ipynb"):
        write_notebook(file, "1 / 0")
    before = committed(copy)
    assert pipeline.replicate(RunSettings(out=copy / "output", update=True, jobs=4)) == 1
    printed = capsys.readouterr()
    assert "left as they are" in printed.out and committed(copy) == before
    assert [line.split()[3] for line in printed.err.splitlines()] == [notebook.name for notebook in NOTEBOOKS]


MINE = [
    "notebooks/21_mine.ipynb",
    "tables/table_wages.tex",
    "figures/figure_mine.pdf",
    "report/_images/photo.png",
    "records/mine.json",
    "chunks/mine.npz",
]


@pytest.mark.parametrize("version_1", [False, True])
def test_a_run_keeps_what_the_user_added_or_edited(star, copy, replayed, capsys, version_1):
    out = shutil.copytree(star, copy / "output")
    if version_1:
        resources.write_text(out / folders.LEDGER, "Each run of `csd replicate` replaces the results in this folder.\n")
    chunk = f"chunks/{'0' * 32}.npz"
    for name in [*MINE, chunk, "tables/table_2.tex"]:
        resources.write_text(out / name, "mine")
    for fresh in (False, True):
        assert pipeline.replicate(RunSettings(out=out, only=["star"], fresh=fresh)) == 0
        assert {(out / name).read_text(encoding="utf-8") for name in [*MINE, "tables/table_2.tex"]} == {"mine"}
        assert (out / "tables" / "table_2.new.tex").read_bytes() == (ROOT / "tables" / "table_2.tex").read_bytes()
        assert (out / chunk).exists() != fresh and "Kept your own version of tables/table_2" in capsys.readouterr().out
        assert [file.name for file in out.rglob("*.new*")] == ["table_2.new.tex"]
    assert (out / "earlier-results-1" / "tables" / "verification.csv").exists() == version_1


def test_a_failure_names_no_path_of_the_users(copy):
    cell = "import json, os, warnings, csd; out = json.loads(os.environ['CSD_RUN'])['out']; warnings.warn(out)"
    write_notebook(copy / "notebooks" / "01_star.ipynb", cell, "csd.read(out + '/absent.csv', 'w')")
    assert pipeline.replicate(RunSettings(out=copy / "output", only=["star"])) == 1
    assert "absent.csv" in (copy / "output" / "RESULTS.md").read_text(encoding="utf-8")
    for file in (copy / "output").rglob("*.*"):
        content = file.read_bytes() if file.is_file() else b""
        assert not any(str(path).encode() in content for path in (copy.parent.name, ROOT, sys.prefix)), file


def test_two_fresh_runs_give_the_same_bytes(tmp_path, capsys):
    for jobs in (1, 4):  # one notebook after the other; then side by side, and simulating in several threads
        settings = RunSettings(
            tmp_path / str(jobs), ["simulations", "tutorial"], reps=60, seed=3, jobs=jobs, fresh=True
        )
        assert pipeline.replicate(settings) == 0
    assert "Reused" not in capsys.readouterr().out
    assert committed(tmp_path / "1") == committed(tmp_path / "4")
    assert (tmp_path / "1" / "RESULTS.md").read_bytes() == (tmp_path / "4" / "RESULTS.md").read_bytes()
    verification = read_text_table(tmp_path / "1" / "tables" / "verification.csv")
    assert verification.iloc[:, :4].equals(read_text_table(ROOT / "data" / "published.csv"))
    left_out = [owner(row.exhibit, row.row) not in settings.notebooks for row in verification.itertuples()]
    assert list(verification["verdict"] == "not-run") == left_out
    report = (tmp_path / "1" / "report" / "index.html").read_text(encoding="utf-8")
    report = report.partition("<article")[2]
    assert (
        report.index("Partial run")
        < report.index("Reduced run: 60 replications")
        < report.index("within Monte Carlo error")
    )
    assert "9.2 times as wide" in report


def test_a_second_run_reuses_chunks_unless_it_is_fresh(copy, capsys):
    write_notebook(copy / "notebooks" / "00_tutorial.ipynb", SESSION, "run.simulate('1a', reps=10, seed=1, n=100)")
    reused = []
    for fresh in (False, False, True):
        pipeline.replicate(RunSettings(out=copy / "output", only=["tutorial"], fresh=fresh))
        reused.append("Reused" in capsys.readouterr().out)
    assert reused == [False, True, False]


def test_the_scheduler_flag_sends_a_notebooks_simulations_to_the_cluster(copy):
    from distributed import LocalCluster

    cell = "print(run.replications('1a', reps=600, seed=1, n=100).to_csv())"
    write_notebook(copy / "notebooks" / "00_tutorial.ipynb", SESSION, cell)
    command, executed = ["replicate", "--only", "tutorial", "--fresh", "--out", str(copy / "output")], set()
    with LocalCluster(n_workers=1, processes=False, **LOOPBACK) as cluster:
        for flags in ([], ["--scheduler", cluster.scheduler_address]):
            assert main([*command, *flags]) == 0
            assert (cluster.scheduler.n_tasks > 0) == bool(flags)
            executed.add((copy / "output" / "notebooks" / "00_tutorial.ipynb").read_bytes())
    assert len(executed) == 1


def test_the_help_lists_every_word_that_selects_a_notebook(capsys):
    with pytest.raises(SystemExit):
        main(["replicate", "--help"])
    listed = capsys.readouterr().out.replace(",", " ").split()
    assert {word for notebook in NOTEBOOKS for word in notebook.words - {notebook.name}} <= set(listed)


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
    resources.write_text(tmp_path / "tables" / "table_1.tex", "my paper")
    assert main(["replicate", "--out", str(tmp_path)]) == 2
    assert "not written by this command" in capsys.readouterr().err
    assert (tmp_path / "tables" / "table_1.tex").read_text(encoding="utf-8") == "my paper"
