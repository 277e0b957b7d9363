"""The panels for the test, its data and its checks. Imported only to draw, so that `import csd` stays light."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from csd._method.arrays import Floats
from csd._method.weighted_cdf import monotone
from csd._names import number
from csd._procedure.comparison import Comparison
from csd._procedure.manipulation import Manipulation
from csd._procedure.problem import Problem
from csd._results import text
from csd._results.axes import (
    BLUE,
    LEAST_P,
    ORANGE,
    VERMILION,
    cdf_axes,
    covariate_axis,
    head,
    literal,
    pvalue_axis,
)
from csd._results.point import PointResult


def draw_test(ax: Axes, point: PointResult, comparison: Comparison, problem: Problem) -> None:
    """Draw the two CDFs at a target point, and the gap between them."""
    t, *fits = comparison.cdfs
    edges, (f_y, f_x) = cdf_axes(ax, t, np.r_[comparison.y, comparison.x], problem), (np.r_[0, f] for f in fits)
    styles = (f"{problem.names.y} (dominant under H0)", BLUE, "-"), (problem.names.x, ORANGE, "--")
    for f, (name, colour, dashes) in zip(fits, styles, strict=True):
        cdf = np.r_[0, monotone(f)[:-1], 1]
        ax.stairs(cdf, edges, baseline=None, color=colour, linewidth=1.6, linestyle=dashes, label=literal(name))
        if problem.options.trend is not None:  # a fitted line can fall, or pass 0 or 1
            ax.stairs(np.r_[0, f], edges, baseline=None, color=colour, linewidth=0.6, label="its raw fit")
            ax.set_ylim(min(f_y.min(), f_x.min()) - 0.03, max(f_y.max(), f_x.max()) + 0.03)
    violated = np.r_[0.0, comparison.exceeds(point.critical_value)]
    if violated.any():
        ax.stairs(violated, edges, fill=True, color=VERMILION, alpha=0.15, linewidth=0, label="dominance fails")
    if point.statistic > 0:
        top, label = np.argmax(f_y - f_x), f"largest gap, T = {min(point.statistic, 1):.3f}"
        ax.plot([edges[top : top + 2].mean()] * 2, [f_x[top], f_y[top]], "k_-", linewidth=2, label=label)
    kind = "Empirical" if problem.y.weight is None else "Weighted"
    ax.set_ylabel(f"{kind} CDF of the neighbours" if problem.options.trend is None else "Fitted CDF at the target")
    verdict = f"{'rejected' if point.reject else 'not rejected'} at {text.percent(point.level)}"
    head(ax, f"{problem.scale.name} = {number(point.at)}: {verdict}, {text.pvalue(point.pvalue, point.level)}")


def draw_placebo(ax: Axes, positions: Sequence[float], pvalues: Sequence[float], true: float, problem: Problem) -> None:
    """Draw the p-value at each false cutoff, and at the true one."""
    ax.plot(positions, np.maximum(pvalues, LEAST_P), "o", color="0.35", markersize=5, label="false cutoffs")
    ax.plot(problem.at, [max(true, LEAST_P)], "D", color=VERMILION, markersize=6, label="true cutoff")
    ax.axvline(problem.at[0], color="grey", linewidth=0.8, zorder=0)
    covariate_axis(ax, problem)
    pvalue_axis(ax, [*pvalues, true], problem.options.alpha)


def draw_density(ax: Axes, bars: pd.DataFrame, curves: Sequence[tuple[Floats, Floats]], check: Manipulation) -> None:
    """Draw the counts around the cutoff, with the fitted curves or the heap. A side keeps its colour."""
    problem, width = check.problem, check.bins.width
    layers = [(~bars["used"], "0.8", "not used")]
    for side, colour in ((problem.names.y, BLUE), (problem.names.x, ORANGE)):
        layers.append((bars["used"] & (bars["side"] == side), colour, side))
    for chosen, colour, label in layers:
        if chosen.any():
            middles = bars.loc[chosen, "start"] + width / 2
            ax.bar(middles, bars.loc[chosen, "weighted"], 0.92 * width, color=colour, alpha=0.75, label=label)
    for index, curve in enumerate(curves):
        ax.plot(*curve, color="black", linewidth=1.4, label=None if index else "fit")
    top = bars["weighted"].max()
    if check.heap is not None:
        ax.plot(check.heap.at, 1.05 * top, "v", color=VERMILION, label="heap")
    ax.axvline(check.bins.centre, color="black", linewidth=0.8, linestyle="--")
    covariate_axis(ax, problem)
    counted = f"{check.noun}s" if problem.y.weight is None else f"weighted {check.noun}s"
    ax.set(ylabel=f"{counted.capitalize()} in a bin of {width:.3g} {problem.scale.unit}".strip(), ylim=(0, 1.1 * top))


def draw_sensitivity(
    ax: Axes, c: Sequence[float], pvalues: Sequence[float], alpha: float, scaled: str, *breaks: float
) -> None:
    """Draw the p-value against the multiple of what is `scaled`."""
    ax.plot(c, np.maximum(pvalues, LEAST_P), color=BLUE, drawstyle="steps-mid", label="p-value")
    ax.axvline(1, color="grey", linewidth=0.8, label="as chosen")
    for change in breaks:
        if 0 < change < np.inf:
            ax.axvline(change, color=VERMILION, linestyle=":", label=f"decision changes at {change:g}")
    ax.set(xscale="log", xlabel=f"Multiple of the {scaled}")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("")
    pvalue_axis(ax, pvalues, alpha)
    head(ax, "The test in narrower and wider windows")
