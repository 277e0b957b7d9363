"""The result of a test, and its exports."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import pandas as pd

from csd._errors import counted, warn
from csd._input.names import number
from csd._input.options import Method, Rule, Ties, Trend
from csd._procedure.doubts import doubts
from csd._procedure.problem import Problem
from csd._results import text
from csd._results.base import Panels, Result
from csd._results.density import Density, density
from csd._results.effects import Effects, effects
from csd._results.placebo import Placebo, placebo
from csd._results.point import PointResult, count_clusters, point_result
from csd._results.sensitivity import Sensitivity, sensitivity
from csd._results.table import TextTable

NO_PROOF = "Not rejecting is no proof of dominance: the test may have too little power to see a violation."
OURS = "ours, not the paper's"
PAPERS_TEST = "the paper's test"


def _shown(record: Any) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record) if f.repr}


def _inequality(point: PointResult) -> str:
    statistic, critical = text.apart(point.statistic, point.critical_value, 3, "f")
    return f"T = {statistic} {'>' if point.reject else '<='} {critical}"


@dataclass(frozen=True, repr=False)
class DominanceResult(Result):
    """The result of `dominance_test`, `group_test` or `rd_test`.

    `plot` draws both CDFs at each target point, with the largest gap and the ranges that violate dominance.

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
    method: Method
    rule: Rule | None
    ties: Ties
    support: int | None
    seed: int | None
    n_dropped: int
    points: tuple[PointResult, ...]
    notes: tuple[str, ...]
    procedure: str
    cluster: str | None
    weights: str | None
    trend: Trend | None
    draws: int | None
    n_clusters: int | None
    pvalue_se: float | None
    _problem: Problem = field(repr=False, compare=False)
    _input_notes: tuple[str, ...] = field(repr=False, compare=False)

    def _verdict(self) -> str:
        return f"{'Rejected' if self.reject else 'Not rejected'} at {text.percent(self.alpha)}"

    def _describe(self, point: PointResult) -> list[str]:
        names, scale = self._problem.names, self._problem.scale
        unit = " days" if scale.is_time else ""
        details = f"within {max(point.distance_y, point.distance_x):.4g}{unit} of the target"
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
        if self.procedure != PAPERS_TEST:
            lines.append(f"Method: {self.procedure}")
        if self.pvalue_se is not None:
            lines.append(
                f"From {self.draws:,} draws with seed {self.seed}, p has a standard error of {self.pvalue_se:.2g}"
            )
        if self.ties == "random" and self.trend is None:
            lines.append(f"Ties in distance were broken at random, with seed {self.seed}")
        return lines

    def _caveats(self) -> list[str]:
        notes = [f"Note: {note}" for note in self.notes]
        return notes if self.reject else [*notes, NO_PROOF]

    def summary(self) -> str:
        """Return the result as a few lines of text."""
        verdict, p = self._verdict(), text.pvalue(self.pvalue, self.alpha)
        lines = [f"H0: {self.null}"]
        if len(self.points) == 1:
            lines += [f"{verdict}: {_inequality(self.points[0])}, {p}", *self._describe(self.points[0])]
        else:
            lines.append(f"{verdict}: {p}, with each point tested at {text.percent(self.points[0].level)}")
            for point in self.points:
                test = f"{_inequality(point)}, {text.pvalue(point.pvalue, point.level)}"
                lines.append(f"At {number(point.at)}: {test}")
                lines += [f"  {line}" for line in self._describe(point)]
        return "\n".join([*lines, *self._method(), *self._caveats()])

    def _table(self) -> TextTable:
        names = self._problem.names
        header = ["Target", f"Rows, {names.y}", f"Rows, {names.x}", "T", "Critical value", "p-value"]
        rows = []
        for point in self.points:
            test = [f"{point.statistic:.3f}", f"{point.critical_value:.3f}", f"{point.pvalue:.3g}"]
            rows.append([number(point.at), str(point.used_y), str(point.used_x), *test])
        remarks = [f"{self._verdict()}, {text.pvalue(self.pvalue, self.alpha)}"]
        if len(self.points) > 1:
            remarks.append(f"Each point is tested at {text.percent(self.points[0].level)}")
        for point in self.points:
            place = [f"At {number(point.at)}"] if len(self.points) > 1 else []
            remarks.append(". ".join(place + self._describe(point)))
        sentences = [f"{remark}." for remark in remarks + self._method()]
        return TextTable(f"H0: {self.null}", header, rows, sentences + self._caveats())

    def _contents(self) -> dict[str, Any]:
        return _shown(self) | {"points": [_shown(point) for point in self.points]}

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each target point. Its text is safe to open in a spreadsheet."""
        names = self._problem.names
        words = {"dominant": names.y, "dominated": names.x, "procedure": self.procedure}
        frame = pd.DataFrame([_shown(point) for point in self.points])
        for column, word in words.items():
            frame.insert(frame.columns.get_loc("n_clusters"), column, text.spreadsheet(word))
        return frame

    def to_latex(self) -> str:
        """Return a booktabs table with one row for each target point, and the notes as LaTeX comments."""
        header = r"Target & $q_y$ used & $q_x$ used & $T$ & Critical value & $p$-value"
        table = self._table()
        brief = replace(table, remarks=[table.remarks[0], *(f"{line}." for line in self._method())])
        return brief.to_latex(f"$H_0$: {text.latex(self.null)}", header, [f"Note: {note}" for note in self.notes])

    def _panels(self) -> tuple[int, list[str]]:
        heading = [f"H0: {self.null}"]
        if self._problem.is_approximate:
            heading.append(f"Method: {self.procedure}")
        return len(self.points), heading

    def _draw(self, axes: Panels) -> None:
        from csd._results import plots

        for ax, point, comparison in zip(axes, self.points, self._problem.comparisons, strict=True):
            plots.draw_test(ax, point, comparison, self._problem)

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
        return report(self._problem.reversed(), self.n_dropped, self._input_notes, already_said=self.notes)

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
        return effects(self._problem, quantiles)

    def placebo(self) -> Placebo:
        """Repeat the test at up to ten false cutoffs on each side of the true one. Only for `rd_test`.

        Each is the test that `rd_test` would make, with the same options, on the rows of that side alone.
        """
        return placebo(self._problem, self.pvalue)

    def density(self) -> Density:
        """Check for manipulation: test whether the running variable's density is smooth at the cutoff.

        Only for `rd_test`. It serves continuous and discrete running variables, and follows `cluster` and `weights`.
        The outcome plays no part, and the rows that lack one are counted too.

        Examples
        --------
        >>> import csd
        >>> age = list(range(50, 80)) * 20 + [65] * 60
        >>> check = csd.rd_test([row % 7 for row in range(660)], age, cutoff=65, dominant="below").density()
        >>> check.reject, check.heap, check.below, check.above
        (True, 65.0, 60, 120)
        """
        return density(self._problem)


def _procedure(problem: Problem, clusters: int | None) -> str:
    """Return the method in words."""
    options, names = problem.options, problem.names
    if options.method != "default":
        words = f"{options.method}, with support {problem.support}" if problem.support else options.method
        return f"{words} ({OURS})" if options.method == "refined-interior" else words
    parts = []
    if options.trend is not None:
        parts.append("a local linear trend")
    if names.weights is not None:
        parts.append(f"sampling weights {names.weights!r}")
    if clusters is not None:
        parts.append(f"sign flips of {counted(clusters, 'cluster')} in {names.cluster!r}")
    elif options.draws:
        parts.append("sign flips of rows")
    return f"{', '.join(parts)} ({OURS})" if parts else PAPERS_TEST


def report(
    problem: Problem, dropped: int, input_notes: Sequence[str], already_said: Sequence[str] = ()
) -> DominanceResult:
    """Report the test at every target point and overall, and warn of each new doubt."""
    options = problem.options
    points = tuple(point_result(problem, point) for point in range(len(problem.at)))
    least = min(points, key=lambda point: point.pvalue)
    notes = (*input_notes, *doubts(problem))
    for note in notes:
        if note not in already_said:
            warn(note)
    clusters = count_clusters(problem.comparisons)
    where = " and ".join(number(point.at) for point in points)
    return DominanceResult(
        null=f"at {problem.scale.name} = {where}, {problem.names.claim}",
        statistic=least.statistic,
        critical_value=least.critical_value,
        pvalue=problem.correction.pvalue(least.pvalue, options.alpha),
        reject=problem.rejects(options.alpha),
        alpha=options.alpha,
        method=options.method,
        rule=options.rule if options.uses_rule else None,
        ties=options.ties,
        support=problem.support,
        seed=options.seed,
        n_dropped=dropped,
        points=points,
        notes=notes,
        procedure=_procedure(problem, clusters),
        cluster=problem.names.cluster,
        weights=problem.names.weights,
        trend=options.trend,
        draws=None if least.pvalue_se is None else options.draws,
        n_clusters=clusters,
        pvalue_se=None if least.pvalue_se is None else least.pvalue_se * problem.correction.slope(least.pvalue),
        _problem=problem,
        _input_notes=tuple(input_notes),
    )
