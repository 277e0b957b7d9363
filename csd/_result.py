"""The result of a test, and its exports."""

import html
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import pandas as pd

from csd import _text
from csd._problem import Problem
from csd._sensitivity import Sensitivity, sensitivity
from csd._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

NO_PROOF = "Not rejecting is no proof of dominance: the test may have too little power to see a violation."


@dataclass(frozen=True)
class PointResult:
    """The test at one target point.

    Attributes
    ----------
    at
        The target point; a Timestamp if the covariate holds dates.
    q_y, q_x, used_y, used_x
        The neighbours asked for, and those used once ties are settled.
    distance_y, distance_x
        How far the farthest neighbour lies from the target; in days for dates.
    statistic, critical_value, pvalue, level, reject
        The test at this point alone. With several points, `level` is below alpha.
    violations
        The ranges [start, end) of the outcome over which F_Y - F_X exceeds the critical value.
    exact
        False if the sizes are past the limit, so that the asymptotic formula was used.
    y, x
        The neighbours' outcomes, sorted and read-only; codes if the outcome is an ordered category.
    """

    at: Any
    q_y: int
    q_x: int
    used_y: int
    used_x: int
    distance_y: float
    distance_x: float
    statistic: float
    critical_value: float
    pvalue: float
    level: float
    reject: bool
    violations: tuple[tuple[Any, Any], ...]
    exact: bool
    y: Floats = field(repr=False, compare=False)
    x: Floats = field(repr=False, compare=False)


def _shown(record: Any) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record) if f.repr}


def _comparison(point: PointResult) -> str:
    statistic, critical = _text.apart(point.statistic, point.critical_value, 3, "f")
    return f"T = {statistic} {'>' if point.reject else '<='} {critical}"


def _ranges(point: PointResult) -> str:
    ranges = [f"[{_text.number(start)}, {_text.number(end)})" for start, end in point.violations]
    if len(ranges) <= 3:
        return ", ".join(ranges)
    start, end = point.violations[0][0], point.violations[-1][1]
    return f"{len(ranges)} ranges between {_text.number(start)} and {_text.number(end)}"


@dataclass(frozen=True, repr=False)
class DominanceResult:
    """The result of `dominance_test`, `group_test` or `rd_test`.

    Attributes
    ----------
    null
        The null hypothesis in words.
    statistic, critical_value
        Those of the target point with the smallest p-value.
    pvalue, reject, alpha
        The overall test. `reject` is true exactly when `pvalue <= alpha`.
    method, rule, ties, support, seed
        The options in force. `rule` is None if q was given; `seed` is None unless ties are random.
    n_dropped
        The rows left out for a missing value.
    points
        One `PointResult` for each target point.
    notes
        Every doubt that was issued as a warning.
    """

    null: str
    statistic: float
    critical_value: float
    pvalue: float
    reject: bool
    alpha: float
    method: str
    rule: str | None
    ties: str
    support: int | None
    seed: int | None
    n_dropped: int
    points: tuple[PointResult, ...]
    notes: tuple[str, ...]
    _problem: Problem = field(repr=False, compare=False)

    def _describe(self, point: PointResult) -> list[str]:
        names, scale = self._problem.names, self._problem.scale
        details = f"within {max(point.distance_y, point.distance_x):.4g}{' days' * scale.is_time} of the target"
        if (point.used_y, point.used_x) != (point.q_y, point.q_x):
            details = f"{point.q_y:,} and {point.q_x:,} asked for, the rest tied; {details}"
        lines = [f"Neighbours: {point.used_y:,} {names.y}, {point.used_x:,} {names.x} ({details})"]
        if point.violations:
            lines.append(f"Dominance fails for {names.outcome} in {_ranges(point)}")
        return lines

    def summary(self) -> str:
        """Return the result as a few lines of text."""
        verdict = f"{'Rejected' if self.reject else 'Not rejected'} at {_text.percent(self.alpha)}"
        p = _text.pvalue(self.pvalue, self.alpha)
        lines = [f"H0: {self.null}"]
        if len(self.points) == 1:
            lines += [f"{verdict}: {_comparison(self.points[0])}, {p}", *self._describe(self.points[0])]
        else:
            lines.append(f"{verdict}: {p}, with each point tested at {_text.percent(self.points[0].level)}")
            for point in self.points:
                test = f"{_comparison(point)}, {_text.pvalue(point.pvalue, point.level)}"
                lines += [f"At {_text.number(point.at)}: {test}", *(f"  {s}" for s in self._describe(point))]
        if self.method != "default":
            lines.append(f"Method: {self.method}" + (f", with support {self.support}" if self.support else ""))
        if self.seed is not None:
            lines.append(f"Ties in distance were broken at random, with seed {self.seed}")
        lines += [f"Note: {note}" for note in self.notes]
        return "\n".join(lines if self.reject else [*lines, NO_PROOF])

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        # In a <pre>, MathJax leaves a user's dollar signs alone.
        return f'<pre style="white-space: pre-wrap">{html.escape(self.summary())}</pre>'

    def to_dict(self) -> dict[str, Any]:
        """Return every attribute but the neighbours' outcomes, in types that strict JSON can hold."""
        return _text.plain(_shown(self) | {"points": [_shown(point) for point in self.points]})

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each target point. Its text is safe to open in a spreadsheet."""
        names = self._problem.names
        samples = {"dominant": _text.spreadsheet(names.y), "dominated": _text.spreadsheet(names.x)}
        return pd.DataFrame([_shown(point) | samples for point in self.points])

    def to_latex(self) -> str:
        """Return a booktabs table with one row for each target point."""
        verdict = f"{'Rejected' if self.reject else 'Not rejected'} at {_text.percent(self.alpha)}"
        wide = r"\multicolumn{6}{p{0.8\linewidth}}"
        rows = [
            rf"{_text.latex(_text.number(p.at))} & {p.used_y} & {p.used_x} & {p.statistic:.3f} & "
            rf"{p.critical_value:.3f} & {p.pvalue:.3g} \\"
            for p in self.points
        ]
        lines = [
            r"\begin{tabular}{lrrrrr}",
            r"\toprule",
            rf"{wide}{{$H_0$: {_text.latex(self.null)}}} \\",
            r"\midrule",
            r"Target & $q_y$ used & $q_x$ used & $T$ & Critical value & $p$-value \\",
            r"\midrule",
            *rows,
            r"\midrule",
            rf"{wide}{{{_text.latex(f'{verdict}, {_text.pvalue(self.pvalue, self.alpha)}.')}}} \\",
            r"\bottomrule",
            r"\end{tabular}",
        ]
        return "\n".join(lines) + "\n"

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw both CDFs, the largest gap, and the ranges that violate dominance. Return the figure.

        There is one panel for each target point. With a single point, `ax` may give the axes to draw on.
        """
        from csd._plots import plot_result

        return plot_result(self, self._problem.names, self._problem.scale.name, ax)

    def sensitivity(self, *, step: float = 0.05, c_max: float | None = None) -> Sensitivity:
        """Repeat the test with (c q_y, c q_x) neighbours, and find where the decision changes.

        Parameters
        ----------
        step
            The spacing of the grid for c, which passes through 1.
        c_max
            The end of the grid. By default it runs until one sample is used up, or c q passes 20,000
            (for the refined methods, the larger of 200 and 2 q).
        """
        return sensitivity(self._problem, step, c_max)
