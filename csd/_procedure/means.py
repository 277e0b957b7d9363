"""Jumps in means, on the test's own weights: of the outcome, and of the covariates that it adjusts for."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from csd._errors import listing, option
from csd._method.arrays import Floats
from csd._procedure.comparison import Comparison
from csd._procedure.intervals import Contrast
from csd._procedure.problem import Problem
from csd._procedure.weighted import residuals

JUMP_LEVEL = 0.01  # for all the covariates together


def _multiple(comparison: Comparison, level: float) -> float:
    """Return the standard errors in half of an interval, by Student's law with Welch's degrees of freedom."""
    sizes = np.array([side.effective_size for side in comparison.sides])
    freedom = (1 / sizes).sum() ** 2 / (1 / (sizes**2 * np.maximum(sizes - 1, 0.1))).sum()
    return float(-stdtrit(freedom, level / 2))


def mean_contrast(problem: Problem, comparison: Comparison) -> Contrast:
    """Compare the means of X and Y or, with a treatment, of treated and untreated compliers. They must be finite.

    With a treatment the estimate is a ratio, whose bias is corrected to first order as by Calonico, Cattaneo and
    Titiunik (2014). The interval is Fieller's, which never divides by the first stage.
    """
    y, x = comparison.sides
    outcome = problem.names.numbers(np.r_[y.outcomes, x.outcomes])
    unit = float(np.abs(outcome).max()) or 1.0  # so that no square overflows
    outcome = outcome / unit
    treated = np.repeat([0.0, 1.0], comparison.sizes)  # without a treatment, X is
    if y.sample.treated is not None and x.sample.treated is not None:
        treated = np.r_[y.sample.treated[y.rows], x.sample.treated[x.rows]]
    w, uncorrected = np.r_[-y.weight, x.weight], np.r_[-y.uncorrected, x.uncorrected]
    stage = uncorrected @ treated
    if abs(stage) < 1e-9:
        return Contrast(math.nan, math.nan, math.nan, -math.inf, math.inf)

    def ratio(values: Floats) -> float:
        plain = uncorrected @ values / stage
        return float(plain + w @ (values - plain * treated) / stage)

    effect, fit, z2 = ratio(outcome), residuals(comparison, may_jump=True), _multiple(comparison, problem.level) ** 2
    # The interval holds each effect + s for which (w'left - s w'treated)^2 is at most z^2 times its variance.
    left = outcome - effect * treated
    of_left, of_treated = fit.terms(left), fit.terms(treated)
    a = (w @ treated) ** 2 - z2 * (of_treated @ of_treated)
    b = (w @ left) * (w @ treated) - z2 * (of_left @ of_treated)
    c = (w @ left) ** 2 - z2 * (of_left @ of_left)
    lower, upper = -math.inf, math.inf
    if a > 0:
        half = math.sqrt(max(b**2 - a * c, 0))
        lower, upper = effect + min((b - half) / a, 0), effect + max((b + half) / a, 0)
    other = ratio(outcome * treated)
    return Contrast(*(unit * round(float(each), 14) + 0.0 for each in (other - effect, other, effect, lower, upper)))


def about_covariates(problem: Problem) -> Iterator[str]:
    """Say so if a covariate that is adjusted for jumps at the cutoff itself."""
    if not problem.names.covariates or not (covariates := problem.comparisons[0].covariates):
        return
    (unadjusted,) = replace(
        problem, names=replace(problem.names, covariates={}), known_bandwidths=problem.line_bandwidths
    ).comparisons
    fit = residuals(unadjusted, may_jump=True)
    multiple = _multiple(unadjusted, JUMP_LEVEL / sum(columns.shape[1] for columns in covariates.values()))

    def jumps(column: Floats) -> bool:
        is_rare = min(column.sum(), (1 - column).sum()) < 5 and np.isin(column, (0, 1)).all()
        return not is_rare and abs(fit.w @ column) > multiple * np.linalg.norm(fit.terms(column)) + 1e-6

    if jumping := [name for name, columns in covariates.items() if any(map(jumps, columns.T))]:
        yield (
            f"Among the covariates, {listing(jumping)} {'jumps' if len(jumping) == 1 else 'jump'} at the cutoff. "
            "Adjusting for what the treatment changes can hide an effect or make one, and a jump in what was fixed "
            f"beforehand puts the design in doubt. Find the cause, and test without it in {option('covariates')}."
        )
