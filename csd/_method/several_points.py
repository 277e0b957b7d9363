"""One decision from the tests at several target points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from csd._method import exact_law
from csd._method.arrays import Ints
from csd._procedure.comparison import Comparison
from csd._procedure.weighted import WeightedComparison

AnyComparison = Comparison | WeightedComparison


def cluster_labels(comparisons: Sequence[AnyComparison]) -> list[Ints]:
    """Return the neighbours' clusters at each point, or an empty list if there are no clusters."""
    return [c.labels for c in comparisons if isinstance(c, WeightedComparison) and c.labels is not None]


@dataclass(frozen=True)
class Correction:
    """How the tests at L points combine into one (Appendix C.1)."""

    count: int
    overlap: bool  # shared rows or clusters break independence, so Bonferroni replaces the product rule

    def level(self, alpha: float) -> float:
        """Return the level for each point."""
        if self.overlap or self.count == 1:
            return alpha / self.count
        return -math.expm1(math.log1p(-alpha) / self.count)

    def pvalue(self, least: float, alpha: float) -> float:
        """Return the overall p-value, which is at most alpha exactly when some point rejects."""
        if self.overlap or self.count == 1 or least == 1:
            p = min(self.count * least, 1.0)
        else:
            p = -math.expm1(self.count * math.log1p(-least))
        return min(p, alpha) if exact_law.at_most(least, self.level(alpha)) else p

    def slope(self, least: float) -> float:
        """Return how fast the overall p-value grows with the least one, which carries over its standard error."""
        return self.count if self.overlap else self.count * (1 - least) ** (self.count - 1)

    @classmethod
    def of(cls, comparisons: Sequence[AnyComparison]) -> "Correction":
        """Return the correction that these neighbourhoods need."""
        if len(comparisons) == 1:
            return cls(1, False)
        units = list(zip(*(comparison.rows for comparison in comparisons), strict=True))
        if labels := cluster_labels(comparisons):
            units.append(tuple(map(np.unique, labels)))
        return cls(len(comparisons), any(np.bincount(np.concatenate(each)).max() > 1 for each in units))
