"""Run a Monte Carlo experiment."""

import logging
import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, suggestion
from csd._input.options import (
    METHODS,
    REFINED,
    Quantile,
    check_choice,
    check_combination,
    check_count,
    check_level,
    check_pair,
    check_trend,
)
from csd._input.scale import Scale
from csd._input.targets import targets
from csd._method import refined_law
from csd._method.arrays import Floats
from csd._method.rule_for_q import RULES
from csd.comparators._shen_zhang import NAME as SHEN_ZHANG
from csd.simulation._chunk import TREND, Arrays, Settings, join, run_chunk
from csd.simulation._decisions import decide
from csd.simulation._designs import DESIGNS, Design
from csd.simulation._draws import CHUNK, Sizes, batches
from csd.simulation._store import Store, design_digest
from csd.simulation._workers import Task, workers

RIVALS = ("goldman-kaplan", "shen-zhang")


def _design(design: str | Design) -> Design:
    if isinstance(design, Design):
        return design
    if not isinstance(design, str) or design not in DESIGNS:
        raise InputError(f"There is no design {design!r}. {suggestion(design, DESIGNS)} Or pass a Design.")
    return DESIGNS[design]


def _sizes(n: Any) -> Sizes:
    return check_pair("n", n) if np.ndim(n) else check_count("n", n)


def _each(name: str, value: Any, check: Callable[[Any], Any]) -> tuple[Any, ...]:
    """Check one value or several."""
    values = [check(item) for item in (value if pd.api.types.is_list_like(value) else [value])]
    if not values or len(set(values)) < len(values):
        raise InputError(f"{name} must hold one or more different values, but is {value!r}.")
    return tuple(values)


def _target(point: Any) -> Any:
    (position,) = targets([point], Scale("Z"), np.zeros(1))
    return point if isinstance(point, str | Quantile) else position


@dataclass(frozen=True)
class _Experiment:
    """The outcome of every replication under every method, rule and level."""

    design: Design
    settings: Settings
    results: Arrays
    decisions: dict[tuple[str, float], np.ndarray]
    reused: int

    def cells(self) -> Iterator[tuple[dict[str, Any], Arrays]]:
        """Yield each combination's labels, and its results by replication and point."""
        for (method, alpha), (index, rule) in product(self.decisions, enumerate(self.settings.rules)):
            values = {name: self.results[name][:, index] for name in ("q_y", "q_x", "used_y", "used_x")}
            values["statistic"] = self.results["k"][:, index] / (values["used_y"] * values["used_x"])
            if method == TREND:
                values = {name: self.results[f"{TREND} {name}"][:, index] for name in values}
            if method == "goldman-kaplan":
                values["statistic"] = np.full_like(values["statistic"], np.nan)
            if method == "shen-zhang":
                statistic, used_y, used_x = np.split(self.results[method][:, 1:], 3, axis=1)
                values = {"q_y": used_y, "q_x": used_x, "used_y": used_y, "used_x": used_x, "statistic": statistic}
            labels = {
                "design": self.design.name,
                "method": {"shen-zhang": SHEN_ZHANG, TREND: "default"}.get(method, method),
                "rule": None if self.settings.q or method == "shen-zhang" else rule,
                "alpha": alpha,
            }
            if TREND in self.settings.trends:
                labels["trend"] = TREND if method == TREND else None
            if method != "shen-zhang" or index == 0:
                yield (labels, values | {"at": self.results["at"], "reject": self.decisions[method, alpha][:, index]})

    def frame(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Record on a table how many saved chunks went into it."""
        frame.attrs["reused_chunks"] = self.reused
        return frame


def _run(
    design: str | Design,
    *,
    reps: int,
    seed: int,
    jobs: int = 1,
    n: Any = 1000,
    alpha: Any = 0.10,
    rule: Any = "leave-out",
    method: Any = "default",
    at: Any = None,
    q: Any = None,
    support: int | None = None,
    pilot: int | None = None,
    trend: Any = None,
    cache: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> _Experiment:
    design = _design(design) if at is None else replace(_design(design), at=at)
    reps, jobs = (check_count("reps", reps), -1 if jobs == -1 else check_count("jobs (or -1 for all cores)", jobs))
    settings = Settings(
        n=_sizes(n),
        seed=check_count("seed", seed, 0),
        at=_each("at", design.at, _target),
        alphas=_each("alpha", alpha, check_level),
        rules=_each("rule", rule, lambda value: check_choice("rule", value, RULES))[: None if q is None else 1],
        methods=_each("method", method, lambda value: check_choice("method", value, METHODS + RIVALS)),
        q=None if q is None else check_pair("q", q),
        support=None if support is None else check_count("support", support),
        pilot=None if pilot is None else check_count("pilot", pilot),
        trends=_each("trend", trend, check_trend),
    )
    methods = [*settings.methods] * (None in settings.trends) + [TREND] * (TREND in settings.trends)
    if None not in settings.trends:
        for name in settings.methods:
            check_combination(name, trend=TREND)
    if len(settings.at) > 1 and set(settings.methods) & set(RIVALS):
        raise InputError(f"The rival tests take one target point, but design {design.name} has several.")
    if "shen-zhang" in settings.methods and not design.split:
        raise InputError(f"{SHEN_ZHANG} needs a cutoff, and design {design.name} has none. Try 4a, 4b or 4d.")
    if set(settings.methods) & set(REFINED):  # refuse before the long run, not after it
        refined_law.check_size(1, 1, settings.support or int(run_chunk(design, settings, 0, 1)["support"][0]))
    store = None if cache is None else Store(cache)
    key = f"{design_digest(design, settings.n, settings.seed)} {settings}" if store else ""
    chunks = enumerate(min(CHUNK, reps - start) for start in range(0, reps, CHUNK))
    tasks = [Task(f"{key} {i} {size}", partial(run_chunk, design, settings, i, size), size) for i, size in chunks]
    with workers(jobs, scheduler, store, progress) as pool:
        results = join(pool.run(tasks, f"design {design.name}", "rep"))
        decisions = {case: decide(results, settings, *case, pool) for case in product(methods, settings.alphas)}
    if pool.reused:
        logging.getLogger("csd").info("Design %s reused %d saved chunks.", design.name, pool.reused)
    return _Experiment(design, settings, results, decisions, pool.reused)


def simulate(
    design: str | Design,
    *,
    reps: int,
    seed: int,
    jobs: int = 1,
    n: int | tuple[int, int] = 1000,
    alpha: float | Sequence[float] = 0.10,
    rule: str | Sequence[str] = "leave-out",
    method: str | Sequence[str] = "default",
    at: Any = None,
    q: int | tuple[int, int] | None = None,
    support: int | None = None,
    pilot: int | None = None,
    trend: str | None | Sequence[str | None] = None,
    cache: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Estimate rejection rates and the mean number of neighbours. The defaults are those of Section 6.

    Parameters
    ----------
    design
        A name from "1a" to "7d", or a `Design`.
    reps, seed
        The number of replications, and the seed. The numbers do not depend on `jobs`, `cache` or `scheduler`.
    jobs
        The number of workers; -1 for all cores.
    n
        The size of each sample, or a pair (n_y, n_x). In a split design, one number is the total, which the
        cutoff divides at random; a pair fixes each side.
    alpha, rule, method
        One value or several, as in `csd.dominance_test`; all combinations share the draws. `method` may also
        be "goldman-kaplan" or "shen-zhang" (the reconstruction).
    at
        Replaces the design's target points.
    q, support
        As in `csd.dominance_test`, except that too small a support is simulated and not refused.
    pilot
        Replaces the size of the leave-out set.
    trend
        "linear" runs the default method with a trend, which is ours. `[None, "linear"]` runs it beside every
        `method`, on the same draws. Either adds the column `trend`.
    cache
        A folder for finished chunks. A later call reuses them, and counts them in `attrs["reused_chunks"]`.
    scheduler
        The address of a Dask scheduler, whose workers then replace `jobs`.
    progress
        Whether to show a progress bar. By default, only on a terminal.

    Returns
    -------
    DataFrame
        One row for each method, level and rule, with the columns `design`, `method`, `rule`, `alpha`, `reps`,
        `rejection_rate` (from 0 to 1), `mean_q_y`, `mean_q_x`, and the standard errors `rejection_se`,
        `q_y_se` and `q_x_se`. With several target points, q is averaged over them.

    Examples
    --------
    >>> table = simulate("1a", reps=500, seed=1)
    >>> bool(0.05 < table["rejection_rate"][0] < 0.15), round(table["mean_q_y"][0])
    (True, 46)
    """
    experiment = _run(**locals())
    rows = []
    for labels, values in experiment.cells():
        rate, count = values["reject"].mean(), values["reject"].size
        row = labels | {"reps": count, "rejection_rate": rate, "rejection_se": math.sqrt(rate * (1 - rate) / count)}
        for name in ("q_y", "q_x"):
            sizes = pd.Series(values[name].mean(axis=1))
            row |= {f"mean_{name}": sizes.mean(), f"{name}_se": sizes.sem()}
        rows.append(row)
    return experiment.frame(pd.DataFrame(rows))


def replications(design: str | Design, *, reps: int, seed: int, **options: Any) -> pd.DataFrame:
    """Return what `simulate` averages. It takes the same arguments.

    There is a row for each method, level, rule, `replication` and `point`, with `at`, `q_y`, `q_x`, `used_y`,
    `used_x`, `statistic` (NaN for Goldman-Kaplan) and the replication's overall decision, `reject`.

    Examples
    --------
    >>> len(replications("1c", reps=5, seed=1))
    10
    """
    experiment = _run(design, reps=reps, seed=seed, **options)
    parts = []
    for labels, values in experiment.cells():
        replication, point = np.indices(values["at"].shape)
        columns: dict[str, Any] = {"replication": replication, "point": point, "at": values["at"]} | values
        columns["reject"] = values["reject"][replication]
        parts.append(pd.DataFrame(labels | {name: np.ravel(column) for name, column in columns.items()}))
    return experiment.frame(pd.concat(parts, ignore_index=True))


def draw(
    design: str | Design, replication: int = 0, *, seed: int, n: int | tuple[int, int] = 1000
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the data (y, z_y, x, z_x) that `simulate` uses in one replication.

    Examples
    --------
    >>> y, z_y, x, z_x = draw("4a", seed=1)
    >>> len(y) + len(x), bool(z_x.max() < 0 <= z_y.min())
    (1000, True)
    """
    chunk, row = divmod(check_count("replication", replication, 0), CHUNK)
    stream = batches(_design(design), _sizes(n), check_count("seed", seed, 0), chunk)
    y, x = next(stream)
    while row >= y.count:
        row -= y.count
        y, x = next(stream)
    return (*y.of(row), *x.of(row))
