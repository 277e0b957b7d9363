"""Whether a slope in the covariate or, once that is allowed for, a bend could account for a rejection.

It could if it pushes the gap the right way by enough to matter, and the test that allows for it does not reject.
"""

from dataclasses import replace

import numpy as np

from csd._errors import InputError
from csd._method import bridge_law, local_linear, rule_for_q, sign_flips
from csd._method.arrays import Floats
from csd._method.exact_law import at_most
from csd._method.several_points import AnyComparison
from csd._procedure.problem import Problem
from csd._procedure.weighted import Neighbours, WeightedComparison

MATTERS = 0.01  # a bias of this share of the critical value takes a 5% test to 5.3%
BEND_MATTERS = 0.1  # a bend is estimated less well, and smaller ones would be mostly noise
TOO_STEEP = 0.85  # with this rank correlation inside a window, ranks cannot tell a slope from a jump


def too_steep(side: Neighbours) -> bool:
    """Say whether the outcome is almost a function of the covariate, among enough neighbours to tell."""
    sample, rows = side.sample, side.rows
    return rows.size >= 10 and abs(local_linear.slope_and_bend(sample.w, sample.z, rows)[0]) > TOO_STEEP


def _offsets(problem: Problem, at: float, found: AnyComparison) -> list[float]:
    """Return how far each sample's neighbours lie from the target on average, with its sign."""
    return [
        float(np.average(s.z[rows] - at, weights=s.relative_weights(rows)))
        for s, rows in zip((problem.y, problem.x), found.rows, strict=True)
    ]


def _with_trend(problem: Problem, point: int) -> list[WeightedComparison]:
    """Compare with a line through each CDF: over the trend's own window, and over a wider one that sees slopes better.

    Neither has fewer rows than the test itself used.
    """
    options = replace(problem.options, q=None, trend="linear", method="default")
    sloped = replace(problem, options=options, known_q=None if problem.options.q else problem.rule_q)
    used = np.array([rows.size for rows in problem.found[point].rows])
    window = sloped.sizes[point] if min(problem.y.z.size, problem.x.z.size) >= rule_for_q.Q_MIN else used
    sizes = [np.maximum(used, times * np.array(window)).tolist() for times in (1, local_linear.LOOK)]
    return [sloped.weighted(problem.at[point], *each) for each in sizes]


def _rejects(sloped: WeightedComparison, level: float) -> bool:
    """Decide the test with a trend. Its window has more rows than the user's test, so it saves draws where it can."""
    if sloped.draws is not None and sloped.is_simulated:
        draws = min(sloped.draws, sign_flips.MAX_WORK // (sloped.y.size + sloped.x.size))
        # If p were at the level, 25 of these would reach T. Under 5 or over 60 do so less than once in a million.
        few = round(25 / level)
        if 2 * few < draws and not level / 5 < (p := replace(sloped, draws=few).pvalue()) < 2.5 * level:
            return p < level
        sloped = replace(sloped, draws=draws)
    return at_most(sloped.pvalue(), level)


def _slope(problem: Problem, point: int, level: float) -> str | None:
    found, names = problem.found[point], problem.names
    offsets, scale = _offsets(problem, problem.at[point], found), problem.scale
    if offsets[0] == offsets[1]:
        return None
    try:
        sloped, wider = _with_trend(problem, point)
    except InputError:
        if abs(offsets[0] - offsets[1]) < 0.1 * max(np.ptp(problem.y.z), np.ptp(problem.x.z)):
            return None
        return (
            f"The two samples' neighbours lie at different values of {scale.name!r}, so a slope could account for "
            'this rejection. The data near the target are too coarse for trend="linear" to check that.'
        )
    t, f_y, f_x = found.cdfs
    peak = t[np.argmax(f_y - f_x)]
    slopes = [[s.slope @ (s.outcomes <= peak) for s in fit.sides if s.slope is not None] for fit in (sloped, wider)]
    bias = max(y * offsets[0] - x * offsets[1] for y, x in slopes)
    if bias > MATTERS * found.critical_value(level) and not _rejects(sloped, level):
        return (
            f"A slope of {names.outcome!r} in {scale.name!r} could account for this rejection: the neighbours lie off "
            'the target, and the test no longer rejects once a line is fitted. Pass trend="linear" to allow for it.'
        )
    if offsets[0] * offsets[1] <= 0 and any(map(too_steep, sloped.sides)):
        return (
            f"Near the target {names.outcome!r} is almost a function of {scale.name!r}, so a slope could account for "
            'this rejection. Even trend="linear" cannot tell so steep a slope from a jump: plot the data.'
        )
    return None


def _line_bias(side: Neighbours, at: float) -> tuple[Floats, Floats]:
    """Return sorted outcomes, and weights whose running sum estimates the bias of the line at each.

    That bias is sum(w d^2) times the CDF's coefficient on d^2, which a parabola through twice as many rows gives.
    """
    s = side.sample
    lo, hi, _ = local_linear.line_window(s.z, at, 2 * side.rows.size, s.precision)
    rows, reach = local_linear.within(s.by_outcome, lo, hi), np.abs(side.d).max()
    bend = local_linear.bend_weights((s.z[rows] - at) / reach, s.relative_weights(rows))
    return s.w[rows], (side.weight * (side.d / reach) ** 2).sum() * bend


def _bend(problem: Problem, point: int, level: float) -> str | None:
    found = problem.found[point]
    assert isinstance(found, WeightedComparison)
    y, x = (_line_bias(side, problem.at[point]) for side in found.sides)
    bias, critical = bridge_law.largest_gap(*bridge_law.weighted_cdfs(*y, *x)[1:]), found.critical_value(level)
    if bias <= max(BEND_MATTERS * critical, found.statistic - critical):
        return None
    return (
        f"A bend in the slope could account for this rejection: the CDF of {problem.names.outcome!r} is not straight "
        f"in {problem.scale.name!r} over the window, which may add {bias:.2g} to the gap. A finer measure of "
        f"{problem.scale.name!r} or a smaller q= narrows the window. Failing that, treat the result as undecided."
    )


def about_slope(problem: Problem, level: float) -> list[str]:
    """Say so if a slope or a bend could account for the rejection at every point that rejects."""
    doubts, check = [], _slope if problem.options.trend is None else _bend
    for point, found in enumerate(problem.found):
        if at_most(found.pvalue(), level):
            if (doubt := check(problem, point, level)) is None:
                return []
            doubts.append(doubt)
    return doubts[:1]
