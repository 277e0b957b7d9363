"""One run: execute the notebooks, judge every printed value, and write the report."""

import json
import sys
import time

from csd import InputError
from csd.replication import execution, folders, resources, tables
from csd.replication.catalogue import Notebook
from csd.replication.layouts import LAYOUTS
from csd.replication.outcome import Outcome
from csd.replication.report import write_report
from csd.replication.settings import Settings
from csd.replication.studies import shiw_full
from csd.replication.verdicts import Judge, tally

SHOWN_PROBLEMS = 25


def _run_notebook(notebook: Notebook, outcome: Outcome) -> None:
    settings, out = outcome.settings, outcome.out
    source, target = (folder / "notebooks" / f"{notebook.name}.ipynb" for folder in (resources.ROOT, out))
    record = out / "records" / f"{notebook.name}.json"
    engine = {"jobs": settings.jobs, "cache": str(out / "chunks"), "scheduler": settings.scheduler}
    try:
        offered: dict[str, object] = {"reps": settings.reps, "seed": settings.seed}
        declared = execution.declared_parameters(source)
        parameters = {name: value for name, value in offered.items() if name in declared}
        if settings.shiw_files and "shiw" in notebook.words:
            parameters |= dict(zip(("full_file", "full_config"), map(str, settings.shiw_files), strict=True))
        execution.execute(source, target, parameters, {"out": str(out), "record": str(record), "engine": engine})
        outcome.records[notebook.name] = json.loads(record.read_text(encoding="utf-8"))
    except (execution.NotebookFailure, OSError, ValueError, SyntaxError) as error:
        kept = f" It is kept as {settings.out / target.relative_to(out)}" if target.exists() else ""
        outcome.problems.append(f"The notebook {notebook.name} failed: {str(error).rstrip('.')}.{kept}")
        return
    missing = [file for file in notebook.files if not (out / file).is_file()]
    outcome.problems += [f"The notebook {notebook.name} did not write {file}." for file in missing]


def _write_tables(outcome: Outcome) -> None:
    verification = outcome.verification
    for exhibit in LAYOUTS:
        if (verification.loc[verification["exhibit"] == exhibit, "verdict"] != "not-run").any():
            stem = outcome.out / "tables" / exhibit.lower().replace(" ", "_")
            tables.write(stem, tables.reproduced(exhibit, verification))
    resources.write_csv(outcome.out / "tables" / "verification.csv", verification)


def _print_summary(outcome: Outcome) -> None:
    settings = outcome.settings
    for problem in outcome.problems[:SHOWN_PROBLEMS]:
        print(f"PROBLEM: {problem}", file=sys.stderr, flush=True)
    if len(outcome.problems) > SHOWN_PROBLEMS:
        print(f"... and {len(outcome.problems) - SHOWN_PROBLEMS} more, in the report.", file=sys.stderr, flush=True)
    if outcome.reused:
        print(f"Reused {outcome.reused:,} saved simulation chunks; --fresh computes them anew.")
    print(f"\n{'The run FAILED. ' if outcome.problems else ''}Verdicts on {len(outcome.verification)} printed values:")
    for verdict, count in tally(outcome.verification).items():
        print(f"  {verdict:<13}{count:>4}")
    print(f"Report:   {settings.out / 'report' / 'index.html'}")
    print(f"Verdicts: {settings.out / 'tables' / 'verification.csv'}")


def replicate(settings: Settings) -> int:
    """Run the replication, and return the exit status."""
    if settings.shiw_files:
        shiw_full.load(*settings.shiw_files)  # find a mistake now, not minutes into the run
    outcome = Outcome(settings, settings.out.resolve())
    folders.prepare(outcome.out, settings.fresh)
    outcome.problems += filter(None, map(resources.damage, resources.checksums()))
    try:
        judge = Judge.load()
    except (ValueError, AttributeError) as error:
        raise InputError(f"data/published.csv or data/explained.csv is damaged ({error}). Restore it.") from None
    for number, notebook in enumerate(settings.notebooks, 1):
        start = time.perf_counter()
        _run_notebook(notebook, outcome)
        seconds = outcome.seconds[notebook.name] = time.perf_counter() - start
        state = "done" if notebook.name in outcome.records else "FAILED"
        print(f"[{number}/{len(settings.notebooks)}] {notebook.name:<24}{state} in {seconds:.0f} s", flush=True)
    outcome.verify(judge)
    _write_tables(outcome)
    write_report(outcome)
    if settings.update:
        if not outcome.problems:
            folders.update(outcome.out)
        print(f"The committed results were {'left as they are' if outcome.problems else 'replaced'}.")
    _print_summary(outcome)
    return 1 if outcome.problems else 0
