"""What every picture shares: its colours, its panels, its axes, and a legend that stands clear of the data."""

import math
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
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import Affine2DBase, ScaledTranslation

from csd._errors import InputError, counted
from csd._method.arrays import Floats
from csd._names import number
from csd._procedure.problem import Problem

# The Okabe-Ito palette, which survives the common kinds of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
LEAST_P = 1e-8  # smaller p-values are drawn here
SQUEEZED = 0.33  # an outcome is skewed if the middle 80% of its values fill less than this share of its range

LARGEST = 1e300  # Matplotlib overflows not far beyond this


def drawable(values: Floats) -> Floats:
    """Return some values, with those that are too large to draw made infinite."""
    return np.where(np.abs(values) > LARGEST, np.copysign(np.inf, values), values)


def literal(words: object) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(words).replace("$", r"\$")


def _inches(ax: Axes) -> float:
    """Return about how wide a panel will be once the figure is laid out."""
    figure, place = ax.figure, ax.get_subplotspec()
    whole = figure.bbox.width / figure.dpi
    return (
        whole * ax.get_position().width if place is None else whole * len(place.colspan) / place.get_geometry()[1] - 0.7
    )


def _legend_rows(labels: Sequence[str], inches: float) -> int:
    """Return the fewest rows in which a legend fits a width."""
    for rows in range(1, len(labels)):
        columns = np.array_split([0.06 * len(label) + 0.38 for label in labels], math.ceil(len(labels) / rows))
        if sum(column.max() for column in columns) <= inches + 0.3:
            return max(column.size for column in columns)
    return len(labels)


def head(ax: Axes, words: str) -> None:
    """Give a panel its title and, between that and the data, its legend."""
    _, labels = ax.get_legend_handles_labels()
    rows = _legend_rows(labels, _inches(ax))
    compact: dict[str, Any] = {"handlelength": 1.5, "handletextpad": 0.5, "columnspacing": 1.2, "borderaxespad": 0.3}
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": math.ceil(len(labels) / rows)}
    ax.legend(fontsize="small", frameon=False, **place, **compact)
    # Matplotlib puts a title above any inset. So an empty one keeps the legend clear of the user's own title too.
    above = ax.figure.dpi_scale_trans + ScaledTranslation(0, 1, cast(Affine2DBase, ax.transAxes))
    ax.inset_axes((0, 0, 0.01, 0.11 + 0.18 * rows), transform=above).set_visible(False)
    lines = textwrap.fill(words.replace(" = ", "\0=\0"), max(int(13 * _inches(ax)), 30))  # never break at "="
    ax.set_title(literal(lines.replace("\0", " ")), fontsize="medium")


def grid(rows: int, columns: int, *heading: str) -> tuple[Figure, list[Axes]]:
    """Return a new figure under some lines of heading, and its panels row by row."""
    size = (6.8 if columns == 1 else 5.4 * columns, 0.3 + 0.3 * len(heading) + 3.8 * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    if heading:
        figure.suptitle(literal("\n".join(textwrap.fill(line, 80 * columns) for line in heading)), fontsize="medium")
    return figure, list(axes.ravel())


def panels(count: int, ax: Any, *heading: str) -> tuple[Figure, list[Axes]]:
    """Return a figure with so many panels, or the user's own axes."""
    if ax is None:
        return grid(count, 1, *heading)
    axes = list(np.ravel(np.array(ax, object)))
    if not all(isinstance(each, Axes) for each in axes):
        raise InputError(f"plot takes Matplotlib axes, not {ax!r}. To save a file, call plot().savefig(file).")
    if len(axes) != count:
        raise InputError(f"The picture has {counted(count, 'panel')}, and each needs its own axes. Leave out ax.")
    return cast(Figure, axes[0].figure), axes


def tick(value: Any) -> str:
    """Write a value of an axis narrowly enough that its neighbours do not run into it."""
    if isinstance(value, pd.Timestamp | pd.Timedelta):  # days, the time of day and parts of a second get a line each
        value = value.tz_localize(None) if isinstance(value, pd.Timestamp) else value
        return re.sub(r" (?=\S+:)|(?=\.)", "\n", number(value))
    return literal(textwrap.fill(number(value), 16, break_long_words=False))


def _middle_share(values: Floats) -> float:
    return float(np.ptp(np.quantile(values, [0.1, 0.9])) / np.ptp(values))


def skew_scale(outcomes: Floats, labels: Sequence[Any] | None) -> float | None:
    """Return s such that arcsinh(outcome / s) spreads out a skewed outcome, or None if an even axis serves.

    That scale is logarithmic beyond s, and even near zero.
    """
    finite = outcomes[np.abs(outcomes) < 1e100]
    if labels is not None or finite.size < 10 or np.ptp(finite) == 0 or _middle_share(finite) >= SQUEEZED:
        return None
    s = float(finite.min() / 10 if finite.min() > 0 else np.quantile(np.abs(finite[finite != 0]), 0.1))
    return s if _middle_share(np.arcsinh(finite / s)) > 1.3 * _middle_share(finite) else None


def _round_ticks(values: Floats, s: float) -> list[float]:
    """Return at most five round values that spread over a skewed outcome's range."""
    low, high = float(values.min()), float(values.max())
    powers = range(math.floor(math.log10(s)), math.ceil(math.log10(max(-low, high))) + 1)
    for leads in ((1, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        sizes = [lead * 10.0**power for power in powers for lead in leads if lead * 10.0**power >= s]
        ticks = [value for value in (*(-size for size in sizes[::-1]), 0.0, *sizes) if low <= value <= high]
        if len(ticks) <= 5:
            break
    return ticks[:: math.ceil(len(ticks) / 5) or 1]


def outcome_axis(axis: Axis, name: str, labels: Sequence[Any] | None, outcomes: Floats) -> None:
    """Scale and label the axis of an outcome that takes these values."""
    s = skew_scale(outcomes, labels)
    if s is None:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=labels is not None))
    else:
        set_scale = axis.axes.set_xscale if axis is axis.axes.xaxis else axis.axes.set_yscale
        set_scale("asinh", linear_width=s)
        axis.set_major_locator(FixedLocator(_round_ticks(outcomes[np.abs(outcomes) < 1e100], s)))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter("{x:,.10g}")
        name += " (log scale)" if outcomes.min() > 0 else " (log scale away from 0)"
    if labels is not None:
        axis.set_major_formatter(FuncFormatter(lambda v, _: tick(labels[int(v)]) if 0 <= v < len(labels) else ""))
    axis.set_label_text(literal(name))


def cdf_axes(ax: Axes, t: Floats, outcomes: Floats, problem: Problem) -> Floats:
    """Set up a panel for CDFs that step at t. Return the edges of the steps, with a margin on each side."""
    names = problem.names
    t = drawable(t)
    name = names.outcome + (" (infinite or huge values are drawn beside the others)" if np.isinf(t).any() else "")
    outcome_axis(ax.xaxis, name, names.labels, outcomes)
    finite = t[np.isfinite(t)] if np.isfinite(t).any() else np.zeros(1)
    scale = ax.xaxis.get_transform()
    first, last = scale.transform(finite[[0, -1]])
    margin = 0.04 * (last - first) or 1.0
    outer_low, low, high, outer_high = scale.inverted().transform(
        np.array([first, first, last, last]) + margin * np.array([-2, -1, 1, 2])
    )
    edges = np.r_[outer_low if t[0] == -np.inf else low, t.clip(low, high), outer_high if t[-1] == np.inf else high]
    ax.set(xlim=(edges[0], edges[-1]), ylim=(-0.03, 1.03))
    return edges


def covariate_axis(ax: Axes, problem: Problem) -> None:
    """Label the horizontal axis in the covariate's own terms."""
    scale = problem.scale
    ax.set_xlabel(literal(scale.name))
    if not isinstance(scale.value(0.0), float) or scale.value(0.0) != 0:  # positions are not the user's own values
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda v, _: tick(scale.value(float(v)))))


def pvalue_axis(ax: Axes, pvalues: Sequence[float], alpha: float) -> None:
    """Put p-values on a logarithmic vertical axis, with a line at the level."""
    ax.axhline(alpha, color="black", linewidth=0.8, linestyle="--", label=f"level {alpha:g}")
    ax.set(yscale="log", ylabel="p-value" + (" (cut off at 1e-8)" if min(pvalues) < LEAST_P else ""))
    ax.set_ylim(min(max(min(pvalues), LEAST_P) / 2, alpha / 20), 1.5)
    ax.yaxis.set_major_formatter("{x:g}")
