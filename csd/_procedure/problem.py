"""The test, from two clean samples to a decision.

At each target point, `Problem.q` says how many neighbours to take, `_neighbours` selects and weights them, and
`compare` gives them a statistic and a law. `pvalue` and `rejects` combine the points.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from csd._errors import InputError, in_shell, option
from csd._input.options import REFINED, SEED, Options, Side
from csd._input.scale import Scale
from csd._method import local_linear, refined_law, rule_for_q, sign_flips
from csd._method.arrays import Floats
from csd._method.copies import is_tabulated
from csd._method.neighbours import within_bandwidth
from csd._method.sample import Sample
from csd._method.several_points import Correction, shared_units
from csd._names import Names, number
from csd._procedure.comparison import Comparison
from csd._procedure.neighbours import Neighbours
from csd._procedure.paper import CautiousRefinedComparison, DefaultComparison, PermutationComparison, RefinedComparison
from csd._procedure.weighted import BridgeComparison, SignFlipComparison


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
        """Count a sample's rows within a bandwidth, and refuse too few."""
        near = sample.take(within_bandwidth(sample.z, at, h, sample.precision))
        place = self.names.place(name)
        window = f"A bandwidth of {self.scale.describe(h)} around {number(self.scale.value(at))}"
        remedy = f"Widen {option('bandwidth')}, which is in the units of {self.scale.name!r}"
        if near.z.size == 0:
            nearest = self.scale.describe(np.abs(sample.z - at).min())
            if self.donut is not None and self.donut >= h:
                remedy += f" and counts from the cutoff, so it must exceed {option('donut')}"
            raise InputError(f"{window} holds no rows {place}: the nearest is {nearest} away. {remedy}.")
        if self.options.trend is not None and near.value_edges(at).size - 1 < local_linear.LEAST_VALUES:
            raise InputError(
                f"{window} holds too few rows {place} for a line, which needs "
                f"{local_linear.LEAST_VALUES} distinct values. {remedy}, or leave out {option('trend')}."
            )
        return near.z.size

    @cached_property
    def q(self) -> list[tuple[int, int]]:
        """(q_y, q_x) at each target point: the user's, the rule's or, for a trend, windows grown from the rule's."""
        if self.bandwidth is not None:
            h_y, h_x = self.bandwidth
            count, names = self._count_within, self.names
            return [(count(self.y, names.y, at, h_y), count(self.x, names.x, at, h_x)) for at in self.at]
        if self.options.q is not None:
            return [self.options.q] * len(self.at)
        if self.options.trend is None:
            return self.rule_q
        windows = []
        for at, (q_y, q_x) in zip(self.at, self.rule_q, strict=True):
            windows.append((_trend_window(self.y, at, q_y), _trend_window(self.x, at, q_x)))
        return windows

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

    @property
    def bounds_gap_at_every_value_of_x(self) -> bool:
        """Whether the critical value does so when the laws differ too, as a band needs. The default one always does."""
        if self._support is None:
            return self.options.method != "permutation"
        of_x = refined_law.values_seen(self.x.w)
        is_counted_well = self.options.support is not None or not of_x.is_doubtful
        return of_x.r <= self._support.r and is_counted_well

    def _neighbours(self, sample: Sample, name: str, at: float, q: int) -> Neighbours:
        """Select and weight one sample's neighbours."""
        if self.options.trend is None:
            return Neighbours.for_mean(sample, at, sample.nearest(at, q))
        lo, hi, values = local_linear.line_window(sample.z, at, q, sample.precision)
        if values < local_linear.LEAST_VALUES:
            raise InputError(
                f"{option('trend', 'linear')} needs at least {local_linear.LEAST_VALUES} distinct values of "
                f"{self.scale.name!r} in each sample, but finds {values} {self.names.place(name)}. Use a finer measure "
                f"of it, or leave out {option('trend')} and compare the nearest values."
            )
        return Neighbours.for_line(sample, at, lo, hi, local_linear.bandwidth(sample.z, at, lo, hi, values))

    def compare(self, at: float, q_y: int, q_x: int) -> Comparison:
        """Return the comparison that the options call for. No other code knows which kind it is."""
        options = self.options
        sides = self._neighbours(self.y, self.names.y, at, q_y), self._neighbours(self.x, self.names.x, at, q_x)
        if options.draws is not None:
            return SignFlipComparison(sides, options.draws, SEED if options.seed is None else options.seed)
        if options.trend is not None:
            return BridgeComparison(sides)
        if self._support is not None:
            kind = CautiousRefinedComparison if self._support.is_doubtful else RefinedComparison
            return kind(sides, refined_law.guarded_points(options.method, self._support.r))
        if options.method == "permutation":
            return PermutationComparison(sides)
        return DefaultComparison(sides)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """The comparison at each target point."""
        comparisons = []
        for at, (q_y, q_x) in zip(self.at, self.q, strict=True):
            if self.options.draws is not None:  # refuse before the sorting
                rows = self.y.nearest(at, q_y).size + self.x.nearest(at, q_x).size
                sign_flips.check_size(rows, self.options.draws)
            comparisons.append(self.compare(at, q_y, q_x))
            if self.support is not None:
                _check_support(comparisons[-1], self.support)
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
        return any(comparison.is_approximate for comparison in self.comparisons)

    def pvalue(self) -> float:
        """Return the overall p-value."""
        return self.correction.pvalue(min(comparison.pvalue for comparison in self.comparisons), self.options.alpha)

    def rejects(self, alpha: float) -> bool:
        """Return the overall decision."""
        return any(comparison.rejects(self.correction.level(alpha)) for comparison in self.comparisons)

    def _with_options(self, **changes: Any) -> "Problem":
        """Return the problem with other options, without applying the rule for q again."""
        known_rule_q = self.rule_q if self.options.uses_rule else None
        return replace(self, options=replace(self.options, **changes), known_rule_q=known_rule_q)

    @cached_property
    def with_trend(self) -> "Problem":
        """The problem with a linear trend, over the window that grows from the rule's q."""
        return self._with_options(q=None, bandwidth=None, trend="linear", method="default")

    def with_default_method(self) -> "Problem":
        """Return the problem with the default critical value, on the same neighbours."""
        return self if self.options.method == "default" else self._with_options(method="default")

    def reversed(self) -> "Problem":
        """Return the problem with the opposite null."""
        names = replace(self.names, y=self.names.x, x=self.names.y)
        y, x = self.all_rows
        swapped = replace(self, y=self.x, x=self.y, names=names, known_rule_q=None, with_dropped=(x, y))
        if self.options.uses_rule:
            return replace(swapped, known_rule_q=[(q_x, q_y) for q_y, q_x in self.rule_q])
        q, bandwidth = self.options.q, self.options.bandwidth
        return replace(swapped, options=replace(self.options, q=q and q[::-1], bandwidth=bandwidth and bandwidth[::-1]))


def correction_for(comparisons: list[Comparison]) -> Correction:
    """Return the correction that some neighbourhoods need, which depends on whether they share rows or clusters."""
    rows_y = [comparison.sides[0].rows for comparison in comparisons]
    rows_x = [comparison.sides[1].rows for comparison in comparisons]
    clusters = [np.unique(each.cluster_labels) for each in comparisons if each.cluster_labels is not None]
    return Correction(len(comparisons), any(shared_units(units).size for units in (rows_y, rows_x, clusters)))


def _trend_window(sample: Sample, at: float, q: int) -> int:
    return local_linear.choose_window(sample.w, sample.z, sample.by_outcome, at, q, sample.precision)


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
            "values, so the test would over-reject. Leave support unset, or use the default method."
        )
