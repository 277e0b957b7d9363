"""The public functions: the test in its three forms, the rule for q, and the null law."""

import math
from typing import Any

import numpy as np

from csd._descriptions import (
    AT,
    CLUSTER_AND_WEIGHTS,
    CUTOFF,
    DATA,
    DOMINANT_SIDE,
    RULE,
    TEST_OPTIONS,
    TEST_RESULT,
    TIES,
)
from csd._docstrings import shared
from csd._errors import InputError, warn
from csd._input import samples
from csd._input.containers import gather
from csd._input.covariates import by_role
from csd._input.options import (
    DRAWS,
    Method,
    Options,
    Rule,
    Side,
    Ties,
    Trend,
    check_count,
    check_level,
    check_options,
    is_real,
)
from csd._input.sampling import dropped_note
from csd._method import exact_law, refined_law, rule_for_q
from csd._method.sample import Sample
from csd._procedure.choices import with_choices
from csd._procedure.doubts import zero_iqr
from csd._procedure.problem import Problem, check_rows, check_weights
from csd._procedure.targets import check_targets, locate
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
    check_weights(problem)
    problem, notes = with_choices(problem)
    return report(problem, split.dropped, [*split.notes, *notes])


@shared(at=AT, options=TEST_OPTIONS, result=TEST_RESULT)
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
    """Test that one sample's outcomes dominate another's at the target points.

    The null is that Y dominates X: `F_Y(t | z) <= F_X(t | z)` for every outcome t, where z is the target. The test
    compares each sample's neighbours, the rows whose covariate is nearest the target. A small p-value says that Y is
    too often low.

    Parameters
    ----------
    y
        The outcomes of the sample that dominates under the null: numbers, booleans, dates or ordered categories.
    z_y
        The covariate of each row of `y`: numbers, booleans, dates or durations.
    x
        The outcomes of the other sample. It must be independent of the first, unless `cluster` says what they share.
    z_x
        The covariate of each row of `x`.
    {at}
    {options}
    cluster
        A pair of columns, for Y and for X, in which rows that are not independent share a label of any type. A label
        that occurs in both is one cluster. The p-value then allows for them.
    weights
        A pair of columns of sampling weights, for Y and for X. None in one place means equal weights. Only their ratios
        within a sample matter, and a weight of zero is no row. Negative and infinite weights are errors. The rule for q
        and estimated target points ignore the weights.

    {result}

    Examples
    --------
    >>> import csd
    >>> z = [1, 2, 3, 4, 5, 6, 7]
    >>> csd.dominance_test([0, 1, 2, 3, 4, 5, 6], z, [9, 8, 7, 6, 5, 4, 3], z, at=4, q=3)
    H0: at covariate = 4, y dominates x
    Rejected at 5%: T = 1.000 > 0.667, p = 0.05
    Neighbours: 3 y, 3 x (within 1 of the target)
    Dominance fails for outcome in [4, 5)
    """
    options = check_options(alpha, q, rule, ties, method, support, cluster, weights, trend, draws, seed, bandwidth)
    return _test(samples.two_samples(y, z_y, x, z_x, cluster, weights), at, options)


@shared(at=AT, data=DATA, options=TEST_OPTIONS, sampling=CLUSTER_AND_WEIGHTS, result=TEST_RESULT)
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

    The null is `F_Y(t | z) <= F_X(t | z)` for every outcome t, where Y is the dominant group and z is the target. The
    test compares each group's neighbours, the rows whose covariate is nearest the target. A small p-value says that the
    group named as dominant is too often low.

    Parameters
    ----------
    outcome
        The outcome, as a column or its name in `data`: numbers, booleans, dates or ordered categories.
    covariate
        The covariate, as a column or its name in `data`: numbers, booleans, dates or durations.
    group
        Each row's group, as a column or its name in `data`: numbers, text, booleans or categories.
    dominant
        The group that dominates under the null. It plays Y. A test can only refute, so name the group that you suspect
        is lower.
    dominated
        The group to compare it with, which plays X. It is needed only if there are more than two.
    {at}
    {data}
    {options}
    {sampling}

    {result}

    Examples
    --------
    >>> import csd
    >>> workers = {"wage": range(40), "age": [30, 31] * 20, "union": [False] * 20 + [True] * 20}
    >>> csd.group_test("wage", "age", "union", dominant=False, at="median", data=workers).reject
    True
    """
    options = check_options(alpha, q, rule, ties, method, support, cluster, weights, trend, draws, seed, bandwidth)
    split = samples.by_group(outcome, covariate, group, dominant, dominated, data, cluster=cluster, weights=weights)
    return _test(split, at, options)


@shared(
    cutoff=CUTOFF,
    dominant=DOMINANT_SIDE,
    data=DATA,
    options=TEST_OPTIONS,
    sampling=CLUSTER_AND_WEIGHTS,
    result=TEST_RESULT,
)
def rd_test(
    outcome: Any,
    running: Any,
    *,
    cutoff: Any,
    dominant: Side,
    at_cutoff: Side = "above",
    donut: Any = None,
    treatment: Any = None,
    covariates: Any = None,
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

    The two sides are the samples, the running variable is the covariate, and the cutoff is the target point z. The null
    is `F_Y(t | z) <= F_X(t | z)` for every outcome t, where Y is the dominant side. By default the test fits a
    bias-corrected line to each side's CDF, so that a slope does not pass for a jump. A small p-value says that the side
    named as dominant is too often low.

    Parameters
    ----------
    outcome
        The outcome, as a column or its name in `data`: numbers, booleans, dates or ordered categories.
    {cutoff}
    {dominant}
    donut
        Leave out the rows nearer to the cutoff than this number or duration. Distances still count from the cutoff.
    treatment
        In a fuzzy design, a column or its name that is 1, True or "yes" for the treated. Rows that lack it are dropped,
        and the p-value otherwise stays as it is. The result gains `first_stage` and `compliers()`, and its
        `quantile_effects()` and `mean_effect()` become the effects on compliers.
    covariates
        Columns to adjust the line for, which should be fixed before the treatment: a list of names in `data`, or else a
        table or a list of columns. Text and categories become indicators, and redundant columns count for nothing. Rows
        that lack a value are dropped. The limit is 200 columns, and one for every five rows within the bandwidth.
    {data}
    {options}
    {sampling}

    {result}

    Examples
    --------
    >>> import csd
    >>> pupils = {"grade": [1, 2, 3, 4, 5, 6], "score": [-3, -2, -1, 1, 2, 3]}
    >>> result = csd.rd_test("grade", "score", cutoff=0, dominant="below", q=3, data=pupils)
    >>> result.reject, result.pvalue
    (True, 0.05)
    """
    options = check_options(alpha, q, rule, ties, method, support, cluster, weights, trend, draws, seed, bandwidth)
    more = {"treatment": treatment, "cluster": cluster, "weights": weights} | by_role(covariates, data)
    return _test(samples.by_cutoff(outcome, running, cutoff, dominant, at_cutoff, data, donut, **more), None, options)


@shared(rule=RULE, ties=TIES)
def choose_q(
    outcome: Any, covariate: Any, *, at: Any, rule: Rule = "leave-out", ties: Ties = "all", seed: int | None = None
) -> int:
    """Return the number of neighbours that the paper's rule chooses for one sample.

    The rule uses the covariate's median and interquartile range. Here they are the sample's own, as for two groups. At
    a cutoff the test pools them over both sides, so its q can differ.

    Parameters
    ----------
    outcome
        The sample's outcomes: numbers, booleans, dates or ordered categories.
    covariate
        The covariate of each row: numbers, booleans, dates or durations. At least 10 rows must be complete.
    at
        One target point: a number, a date, "median", or a `csd.Quantile` of the covariate.
    {rule}
    {ties}
    seed
        The seed of `ties="random"`. By default one is drawn.

    Returns
    -------
    int
        The number q, which is at least 10. A test may use more rows, if some are tied in distance.

    Examples
    --------
    >>> import csd
    >>> csd.choose_q(range(1000), range(1000), at="median", rule="rho0")
    76
    """
    options = check_options(rule=rule, ties=ties, seed=seed)
    columns = gather(None, outcome=outcome, covariate=covariate)
    (rows,), _, scale, notes = samples.as_rows(columns)
    usable, lost = samples.usable_rows(rows)
    check_rows(int(usable.sum()), None, "the sample")
    sample = Sample.sorted(
        rows["w"][usable], rows["z"][usable], scale.precision, ties, np.random.default_rng(options.seed)
    )
    no_other_side = sample.z[:0]
    points = locate(check_targets(at, scale), scale, sample.z, no_other_side)
    if len(points) > 1:
        raise InputError(f"choose_q takes one target point, but got {len(points)}. Call it once for each.")
    for note in [
        *notes,
        *dropped_note(int(lost.sum()), list(columns.values())),
        *zero_iqr(scale, sample.z, no_other_side),
    ]:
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
    q_y
        The number of neighbours from the dominant sample.
    q_x
        The number of neighbours from the other sample.
    alpha
        The level of the test, strictly between 0 and 1.
    support
        The smaller number of values that the two outcomes can take, up to 50. If it is given, the result is the refined
        critical value of the paper's Section 5.2.

    Returns
    -------
    float
        The critical value, as a gap between two CDFs. Past the limit of the exact law, where `q_y q_x` is over 500
        million or one side over 5 million, it comes from the limiting formula, with a warning.

    Examples
    --------
    >>> import csd
    >>> csd.critical_value(70, 70, 0.05)
    0.2
    >>> csd.critical_value(10, 10, 0.10), csd.critical_value(10, 10, 0.10, support=2)
    (0.4, 0.3)
    """
    alpha = check_level(alpha)
    m, n, r = _check_sizes(q_y, q_x, support)
    k = exact_law.critical(m, n, alpha) if r is None else refined_law.critical(m, n, r, alpha)
    return k / (m * n)


def null_pvalue(statistic: float, q_y: int, q_x: int, *, support: int | None = None) -> float:
    """Return the exact p-value of a statistic.

    Parameters
    ----------
    statistic
        The largest gap `F_Y - F_X` between the neighbours' CDFs, unscaled. A value within floating-point rounding of an
        attainable gap is taken to be that gap.
    q_y
        The number of neighbours from the dominant sample.
    q_x
        The number of neighbours from the other sample.
    support
        The smaller number of values that the two outcomes can take, up to 50. If it is given, the result is the p-value
        of the refined test of the paper's Section 5.2.

    Returns
    -------
    float
        The chance of a gap at least this large between two samples from one continuous law. With `support`, the gap is
        read only at that many points, placed where the chance is largest.

    Examples
    --------
    >>> import csd
    >>> csd.null_pvalue(1.0, 3, 3)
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
