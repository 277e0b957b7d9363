"""The panels for quantile effects, compliers, the breakdown slope and tables of tests."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from csd._method.arrays import Floats
from csd._procedure.problem import Problem
from csd._results import text
from csd._results.axes import BLUE, GREEN, LEAST_P, PURPLE, VERMILION, cdf_axes, head, literal, pvalue_axis, tick

MOST_BARS = 25  # more intervals than this are drawn as a band


def _draw_intervals(ax: Axes, places: Floats, estimates: Floats, alpha: float) -> None:
    """Draw effects with their intervals. An unbounded one runs to the frame, and ends in an arrow."""
    effect, lower, upper = estimates
    in_view = np.append(estimates[np.isfinite(estimates)], 0)
    margin = 0.1 * np.ptp(in_view) or 1.0
    bottom, top = in_view.min() - margin, in_view.max() + margin
    low, high = np.clip([lower, upper], bottom, top)
    label = f"{text.percent(1 - alpha)} intervals, all at once"
    if places.size <= MOST_BARS:
        ax.plot(places, effect, "o", color=GREEN, markersize=5, label="estimate")
        ax.vlines(places, low, high, color=GREEN, alpha=0.5, linewidth=2.5, label=label)
    else:
        ax.plot(places, effect, color=GREEN, label="estimate")
        ax.fill_between(places, low, high, color=GREEN, alpha=0.2, linewidth=0, label=label)
    for end, edge, marker in ((lower, bottom, "v"), (upper, top, "^")):
        unbounded = places[np.isinf(end)]
        ax.plot(
            unbounded, np.full(unbounded.size, edge), marker, color=GREEN, markersize=5, clip_on=unbounded.size == 0
        )
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set_ylim(bottom, top)


def draw_quantile_effects(ax: Axes, taus: Floats, estimates: Floats, problem: Problem, heading: str, unit: str) -> None:
    """Draw the effect at each quantile. `estimates` has a row of effects, of lower ends and of upper ends."""
    order = np.argsort(taus)
    _draw_intervals(ax, taus[order], estimates[:, order], problem.options.alpha)
    ylabel = f"Effect on {problem.names.outcome}" + (f", in {unit}" if unit else "")
    ax.set(xlabel="Quantile", ylabel=literal(textwrap.fill(ylabel, 40)), xlim=(0, 1))
    head(ax, heading)


def draw_shares(ax: Axes, values: Sequence[Any], estimates: Floats, problem: Problem, heading: str) -> None:
    """Draw the change in the share above each value."""
    places, every = np.arange(len(values), dtype=float), len(values) // 11 + 1
    _draw_intervals(ax, places, estimates, problem.options.alpha)
    ax.set_xticks(places[::every], ["> " + tick(value).replace(" ", "\n") for value in values[::every]])
    ax.set(xlabel=literal(problem.names.outcome), ylabel="Change in the share", xlim=(-0.6, len(values) - 0.4))
    head(ax, heading)


def draw_compliers(ax: Axes, curves: pd.DataFrame, outcomes: Floats, problem: Problem, heading: str) -> None:
    """Draw the compliers' two CDFs, each with its intervals."""
    edges = cdf_axes(ax, curves["outcome"].to_numpy(), outcomes, problem)
    for state, colour, dashes in (("untreated", PURPLE, "--"), ("treated", GREEN, "-")):
        ax.stairs(
            np.r_[0, curves[state]], edges, baseline=None, color=colour, linewidth=1.6, linestyle=dashes, label=state
        )
        lower, upper = curves[f"{state}_lower"].to_numpy(), curves[f"{state}_upper"].to_numpy()
        ax.stairs(upper, edges[1:], baseline=lower, fill=True, color=colour, alpha=0.15, linewidth=0)
    ax.fill_between([], [], color="0.85", label=f"pointwise {text.percent(1 - problem.options.alpha)} intervals")
    ax.set_ylabel("CDF")
    head(ax, heading)


def draw_breakdown(
    ax: Axes, slopes: Floats, pvalues: Sequence[float], marks: Mapping[str, float], alpha: float, unit: str
) -> None:
    """Draw the p-value against the bound on the slope."""
    ax.plot(slopes, np.maximum(pvalues, LEAST_P), color=BLUE)
    for name, slope in marks.items():
        colour, dashes, shown = "0.4", ":", f"{slope:.2g}"
        if name == "breakdown":
            colour, dashes, shown = VERMILION, "-", text.rounded_down(slope)
        ax.axvline(slope, color=colour, linestyle=dashes, linewidth=1.3, label=f"{name} {shown}")
    ax.set(xlabel=literal(f"Bound on the CDFs' slope, per {unit}"), xlim=(0, slopes[-1]))
    ax.locator_params(axis="x", nbins=6)
    pvalue_axis(ax, pvalues, alpha)
    head(ax, "The test, allowing for a slope")


def draw_pvalues(ax: Axes, names: Sequence[str], pvalues: Floats, alpha: float, heading: str) -> None:
    """Draw each test's p-value and any adjusted one, which are the columns of `pvalues`."""
    rows, shown = np.arange(len(names)), np.maximum(pvalues, LEAST_P)
    ax.plot(shown[:, 0], rows, "o", color="0.4", markerfacecolor="none", markersize=7, label="p-value")
    if pvalues.shape[1] > 1:
        ax.plot(shown[:, 1], rows, "D", color=BLUE, markersize=4, label="adjusted")
    ax.axvline(alpha, color="black", linewidth=0.8, linestyle="--", label=f"level {alpha:g}")
    ax.set_yticks(
        rows,
        [literal(textwrap.shorten(name, 40) if " " in name else name) for name in names],
        fontsize=min(10, 200 / len(names)),
    )
    ax.set(xscale="log", xlabel="p-value" + (" (cut off at 1e-8)" if np.nanmin(pvalues) < LEAST_P else ""))
    ax.set(xlim=(min(np.nanmin(shown) / 2, alpha / 5), 1.5), ylim=(len(names) - 0.5, -0.5))
    ax.xaxis.set_major_locator(LogLocator(numticks=5))
    ax.xaxis.set_major_formatter("{x:g}")
    head(ax, heading)
