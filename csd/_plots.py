"""Pictures of a result. Imported only when one is drawn, so that `import csd` stays light."""

import textwrap
from typing import TYPE_CHECKING, cast

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from csd import _text
from csd._errors import InputError
from csd._problem import Names
from csd._statistic import lattice_path

if TYPE_CHECKING:
    from csd._result import DominanceResult, PointResult
    from csd._sensitivity import Sensitivity

# The Okabe-Ito palette, which survives the common kinds of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"


def _literal(text: object) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def _draw_point(ax: Axes, point: "PointResult", names: Names) -> None:
    t, i, j = lattice_path(point.y.copy(), point.x.copy())
    finite = t[np.isfinite(t)] if np.isfinite(t).any() else np.zeros(1)
    margin = 0.04 * np.ptp(finite) or 1.0
    t = np.clip(t, finite[0] - margin, finite[-1] + margin)
    edges = np.r_[t[0] - margin, t, t[-1] + margin]
    f_y, f_x = np.r_[0, i / point.used_y], np.r_[0, j / point.used_x]
    y_label, x_label = f"Y: {names.y} (dominant under H0)", f"X: {names.x}"
    ax.stairs(f_y, edges, baseline=None, color=BLUE, linewidth=1.6, label=_literal(y_label))
    ax.stairs(f_x, edges, baseline=None, color=ORANGE, linewidth=1.6, linestyle="--", label=_literal(x_label))
    gap = np.r_[0, i * point.used_x - j * point.used_y]
    violated = gap > round(point.critical_value * point.used_y * point.used_x)
    if violated.any():
        label = f"gap above the critical value, {point.critical_value:.3f}"
        ax.stairs(violated * 1.0, edges, fill=True, color=VERMILION, alpha=0.15, linewidth=0, label=label)
    if point.statistic > 0:
        top = int(gap.argmax())
        middle = (edges[top] + edges[top + 1]) / 2
        label = f"largest gap, T = {point.statistic:.3f}"
        ax.plot([middle] * 2, [f_x[top], f_y[top]], color="black", marker="_", linewidth=2, label=label)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=names.labels is not None))
    if (labels := names.labels) is not None:
        ax.xaxis.set_major_formatter(
            FuncFormatter(lambda v, _: _literal(_text.number(labels[int(v)])) if 0 <= v < len(labels) else "")
        )
    ax.set(xlabel=_literal(names.outcome), ylabel="Empirical CDF of the neighbours", ylim=(-0.02, 1.02))
    ax.legend(loc="lower right", fontsize="small", frameon=False)


def plot_result(result: "DominanceResult", names: Names, covariate: str, ax: Axes | None) -> Figure:
    """Draw one panel for each target point."""
    count = len(result.points)
    if ax is None:
        figure, grid = plt.subplots(count, figsize=(6.8, 0.6 + 3.6 * count), squeeze=False, layout="constrained")
        figure.suptitle(_literal(textwrap.fill(f"H0: {result.null}", 85)), fontsize="medium")
        axes = list(grid[:, 0])
    elif count == 1:
        axes = [ax]
    else:
        raise InputError(f"The result has {count} target points, and each needs its own axes. Leave out ax.")
    for panel, point in zip(axes, result.points, strict=True):
        _draw_point(panel, point, names)
        verdict = f"{'rejected' if point.reject else 'not rejected'} at {_text.percent(point.level)}"
        title = f"{covariate} = {_text.number(point.at)}: {verdict}, {_text.pvalue(point.pvalue, point.level)}"
        panel.set_title(_literal(title), fontsize="medium")
    return cast(Figure, axes[0].figure)


def plot_sensitivity(curve: "Sensitivity", ax: Axes | None) -> Figure:
    """Draw the p-value against the multiple of q."""
    if ax is None:
        ax = plt.subplots(figsize=(6.8, 4), layout="constrained")[1]
    floor = 1e-8
    ax.plot(curve.c, np.maximum(curve.pvalues, floor), color=BLUE, drawstyle="steps-mid", label="p-value")
    ax.axhline(curve.alpha, color="black", linewidth=0.8, linestyle="--", label=f"level {curve.alpha:g}")
    ax.axvline(1, color="grey", linewidth=0.8, label="chosen q")
    for name, c in (("$c_L$", curve.c_lower), ("$c_U$", curve.c_upper)):
        if 0 < c < np.inf:
            ax.axvline(c, color=VERMILION, linestyle=":", label=f"{name} = {c:g}")
    label = "p-value" + (" (cut off at 1e-8)" if min(curve.pvalues) < floor else "")
    ax.set(xscale="log", yscale="log", xlabel="c, the multiple of q", ylabel=label)
    ax.set_ylim(min(ax.get_ylim()[0], curve.alpha / 20), 1.5)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.legend(fontsize="small")
    return cast(Figure, ax.figure)
