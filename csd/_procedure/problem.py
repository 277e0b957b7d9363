"""A testing problem with its inputs checked, and the test at one target point."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from csd._errors import InputError
from csd._input.names import Names
from csd._input.options import REFINED, SEED, Options
from csd._input.samples import Description
from csd._input.scale import Scale
from csd._method import local_linear, refined_law, rule_for_q, sign_flips
from csd._method.arrays import Floats
from csd._method.neighbours import Sample
from csd._method.several_points import AnyComparison, Correction
from csd._procedure.comparison import Comparison
from csd._procedure.weighted import Neighbours, WeightedComparison

Sizes = list[tuple[int, int]]  # (q_y, q_x) at each target point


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


def too_few_values(name: str, covariate: str, values: int) -> InputError:
    """Return the error for a sample in which no line can be checked."""
    return InputError(
        f'trend="linear" needs at least {local_linear.LEAST_VALUES} distinct values of {covariate!r} in each sample, '
        f"but {name} has {values}. Use a finer measure of it, or leave out trend= and compare the nearest values."
    )


@dataclass(frozen=True, eq=False)
class Problem:
    """Two samples, where to compare them, and how."""

    y: Sample
    x: Sample
    at: list[float]
    options: Options
    description: Description
    scale: Scale
    known_q: Sizes | None = None  # what the rule gives, if it has been applied already

    @property
    def names(self) -> Names:
        """What the user calls things."""
        return self.description.names

    @property
    def is_ours(self) -> bool:
        """Whether an option takes the test beyond the paper's."""
        return self.options.trend is not None or self.options.draws is not None

    @cached_property
    def references(self) -> tuple[Floats, Floats]:
        """The sorted covariates that give each sample its median and IQR: pooled at a cutoff, else its own."""
        if self.description.at_cutoff is None:
            return self.y.z, self.x.z
        pooled = np.concatenate(sorted([self.y.z, self.x.z], key=lambda z: z[0]))
        return pooled, pooled

    @cached_property
    def rule_q(self) -> Sizes:
        """The sizes by the paper's rule."""
        rule, (z_y, z_x) = self.options.rule, self.references
        return self.known_q or [
            (rule_for_q.choose(self.y, at, rule, z_y), rule_for_q.choose(self.x, at, rule, z_x)) for at in self.at
        ]

    @cached_property
    def sizes(self) -> Sizes:
        """The sizes asked for: the user's, the rule's or, for a trend, the wider windows that grow from the rule's."""
        if self.options.q:
            return [self.options.q] * len(self.at)
        if self.options.trend is None:
            return self.rule_q

        def widen(s: Sample, at: float, q: int) -> int:
            return local_linear.choose_window(s.w, s.z, s.by_outcome, at, q, s.precision)

        pairs = zip(self.at, self.rule_q, strict=True)
        return [(widen(self.y, at, q_y), widen(self.x, at, q_x)) for at, (q_y, q_x) in pairs]

    @cached_property
    def support(self) -> int | None:
        """r, for the refined methods."""
        if self.options.method not in REFINED:
            return None
        return self.options.support or min(np.unique(self.y.w).size, np.unique(self.x.w).size)

    def _neighbours(self, sample: Sample, name: str, at: float, q: int) -> Neighbours:
        if self.options.trend is None:
            return Neighbours.of(sample, at, sample.nearest(at, q))
        lo, hi, values = local_linear.line_window(sample.z, at, q, sample.precision)
        if values < local_linear.LEAST_VALUES:
            raise too_few_values(name, self.scale.name, values)
        return Neighbours.of(sample, at, np.arange(lo, hi), local_linear.bandwidth(sample.z, at, lo, hi, values))

    def weighted(self, at: float, q_y: int, q_x: int) -> WeightedComparison:
        """Select and weight the neighbours of one target point."""
        sides = self._neighbours(self.y, self.names.y, at, q_y), self._neighbours(self.x, self.names.x, at, q_x)
        return WeightedComparison(sides, self.options.draws, SEED if self.options.seed is None else self.options.seed)

    def compare(self, at: float, q_y: int, q_x: int) -> AnyComparison:
        """Select the neighbours of one target point, and the law to judge them by."""
        options = self.options
        if options.draws:  # refuse before the sorting
            sign_flips.check_size(self.y.nearest(at, q_y).size + self.x.nearest(at, q_x).size, options.draws)
        if self.is_ours:
            return self.weighted(at, q_y, q_x)
        rows = self.y.nearest(at, q_y), self.x.nearest(at, q_x)
        y, x = np.sort(self.y.w[rows[0]]), np.sort(self.x.w[rows[1]])
        points = None if self.support is None else refined_law.point_count(options.method, self.support)
        return Comparison(y, x, rows, options.method == "permutation", points)

    @cached_property
    def found(self) -> list[AnyComparison]:
        """The comparison at each target point."""
        found = [self.compare(at, *q) for at, q in zip(self.at, self.sizes, strict=True)]
        for comparison in found if self.support is not None else ():
            _check_support(comparison.y, comparison.x, self.support or 0)
        return found

    @cached_property
    def correction(self) -> Correction:
        """How the target points combine."""
        return Correction.of(self.found)

    def pvalue(self) -> float:
        """Return the overall p-value."""
        return self.correction.pvalue(min(each.pvalue() for each in self.found), self.options.alpha)

    def reversed(self) -> "Problem":
        """Return the problem with the opposite null."""
        q, told = self.options.q, self.description
        return replace(
            self,
            y=self.x,
            x=self.y,
            options=replace(self.options, q=q[::-1] if q else None),
            description=replace(told, names=told.opposite, opposite=told.names),
            known_q=None if q else [pair[::-1] for pair in self.rule_q],
        )


def _check_support(y: Floats, x: Floats, support: int) -> None:
    """Refuse a refined test that would be invalid or needlessly slow."""
    refined_law.check_size(y.size, x.size, support)
    if (seen := min(np.unique(y).size, np.unique(x).size)) > support:
        raise InputError(
            f"support={support} is too small: in both samples the neighbours take at least {seen} "
            "values, so the test would over-reject. Leave support unset, or use the default method."
        )
