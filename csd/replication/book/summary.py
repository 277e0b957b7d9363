"""What the front page and RESULTS.md say. Every word that depends on a result is computed here."""

import math
from typing import Any

import matplotlib
import pandas as pd

from csd.replication import resources
from csd.replication.book import pictures, tables
from csd.replication.catalogue import NOTEBOOKS
from csd.replication.run.results import RunResults
from csd.replication.run.settings import PAPER_REPS
from csd.replication.style import STYLE
from csd.replication.verdicts import pooling
from csd.replication.verdicts.judge import MISSED, ON_RECORD, tally
from csd.replication.verdicts.layouts import LAYOUTS, RULE_ORDER

OVERVIEW = "figure_printed_against_reproduced"
HOLDS, LIMITS, QUALIFIES = "What holds up", "The main limits", "Qualifications"
# A finding is of the first kind whose limit is above its rank.
KINDS = {HOLDS: 20, LIMITS: 30, QUALIFIES: 60, "Finer points": math.inf}


def caveats(results: RunResults) -> list[str]:
    """Say how this run falls short of the full one."""
    settings, verification = results.settings, results.verification
    shortfalls = []
    if settings.is_partial:
        ran = f"{len(settings.notebooks)} of {len(NOTEBOOKS)} notebooks"
        left_out = (verification["verdict"] == "not-run").sum()
        shortfalls.append(f"Partial run: {ran}. {left_out} printed values were not checked.")
    if settings.reps < PAPER_REPS:
        in_table_of_rates = verification["exhibit"].isin(["Table 8", "Table 9"])
        rates = verification[in_table_of_rates | verification["column"].str.startswith("rejection")]
        widths = pd.to_numeric(rates["tolerance"], errors="coerce").dropna()
        for_rates = f": {widths.min():.1f} to {widths.max():.1f} points for a rejection rate" if len(widths) else ""
        factor = ((PAPER_REPS / settings.reps + 1) / 2) ** 0.5
        shortfalls.append(
            f"Reduced run: {settings.reps:,} replications, where the paper has {PAPER_REPS:,}. Tolerances are about "
            f"{factor:.1f} times as wide as in a full run{for_rates}."
        )
    if settings.shiw:
        shortfalls.append(f"Table 1 was computed from a file that was passed in, {settings.shiw.name}.")
    return shortfalls


def _on_the_numbers(results: RunResults) -> str:
    counts = tally(results.verification)
    agree = counts["match"] + counts["within-error"]
    checked = agree + sum(counts[verdict] for verdict in MISSED)
    if not checked:
        return "This run checked none of them."
    if counts["differs"] or any(pool.fault for pool in results.pools):
        verdict = "Not in this run."
    elif agree == checked and all(pool.verdict == "within-error" for pool in results.pools):
        verdict = "Yes."
    elif agree >= 0.9 * checked:
        verdict = "Nearly all do."
    else:
        verdict = "Most do." if 2 * agree > checked else "Many do not."
    return f"{verdict} Of the {checked} printed values that this run could check, {agree} reproduce."


def _entries(results: RunResults, kind: str) -> list[dict[str, Any]]:
    """Return the notebooks' findings or errata, in reading order."""
    entries = []
    for notebook in NOTEBOOKS:
        if notebook.name in results.records:
            entries += [entry | {"notebook": notebook} for entry in results.records[notebook.name][kind]]
    return entries


def _findings(results: RunResults) -> dict[str, list[dict[str, Any]]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for finding in sorted(_entries(results, "findings"), key=lambda finding: finding["rank"]):
        kind = next(kind for kind, limit in KINDS.items() if finding["rank"] < limit)
        groups.setdefault(kind, []).append(finding)
    return groups


def _on_the_conclusions(results: RunResults, findings: dict[str, list[dict[str, Any]]]) -> str:
    if not any(kind in findings for kind in (HOLDS, LIMITS, QUALIFIES)):
        return "No finding of this run bears on them."
    if results.problems:
        return "This run failed, so it cannot say. The findings below are from the notebooks that finished."
    if HOLDS not in findings:
        answer = "This run only qualifies them."
    elif limits := findings.get(LIMITS):
        number = {1: "one limit", 2: "two limits", 3: "three limits"}.get(len(limits), f"{len(limits)} limits")
        source = ", found by our own methods" if all(finding["ours"] for finding in limits) else ""
        answer = f"In the main, yes, but with {number}{source}."
    else:
        answer = "Yes, with qualifications." if QUALIFIES in findings else "Yes."
    if results.settings.is_partial:
        answer += " The notebooks left out of this run may say otherwise."
    return answer


def _tables(results: RunResults, captions: dict[str, str]) -> list[dict[str, Any]]:
    """Return the paper's tables that the run wrote. A cell of a grid is text, or a list of rows of verdicts."""
    shown = []
    for number in range(1, 11):
        name = f"Table {number}"
        file = results.out / "tables" / f"table_{number}.csv"
        if not file.is_file():
            continue
        rows = results.verification.query("exhibit == @name")
        is_judged = name in LAYOUTS
        grid = tables.arrange(name, rows, list) if is_judged else resources.read_text_table(file)
        if is_judged and len(grid.iloc[0, -1]) == len(RULE_ORDER):  # a line for each rule, not three rates to a cell
            grid.insert(1, "rule", [list(RULE_ORDER)] * len(grid))
            grid = grid.explode(list(grid.columns[1:])).map(lambda cell: cell if isinstance(cell, str) else [cell])
            grid.loc[grid.index.duplicated(), grid.columns[0]] = ""
        caption = LAYOUTS[name].caption if is_judged else captions.get(file.stem, "")
        is_empty = is_judged and (rows["verdict"] == "no-data").all()
        notes = rows[rows["verdict"].isin([*MISSED, "no-data"])].groupby(["verdict", "note"]).size()
        shown.append(dict(name=name, file=file.stem, caption=caption, grid=grid, is_empty=is_empty, notes=notes))
    return shown


def write_overview(results: RunResults) -> str:
    """Save the pooled checks and the picture of all values. Return the picture's caption, if there is a picture."""
    if results.pools and not results.settings.is_partial:
        tables.write(results.out / "tables" / "table_pooled", pooling.summary(results.pools))
    if pictures.drawable(results.verification).empty:
        return ""
    with matplotlib.rc_context(STYLE):
        figure, data = pictures.against_printed(results.verification, by="exhibit")
        pictures.save(results.out / "figures" / OVERVIEW, figure, pictures.png(figure), data)
    undrawn = (results.verification["reproduced"] != "").sum() - len(data)
    how = pictures.HOW_TO_READ if len(figure.axes) > 1 else "A value that reproduces lies on the diagonal."
    left_out = f" Not drawn: {undrawn} that are zero, infinite or text." if undrawn else ""
    return f"Printed against reproduced values. {how}{left_out}"


def gather(results: RunResults) -> dict[str, Any]:
    """Return the results that the templates show."""
    verification = results.verification
    findings = _findings(results)
    captions: dict[str, str] = {}
    for record in results.records.values():
        captions |= record["captions"]
    figures = []
    for notebook in NOTEBOOKS:
        files = [f"figure_{name}" for name in notebook.figures if name.isdigit()]  # the paper's own are numbered
        figures += [dict(file=file, caption=captions[file], notebook=notebook) for file in files if file in captions]
    return {
        "total": len(verification),
        "counts": tally(verification),
        "by_exhibit": {name: tally(rows) for name, rows in verification.groupby("exhibit", sort=False)},
        "on_the_numbers": _on_the_numbers(results),
        "on_the_conclusions": _on_the_conclusions(results, findings),
        "findings": findings,
        "holds": HOLDS,
        "limits": LIMITS,
        "errata": _entries(results, "errata"),
        "pooled": pooling.summary(results.pools),
        "how_to_read_pooled": pooling.HOW_TO_READ,
        "on_record": verification[verification["verdict"].isin(ON_RECORD)].groupby(["verdict", "note"], sort=False),
        "tables": _tables(results, captions),
        "text": verification[verification["exhibit"] == "Text"],
        "figures": figures,
    }
