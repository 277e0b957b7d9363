"""Reasons to doubt a test that did run. Each is said once, with its remedy."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from csd._input.names import number
from csd._input.scale import Scale
from csd._method import exact_law, refined_law
from csd._method.arrays import Floats
from csd._method.neighbours import iqr, rounding_error
from csd._method.rule_for_q import Q_MIN
from csd._procedure.comparison import Comparison
from csd._procedure.problem import Problem
from csd._procedure.sampling_doubts import about_sampling
from csd._procedure.slope_doubt import about_slope

FAR = 0.25  # a target is far from a sample when the nearest row is this many IQRs away
MANY_TIES = 5  # a neighbourhood is swollen at this many times q
FEW_VALUES = 10


def _few_values(w: Floats) -> int | None:
    """Return the number of distinct outcomes, if it is small and they repeat."""
    if np.unique(w[:: max(w.size // 500, 1)]).size > FEW_VALUES:
        return None
    count = np.unique(w).size
    return count if count <= min(FEW_VALUES, w.size / 2) else None


def _about_covariate(problem: Problem) -> Iterator[str]:
    scale, samples = problem.scale, {problem.names.y: problem.y, problem.names.x: problem.x}
    lowest, highest = min(problem.y.z[0], problem.x.z[0]), max(problem.y.z[-1], problem.x.z[-1])
    spread = max(map(iqr, problem.references))
    outside, far = [], []
    for at in problem.at:
        slack = rounding_error(problem.y.z, at, scale.precision)
        if not lowest - slack <= at <= highest + slack:
            outside.append(number(scale.value(at)))
            continue
        for name, sample in samples.items():
            gap = abs(sample.z[sample.nearest(at, 1)[0]] - at)
            if spread > 0 and gap > spread * max(FAR, 10 / sample.z.size):
                far.append(f"the nearest row of {name} is {gap:.4g} from {number(scale.value(at))}")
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
    if problem.options.q is None:
        yield from (no_scale := list(zero_iqr(scale, *problem.references)))
        if not (outside or far or no_scale or problem.options.trend) and np.min(problem.rule_q) <= Q_MIN:
            yield (
                f"The rule's q sits at its floor of {Q_MIN}: the rows are few near the target, or the outcome moves "
                f"fast with {scale.name!r}. The neighbours may then be too far away to stand for the target, and the "
                "p-value too small. Trust only a p-value well below the level, or add rows."
            )


def zero_iqr(scale: Scale, *covariates: Floats) -> Iterator[str]:
    """Say so if a sorted covariate gives the rule for q no scale."""
    if any(iqr(z) <= rounding_error(z, z[z.size // 2], scale.precision) for z in covariates):
        yield (
            f"The interquartile range (IQR) of {scale.name!r} is zero, so the rule for q has no scale. It "
            "takes its limit: the usual q at the common value, and the floor of 10 elsewhere. Set q yourself."
        )


def _about_neighbours(problem: Problem) -> Iterator[str]:
    if problem.correction.overlap:
        shared = "rows" if problem.y.cluster is None else "rows or clusters"
        yield (
            f"The neighbourhoods of the target points overlap (they share {shared}), so their tests are not "
            "independent and the Bonferroni correction is used. Spread the points, or lower q, to avoid it."
        )
    pairs = zip(np.ravel([(c.y.size, c.x.size) for c in problem.found]), np.ravel(problem.sizes), strict=True)
    rows, asked = max(pairs, key=lambda pair: pair[0] / pair[1])
    if rows >= MANY_TIES * asked:
        remedy = "The line must then hold over all of them." if problem.options.trend else "Compare with ties='random'."
        yield (
            f"Ties in {problem.scale.name!r} make a neighbourhood {rows / asked:.0f} times as large as q "
            f"({rows:,} rows for q = {asked:,}). That is harmless if they lie at the target itself; otherwise "
            f"their distance may bias the test. {remedy}"
        )


def _about_law(problem: Problem, level: float) -> Iterator[str]:
    """Yield the doubts about the paper's critical values."""
    found, options = [c for c in problem.found if isinstance(c, Comparison)], problem.options
    used = [(c.y.size, c.x.size) for c in found]
    if not all(exact_law.is_exact(*sizes) for sizes in used):
        m, n = max(used, key=math.prod)
        yield exact_law.ASYMPTOTIC.format(m=m, n=n)
    small = [c for c in found if c.y.size * c.x.size < 10_000 or min(c.y.size, c.x.size) < 10]
    if hopeless := [(c.y.size, c.x.size) for c in small if c.critical_value(level) >= 1]:
        m, n = hopeless[0]
        yield (
            f"With {m} and {n} neighbours no rejection is possible at the level {level:.3g}, whatever the "
            "outcomes. Raise q or alpha."
        )
    if options.method == "permutation" and any(c.block_ends.size < c.y.size + c.x.size for c in found):
        yield (
            "With tied outcomes, the paper leaves the validity of the permutation test unproven, and our own proof of "
            "it has not been refereed. method='default' is proven valid."
        )
    if problem.support is None and options.support is not None:
        yield "support is ignored, as only method='refined' and its interior form use it."
    if problem.support is not None and any(refined_law.is_bounded(c.k, c.y.size, c.x.size) for c in found):
        yield refined_law.BOUNDED


def _about_outcome(problem: Problem) -> Iterator[str]:
    name, options, found = problem.names.outcome, problem.options, problem.found
    samples = {problem.names.y: problem.y.w, problem.names.x: problem.x.w}
    if all(c.y[0] == c.y[-1] == c.x[0] == c.x[-1] for c in found):
        yield f"{name!r} is constant near the target, so the test cannot reject. Check the outcome column."
    elif constant := [sample for sample, w in samples.items() if w.size > 1 and (w == w[0]).all()]:
        yield f"{name!r} is constant in {' and in '.join(constant)}. Check that it is the right column."
    elif (
        options.method == "default"
        and not problem.is_ours
        and max(max(c.y.size, c.x.size) for c in found) <= refined_law.MAX_NEIGHBOURS
        and (counts := {sample: count for sample, w in samples.items() if (count := _few_values(w))})
    ):
        fewest = min(counts, key=counts.__getitem__)
        where = "" if list(counts.values()) == [counts[fewest]] * 2 else f" in the sample {fewest}"
        yield (
            f"{name!r} takes only {counts[fewest]} distinct values{where}, which makes the default test conservative. "
            "method='refined' is also valid, and has more power."
        )
    if any(np.isinf([c.y[0], c.y[-1], c.x[0], c.x[-1]]).any() for c in found):
        yield (
            f"{name!r} is infinite in some neighbours. They rank below or above every finite value; if they "
            "mark missing data, recode them as NaN."
        )


def doubts(problem: Problem) -> list[str]:
    """Return every doubt about a test, the gravest first."""
    level = problem.correction.level(problem.options.alpha)
    kinds = about_slope(problem, level), about_sampling(problem, level), _about_covariate(problem)
    return list(chain(*kinds, _about_neighbours(problem), _about_law(problem, level), _about_outcome(problem)))
