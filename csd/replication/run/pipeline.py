"""One run: execute the notebooks, judge every printed value, and write the report."""

import json
import shutil
import sys
import textwrap
from collections.abc import Callable
from contextlib import closing
from typing import Any

import joblib

from csd import InputError
from csd.replication import resources
from csd.replication.book import tables
from csd.replication.book.index import SIGNS, write_report
from csd.replication.book.summary import caveats
from csd.replication.catalogue import Notebook
from csd.replication.run import execution, folders, schedule
from csd.replication.run.forks import ForkServer
from csd.replication.run.results import RunResults
from csd.replication.run.settings import PAPER_REPS, RunSettings
from csd.replication.studies import shiw_full
from csd.replication.verdicts.judge import Judge, tally
from csd.replication.verdicts.layouts import LAYOUTS

SHOWN_PROBLEMS = 25


def _run_notebook(
    notebook: Notebook, outcome: RunResults, server: ForkServer | None, cores: int, advance: Callable[[float], None]
) -> tuple[dict[str, Any] | None, list[str]]:
    """Return a notebook's record, or None if it failed, and its problems."""
    settings, out = outcome.settings, outcome.out
    source, target = (folder / "notebooks" / f"{notebook.name}.ipynb" for folder in (resources.ROOT, out))
    record = out / "records" / f"{notebook.name}.json"
    engine = {"jobs": cores, "cache": str(out / "chunks"), "scheduler": settings.scheduler}
    try:
        offered: dict[str, object] = {"reps": settings.reps, "seed": settings.seed}
        declared = execution.declared_parameters(source)
        parameters = {name: value for name, value in offered.items() if name in declared}
        if settings.shiw_files and "shiw" in notebook.words:
            parameters |= dict(zip(("full_file", "full_config"), map(str, settings.shiw_files), strict=True))
        run = {"out": str(out), "record": str(record), "engine": engine}
        execution.execute(source, target, parameters, run, server=server, advance=advance)
        recorded = json.loads(record.read_text(encoding="utf-8"))
    except (execution.NotebookFailure, OSError, ValueError, SyntaxError) as error:
        kept = f" It is kept as {settings.out / target.relative_to(out)}" if target.exists() else ""
        return None, [f"The notebook {notebook.name} failed: {str(error).rstrip('.')}.{kept}"]
    missing = [file for file in notebook.files if not (out / file).is_file()]
    return recorded, [f"The notebook {notebook.name} did not write {file}." for file in missing]


def _run_notebooks(outcome: RunResults, server: ForkServer | None) -> None:
    """Run the notebooks side by side. Enter them in the catalogue's order, whichever ends first."""
    settings = outcome.settings
    notebooks = {notebook.name: notebook for notebook in settings.notebooks}
    jobs = joblib.cpu_count() if settings.jobs == -1 else settings.jobs
    plan = schedule.plan(list(notebooks), jobs, settings.reps / PAPER_REPS)

    def work(name: str, cores: int, advance: Callable[[float], None]) -> Any:
        return _run_notebook(notebooks[name], outcome, server, cores, advance)

    turns = {}
    with closing(schedule.overlap(plan, jobs, work)) as endings:
        for turn in endings:
            turns[turn.name] = turn
            label = f"[{len(turns)}/{len(notebooks)}] {turn.name}"
            print(f"{label:<32}{'FAILED' if turn.result[0] is None else 'done'} in {turn.seconds:.0f} s", flush=True)
    for name in notebooks:
        record, problems = turns[name].result
        outcome.seconds[name] = turns[name].seconds
        outcome.problems += problems
        if record is not None:
            outcome.records[name] = record


def _write_tables(outcome: RunResults) -> None:
    verification = outcome.verification
    for exhibit in LAYOUTS:
        if (verification.loc[verification["exhibit"] == exhibit, "verdict"] != "not-run").any():
            stem = outcome.out / "tables" / exhibit.lower().replace(" ", "_")
            tables.write(stem, tables.reproduced(exhibit, verification))
    resources.write_csv(outcome.out / "tables" / "verification.csv", verification)


def _print_summary(outcome: RunResults) -> None:
    settings = outcome.settings
    for problem in outcome.problems[:SHOWN_PROBLEMS]:
        print(f"PROBLEM: {problem}", file=sys.stderr, flush=True)
    if len(outcome.problems) > SHOWN_PROBLEMS:
        print(f"... and {len(outcome.problems) - SHOWN_PROBLEMS} more, in the report.", file=sys.stderr, flush=True)
    if outcome.reused:
        print(f"Reused {outcome.reused:,} saved simulation chunks; --fresh computes them anew.")
    print(f"\n{'The run FAILED. ' if outcome.problems else ''}Verdicts on {len(outcome.verification)} printed values:")
    for verdict, count in tally(outcome.verification).items():
        print(f"  {verdict:<13}{count:>4}   {SIGNS[verdict][1]}")
    width = shutil.get_terminal_size().columns - 1
    for remark in (*outcome.remarks, *caveats(outcome)):
        print(textwrap.fill(remark, width, subsequent_indent="  ") if sys.stdout.isatty() else remark)
    print(f"\nReport:   {settings.out / 'report' / 'index.html'}")
    print(f"Verdicts: {settings.out / 'tables' / 'verification.csv'}")


def replicate(settings: RunSettings, server: ForkServer | None = None) -> int:
    """Run the replication, with kernels from `server` if there is one, and return the exit status."""
    if settings.shiw_files:
        shiw_full.load(*settings.shiw_files)  # find a mistake now, not minutes into the run
    outcome = RunResults(settings, settings.out.resolve())
    folders.prepare(outcome.out, settings.fresh)
    outcome.problems += filter(None, map(resources.damage, resources.checksums()))
    try:
        judge = Judge.load()
    except (ValueError, AttributeError) as error:
        raise InputError(f"data/published.csv or data/explained.csv is damaged ({error}). Restore it.") from None
    _run_notebooks(outcome, server)
    outcome.verify(judge)
    _write_tables(outcome)
    write_report(outcome)
    if settings.update:
        if not outcome.problems:
            folders.update(outcome.out)
        print(f"The committed results were {'left as they are' if outcome.problems else 'replaced'}.")
    _print_summary(outcome)
    return 1 if outcome.problems else 0
