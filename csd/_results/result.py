"""The result of a test, and its exports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from csd._errors import warn
from csd._input.names import number
from csd._method.several_points import cluster_labels
from csd._procedure.doubts import doubts
from csd._procedure.problem import Problem
from csd._results import text
from csd._results.effects import Effects, effects
from csd._results.placebo import Placebo, placebo
from csd._results.point import PointResult, point_results
from csd._results.sensitivity import Sensitivity, sensitivity
from csd._results.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

NO_PROOF = "Not rejecting is no proof of dominance: the test may have too little power to see a violation."
OURS = "ours, not the paper's"


def _shown(record: Any) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record) if f.repr}


def _comparison(point: PointResult) -> str:
    statistic, critical = text.apart(point.statistic, point.critical_value, 3, "f")
    return f"T = {statistic} {'>' if point.reject else '<='} {critical}"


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
    method, rule, ties, support, seed, trend, draws
        The options in force. `rule` is None if q was given, `seed` if nothing was random, and `draws` unless the
        p-value was simulated.
    cluster, weights
        The names of these columns, if they were given.
    procedure
        The method in words, and whose it is.
    n_clusters
        The clusters among the neighbours, if `cluster` was given.
    pvalue_se
        The Monte Carlo standard error of a simulated p-value.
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
    procedure: str
    cluster: str | None
    weights: str | None
    trend: str | None
    draws: int | None
    n_clusters: int | None
    pvalue_se: float | None
    _problem: Problem = field(repr=False, compare=False)
    _input_notes: tuple[str, ...] = field(repr=False, compare=False)

    def _verdict(self) -> str:
        return f"{'Rejected' if self.reject else 'Not rejected'} at {text.percent(self.alpha)}"

    def _describe(self, point: PointResult) -> list[str]:
        names, scale = self._problem.names, self._problem.scale
        details = f"within {max(point.distance_y, point.distance_x):.4g}{' days' * scale.is_time} of the target"
        if (point.used_y, point.used_x) != (point.q_y, point.q_x):
            rest = "tied or needed for a line" if self.trend else "tied"
            details = f"{point.q_y:,} and {point.q_x:,} asked for, the rest {rest}; {details}"
        lines = [f"Neighbours: {point.used_y:,} {names.y}, {point.used_x:,} {names.x} ({details})"]
        if point.violations:
            lines.append(f"Dominance fails for {names.outcome} in {text.ranges(point.violations)}")
        return lines

    def _method(self) -> list[str]:
        """Return the lines that say how the p-value was found, unless it is the paper's default."""
        lines = []
        if self._problem.is_ours or self.method != "default":
            lines.append(f"Method: {self.procedure}")
        if self.pvalue_se is not None:
            lines.append(
                f"From {self.draws:,} draws with seed {self.seed}, p has a standard error of {self.pvalue_se:.2g}"
            )
        if self.ties == "random" and self.trend is None:
            lines.append(f"Ties in distance were broken at random, with seed {self.seed}")
        return lines

    def _caveats(self) -> list[str]:
        return [*(f"Note: {note}" for note in self.notes), *([] if self.reject else [NO_PROOF])]

    def summary(self) -> str:
        """Return the result as a few lines of text."""
        verdict, p = self._verdict(), text.pvalue(self.pvalue, self.alpha)
        lines = [f"H0: {self.null}"]
        if len(self.points) == 1:
            lines += [f"{verdict}: {_comparison(self.points[0])}, {p}", *self._describe(self.points[0])]
        else:
            lines.append(f"{verdict}: {p}, with each point tested at {text.percent(self.points[0].level)}")
            for point in self.points:
                test = f"{_comparison(point)}, {text.pvalue(point.pvalue, point.level)}"
                lines += [f"At {number(point.at)}: {test}", *(f"  {s}" for s in self._describe(point))]
        return "\n".join([*lines, *self._method(), *self._caveats()])

    def __repr__(self) -> str:
        return self.summary()

    def _table(self, remarks: Iterable[str]) -> Table:
        names = self._problem.names
        header = ["Target", f"Rows, {names.y}", f"Rows, {names.x}", "T", "Critical value", "p-value"]
        rows = [
            [
                number(p.at),
                f"{p.used_y}",
                f"{p.used_x}",
                f"{p.statistic:.3f}",
                f"{p.critical_value:.3f}",
                f"{p.pvalue:.3g}",
            ]
            for p in self.points
        ]
        verdict = f"{self._verdict()}, {text.pvalue(self.pvalue, self.alpha)}."
        return Table(f"H0: {self.null}", header, rows, [verdict, *remarks])

    def _repr_html_(self) -> str:
        several = len(self.points) > 1
        levels = [f"Each point is tested at {text.percent(self.points[0].level)}."] * several
        details = [f"At {number(p.at)}. " * several + ". ".join(self._describe(p)) + "." for p in self.points]
        return self._table([*levels, *details, *(f"{line}." for line in self._method()), *self._caveats()]).to_html()

    def to_dict(self) -> dict[str, Any]:
        """Return every attribute but the neighbours' outcomes, in types that strict JSON can hold."""
        return text.plain(_shown(self) | {"points": [_shown(point) for point in self.points]})

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each target point. Its text is safe to open in a spreadsheet."""
        names = self._problem.names
        words = {"dominant": names.y, "dominated": names.x, "procedure": self.procedure}
        frame = pd.DataFrame([_shown(p) | {k: text.spreadsheet(v) for k, v in words.items()} for p in self.points])
        last = ["n_clusters", "pvalue_se"]  # columns keep the places that they have always had
        return frame[[*frame.columns.drop(last), *last]]

    def to_latex(self) -> str:
        """Return a booktabs table with one row for each target point, and the notes as LaTeX comments."""
        header = r"Target & $q_y$ used & $q_x$ used & $T$ & Critical value & $p$-value"
        table = self._table(f"{line}." for line in self._method())
        return table.to_latex(f"$H_0$: {text.latex(self.null)}", header, [f"Note: {note}" for note in self.notes])

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw both CDFs, the largest gap, and the ranges that violate dominance. Return the figure.

        There is one panel for each target point. With a single point, `ax` may give the axes to draw on.
        """
        from csd._results import plots

        figure, axes = plots.panels(len(self.points), ax, f"H0: {self.null}", *self._method()[: self._problem.is_ours])
        plots.draw_tests(axes, self.points, self._problem)
        return figure

    def sensitivity(self, *, step: float = 0.05, c_max: float | None = None) -> Sensitivity:
        """Repeat the test with (c q_y, c q_x) neighbours, and find where the decision changes.

        Parameters
        ----------
        step
            The spacing of the grid for c, which passes through 1.
        c_max
            The end of the grid. By default it runs until one sample is used up, or c q passes 20,000
            (for the refined methods, the larger of 200 and 2 q). With clusters, weights or a trend it ends by 5.
        """
        return sensitivity(self._problem, step, c_max)

    def reverse(self) -> "DominanceResult":
        """Test the opposite null, that the other sample dominates, on the same rows and with the same options.

        Examples
        --------
        >>> import csd
        >>> z = [1, 2, 3, 4, 5, 6, 7]
        >>> result = csd.dominance_test([0, 1, 2, 3, 4, 5, 6], z, [9, 8, 7, 6, 5, 4, 3], z, at=4, q=3)
        >>> result.pvalue, result.reverse().pvalue
        (0.05, 1.0)
        """
        return solve(self._problem.reversed(), self.n_dropped, self._input_notes, said=self.notes)

    def effects(self, quantiles: Any = None) -> Effects:
        """Estimate how far the other sample lies above the dominant one at each quantile, with a band for all at once.

        The band has the level 1 - alpha. It inverts this test and its reverse, each at alpha / 2, so it is as exact as
        the p-value is, also with ties and atoms. A positive effect speaks against the null.

        It covers the shift from each of the dominant sample's own values, whose rank in the population is `quantile`
        only up to sampling error. It is too narrow for the difference between two population quantiles.

        Parameters
        ----------
        quantiles
            Probabilities from 0 to 1; by default the deciles. They choose the table's rows, and nothing else.

        Examples
        --------
        >>> import csd
        >>> z = [0] * 100
        >>> effects = csd.dominance_test(range(100), z, range(30, 130), z, at=0, q=100).effects([0.5])
        >>> effects.reading
        'higher'
        >>> effects.to_frame()
            at  quantile  outcome  effect  lower  upper
        0  0.0       0.5     49.0    30.0   11.0   50.0
        """
        found = effects(self._problem, quantiles)
        for note in found.notes:
            warn(note)
        return found

    def placebo(self) -> Placebo:
        """Repeat the test at up to ten false cutoffs on each side of the true one. Only for `rd_test`.

        Each is the test that `rd_test` would make, with the same options, on the rows of that side alone.
        """
        found = placebo(self._problem, self.pvalue)
        for note in found.notes:
            warn(note)
        return found


def _procedure(problem: Problem, clusters: int | None) -> str:
    options, told = problem.options, problem.description
    if not problem.is_ours:
        if options.method == "default":
            return "the paper's test"
        support = f", with support {problem.support}" if problem.support else ""
        return options.method + support + f" ({OURS})" * (options.method == "refined-interior")
    parts = ["a local linear trend"] if options.trend else []
    parts += [f"sampling weights {told.weights!r}"] if told.weights is not None else []
    if clusters is not None:
        parts.append(f"sign flips of {clusters:,} cluster{'s' * (clusters > 1)} in {told.cluster!r}")
    elif options.draws:
        parts.append("sign flips of rows")
    return f"{', '.join(parts)} ({OURS})"


def solve(problem: Problem, dropped: int, input_notes: Sequence[str], said: Sequence[str] = ()) -> DominanceResult:
    """Test at every target point, combine the tests, and warn of each doubt that has not been `said`."""
    options, points = problem.options, point_results(problem)
    least = min(points, key=lambda point: point.pvalue)
    notes = (*input_notes, *doubts(problem))
    for note in notes:
        if note not in said:
            warn(note)
    labels = cluster_labels(problem.found)
    clusters = np.unique(np.concatenate(labels)).size if labels else None
    where = " and ".join(number(point.at) for point in points)
    return DominanceResult(
        null=f"at {problem.scale.name} = {where}, {problem.names.claim}",
        statistic=least.statistic,
        critical_value=least.critical_value,
        pvalue=problem.correction.pvalue(least.pvalue, options.alpha),
        reject=least.reject,
        alpha=options.alpha,
        method=options.method,
        rule=None if options.q else options.rule,
        ties=options.ties,
        support=problem.support,
        seed=options.seed,
        n_dropped=dropped,
        points=points,
        notes=notes,
        procedure=_procedure(problem, clusters),
        cluster=problem.description.cluster,
        weights=problem.description.weights,
        trend=options.trend,
        draws=None if least.pvalue_se is None else options.draws,
        n_clusters=clusters,
        pvalue_se=None if least.pvalue_se is None else least.pvalue_se * problem.correction.slope(least.pvalue),
        _problem=problem,
        _input_notes=tuple(input_notes),
    )
