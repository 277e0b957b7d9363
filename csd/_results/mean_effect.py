"""The difference of the two means at each target point."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, call
from csd._names import number
from csd._procedure.intervals import Contrast
from csd._procedure.means import mean_contrast
from csd._procedure.problem import Problem
from csd._results import text, wording
from csd._results.base import Panels, Result
from csd._results.table import Block, TextTable


@dataclass(frozen=True, repr=False)
class MeanEffect(Result):
    """The result of `mean_effect()`: a difference of means, on the test's own weights.

    At a cutoff it is above minus below, and with a treatment it is the compliers', treated minus untreated. Otherwise
    it is the other sample's mean minus the dominant one's. `plot` draws it with its interval.

    Attributes
    ----------
    alpha
        One minus the chance, approximately, that the intervals hold at all target points at once.
    """

    alpha: float
    _contrasts: tuple[Contrast, ...]
    _problem: Problem = field(compare=False)

    def _points(self) -> list[Any]:
        return [self._problem.scale.value(at) for at in self._problem.at]

    def to_frame(self) -> pd.DataFrame:
        """Return the effect and its interval.

        Returns
        -------
        pandas.DataFrame
            One row for each target point, `at`, with the `effect` and its interval from `lower` to `upper`. An infinite
            end means that the first stage is too weak to set a limit. An effect on ordered categories is a number of
            categories, and one on dates a number of days.
        """
        return pd.DataFrame(self._contents()["effects"]).drop(columns=["base", "other"])

    def _contents(self) -> dict[str, Any]:
        rows = [{"at": at, **each._asdict()} for at, each in zip(self._points(), self._contrasts, strict=True)]
        return {"alpha": self.alpha, "effects": rows}

    def _title(self) -> str:
        names = self._problem.names
        unit = f", in {names.outcome_unit}" if names.outcome_unit else ""
        return f"Mean effect on {names.outcome}: {names.difference}{unit}"

    def _table(self) -> TextTable:
        problem = self._problem
        first = 0 if problem.names.labels is None else 2  # the mean of some codes means nothing by itself
        header = [problem.scale.name, *[*problem.names.compared, "effect", "lower", "upper"][first:]]
        rows = [[number(at), *each[first:]] for at, each in zip(self._points(), self._contrasts, strict=True)]
        remark = f"The interval has {text.percent(1 - self.alpha)} confidence, approximately."
        digits = text.decimals(np.array(self._contrasts)[:, 2:])
        return TextTable(self._title(), [Block(header, rows, digits)], [remark, *wording.setting(problem)])

    def _draw(self, axes: Panels) -> None:
        from csd._results import study_plots

        names = [f"{self._problem.scale.name} = {number(at)}" for at in self._points()]
        estimates, label = np.array(self._contrasts)[:, 2:].T, f"Effect on {self._problem.names.outcome}"
        study_plots.draw_rows(axes[0], names, estimates, label, text.percent(1 - self.alpha), self._title())


def has_mean(problem: Problem) -> bool:
    """Say whether all the neighbours' outcomes are finite."""
    return all(np.isfinite(side.outcomes[[0, -1]]).all() for each in problem.comparisons for side in each.sides)


def mean_effect(problem: Problem) -> MeanEffect:
    """Compare the means at each target point."""
    if not has_mean(problem):
        raise InputError(
            f"{problem.names.outcome!r} is infinite in some neighbours, so it has no mean. Recode those values, or use "
            f"{call('quantile_effects')}."
        )
    contrasts = tuple(mean_contrast(problem, comparison) for comparison in problem.comparisons)
    return MeanEffect(problem.options.alpha, contrasts, problem)
