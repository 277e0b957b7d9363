"""One look for every figure, and the two kinds of chart that most of them are."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from csd._plots import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION

COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY)
MARKERS = "osD^vP"
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "legend.frameon": False,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
}


def panels(columns: int = 1, rows: int = 1, height: float = 3.3, **options: Any) -> tuple[Figure, list[Axes]]:
    """Return a figure of text width, and its axes as a list."""
    figure, grid = plt.subplots(rows, columns, figsize=(7.4, height), squeeze=False, **options)
    return figure, list(grid.ravel())


def level_line(ax: Axes, level: float, label: str = "nominal level") -> None:
    """Mark a reference value."""
    ax.axhline(level, color="black", linestyle="--", linewidth=0.8, label=label, zorder=1)


def lines(
    ax: Axes,
    data: pd.DataFrame,
    x: str,
    y: str | Sequence[str],
    by: str | None = None,
    se: str | None = None,
    **axes: Any,
) -> None:
    """Draw a line for each value of `by`, or for each of several columns y. Error bars are 95% intervals."""
    series: list[tuple[str, pd.DataFrame, Any]]
    if by is None:
        series = [(name, data, name) for name in ([y] if isinstance(y, str) else y)]
    else:
        series = [
            (f"{by} = {key}" if not isinstance(key, str) else key, rows, y)
            for key, rows in data.groupby(by, sort=False)
        ]
    for index, (label, rows, column) in enumerate(series):
        style: dict[str, Any] = {
            "marker": MARKERS[index],
            "markevery": max(len(rows) // 12, 1),
            "linewidth": 1.2,
            "label": label,
        }
        ax.errorbar(rows[x], rows[column], 1.96 * rows[se] if se else None, color=COLOURS[index], capsize=2, **style)
    ax.set(**{"xlabel": x, "ylabel": y if isinstance(y, str) else ""} | axes)
    if axes.get("xscale") == "log":
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter("")
        if data[x].nunique() <= 10:
            ax.set_xticks(data[x].unique())
            ax.set_xticks([], minor=True)
    if len(ax.get_legend_handles_labels()[1]) > 1:
        ax.legend(fontsize="small")
