"""The figures of the empirical and simulation notebooks. Each comes with the numbers that it shows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from csd import DominanceResult
from csd._statistic import lattice_path
from csd.comparators._shen_zhang import NAME as SZ
from csd.replication.style import COLOURS, MARKERS, level_line, lines, panels

Drawn = tuple[Figure, pd.DataFrame]
METHODS = {  # label, colour and hatching, so that the bars differ in black and white too
    "default": ("KS", COLOURS[0], ""),
    "goldman-kaplan": ("Goldman-Kaplan", COLOURS[1], "////"),
    SZ: (SZ, COLOURS[2], "xxxx"),
    "refined": ("KS, refined", COLOURS[5], "...."),
}
CASES = {"a": "(a) equality", "b": "(b) strict dominance", "c": "(c) equality at two points", "d": ""}


def _bars(ax: Axes, rates: pd.DataFrame, level: float) -> None:
    designs = rates.groupby("design")
    for place, (_, rows) in enumerate(designs):
        for index, row in enumerate(rows.itertuples()):
            label, colour, hatch = METHODS[row.method]
            x = place + 0.38 * (index - (len(rows) - 1) / 2)
            style: dict[str, Any] = {
                "color": colour,
                "hatch": hatch,
                "edgecolor": "white",
                "linewidth": 0,
                "label": label,
            }
            ax.bar(x, 100 * row.rejection_rate, 0.36, **style)
            ax.errorbar(x, 100 * row.rejection_rate, 196 * row.rejection_se, color="black", capsize=2, linewidth=0.8)
    level_line(ax, level, f"nominal level, {level:g}%")
    ax.set_xticks(range(len(designs)), [name[0] for name, _ in designs])
    ax.set_xlabel("Design")


def rejection_rates(rates: pd.DataFrame, designs: str, cases: str) -> Drawn:
    """Draw rejection rates with 95% Monte Carlo intervals, in a panel for each case."""
    shown = rates[rates["design"].str[0].isin(list(designs)) & rates["design"].str[1].isin(list(cases))]
    figure, axes = panels(len(cases), sharey=True)
    for ax, case in zip(axes, cases, strict=True):
        _bars(ax, shown[shown["design"].str[1] == case], 100 * shown["alpha"].iloc[0])
        ax.set_title(CASES[case])
    axes[0].set_ylabel("Rejection rate (%)")
    handles, labels = axes[0].get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    figure.legend(
        legend.values(), legend.keys(), loc="outside lower center", ncols=5, columnspacing=1.2, fontsize="small"
    )
    return figure, shown[["design", "method", "alpha", "reps", "rejection_rate", "rejection_se"]]


def against_normal(groups: Mapping[str, Mapping[str, pd.Series]], one_scale: bool = False) -> Drawn:
    """Draw sorted standardised differences against normal quantiles, with a pointwise 95% band."""
    figure, axes = panels(len(groups), height=3.5, sharey=one_scale)
    parts = []
    for ax, (title, series) in zip(axes, groups.items(), strict=True):
        for index, (label, z) in enumerate(series.items()):
            rank = np.arange(1, len(z) + 1)
            normal = stats.norm.ppf((rank - 0.5) / len(z))
            if index == 0:
                band = stats.norm.ppf(stats.beta.ppf([[0.025], [0.975]], rank, len(z) + 1 - rank))
                ax.fill_between(normal, *band, color="0.88", label="95% band for chance alone")
            ax.plot(normal, np.sort(z), MARKERS[index], markersize=3, label=label)
            parts.append(pd.DataFrame({"panel": title, "cells": label, "normal": normal, "z": np.sort(z)}))
        ax.axline((0, 0), slope=1, color="black", linewidth=0.8)
        ax.set(title=title, xlabel="Standard normal quantile")
        ax.legend(fontsize="x-small", loc="upper left")
    axes[0].set_ylabel("(ours − printed) / standard error")
    return figure, pd.concat(parts)


def cdfs(results: Mapping[str, DominanceResult]) -> Drawn:
    """Draw each result's own picture, side by side."""
    figure, axes = panels(len(results), height=3.7, sharey=True)
    parts = []
    for ax, (name, result) in zip(axes, results.items(), strict=True):
        result.plot(ax)
        ax.set_title(ax.get_title(), fontsize="small")
        ax.label_outer()
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), fontsize="small")
        point = result.points[0]
        t, i, j = lattice_path(point.y.copy(), point.x.copy())
        parts.append(pd.DataFrame({"outcome": name, "t": t, "F_Y": i / point.used_y, "F_X": j / point.used_x}))
    return figure, pd.concat(parts)


def sensitivity(results: Mapping[str, Mapping[str, DominanceResult]]) -> Drawn:
    """Draw p-values against the multiple of q: a panel for each hypothesis, and a line for each outcome."""
    figure, axes = panels(len(results))
    parts = []
    for ax, (null, by_outcome) in zip(axes, results.items(), strict=True):
        data = pd.concat(r.sensitivity().to_frame().assign(null=null, outcome=name) for name, r in by_outcome.items())
        level_line(ax, 100 * next(iter(by_outcome.values())).alpha)
        shown = data.assign(percent=(100 * data["pvalue"]).clip(lower=1e-4))
        labels = {"xlabel": "c, the multiple of q", "ylabel": "p-value (%), cut off at 0.0001", "title": null}
        lines(ax, shown, "c", "percent", "outcome", xscale="log", yscale="log", ylim=(6e-5, 160), **labels)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.axvline(1, color="grey", linewidth=0.8)
        parts.append(data)
    return figure, pd.concat(parts)


def tie_breaks(pvalues: pd.DataFrame, all_ties: Mapping[str, float], alpha: float) -> Drawn:
    """Draw the distribution of p-values over random tie-breaks, beside the p-value with all ties kept."""
    figure, (ax,) = panels()
    for index, name in enumerate(pvalues):
        ax.ecdf(pvalues[name], color=COLOURS[index], linestyle=["-", "-.", ":"][index], label=name)
        ax.plot(
            all_ties[name], 0.03, MARKERS[index], color=COLOURS[index], markersize=7, label=f"{name}, all ties kept"
        )
    ax.axvline(100 * alpha, color="black", linestyle="--", linewidth=0.8, label="nominal level")
    ax.set(xscale="log", xlabel="p-value (%)", ylabel="Share of tie-breaks at or below")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.legend(fontsize="small", loc="upper left")
    return figure, pvalues


def discontinuity(households: pd.DataFrame, outcome: str) -> Drawn:
    """Draw the rows, and the outcome's quartiles, at each value of the running variable."""
    by_year = households.groupby("years")[outcome]
    data = by_year.describe()[["count", "25%", "50%", "75%"]].reset_index()
    figure, (left, right) = panels(2)
    left.bar(data["years"], data["count"], width=0.8)
    top = data["count"].max()
    left.annotate("no rows at 0", (0, 0.55 * top), (0, 0.9 * top), ha="center", arrowprops={"arrowstyle": "->"})
    left.set(xlabel="Years since pension eligibility", ylabel="Households")
    for side, rows in data.groupby(data["years"] > 0):
        right.fill_between(rows["years"], rows["25%"], rows["75%"], color=COLOURS[int(side)], alpha=0.2, linewidth=0)
        right.plot(rows["years"], rows["50%"], marker=MARKERS[int(side)], label="after" if side else "before")
    right.axvline(0, color="black", linewidth=0.8)
    right.set(xlabel="Years since pension eligibility", ylabel=f"{outcome.capitalize()} spending: median, quartiles")
    right.legend()
    return figure, data
