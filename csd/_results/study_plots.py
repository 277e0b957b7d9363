"""The panels for quantile effects, compliers, the breakdown slope, and rows of effects."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from csd._method.arrays import Floats
from csd._procedure.problem import Problem
from csd._results import text
from csd._results.axes import (
    BLUE,
    GREEN,
    LEAST_P,
    PURPLE,
    VERMILION,
    cdf_axes,
    drawable,
    head,
    literal,
    pvalue_axis,
    tick,
)

MOST_BARS = 25  # more intervals than this are drawn as a band
LONG = 3  # an interval is cut off where it reaches this many times as far as the usual one
AT_ONCE = "{} intervals, all at once"


def _view(estimates: Floats) -> tuple[float, float]:
    """Return limits that hold zero, the effects and their intervals, but for any that would flatten the others."""
    effect, ends = estimates[0], estimates[1:]
    reach = np.abs(ends - np.where(np.isfinite(effect), effect, 0))
    usual = reach[np.isfinite(reach) & (reach > 0)]
    in_view = np.r_[0, effect[np.isfinite(effect)], ends[reach <= LONG * (np.median(usual) if usual.size else 0)]]
    margin = 0.1 * np.ptp(in_view) or 1.0
    return in_view.min() - margin, in_view.max() + margin


def _draw_intervals(ax: Axes, places: Floats, estimates: Floats, label: str, as_rows: bool = False) -> None:
    """Draw effects with their intervals, upright or as rows. One that passes the frame ends in an arrow."""
    effect, lower, upper = estimates = drawable(estimates)
    bottom, top = _view(estimates)
    low, high = np.clip([lower, upper], bottom, top)
    turn = -1 if as_rows else 1  # the order of a place and a value
    if places.size <= MOST_BARS or as_rows:
        ax.plot(*(places, effect)[::turn], "o", color=GREEN, markersize=5, label="estimate")
        (ax.hlines if as_rows else ax.vlines)(places, low, high, color=GREEN, alpha=0.5, linewidth=2.5, label=label)
    else:
        ax.plot(places, effect, color=GREEN, label="estimate")
        ax.fill_between(places, low, high, color=GREEN, alpha=0.2, linewidth=0, label=label)
    for beyond, edge, arrows in ((places[lower < bottom], bottom, "v<"), (places[upper > top], top, "^>")):
        ends = (beyond, np.full(beyond.size, edge))[::turn]
        ax.plot(*ends, arrows[as_rows], color=GREEN, markersize=5, clip_on=beyond.size == 0)
    (ax.axvline if as_rows else ax.axhline)(0, color="black", linewidth=0.8)
    (ax.set_xlim if as_rows else ax.set_ylim)(bottom, top)


def draw_quantile_effects(ax: Axes, taus: Floats, estimates: Floats, problem: Problem, heading: str, unit: str) -> None:
    """Draw the effect at each quantile. `estimates` has a row of effects, of lower ends and of upper ends."""
    order = np.argsort(taus)
    _draw_intervals(ax, taus[order], estimates[:, order], AT_ONCE.format(text.percent(1 - problem.options.alpha)))
    ylabel = f"Effect on {problem.names.outcome}" + (f", in {unit}" if unit else "")
    ax.set(xlabel="Quantile", ylabel=literal(textwrap.fill(ylabel, 40)), xlim=(0, 1))
    head(ax, heading)


def draw_shares(ax: Axes, values: Sequence[Any], estimates: Floats, problem: Problem, heading: str) -> None:
    """Draw the change in the share above each value."""
    places, every = np.arange(len(values), dtype=float), len(values) // 11 + 1
    _draw_intervals(ax, places, estimates, AT_ONCE.format(text.percent(1 - problem.options.alpha)))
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


def draw_rows(ax: Axes, names: Sequence[str], estimates: Floats, label: str, level: str, heading: str) -> None:
    """Draw a named row for each effect, with its interval."""
    rows = np.arange(len(names), dtype=float)
    _draw_intervals(ax, rows, estimates, f"{level} interval", as_rows=True)
    short = ["\n".join(line if len(line) <= 40 else f"{line[:37]}..." for line in name.split("\n")) for name in names]
    ax.set_yticks(rows, list(map(literal, short)), fontsize=min(10, 90 / len(names)))
    ax.set(xlabel=literal(label), ylim=(len(names) - 0.5, -0.5))
    head(ax, heading)
