"""A run replaces what an earlier run wrote and nobody changed, and nothing else."""

import os

import pytest
from conftest import ROOT, python

from csd.replication.catalogue import result_files
from csd.replication.resources import write_text
from csd.replication.run import folders
from csd.replication.run.ledger import Ledger, entry


def write(folder, files):
    for name, text in files.items():
        write_text(folder / name, text)


def contents(folder):
    files = (file for file in folder.rglob("[!.]*") if file.is_file() and file.suffix != ".sha256")
    return {file.relative_to(folder).as_posix(): file.read_text(encoding="utf-8") for file in files}


def run(out, files):
    with folders.working_in(out, fresh=False) as work:
        write(work, files)
        return folders.hand_over(work, out)


def test_results_are_replaced_or_removed_unless_they_were_edited(tmp_path):
    run(tmp_path, dict.fromkeys(["a.csv", "b.csv", "c.csv", "d.csv"], "first"))
    write(tmp_path, {"b.csv": "edited", "d.csv": "edited", "b.new.csv": "mine"})
    assert run(tmp_path, {"a.csv": "second", "b.csv": "second"}) == {"b.csv": "b.new.new.csv"}
    mine = {"b.csv": "edited", "d.csv": "edited", "b.new.csv": "mine"}
    assert contents(tmp_path) == mine | {"a.csv": "second", "b.new.new.csv": "second"}
    run(tmp_path, {})
    assert contents(tmp_path) == mine


def test_a_file_that_is_added_during_a_run_is_the_users(tmp_path):
    with folders.working_in(tmp_path, fresh=False) as work:
        write(work, {"a.csv": "run"})
        write(tmp_path, {"a.csv": "mine", "b.csv": "mine"})
        folders.hand_over(work, tmp_path)
    run(tmp_path, {})
    assert contents(tmp_path) == {"a.csv": "mine", "b.csv": "mine"}


def test_a_folder_of_version_1_loses_nothing_even_if_its_times_are_lost(tmp_path):
    old = {"tables/table_2.tex": "edited", "tables/verification.csv": "old", "report/01_star.html": "old"}
    write(tmp_path, old | {folders.LEDGER: "Each run of `csd replicate` replaces the results in this folder.\n"})
    for name in old:
        os.utime(tmp_path / name, (0, 0))
    assert run(tmp_path, {"tables/table_2.tex": "new"}) == {}
    assert contents(tmp_path) == {"tables/table_2.tex": "new"} | {f"earlier-results-1/{k}": v for k, v in old.items()}


def test_a_second_run_into_a_busy_folder_stops_and_touches_nothing(tmp_path):
    with folders.working_in(tmp_path, fresh=False) as work:
        write(work, {"a.csv": "first"})
        second = python("-m", "csd", "replicate", "--only", "star", "--out", tmp_path)
        assert second.returncode == 2 and "Another run is using" in second.stderr
        assert contents(work) == {"a.csv": "first"}
    run(tmp_path, {"a.csv": "third"})
    assert contents(tmp_path) == {"a.csv": "third"}


@pytest.mark.parametrize("edited_meanwhile", [False, True])
def test_update_replaces_the_committed_results_and_only_them(tmp_path, monkeypatch, edited_meanwhile):
    work, root, lecture = tmp_path / "work", tmp_path / "root", "notebooks/01_star.ipynb"
    monkeypatch.setattr(folders, "ROOT", root)
    committed = dict.fromkeys(["tables/table_2.csv", "tables/table_3.csv", "tables/table_old.csv", lecture], b"old")
    Ledger(root / folders.COMMITTED_LEDGER).replace(committed)
    mine = {"tables/table_3.csv": "edited", "tables/table_wages.tex": "mine", "figures/figure_mine.pdf": "mine"}
    write(root, mine | {lecture: "the source that runs"})
    sources = folders.sources()
    if edited_meanwhile:
        mine[lecture] = "a later edit"
        write(root, mine)
    write(work, dict.fromkeys(["tables/table_2.csv", "tables/table_3.csv", "report/index.html", lecture], "new"))
    assert folders.update(work, sources) == [lecture] * edited_meanwhile + ["tables/table_3.csv"]
    assert contents(root) == {"tables/table_2.csv": "new", lecture: "new"} | mine


def test_the_committed_results_are_those_of_the_last_update():
    found = {entry(name, (ROOT / name).read_bytes()) for name in [*result_files(), "RESULTS.md"]}
    assert found <= Ledger(ROOT / folders.COMMITTED_LEDGER).entries()
