"""One figure with every panel of a study."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from csd._results.axes import grid
from csd._results.base import Result
from csd._results.data_plot import data_panels, draw_data
from csd._results.result import DominanceResult

MOST_PANELS = 60


def _count(part: Result) -> int:
    return part._panels()[0]


def overview(result: DominanceResult, extras: Sequence[Result]) -> Figure:
    """Draw the data and the CDFs at each target point, and then the other parts of the study."""
    points, of_data = len(result.points), data_panels(result._problem)
    total = len(of_data) + points + sum(map(_count, extras))
    columns = points if points > 1 else 3 if total == 3 or total > 4 else 2
    figure, axes = grid(math.ceil(total / columns), columns, *result._panels()[1])
    for point, take_up in of_data:
        draw_data(axes.pop(0), result._problem, point, take_up)
    for part in (result, *extras):
        part._draw([axes.pop(0) for _ in range(_count(part))])
    for ax in axes:
        ax.remove()
    return figure


def side_by_side(tests: Mapping[str, Sequence[Result]], tables: Mapping[str, Result]) -> Figure:
    """Draw the tables of several tests and, unless that takes too many panels, each test's parts under its name."""
    each = max(sum(map(_count, parts)) for parts in tests.values())
    if each * len(tests) > MOST_PANELS:
        tests, each = {}, 0
    columns = max(each, 2) if each * len(tests) + len(tables) > 1 else 1
    first = columns * math.ceil(len(tables) / columns)  # the panels in the rows of the tables
    figure, axes = grid(math.ceil((first + len(tests) * each) / columns), columns)
    top, axes = axes[:first], axes[first:]
    for table in tables.values():
        table._draw([top.pop(0)])
    for name, parts in tests.items():
        free, axes = axes[:each], axes[each:]
        free[0].annotate(
            name,
            (0, 0.5),
            (-62, 0),
            "axes fraction",
            "offset points",
            rotation=90,
            va="center",
            weight="bold",
            parse_math=False,
        )
        for part in parts:
            part._draw([free.pop(0) for _ in range(_count(part))])
        top += free
    for ax in top + axes:
        ax.remove()
    return figure
