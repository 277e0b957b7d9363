"""The compliers' two CDFs in a fuzzy design."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, option, warn_of
from csd._method.ratio import Ratio
from csd._names import number
from csd._procedure.first_stage import FirstStage
from csd._procedure.intervals import complier_cdfs
from csd._procedure.problem import Problem
from csd._results import text, wording
from csd._results.base import Panels, Result
from csd._results.table import Block, TextTable

STATES = ("untreated", "treated")
SHOWN = (0.1, 0.25, 0.5, 0.75, 0.9)  # the table has the neighbours' outcomes at these quantiles


@dataclass(frozen=True, repr=False)
class Compliers(Result):
    """The result of `compliers()`: the CDFs of those whose treatment the cutoff decides, untreated and treated.

    `plot` draws the two CDFs with their intervals.

    Attributes
    ----------
    first_stage
        The jump in take-up at the cutoff, as a `FirstStage`.
    alpha
        One minus the chance that an interval holds. Each is for its own value of the outcome, and not for all at once.
    notes
        Doubts about the CDFs.
    """

    first_stage: FirstStage
    alpha: float
    notes: tuple[str, ...]
    _cdfs: tuple[Ratio, Ratio] = field(compare=False)
    _problem: Problem = field(compare=False)

    def _curves(self) -> pd.DataFrame:
        """Return the frame with the outcome as a number or a code."""
        columns = {"outcome": self._cdfs[0].t}
        for state, cdf in zip(STATES, self._cdfs, strict=True):
            lower, upper = (end[1:].clip(0, 1) for end in cdf.interval(self.alpha))
            lower, upper = np.minimum.accumulate(lower[::-1])[::-1], np.maximum.accumulate(upper)  # widened to rise
            columns |= {
                state: cdf.cdf,
                f"{state}_lower": np.fmin(lower, cdf.cdf),
                f"{state}_upper": np.fmax(upper, cdf.cdf),
            }
        return pd.DataFrame(columns)

    def to_frame(self) -> pd.DataFrame:
        """Return the two CDFs with their intervals.

        Returns
        -------
        pandas.DataFrame
            One row for each `outcome` among the neighbours, with the CDFs `untreated` and `treated` there. The ends of
            their intervals are `untreated_lower`, `untreated_upper`, `treated_lower` and `treated_upper`.
        """
        frame, labels = self._curves(), self._problem.names.labels
        if labels is None:
            return frame
        safe = [text.spreadsheet(label) for label in labels]
        return frame.assign(outcome=[safe[int(code)] for code in frame["outcome"]])

    def _contents(self) -> dict[str, Any]:
        about = {"first_stage": vars(self.first_stage), "alpha": self.alpha, "notes": self.notes}
        return about | {"cdfs": self.to_frame().to_dict("list")}

    def _table(self) -> TextTable:
        names, curves = self._problem.names, self._curves()
        shown = np.quantile(self._cdfs[0].rows.outcome, SHOWN, method="inverted_cdf")
        rows = []
        for outcome, *shares in curves[curves["outcome"].isin(shown)].to_numpy().tolist():
            rows.append([text.short(outcome) if names.labels is None else number(names.labels[int(outcome)]), *shares])
        header = [names.outcome, "untreated", "lower", "upper", "treated", "lower", "upper"]
        remarks = [
            f"Each share has an approximate {text.percent(1 - self.alpha)} interval of its own.",
            f"{wording.first_stage(self.first_stage, self._problem)}.",
            *wording.setting(self._problem),
        ]
        return TextTable(
            f"Share of compliers with {names.outcome} at or below each value",
            [Block(header, rows)],
            remarks,
            self.notes,
        )

    def _draw(self, axes: Panels) -> None:
        from csd._results import study_plots

        heading = f"Compliers, with a first stage of {self.first_stage.jump:.2f}"
        study_plots.draw_compliers(axes[0], self._curves(), self._cdfs[0].rows.outcome, self._problem, heading)


def compliers(problem: Problem, stage: FirstStage | None) -> Compliers:
    """Estimate the compliers' CDFs."""
    if stage is None:
        raise InputError(f"Compliers need a fuzzy design. Name who was treated with {option('treatment')} at a cutoff.")
    notes = []
    if stage.null is None:
        notes.append("Take-up does not jump by more than chance, so the compliers' CDFs could be anything from 0 to 1.")
    return Compliers(stage, problem.options.alpha, warn_of(notes), complier_cdfs(problem.comparisons[0]), problem)
