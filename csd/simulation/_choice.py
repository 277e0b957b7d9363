"""The rule for q in many samples at once: `csd._method.rule_for_q.choose` with ties="all", without its sort.

The rule needs Kendall's tau only well enough to fix a whole number, and q falls as |tau| grows. Coarse ranks, which
take no sorting, give narrow bounds on |tau|. A sample is sorted only if its two bounds give different q.
"""

import math

import numpy as np

from csd._method.arrays import Bools, Floats, Ints
from csd._method.jit import kernel
from csd._method.kendall import Pairs, Ranks, dense_ranks
from csd._method.neighbours import DOUBLE
from csd._method.rule_for_q import pilot_size, rule_of_thumb, standardised_target
from csd.simulation._draws import Samples
from csd.simulation._neighbours import Windows

COARSE = 16**3  # the number of coarse ranks


@kernel
def _rank_coarsely(w: Floats, centre: float, scale: float, ranks: Ranks, holder: Floats) -> bool:
    """Fill `ranks` by a rising function of w, and say whether it keeps different outcomes apart.

    The function is t / (1 + |t|), written so that rounding cannot make it fall. `holder` must be all NaN.
    """
    for a in range(w.size):
        t = (w[a] - centre) * scale
        ranks[a] = np.int32(COARSE / 2 + math.copysign(1 - 1 / (1 + abs(t)), t) * (COARSE / 2 - 1))
    for a in range(w.size):
        if holder[ranks[a]] != w[a]:
            if not math.isnan(holder[ranks[a]]):
                return False
            holder[ranks[a]] = w[a]
    return True


@kernel
def _count_distinct(ranks: Ranks, starts: Ints, last_seen_in: Ints, counts: Ints) -> None:
    for sample in range(counts.size):
        count = 0
        for a in range(np.uint64(starts[sample]), np.uint64(starts[sample + 1])):
            count += last_seen_in[ranks[a]] != sample
            last_seen_in[ranks[a]] = sample
        counts[sample] = count


class Ranking:
    """The ranks of each sample's outcomes: coarse at first, and made exact where they need to be."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.ranks, self.top = samples, np.empty(samples.w.size, np.uint32), COARSE
        some = np.sort(samples.w[:: samples.w.size // 256 + 1])
        low, centre, high = (float(some[some.size * eighths // 8]) for eighths in (1, 4, 7))
        scale = 2 / min(max(high - low, 1e-300), 1e300) if high > low else 1.0
        apart = _rank_coarsely(samples.w, centre, scale, self.ranks, np.full(COARSE, np.nan))
        self.exact = np.full(samples.count, apart)

    def sharpen(self, wanted: Bools) -> None:
        """Make the ranks of some samples exact."""
        for start, end in self.samples.spans[wanted & ~self.exact].tolist():
            w = self.samples.w[start:end]
            self.ranks[start:end] = dense_ranks(w, w.argsort())
            self.top = max(self.top, w.size)
        self.exact |= wanted

    def pairs(self, keep: Bools, which: Bools | slice = slice(None)) -> Pairs:
        """Count the pairs of kept rows in some samples."""
        return Pairs.of(self.ranks, self.top, self.samples.z, keep, self.samples.spans[which])

    def distinct(self) -> Ints:
        """Count each sample's distinct outcomes."""
        self.sharpen(np.ones_like(self.exact))
        counts = np.empty(self.samples.count, np.int64)
        _count_distinct(self.ranks, self.samples.starts, np.full(self.top, -1), counts)
        return counts


@kernel
def _fill_q(n: Ints, z: Floats, starts: Ints, at: Floats, tau: Floats, q: Ints) -> None:
    for row in range(n.size):
        t = standardised_target(z[starts[row] : starts[row + 1]], at[row], DOUBLE)
        q[row] = rule_of_thumb(n[row], t, tau[row])


def _pilot_sizes(n: Ints) -> Ints:
    sizes = n.tolist()
    by_size = {size: pilot_size(size) for size in set(sizes)}
    return np.array([by_size[size] for size in sizes])


def choose(ranking: Ranking, at: Floats, rule: str, reference: Samples, pilot: int | None) -> Ints:
    """Return the rule's q for each sample, at its own target. `reference` gives the median and the IQR."""
    samples, n = ranking.samples, ranking.samples.sizes

    def q_at(tau: Floats) -> Ints:
        q = np.empty(samples.count, np.int64)
        _fill_q(n, reference.z, reference.starts, at, tau, q)
        return q

    if rule == "rho0":
        return q_at(np.zeros(samples.count))
    keep = np.ones(samples.z.size, np.bool_)
    if rule == "leave-out":
        left_out = np.minimum(pilot or _pilot_sizes(n), n)
        keep[Windows.of(samples, at, left_out).positions()] = False
    pairs = ranking.pairs(keep)
    least, most = pairs.tau_bounds()
    tau = np.where(ranking.exact, pairs.tau(), least)
    q = q_at(tau)
    unsure = ~ranking.exact & (q != q_at(most))
    if not unsure.any():
        return q
    ranking.sharpen(unsure)
    tau[unsure] = ranking.pairs(keep, unsure).tau()
    return q_at(tau)
