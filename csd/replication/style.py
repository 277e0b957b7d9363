"""One look for every figure, and the kinds of chart that recur."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from csd._results.axes import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION

COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY)
MARKERS = "osD^vP"
DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)))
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


def against_normal(groups: Mapping[str, Mapping[str, pd.Series]], **options: Any) -> tuple[Figure, pd.DataFrame]:
    """Draw sorted standardised differences against normal quantiles, with a pointwise 95% band for independent ones."""
    figure, axes = panels(len(groups), height=3.5, **options)
    parts = []
    for ax, (title, series) in zip(axes, groups.items(), strict=True):
        for index, (label, z) in enumerate(series.items()):
            rank = np.arange(1, len(z) + 1)
            normal = special.ndtri((rank - 0.5) / len(z))
            if index == 0:  # of n uniforms, the k-th smallest has the law Beta(k, n + 1 - k)
                low = special.ndtri(special.betaincinv(rank, rank[::-1], 0.025))
                high = special.ndtri(special.betaincinv(rank, rank[::-1], 0.975))
                ax.fill_between(normal, low, high, color="0.88", label="95% band for chance alone")
            ax.plot(normal, np.sort(z), MARKERS[index], color=COLOURS[3 * index], markersize=3, label=label)
            parts.append(pd.DataFrame({"panel": title, "cells": label, "normal": normal, "z": np.sort(z)}))
        ax.axline((0, 0), slope=1, color="black", linewidth=0.8)
        ax.set(title=title, xlabel="Standard normal quantile")
        ax.legend(fontsize="small", loc="upper left")
    axes[0].set_ylabel("(ours − printed) / standard error")
    return figure, pd.concat(parts)
