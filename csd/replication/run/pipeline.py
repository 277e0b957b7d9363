"""One run: execute the notebooks, judge every printed value, and write the report."""

import json
import shutil
import sys
import textwrap
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import joblib

from csd import InputError
from csd.replication import resources
from csd.replication.book import tables
from csd.replication.book.answers import PAPER, answers
from csd.replication.book.build import BuildFailure
from csd.replication.book.report import SIGNS, write_report
from csd.replication.book.summary import caveats
from csd.replication.catalogue import NOTEBOOKS
from csd.replication.run import execution, folders, schedule
from csd.replication.run.ledger import Entry
from csd.replication.run.privacy import without_paths
from csd.replication.run.results import RunResults
from csd.replication.run.settings import PAPER_REPS, RunSettings
from csd.replication.studies import shiw_full
from csd.replication.verdicts.judge import Judge, tally
from csd.replication.verdicts.layouts import LAYOUTS

SHOWN_PROBLEMS = 25


def _run_notebook(
    results: RunResults, name: str, cores: int, advance: Callable[[float], None]
) -> tuple[dict[str, Any] | None, list[str]]:
    """Return a notebook's record, or None if it failed, and its problems."""
    settings, out = results.settings, results.out
    (notebook,) = [notebook for notebook in NOTEBOOKS if notebook.name == name]
    source = resources.ROOT / notebook.path
    target = out / notebook.path
    record = out / "records" / f"{name}.json"
    engine = {"jobs": cores, "cache": str(settings.out.resolve() / "chunks"), "scheduler": settings.scheduler}
    try:
        offered: dict[str, object] = {"reps": settings.reps, "seed": settings.seed}
        declared = execution.declared_parameters(source)
        parameters = {key: value for key, value in offered.items() if key in declared}
        shiw = list(map(str, settings.shiw_files or ()))
        run = {"out": str(out), "record": str(record), "engine": engine, "shiw": shiw}
        execution.execute(source, target, parameters, run, advance, settings.paths)
        recorded = json.loads(record.read_text(encoding="utf-8"))
    except (execution.NotebookFailure, OSError, ValueError) as error:
        kept = f" It is kept in the output folder, as {notebook.path}" if target.exists() else ""
        cause = without_paths(str(error), settings.paths).rstrip(".")
        return None, [f"The notebook {name} failed: {cause}.{kept}"]
    missing = [file for file in notebook.files if not (out / file).is_file()]
    return recorded, [f"The notebook {name} did not write {file}." for file in missing]


def _run_notebooks(results: RunResults) -> None:
    """Run the notebooks side by side. Enter them in the catalogue's order, whichever ends first."""
    settings = results.settings
    names = [notebook.name for notebook in settings.notebooks]
    jobs = joblib.cpu_count() if settings.jobs == -1 else settings.jobs
    costs = schedule.costs(names, settings.reps / PAPER_REPS)
    ended = {}
    with closing(schedule.side_by_side(costs, jobs, partial(_run_notebook, results))) as endings:
        for name, (record, problems), seconds in endings:
            ended[name] = record, problems, seconds
            label = f"[{len(ended)}/{len(names)}] {name}"
            print(f"{label:<32}{'FAILED' if record is None else 'done'} in {seconds:.0f} s", flush=True)
    for name in names:
        record, problems, results.seconds[name] = ended[name]
        results.problems += problems
        if record is not None:
            results.records[name] = record


def _write_tables(results: RunResults) -> None:
    verification = results.verification
    for exhibit in LAYOUTS:
        if (verification.loc[verification["exhibit"] == exhibit, "verdict"] != "not-run").any():
            stem = results.out / "tables" / exhibit.lower().replace(" ", "_")
            tables.write(stem, tables.reproduced(exhibit, verification))
    resources.write_csv(results.out / "tables" / "verification.csv", verification)


def _write_report(results: RunResults) -> None:
    """Build the book. If that fails the run fails, but its verdicts are still printed and saved."""
    start = time.perf_counter()
    try:
        for warning in write_report(results):
            print(f"The report: {warning}", file=sys.stderr)
    except BuildFailure as error:
        results.problems.append(str(error))
        resources.write_text(results.out / folders.FRONT_PAGE, folders.UNBUILT)
    else:
        print(f"{'The report':<32}done in {time.perf_counter() - start:.0f} s", flush=True)


def _wrapped(markdown: str) -> str:
    """Return a paragraph as plain text, fitted to the terminal if there is one."""
    text = markdown.replace("**", "")
    if not sys.stdout.isatty():
        return text
    return textwrap.fill(text, min(shutil.get_terminal_size().columns - 1, 110), subsequent_indent="  ")


def _print_summary(results: RunResults, moved: dict[str, str]) -> None:
    settings = results.settings
    for problem in results.problems[:SHOWN_PROBLEMS]:
        print(f"PROBLEM: {problem}", file=sys.stderr, flush=True)
    if len(results.problems) > SHOWN_PROBLEMS:
        print(f"... and {len(results.problems) - SHOWN_PROBLEMS} more, in the report.", file=sys.stderr, flush=True)
    for name, place in moved.items():
        print(f"Kept your own version of {name}. This run's is {Path(place).name}, beside it.")
    if results.reused:
        print(f"Reused {results.reused:,} saved simulation chunks; --fresh computes them anew.")
    print(f"\n{'The run FAILED. ' if results.problems else ''}Verdicts on {len(results.verification)} printed values:")
    for verdict, count in tally(results.verification).items():
        print(f"  {verdict:<13}{count:>4}   {SIGNS[verdict][1]}")
    for caveat in caveats(results):
        print(_wrapped(caveat))
    for answer in answers(results):
        print("\n" + _wrapped(f"{answer.question} {answer.answer}"))
        for point in answer.points:
            print(_wrapped(f"- {point.text}"))
    print(f"\nPaper:    {PAPER}")
    for label, name in (("Report:", folders.FRONT_PAGE), ("Verdicts:", folders.VERIFICATION)):
        print(f"{label:<10}{settings.out / moved.get(name, name)}")


def _update(results: RunResults, sources: list[Entry]) -> None:
    if results.problems:
        print("The committed results were left as they are.")
        return
    kept = folders.update(results.out, sources)
    print("The committed results were replaced" + (", but for these." if kept else "."))
    for name in kept:
        print(f"Kept your own version of {name}. To have it replaced, move it away and run this again.")


def replicate(settings: RunSettings) -> int:
    """Run the replication, and return the exit status."""
    if settings.shiw_files:
        shiw_full.load(*settings.shiw_files)  # find a mistake now, not minutes into the run
    try:
        judge = Judge.load()
    except (ValueError, AttributeError) as error:
        raise InputError(
            f"data/published.csv, explained.csv or families.csv is damaged ({error}). Restore it."
        ) from None
    out, sources = settings.out.resolve(), folders.sources()
    with folders.working_in(out, settings.fresh) as work:
        results = RunResults(settings, work)
        results.problems += filter(None, map(resources.damage, resources.checksums()))
        _run_notebooks(results)
        results.verify(judge)
        _write_tables(results)
        _write_report(results)
        moved = folders.hand_over(work, out)
        if settings.update:
            _update(results, sources)
        _print_summary(results, moved)
    return 1 if results.problems else 0
