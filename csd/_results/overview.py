"""One figure with every panel of a result."""

from matplotlib.figure import Figure

from csd._results import plots
from csd._results.effects import Effects
from csd._results.placebo import Placebo
from csd._results.result import DominanceResult
from csd._results.sensitivity import Sensitivity


def overview(
    result: DominanceResult, effects: Effects | None, placebo: Placebo | None, sensitivity: Sensitivity | None
) -> Figure:
    """Draw the data, the CDFs and the effects at each target point, and then the checks."""
    problem, count = result._problem, len(result.points)
    each = 2 if effects is None else 3
    checks = [check for check in (placebo, sensitivity) if check is not None]
    total = count * each + len(checks)
    columns = 2 if count == 1 and total != 3 else each
    figure, axes = plots.grid(-(-total // columns), columns, f"H0: {result.null}", f"Method: {result.procedure}")
    for point in range(count):
        plots.draw_data(axes[point * each], problem, point)
    plots.draw_tests(axes[1 : count * each : each], result.points, problem)
    if effects is not None:
        effects._draw(axes[2 : count * each : each])
    for check, ax in zip(checks, axes[count * each :], strict=False):
        check.plot(ax)
    for ax in axes[total:]:
        ax.remove()
    return figure
