"""The paper's comparisons, for independent rows of equal weight. Their statistic is the integer k = q_y q_x T."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

from csd._errors import option
from csd._method import exact_law, refined_law
from csd._method.arrays import Bools, Floats, Ints
from csd._method.statistic import ks_numerator, lattice_path
from csd._procedure.comparison import Comparison


class CountedComparison(Comparison):
    """Two empirical CDFs, compared in whole numbers."""

    @cached_property
    def k(self) -> int:
        """The statistic, times q_y q_x."""
        return ks_numerator(self.y, self.x)

    @cached_property
    def path(self) -> tuple[Floats, Ints, Ints]:
        """The distinct outcomes t, with the numbers of Y and of X at or below each."""
        return lattice_path(self.y, self.x)

    @property
    def unit(self) -> int:
        """q_y q_x."""
        return self.y.size * self.x.size

    @property
    def statistic(self) -> float:
        return self.k / self.unit

    @abstractmethod
    def chance_of(self, k: int) -> float:
        """Return the chance under the null that the statistic, times q_y q_x, is at least k."""

    @cached_property
    def pvalue(self) -> float:
        return self.chance_of(self.k)

    def tail(self, gap: float) -> float:
        return self.chance_of(math.ceil((gap - 1e-13) * self.unit))

    @property
    def cdfs(self) -> tuple[Floats, Floats, Floats]:
        t, i, j = self.path
        return t, i / self.y.size, j / self.x.size

    @property
    def is_exact(self) -> bool:
        return exact_law.is_exact(*self.sizes)

    def exceeds(self, critical_value: float) -> Bools:
        _, i, j = self.path
        return i * self.x.size - j * self.y.size > round(critical_value * self.unit)

    def why_powerless(self, level: float) -> tuple[str, str] | None:
        is_small = self.unit < 10_000 or min(self.sizes) < 10
        if not is_small or self.critical_value(level) < 1:
            return None
        return f"{self.y.size} and {self.x.size} neighbours", "q"

    def doubts(self) -> dict[str, str]:
        return {} if self.is_exact else {"size": exact_law.ASYMPTOTIC.format(m=self.y.size, n=self.x.size)}


class PaperComparison(CountedComparison):
    """The paper's test (Section 3)."""

    def chance_of(self, k: int) -> float:
        return exact_law.tail(k, *self.sizes)

    def critical_value(self, level: float) -> float:
        return exact_law.critical(*self.sizes, level) / self.unit

    def rejects(self, level: float) -> bool:
        return exact_law.rejects(self.k, *self.sizes, level)

    @property
    def has_ties(self) -> bool:
        """Whether the permutation law would differ from this one."""
        return self.is_exact and self.path[0].size < sum(self.sizes)


class PermutationComparison(CountedComparison):
    """The permutation test (Section 5.3). Theorem B of the notebook 08_theory_beyond shows it valid with ties."""

    @cached_property
    def block_ends(self) -> Ints:
        """The pooled ranks at which blocks of tied outcomes end."""
        _, i, j = self.path
        return i + j

    def chance_of(self, k: int) -> float:
        return exact_law.tail(k, *self.sizes, self.block_ends)

    def critical_value(self, level: float) -> float:
        return exact_law.quantile(self.chance_of, *self.sizes, level) / self.unit


@dataclass(frozen=True, eq=False)
class RefinedComparison(CountedComparison):
    """The test for outcomes with few values (Section 5.2)."""

    guarded_points: int  # r, at the worst of which the level is held

    def chance_of(self, k: int) -> float:
        return refined_law.tail(k, *self.sizes, self.guarded_points)

    def critical_value(self, level: float) -> float:
        return refined_law.critical(*self.sizes, self.guarded_points, level) / self.unit

    def doubts(self) -> dict[str, str]:
        return {"bound": refined_law.BOUNDED} if refined_law.is_bounded(self.k, *self.sizes) else {}


class CautiousRefinedComparison(RefinedComparison):
    """The refined test when r may be too small. It rejects only if the permutation test, which needs no r, does too."""

    @cached_property
    def guard(self) -> PermutationComparison:
        """The permutation test on the same neighbours."""
        return PermutationComparison(self.sides)

    def chance_of(self, k: int) -> float:
        return max(super().chance_of(k), self.guard.chance_of(k))

    def critical_value(self, level: float) -> float:
        return max(super().critical_value(level), self.guard.critical_value(level))

    def doubts(self) -> dict[str, str]:
        return super().doubts() | {
            "support": "The support was counted from a sample in which many values occur only once, so the outcome may "
            "take more. The p-value is therefore kept at or above the permutation test's. Give the number of possible "
            f"values as {option('support')}, or use {option('method', 'permutation')}, which needs none."
        }
