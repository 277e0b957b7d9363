"""What a notebook uses to show its results and hand them to the pipeline.

Where results go, on how many cores, and from which of the user's files, comes from the environment and not from the
notebook's parameters. An executed notebook therefore holds nothing about the machine, and one opened in Jupyter
writes no file.
"""

import base64
import hashlib
import json
import logging
import os
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from csd import CSDWarning
from csd._method.jit import compile_from_now
from csd.replication.book import pictures, symbols, tables
from csd.replication.findings import Finding, Kind
from csd.replication.resources import write_text
from csd.replication.run.parameters import ENVIRONMENT, assigned_names, check_parameters
from csd.replication.style import STYLE
from csd.replication.values import Value
from csd.replication.verdicts import pooling
from csd.replication.verdicts.judge import MISSED, SIMULATED, Judge


def _show(kind: str, content: str, text: str, **metadata: Any) -> None:
    display({kind: content, "text/plain": text}, metadata={kind: metadata} if metadata else {}, raw=True)


class Session:
    """One notebook's link to the run."""

    def __init__(self) -> None:
        run = json.loads(os.environ.get(ENVIRONMENT, "{}"))
        self._out = Path(run["out"]) if run else None
        self._record_file = run.get("record")
        self.shiw_files: list[str] = run.get("shiw", [])  # the full file and its description, if the run has them
        self._engine = {"jobs": -1, "progress": False} | run.get("engine", {})
        self._record: dict[str, Any] = {"values": [], "findings": [], "errata": [], "captions": {}, "reused": 0}
        if shell := get_ipython():
            cells = shell.user_ns["In"]
            for before, cell in pairwise(cells):
                if cell.startswith("# Parameters\n"):  # the cell that papermill injects
                    check_parameters(assigned_names(cell), assigned_names(before))
            shell.run_line_magic("matplotlib", "inline")
        if run:
            compile_from_now()  # the notebooks of a run share their machine code
        self._save()
        plt.rcParams.update(STYLE)
        warnings.simplefilter("ignore", CSDWarning)  # a result's summary repeats them, without this machine's paths
        logging.getLogger("csd").setLevel(logging.ERROR)  # outputs must not depend on whether Numba had to compile

    def _save(self) -> None:
        if self._record_file:
            write_text(Path(self._record_file), json.dumps(self._record))

    def _counted(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._record["reused"] += frame.attrs.pop("reused_chunks")
        self._save()
        return frame

    def simulate(self, design: Any, **options: Any) -> pd.DataFrame:
        """Call `csd.simulation.simulate` with the run's workers and saved chunks."""
        from csd.simulation import simulate  # here, since most notebooks simulate nothing

        return self._counted(simulate(design, **options, **self._engine))

    def replications(self, design: Any, **options: Any) -> pd.DataFrame:
        """Call `csd.simulation.replications` in the same way."""
        from csd.simulation import replications

        return self._counted(replications(design, **options, **self._engine))

    def say(self, markdown: str) -> None:
        """Show prose whose numbers were computed. It is Markdown, with mathematics between dollar signs."""
        _show("text/markdown", markdown, markdown)

    def _caption(self, text: str) -> None:
        self.say(f"*{text.strip()}*")

    def finding(
        self,
        section: str,
        title: str,
        text: str,
        *,
        rank: int = 50,
        ours: bool = False,
        kind: Kind,
        brief: str = "",
        table: pd.DataFrame | None = None,
    ) -> None:
        """Show a finding, and put it in the report with a link to the notebook's `section`.

        The report groups findings by `kind`, and sorts each group by `rank`. `ours` marks one that rests on a method of
        our own. A `brief` puts it on the report's first screen, in those words. The report shows the `table` under it.
        """
        evidence = "" if table is None else tables.as_markdown(table)
        finding = Finding(section, title, text, rank, ours, kind, brief, evidence)
        self._record["findings"].append(asdict(finding))
        self._save()
        label = "Finding, by a method of ours" if ours else "Finding"
        self.say(f"> **{label}: {title}** {text}")

    def erratum(self, section: str, text: str) -> None:
        """Show a small slip in the paper, and add it to the report's one list of them."""
        self._record["errata"].append({"section": section, "text": text})
        self._save()
        self.say(f"> **A small slip.** {text}")

    def table(self, frame: pd.DataFrame, name: str | None = None, caption: str = "") -> None:
        """Show a table, and save it if it has a name."""
        text = tables.as_text(frame)
        if name and self._out:
            tables.write(self._out / "tables" / f"table_{name}", text)
            self._record["captions"][f"table_{name}"] = caption
            self._save()
        if caption:
            self._caption(caption)
        _show("text/html", tables.as_html(frame), text.to_string(index=False))

    def figure(self, figure: Figure, data: pd.DataFrame, caption: str, name: str | None = None) -> None:
        """Show a figure, and save it with the numbers behind it if it has a name."""
        png = pictures.png(figure)
        if name and self._out:
            stem = self._out / "figures" / f"figure_{name}"
            pictures.save(stem, figure, png, data)
            self._record["captions"][stem.name] = caption
            self._save()
        # nbval ignores pictures, but it compares this text, which changes with any number behind the picture.
        digest = hashlib.sha256(data.round(9).to_csv(float_format="%.4g", lineterminator="\n").encode())
        text = f"<Figure drawn from {len(data)} rows with digest {digest.hexdigest()[:12]}>"
        width = round(100 * figure.get_figwidth())
        _show("image/png", base64.b64encode(png).decode(), text, width=width, alt=caption)
        plt.close(figure)
        self._caption(caption)

    def compare(self, values: Sequence[Value]) -> pd.DataFrame:
        """Return the verdicts on values, without entering them in the run."""
        return Judge.load().table(values)

    def pooled(self, values: Sequence[Value]) -> list[pooling.Pool]:
        """Return the pooled checks on simulated values, without entering them in the run."""
        return pooling.pools(Judge.load(), values)

    def verify(self, values: Sequence[Value]) -> pd.DataFrame:
        """Enter reproduced values in the run. Show them beside the printed ones, and return the verdicts."""
        self._record["values"] += map(asdict, values)
        self._save()
        judge = Judge.load()
        verdicts = judge.table(values)
        for exhibit, rows in verdicts.groupby("exhibit", sort=False):
            title = f"In the paper's {'text' if exhibit == 'Text' else exhibit}, {tables.in_words(rows['verdict'])}."
            if exhibit in SIMULATED:
                self._show_simulated(title, rows, pooling.pools(judge, [v for v in values if v.exhibit == exhibit]))
            elif exhibit != "Text" and (rows["verdict"] == "no-data").all():
                self._caption(title)
            elif exhibit != "Text" and len(rows) == sum(key[0] == exhibit for key in judge.printed):
                self.table(tables.side_by_side(exhibit, rows), caption=f"{title} Our row is under each printed one.")
            else:
                self.table(tables.listed(rows), caption=title)
            for (verdict, note), _ in rows[rows["verdict"].isin(MISSED)].groupby(["verdict", "note"]):
                self.say(f"**{verdict.capitalize()}.** {symbols.typeset(note)}")
        return verdicts

    def _show_simulated(self, title: str, rows: pd.DataFrame, pools: list[pooling.Pool]) -> None:
        self.figure(*pictures.against_printed(rows, by="row"), f"{title} {pictures.HOW_TO_READ}")
        if pools:
            self.table(pooling.summary(pools).drop(columns="exhibit"), caption=pooling.HOW_TO_READ)
        missed = rows[rows["verdict"].isin(MISSED)]
        if len(missed):
            self.table(tables.listed(missed), caption="The cells outside their tolerance.")
