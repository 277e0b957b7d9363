"""The panels of a result's pictures. Imported only when one is drawn, so that `import csd` stays light."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any, cast

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from csd._errors import InputError
from csd._input.names import number
from csd._method.arrays import Floats
from csd._procedure.comparison import Comparison
from csd._procedure.manipulation import Manipulation
from csd._procedure.problem import Problem
from csd._results import text
from csd._results.point import PointResult

# The Okabe-Ito palette, which survives the common kinds of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
LEAST_P = 1e-8  # smaller p-values are drawn here
MOST_DOTS = 1_500


def _literal(words: object) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(words).replace("$", r"\$")


def title(ax: Axes, words: str) -> None:
    """Head a panel."""
    ax.set_title(_literal(textwrap.fill(words, 70)), fontsize="medium")


def grid(rows: int, columns: int, *heading: str) -> tuple[Figure, list[Axes]]:
    """Return a new figure under some lines of heading, and its panels row by row."""
    size = (6.8 if columns == 1 else 5.8 * columns, 0.3 + 0.3 * len(heading) + 3.6 * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    if heading:
        figure.suptitle(_literal("\n".join(textwrap.fill(line, 80 * columns) for line in heading)), fontsize="medium")
    return figure, list(axes.ravel())


def panels(count: int, ax: Axes | None, *heading: str) -> tuple[Figure, list[Axes]]:
    """Return a figure with a panel for each target point, or the user's own axes."""
    if ax is None:
        return grid(count, 1, *heading)
    if count > 1:
        raise InputError(f"The result has {count} target points, and each needs its own axes. Leave out ax.")
    return cast(Figure, ax.figure), [ax]


def _tick(value: Any) -> str:
    """Write a value of an axis narrowly enough that its neighbours do not run into it."""
    if isinstance(value, pd.Timestamp | pd.Timedelta):  # days, the time of day and parts of a second get a line each
        value = value.tz_localize(None) if isinstance(value, pd.Timestamp) else value
        return re.sub(r" (?=\S+:)|(?=\.)", "\n", number(value))
    return _literal(textwrap.fill(number(value), 16, break_long_words=False))


def _outcome_axis(axis: Axis, labels: Sequence[Any] | None) -> None:
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=labels is not None))
    if labels is not None:
        axis.set_major_formatter(FuncFormatter(lambda v, _: _tick(labels[int(v)]) if 0 <= v < len(labels) else ""))


def _covariate_axis(ax: Axes, problem: Problem) -> None:
    scale = problem.scale
    ax.set_xlabel(_literal(scale.name))
    if not isinstance(scale.value(0.0), float) or scale.value(0.0) != 0:  # positions are not the user's own values
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda v, _: _tick(scale.value(float(v)))))


def draw_test(ax: Axes, point: PointResult, comparison: Comparison, problem: Problem) -> None:
    """Draw the two CDFs at a target point, and the gap between them."""
    names = problem.names
    t, f_y, f_x = comparison.cdfs
    xlabel = _literal(names.outcome)
    if np.isinf(t).any():
        xlabel += " (infinite values are drawn just beyond the others)"
    finite = t[np.isfinite(t)] if np.isfinite(t).any() else np.zeros(1)
    margin = 0.04 * np.ptp(finite) or 1.0
    t = np.clip(t, finite[0] - margin, finite[-1] + margin)
    edges = np.r_[t[0] - margin, t, t[-1] + margin]
    f_y, f_x = np.r_[0, f_y], np.r_[0, f_x]
    ax.stairs(f_y, edges, baseline=None, color=BLUE, linewidth=1.6, label=_literal(f"Y: {names.y} (dominant under H0)"))
    ax.stairs(f_x, edges, baseline=None, color=ORANGE, linewidth=1.6, linestyle="--", label=_literal(f"X: {names.x}"))
    violated = np.r_[0.0, comparison.exceeds(point.critical_value)]
    if violated.any():
        label = f"gap above the critical value, {point.critical_value:.3f}"
        ax.stairs(violated, edges, fill=True, color=VERMILION, alpha=0.15, linewidth=0, label=label)
    if point.statistic > 0:
        top = int(np.argmax(f_y - f_x))
        label = f"largest gap, T = {point.statistic:.3f}"
        ax.plot([edges[top : top + 2].mean()] * 2, [f_x[top], f_y[top]], "k_-", linewidth=2, label=label)
    _outcome_axis(ax.xaxis, names.labels)
    kind = "Empirical" if problem.y.weight is None else "Weighted"
    ylabel = "Local linear CDF at the target" if problem.options.trend else f"{kind} CDF of the neighbours"
    ax.set(xlabel=xlabel, ylabel=ylabel, ylim=(np.min([f_y, f_x]) - 0.02, np.max([f_y, f_x]) + 0.02))
    ax.legend(loc="lower right", fontsize="small", frameon=False)
    verdict = f"{'rejected' if point.reject else 'not rejected'} at {text.percent(point.level)}"
    title(ax, f"{problem.scale.name} = {number(point.at)}: {verdict}, {text.pvalue(point.pvalue, point.level)}")


def draw_data(ax: Axes, problem: Problem, point: int) -> None:
    """Draw the rows around a target point, with the neighbours marked."""
    at, names = problem.at[point], problem.names
    heading = f"The data around {number(problem.scale.value(at))}"
    rng = np.random.default_rng(0)  # only spreads out dots that would hide each other
    lean = 0.2 if problem.at_cutoff is None else 0.0  # sets two groups side by side
    height = 0.0 if names.labels is None else 1.0
    styles = [(names.y, BLUE, "o", -lean, None), (names.x, ORANGE, "^", lean, "other rows")]
    thinned = False
    for side, (name, colour, marker, shift, others) in zip(problem.comparisons[point].sides, styles, strict=True):
        sample, rows = side.sample, np.sort(side.rows)
        reach = np.abs(sample.z[sample.nearest(at, min(4 * rows.size, sample.z.size))] - at).max()
        around = np.arange(sample.z.searchsorted(at - reach), sample.z.searchsorted(at + reach, "right"))
        gaps = np.diff(np.unique(sample.z[around]))
        width = gaps.min() if 0 < gaps.size < around.size / 5 else 0.0
        layers = [(np.setdiff1d(around, rows), "0.75", others), (rows, colour, _literal(f"neighbours, {name}"))]
        for dots, shade, label in layers:
            thinned |= dots.size > MOST_DOTS
            dots = rng.permutation(dots)[:MOST_DOTS]
            z = sample.z[dots] + width * (shift + rng.uniform(-0.15, 0.15, dots.size))
            w = sample.w[dots] + height * rng.uniform(-0.2, 0.2, dots.size)
            ax.scatter(z, w, 9, shade, marker=marker, alpha=0.6, linewidths=0, label=label)
    ax.axvline(at, color="black", linewidth=0.8)
    _outcome_axis(ax.yaxis, names.labels)
    _covariate_axis(ax, problem)
    ax.set_ylabel(_literal(names.outcome))
    ax.legend(fontsize="small", loc="upper right", framealpha=0.8, markerscale=1.8)
    title(ax, f"{heading} (a sample of the rows)" if thinned else heading)


def _in_units(codes: Floats, labels: Sequence[Any]) -> tuple[Floats, str]:
    """Return coded dates or long integers as distances from the least, and their unit."""
    distances, unit = [label - labels[0] for label in labels], ""
    if isinstance(distances[0], pd.Timedelta):
        distances, unit = [distance / pd.Timedelta(days=1) for distance in distances], ", days"
    values, finite = codes.copy(), np.isfinite(codes)
    values[finite] = np.array(distances, float)[codes[finite].astype(int)]
    return values, unit


def draw_effects(ax: Axes, p: Floats, quantiles: Sequence[Floats], problem: Problem, alpha: float) -> None:
    """Draw the effect and its band. `quantiles` are Y's, X's, and the two ends of the band for X's."""
    names, values, unit = problem.names, np.array(quantiles), ""
    if names.labels is not None and names.ordinal:
        own, effect, lower, upper = np.clip(values, 0, len(names.labels) - 1)
        ax.plot(p, own, color=BLUE, drawstyle="steps-mid", label=_literal(f"Y: {names.y}"))
        colour, dashes, label, ylabel = ORANGE, "--", f"X: {names.x}", names.outcome
        _outcome_axis(ax.yaxis, names.labels)
        in_view = np.array([0, len(names.labels) - 1])
    else:
        if names.labels is not None:
            values, unit = _in_units(values, names.labels)
        with np.errstate(invalid="ignore"):
            effect, lower, upper = np.where(values[1:] == values[0], 0, values[1:] - values[0])
        ax.axhline(0, color="black", linewidth=0.8)
        colour, dashes, label, ylabel = GREEN, "-", "effect", f"{names.outcome}: {names.x} minus {names.y}{unit}"
        middle = np.array([effect, lower, upper])[:, (p > 0.1) & (p < 0.9)]  # skewed tails would flatten all else
        middle = middle[np.isfinite(middle)]
        in_view = np.append(np.percentile(middle, [2, 98]), 0) if middle.size else np.zeros(1)
    margin = 0.15 * np.ptp(in_view) or 1.0
    bottom, top = in_view.min() - margin, in_view.max() + margin
    band = f"{text.percent(1 - alpha)} band, all quantiles at once"
    low, high = np.clip([lower, upper], bottom, top)
    ax.fill_between(p, low, high, alpha=0.2, label=band, color=colour, step="mid", linewidth=0)
    on_frame: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False, "label": "unbounded"}
    for unbounded, edge, marker in ((lower == -np.inf, 0, "v"), (upper == np.inf, 1, "^")):
        at = p[::12][unbounded[::12]]
        if at.size:
            ax.plot(at, np.full(at.size, edge), marker, color=colour, markersize=4, **on_frame)
            on_frame["label"] = None  # once in the legend is enough
    ax.plot(p, effect, drawstyle="steps-mid", label=_literal(label), color=colour, linestyle=dashes)
    ax.set_xlabel(_literal(f"Quantile of the neighbours, {names.y}"))
    ax.set(ylabel=_literal(textwrap.fill(ylabel, 40)), xlim=(0, 1), ylim=(bottom, top))
    ax.legend(fontsize="small", framealpha=0.8)


def _pvalue_axis(ax: Axes, pvalues: Sequence[float], alpha: float) -> None:
    ax.axhline(alpha, color="black", linewidth=0.8, linestyle="--", label=f"level {alpha:g}")
    ax.set(yscale="log", ylabel="p-value" + (" (cut off at 1e-8)" if min(pvalues) < LEAST_P else ""))
    ax.set_ylim(min(max(min(pvalues), LEAST_P) / 2, alpha / 20), 1.5)
    ax.legend(fontsize="small")


def draw_placebo(ax: Axes, positions: Sequence[float], pvalues: Sequence[float], true: float, problem: Problem) -> None:
    """Draw the p-value at each false cutoff, and at the true one."""
    ax.plot(positions, np.maximum(pvalues, LEAST_P), "o", color="0.35", markersize=5, label="false cutoffs")
    ax.plot(problem.at, [max(true, LEAST_P)], "D", color=VERMILION, markersize=6, label="true cutoff")
    ax.axvline(problem.at[0], color="grey", linewidth=0.8, zorder=0)
    _covariate_axis(ax, problem)
    _pvalue_axis(ax, [*pvalues, true], problem.options.alpha)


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
    ax.axvline(check.bins.centre, ymax=0.87, color="black", linewidth=0.8, linestyle="--")
    _covariate_axis(ax, problem)
    counted = f"{check.noun}s" if problem.y.weight is None else f"weighted {check.noun}s"
    ax.set(ylabel=f"{counted.capitalize()} in a bin of {width:.3g} {problem.scale.unit}".strip(), ylim=(0, 1.25 * top))
    narrow: dict[str, Any] = {"handlelength": 1, "handletextpad": 0.4, "columnspacing": 1}
    ax.legend(fontsize="small", loc="upper center", ncols=4, frameon=False, **narrow)


def draw_sensitivity(ax: Axes, c: Sequence[float], pvalues: Sequence[float], alpha: float, *breaks: float) -> None:
    """Draw the p-value against the multiple of q."""
    ax.plot(c, np.maximum(pvalues, LEAST_P), color=BLUE, drawstyle="steps-mid", label="p-value")
    ax.axvline(1, color="grey", linewidth=0.8, label="chosen q")
    for name, change in zip(("$c_L$", "$c_U$"), breaks, strict=True):
        if 0 < change < np.inf:
            ax.axvline(change, color=VERMILION, linestyle=":", label=f"{name} = {change:g}")
    ax.set(xscale="log", xlabel="c, the multiple of q")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("")
    _pvalue_axis(ax, pvalues, alpha)
