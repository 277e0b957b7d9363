"""One figure with every panel of a result."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from csd._results import plots
from csd._results.base import Result
from csd._results.result import DominanceResult


def overview(result: DominanceResult, effects: Result | None, checks: Sequence[Result]) -> Figure:
    """Draw the data, the CDFs and the effects at each target point, and then the checks."""
    count = len(result.points)
    per_point = 2 if effects is None else 3
    end_of_points = count * per_point
    total = end_of_points + len(checks)
    columns = per_point
    if count == 1:
        columns = 3 if total == 3 else 2
    figure, axes = plots.grid(math.ceil(total / columns), columns, f"H0: {result.null}", f"Method: {result.procedure}")
    for point in range(count):
        plots.draw_data(axes[point * per_point], result._problem, point)
    result._draw(axes[1:end_of_points:per_point])
    if effects is not None:
        effects._draw(axes[2:end_of_points:per_point])
    for check, ax in zip(checks, axes[end_of_points:total], strict=True):
        check.plot(ax)
    for ax in axes[total:]:
        ax.remove()
    return figure
