"""The test, from two clean samples to a decision.

At each target point, `Problem.compare` takes the paper's neighbours or fits a line to each sample, and gives them a
statistic and a law. `pvalue` and `rejects` combine the points. `choices.py` makes the default's choices beforehand.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from csd._errors import InputError, in_shell, option
from csd._input.options import REFINED, Options, Side
from csd._input.scale import Scale
from csd._method import line, refined_law, rule_for_q, sign_flips
from csd._method.arrays import Floats
from csd._method.copies import is_tabulated
from csd._method.local_fit import within
from csd._method.neighbours import within_bandwidth
from csd._method.sample import Sample
from csd._method.several_points import Correction, shared_units
from csd._names import Names, number
from csd._procedure.comparison import Comparison
from csd._procedure.covariates import adjusted, covariate_columns
from csd._procedure.neighbours import Neighbours
from csd._procedure.paper import CautiousRefinedComparison, PaperComparison, PermutationComparison, RefinedComparison
from csd._procedure.weighted import LineComparison, SignFlipComparison


@dataclass(frozen=True, eq=False)
class Problem:
    """Two samples, where to compare them, and how. Under the null, y dominates x."""

    y: Sample
    x: Sample
    at: list[float]
    options: Options
    names: Names
    scale: Scale
    at_cutoff: Side | None = None  # the side with the rows at the cutoff; None unless the samples are its sides
    donut: float | None = None  # the rows nearer to the cutoff than this have been left out
    known_rule_q: list[tuple[int, int]] | None = None  # spares applying the rule again
    with_dropped: tuple[Sample, Sample] | None = None  # Y and X with their incomplete rows, for the design's checks
    block: int | None = None  # if the clusters are blocks that the default made, the covariate's values in each
    known_bandwidths: list[list[line.Bandwidths]] | None = None

    @property
    def other_sides(self) -> tuple[Floats, Floats]:
        """What the rule for q pools with Y's covariate, and with X's: the other one at a cutoff, and else nothing."""
        if self.at_cutoff is None:
            return self.x.z[:0], self.y.z[:0]
        return self.x.z, self.y.z

    @property
    def all_rows(self) -> tuple[Sample, Sample]:
        """Y and X before any rows were dropped. A dropped row has the outcome NaN."""
        return self.with_dropped or (self.y, self.x)

    @cached_property
    def rule_q(self) -> list[tuple[int, int]]:
        """(q_y, q_x) at each target point, by the paper's rule."""
        if self.known_rule_q is not None:
            return self.known_rule_q
        with_y, with_x = self.other_sides
        rule, choose = self.options.rule, rule_for_q.choose
        return [(choose(self.y, with_y, at, rule), choose(self.x, with_x, at, rule)) for at in self.at]

    @cached_property
    def bandwidth(self) -> tuple[float, float] | None:
        """The user's bandwidths for Y and for X, in the covariate's unit."""
        if self.options.bandwidth is None:
            return None
        h_y, h_x = self.options.bandwidth
        return self.scale.length(h_y, "bandwidth"), self.scale.length(h_x, "bandwidth")

    def _count_within(self, sample: Sample, name: str, at: float, h: float) -> int:
        """Count a sample's rows within a bandwidth, and refuse none."""
        if count := sample.z[within_bandwidth(sample.z, at, h, sample.precision)].size:
            return count
        window = f"A bandwidth of {self.scale.describe(h)} around {number(self.scale.value(at))}"
        remedy = f"Widen {option('bandwidth')}, which is in the units of {self.scale.name!r}"
        if self.donut is not None and self.donut >= h:
            remedy += f" and counts from the cutoff, so it must exceed {option('donut')}"
        nearest = self.scale.describe(np.abs(sample.z - at).min())
        raise InputError(f"{window} holds no rows {self.names.place(name)}: the nearest is {nearest} away. {remedy}.")

    @cached_property
    def q(self) -> list[tuple[int, int]]:
        """(q_y, q_x) at each target point: the user's, the rule's or, for a line, the rows within h."""
        if self.options.trend is not None:
            return [comparison.near for comparison in self.comparisons]
        if self.bandwidth is not None:
            h_y, h_x = self.bandwidth
            count, names = self._count_within, self.names
            return [(count(self.y, names.y, at, h_y), count(self.x, names.x, at, h_x)) for at in self.at]
        return self.rule_q if self.options.q is None else [self.options.q] * len(self.at)

    @cached_property
    def _distances(self) -> list[list[Floats]]:
        return [[self.y.distances(at), self.x.distances(at)] for at in self.at]

    def lack_for_line(self, least_rows: int = 0) -> str | None:
        """Say what a sample lacks for a line, if anything. With the user's bandwidth, only the rows within it count."""
        for distances in self._distances:
            for name, d, h in zip((self.names.y, self.names.x), distances, self.bandwidth or (None, None), strict=True):
                place = self.names.place(name)
                if h is not None:
                    d = d[slice(*within(d, h))]
                    place += f", nearer than the bandwidth of {self.scale.describe(h)}"
                if (values := np.count_nonzero(np.diff(d, prepend=-np.inf))) < line.LEAST_VALUES:
                    needed = f"{line.LEAST_VALUES} distinct values of {self.scale.name!r}"
                    return f"A line needs {needed} in each sample, but finds {values} {place}"
                if d.size < least_rows:
                    return f"A line needs {least_rows} rows in each sample, but finds {d.size} {place}"
        return None

    @cached_property
    def line_bandwidths(self) -> list[list[line.Bandwidths]]:
        """The bandwidths of Y's line and of X's at each target point. The user's h or q sets b too."""
        if self.known_bandwidths is not None:
            return self.known_bandwidths
        if lack := self.lack_for_line():
            wider = f"Widen {option('bandwidth')}" if self.bandwidth else "Use a finer measure"
            raise InputError(f"{lack}. {wider}, or leave out {option('trend')} and compare the nearest values.")
        if self.options.uses_rule:
            return [line.choose(d, [self.y.w, self.x.w], [self.y.cluster, self.x.cluster]) for d in self._distances]
        given = []
        for d_y, d_x in self._distances:
            q_y, q_x = self.options.q or (0, 0)
            widths = self.bandwidth or (line.just_beyond(d_y, q_y), line.just_beyond(d_x, q_x))
            given.append([line.Bandwidths(h, h) for h in widths])
        return given

    @cached_property
    def _support(self) -> refined_law.SupportSeen | None:
        if self.options.method not in REFINED:
            return None
        if self.options.support is not None:
            return refined_law.SupportSeen(self.options.support, is_doubtful=False)
        return refined_law.support_seen(self.y.w, self.x.w)

    @property
    def support(self) -> int | None:
        """r, for the refined methods."""
        return None if self._support is None else self._support.r

    def _lines(self, point: int, multiple: float) -> Comparison:
        (d_y, d_x), (of_y, of_x) = self._distances[point], self.line_bandwidths[point]
        sides = Neighbours.for_line(self.y, d_y, of_y, multiple), Neighbours.for_line(self.x, d_x, of_x, multiple)
        columns = covariate_columns(sides, self.names.covariates)
        return LineComparison(adjusted(sides, columns), self.options.draws, self.options.seed, covariates=columns)

    def compare(self, point: int, multiple: float = 1) -> Comparison:
        """Return the comparison that the options call for, with some `multiple` of q or of the bandwidths."""
        options, at = self.options, self.at[point]
        if options.trend is not None:
            return self._lines(point, multiple)
        q_y, q_x = (math.ceil(multiple * q - 1e-9) for q in self.q[point])
        rows_y, rows_x = self.y.nearest(at, min(q_y, self.y.z.size)), self.x.nearest(at, min(q_x, self.x.z.size))
        if self.is_approximate:  # refuse before the sorting
            sign_flips.check_size(rows_y.size + rows_x.size, options.draws)
        sides = Neighbours.for_mean(self.y, at, rows_y), Neighbours.for_mean(self.x, at, rows_x)
        if self.is_approximate:
            return SignFlipComparison(sides, options.draws, options.seed)
        if self._support is not None:
            kind = CautiousRefinedComparison if self._support.is_doubtful else RefinedComparison
            return kind(sides, refined_law.guarded_points(options.method, self._support.r))
        papers = PaperComparison(sides)
        if options.method == "permutation" or (options.method == "default" and papers.has_ties):
            return PermutationComparison(sides)
        return papers

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """The comparison at each target point."""
        comparisons = [self.compare(point) for point in range(len(self.at))]
        if self.support is not None:
            for comparison in comparisons:
                _check_support(comparison, self.support)
        return comparisons

    @cached_property
    def correction(self) -> Correction:
        """How the target points combine."""
        return correction_for(self.comparisons)

    @property
    def level(self) -> float:
        """The level at each target point."""
        return self.correction.level(self.options.alpha)

    @property
    def is_approximate(self) -> bool:
        """Whether the test holds its level only in the limit."""
        return any(each is not None for each in (self.options.trend, self.y.cluster, self.y.weight))

    def pvalue(self) -> float:
        """Return the overall p-value."""
        return self.correction.pvalue(min(comparison.pvalue for comparison in self.comparisons), self.options.alpha)

    def rejects(self, alpha: float) -> bool:
        """Return the overall decision."""
        return any(comparison.rejects(self.correction.level(alpha)) for comparison in self.comparisons)

    @property
    def is_papers(self) -> bool:
        """Whether the verdict is that of the paper's own test."""
        return all(isinstance(comparison, PaperComparison) for comparison in self.comparisons)

    def with_options(self, **changes: Any) -> "Problem":
        """Return the problem with other options, without applying the rule for q again."""
        known_rule_q = self.rule_q if self.options.uses_rule else None
        return replace(self, options=replace(self.options, **changes), known_rule_q=known_rule_q, known_bandwidths=None)

    def without_line(self) -> "Problem":
        """Return the problem on the paper's plain neighbours. A line's bandwidth is no window for them."""
        bandwidth = None if self.options.trend else self.options.bandwidth
        return self.with_options(method="paper", trend=None, bandwidth=bandwidth)

    def paper_pvalue(self) -> float:
        """Return the p-value of the paper's own test on these rows."""
        y, x = (replace(sample, cluster=None, weight=None) for sample in (self.y, self.x))
        return self.pvalue() if self.is_papers else replace(self.without_line(), y=y, x=x).pvalue()

    def permutation_pvalue(self) -> float | None:
        """Return the permutation test's p-value, if the paper's test or the default has plain neighbours with ties."""
        if self.is_approximate or self.options.method not in ("paper", "default"):
            return None
        permuted = self if self.options.method == "default" else self.with_options(method="default")
        return None if permuted.is_papers else permuted.pvalue()

    def reversed(self) -> "Problem":
        """Return the problem with the opposite null."""
        q, bandwidth = self.options.q, self.options.bandwidth
        return replace(
            self,
            y=self.x,
            x=self.y,
            names=replace(self.names, y=self.names.x, x=self.names.y),
            options=replace(self.options, q=q and q[::-1], bandwidth=bandwidth and bandwidth[::-1]),
            with_dropped=self.all_rows[::-1],
            known_rule_q=[each[::-1] for each in self.rule_q] if self.options.uses_rule else None,
            known_bandwidths=[each[::-1] for each in self.line_bandwidths] if self.options.trend else None,
        )

    @cached_property
    def for_effects(self) -> "Problem":
        """The problem in which an effect is X minus Y. At a cutoff that is above minus below."""
        return self.reversed() if self.at_cutoff is not None and self.names.y == "above" else self


def correction_for(comparisons: list[Comparison]) -> Correction:
    """Return the correction that some neighbourhoods need, which depends on whether they share rows or clusters."""
    rows_y = [comparison.sides[0].rows for comparison in comparisons]
    rows_x = [comparison.sides[1].rows for comparison in comparisons]
    clusters = [np.unique(each.cluster_labels) for each in comparisons if each.cluster_labels is not None]
    return Correction(len(comparisons), any(shared_units(units).size for units in (rows_y, rows_x, clusters)))


def check_rows(size: int, q: int | None, name: str) -> None:
    """Refuse a sample with fewer rows than the test needs."""
    if size == 0:
        raise InputError(f"There are no complete rows in {name}. Check its columns for missing values.")
    if q is None and size < rule_for_q.Q_MIN:
        raise InputError(
            f"Too few rows: {name} has {size} complete, and the rule for q takes at least {rule_for_q.Q_MIN}. "
            "Add rows, or set q yourself."
        )
    if q is not None and q > size:
        raise InputError(f"q = {q:,} is more than the {size:,} complete rows of {name}. Choose a smaller q.")


def check_weights(problem: Problem) -> None:
    """Refuse weights that seem to be counts. Taken for sampling weights, they would make the p-value far too large."""
    if problem.y.weight is None or not is_tabulated([problem.y, problem.x], problem.at[0]):
        return
    as_counts = "write each row out that many times, as frame.loc[frame.index.repeat(counts)] does, and give no weights"
    as_weights = "divide them by their sum"
    if in_shell():
        as_counts, as_weights = (f"pass {option('weights_are', kind)}" for kind in ("counts", "sampling"))
    raise InputError(
        f"The weights {problem.names.weights!r} look like counts: they are whole numbers, up to "
        f"{problem.y.weight.max():,.0f}, in a table of {problem.names.outcome!r} by {problem.scale.name!r}. If they "
        f"are counts, {as_counts}. If they are sampling weights, {as_weights}."
    )


def _check_support(comparison: Comparison, support: int) -> None:
    """Refuse a refined test that would be invalid or needlessly slow."""
    refined_law.check_size(*comparison.sizes, support)
    seen = refined_law.support_seen(comparison.y, comparison.x).r
    if seen > support:
        raise InputError(
            f"{option('support', support)} is too small: in both samples the neighbours take at least {seen} "
            "values, so the test would over-reject. Leave support unset, or leave out the method."
        )
