"""What the front page and RESULTS.md show after their first screen."""

from typing import Any

import matplotlib
import pandas as pd

from csd.replication import resources
from csd.replication.book import answers, pictures, tables
from csd.replication.catalogue import NOTEBOOKS, maker
from csd.replication.findings import HEADINGS
from csd.replication.run.results import RunResults
from csd.replication.run.settings import PAPER_REPS
from csd.replication.style import STYLE
from csd.replication.verdicts import pooling
from csd.replication.verdicts.judge import MISSED, tally
from csd.replication.verdicts.layouts import LAYOUTS, RULE_ORDER

OVERVIEW = "figure_printed_against_reproduced"
ON_FITS = (
    "Where we name a cause that fits, we found it after seeing the printed values. It shows what could have given "
    "them, and not what the authors did. Our own numbers follow our reading of the text, and the verdict stays "
    "unresolved."
)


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
        shortfalls.append("Table 1 was computed from a file that was passed in.")
    return shortfalls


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
        pools = [pool for pool in results.pools if pool.exhibit == name]
        differs = rows["verdict"].isin(MISSED).any() or any(pool.verdict != "within-error" for pool in pools)
        table = dict(name=name, number=number, caption=caption, grid=grid, is_empty=is_empty, differs=differs)
        shown.append(table | {"verdicts": set(rows["verdict"]), "notebook": maker(number)})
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
    captions: dict[str, str] = {}
    for record in results.records.values():
        captions |= record["captions"]
    figures = []
    for notebook in NOTEBOOKS:
        files = [f"figure_{name}" for name in notebook.figures if name.isdigit()]  # the paper's own are numbered
        figures += [dict(file=file, caption=captions[file], notebook=notebook) for file in files if file in captions]
    differences, missed = results.findings("differs"), verification[verification["verdict"].isin(MISSED)]
    return {
        "total": len(verification),
        "counts": tally(verification),
        "by_exhibit": {name: tally(rows) for name, rows in verification.groupby("exhibit", sort=False)},
        "about": answers.ABOUT,
        "answers": answers.answers(results),
        "headings": HEADINGS,
        "findings": {kind: results.findings(kind) for kind in HEADINGS if kind != "differs" and results.findings(kind)},
        "differences": differences,
        "shows_differences": bool(differences or results.pools or len(missed)),
        "on_fits": ON_FITS,
        "errata": results.entries("errata"),
        "pooled": pooling.summary(results.pools),
        "how_to_read_pooled": pooling.HOW_TO_READ,
        "missed": missed,
        "tables": _tables(results, captions),
        "text": verification[verification["exhibit"] == "Text"],
        "figures": figures,
    }
