"""What every comparison offers. A subclass supplies a statistic and its null law, and nothing else knows which."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from csd._method.arrays import Bools, Floats, Ints
from csd._method.exact_law import at_most
from csd._procedure.neighbours import Neighbours


@dataclass(frozen=True, eq=False)
class Comparison(ABC):
    """The test on the neighbours of one target point."""

    sides: tuple[Neighbours, Neighbours]  # of Y, and of X
    covariates: dict[str, Floats] = field(default_factory=dict, kw_only=True)  # their columns, for Y and then X

    @property
    def y(self) -> Floats:
        """The sorted outcomes of Y."""
        return self.sides[0].outcomes

    @property
    def x(self) -> Floats:
        """The sorted outcomes of X."""
        return self.sides[1].outcomes

    @property
    def sizes(self) -> tuple[int, int]:
        """The numbers of neighbours."""
        return self.y.size, self.x.size

    @property
    def near(self) -> tuple[int, int]:
        """The same, less the rows that serve only for a line's bias."""
        return int(self.sides[0].is_near.sum()), int(self.sides[1].is_near.sum())

    @cached_property
    def cluster_labels(self) -> Ints | None:
        """The cluster of each row of Y and then of X, if there are clusters."""
        labels = [side.sample.cluster[side.rows] for side in self.sides if side.sample.cluster is not None]
        return np.concatenate(labels) if labels else None

    @cached_property
    def units(self) -> Ints:
        """The independent unit of each row of Y and then of X, numbered from 0: its cluster, or else itself."""
        if self.cluster_labels is None:
            return np.arange(sum(self.sizes))
        return ((np.bincount(self.cluster_labels) > 0).cumsum() - 1)[self.cluster_labels]

    @property
    @abstractmethod
    def cdfs(self) -> tuple[Floats, Floats, Floats]:
        """The outcomes t at which the gap is read, with F_Y(t) and F_X(t)."""

    @property
    @abstractmethod
    def statistic(self) -> float:
        """T, the largest gap."""

    @property
    @abstractmethod
    def pvalue(self) -> float:
        """The chance, under the least favourable null, of a statistic at least this large."""

    @abstractmethod
    def tail(self, gap: float) -> float:
        """Return the p-value that a statistic of this size would have."""

    @abstractmethod
    def critical_value(self, level: float) -> float:
        """Return the gap that T must exceed."""

    @abstractmethod
    def exceeds(self, critical_value: float) -> Bools:
        """Mark the outcomes t at which the gap exceeds a critical value."""

    def rejects(self, level: float) -> bool:
        """Decide the test."""
        return at_most(self.pvalue, level)

    def why_powerless(self, level: float) -> tuple[str, str] | None:
        """If no outcomes could make the test reject, return what it has too few of, and the option that raises that."""
        return None

    def doubts(self) -> dict[str, str]:
        """Return the doubts about the law, by topic."""
        return {}

    @property
    def pvalue_se(self) -> float | None:
        """The Monte Carlo standard error of the p-value, if it is simulated."""
        return None

    @property
    def is_exact(self) -> bool:
        """Whether the law was computed exactly at these sizes."""
        return False
