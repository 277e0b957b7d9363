"""The picture that opens a study: binned means and quartiles around a target point, with the test's own fits."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from csd._method.arrays import Floats
from csd._method.sample import Sample
from csd._method.weighted_cdf import monotone
from csd._names import number
from csd._procedure.neighbours import Neighbours
from csd._procedure.problem import Problem
from csd._results.axes import BLUE, ORANGE, covariate_axis, drawable, head, literal, outcome_axis

QUARTILES = np.array([0.25, 0.5, 0.75])
MOST_BINS = 15  # in each sample, unless its covariate has at most twice as many values
ROWS_A_BIN = 20
GREY = "0.35"


def _summaries(sample: Sample, at: float) -> Floats:
    """Return the mean covariate, mean outcome and quartiles in bins of about equal counts, which split no value."""
    edges = sample.value_edges(at)
    if edges.size > 2 * MOST_BINS + 1 or sample.z.size < 2 * edges.size:
        bins = int(np.clip(sample.z.size // ROWS_A_BIN, 3, MOST_BINS))
        edges = np.unique(edges[edges.searchsorted(np.linspace(0, sample.z.size, bins + 1))])
    summaries = []
    for rows in map(np.arange, edges[:-1], edges[1:]):
        weight, w = sample.relative_weights(rows), sample.w[rows]
        quartiles = np.quantile(w, QUARTILES, weights=weight, method="inverted_cdf")
        summaries.append([weight @ sample.z[rows] / weight.sum(), weight / weight.sum() @ w, *quartiles])
    return np.array(summaries).T


def _fits(side: Neighbours, values: Floats) -> Floats:
    """Return some distances across a sample's window, with the fitted mean and quartiles at each."""
    inside, b = side.d[side.is_near], side.bandwidths.b if side.bandwidths else 1.0
    d = np.linspace(min(inside.min(), 0), max(inside.max(), 0), 12)
    powers = np.vander(d / b, len(side.curve), increasing=True)
    order = np.argsort(values, kind="stable")
    ends = np.flatnonzero(np.r_[values[order[1:]] > values[order[:-1]], True])
    t, cdfs = values[order[ends]], powers @ side.curve[:, order].cumsum(axis=1)[:, ends]
    quartiles = [t[monotone(cdf)[:-1].searchsorted(QUARTILES - 1e-11)] for cdf in cdfs]
    return np.vstack([d, powers @ (side.curve @ values), np.transpose(quartiles)])


def draw_data(ax: Axes, problem: Problem, point: int, take_up: bool = False) -> None:
    """Draw the outcome around a target point, or the share that is treated. A binary column has no quartiles."""
    at, names, sides = problem.at[point], problem.names, problem.comparisons[point].sides
    reach = max(np.abs(side.d).max() for side in sides) * (1.5 if problem.options.trend else 4) or np.inf
    shown = []
    for side in sides:
        sample = replace(side.sample, w=side.sample.treated if take_up else drawable(side.sample.w))  # type: ignore[arg-type]
        near = sample.take(slice(sample.z.searchsorted(at - reach), sample.z.searchsorted(at + reach, "right")))
        with np.errstate(invalid="ignore"):  # an infinite outcome has no mean
            shown.append((_summaries(near, at), _fits(side, sample.w[side.rows]), near.w))
    has_quartiles = np.unique(np.concatenate([w for _, _, w in shown])).size > 2
    for (bins, fits, _), name, colour in zip(shown, (names.y, names.x), (BLUE, ORANGE), strict=True):
        ax.plot(bins[0], bins[1], "o", color=colour, markersize=4.5, zorder=4, label=literal(f"{name}: bin means"))
        ax.plot(at + fits[0], fits[1], color=colour, linewidth=2, zorder=3, marker="" if fits[0].any() else "_")
        if has_quartiles:
            ax.plot(bins[0], bins[2:].T, "+", color=colour, markersize=4, markeredgewidth=0.7, alpha=0.7)
            ax.plot(at + fits[0], fits[2:].T, color=colour, linewidth=0.9, linestyle="--")
    ax.plot([], [], color=GREY, linewidth=2, label="fitted mean")
    if has_quartiles:
        ax.plot([], [], "+", color=GREY, markersize=5, markeredgewidth=0.7, label="bin quartiles")
        ax.plot([], [], color=GREY, linewidth=0.9, linestyle="--", label="fitted quartiles")
    ax.axvline(at, color="black", linewidth=0.8)
    covariate_axis(ax, problem)
    place = f"{problem.scale.name} = {number(problem.scale.value(at))}"
    if take_up:
        ax.set_ylabel(literal(f"Share with {names.treatment}"))
    else:
        outcome_axis(ax.yaxis, names.outcome, names.labels, np.concatenate([bins[1:].ravel() for bins, _, _ in shown]))
        ax.autoscale_view()
    head(ax, f"The first stage at {place}" if take_up else f"{names.outcome} around {place}")


def data_panels(problem: Problem) -> list[tuple[int, bool]]:
    """Return the arguments of `draw_data` for each panel: one for each target point, and one for a first stage."""
    return [(point, False) for point in range(len(problem.at))] + [(0, True)] * (problem.names.treatment is not None)
