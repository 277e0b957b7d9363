"""Whether a value near a cutoff holds far more rows than the values around it. Ours, not the paper's."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import pdtrc

from csd._method.rule_for_q import pilot_size
from csd._method.sample import Sample

AROUND = 4  # values on each side, so that heaps at every fifth value do not hide each other
PEAK = 1.15  # a smooth density may stand this far above the values beside it
LEVEL = 0.001


@dataclass(frozen=True)
class Heap:
    """A value, the rows that it holds, and the rows that a value there usually holds."""

    at: float
    rows: int
    usual: float
    pvalue: float


def find_heap(below: Sample, above: Sample, cutoff: float) -> Heap | None:
    """Return the clearest heap among the rows that the rule for q could take, if there is one.

    Its surplus must be sqrt(q) rows or more. A smaller one moves a CDF by less than chance does.
    """
    edges = np.r_[below.value_edges(cutoff)[:-1], below.z.size + above.value_edges(cutoff)]
    q_below, q_above = pilot_size(below.z.size), pilot_size(above.z.size)
    first, last = edges.searchsorted([below.z.size - q_below, below.z.size + q_above - 1], "right") - 1
    counts = np.diff(edges)
    values = np.arange(max(first, 1), min(last + 1, counts.size - 1))  # those with a value to either side
    repeated = int((counts[values] > 1).sum())
    least = math.sqrt(max(q_below, q_above))
    heaps = []
    for value in values[counts[values] > least]:
        around = np.r_[counts[max(value - AROUND, 0) : value], counts[value + 1 : value + 1 + AROUND]]
        usual = float(max(counts[value - 1], counts[value + 1], around.mean()))
        pvalue = repeated * float(pdtrc(counts[value] - 1, PEAK * usual))
        if pvalue <= LEVEL and counts[value] - usual >= least:
            row = edges[value]
            at = below.z[row] if row < below.z.size else above.z[row - below.z.size]
            heaps.append(Heap(float(at), int(counts[value]), usual, pvalue))
    return min(heaps, key=lambda heap: (heap.pvalue, -heap.rows), default=None)
