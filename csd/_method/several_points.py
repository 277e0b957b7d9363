"""One decision from the tests at several target points (Appendix C.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from csd._method.arrays import Ints
from csd._method.exact_law import at_most


def shared_units(neighbourhoods: Sequence[Ints]) -> Ints:
    """Return the rows, or the clusters, that lie in more than one neighbourhood. Each must list a unit only once."""
    if len(neighbourhoods) < 2:
        return np.arange(0)
    return np.flatnonzero(np.bincount(np.concatenate(neighbourhoods)) > 1)


@dataclass(frozen=True)
class Correction:
    """How the tests at `count` points combine into one."""

    count: int
    overlap: bool  # shared rows or clusters break independence, so Bonferroni's rule replaces Sidak's

    def level(self, alpha: float) -> float:
        """Return the level for each point: 1 - (1 - alpha)^(1/L), or alpha / L."""
        if self.overlap or self.count == 1:
            return alpha / self.count
        return -math.expm1(math.log1p(-alpha) / self.count)

    def pvalue(self, least: float, alpha: float) -> float:
        """Return the overall p-value, which is at most alpha exactly when some point rejects."""
        if self.overlap or self.count == 1 or least == 1:
            p = min(self.count * least, 1.0)
        else:
            p = -math.expm1(self.count * math.log1p(-least))
        return min(p, alpha) if at_most(least, self.level(alpha)) else p

    def slope(self, least: float) -> float:
        """Return how fast the overall p-value grows with the least one, which carries over its standard error."""
        return self.count if self.overlap else self.count * (1 - least) ** (self.count - 1)
