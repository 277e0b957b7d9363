"""Gather what a run found, and fill the templates."""

import os
import platform
import time
from importlib import metadata
from typing import Any

import jinja2
import pandas as pd
from pygments.formatters import HtmlFormatter

from csd import __version__
from csd.replication import folders, resources, tables
from csd.replication.catalogue import NOTEBOOKS
from csd.replication.layouts import LAYOUTS
from csd.replication.outcome import Outcome
from csd.replication.report.pages import anchor, notebook_body
from csd.replication.settings import PAPER_REPS
from csd.replication.verdicts import tally

PACKAGES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "papermill")
SIGNS = {  # a verdict is shown by a sign as well as by a colour
    "match": ("=", "equal once rounded as printed"),
    "within-error": ("≈", "simulated, and within Monte Carlo error"),
    "explained": ("△", "differs for a reason on record"),
    "no-data": ("∅", "needs data that we cannot ship"),
    "not-run": ("–", "left out of this run"),
    "differs": ("✗", "differs, with no reason on record"),
}
TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=jinja2.select_autoescape(["html"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
TEMPLATES.filters |= {"anchor": anchor, "as_printed": tables.as_printed}
TEMPLATES.globals |= {"signs": SIGNS, "code_style": HtmlFormatter().get_style_defs(".highlight")}


def _caveats(outcome: Outcome) -> list[str]:
    """Say how this run falls short of the full one."""
    settings, verification, caveats = outcome.settings, outcome.verification, []
    if settings.is_partial:
        left_out = (verification["verdict"] == "not-run").sum()
        caveats.append(
            f"Partial run: {len(settings.notebooks)} of {len(NOTEBOOKS)} notebooks. {left_out} printed values "
            "were not checked."
        )
    if settings.reps < PAPER_REPS:
        rates = verification[
            verification["exhibit"].isin(["Table 8", "Table 9"]) | verification["column"].str.startswith("rejection")
        ]
        widths = pd.to_numeric(rates["tolerance"], errors="coerce").dropna()
        factor = ((PAPER_REPS / settings.reps + 1) / 2) ** 0.5
        caveats.append(
            f"Reduced run: {settings.reps:,} replications, where the paper has {PAPER_REPS:,}. Tolerances are about "
            f"{factor:.1f} times as wide as in a full run"
            + (f": {widths.min():.1f} to {widths.max():.1f} points for a rejection rate." if len(widths) else ".")
        )
    if settings.shiw:
        caveats.append(f"Table 1 was computed from a file that was passed in, {settings.shiw.name}.")
    return caveats


def _exhibits(outcome: Outcome) -> dict[str, Any]:
    """Return the paper's tables in order, and every figure."""
    verification, out = outcome.verification, outcome.out
    captions = {name: text for record in outcome.records.values() for name, text in record["captions"].items()}
    shown = []
    for number in range(1, 11):
        name, file = f"Table {number}", out / "tables" / f"table_{number}.csv"
        rows = verification[verification["exhibit"] == name]
        if file.is_file():
            judged = name in LAYOUTS
            shown.append(
                {
                    "name": name,
                    "file": file.stem,
                    "caption": LAYOUTS[name].caption if judged else captions.get(file.stem, ""),
                    "grid": tables.arrange(name, rows, list) if judged else resources.read_text_table(file),
                    "notes": rows[rows["verdict"].isin(["explained", "no-data", "differs"])]
                    .groupby(["verdict", "note"])
                    .size(),
                }
            )
    figures = [
        {"file": f"figure_{name}", "caption": captions[f"figure_{name}"], "notebook": notebook, "paper": name.isdigit()}
        for notebook in NOTEBOOKS
        for name in notebook.figures
        if f"figure_{name}" in captions
    ]
    return {"tables": shown, "figures": figures, "text": verification[verification["exhibit"] == "Text"]}


def write_report(outcome: Outcome) -> None:
    """Write the notebooks' pages and the summary, and last of all the page that gives the verdict."""
    start, folder, verification = time.perf_counter(), outcome.out / "report", outcome.verification
    pages = [nb for nb in NOTEBOOKS if (outcome.out / "notebooks" / f"{nb.name}.ipynb").is_file()]
    caveats = _caveats(outcome)
    for notebook in pages:
        body = notebook_body(outcome.out / "notebooks" / f"{notebook.name}.ipynb")
        failed = notebook.name not in outcome.records
        page = TEMPLATES.get_template("notebook.html").render(
            title=notebook.title, body=body, failed=failed, caveats=caveats
        )
        resources.write_text(folder / f"{notebook.name}.html", page)
    context = _exhibits(outcome) | {
        "title": "Replication report",
        "outcome": outcome,
        "settings": outcome.settings,
        "caveats": caveats,
        "total": len(verification),
        "counts": tally(verification),
        "by_exhibit": {name: tally(rows) for name, rows in verification.groupby("exhibit", sort=False)},
        "explained": verification[verification["verdict"] == "explained"].groupby("note", sort=False),
        "findings": [
            each | {"notebook": name} for name, record in outcome.records.items() for each in record["findings"]
        ],
        "pages": pages,
        "changed": folders.changed_tables(outcome.out, outcome.settings.is_partial),
        "checksums": {name: (digest, resources.damage(name)) for name, digest in resources.checksums().items()},
        "versions": {"csd": __version__, "Python": platform.python_version()}
        | {p: metadata.version(p) for p in PACKAGES},
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
        "seconds": outcome.seconds | {"report": time.perf_counter() - start},
    }
    for file in (outcome.out / "RESULTS.md", folder / "index.html"):
        resources.write_text(file, TEMPLATES.get_template(file.name).render(context))
