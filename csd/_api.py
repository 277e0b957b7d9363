"""The public functions: the test in its three forms, the rule for q, and the null law."""

import math
from typing import Any

import numpy as np

from csd._errors import InputError, warn
from csd._input import samples
from csd._input.columns import covariates, gather, outcomes
from csd._input.missing import complete, dropped_note
from csd._input.options import DRAWS, Method, Options, Rule, Side, Ties, Trend, check_count, check_level, check_options
from csd._input.reals import is_real
from csd._input.targets import check_targets, locate
from csd._method import exact_law, refined_law, rule_for_q
from csd._method.sample import Sample
from csd._procedure.doubts import zero_iqr
from csd._procedure.problem import Problem, check_rows
from csd._results.result import DominanceResult, report


def _test(split: samples.Split, at: Any, options: Options) -> DominanceResult:
    """Sort the two samples, find the target points unless they are a cutoff, and test."""
    names, scale, cutoff = split.names, split.scale, split.cutoff
    kind = "sample" if cutoff is None else "side"
    q_y, q_x = options.least_rows
    check_rows(split.y["z"].size, q_y, f"the {kind} {names.y}")
    check_rows(split.x["z"].size, q_x, f"the {kind} {names.x}")
    rng = np.random.default_rng(options.seed)
    ties = options.ties if options.trend is None else "all"
    y = Sample.sorted(precision=scale.precision, ties=ties, rng=rng, **split.y)
    x = Sample.sorted(precision=scale.precision, ties=ties, rng=rng, **split.x)
    targets = locate(check_targets(at, scale), scale, y.z, x.z) if cutoff is None else [cutoff]
    with_dropped = y.with_dropped(**split.incomplete[0]), x.with_dropped(**split.incomplete[1])
    problem = Problem(y, x, targets, options, names, scale, split.at_cutoff, split.donut, with_dropped=with_dropped)
    return report(problem, split.dropped, split.notes)


def dominance_test(
    y: Any,
    z_y: Any,
    x: Any,
    z_x: Any,
    *,
    at: Any,
    alpha: float = 0.05,
    q: int | tuple[int, int] | None = None,
    bandwidth: Any = None,
    rule: Rule = "leave-out",
    ties: Ties = "all",
    method: Method = "default",
    support: int | None = None,
    cluster: Any = None,
    weights: Any = None,
    trend: Trend | None = None,
    draws: int = DRAWS,
    seed: int | None = None,
) -> DominanceResult:
    """Test that Y dominates X at the target points: F_Y(t | z) <= F_X(t | z) for every t.

    The default is the paper's test. `cluster`, `weights` and `trend` select methods of our own, which combine.

    Parameters
    ----------
    y, z_y
        Outcomes and covariates of the sample that dominates under the null.
    x, z_x
        Those of the other sample, which must be independent of the first.
    at
        The target point: a number, a date, "median", a `Quantile` of the pooled covariate, or a list of these.
    alpha
        The level.
    q
        The number of neighbours, or a pair (q_y, q_x). By default the rule chooses.
    bandwidth
        In place of `q`, take the rows within this distance of the target, ends included. It is a number in the
        covariate's units, a duration such as "30 days", or a pair for Y and for X. A number means days for dates.
    rule
        How the rule estimates the dependence of the outcome on the covariate: "leave-out" from the rows that
        cannot be neighbours, "full" from all rows, "rho0" not at all.
    ties
        What to do with rows as far away as the q-th neighbour: keep "all", take the "first" in row order,
        or take some at "random".
    method
        "default" is the paper's test. With tied outcomes "permutation" has more power: it rejects whenever the default
        does. "refined" and "refined-interior" are for outcomes with few values.
    support
        For the refined methods, the smaller number of values that the two outcomes can take. By default, the
        smaller number seen in the two samples; if many were seen only once, the permutation test must also reject.
    cluster
        A pair of columns, for Y and for X, in which rows that are not independent share a label. A label that
        occurs in both is one cluster. The p-value then comes from flipping the clusters' signs.
    weights
        A pair of columns of sampling weights; None in one place means equal weights. Only their ratios within a
        sample matter, and a weight of zero is no row. Quantiles in `at` are unweighted.
    trend
        "linear" allows for the outcome's slope in the covariate, by fitting a line to each CDF. The window grows
        from the rule's q, or is the `q` or `bandwidth` that is given; tied rows are always kept.
    draws
        The number of random signs behind a p-value with clusters or weights.
    seed
        Drives those signs and `ties="random"`. By default it is 0, but random ties draw one, which the result keeps.

    Returns
    -------
    DominanceResult

    Raises
    ------
    InputError
        If the data or an option cannot be used.

    Examples
    --------
    >>> z = [1, 2, 3, 4, 5, 6, 7]
    >>> dominance_test([0, 1, 2, 3, 4, 5, 6], z, [9, 8, 7, 6, 5, 4, 3], z, at=4, q=3)
    H0: at covariate = 4, y dominates x
    Rejected at 5%: T = 1.000 > 0.667, p = 0.05
    Neighbours: 3 y, 3 x (within 1 of the target)
    Dominance fails for outcome in [4, 5)
    """
    options = check_options(alpha, q, rule, ties, method, support, cluster, weights, trend, draws, seed, bandwidth)
    return _test(samples.two_samples(y, z_y, x, z_x, cluster, weights), at, options)


def group_test(
    outcome: Any,
    covariate: Any,
    group: Any,
    *,
    dominant: Any,
    dominated: Any = None,
    at: Any,
    data: Any = None,
    alpha: float = 0.05,
    q: int | tuple[int, int] | None = None,
    bandwidth: Any = None,
    rule: Rule = "leave-out",
    ties: Ties = "all",
    method: Method = "default",
    support: int | None = None,
    cluster: Any = None,
    weights: Any = None,
    trend: Trend | None = None,
    draws: int = DRAWS,
    seed: int | None = None,
) -> DominanceResult:
    """Test that one group's outcomes dominate another's at the target points.

    Parameters
    ----------
    outcome, covariate, group
        Three columns, or their names in `data`.
    dominant
        The group that dominates under the null. It plays Y.
    dominated
        The group to compare it with; needed only if there are more than two.
    data
        A DataFrame, or a dict of columns.
    cluster, weights
        A column each, or its name in `data`. They mean what they do in `dominance_test`.
    at, alpha, q, bandwidth, rule, ties, method, support, trend, draws, seed
        As in `dominance_test`.

    Examples
    --------
    >>> table = {"wage": range(40), "age": [30, 31] * 20, "union": [False] * 20 + [True] * 20}
    >>> group_test("wage", "age", "union", dominant=False, at="median", data=table).reject
    True
    """
    options = check_options(alpha, q, rule, ties, method, support, cluster, weights, trend, draws, seed, bandwidth)
    return _test(samples.by_group(outcome, covariate, group, dominant, dominated, data, cluster, weights), at, options)


def rd_test(
    outcome: Any,
    running: Any,
    *,
    cutoff: Any,
    dominant: Side,
    at_cutoff: Side = "above",
    donut: Any = None,
    treatment: Any = None,
    data: Any = None,
    alpha: float = 0.05,
    q: int | tuple[int, int] | None = None,
    bandwidth: Any = None,
    rule: Rule = "leave-out",
    ties: Ties = "all",
    method: Method = "default",
    support: int | None = None,
    cluster: Any = None,
    weights: Any = None,
    trend: Trend | None = None,
    draws: int = DRAWS,
    seed: int | None = None,
) -> DominanceResult:
    """Test that outcomes on one side of a regression discontinuity dominate those on the other.

    Parameters
    ----------
    outcome, running
        Two columns, or their names in `data`.
    cutoff
        The target point: a number, or a date.
    dominant
        The side that dominates under the null, "below" or "above". It plays Y.
    at_cutoff
        The side that gets the rows exactly at the cutoff.
    donut
        Leave out the rows nearer to the cutoff than this number or duration. Distances still count from the cutoff.
    treatment
        In a fuzzy design, a column or its name that is 1 or True for the treated. The p-value stays as it is. The
        result gains the first stage and `compliers()`, and `quantile_effects()` becomes the effect on compliers.
    data
        A DataFrame, or a dict of columns.
    cluster, weights
        A column each, or its name in `data`. They mean what they do in `dominance_test`.
    alpha, q, bandwidth, rule, ties, method, support, trend, draws, seed
        As in `dominance_test`.

    Examples
    --------
    >>> rd_test([1, 2, 3, 4, 5, 6], [-3, -2, -1, 1, 2, 3], cutoff=0, dominant="below", q=3).pvalue
    0.05
    """
    options = check_options(alpha, q, rule, ties, method, support, cluster, weights, trend, draws, seed, bandwidth)
    split = samples.by_cutoff(outcome, running, cutoff, dominant, at_cutoff, data, cluster, weights, treatment, donut)
    return _test(split, None, options)


def choose_q(
    outcome: Any, covariate: Any, *, at: Any, rule: Rule = "leave-out", ties: Ties = "all", seed: int | None = None
) -> int:
    """Return the number of neighbours that the paper's rule chooses for one sample.

    The median and IQR are the sample's own, as in `dominance_test`; `rd_test` pools them over both sides.

    Parameters
    ----------
    outcome, covariate
        The sample.
    at, rule, ties, seed
        As in `dominance_test`, with one target point.

    Examples
    --------
    >>> choose_q(range(1000), range(1000), at="median", rule="rho0")
    76
    """
    options = check_options(rule=rule, ties=ties, seed=seed)
    columns = gather(None, outcome=outcome, covariate=covariate)
    (w,), _ = outcomes(columns[0])
    (z,), scale = covariates(columns[1])
    usable = complete(w, z)
    check_rows(int(usable.sum()), None, "the sample")
    sample = Sample.sorted(w[usable], z[usable], scale.precision, ties, np.random.default_rng(options.seed))
    no_other_side = sample.z[:0]
    points = locate(check_targets(at, scale), scale, sample.z, no_other_side)
    if len(points) > 1:
        raise InputError(f"choose_q takes one target point, but got {len(points)}. Call it once for each.")
    for note in [*dropped_note(int((~usable).sum()), columns), *zero_iqr(scale, sample.z, no_other_side)]:
        warn(note)
    return rule_for_q.choose(sample, no_other_side, points[0], rule)


def _check_sizes(q_y: int, q_x: int, support: int | None) -> tuple[int, int, int | None]:
    m, n = check_count("q_y", q_y), check_count("q_x", q_x)
    if support is not None:
        support = check_count("support", support)
        refined_law.check_size(m, n, support)
    elif not exact_law.is_exact(m, n):
        warn(exact_law.ASYMPTOTIC.format(m=m, n=n))
    return m, n, support


def critical_value(q_y: int, q_x: int, alpha: float, *, support: int | None = None) -> float:
    """Return the exact critical value. The test rejects when the statistic is strictly larger.

    Parameters
    ----------
    q_y, q_x
        The numbers of neighbours in the two samples.
    alpha
        The level.
    support
        The smaller number of values that the two outcomes can take. If given, the result is the refined
        critical value of Section 5.2.

    Examples
    --------
    >>> critical_value(70, 70, 0.05)
    0.2
    >>> critical_value(10, 10, 0.10), critical_value(10, 10, 0.10, support=2)
    (0.4, 0.3)
    """
    alpha = check_level(alpha)
    m, n, r = _check_sizes(q_y, q_x, support)
    k = exact_law.critical(m, n, alpha) if r is None else refined_law.critical(m, n, r, alpha)
    return k / (m * n)


def null_pvalue(statistic: float, q_y: int, q_x: int, *, support: int | None = None) -> float:
    """Return the exact p-value, P(sup Delta >= statistic).

    Parameters
    ----------
    statistic
        The largest value of F_Y - F_X, unscaled. A value within floating-point rounding of an attainable gap
        is taken to be that gap.
    q_y, q_x, support
        As in `critical_value`.

    Examples
    --------
    >>> null_pvalue(1.0, 3, 3)
    0.05
    """
    if not is_real(statistic) or not -1 <= statistic <= 1 + 1e-12:
        raise InputError(
            f"statistic must be a gap between two CDFs, from -1 to 1, but is {statistic!r}. "
            "Pass it without the factor sqrt(q_y q_x / q)."
        )
    m, n, r = _check_sizes(q_y, q_x, support)
    rounding = 1e-7 if isinstance(statistic, np.float32 | np.float16) else 1e-13
    k = math.ceil((float(statistic) - rounding) * m * n)
    if r is None:
        return exact_law.tail(k, m, n)
    if refined_law.is_bounded(k, m, n):
        warn(refined_law.BOUNDED)
    return refined_law.tail(k, m, n, r)
