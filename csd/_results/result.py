"""The result of a test, and its exports."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from csd._errors import warn_of
from csd._input.options import Method, Rule, Ties, Trend
from csd._names import number
from csd._procedure.doubts import doubts
from csd._procedure.first_stage import FirstStage, about_take_up, first_stage
from csd._procedure.means import mean_contrast
from csd._procedure.problem import Problem
from csd._results import text, wording
from csd._results.base import Panels, Result
from csd._results.breakdown import Breakdown, breakdown
from csd._results.compliers import Compliers, compliers
from csd._results.density import Density, density
from csd._results.mean_effect import MeanEffect, has_mean, mean_effect
from csd._results.placebo import Placebo, placebo
from csd._results.point import PointResult, count_clusters, point_result
from csd._results.quantile_effects import QuantileEffects, quantile_effects
from csd._results.sensitivity import Sensitivity, sensitivity
from csd._results.table import Block, PValue, Scaled, TextTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _shown(record: Any) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record) if f.repr}


def _inequality(point: PointResult) -> str:
    """Compare T with its critical value. Fitted lines can part by more than 1, which no two CDFs can."""
    statistic, critical = text.apart(min(point.statistic, 1), point.critical_value, 3, "f")
    if point.critical_value >= 1:
        return f"T = {statistic}"
    return f"T = {statistic} {'>' if point.reject else '<='} {critical}"


@dataclass(frozen=True, repr=False)
class DominanceResult(Result):
    """The result of `dominance_test`, `group_test` or `rd_test`.

    Y is the sample that dominates under the null, and X the other. `plot` draws both CDFs at each target point, with
    the largest gap and the ranges that violate dominance.

    Attributes
    ----------
    null
        The null hypothesis in words.
    statistic
        T, the largest gap `F_Y - F_X` between the neighbours' CDFs, at the target point with the smallest p-value.
    critical_value
        The value that T must exceed for that point to reject.
    pvalue
        The p-value of the whole test, corrected for the number of target points.
    reject
        Whether the null is rejected, which is exactly when `pvalue <= alpha`.
    alpha
        The level of the whole test.
    method
        The method that was asked for: "default", "paper", "permutation", "refined" or "refined-interior".
    rule
        The rule that chose the number of neighbours, or None with `q`, `bandwidth` or a line.
    ties
        The option for rows as far away as the q-th neighbour: "all", "first" or "random".
    support
        The number of values that a refined method took the outcome to have, given or counted. Otherwise None.
    seed
        The seed of the random draws or ties, or None if the test has neither.
    n_dropped
        The number of rows left out for a missing value.
    points
        One `PointResult` for each target point.
    notes
        Every doubt that was issued as a warning.
    procedure
        The method in words, with the default's choices.
    cluster
        The name of the column of clusters, or None.
    weights
        The name of the column of sampling weights, or None.
    trend
        "linear" if a line was fitted to each CDF, and otherwise None.
    draws
        The number of random draws behind the p-value, or None if it was not simulated.
    n_clusters
        The number of clusters or blocks among the neighbours, or None without them.
    pvalue_se
        The Monte Carlo standard error of the p-value, or None if it was not simulated.
    bandwidth
        The bandwidth that was given, or None. It is in the covariate's units, or days for dates, and is a pair if Y's
        and X's differ. The bandwidths that a line used are in `points`.
    donut
        The donut that was given, in the same units, or None.
    treatment
        The name of the column that says who was treated, or None.
    first_stage
        With a treatment, the `FirstStage`: the jump in take-up, and the null for compliers. Otherwise None.
    permutation_pvalue
        For plain neighbours with tied outcomes, the permutation test's p-value. It is the default's, and is never
        larger than the paper's. Otherwise None.
    paper_pvalue
        The p-value of the paper's own test on these rows, with no line, clusters, weights or covariates.
    covariates
        The names of the covariates that were adjusted for.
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
    bandwidth: float | tuple[float, float] | None
    donut: float | None
    treatment: str | None
    first_stage: FirstStage | None
    permutation_pvalue: float | None
    paper_pvalue: float
    covariates: tuple[str, ...]
    _problem: Problem = field(repr=False, compare=False)
    _input_notes: tuple[str, ...] = field(repr=False, compare=False)

    def _verdict(self) -> str:
        return f"{'Rejected' if self.reject else 'Not rejected'} at {text.percent(self.alpha)}"

    def _describe(self, point: PointResult) -> list[str]:
        names, scale, index = self._problem.names, self._problem.scale, self.points.index(point)
        details = ", ".join(wording.window(self._problem, index))
        if self.trend is None:
            reach = float(f"{max(point.distance_y, point.distance_x):.4g}")
            where = f"within {scale.describe(reach)} of the target" if reach else "all at the target"
            details = f"{details}, {where}" if details else where
            if (point.used_y, point.used_x) != (point.q_y, point.q_x):
                details = f"{point.q_y:,} and {point.q_x:,} asked for, the rest tied; {details}"
        m, n = self._problem.comparisons[index].near
        lines = [f"Neighbours: {m:,} {names.y}, {n:,} {names.x} ({details})"]
        if point.violations:
            lines.append(f"Dominance fails for {names.outcome} in {text.ranges(point.violations)}")
        return lines

    def _method(self) -> list[str]:
        return [] if self.procedure == wording.PAPERS_TEST else [f"Method: {self.procedure}"]

    def _randomness(self) -> list[str]:
        lines = []
        if self.pvalue_se is not None:
            lines.append(
                f"From {self.draws:,} draws with seed {self.seed}, p has a standard error of {self.pvalue_se:.2g}"
            )
        if self.ties == "random" and self.trend is None:
            lines.append(f"Ties in distance were broken at random, with seed {self.seed}")
        return lines

    def _take_up(self) -> list[str]:
        if self.first_stage is None:
            return []
        lines = [wording.first_stage(self.first_stage, self._problem)]
        return lines if self.first_stage.null is None else [*lines, f"So H0 says that {self.first_stage.null}"]

    def summary(self) -> str:
        """Return the null, the decision, the neighbours and the notes as a few lines of text.

        Returns
        -------
        str
            What `print` shows. It always has the notes, while `print` leaves out those just shown as warnings.
        """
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
        lines += self._method() + self._randomness()
        if not self._problem.is_papers:
            lines.append(f"The paper's own test gives {text.pvalue(self.paper_pvalue, self.alpha)}")
        return "\n".join([*lines, *self._take_up(), *(f"Note: {note}" for note in self.notes)])

    def _column(self, index: int) -> dict[str, Any]:
        """Return a target point's cells by their labels. A line also gives the mean effect and the bandwidths."""
        problem, point = self._problem, self.points[index]
        cells: dict[str, Any] = {"Largest gap, T": min(point.statistic, 1.0), "Critical value": point.critical_value}
        cells["p-value"] = PValue(point.pvalue)
        if point.h and has_mean(problem):
            estimates = np.array(mean_contrast(problem.for_effects, problem.for_effects.comparisons[index])[2:])
            labels = "Mean effect", *(f"{text.percent(1 - point.level)} interval, {end}" for end in ("lower", "upper"))
            cells |= {k: Scaled(v, text.decimals(estimates)) for k, v in zip(labels, estimates, strict=True)}
        widths = {"Bandwidth": point.h or problem.bandwidth, "Bandwidth for the bias": point.b}
        cells |= {label: wording.widths(problem, *pair) for label, pair in widths.items() if pair}
        if problem.donut is not None:
            cells["Donut"] = problem.scale.describe(problem.donut)
        rows = f"Rows, {problem.names.y}", f"Rows, {problem.names.x}"
        return cells | dict(zip(rows, problem.comparisons[index].near, strict=True))

    def _table(self) -> TextTable:
        problem, columns = self._problem, [self._column(index) for index in range(len(self.points))]
        rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
        remarks, details = self._method() + self._take_up(), self._randomness()
        if "Mean effect" in columns[0]:
            remarks.append(f"The effect is {problem.for_effects.names.difference}")
        if len(self.points) > 1:
            remarks.append(f"Each point is tested at {text.percent(self.points[0].level)}")
        if not problem.is_papers:
            remarks.append(f"{wording.PLAIN} gives {text.pvalue(self.paper_pvalue, self.alpha)}")
        for point in self.points:
            details.append(". ".join([f"At {number(point.at)}"] * (len(self.points) > 1) + self._describe(point)))
        title = f"H0: {self.null}. {self._verdict()}, {text.pvalue(self.pvalue, self.alpha)}"
        block = Block([f"At {problem.scale.name}", *(number(point.at) for point in self.points)], rows)
        return TextTable(title, [block], [f"{each}." for each in remarks], self.notes, [f"{each}." for each in details])

    def _contents(self) -> dict[str, Any]:
        stage = None if self.first_stage is None else _shown(self.first_stage)
        return _shown(self) | {"points": [_shown(point) for point in self.points], "first_stage": stage}

    def to_frame(self) -> pd.DataFrame:
        """Return the test as a table, whose text is safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each target point. Its columns are `at`, `q_y`, `q_x`, `used_y`, `used_x`, `distance_y`,
            `distance_x`, `statistic`, `critical_value`, `pvalue`, `level`, `reject`, `violations`, `exact`,
            `n_clusters` and `pvalue_se`, which are the fields of that point's `PointResult`. The columns `dominant`,
            `dominated` and `procedure` name the samples and the method. `bandwidth`, `donut`, `first_stage` (its
            jump) and a line's `h` and `b` are there if the test has them.
        """
        names = self._problem.names
        words = {"dominant": names.y, "dominated": names.x, "procedure": self.procedure}
        frame = pd.DataFrame([_shown(point) for point in self.points])
        frame = frame if self.trend else frame.drop(columns=["h", "b"])
        for column, word in words.items():
            frame.insert(frame.columns.get_loc("n_clusters"), column, text.spreadsheet(word))
        for column in ("bandwidth", "donut"):
            if getattr(self, column) is not None:
                frame[column] = [getattr(self, column)] * len(frame)
        if self.first_stage is not None:
            frame["first_stage"] = self.first_stage.jump
        return frame

    def _panels(self) -> tuple[int, list[str]]:
        heading = [f"H0: {self.null}"]
        return len(self.points), heading + wording.options(self._problem)

    def _draw(self, axes: Panels) -> None:
        from csd._results import plots

        for ax, point, comparison in zip(axes, self.points, self._problem.comparisons, strict=True):
            plots.draw_test(ax, point, comparison, self._problem)

    def plot_data(self, ax: "Axes | Sequence[Axes] | None" = None) -> "Figure":
        """Draw binned means and quartiles around each target point, with the fits that the test compares.

        The fitted means part at the target by the sharp `mean_effect()`. A fuzzy design also gets its first stage.

        Parameters
        ----------
        ax
            The Matplotlib axes to draw on, if there is one target point. For a fuzzy design, a pair of axes takes the
            first stage too. By default a new figure is made.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, with a panel for each target point.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> import csd
        >>> result = csd.rd_test([1, 2, 3, 4, 5, 6], [-3, -2, -1, 1, 2, 3], cutoff=0, dominant="below", q=3)
        >>> left, right = Figure(figsize=(10, 4)).subplots(1, 2)
        >>> result.plot_data(left) is result.plot(right)
        True
        """
        from csd._results.axes import panels
        from csd._results.data_plot import data_panels, draw_data

        wanted = data_panels(self._problem)
        is_outcome_alone = ax is not None and np.ndim(ax) == 0  # type: ignore[arg-type]
        figure, axes = panels(len(self.points) if is_outcome_alone else len(wanted), ax)
        for panel, (point, take_up) in zip(axes, wanted, strict=False):
            draw_data(panel, self._problem, point, take_up)
        return figure

    def sensitivity(self, *, step: float = 0.05, c_max: float | None = None) -> Sensitivity:
        """Repeat the test with fewer and more neighbours, and find where the decision changes.

        Both q_y and q_x are scaled by each multiple on a grid, and rounded up. A line's bandwidths are scaled instead.

        Parameters
        ----------
        step
            The spacing of the grid of multiples, from 0.001 to 1. The grid passes through 1.
        c_max
            The largest multiple, at least 1. The grid always ends when a sample is used up. By default it also ends at
            20,000 neighbours a side, or for the refined methods at the larger of 200 and twice q. With clusters or
            weights the default is a multiple from 2 to 5, and with a line it is 2.

        Returns
        -------
        Sensitivity
            The p-value at each multiple, and the nearest multiples at which the decision changes.

        Examples
        --------
        >>> import csd
        >>> z = range(-20, 20)
        >>> csd.rd_test([0, 1] * 10 + [1, 2] * 10, z, cutoff=0, dominant="below", q=20).sensitivity(step=0.25).c_lower
        0.25
        """
        return sensitivity(self._problem, step, c_max)

    def reverse(self) -> "DominanceResult":
        """Test the opposite null, that the other sample dominates, on the same rows and with the same options.

        Returns
        -------
        DominanceResult
            The test in which Y and X have changed places.

        Examples
        --------
        >>> import csd
        >>> z = [1, 2, 3, 4, 5, 6, 7]
        >>> result = csd.dominance_test([0, 1, 2, 3, 4, 5, 6], z, [9, 8, 7, 6, 5, 4, 3], z, at=4, q=3)
        >>> result.pvalue, result.reverse().pvalue
        (0.05, 1.0)
        """
        return report(self._problem.reversed(), self.n_dropped, self._input_notes, already_said=self.notes)

    def quantile_effects(self, quantiles: Any = None) -> QuantileEffects:
        """Estimate differences of quantiles, with intervals that hold all at once.

        At a cutoff an effect is above minus below, and otherwise the other sample minus the dominant one. With a
        treatment it is the compliers', treated minus untreated, and a weak first stage only widens the intervals.

        The intervals have confidence 1 - alpha, and are for the quantiles of the two populations at the target. For
        plain neighbours they are exact, with outcomes of any kind. With a line, clusters or weights they are
        approximate. An outcome that is ordered, or has at most ten values, also gets the changes in its `shares`.

        Parameters
        ----------
        quantiles
            Up to 200 probabilities, strictly between 0 and 1; by default the deciles. Fewer give narrower intervals.

        Returns
        -------
        QuantileEffects
            The effect and its interval at each quantile and target point.

        Examples
        --------
        >>> import csd
        >>> z = [0] * 100
        >>> csd.dominance_test(range(100), z, range(30, 130), z, at=0, q=100).quantile_effects(0.5).to_frame()
            at  quantile  effect  lower  upper
        0  0.0       0.5    30.0   13.0   47.0
        """
        return quantile_effects(self._problem.for_effects, quantiles)

    def mean_effect(self) -> MeanEffect:
        """Estimate the difference of the means, with an approximate interval of confidence 1 - alpha.

        Its direction is that of `quantile_effects()`. With a line it is rdrobust's bias-corrected estimate at the same
        bandwidths, with the same covariates, weights and treatment.

        Returns
        -------
        MeanEffect
            The effect and its interval at each target point.

        Examples
        --------
        >>> import csd
        >>> z = range(-50, 50)
        >>> result = csd.rd_test([value + 10 * (value >= 0) for value in z], z, cutoff=0, dominant="below")
        >>> round(float(result.mean_effect().to_frame()["effect"][0]), 6)
        10.0
        """
        return mean_effect(self._problem.for_effects)

    def compliers(self) -> Compliers:
        """Estimate the compliers' CDF when untreated and when treated. Only for `rd_test` with a treatment.

        Compliers are those whose treatment the cutoff decides. The estimate assumes that nobody defies the cutoff, that
        it acts only through the treatment, and that nothing else jumps there.

        Returns
        -------
        Compliers
            The two CDFs, made monotone, with an approximate interval at each outcome.

        Examples
        --------
        >>> import csd
        >>> z, treated = [-1] * 40 + [1] * 40, [0] * 40 + [0, 1] * 20
        >>> employed = [0, 0, 0, 1] * 10 + [0, 1] * 20
        >>> result = csd.rd_test(employed, z, cutoff=0, dominant="below", treatment=treated, q=40)
        >>> result.compliers().to_frame()[["outcome", "untreated", "treated"]].round(2)
           outcome  untreated  treated
        0      0.0        0.5      0.0
        1      1.0        1.0      1.0
        """
        return compliers(self._problem, self.first_stage)

    def breakdown(self, *, draws: int | None = None, seed: int | None = None) -> Breakdown:
        """Find how steeply the CDFs would have to move with the covariate to explain a rejection.

        It is about the paper's test on its plain neighbours, whatever the `method`, and takes no covariates. The answer
        holds in finite samples, for any outcome and any covariate. With clusters or weights it is approximate. So it is
        with `rule="full"`, and by default past 20,000 neighbours at the 5% level.

        Parameters
        ----------
        draws
            The number of draws behind the simulated bound. By default it falls from 9,999 as the neighbours grow in
            number, to 999 at the 5% level. With clusters or weights, nothing is drawn for the bound.
        seed
            The seed of those draws. By default it is 0.

        Returns
        -------
        Breakdown
            The largest slope under which the test still rejects, beside the slope that the data show.

        Examples
        --------
        >>> import csd
        >>> year = [-3, -2, -1, 1, 2, 3] * 100
        >>> outcome = [row // 6 + 40 * (z > 0) for row, z in enumerate(year)]
        >>> bound = csd.rd_test(outcome, year, cutoff=0, dominant="below", bandwidth=1).breakdown()
        >>> round(bound.slope, 2), bound.pvalue(0.05) < 0.05 < bound.pvalue(0.15)
        (0.12, True)
        """
        return breakdown(self._problem, draws, seed)

    def placebo(self, cutoffs: Any = None) -> Placebo:
        """Repeat the test at false cutoffs, where it should find nothing. Only for `rd_test`.

        Each is the test that `rd_test` would make, with the same options, on the rows of that side alone. A clean
        placebo is weak evidence, since it says nothing of what happens at the true cutoff alone.

        Parameters
        ----------
        cutoffs
            One or more false cutoffs. By default up to ten lie on each side of the true one, at evenly spaced ranks.

        Returns
        -------
        Placebo
            The p-value at each false cutoff, and whether more of them reject than chance explains.

        Examples
        --------
        >>> import csd
        >>> z = range(-100, 100)
        >>> result = csd.rd_test([0, 1] * 50 + [1, 2] * 50, z, cutoff=0, dominant="below", q=20)
        >>> result.reject, result.placebo([-50, 50]).share
        (True, 0.0)
        """
        return placebo(self._problem, self.pvalue, cutoffs)

    def density(self) -> Density:
        """Check for manipulation: test whether the running variable's density is smooth at the cutoff.

        Only for `rd_test`. It serves continuous and discrete running variables, and follows `cluster` and `weights`.
        The outcome plays no part, and the rows that lack one are counted too.

        Returns
        -------
        Density
            The test against a jump or a heap, and the counts on each side.

        Examples
        --------
        >>> import csd
        >>> age = list(range(50, 80)) * 20 + [65] * 60
        >>> check = csd.rd_test([row % 7 for row in range(660)], age, cutoff=65, dominant="below").density()
        >>> check.reject, check.heap, check.below, check.above
        (True, 65.0, 60, 120)
        """
        return density(self._problem)


def report(
    problem: Problem, dropped: int, input_notes: Sequence[str], already_said: Sequence[str] = ()
) -> DominanceResult:
    """Report the test at every target point and overall, and warn of each new doubt."""
    options = problem.options
    points = tuple(point_result(problem, point) for point in range(len(problem.at)))
    least = min(points, key=lambda point: point.pvalue)
    stage = first_stage(problem)
    notes = warn_of([*input_notes, *about_take_up(problem, stage), *doubts(problem)], already_said)
    bandwidth = problem.bandwidth
    clusters = count_clusters(problem.comparisons)
    return DominanceResult(
        null=f"at {wording.targets(problem)}, {problem.names.claim}",
        statistic=least.statistic,
        critical_value=least.critical_value,
        pvalue=problem.correction.pvalue(least.pvalue, options.alpha),
        reject=problem.rejects(options.alpha),
        alpha=options.alpha,
        method=options.method,
        rule=options.rule if options.uses_rule and options.trend is None else None,
        ties=options.ties,
        support=problem.support,
        seed=options.seed if problem.is_approximate or options.ties == "random" else None,
        n_dropped=dropped,
        points=points,
        notes=notes,
        procedure=wording.procedure(problem, clusters),
        cluster=problem.names.cluster,
        weights=problem.names.weights,
        trend=options.trend,
        draws=None if least.pvalue_se is None else options.draws,
        n_clusters=clusters,
        pvalue_se=None if least.pvalue_se is None else least.pvalue_se * problem.correction.slope(least.pvalue),
        bandwidth=bandwidth[0] if bandwidth and bandwidth[0] == bandwidth[1] else bandwidth,
        donut=problem.donut,
        treatment=problem.names.treatment,
        first_stage=stage,
        permutation_pvalue=problem.permutation_pvalue(),
        paper_pvalue=problem.paper_pvalue(),
        covariates=tuple(problem.names.covariates),
        _problem=problem,
        _input_notes=tuple(input_notes),
    )
