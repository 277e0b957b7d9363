"""The test's own kernels, called for each replication of a batch. The loops are compiled, and hold no mathematics."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from csd._input.scale import Scale
from csd._method.arrays import Floats, Ints
from csd._method.jit import compiled, step
from csd._method.neighbours import DOUBLE, nearest, window
from csd._method.quantiles import pooled_quantile
from csd._method.ranks import coarse_ranks, exact_ranks
from csd._method.rule_for_q import UNSETTLED, q_from_ranks, rows_left_out
from csd._method.statistic import ks_numerator
from csd._procedure.targets import Quantile, locate
from csd.simulation._draws import Samples, rows_of

SCALE = Scale("Z")


@compiled
def _quantiles(y: Samples, x: Samples, p: float) -> Floats:
    at = np.empty(y.starts.size - 1)
    for r in range(at.size):
        at[r] = pooled_quantile(rows_of(y, r)[1], rows_of(x, r)[1], p)
    return at


def positions(targets: Sequence[float | Quantile], y: Samples, x: Samples) -> Floats:
    """Return the position of each target point (rows) in each replication (columns)."""
    at = np.empty((len(targets), y.replications))
    for point, target in enumerate(targets):
        at[point] = _quantiles(y, x, target.p) if isinstance(target, Quantile) else target
    coincide = (np.diff(np.sort(at, axis=0), axis=0) == 0).any(axis=0)
    for r in np.flatnonzero(coincide).tolist():
        locate(targets, SCALE, rows_of(y, r)[1], rows_of(x, r)[1])  # refuses them, as it does in a single test
    return at


@compiled
def _q_without_sorting(samples: Samples, other_sides: Samples, at: Floats, left_out: Ints) -> Ints:
    q = np.empty(at.size, np.int64)
    for r in range(at.size):
        w, z = rows_of(samples, r)
        ignored = nearest(z, at[r], left_out[r], DOUBLE, None)
        q[r] = q_from_ranks(coarse_ranks(w), w, z, rows_of(other_sides, r)[1], at[r], ignored, DOUBLE)
    return q


def rule_q(samples: Samples, other_sides: Samples, at: Floats, rule: str, pilot: int | None) -> Ints:
    """Return `rule_for_q.choose` for each replication. Only the few that need a sort leave the compiled loop."""
    sizes, which = np.unique(samples.sizes, return_inverse=True)
    left_out = np.array([rows_left_out(rule, n, pilot) for n in sizes.tolist()])[which]
    q = _q_without_sorting(samples, other_sides, at, left_out)
    for r in np.flatnonzero(q == UNSETTLED).tolist():
        w, z = rows_of(samples, r)
        ignored = nearest(z, at[r], left_out[r], DOUBLE, None)
        q[r] = q_from_ranks(exact_ranks(w), w, z, rows_of(other_sides, r)[1], at[r], ignored, DOUBLE)
    return q


@compiled
def _windows(samples: Samples, at: Floats, q: Ints) -> tuple[Ints, Ints]:
    lo, hi = np.empty(at.size, np.int64), np.empty(at.size, np.int64)
    for r in range(at.size):
        lo[r], hi[r], _, _ = window(rows_of(samples, r)[1], at[r], q[r], DOUBLE)
    return lo, hi


class Neighbourhoods(NamedTuple):
    """The neighbours of one target point in each replication."""

    q: Ints
    sizes: Ints  # with the ties
    outcomes: Floats  # a sorted row for each replication, padded with infinities so that one call sorts them all
    rows: Ints  # the positions of them all in the batch

    @classmethod
    def of(cls, samples: Samples, at: Floats, q: Ints) -> "Neighbourhoods":
        """Take the q rows of each sample that are nearest its target, and the rows tied with them."""
        lo, hi = _windows(samples, at, q)
        steps = np.arange((hi - lo).max())
        is_used = steps < (hi - lo)[:, None]
        rows = ((samples.starts[:-1] + lo)[:, None] + steps)[is_used]
        outcomes = np.full(is_used.shape, np.inf)
        outcomes[is_used] = samples.w[rows]
        outcomes.sort()
        return cls(q, hi - lo, outcomes, rows)


@step
def outcomes_of(near: Neighbourhoods, replication: int) -> Floats:
    """Return the sorted outcomes of one replication's neighbours."""
    return near.outcomes[replication][: near.sizes[replication]]


@compiled
def ks_numerators(y: Neighbourhoods, x: Neighbourhoods) -> Ints:
    """Return k = q_y q_x T for each replication."""
    k = np.empty(y.sizes.size, np.int64)
    for r in range(k.size):
        k[r] = ks_numerator(outcomes_of(y, r), outcomes_of(x, r))
    return k
