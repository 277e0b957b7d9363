"""A book built from the committed notebooks and verdicts, with findings made up for the tests."""

import shutil
from dataclasses import asdict

import nbformat
from conftest import ROOT

from csd.replication import resources
from csd.replication.book.report import write_report
from csd.replication.catalogue import NOTEBOOKS
from csd.replication.run.results import RunResults
from csd.replication.run.settings import RunSettings
from csd.replication.values import Value
from csd.replication.verdicts.judge import Judge


def record(**entries):
    return {"values": [], "findings": [], "errata": [], "captions": {}, "reused": 0} | entries


def finding(title, rank, kind="holds", ours=False, **more):
    text = r"Since $q_y < q_x$ and $a_1 * b_2 * \{c\}$, see [the tutorial](00_tutorial.ipynb)."
    return {"section": "Exercises", "title": title, "text": text, "rank": rank, "kind": kind, "ours": ours} | more


def assert_is_a_blank_copy(download, notebook):
    """Check that some bytes hold a committed lecture, with its folds and without its outputs."""
    copy, original = nbformat.reads(download.decode(), 4), nbformat.read(ROOT / notebook.path, 4)
    nbformat.validate(copy)
    assert copy.metadata == original.metadata
    for ours, theirs in zip(copy.cells, original.cells, strict=True):
        assert (ours.source, ours.metadata) == (theirs.source, theirs.metadata) and not ours.get("outputs")


def whole_book(out):
    """Build it in a folder, check that Sphinx had nothing to say, and return the report's folder."""
    records = {notebook.name: record() for notebook in NOTEBOOKS}
    records["03_simulations"] = record(
        findings=[
            finding("Minor.", 70, kind="detail"),
            finding("Ours.", 20, kind="limit", ours=True, brief="Take **care**."),
            finding("Holds.", 19),
            finding("Off.", 1, kind="differs"),
            finding("New.", 99, kind="new", brief="A proof.", table="| a | b |\n|---|--:|\n| $q$ | 17 |"),
        ],
        errata=[{"section": "Exercises", "text": "A slip at $z_0$."}],
        captions={"figure_1": "Size at $z_0$."},
        values=[asdict(Value("Table 7", "design 1a", "mean q_y", 46.35, sd=1.0, reps=10_000, is_count=True))],
    )
    results = RunResults(RunSettings(jobs=1), out, records)
    results.verify(Judge.load())  # for a pool
    results.problems = []
    results.verification = resources.read_text_table(ROOT / "tables" / "verification.csv")
    for folder in ("notebooks", "tables", "figures"):
        shutil.copytree(ROOT / folder, out / folder)
    assert write_report(results) == []
    return out / "report"
