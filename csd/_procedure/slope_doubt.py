"""Whether a slope in the covariate or, once that is allowed for, a bend could account for a rejection.

It could if it pushes the gap the right way by enough to matter, and the test that allows for it does not reject.
"""

import numpy as np

from csd._errors import InputError, option
from csd._method import bridge_law, local_linear, rule_for_q
from csd._method.arrays import Floats
from csd._procedure.comparison import Comparison
from csd._procedure.neighbours import Neighbours
from csd._procedure.problem import Problem

MATTERS = 0.01  # a bias of this share of the critical value takes a 5% test to 5.3%
BEND_MATTERS = 0.1  # a bend is estimated less well, and smaller ones would be mostly noise
TILT_MATTERS = 0.5  # in standard errors of the gap; the intervals have room for about this much bias
TILT_IS_CLEAR = 2.5  # in standard errors of the fitted bias
TOO_STEEP = 0.85  # with this rank correlation inside a window, ranks cannot tell a slope from a jump


def about_slope(problem: Problem, level: float) -> list[str]:
    """Say so if a slope or a bend could account for the rejection at every point that rejects."""
    check = _slope if problem.options.trend is None else _bend
    doubts = []
    for point, comparison in enumerate(problem.comparisons):
        if comparison.rejects(level):
            doubt = check(problem, point, level)
            if doubt is None:
                return []
            doubts.append(doubt)
    return doubts[:1]


def about_tilt(problem: Problem) -> list[str]:
    """Say so if a slope clearly moves the gap at a quartile by enough to spoil an interval, whatever the decision."""
    if problem.options.trend is not None or not any(_is_tilted(problem, point) for point in range(len(problem.at))):
        return []
    return [
        f"A slope of {problem.names.outcome!r} in {problem.scale.name!r} biases these effects: the neighbours lie off "
        f"the target, and the intervals take no account of that. Pass {option('trend', 'linear')} to allow for it."
    ]


def _is_tilted(problem: Problem, point: int) -> bool:
    sides = problem.comparisons[point].sides
    offsets = [offset(side, problem.at[point]) for side in sides]
    if offsets == [0, 0]:
        return False
    try:
        lines = fitted_lines(problem, point, wide=True, least=2).sides
    except InputError:  # the test's own note covers a covariate that is too coarse
        return False
    for tau in (0.25, 0.5, 0.75):
        biases, errors = [], []
        for side, line, distance in zip(sides, lines, offsets, strict=True):
            t = side.outcomes[int(tau * side.rows.size)]
            biases.append(line.cdf_slopes(t) * distance)
            errors.append(line.slope_error(t) * distance)
        chance = np.sqrt(tau * (1 - tau) * sum(1 / side.effective_size for side in sides))
        if abs(biases[0] - biases[1]) > max(TILT_MATTERS * chance, TILT_IS_CLEAR * np.hypot(errors[0], errors[1])):
            return True
    return False


def too_steep(side: Neighbours) -> bool:
    """Say whether the outcome is almost a function of the covariate, among enough neighbours to tell."""
    if side.rows.size < 10:
        return False
    slope, _ = local_linear.slope_and_bend(side.sample.w, side.sample.z, side.rows)
    return abs(slope) > TOO_STEEP


def offset(side: Neighbours, at: float) -> float:
    """Return how far the neighbours lie from the target on average, with its sign."""
    rows = np.sort(side.rows)  # so that equal covariates give equal sums
    return float(np.average(side.sample.z[rows] - at, weights=side.sample.relative_weights(rows)))


def fitted_lines(problem: Problem, point: int, wide: bool, least: int = 1) -> Comparison:
    """Compare with a line through each CDF: over the trend's own window, or over a wide one that sees slopes better.

    Neither has fewer than `least` times the rows that the test itself used.
    """
    sloped = problem.with_trend
    used_y, used_x = problem.comparisons[point].sizes
    has_rule = min(problem.y.z.size, problem.x.z.size) >= rule_for_q.Q_MIN
    q_y, q_x = sloped.q[point] if has_rule else (used_y, used_x)
    multiple = local_linear.LOOK if wide else 1
    return sloped.compare(problem.at[point], max(least * used_y, multiple * q_y), max(least * used_x, multiple * q_x))


def _slope(problem: Problem, point: int, level: float) -> str | None:
    comparison, outcome, covariate = problem.comparisons[point], problem.names.outcome, problem.scale.name
    offset_y, offset_x = (offset(side, problem.at[point]) for side in comparison.sides)
    if offset_y == offset_x:
        return None
    trend = option("trend", "linear")
    try:
        sloped, wider = fitted_lines(problem, point, wide=False), fitted_lines(problem, point, wide=True)
    except InputError:
        if abs(offset_y - offset_x) < 0.1 * max(np.ptp(problem.y.z), np.ptp(problem.x.z)):
            return None
        return (
            f"The two samples' neighbours lie at different values of {covariate!r}, so a slope could account for "
            f"this rejection. The data near the target are too coarse for {trend} to check that."
        )
    t, f_y, f_x = comparison.cdfs
    peak = t[np.argmax(f_y - f_x)]
    bias = max(y.cdf_slopes(peak) * offset_y - x.cdf_slopes(peak) * offset_x for y, x in (sloped.sides, wider.sides))
    if bias > MATTERS * comparison.critical_value(level) and not sloped.probably_rejects(level):
        return (
            f"A slope of {outcome!r} in {covariate!r} could account for this rejection: the neighbours lie off "
            f"the target, and the test no longer rejects once a line is fitted. Pass {trend} to allow for it."
        )
    if offset_y * offset_x <= 0 and any(map(too_steep, sloped.sides)):
        return (
            f"Near the target {outcome!r} is almost a function of {covariate!r}, so a slope could account for "
            f"this rejection. Even {trend} cannot tell so steep a slope from a jump: plot the data."
        )
    return None


def _line_bias(side: Neighbours, at: float) -> tuple[Floats, Floats]:
    """Return sorted outcomes, and weights whose running sum estimates the bias of the line at each.

    That bias is sum(w d^2) times the CDF's coefficient on d^2, which a parabola through twice as many rows gives.
    """
    sample, reach = side.sample, np.abs(side.d).max()
    lo, hi, _ = local_linear.line_window(sample.z, at, 2 * side.rows.size, sample.precision)
    rows = local_linear.within(sample.by_outcome, lo, hi)
    bend = local_linear.bend_weights((sample.z[rows] - at) / reach, sample.relative_weights(rows))
    return sample.w[rows], (side.weight * (side.d / reach) ** 2).sum() * bend


def _bend(problem: Problem, point: int, level: float) -> str | None:
    comparison, covariate = problem.comparisons[point], problem.scale.name
    y, x = (_line_bias(side, problem.at[point]) for side in comparison.sides)
    _, bias_y, bias_x = bridge_law.weighted_cdfs(*y, *x)
    bias, critical = bridge_law.largest_gap(bias_y, bias_x), comparison.critical_value(level)
    if bias <= max(BEND_MATTERS * critical, comparison.statistic - critical):
        return None
    return (
        f"A bend in the slope could account for this rejection: the CDF of {problem.names.outcome!r} is not straight "
        f"in {covariate!r} over the window, which may add {bias:.2g} to the gap. A finer measure of {covariate!r} or "
        f"a smaller {problem.options.window} narrows the window. Failing that, treat the result as undecided."
    )
