"""The paper's test on the neighbours of one target point."""

from dataclasses import dataclass
from functools import cached_property

from csd._method import exact_law, refined_law
from csd._method.arrays import Bools, Floats, Ints
from csd._method.statistic import ks_numerator, lattice_path


@dataclass(frozen=True, eq=False)
class Comparison:
    """The sorted outcomes of the neighbours of one target point, and the law to judge them by."""

    y: Floats
    x: Floats
    rows: tuple[Ints, Ints]
    permute: bool
    points: int | None  # how many points a refined method guards

    @cached_property
    def k(self) -> int:
        """The statistic, times q_y q_x."""
        return ks_numerator(self.y, self.x)

    @property
    def statistic(self) -> float:
        """T, the largest gap."""
        return self.k / (self.y.size * self.x.size)

    @property
    def cdfs(self) -> tuple[Floats, Floats, Floats]:
        """The distinct outcomes t, with F_Y(t) and F_X(t)."""
        t, i, j = lattice_path(self.y, self.x)
        return t, i / self.y.size, j / self.x.size

    @cached_property
    def block_ends(self) -> Ints:
        """The pooled ranks at which blocks of tied outcomes end."""
        _, i, j = lattice_path(self.y, self.x)
        return i + j

    def pvalue(self) -> float:
        """Return the chance, under the least favourable null, of a statistic at least this large."""
        m, n = self.y.size, self.x.size
        if self.points is not None:
            return refined_law.tail(self.k, m, n, self.points)
        return exact_law.tail(self.k, m, n, self.block_ends if self.permute else None)

    def critical_value(self, level: float) -> float:
        """Return the gap that T must exceed."""
        m, n = self.y.size, self.x.size
        if self.points is not None:
            return refined_law.critical(m, n, self.points, level) / (m * n)
        if self.permute:
            return exact_law.permutation_critical(m, n, level, self.block_ends) / (m * n)
        return exact_law.critical(min(m, n), max(m, n), level) / (m * n)  # the law is symmetric in the sizes

    def exceeds(self, critical_value: float) -> Bools:
        """Mark the outcomes t at which the gap exceeds a critical value. The comparison is of whole numbers."""
        m, n = self.y.size, self.x.size
        _, i, j = lattice_path(self.y, self.x)
        return i * n - j * m > round(critical_value * m * n)
