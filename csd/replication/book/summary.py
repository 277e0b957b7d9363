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


def caveats(outcome: RunResults) -> list[str]:
    """Say how this run falls short of the full one."""
    settings, verification, found = outcome.settings, outcome.verification, []
    if settings.is_partial:
        left_out = (verification["verdict"] == "not-run").sum()
        found.append(
            f"Partial run: {len(settings.notebooks)} of {len(NOTEBOOKS)} notebooks. {left_out} printed values "
            "were not checked."
        )
    if settings.reps < PAPER_REPS:
        rates = verification[
            verification["exhibit"].isin(["Table 8", "Table 9"]) | verification["column"].str.startswith("rejection")
        ]
        widths = pd.to_numeric(rates["tolerance"], errors="coerce").dropna()
        factor = ((PAPER_REPS / settings.reps + 1) / 2) ** 0.5
        found.append(
            f"Reduced run: {settings.reps:,} replications, where the paper has {PAPER_REPS:,}. Tolerances are about "
            f"{factor:.1f} times as wide as in a full run"
            + (f": {widths.min():.1f} to {widths.max():.1f} points for a rejection rate." if len(widths) else ".")
        )
    if settings.shiw:
        found.append(f"Table 1 was computed from a file that was passed in, {settings.shiw.name}.")
    return found


def _on_the_numbers(outcome: RunResults) -> str:
    counts = tally(outcome.verification)
    agree = counts["match"] + counts["within-error"]
    checked = agree + sum(counts[verdict] for verdict in MISSED)
    if not checked:
        return "This run checked none of them."
    if counts["differs"] or any(pool.fault for pool in outcome.pools):
        verdict = "Not in this run."
    elif agree == checked and all(pool.verdict == "within-error" for pool in outcome.pools):
        verdict = "Yes."
    else:
        verdict = "Nearly all do." if agree >= 0.9 * checked else "Most do." if 2 * agree > checked else "Many do not."
    return f"{verdict} Of the {checked} printed values that this run could check, {agree} reproduce."


def _entries(outcome: RunResults, kind: str) -> list[dict[str, Any]]:
    """Return the notebooks' findings or errata, in reading order."""
    ran = [notebook for notebook in NOTEBOOKS if notebook.name in outcome.records]
    return [entry | {"notebook": notebook} for notebook in ran for entry in outcome.records[notebook.name][kind]]


def _findings(outcome: RunResults) -> dict[str, list[dict[str, Any]]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for finding in sorted(_entries(outcome, "findings"), key=lambda finding: finding["rank"]):
        groups.setdefault(next(kind for kind, limit in KINDS.items() if finding["rank"] < limit), []).append(finding)
    return groups


def _on_the_conclusions(outcome: RunResults, findings: dict[str, list[dict[str, Any]]]) -> str:
    holds, limits, qualifies = (findings.get(kind, []) for kind in (HOLDS, LIMITS, QUALIFIES))
    if not (holds or limits or qualifies):
        return "No finding of this run bears on them."
    if outcome.problems:
        return "This run failed, so it cannot say. The findings below are from the notebooks that finished."
    if not holds:
        answer = "This run only qualifies them."
    elif limits:
        number = {1: "one limit", 2: "two limits", 3: "three limits"}.get(len(limits), f"{len(limits)} limits")
        by = ", found by our own methods" * all(finding["ours"] for finding in limits)
        answer = f"In the main, yes, but with {number}{by}."
    else:
        answer = "Yes, with qualifications." if qualifies else "Yes."
    return answer + " The notebooks left out of this run may say otherwise." * outcome.settings.is_partial


def _tables(outcome: RunResults, captions: dict[str, str]) -> list[dict[str, Any]]:
    shown = []
    for number in range(1, 11):
        name, file = f"Table {number}", outcome.out / "tables" / f"table_{number}.csv"
        rows, judged = outcome.verification.query("exhibit == @name"), name in LAYOUTS
        if not file.is_file():
            continue
        grid = tables.arrange(name, rows, list) if judged else resources.read_text_table(file)
        if judged and len(grid.iloc[0, -1]) == len(RULE_ORDER):  # a line for each rule, not three rates to a cell
            grid.insert(1, "rule", [list(RULE_ORDER)] * len(grid))
            grid = grid.explode(list(grid.columns[1:])).map(lambda cell: cell if isinstance(cell, str) else [cell])
            grid.loc[grid.index.duplicated(), grid.columns[0]] = ""
        shown.append(
            {
                "name": name,
                "file": file.stem,
                "caption": LAYOUTS[name].caption if judged else captions.get(file.stem, ""),
                "grid": grid,
                "is_empty": judged and (rows["verdict"] == "no-data").all(),
                "notes": rows[rows["verdict"].isin([*MISSED, "no-data"])].groupby(["verdict", "note"]).size(),
            }
        )
    return shown


def write_overview(outcome: RunResults) -> str:
    """Save the pooled checks and the picture of all values. Return the picture's caption, if there is a picture."""
    if outcome.pools and not outcome.settings.is_partial:
        tables.write(outcome.out / "tables" / "table_pooled", pooling.summary(outcome.pools))
    if pictures.drawable(outcome.verification).empty:
        return ""
    with matplotlib.rc_context(STYLE):
        figure, data = pictures.against_printed(outcome.verification, by="exhibit")
        pictures.save(outcome.out / "figures" / OVERVIEW, figure, pictures.png(figure), data)
    rest = (outcome.verification["reproduced"] != "").sum() - len(data)
    how = pictures.HOW_TO_READ if len(figure.axes) > 1 else "A value that reproduces lies on the diagonal."
    left_out = f" Not drawn: {rest} that are zero, infinite or text." if rest else ""
    return f"Printed against reproduced values. {how}{left_out}"


def gather(outcome: RunResults) -> dict[str, Any]:
    """Return the results that the templates show."""
    verification, findings = outcome.verification, _findings(outcome)
    captions = {name: text for record in outcome.records.values() for name, text in record["captions"].items()}
    return {
        "total": len(verification),
        "counts": tally(verification),
        "by_exhibit": {name: tally(rows) for name, rows in verification.groupby("exhibit", sort=False)},
        "on_the_numbers": _on_the_numbers(outcome),
        "on_the_conclusions": _on_the_conclusions(outcome, findings),
        "findings": findings,
        "holds": HOLDS,
        "limits": LIMITS,
        "errata": _entries(outcome, "errata"),
        "pooled": pooling.summary(outcome.pools),
        "how_to_read_pooled": pooling.HOW_TO_READ,
        "on_record": verification[verification["verdict"].isin(ON_RECORD)].groupby(["verdict", "note"], sort=False),
        "tables": _tables(outcome, captions),
        "text": verification[verification["exhibit"] == "Text"],
        "figures": [
            {"file": f"figure_{name}", "caption": captions[f"figure_{name}"], "notebook": notebook}
            for notebook in NOTEBOOKS
            for name in notebook.figures
            if name.isdigit() and f"figure_{name}" in captions
        ],
    }
