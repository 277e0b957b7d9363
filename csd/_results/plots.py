"""The panels for the test, its data and its checks. Imported only to draw, so that `import csd` stays light."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from csd._method.arrays import Floats
from csd._method.shift_band import monotone
from csd._names import number
from csd._procedure.comparison import Comparison
from csd._procedure.manipulation import Manipulation
from csd._procedure.problem import Problem
from csd._results import text
from csd._results.axes import (
    BLUE,
    GREEN,
    LEAST_P,
    ORANGE,
    VERMILION,
    cdf_axes,
    covariate_axis,
    head,
    literal,
    outcome_axis,
    pvalue_axis,
)
from csd._results.point import PointResult

MOST_DOTS = 1_500


def draw_test(ax: Axes, point: PointResult, comparison: Comparison, problem: Problem) -> None:
    """Draw the two CDFs at a target point, and the gap between them."""
    names = problem.names
    t, f_y, f_x = comparison.cdfs
    top = 1 + int(np.argmax(f_y - f_x))
    edges = cdf_axes(ax, t, np.r_[comparison.y, comparison.x], problem)
    f_y, f_x = (np.r_[0, monotone(f)[:-1], 1] for f in (f_y, f_x))  # a fitted line can fall, or pass 0 or 1
    ax.stairs(f_y, edges, baseline=None, color=BLUE, linewidth=1.6, label=literal(f"{names.y} (dominant under H0)"))
    ax.stairs(f_x, edges, baseline=None, color=ORANGE, linewidth=1.6, linestyle="--", label=literal(names.x))
    violated = np.r_[0.0, comparison.exceeds(point.critical_value)]
    if violated.any():
        ax.stairs(violated, edges, fill=True, color=VERMILION, alpha=0.15, linewidth=0, label="dominance fails")
    if point.statistic > 0:
        label = f"largest gap, T = {min(point.statistic, 1):.3f}"
        ax.plot([edges[top : top + 2].mean()] * 2, [f_x[top], f_y[top]], "k_-", linewidth=2, label=label)
    kind = "Empirical" if problem.y.weight is None else "Weighted"
    ax.set_ylabel(
        f"{kind} CDF of the neighbours" if problem.options.trend is None else "Local linear CDF at the target"
    )
    verdict = f"{'rejected' if point.reject else 'not rejected'} at {text.percent(point.level)}"
    head(ax, f"{problem.scale.name} = {number(point.at)}: {verdict}, {text.pvalue(point.pvalue, point.level)}")


def draw_data(ax: Axes, problem: Problem, point: int) -> None:
    """Draw the rows around a target point, with the neighbours marked."""
    at, names = problem.at[point], problem.names
    heading = f"The data around {number(problem.scale.value(at))}"
    rng = np.random.default_rng(0)  # only spreads out dots that would hide each other
    lean = 0.2 if problem.at_cutoff is None else 0.0  # sets two groups side by side
    height = 0.0 if names.labels is None else 1.0
    styles = [(names.y, BLUE, "o", -lean, None), (names.x, ORANGE, "^", lean, "other rows")]
    thinned, drawn = False, []
    for side, (name, colour, marker, shift, others) in zip(problem.comparisons[point].sides, styles, strict=True):
        sample, rows = side.sample, np.sort(side.rows)
        reach = np.abs(sample.z[sample.nearest(at, min(4 * rows.size, sample.z.size))] - at).max()
        around = np.arange(sample.z.searchsorted(at - reach), sample.z.searchsorted(at + reach, "right"))
        gaps = np.diff(np.unique(sample.z[around]))
        width = gaps.min() if 0 < gaps.size < around.size / 5 else 0.0
        layers = [(np.setdiff1d(around, rows), "0.75", others), (rows, colour, literal(f"neighbours, {name}"))]
        for dots, shade, label in layers:
            thinned |= dots.size > MOST_DOTS
            dots = rng.permutation(dots)[:MOST_DOTS]
            z = sample.z[dots] + width * (shift + rng.uniform(-0.15, 0.15, dots.size))
            w = sample.w[dots] + height * rng.uniform(-0.2, 0.2, dots.size)
            drawn.append(sample.w[dots])
            ax.scatter(z, w, 9, shade, marker=marker, alpha=0.6, linewidths=0, label=label)
    ax.axvline(at, color="black", linewidth=0.8)
    outcome_axis(ax.yaxis, names.outcome, names.labels, np.concatenate(drawn))
    ax.autoscale_view()
    covariate_axis(ax, problem)
    head(ax, f"{heading} (a sample of the rows)" if thinned else heading)


def draw_effects(ax: Axes, p: Floats, quantiles: Sequence[Floats], problem: Problem, alpha: float) -> None:
    """Draw the effect and its band. `quantiles` are Y's, X's, and the two ends of the band for X's."""
    names, values = problem.names, np.array(quantiles)
    if names.labels is not None and names.ordinal:
        own, effect, lower, upper = np.clip(values, 0, len(names.labels) - 1)
        ax.plot(p, own, color=BLUE, drawstyle="steps-mid", label=literal(f"Y: {names.y}"))
        colour, dashes, label, ylabel = ORANGE, "--", f"X: {names.x}", names.outcome
        outcome_axis(ax.yaxis, names.outcome, names.labels, own)
        in_view = np.array([0, len(names.labels) - 1])
    else:
        if names.code_values is not None:
            finite = np.isfinite(values)
            values[finite] = names.code_values[values[finite].astype(int)]
        unit = f", {names.outcome_unit}" if names.outcome_unit else ""
        with np.errstate(invalid="ignore"):
            effect, lower, upper = np.where(values[1:] == values[0], 0, values[1:] - values[0])
        ax.axhline(0, color="black", linewidth=0.8)
        colour, dashes, label, ylabel = GREEN, "-", "shift", f"{names.outcome}: {names.x} minus {names.y}{unit}"
        middle = np.array([effect, lower, upper])[:, (p > 0.1) & (p < 0.9)]  # skewed tails would flatten all else
        middle = middle[np.isfinite(middle)]
        in_view = np.append(np.percentile(middle, [2, 98]), 0) if middle.size else np.zeros(1)
    margin = 0.15 * np.ptp(in_view) or 1.0
    bottom, top = in_view.min() - margin, in_view.max() + margin
    band = f"{text.percent(1 - alpha)} band, all ranks at once"
    low, high = np.clip([lower, upper], bottom, top)
    ax.fill_between(p, low, high, alpha=0.2, label=band, color=colour, step="mid", linewidth=0)
    on_frame: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False, "label": "unbounded"}
    for unbounded, edge, marker in ((lower == -np.inf, 0, "v"), (upper == np.inf, 1, "^")):
        at = p[::12][unbounded[::12]]
        if at.size:
            ax.plot(at, np.full(at.size, edge), marker, color=colour, markersize=4, **on_frame)
            on_frame["label"] = None  # once in the legend is enough
    ax.plot(p, effect, drawstyle="steps-mid", label=literal(label), color=colour, linestyle=dashes)
    ax.set_xlabel(literal(f"Quantile of the neighbours, {names.y}"))
    ax.set(ylabel=literal(textwrap.fill(ylabel, 40)), xlim=(0, 1), ylim=(bottom, top))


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


def draw_sensitivity(ax: Axes, c: Sequence[float], pvalues: Sequence[float], alpha: float, *breaks: float) -> None:
    """Draw the p-value against the multiple of q."""
    ax.plot(c, np.maximum(pvalues, LEAST_P), color=BLUE, drawstyle="steps-mid", label="p-value")
    ax.axvline(1, color="grey", linewidth=0.8, label="chosen q")
    for change in breaks:
        if 0 < change < np.inf:
            ax.axvline(change, color=VERMILION, linestyle=":", label=f"decision changes at {change:g}")
    ax.set(xscale="log", xlabel="Multiple of the number of neighbours")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("")
    pvalue_axis(ax, pvalues, alpha)
    head(ax, "The test with fewer and more neighbours")
