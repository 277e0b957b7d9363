"""Run the test on one chunk of replications, with the kernels that a single test uses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from csd._errors import InputError
from csd._input.options import REFINED
from csd._method import exact_law
from csd._method.arrays import Bools, Floats, Ints
from csd._method.statistic import ks_numerator, lattice_path
from csd._procedure.problem import check_rows
from csd.comparators import _goldman_kaplan, _shen_zhang
from csd.comparators._bandwidth import Side
from csd.simulation import _trend
from csd.simulation._choice import Ranking, choose
from csd.simulation._designs import Design
from csd.simulation._draws import Samples, Sizes, batches
from csd.simulation._neighbours import Windows, statistics
from csd.simulation._targets import locate

Arrays = dict[str, np.ndarray]
TREND = "linear"  # among methods, this stands for the default one with a trend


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
    trends: tuple[str | None, ...]


def _permutation_pvalue(y: Floats, x: Floats) -> float:
    _, i, j = lattice_path(y, x)
    return exact_law.tail(ks_numerator(y, x), y.size, x.size, i + j)


def _compare(settings: Settings, near_y: Windows, near_x: Windows) -> Arrays:
    """Return what the methods need from the neighbours of one point under one rule, by replication."""
    y, x = near_y.outcomes(), near_x.outcomes()
    result = {"used_y": y.sizes, "used_x": x.sizes, "k": statistics(y, x)}
    if "permutation" in settings.methods:
        result["permutation"] = np.array(list(map(_permutation_pvalue, y.rows(), x.rows())))
    if "goldman-kaplan" in settings.methods:
        pairs = zip(y.rows(), x.rows(), strict=True)
        decisions = [[_goldman_kaplan.rejects(*pair, alpha) for alpha in settings.alphas] for pair in pairs]
        result["goldman-kaplan"] = np.array(decisions)
    return result


def _overlap(windows: list[Windows]) -> Bools:
    """Say, for each replication, whether two points' windows share a row."""
    lo, hi = np.sort([each.lo for each in windows], axis=0), np.sort([each.hi for each in windows], axis=0)
    return np.asarray((lo[1:] < hi[:-1]).any(axis=0))


def _with_trend(settings: Settings, y: Samples, x: Samples, points: Floats, q_y: list[Ints], q_x: list[Ints]) -> Arrays:
    """Return the results with a trend under one rule, by replication and point."""
    fits = [
        [_trend.lines(samples, at, q, not settings.q, name) for at, q in zip(points, sizes, strict=True)]
        for samples, sizes, name in ((y, q_y, "Y"), (x, q_x, "X"))
    ]
    tests = _stack([_trend.compare(*pair) for pair in zip(*fits, strict=True)])
    tests["overlap"] = np.logical_or(*(_overlap([windows for _, windows, _ in side]) for side in fits))
    return {f"{TREND} {name}": values for name, values in tests.items()}


def _shen_zhang_tests(y: Samples, x: Samples, cutoffs: Floats) -> Floats:
    """Return the p-value, the statistic and the rows used on each side, for each replication."""
    tests = []
    for row, cutoff in enumerate(cutoffs.tolist()):
        try:
            test = _shen_zhang.run(Side.of(*y.of(row), cutoff), Side.of(*x.of(row), cutoff))
        except InputError as error:
            raise InputError(f"{_shen_zhang.NAME} fails on a simulated sample; raise n. {error}") from None
        tests.append((test.pvalue, test.statistic, test.used_y, test.used_x))
    return np.array(tests)


def _stack(parts: list[Arrays]) -> Arrays:
    """Put results side by side, in a new axis after the replication's."""
    return {name: np.stack([part[name] for part in parts], axis=1) for name in parts[0]}


def _batch(design: Design, settings: Settings, y: Samples, x: Samples) -> Arrays:
    """Return the results of a batch, indexed by replication and, where they depend on them, by rule and point."""
    for samples, size, name in zip((y, x), settings.q or (None, None), "YX", strict=True):
        check_rows(int(samples.sizes.min()), size, f"the simulated sample {name}")
    points, rankings = locate(settings.at, y, x), (Ranking(y), Ranking(x))
    references = [x.followed_by(y)] * 2 if design.split else [y, x]

    def sizes(side: int, at: Floats, rule: str) -> np.ndarray:
        if settings.q:
            return np.full(at.size, settings.q[side])
        return choose(rankings[side], at, rule, references[side], settings.pilot)

    def under(rule: str) -> Arrays:
        q_y, q_x = ([sizes(side, at, rule) for at in points] for side in (0, 1))
        near_y = [Windows.of(y, at, q) for at, q in zip(points, q_y, strict=True)]
        near_x = [Windows.of(x, at, q) for at, q in zip(points, q_x, strict=True)]
        tests = _stack([_compare(settings, *near) for near in zip(near_y, near_x, strict=True)])
        overlap = _overlap(near_y) | _overlap(near_x) if len(points) > 1 else np.zeros(y.count, np.bool_)
        if TREND in settings.trends:
            tests |= _with_trend(settings, y, x, points, q_y, q_x)
        return tests | {"q_y": np.transpose(q_y), "q_x": np.transpose(q_x), "overlap": overlap}

    result = _stack([under(rule) for rule in settings.rules]) | {"at": points.T}
    if set(settings.methods) & set(REFINED):
        result["support"] = np.minimum(*(ranking.distinct() for ranking in rankings))
    if "shen-zhang" in settings.methods:
        result["shen-zhang"] = _shen_zhang_tests(y, x, points[0])
    return result


def run_chunk(design: Design, settings: Settings, chunk: int, reps: int) -> Arrays:
    """Return the results of a chunk's first `reps` replications."""
    parts = []
    for y, x in batches(design, settings.n, settings.seed, chunk):
        count = min(y.count, reps)
        parts.append(_batch(design, settings, y.first(count), x.first(count)))
        if not (reps := reps - count):
            break
    return join(parts)


def join(parts: list[Arrays]) -> Arrays:
    """Put results end to end."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
