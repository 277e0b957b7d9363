"""How the decision depends on the number of neighbours (Appendix C.3)."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._input.options import is_real
from csd._method import refined_law
from csd._procedure.problem import Problem, correction_for
from csd._results import text, wording
from csd._results.base import Panels, Result
from csd._results.table import Block, PValue, TextTable

NEIGHBOURS = "number of neighbours"


@dataclass(frozen=True, repr=False)
class Sensitivity(Result):
    """The result of `sensitivity()`: the test along a grid of multiples of the chosen numbers of neighbours.

    For a line they are multiples of its bandwidths. `plot` draws the p-value against the multiple.

    Attributes
    ----------
    c_lower
        The nearest multiple below 1 at which the decision changes, or 0 if there is none. The paper calls it c_L.
    c_upper
        The nearest multiple above 1 at which the decision changes, or inf if there is none. The paper calls it c_U.
    c
        The multiples that were tried, in rising order.
    pvalues
        The p-value of the whole test at each multiple.
    alpha
        The level of the test.
    reject
        The decision at the multiple 1, which is the test's own.
    """

    c_lower: float
    c_upper: float
    c: tuple[float, ...]
    pvalues: tuple[float, ...]
    alpha: float
    reject: bool
    _used: tuple[tuple[int, int], ...] = field(compare=False)
    _options: tuple[str, ...] = field(compare=False)  # in words
    _scaled: str = field(compare=False)  # what the multiples are of

    def summary(self) -> str:
        """Return the result in words.

        Returns
        -------
        str
            The range of multiples over which the decision stands, and where it changes.
        """
        decision = "rejects" if self.reject else "does not reject"
        least = min(c for c in self.c if c > self.c_lower)
        most = max(c for c in self.c if c < self.c_upper)
        scaled = "as many neighbours" if self._scaled == NEIGHBOURS else "the bandwidths"
        summary = (
            f"Sensitivity: with {least:g} to {most:g} times {scaled}, the test {decision} at "
            f"{text.percent(self.alpha)}."
        )
        changes = " and at ".join(f"{c:g} times" for c in (self.c_lower, self.c_upper) if 0 < c < math.inf)
        summary += f" The decision changes at {changes}." if changes else ""
        chosen = self._used[self.c.index(1)]
        same = [c for c, used in zip(self.c, self._used, strict=True) if used == chosen]
        if same[-1] - same[0] >= 0.25 and self._scaled == NEIGHBOURS:
            summary += f" The same rows are used from {same[0]:g} to {same[-1]:g} times, so that range checks nothing."
        return summary

    def _table(self) -> TextTable:
        shown = {self.c[0], 0.5, 1, 2, self.c[-1], self.c_lower, self.c_upper}
        rows = []
        for c, used, p in zip(self.c, self._used, self.pvalues, strict=True):
            if c in shown:
                rows.append([f"{c:g}", sum(used), PValue(p), bool(p <= self.alpha)])
        return TextTable(self.summary(), [Block(["multiple", "neighbours", "p-value", "reject"], rows)], self._options)

    def _repr_html_(self) -> None:
        """Leave a notebook to show the summary, which a table would only repeat."""

    def to_frame(self) -> pd.DataFrame:
        """Return the test at each multiple.

        Returns
        -------
        pandas.DataFrame
            One row for each multiple, `c`, with its `pvalue` and whether to `reject`. `used_y` and `used_x` count the
            rows used from each sample, over all target points.
        """
        used_y, used_x = zip(*self._used, strict=True)
        frame = pd.DataFrame({"c": self.c, "used_y": used_y, "used_x": used_x, "pvalue": self.pvalues})
        return frame.assign(reject=frame["pvalue"] <= self.alpha)

    def _contents(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("c_lower", "c_upper", "c", "pvalues")}

    def _draw(self, axes: Panels) -> None:
        from csd._results import plots

        plots.draw_sensitivity(axes[0], self.c, self.pvalues, self.alpha, self._scaled, self.c_lower, self.c_upper)


def _grid(problem: Problem, step: float, c_max: float | None) -> list[float]:
    if not is_real(step) or not 0.001 <= step <= 1:
        raise InputError(f"step must lie from 0.001 to 1, but is {step!r}.")
    if c_max is not None and not (is_real(c_max) and c_max >= 1):
        raise InputError(f"c_max must be at least 1, but is {c_max!r}.")
    q_y, q_x = np.max(problem.q, axis=0)
    if c_max is None:
        c_max = 20_000 / max(q_y, q_x)
        if problem.support is not None:
            c_max = max(200 / max(q_y, q_x), 2)
        elif problem.options.trend is not None:
            c_max = 2
        elif problem.is_approximate:
            c_max = min(max(c_max, 2), 5)
    end = max(min(c_max, problem.y.z.size / q_y, problem.x.z.size / q_x), 1)
    steps_down = math.ceil(1 / step - 1e-9) - 1
    steps_up = math.floor((end - 1) / step + 1e-9)
    return [round(1 + step * s, 10) for s in range(-steps_down, steps_up + 1)]


def sensitivity(problem: Problem, step: float, c_max: float | None) -> Sensitivity:
    """Run the test along the grid, with c q rounded up."""
    alpha = problem.options.alpha
    grid, pvalues, used = [], [], []
    known: dict[bytes, float] = {}  # ties give many grid points the same neighbours
    for c in _grid(problem, step, c_max):
        try:
            comparisons = [problem.compare(point, c) for point in range(len(problem.at))]
        except InputError:
            if c >= 1:
                raise
            continue  # too few rows are left for the covariates
        sizes = np.array([comparison.sizes for comparison in comparisons])
        if problem.support is not None and sizes.max() > refined_law.MAX_NEIGHBOURS:
            break
        if sizes.tobytes() not in known or problem.options.trend:  # a line moves even if its rows stay
            least = min(comparison.pvalue for comparison in comparisons)
            known[sizes.tobytes()] = correction_for(comparisons).pvalue(least, alpha)
        grid.append(c)
        pvalues.append(known[sizes.tobytes()])
        used.append(tuple(sizes.sum(axis=0).tolist()))
    reject = pvalues[grid.index(1)] <= alpha
    changed = [c for c, p in zip(grid, pvalues, strict=True) if (p <= alpha) != reject]
    lower = max((c for c in changed if c < 1), default=0.0)
    upper = min((c for c in changed if c > 1), default=math.inf)
    options, scaled = wording.options(problem, chosen=True), "bandwidths" if problem.options.trend else NEIGHBOURS
    return Sensitivity(lower, upper, tuple(grid), tuple(pvalues), alpha, reject, tuple(used), tuple(options), scaled)
