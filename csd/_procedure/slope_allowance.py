"""The test at one target point, if the CDFs may slope by up to some bound."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csd._errors import InputError
from csd._input.options import DRAWS
from csd._method.slope_bound import SlopeBound
from csd._method.statistic import ks_numerator
from csd._procedure.comparison import Comparison

USUAL_WORK = 3 * 10**6  # neighbours times draws, where the level allows so few draws
MAX_WORK = 2 * 10**7  # unless the user sets the draws. Past it, the approximation takes over.
MAX_ASKED_WORK = 2 * 10**9
LEAST_IN_TAIL = 50  # draws


def draws_for(neighbours: int, level: float, asked: int | None) -> int | None:
    """Return the number of draws for the bound, or None if it would take too many."""
    if asked is not None:
        if (asked + 1) * level < 1:
            raise InputError(f"With {asked} draws no p-value can reach the level {level:.3g}. Raise draws.")
        if asked * neighbours > MAX_ASKED_WORK:
            raise InputError(
                f"{asked:,} draws on {neighbours:,} neighbours is more than the limit of {MAX_ASKED_WORK:,} for their "
                f"product. Set draws to at most {MAX_ASKED_WORK // neighbours:,}."
            )
        return asked
    draws = max(min(USUAL_WORK // neighbours, DRAWS), math.ceil(LEAST_IN_TAIL / level) - 1)
    return draws if draws * neighbours <= MAX_WORK else None


@dataclass(frozen=True, eq=False)
class Allowance:
    """With `draws`, the bound is simulated and holds in finite samples. Without, T is lowered by the most bias."""

    comparison: Comparison
    draws: int | None
    seed: int

    @cached_property
    def reach(self) -> float:
        """The most that a slope of 1 can add to the expected gap: the two samples' mean distances, added up."""
        return sum(math.fsum(np.abs(side.weight * side.d).tolist()) for side in self.comparison.sides)

    @cached_property
    def _bound(self) -> SlopeBound | None:
        if self.draws is None:
            return None
        d_y, d_x = (np.sort(np.abs(side.d)) for side in self.comparison.sides)
        return SlopeBound(d_y, d_x, ks_numerator(self.comparison.y, self.comparison.x), self.draws, self.seed)

    def pvalue(self, slope: float) -> float:
        """Return the p-value. It is the test's own at a slope of 0, and never smaller."""
        if slope == 0 or self.reach == 0:
            return self.comparison.pvalue
        if self._bound is None:
            return self.comparison.tail(max(self.comparison.statistic - slope * self.reach, 0))
        return max(self._bound.pvalue(min(slope, 1e100)), self.comparison.pvalue)

    def breakdown(self, level: float) -> float:
        """Return the largest slope at which the test rejects, or 0 if it never does."""
        if not self.comparison.rejects(level):
            return 0.0
        if self.reach == 0:
            return math.inf
        critical = self.comparison.critical_value(level)
        margin = self.comparison.statistic - critical
        if self._bound is None:
            return max(margin - 1e-10, 0) / self.reach
        return self._bound.breakdown(level, guess=(margin + 0.06 * critical + 1e-6) / self.reach)
