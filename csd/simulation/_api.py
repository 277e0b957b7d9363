"""Run a Monte Carlo experiment."""

import inspect
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from types import SimpleNamespace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from csd._descriptions import DESIGN, EXPERIMENT_OPTIONS, REPLICATIONS, SAMPLE_SIZES
from csd._docstrings import shared
from csd._errors import InputError, suggestion
from csd._input.options import Method, Options, Rule, Trend, as_list, check_count, check_options, check_pair
from csd._method.arrays import Bools, Floats
from csd._procedure.targets import check_targets
from csd.comparators._shen_zhang import NAME as SHEN_ZHANG
from csd.simulation._chunk import COLUMNS, Arrays, Plan, family
from csd.simulation._designs import DESIGNS, Design
from csd.simulation._draws import CHUNK, SampleSizes, batches, rows_of
from csd.simulation._loops import SCALE
from csd.simulation._workers import run_chunks

Rival = Literal["goldman-kaplan", "shen-zhang"]
RIVALS = get_args(Rival)
Tabulated = tuple[dict[str, Any], Arrays, Bools]  # a test's labels, its numbers by replication and point, its decisions


def _design(design: str | Design) -> Design:
    if isinstance(design, Design):
        return design
    if not isinstance(design, str) or design not in DESIGNS:
        raise InputError(f"There is no design {design!r}. {suggestion(design, DESIGNS)} Or pass a Design.")
    return DESIGNS[design]


def _sizes(n: Any) -> SampleSizes:
    return check_pair("n", n) if np.ndim(n) else check_count("n", n)


def _several(name: str, value: Any) -> list[Any]:
    """Return the values of an option that may have several."""
    values = as_list(value)
    if not values or len(set(map(str, values))) < len(values):
        raise InputError(f"{name} must hold one or more different values, but is {value!r}.")
    return values


def _tests(
    alphas: list[Any], rules: list[Any], methods: list[Any], trends: list[Any], **fixed: Any
) -> tuple[Options, ...]:
    """Return the options of each test, in the order of the table's rows."""
    if None in trends:  # a trend then runs beside every method, with the paper's unless the default is among them
        base = "default" if "default" in methods else "paper"
        pairs = [*product(methods, [None]), *((base, kind) for kind in trends if kind is not None)]
    else:
        pairs = list(product(methods, trends))
    tests = []
    for (method, trend), alpha, rule in product(pairs, alphas, rules):
        options = check_options(alpha=alpha, rule=rule, method=method, trend=trend, rivals=RIVALS, **fixed)
        if _uses_rule(options) or rule == rules[0]:
            tests.append(options)
    return tuple(tests)


def _uses_rule(options: Options) -> bool:
    return options.uses_rule and options.method != "shen-zhang"


def _check_rivals(design: Design, plan: Plan) -> None:
    methods: set[str] = {options.method for options in plan.tests}
    if len(plan.targets) > 1 and methods & set(RIVALS):
        raise InputError(f"The rival tests take one target point, but design {design.name} has several.")
    if "shen-zhang" in methods and not design.split:
        raise InputError(f"{SHEN_ZHANG} needs a cutoff, and design {design.name} has none. Try 4a, 4b or 4d.")


def _run(tabulate: Callable[[list[Tabulated]], pd.DataFrame], asked: SimpleNamespace) -> pd.DataFrame:
    """Run the experiment that the arguments of `simulate` describe, and make a table of its tests."""
    design = _design(asked.design) if asked.at is None else replace(_design(asked.design), at=asked.at)
    jobs = -1 if asked.jobs == -1 else check_count("jobs (or -1 for all cores)", asked.jobs)
    alphas, rules = _several("alpha", asked.alpha), _several("rule", asked.rule)
    methods, trends = _several("method", asked.method), _several("trend", asked.trend)
    plan = Plan(
        n=_sizes(asked.n),
        seed=check_count("seed", asked.seed, 0),
        targets=tuple(check_targets(design.at, SCALE)),
        pilot=None if asked.pilot is None else check_count("pilot", asked.pilot),
        tests=_tests(alphas, rules, methods, trends, q=asked.q, support=asked.support),
    )
    _check_rivals(design, plan)
    reps = check_count("reps", asked.reps)
    results, reused = run_chunks(design, plan, reps, jobs, asked.cache, asked.scheduler, asked.progress)
    parts = []
    for options in plan.tests:
        labels: dict[str, Any] = {
            "design": design.name,
            "method": {"shen-zhang": SHEN_ZHANG}.get(options.method, options.method),
            "rule": options.rule if _uses_rule(options) else None,
            "alpha": options.alpha,
        }
        if trends != [None]:
            labels["trend"] = options.trend
        values = {"at": results["at"]} | {name: results[f"{family(options)} {name}"] for name in COLUMNS}
        reject = results[f"{family(options)} reject"][:, plan.alphas.index(options.alpha)]
        parts.append((labels, values, reject))
    table = tabulate(parts)
    table.attrs["reused_chunks"] = reused
    return table


def _averages(tests: list[Tabulated]) -> pd.DataFrame:
    rows = []
    for labels, values, reject in tests:
        rate, count = reject.mean(), reject.size
        row = labels | {"reps": count, "rejection_rate": rate, "rejection_se": math.sqrt(rate * (1 - rate) / count)}
        for name in ("q_y", "q_x"):
            sizes = pd.Series(values[name].mean(axis=1))
            row |= {f"mean_{name}": sizes.mean(), f"{name}_se": sizes.sem()}
        rows.append(row)
    return pd.DataFrame(rows)


def _in_full(tests: list[Tabulated]) -> pd.DataFrame:
    parts = []
    for labels, values, reject in tests:
        replication, point = np.indices(values["at"].shape)
        columns = {"replication": replication, "point": point, **values, "reject": reject[replication]}
        parts.append(pd.DataFrame(labels | {name: column.ravel() for name, column in columns.items()}))
    return pd.concat(parts, ignore_index=True)


@shared(design=DESIGN, replications=REPLICATIONS, options=EXPERIMENT_OPTIONS)
def simulate(
    design: str | Design,
    *,
    reps: int,
    seed: int,
    jobs: int = 1,
    n: int | tuple[int, int] = 1000,
    alpha: float | Sequence[float] = 0.10,
    rule: Rule | Sequence[Rule] = "leave-out",
    method: Method | Rival | Sequence[Method | Rival] = "paper",
    at: Any = None,
    q: int | tuple[int, int] | None = None,
    support: int | None = None,
    pilot: int | None = None,
    trend: Trend | None | Sequence[Trend | None] = None,
    cache: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Estimate a test's size or power in a design, and its mean number of neighbours.

    Every combination of the levels, rules and methods runs on the same draws. The defaults are those of the paper's
    Section 6.

    Parameters
    ----------
    {design}
    {replications}
    {options}

    Returns
    -------
    pandas.DataFrame
        One row for each method, level and rule, with the columns `design`, `method`, `rule`, `alpha`, `reps`,
        `rejection_rate` (from 0 to 1), `mean_q_y`, `mean_q_x`, and the standard errors `rejection_se`, `q_y_se` and
        `q_x_se`. With several target points, q is averaged over them.

    Examples
    --------
    >>> from csd.simulation import simulate
    >>> table = simulate("1a", reps=500, seed=1)
    >>> bool(0.05 < table["rejection_rate"][0] < 0.15), round(table["mean_q_y"][0])
    (True, 46)
    """
    return _run(_averages, SimpleNamespace(**locals()))


@shared(design=DESIGN, replications=REPLICATIONS, options=EXPERIMENT_OPTIONS)
def replications(design: str | Design, *, reps: int, seed: int, **options: Any) -> pd.DataFrame:
    """Return the test in each replication of a design, which is what `simulate` averages.

    Every combination of the levels, rules and methods runs on the same draws.

    Parameters
    ----------
    {design}
    {replications}
    **options
        Any of the other parameters below, by name.

    Other Parameters
    ----------------
    {options}

    Returns
    -------
    pandas.DataFrame
        One row for each `method`, `alpha`, `rule`, `replication` and `point`, the last two numbered from 0. It has the
        `design`, the target `at`, the neighbours asked for (`q_y`, `q_x`) and used (`used_y`, `used_x`), and the
        `statistic`, which is NaN for Goldman-Kaplan. `reject` is the replication's decision over all its points.

    Examples
    --------
    >>> from csd.simulation import replications
    >>> replications("1c", reps=2, seed=1)[["replication", "point", "at"]]
       replication  point    at
    0            0      0  0.25
    1            0      1  0.75
    2            1      0  0.25
    3            1      1  0.75
    """
    asked = inspect.signature(simulate).bind(design, reps=reps, seed=seed, **options)
    asked.apply_defaults()
    return _run(_in_full, SimpleNamespace(**asked.arguments))


@shared(design=DESIGN, n=SAMPLE_SIZES)
def draw(
    design: str | Design, replication: int = 0, *, seed: int, n: int | tuple[int, int] = 1000
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the data that `simulate` uses in one replication.

    Parameters
    ----------
    {design}
    replication
        The number of the replication, counted from 0.
    seed
        The seed of the whole experiment.
    {n}

    Returns
    -------
    y : numpy.ndarray
        The outcomes of the sample that dominates under the null.
    z_y : numpy.ndarray
        The covariate of each row of `y`.
    x : numpy.ndarray
        The outcomes of the other sample.
    z_x : numpy.ndarray
        The covariate of each row of `x`.

    Examples
    --------
    >>> from csd.simulation import draw
    >>> y, z_y, x, z_x = draw("4a", seed=1)
    >>> len(y) + len(x), bool(z_x.max() < 0 <= z_y.min())
    (1000, True)
    """
    chunk, row = divmod(check_count("replication", replication, 0), CHUNK)
    for y, x in batches(_design(design), _sizes(n), check_count("seed", seed, 0), chunk, row + 1):
        last = *rows_of(y, y.replications - 1), *rows_of(x, x.replications - 1)
    return last
