"""The check for manipulation at a cutoff: whether the density of the running variable jumps, or has a heap."""

import math
from dataclasses import dataclass

from csd._errors import counted
from csd._method import density, histogram
from csd._method.heaps import Heap, find_heap
from csd._method.sample import Sample
from csd._names import number
from csd._procedure.problem import Problem


@dataclass(frozen=True, eq=False)
class Manipulation:
    """What the check saw. It counts the rows that lack an outcome too, since those have a check of their own."""

    problem: Problem
    sides: dict[str, Sample]  # the units below and above
    bins: histogram.Bins
    jump: density.Jump
    heap: Heap | None

    @property
    def pvalue(self) -> float:
        """The p-value for a jump or, if there is a heap, the smaller of the two."""
        return self.jump.pvalue if self.heap is None else min(self.jump.pvalue, self.heap.pvalue)

    @property
    def noun(self) -> str:
        """What is counted: rows, or units if some clusters count once."""
        rows = sum(sample.z.size for sample in self.problem.all_rows)
        return "row" if rows == sum(side.z.size for side in self.sides.values()) else "unit"

    def describe_jump(self) -> str:
        """Say which side is the denser at the cutoff, and by how much."""
        denser, other = ("above", "below") if self.jump.a >= 0 else ("below", "above")
        ratio = math.exp(min(abs(self.jump.a), 10))
        times = "over 100" if ratio > 100 else f"{ratio:.2f}"
        return f"{self.noun}s are {times} times as dense just {denser} the cutoff as just {other} it"

    def describe_heap(self) -> str:
        """Say where the heap is, and how large."""
        assert self.heap is not None
        at = number(self.problem.scale.value(self.heap.at))
        usual = f"{self.heap.usual:,.0f}"
        return f"{counted(self.heap.rows, self.noun)} lie at {at}, against about {usual} at each value nearby"


def manipulation(problem: Problem) -> Manipulation | None:
    """Examine the density at the cutoff, or return None if a side has too few values for that."""
    sides = dict(zip((problem.names.y, problem.names.x), map(density.units, problem.all_rows), strict=True))
    below, above, (cutoff,) = sides["below"], sides["above"], problem.at
    cells = histogram.around(below, above, cutoff)
    jump = None if cells is None else density.jump(below, above, cells)
    if cells is None or jump is None:
        return None
    heap = find_heap(below, above, cutoff)
    return Manipulation(problem, {"below": below, "above": above}, cells.merged(density.BARS), jump, heap)
