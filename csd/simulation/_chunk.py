"""Run the tests on one chunk of replications.

The paper's statistic comes from the compiled loops of `_loops`. Any other option goes through `Problem`, replication
by replication, exactly as a user's data would.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from csd._errors import InputError
from csd._input.options import REFINED, Options
from csd._method import exact_law, refined_law
from csd._method.arrays import Floats, Ints
from csd._method.blas import one_blas_thread
from csd._method.sample import Sample
from csd._method.several_points import Correction, shared_units
from csd._names import Names
from csd._procedure.choices import with_choices
from csd._procedure.problem import Problem, check_rows
from csd._procedure.targets import Quantile
from csd.comparators import _goldman_kaplan, _shen_zhang
from csd.comparators._bandwidth import Distances
from csd.simulation._designs import Design
from csd.simulation._draws import Samples, SampleSizes, batches, rows_of
from csd.simulation._loops import SCALE, Neighbourhoods, ks_numerators, outcomes_of, positions, rule_q

NAMES = Names("the simulated sample Y", "the simulated sample X", "outcome", "")
COLUMNS = ("q_y", "q_x", "used_y", "used_x", "statistic")

Arrays = dict[str, np.ndarray]
Near = list[Neighbourhoods]  # one sample's, at each target point
OneTest = tuple[list[tuple[Any, ...]], list[bool]]  # COLUMNS at each point, and the decision at each level


@dataclass(frozen=True)
class Plan:
    """Everything but the design that decides the numbers in a chunk."""

    n: SampleSizes
    seed: int
    targets: tuple[float | Quantile, ...]
    pilot: int | None
    tests: tuple[Options, ...]  # one for each row of the table

    @cached_property
    def alphas(self) -> list[float]:
        """The levels."""
        return list(dict.fromkeys(options.alpha for options in self.tests))


def _with_papers_statistic(
    options: Options, alphas: list[float], y: Samples, x: Samples, near_y: Near, near_x: Near, supports: Ints
) -> Arrays:
    """Return the results of the paper's test or a refined test, for all replications at once."""
    points = [(a.q, b.q, a.sizes, b.sizes, ks_numerators(a, b)) for a, b in zip(near_y, near_x, strict=True)]
    q_y, q_x, m, n, k = np.stack(points, axis=-1)  # each by replication and point
    overlap = np.zeros((y.replications, 1), np.bool_)
    for samples, near in ((y, near_y), (x, near_x)):
        shared = shared_units([point.rows for point in near])
        overlap[samples.starts.searchsorted(shared, "right") - 1] = True
    if options.method in REFINED:
        refined_law.check_size(int(m.max()), int(n.max()), int(supports.max()))
    shared_rows, apart = Correction(len(points), overlap=True), Correction(len(points), overlap=False)
    reject = []
    for alpha in alphas:
        level = np.where(overlap, shared_rows.level(alpha), apart.level(alpha))
        if options.method in REFINED:
            r = np.vectorize(refined_law.guarded_points)(options.method, supports[:, None])
            reject.append(np.vectorize(refined_law.rejects)(k, m, n, r, level).any(axis=1))
        else:
            reject.append(np.vectorize(exact_law.rejects)(k, m, n, level).any(axis=1))
    return dict(zip(COLUMNS, (q_y, q_x, m, n, k / (m * n)), strict=True)) | {"reject": np.transpose(reject)}


def _one_by_one(
    options: Options, alphas: list[float], y: Samples, x: Samples, at: Floats, near_y: Near, near_x: Near, which: Ints
) -> Iterator[OneTest]:
    """Yield the tests of some replications."""
    for r in which.tolist():
        q = [(int(a.q[r]), int(b.q[r])) for a, b in zip(near_y, near_x, strict=True)]
        if options.method == "goldman-kaplan":
            w_y, w_x = outcomes_of(near_y[0], r), outcomes_of(near_x[0], r)
            yield [(*q[0], w_y.size, w_x.size, np.nan)], [_goldman_kaplan.rejects(w_y, w_x, alpha) for alpha in alphas]
        elif options.method == "shen-zhang":
            sides = Distances.of(*rows_of(y, r), at[0, r]), Distances.of(*rows_of(x, r), at[0, r])
            try:
                rival = _shen_zhang.run(*sides, options.alpha)
            except InputError as error:
                raise InputError(f"{_shen_zhang.NAME} fails on a simulated sample; raise n. {error}") from None
            used = rival.used_y, rival.used_x
            yield [(*used, *used, rival.statistic)], [rival.pvalue <= alpha for alpha in alphas]
        else:
            samples = Sample(*rows_of(y, r)), Sample(*rows_of(x, r))
            problem = Problem(*samples, at[:, r].tolist(), options, NAMES, SCALE, known_rule_q=q)
            if options.method == "default":
                problem, _ = with_choices(problem)
            tests = zip(problem.q, problem.comparisons, strict=True)
            yield [(*q, *test.sizes, test.statistic) for q, test in tests], [problem.rejects(alpha) for alpha in alphas]


def _neighbourhoods(samples: Samples, others: Samples, at: Floats, q: int | None, rule: str, pilot: int | None) -> Near:
    near = []
    for point in at:
        sizes = rule_q(samples, others, point, rule, pilot) if q is None else np.full(point.size, q)
        near.append(Neighbourhoods.of(samples, point, sizes))
    return near


def _batch(design: Design, plan: Plan, y: Samples, x: Samples) -> Arrays:
    """Return each family's results under its name: by replication and point, but `reject` by replication and level."""
    q_y, q_x = plan.tests[0].q or (None, None)
    check_rows(int(y.sizes.min()), q_y, NAMES.y)
    check_rows(int(x.sizes.min()), q_x, NAMES.x)
    at = positions(plan.targets, y, x)
    nothing = y._replace(starts=np.zeros_like(y.starts))
    with_y, with_x = (x, y) if design.split else (nothing, nothing)  # what the rule pools with each sample
    near = {}
    for rule in {options.rule for options in plan.tests}:
        near_y = _neighbourhoods(y, with_y, at, q_y, rule, plan.pilot)
        near[rule] = near_y, _neighbourhoods(x, with_x, at, q_x, rule, plan.pilot)

    supports = np.full(y.replications, plan.tests[0].support or 0)
    is_doubtful = np.zeros(y.replications, np.bool_)
    if any(options.method in REFINED and options.support is None for options in plan.tests):
        for r in range(y.replications):
            supports[r], is_doubtful[r] = refined_law.support_seen(rows_of(y, r)[0], rows_of(x, r)[0])

    results = {"at": at.T}
    for options in plan.tests:
        if options.alpha != plan.alphas[0]:  # one pass decides a family at every level
            continue
        one_by_one = partial(_one_by_one, options, plan.alphas, y, x, at, *near[options.rule])
        if options.trend is None and options.method in ("paper", *REFINED):
            columns = _with_papers_statistic(options, plan.alphas, y, x, *near[options.rule], supports)
            if options.method in REFINED:  # a rejection that rests on a doubtful support gets the whole test
                again = np.flatnonzero(is_doubtful & columns["reject"].any(axis=1))
                for r, (_, decisions) in zip(again.tolist(), one_by_one(again), strict=True):
                    columns["reject"][r] = decisions
        else:
            points, reject = zip(*one_by_one(np.arange(y.replications)), strict=True)
            *sizes, statistic = np.moveaxis(np.array(points), -1, 0)  # each by replication and point
            columns = dict(zip(COLUMNS, [*np.array(sizes, np.int64), statistic], strict=True))
            columns["reject"] = np.array(reject)
        results |= {f"{family(options)} {column}": values for column, values in columns.items()}
    return results


def family(options: Options) -> str:
    """Name the tests that share their results in a chunk: they differ only in their level."""
    return f"{options.method},{options.rule},{options.trend}"


def digest_of_draws(y: Samples, x: Samples) -> np.ndarray:
    """Identify the data of a batch."""
    return np.array([hashlib.sha256(array.data).hexdigest() for array in (*y, *x)])


def run_chunk(design: Design, plan: Plan, chunk: int, reps: int, with_digests: bool) -> Arrays:
    """Return the results of a chunk's first `reps` replications."""
    parts = []
    with one_blas_thread():  # here too, for a worker in another process
        for y, x in batches(design, plan.n, plan.seed, chunk, reps):
            parts.append(_batch(design, plan, y, x))
            if with_digests:
                parts[-1]["draws"] = digest_of_draws(y, x)
    return join(parts)


def join(parts: list[Arrays]) -> Arrays:
    """Put results end to end."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
