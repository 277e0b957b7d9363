"""The figures that the two applications share. Each comes with the numbers that it shows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from csd import DominanceResult, Sensitivity
from csd._method.statistic import lattice_path
from csd.replication.book.symbols import typeset
from csd.replication.style import COLOURS, MARKERS, level_line, panels

Drawn = tuple[Figure, pd.DataFrame]
OUTCOME_STYLES = tuple(zip(COLOURS[2:], ("-", "-.", ":"), MARKERS, strict=False))  # blue and orange are Y and X


def cdfs(results: Mapping[str, DominanceResult]) -> Drawn:
    """Draw each result's own picture, side by side."""
    figure, axes = panels(len(results), height=3.7, sharey=True)
    parts = []
    for ax, (name, result) in zip(axes, results.items(), strict=True):
        result.plot(ax)
        ax.set_title(ax.get_title().replace("\n", " "), fontsize="small")
        ax.label_outer()
        point = result.points[0]
        t, i, j = lattice_path(point.y.copy(), point.x.copy())
        parts.append(pd.DataFrame({"outcome": name, "t": t, "F_Y": i / point.used_y, "F_X": j / point.used_x}))
    return figure, pd.concat(parts)


def sensitivity(curves: Mapping[str, Mapping[str, Sensitivity]]) -> Drawn:
    """Draw p-values against the multiple of q: a panel for each hypothesis, and a line for each outcome."""
    figure, axes = panels(len(curves), sharey=True)
    parts = []
    for ax, (null, by_outcome) in zip(axes, curves.items(), strict=True):
        for (name, curve), (colour, dashes, _) in zip(by_outcome.items(), OUTCOME_STYLES, strict=False):
            percent = np.maximum(100 * np.array(curve.pvalues), 1e-4)
            ax.plot(curve.c, percent, color=colour, linestyle=dashes, linewidth=1.3, label=name)
            parts.append(curve.to_frame().assign(null=null, outcome=name))
        level_line(ax, 100 * curve.alpha)
        ax.axvline(1, color="grey", linewidth=0.8)
        ax.set(title=typeset(null), xlabel=r"$\lambda$, the multiple of $q$")
        ax.set(xscale="log", yscale="log", ylim=(6e-5, 160))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    axes[0].set_ylabel("p-value (%), cut off at 0.0001")
    axes[0].legend(fontsize="small", loc="lower left")
    return figure, pd.concat(parts)


def tie_breaks(pvalues: pd.DataFrame, all_ties: Mapping[str, float], alpha: float) -> Drawn:
    """Draw the distribution of p-values over random tie-breaks, beside the p-value with all ties kept."""
    figure, (ax,) = panels(height=3)
    for (name, column), (colour, dashes, marker) in zip(pvalues.items(), OUTCOME_STYLES, strict=False):
        ax.ecdf(column, color=colour, linestyle=dashes, label=name)
        ax.plot(all_ties[str(name)], 0.03, marker, color=colour, markersize=7, label=f"{name}, all ties kept")
    ax.axvline(100 * alpha, color="black", linestyle="--", linewidth=0.8, label="nominal level")
    ax.set(xscale="log", xlabel="p-value (%)", ylabel="Share of tie-breaks at or below")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    ax.legend(fontsize="small", loc="upper left")
    return figure, pvalues
