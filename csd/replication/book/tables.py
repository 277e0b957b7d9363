"""Tables as text, CSV and booktabs LaTeX."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from csd._results.tables import booktabs
from csd._results.text import latex
from csd.replication.book.symbols import MATHEMATICS, typeset
from csd.replication.resources import write_csv, write_text
from csd.replication.verdicts.judge import MISSED
from csd.replication.verdicts.layouts import LAYOUTS


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Write each cell as it is to be read, with four significant digits."""

    def cell(value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}"
        return "" if value is None else str(value)

    return frame.astype(object).map(cell).rename_axis(columns=None)


def aligned(frame: pd.DataFrame) -> pd.DataFrame:
    """Write cells as `as_text` does, with the same number of decimals all down a column that was rounded."""
    text = as_text(frame)
    for place, (_, column) in enumerate(frame.items()):
        written = text.iloc[:, place]
        if pd.api.types.is_float_dtype(column) and len(column) and not written.str.contains("e").any():
            decimals = written.str.partition(".")[2].str.len().max()
            if column.round(decimals).equals(column):
                text.iloc[:, place] = [f"{x + 0:.{decimals}f}".replace("nan", "") for x in column]
    return text


def _latex_row(cells: Any) -> str:
    def cell(text: str) -> str:
        parts = MATHEMATICS.split(typeset(text))
        return "".join(part if place % 2 else latex(part) for place, part in enumerate(parts))

    return " & ".join(map(cell, cells))


def write(stem: Path, text: pd.DataFrame) -> None:
    """Write a table of text as CSV and as LaTeX."""
    write_csv(stem.with_suffix(".csv"), text)
    longest = [column.str.len().max() for _, column in text.items()]
    align = "".join(r"p{0.4\linewidth}" if n > 45 else "r" if place else "l" for place, n in enumerate(longest))
    body = [_latex_row(row) for row in text.itertuples(index=False)]
    write_text(stem.with_suffix(".tex"), booktabs(align, [[_latex_row(text.columns)], body]))


def arrange(exhibit: str, verdicts: pd.DataFrame, combine: Callable[[list[Any]], Any]) -> pd.DataFrame:
    """Lay verdicts out as in the paper. `combine` makes a cell from the rows of the values that share it."""
    rows = {(r.row, r.column): r for r in verdicts[verdicts["exhibit"] == exhibit].itertuples()}
    layout = LAYOUTS[exhibit]
    cells = [[c if isinstance(c, str) else combine([rows[p] for p in c]) for c in row] for row in layout.rows]
    return pd.DataFrame(cells, columns=layout.header)


def as_printed(row: Any) -> str:
    """Write our value with the printed number of decimals, unless that would hide a difference."""
    if "." not in row.reproduced or "." not in row.printed:
        return row.reproduced or "--"
    decimals = len(row.printed.partition(".")[2])
    if row.verdict == "match":
        return row.printed  # equal once rounded; rounding our shortened value again could be off by one
    short = f"{float(row.reproduced):.{decimals}f}"
    return row.reproduced if short == row.printed and row.verdict != "within-error" else short


def reproduced(exhibit: str, verdicts: pd.DataFrame) -> pd.DataFrame:
    """Return our version of one of the paper's tables."""
    return arrange(exhibit, verdicts, lambda rows: "/".join(map(as_printed, rows)))


def side_by_side(exhibit: str, verdicts: pd.DataFrame) -> pd.DataFrame:
    """Return one of the paper's tables with our row under each printed row, and a word on each difference."""

    def marked(row: Any) -> str:
        return f"{row.reproduced} ({row.verdict})" if row.verdict in MISSED else as_printed(row)

    printed = arrange(exhibit, verdicts, lambda rows: ", ".join(row.printed for row in rows))
    ours = arrange(exhibit, verdicts, lambda rows: ", ".join(map(marked, rows)))
    labels = [name for name, *cells in zip(ours, *LAYOUTS[exhibit].rows, strict=True) if list not in map(type, cells)]
    both = pd.concat([printed.assign(source="printed"), ours.assign(source="ours", **dict.fromkeys(labels, ""))])
    return both.sort_index(kind="stable")[[*labels, "source", *ours.columns.drop(labels)]]


def listed(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Return a line for each value: where it is printed, the two numbers, and the verdict."""
    in_text = verdicts["exhibit"] == "Text"
    place = verdicts["column"].where(in_text, verdicts["row"] + "; " + verdicts["column"])
    shown = verdicts.assign(value=place).rename(columns={"reproduced": "ours"})
    return shown[["value", "printed", "ours", "verdict"]]
