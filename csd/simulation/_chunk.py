"""Run the test on one chunk of replications, with the kernels that a single test uses."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from csd import _null
from csd._columns import Scale
from csd._errors import InputError
from csd._jit import kernel
from csd._kendall import kendall_tau
from csd._neighbours import DOUBLE, window
from csd._options import REFINED
from csd._problem import check_rows, targets
from csd._statistic import ks_numerator, lattice_path
from csd._tuning import RULES, pilot_size, rule_of_thumb, standardised_target
from csd._types import Floats, Ints
from csd.comparators import _goldman_kaplan, _shen_zhang
from csd.comparators._bandwidth import Side
from csd.simulation._designs import Design
from csd.simulation._draws import Samples, Sizes, batches
from csd.simulation._ordering import by_outcome

LEAVE_OUT, RHO_0 = RULES.index("leave-out"), RULES.index("rho0")
Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Settings:
    """Everything but the design that decides the numbers in a chunk."""

    n: Sizes
    seed: int
    at: tuple[Any, ...]
    alphas: tuple[float, ...]
    rules: tuple[str, ...]
    methods: tuple[str, ...]
    q: tuple[int, int] | None
    support: int | None
    pilot: int | None


@kernel
def _choose(w: Floats, z: Floats, order: Ints, reference: Floats, at: float, rule: int, pilot: int) -> int:
    """Return the rule's q. This is `csd._tuning.choose` with ties="all", in compiled form."""
    tau = 0.0
    if rule != RHO_0:
        keep = np.ones(z.size, np.bool_)
        if rule == LEAVE_OUT:
            lo, hi, _, _ = window(z, at, min(pilot if pilot else pilot_size(z.size), z.size), DOUBLE)
            keep[lo:hi] = False
        tau = kendall_tau(w, z, order, keep)
    return rule_of_thumb(z.size, standardised_target(reference, at, DOUBLE), tau)


@kernel
def _select(samples: Samples, order: Ints, references: Samples, at: Floats, rules: Ints, q: int, pilot: int) -> Ints:
    """Return q and the window (lo, hi) of the neighbours, for each replication, rule and point."""
    found = np.empty((at.shape[0], rules.size, at.shape[1], 3), np.int64)
    for row in range(at.shape[0]):
        start, end = samples.starts[row], samples.starts[row + 1]
        w, z, ranks = samples.w[start:end], samples.z[start:end], order[start:end]
        reference = references.z[references.starts[row] : references.starts[row + 1]]
        for rule in range(rules.size):
            for point in range(at.shape[1]):
                size = q if q else _choose(w, z, ranks, reference, at[row, point], rules[rule], pilot)
                lo, hi, _, _ = window(z, at[row, point], size, DOUBLE)
                found[row, rule, point, 0], found[row, rule, point, 1], found[row, rule, point, 2] = (size, lo, hi)
    return found


@kernel
def _distinct(samples: Samples, order: Ints) -> Ints:
    """Count each sample's distinct outcomes."""
    counts = np.ones(samples.starts.size - 1, np.int64)
    for row in range(counts.size):
        start = samples.starts[row]
        for a in range(start + 1, samples.starts[row + 1]):
            counts[row] += samples.w[start + order[a]] > samples.w[start + order[a - 1]]
    return counts


@kernel
def _neighbours(samples: Samples, order: Ints, row: int, found: Ints) -> Floats:
    """Return the neighbours' outcomes, sorted."""
    start, end = samples.starts[row], samples.starts[row + 1]
    w, lo, size = samples.w[start:end], found[1], np.uint64(found[2] - found[1])
    outcomes, count = np.empty(size + np.uint64(1)), np.uint64(0)
    for position in order[start:end]:
        outcomes[count] = w[np.uint64(position)]
        count += np.uint64(np.uint64(position - lo) < size)
    return outcomes[:count]


@kernel
def _statistics(y: Samples, order_y: Ints, found_y: Ints, x: Samples, order_x: Ints, found_x: Ints) -> Ints:
    k = np.empty(found_y.shape[:3], np.int64)
    for row, rule, point in np.ndindex(k.shape):
        k[row, rule, point] = ks_numerator(
            _neighbours(y, order_y, row, found_y[row, rule, point]),
            _neighbours(x, order_x, row, found_x[row, rule, point]),
        )
    return k


def _overlap(found: Ints) -> np.ndarray:
    """Say, for each replication and rule, whether two points' windows share a row."""
    if found.shape[2] == 1:
        return np.zeros(found.shape[:2], np.bool_)
    return np.asarray((np.sort(found[..., 1])[..., 1:] < np.sort(found[..., 2])[..., :-1]).any(axis=-1))


def _batch(design: Design, settings: Settings, y: Samples, x: Samples, rows: int) -> Arrays:
    """Return the results of a batch's first replications, indexed by replication, rule and point."""
    for samples, q, name in zip((y, x), settings.q or (None, None), "YX", strict=True):
        check_rows(int(np.diff(samples.starts).min()), q, f"the simulated sample {name}")
    scale = Scale("Z")
    if all(isinstance(point, float) for point in settings.at):
        at = np.tile(settings.at, (rows, 1))
    else:
        at = np.array([targets(settings.at, scale, y.of(row)[1], x.of(row)[1]) for row in range(rows)])
    references = [y, x]
    if design.split:
        z = np.concatenate([side.of(row)[1] for row in range(rows) for side in (x, y)])
        references = [Samples(z, z, y.starts + x.starts)] * 2
    rules = np.array([RULES.index(rule) for rule in settings.rules])
    sides = []
    for samples, reference, q in zip((y, x), references, settings.q or (0, 0), strict=True):
        order = by_outcome(samples)
        sides.append((samples, order, _select(samples, order, reference, at, rules, q, settings.pilot or 0)))
    found_y, found_x = sides[0][2], sides[1][2]
    result = {
        "at": at,
        "q_y": found_y[..., 0],
        "q_x": found_x[..., 0],
        "used_y": found_y[..., 2] - found_y[..., 1],
        "used_x": found_x[..., 2] - found_x[..., 1],
        "k": _statistics(*sides[0], *sides[1]),
        "overlap": _overlap(found_y) | _overlap(found_x),
    }
    if set(settings.methods) & set(REFINED):
        result["support"] = np.minimum(*(_distinct(samples, order)[:rows] for samples, order, _ in sides))
    return result | _rivals(settings, sides, at)


def _rivals(settings: Settings, sides: list[tuple[Samples, Ints, Ints]], at: Floats) -> Arrays:
    """Apply the methods that need more of a replication's data than its KS statistic."""
    shape, result = sides[0][2].shape[:3], {}

    def neighbours(cell: tuple[int, ...]) -> tuple[Floats, Floats]:
        y, x = (_neighbours(samples, order, cell[0], found[cell]) for samples, order, found in sides)
        return y, x

    def permutation(y: Floats, x: Floats) -> float:
        _, i, j = lattice_path(y, x)
        return _null.tail(ks_numerator(y, x), y.size, x.size, i + j)

    if "permutation" in settings.methods:
        result["permutation"] = np.reshape([permutation(*neighbours(cell)) for cell in np.ndindex(shape)], shape)
    if "goldman-kaplan" in settings.methods:
        cases = product(np.ndindex(shape), settings.alphas)
        decisions = [_goldman_kaplan.rejects(*neighbours(cell), alpha) for cell, alpha in cases]
        result["goldman-kaplan"] = np.reshape(decisions, (*shape[:2], -1))
    if "shen-zhang" in settings.methods:
        tests = []
        for row in range(shape[0]):
            y, x = (Side.of(*samples.of(row), at[row, 0]) for samples, _, _ in sides)
            try:
                test = _shen_zhang.run(y, x, settings.alphas[0])
            except InputError as error:
                raise InputError(f"{_shen_zhang.NAME} fails on a simulated sample; raise n. {error}") from None
            tests.append((test.pvalue, test.statistic, test.used_y, test.used_x))
        result["shen-zhang"] = np.array(tests)
    return result


def run_chunk(design: Design, settings: Settings, chunk: int, reps: int) -> Arrays:
    """Return the results of a chunk's first `reps` replications."""
    parts = []
    for y, x in batches(design, settings.n, settings.seed, chunk):
        rows = min(y.starts.size - 1, reps)
        parts.append(_batch(design, settings, y, x, rows))
        if not (reps := reps - rows):
            break
    return join(parts)


def join(parts: list[Arrays]) -> Arrays:
    """Put results end to end."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
