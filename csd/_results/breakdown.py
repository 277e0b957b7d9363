"""How steep a slope would have to be to explain a rejection, beside the slope that the data show."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from csd._errors import InputError, call, option
from csd._input.options import MAX_DRAWS, SEED, check_count, is_real
from csd._method import line
from csd._method.local_fit import fit_weights
from csd._method.regression import Residuals
from csd._method.weighted_cdf import cdf_at
from csd._names import number
from csd._procedure.neighbours import Neighbours
from csd._procedure.problem import Problem
from csd._procedure.slope_allowance import Allowance, draws_for
from csd._results import text, wording
from csd._results.base import Panels, Result
from csd._results.table import Block, TextTable


class SampleSlope(NamedTuple):
    """One sample at one target point. The fitted slopes are NaN if no line can be fitted."""

    at: Any
    sample: str
    slope: float  # the breakdown slope of the target point
    distance: float  # the neighbours' mean distance from the target
    steepest: float  # of the slopes of the fitted F(t | z) at all t, with its sign
    se: float  # of that slope
    at_gap: float  # the slope at the t where the gap is largest
    bias: float  # what that slope adds to the gap
    window: float  # how far the fit reaches


@dataclass(frozen=True, repr=False)
class Breakdown(Result):
    """The result of `breakdown()`: the paper's test when no conditional CDF may be steeper than some bound.

    A slope is the change in a CDF per unit of the covariate. `plot` draws the p-value against the bound.

    Attributes
    ----------
    slope
        The largest bound under which the test still rejects. It is 0 if the test does not reject at all, and infinite
        if the rows at the target itself reject.
    fitted
        The steepest slope of a fitted CDF, with its sign, at the target point that gives `slope`. It is an estimate and
        no bound, and is NaN if no line fits.
    alpha
        The level of the test.
    exact
        Whether `pvalue` is valid in finite samples. Otherwise it is approximate.
    draws
        The number of draws behind the simulated bound, or None if the approximation took its place.
    seed
        The seed of those draws, or None.
    notes
        Empty, since the doubts are those of the test.
    """

    slope: float
    fitted: float
    alpha: float
    exact: bool
    draws: int | None
    seed: int | None
    notes: tuple[str, ...]
    _samples: tuple[SampleSlope, ...]
    _allowances: tuple[Allowance, ...] = field(compare=False)
    _problem: Problem = field(compare=False)

    def pvalue(self, slope: float) -> float:
        """Return the p-value that is valid if no CDF is steeper than `slope`.

        Parameters
        ----------
        slope
            The most that any conditional CDF may move per unit of the covariate. It is finite, and at least 0.

        Returns
        -------
        float
            The p-value. It is that of the paper's neighbours at a slope of 0, and never smaller.

        Examples
        --------
        >>> import csd
        >>> bound = csd.rd_test(range(40), [-1] * 20 + [1] * 20, cutoff=0, dominant="below", q=20).breakdown()
        >>> bound.pvalue(0.1) < 0.05 < bound.pvalue(0.5)
        True
        """
        if not is_real(slope) or not 0 <= slope < math.inf:
            raise InputError(f"slope bounds a size, so it must be a finite number of at least 0, but is {slope!r}.")
        least = min(allowance.pvalue(float(slope)) for allowance in self._allowances)
        return self._problem.correction.pvalue(least, self.alpha)

    def to_frame(self) -> pd.DataFrame:
        """Return the breakdown slope beside the fitted slopes.

        Returns
        -------
        pandas.DataFrame
            One row for each target point, `at`, and `sample`. It has the point's breakdown `slope`, the neighbours'
            mean `distance`, and the `steepest` slope of a fitted CDF with its `se`. `at_gap` is the fitted slope at the
            outcome with the largest gap, `bias` is what it adds to that gap, and `window` is how far the fit reaches.
        """
        frame = pd.DataFrame(self._samples)
        return frame.assign(sample=frame["sample"].map(text.spreadsheet))

    def _contents(self) -> dict[str, Any]:
        about = {name: getattr(self, name) for name in ("slope", "fitted", "alpha", "exact", "draws", "seed", "notes")}
        return about | {"samples": [sample._asdict() for sample in self._samples]}

    def _unit(self) -> str:
        scale = self._problem.scale
        return scale.unit.removesuffix("s") or f"unit of {scale.name}"

    def _title(self) -> str:
        level = text.percent(self.alpha)
        if self.slope == 0:
            return f"Breakdown slope: 0. With any allowance for a slope, the paper's test does not reject at {level}"
        if self.slope == math.inf:
            return f"Breakdown slope: none. The rows at the target itself reject at {level}, whatever the slope"
        return (
            f"Breakdown slope: {text.rounded_down(self.slope)}. The paper's test rejects at {level} if no CDF of "
            f"{self._problem.names.outcome} moves by more than that per {self._unit()}"
        )

    def _reading(self) -> list[str]:
        """Compare the slope with the fitted ones, at the target point that decides."""
        if math.isnan(self.fitted):
            return ["The data are too coarse for a slope to be fitted."]
        deciding = [sample for sample in self._samples if sample.slope == self.slope][:2]
        window = max(deciding, key=lambda sample: abs(sample.steepest)).window
        reach = self._problem.scale.describe(float(f"{window:.3g}"))
        steepest = f"The steepest slope fitted within {reach} of the target is {self.fitted:.2g}"
        if not 0 < self.slope < math.inf:
            return [f"{steepest}."]
        bias = sum(sample.bias for sample in deciding)
        direction = f"add about {bias:.2g} to T" if bias > 0 else "do not favour a rejection"
        return [
            f"{steepest}, which is {abs(self.fitted) / self.slope:.2g} times the breakdown slope.",
            f"The fitted slopes at the outcome with the largest gap {direction}.",
        ]

    def _table(self) -> TextTable:
        header = ["sample", "mean distance", "breakdown", "steepest fit", "its s.e.", "fit at gap"]
        rows = []
        for each in self._samples:
            name = each.sample if len(self._problem.at) == 1 else f"{each.sample} at {number(each.at)}"
            rows.append(
                [name, f"{each.distance:.3g}", text.rounded_down(each.slope), each.steepest, each.se, each.at_gap]
            )
        digits = text.decimals(np.array([each.steepest for each in self._samples]), significant=2)
        kind = "holds in finite samples" if self.exact else "is approximate"
        how = "" if self.draws is None else f", and comes from {self.draws:,} draws with seed {self.seed}"
        return TextTable(
            self._title(),
            [Block(header, rows, digits)],
            [*self._reading(), f"The bound {kind}{how}.", *wording.options(self._problem)],
            self.notes,
        )

    def _draw(self, axes: Panels) -> None:
        from csd._results import study_plots

        marks = {"breakdown": self.slope, "steepest fitted": abs(self.fitted)}
        marks = {name: slope for name, slope in marks.items() if 0 < slope < math.inf}
        telling = 0.1 / (self._allowances[0].reach or 1)  # adds a tenth to the gap; a scale if nothing is marked
        slopes = np.unique([*np.linspace(0, 1.5 * max(marks.values(), default=telling), 16), *marks.values()])
        pvalues = [self.pvalue(slope) for slope in slopes]
        study_plots.draw_breakdown(axes[0], slopes, pvalues, marks, self.alpha, self._unit())


def _fit(side: Neighbours, peak: float) -> dict[str, float]:
    """Return the fields of `SampleSlope` that come from a plain line through the CDF at each outcome, within b."""
    assert side.bandwidths is not None
    b, t = side.bandwidths.b, np.unique(side.outcomes)
    u, kernel = side.d / b, side.sample.relative_weights(side.rows) * line.kernel(side.d, b)
    slope = fit_weights(u, kernel, 1, 1) / b
    steepest = t[np.abs(b * cdf_at(t, side.outcomes, slope)).round(12).argmax()]
    terms = Residuals(slope, np.vander(u, 2), kernel, side.cluster).terms(1.0 * (side.outcomes <= steepest))
    of_steepest, at_gap = cdf_at(np.array([steepest, peak]), side.outcomes, slope).tolist()
    reach = float(np.abs(side.d).max())
    return {"steepest": of_steepest, "se": float(np.linalg.norm(terms)), "at_gap": at_gap, "window": reach}


def _sample_slopes(problem: Problem, lines: Problem, point: int, slope: float) -> list[SampleSlope]:
    """Fit each sample's slopes over the window in which the default would estimate its bias."""
    comparison, at = problem.comparisons[point], problem.at[point]
    t, f_y, f_x = comparison.cdfs
    try:
        fits = [_fit(side, t[np.argmax(f_y - f_x)]) for side in lines.comparisons[point].sides]
    except InputError:
        fits = [dict.fromkeys(("steepest", "se", "at_gap", "window"), math.nan)] * 2
    samples = []
    for name, sign, side, fit in zip((problem.names.y, problem.names.x), (1, -1), comparison.sides, fits, strict=True):
        distance, bias = float(side.weight @ np.abs(side.d)), sign * float(side.weight @ side.d) * fit["at_gap"]
        samples.append(SampleSlope(problem.scale.value(at), name, slope, distance, bias=bias, **fit))
    return samples


def breakdown(problem: Problem, draws: int | None, seed: int | None) -> Breakdown:
    """Find the breakdown slope at each target point. The test stands as long as one of them does."""
    asked = None if draws is None else check_count("draws", draws, most=MAX_DRAWS)
    seed = SEED if seed is None else check_count("seed", seed, 0)
    if problem.names.covariates:
        raise InputError(
            f"{call('breakdown')} is about the paper's plain neighbours, which cannot be adjusted for covariates. Test "
            f"again without {option('covariates')}."
        )
    lines = problem.with_options(method="paper", trend="linear", q=None, bandwidth=None)
    problem = problem.without_line()
    neighbours = max(sum(comparison.sizes) for comparison in problem.comparisons)
    draws = None if problem.is_approximate else draws_for(neighbours, problem.level, asked)
    allowances = tuple(Allowance(comparison, draws, seed) for comparison in problem.comparisons)
    slopes = [allowance.breakdown(problem.level) for allowance in allowances]
    by_point = [_sample_slopes(problem, lines, point, slope) for point, slope in enumerate(slopes)]
    uses_own_outcomes = problem.options.uses_rule and problem.options.rule == "full"
    return Breakdown(
        slope=max(slopes),
        fitted=max((sample.steepest for sample in by_point[int(np.argmax(slopes))]), key=abs),
        alpha=problem.options.alpha,
        exact=draws is not None and not uses_own_outcomes,
        draws=draws,
        seed=None if draws is None else seed,
        notes=(),
        _samples=tuple(sample for samples in by_point for sample in samples),
        _allowances=allowances,
        _problem=problem,
    )
