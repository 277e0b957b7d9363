"""The test in its three forms, and the rule for q."""

from typing import Any

import numpy as np

from csd import _columns, _split, _tuning
from csd._doubts import zero_iqr
from csd._errors import InputError, warn
from csd._neighbours import Sample
from csd._options import Options, check_options
from csd._problem import Problem, check_rows, targets
from csd._result import DominanceResult
from csd._solve import solve


def _test(split: _split.Split, at: Any, options: Options, cutoff: float | None = None) -> DominanceResult:
    for w, q, name in zip(split.w, options.q or (None, None), (split.names.y, split.names.x), strict=True):
        check_rows(w.size, q, f"the sample {name}" if cutoff is None else f"the side {name}")
    rng = np.random.default_rng(options.seed)
    y, x = (
        Sample.sorted(*pair, split.scale.precision, options.ties, rng) for pair in zip(split.w, split.z, strict=True)
    )
    points = targets(at, split.scale, y.z, x.z) if cutoff is None else [cutoff]
    problem = Problem(y, x, points, options, split.names, split.scale, split=cutoff is not None)
    return solve(problem, split.dropped, split.notes)


def dominance_test(
    y: Any,
    z_y: Any,
    x: Any,
    z_x: Any,
    *,
    at: Any,
    alpha: float = 0.05,
    q: int | tuple[int, int] | None = None,
    rule: str = "leave-out",
    ties: str = "all",
    method: str = "default",
    support: int | None = None,
    seed: int | None = None,
) -> DominanceResult:
    """Test that Y dominates X at the target points: F_Y(t | z) <= F_X(t | z) for every t.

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
    rule
        How the rule estimates the dependence of the outcome on the covariate: "leave-out" from the rows that
        cannot be neighbours, "full" from all rows, "rho0" not at all.
    ties
        What to do with rows as far away as the q-th neighbour: keep "all", take the "first" in row order,
        or take some at "random".
    method
        "default"; "refined" or "refined-interior" for outcomes with few values; or "permutation".
    support
        For the refined methods, the smaller number of values that the two outcomes can take. By default, the
        smaller number seen in the two samples.
    seed
        For `ties="random"`. If it is left out, one is drawn and kept in the result.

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
    options = check_options(alpha, q, rule, ties, method, support, seed)
    return _test(_split.two_samples(y, z_y, x, z_x), at, options)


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
    rule: str = "leave-out",
    ties: str = "all",
    method: str = "default",
    support: int | None = None,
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
    at, alpha, q, rule, ties, method, support, seed
        As in `dominance_test`.

    Examples
    --------
    >>> table = {"wage": range(40), "age": [30, 31] * 20, "union": [False] * 20 + [True] * 20}
    >>> group_test("wage", "age", "union", dominant=False, at="median", data=table).reject
    True
    """
    options = check_options(alpha, q, rule, ties, method, support, seed)
    return _test(_split.by_group(outcome, covariate, group, dominant, dominated, data), at, options)


def rd_test(
    outcome: Any,
    running: Any,
    *,
    cutoff: Any,
    dominant: str,
    at_cutoff: str = "above",
    data: Any = None,
    alpha: float = 0.05,
    q: int | tuple[int, int] | None = None,
    rule: str = "leave-out",
    ties: str = "all",
    method: str = "default",
    support: int | None = None,
    seed: int | None = None,
) -> DominanceResult:
    """Test that outcomes on one side of a sharp regression discontinuity dominate those on the other.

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
    data
        A DataFrame, or a dict of columns.
    alpha, q, rule, ties, method, support, seed
        As in `dominance_test`.

    Examples
    --------
    >>> rd_test([1, 2, 3, 4, 5, 6], [-3, -2, -1, 1, 2, 3], cutoff=0, dominant="below", q=3).pvalue
    0.05
    """
    options = check_options(alpha, q, rule, ties, method, support, seed)
    split, position = _split.by_cutoff(outcome, running, cutoff, dominant, at_cutoff, data)
    return _test(split, None, options, position)


def choose_q(
    outcome: Any, covariate: Any, *, at: Any, rule: str = "leave-out", ties: str = "all", seed: int | None = None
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
    options = check_options(0.05, None, rule, ties, "default", None, seed)
    columns = _columns.gather(None, outcome=outcome, covariate=covariate)
    (w,), _ = _columns.outcomes(columns[0])
    (z,), scale = _columns.covariates(columns[1])
    usable = _split.complete(w, z)
    check_rows(int(usable.sum()), None, "the sample")
    sample = Sample.sorted(w[usable], z[usable], scale.precision, ties, np.random.default_rng(options.seed))
    points = targets(at, scale, sample.z)
    if len(points) > 1:
        raise InputError(f"choose_q takes one target point, but got {len(points)}. Call it once for each.")
    for note in [*_split.dropped_note(int((~usable).sum()), columns), *zero_iqr(scale, sample.z)]:
        warn(note)
    return _tuning.choose(sample, points[0], rule, sample.z)
