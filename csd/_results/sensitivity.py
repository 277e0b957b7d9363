"""How the decision depends on the number of neighbours (Appendix C.3)."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._input.options import is_real
from csd._method import refined_law
from csd._method.several_points import Correction
from csd._procedure.problem import Problem
from csd._results import text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Sensitivity:
    """The test along a grid of multiples c of the chosen (q_y, q_x).

    Attributes
    ----------
    c_lower, c_upper
        The first grid points below and above 1 at which the decision changes; 0 and inf if there is none.
    c, pvalues
        The grid, and the overall p-value at each of its points.
    alpha, reject
        The level, and the decision at c = 1.
    """

    c_lower: float
    c_upper: float
    c: tuple[float, ...]
    pvalues: tuple[float, ...]
    alpha: float
    reject: bool
    _used: tuple[tuple[int, int], ...] = field(compare=False)

    def summary(self) -> str:
        """Return the breakpoints in words."""
        below = f"changes at c = {self.c_lower:g}" if self.c_lower else f"holds down to c = {self.c[0]:g}"
        above = f"changes at c = {self.c_upper:g}" if self.c_upper < math.inf else f"holds up to c = {self.c[-1]:g}"
        same = [c for c, used in zip(self.c, self._used, strict=True) if used == self._used[self.c.index(1)]]
        idle = f" The same rows are used for every c from {same[0]:g} to {same[-1]:g}, so that range checks nothing."
        return (
            f"Sensitivity at {text.percent(self.alpha)}: c_L = {self.c_lower:g}, c_U = {self.c_upper:g}. "
            f"With c times as many neighbours, the decision {below} and {above}."
        ) + idle * (same[-1] - same[0] >= 0.25)

    def __repr__(self) -> str:
        return self.summary()

    def to_frame(self) -> pd.DataFrame:
        """Return c, the rows used (over all target points), the p-value and the decision along the grid."""
        used_y, used_x = zip(*self._used, strict=True)
        frame = pd.DataFrame({"c": self.c, "used_y": used_y, "used_x": used_x, "pvalue": self.pvalues})
        return frame.assign(reject=frame["pvalue"] <= self.alpha)

    def to_dict(self) -> dict[str, Any]:
        """Return the breakpoints and the curve for JSON, where an infinite `c_upper` is the text "inf"."""
        return text.plain({name: getattr(self, name) for name in ("c_lower", "c_upper", "c", "pvalues")})

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the p-value against c, and return the figure."""
        from csd._results import plots

        figure, (ax,) = plots.panels(1, ax)
        plots.draw_sensitivity(ax, self.c, self.pvalues, self.alpha, self.c_lower, self.c_upper)
        return figure


def _grid(problem: Problem, step: float, c_max: float | None) -> list[float]:
    if not is_real(step) or not 0.001 <= step <= 1:
        raise InputError(f"step must lie from 0.001 to 1, but is {step!r}.")
    if c_max is not None and not (is_real(c_max) and c_max >= 1):
        raise InputError(f"c_max must be at least 1, but is {c_max!r}.")
    q_y, q_x = np.max(problem.sizes, axis=0)
    if c_max is None:
        c_max = 20_000 / max(q_y, q_x) if problem.support is None else max(200 / max(q_y, q_x), 2)
        c_max = min(max(c_max, 2), 5) if problem.is_ours else c_max
    end = max(min(c_max, problem.y.z.size / q_y, problem.x.z.size / q_x), 1)
    steps = range(-math.ceil(1 / step - 1e-9) + 1, math.floor((end - 1) / step + 1e-9) + 1)
    return [round(1 + step * s, 10) for s in steps]


def sensitivity(problem: Problem, step: float, c_max: float | None) -> Sensitivity:
    """Run the test along the grid, with c q rounded up."""
    alpha = problem.options.alpha
    curve: dict[float, tuple[float, tuple[int, int]]] = {}
    known: dict[tuple[int, ...], float] = {}  # ties give many grid points the same neighbours
    for c in _grid(problem, step, c_max):
        found = [
            problem.compare(at, math.ceil(c * q_y - 1e-9), math.ceil(c * q_x - 1e-9))
            for at, (q_y, q_x) in zip(problem.at, problem.sizes, strict=True)
        ]
        sizes = tuple(side.size for comparison in found for side in comparison.rows)
        if problem.support is not None and max(sizes) > refined_law.MAX_NEIGHBOURS:
            break
        if sizes not in known:
            known[sizes] = Correction.of(found).pvalue(min(each.pvalue() for each in found), alpha)
        curve[c] = known[sizes], (sum(sizes[::2]), sum(sizes[1::2]))
    reject = curve[1][0] <= alpha
    changed = [c for c, (p, _) in curve.items() if (p <= alpha) != reject]
    pvalues, used = zip(*curve.values(), strict=True)
    lower = max((c for c in changed if c < 1), default=0.0)
    upper = min((c for c in changed if c > 1), default=math.inf)
    return Sensitivity(lower, upper, tuple(curve), pvalues, alpha, reject, used)
