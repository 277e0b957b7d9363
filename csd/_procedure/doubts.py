"""Reasons to doubt a test that did run. Each is said once, with its remedy."""

from collections.abc import Iterator

import numpy as np

from csd._errors import option
from csd._input.scale import Scale
from csd._method.arrays import Floats
from csd._method.neighbours import rounding_error
from csd._method.quantiles import iqr, pooled_iqr, pooled_quantile
from csd._method.rule_for_q import Q_MIN
from csd._names import number
from csd._procedure.design_doubts import about_design
from csd._procedure.means import about_covariates
from csd._procedure.problem import Problem
from csd._procedure.sampling_doubts import about_sampling

FAR = 0.25  # a target is far from a sample when the nearest row is this many IQRs away
MANY_TIES = 5  # a neighbourhood is swollen at this many times q


def doubts(problem: Problem) -> list[str]:
    """Return every doubt about a test, the gravest first."""
    about_targets = list(_about_targets(problem))
    return [
        *about_design(problem),
        *about_covariates(problem),
        *about_sampling(problem),
        *about_targets,
        *_about_rule(problem, targets_are_sound=not about_targets),
        *_about_neighbours(problem),
        *_about_law(problem),
        *_about_outcome(problem),
    ]


def _about_targets(problem: Problem) -> Iterator[str]:
    y, x, scale = problem.y, problem.x, problem.scale
    lowest, highest = min(y.z[0], x.z[0]), max(y.z[-1], x.z[-1])
    spread = max(map(pooled_iqr, (y.z, x.z), problem.other_sides))
    outside, far = [], []
    for at in problem.at:
        slack = rounding_error(iqr(y.z), at, scale.precision)
        if not lowest - slack <= at <= highest + slack:
            outside.append(number(scale.value(at)))
            continue
        for name, sample in ((problem.names.y, y), (problem.names.x, x)):
            gap = abs(sample.z[sample.nearest(at, 1)[0]] - at)
            if spread > 0 and gap - (problem.donut or 0) > spread * max(FAR, 10 / sample.z.size):
                far.append(f"the nearest row {problem.names.place(name)} is {gap:.4g} from {number(scale.value(at))}")
    if outside:
        yield (
            f"The target {', '.join(outside)} lies outside the data: {scale.name!r} runs from "
            f"{number(scale.value(lowest))} to {number(scale.value(highest))}. The test compares the rows at "
            "the edge instead. Check the target and its unit."
        )
    if far:
        yield (
            f"The target is far from any row: {'; '.join(far)}. The result describes those rows, not the "
            "target. Choose a point at which both samples have data."
        )


def zero_iqr(scale: Scale, z: Floats, other_side: Floats) -> list[str]:
    """Say so if a sorted covariate gives the rule for q no scale."""
    spread = pooled_iqr(z, other_side)
    if spread > rounding_error(spread, pooled_quantile(z, other_side, 0.5), scale.precision):
        return []
    return [
        f"The interquartile range (IQR) of {scale.name!r} is zero, so the rule for q has no scale. It "
        "takes its limit: the usual q at the common value, and the floor of 10 elsewhere. Set q yourself."
    ]


def _about_rule(problem: Problem, targets_are_sound: bool) -> Iterator[str]:
    if not problem.options.uses_rule or problem.options.trend is not None:
        return
    with_y, with_x = problem.other_sides
    no_scale = zero_iqr(problem.scale, problem.y.z, with_y) or zero_iqr(problem.scale, problem.x.z, with_x)
    if no_scale:
        yield from no_scale
    elif targets_are_sound and np.min(problem.rule_q) <= Q_MIN and problem.rejects(problem.options.alpha):
        yield (
            f"The rule's q sits at its floor of {Q_MIN}: the rows are few near the target, or the outcome moves "
            f"fast with {problem.scale.name!r}. The neighbours may then be too far away to stand for the target, and "
            "the p-value too small. Trust only a p-value well below the level, or add rows."
        )


def _about_neighbours(problem: Problem) -> Iterator[str]:
    if problem.correction.overlap:
        shared = "rows" if problem.y.cluster is None else "rows or clusters"
        yield (
            f"The neighbourhoods of the target points overlap (they share {shared}), so their tests are not "
            "independent and the Bonferroni correction is used. To avoid it, spread the points or lower "
            f"{problem.options.window}"
        )
    if problem.options.trend is not None:
        return
    sides = [side for comparison in problem.comparisons for side in comparison.sides]
    off_target = [(side.rows.size, q) for side, q in zip(sides, np.ravel(problem.q), strict=True) if side.d.any()]
    used, asked = max(off_target, key=lambda pair: pair[0] / pair[1], default=(0, 1))
    if used >= MANY_TIES * asked:
        yield (
            f"Ties in {problem.scale.name!r} make a neighbourhood {used / asked:.0f} times as large as q ({used:,} "
            f"rows for q = {asked:,}), and they lie off the target, which may bias the test. Compare with "
            f"{option('trend', 'linear')} or {option('ties', 'random')}."
        )


def _about_law(problem: Problem) -> Iterator[str]:
    """Yield each topic's doubt at the first target point that has it."""
    by_topic: dict[str, str] = {}
    for comparison in problem.comparisons:
        powerless = comparison.why_powerless(problem.level)
        if powerless and "power" not in by_topic:
            too_few, setting = powerless
            more = f"{problem.options.window}, if the data hold more," if setting == "q" else option(setting)
            by_topic["power"] = (
                f"With {too_few} no rejection is possible at the level {problem.level:.3g}, whatever the outcomes. "
                f"Raise {more} or {option('alpha')} to change that."
            )
        for topic, doubt in comparison.doubts().items():
            by_topic.setdefault(topic, doubt)
    yield from by_topic.values()
    if problem.support is None and problem.options.support is not None:
        yield f"support is ignored, as only {option('method', 'refined')} and its interior form use it."


def _about_outcome(problem: Problem) -> Iterator[str]:
    name = problem.names.outcome
    samples = {problem.names.y: problem.y.w, problem.names.x: problem.x.w}
    constant = [sample for sample, w in samples.items() if w.size > 1 and (w == w[0]).all()]
    extremes = np.array([(each.y[0], each.y[-1], each.x[0], each.x[-1]) for each in problem.comparisons])
    if (extremes.min(axis=1) == extremes.max(axis=1)).all():
        yield f"{name!r} is constant near the target, so the test cannot reject. Check the outcome column."
    elif constant:
        where = " and ".join(map(problem.names.place, constant))
        yield f"{name!r} is constant {where}. Check that it is the right column."
    if np.isinf(extremes).any():
        yield (
            f"{name!r} is infinite in some neighbours. They rank below or above every finite value; if they "
            "mark missing data, recode them as NaN."
        )
