"""Tie the outcomes that rounding has split, as floating-point arithmetic makes 0.3 - 0.2 differ from 0.2 - 0.1.

That is always valid, since a map that keeps order keeps the null. Such values are told from ones that are merely close
or small by their pattern. They repeat, they come in clumps of a few, and the gaps within clumps are all a hundred times
smaller than any gap between clumps.
"""

import numpy as np

from csd._method.arrays import Bools, Floats

BREAK = 100
MEANT = 3  # decimals: outcomes with no more, such as 199.99 and 200, differ by design
COARSEST = 3e-3  # of a value: what saving it with three digits can lose
RESIDUE = 1e-6  # of the outcomes' size: what a subtraction can leave in place of zero
FINEST = 1e-12  # of that size: gaps below this need no larger ones to show them up
LAST_BITS = 1e-14  # of a value: gaps below this need no repeats either
CLUMP = 30  # values, at most
THINNED = 2000  # outcomes: among many more, the chance gaps of a continuous part would hide the pattern


def _widest_split(ordered: Floats) -> float:
    """Return the widest gap within a clump of some sorted outcomes, or 0 if they show no such pattern."""
    t, counts = np.unique(ordered, return_counts=True)
    repeated = np.flatnonzero(counts > 1)
    if repeated.size < 2 or (t == t.round(MEANT)).all():
        return 0.0
    size = max(np.quantile(np.abs(t), 0.75), np.quantile(np.abs(ordered), 0.9))
    low, high = repeated[:-1], repeated[1:]
    is_close = t[high] - t[low] <= np.maximum(COARSEST * np.abs(t[high]), RESIDUE * size)
    gaps = np.diff(t)
    ladder = np.unique(gaps)
    next_up = np.r_[ladder[1:], BREAK * FINEST * size]
    for rung in ladder[(ladder <= COARSEST * size) & (ladder <= next_up / BREAK)][::-1]:
        clump = np.r_[0, (gaps > rung).cumsum()]
        is_small = np.bincount(clump)[clump[low]] <= CLUMP
        if (is_close & (clump[low] == clump[high]) & (is_small | (rung <= FINEST * size and clump[-1] > 0))).any():
            return float(rung)
    return 0.0


def _in_single_precision(t: Floats, gaps: Floats) -> Bools:
    """Mark the gaps between a short decimal, such as 10.15, and the same as single precision stores or prints it."""
    with np.errstate(over="ignore"):
        single = t.astype(np.float32)
    marked = (single[1:] == single[:-1]) & (single[1:] != 0)
    for k in np.flatnonzero(marked & (gaps > 0)):
        short, *long = (float(f"{single[k]:.{digits}g}") for digits in (7, 8, 9, 15, 17))
        marked[k] = short in t[k : k + 2] and t[k] in (short, *long) and t[k + 1] in (short, *long)
    return marked


def tie(outcomes: Floats) -> tuple[Floats, tuple[float, float] | None]:
    """Give the outcomes of each clump its shortest value. Return too the ends of the fullest clump, if there is one."""
    ordered = np.sort(outcomes[np.abs(outcomes) < 1e300]) + 0.0  # adding 0 makes -0 into 0
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf))
    t, counts = ordered[starts], np.diff(starts, append=ordered.size)
    if t.size < 2 or ((t == t.round(MEANT)) | (t % 1 == 0)).all():
        return outcomes, None
    gaps, widest = np.diff(t), _widest_split(ordered[:: -(-ordered.size // THINNED)])
    in_last_bits = gaps <= np.minimum(LAST_BITS * np.abs(t[1:]), min(0.5, 1e-9 * (t[-1] - t[0])))
    joins = (gaps <= 4 * widest) | in_last_bits | _in_single_precision(t, gaps)
    first, last = np.flatnonzero(np.diff(np.r_[False, joins, False])).reshape(-1, 2).T
    apart = np.minimum(np.r_[np.inf, gaps][first], np.r_[gaps, np.inf][last])
    is_clump = (last - first < CLUMP) | (np.isfinite(apart) & (apart >= BREAK * (t[last] - t[first])))
    first, last = first[is_clump], last[is_clump]
    if first.size == 0:
        return outcomes, None
    shortest = [
        min(t[a : b + 1].tolist(), key=lambda value: len(repr(value))) for a, b in zip(first, last, strict=True)
    ]
    clump = np.searchsorted(t[first], outcomes, "right") - 1
    tied = np.where((clump >= 0) & (outcomes <= t[last][clump]), np.array(shortest)[clump], outcomes)
    fullest = np.argmax(starts[last] + counts[last] - starts[first])
    return tied, (float(t[first[fullest]]), float(t[last[fullest]]))
