"""Differences of population quantiles, and of the shares above each value, with intervals that hold all at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, warn_of
from csd._input.options import check_quantiles
from csd._method import quantile_law
from csd._method.arrays import Floats
from csd._names import number
from csd._procedure.intervals import Contrast, is_counted, quantile_contrasts, share_contrasts
from csd._procedure.problem import Problem
from csd._results import text, wording
from csd._results.base import Panels, Result
from csd._results.table import Block, TextTable

MOST_QUANTILES = 200
MAX_WORK = 3 * 10**7  # neighbours times quantiles
MOST_CATEGORIES = 50  # for which the shares are given
FEW_VALUES = 10  # an outcome with no more gets them too
ESTIMATES = ["effect", "lower", "upper"]

Row = tuple[Any, Any, Contrast]  # the target point, the quantile or the outcome's value, and what was found there


@dataclass(frozen=True, repr=False)
class QuantileEffects(Result):
    """The result of `quantile_effects()`: above minus below at a cutoff, and else the other sample minus the dominant.

    With a treatment they are the compliers' quantiles, treated minus untreated. `plot` draws the effects and their
    intervals at each target point or, if there are `shares`, their changes.

    Attributes
    ----------
    alpha
        One minus the chance that the intervals hold at all quantiles and target points at once.
    exact
        Whether that holds in finite samples, as it does for independent rows of equal weight with no treatment.
    notes
        Doubts about the intervals.
    """

    alpha: float
    exact: bool
    notes: tuple[str, ...]
    _quantiles: tuple[Row, ...]
    _shares: tuple[Row, ...]
    _problem: Problem = field(compare=False)

    @property
    def shares(self) -> pd.DataFrame | None:
        """The change in the share above each value, for an outcome that is ordered or has at most ten values.

        It is a DataFrame with a row for each target point, `at`, and `value`. The change is `effect`, and its interval
        runs from `lower` to `upper`. These intervals hold together too, as a family of their own. It is None for any
        other outcome, and past 50 ordered categories.
        """
        return _frame(self._shares, "value") if self._shares else None

    def _established(self) -> dict[str, list[Row]]:
        """Return the rows whose intervals lie above zero and below it. The shares stand in for coarse quantiles."""
        rows = self._shares or self._quantiles
        return {"higher": [row for row in rows if row[2].lower > 0], "lower": [row for row in rows if row[2].upper < 0]}

    @property
    def reading(self) -> str:
        """What the intervals establish of the side above, the other sample or the treated, at any target point.

        It is "higher" somewhere; "lower" somewhere; both, so that the curves "cross"; or neither, which is
        "inconclusive". If there are `shares`, their intervals decide. No reading proves dominance.
        """
        found = [direction for direction, rows in self._established().items() if rows]
        return "cross" if len(found) == 2 else found[0] if found else "inconclusive"

    def _in_words(self) -> str:
        problem, clauses = self._problem, []
        names = problem.names
        for direction, rows in self._established().items():
            places = [number(row[1]) + (f" (at {number(row[0])})" if len(problem.at) > 1 else "") for row in rows]
            if places:
                where = "in its share above" if self._shares else "at the quantile" + "s" * (len(places) > 1)
                clauses.append(f"{direction} {where} {', '.join(places[:9])}{', ...' * (len(places) > 9)}")
        who = names.place(names.x) if names.treatment is None else "when treated"
        found = ", and ".join(clauses) or "not shown to be higher or lower"
        return f"{who[0].upper()}{who[1:]}, {names.outcome} is {found}."

    def to_frame(self) -> pd.DataFrame:
        """Return the effects and their intervals.

        Returns
        -------
        pandas.DataFrame
            One row for each target point, `at`, and `quantile`, with the `effect` and its interval from `lower` to
            `upper`. An infinite end means that the data set no limit. An effect on ordered categories is a number of
            categories, and one on dates a number of days.
        """
        return _frame(self._quantiles, "quantile")

    def _contents(self) -> dict[str, Any]:
        contents: dict[str, Any] = {"alpha": self.alpha, "exact": self.exact, "reading": self.reading}
        for name, key, rows in (("quantiles", "quantile", self._quantiles), ("shares", "value", self._shares)):
            contents[name] = [{"at": at, key: place, **contrast._asdict()} for at, place, contrast in rows]
        return contents | {"notes": self.notes}

    @property
    def _is_binary(self) -> bool:
        return len(self._shares) == len(self._problem.at)

    def _title(self) -> str:
        problem = self._problem
        what = f"on {problem.names.outcome} at {wording.targets(problem)}: {problem.names.difference}"
        unit = f", in {unit}" if (unit := problem.names.outcome_unit) else ""
        return f"Effect {what}" if self._is_binary else f"Quantile effects {what}{unit}"

    def _block(self, heading: str, rows: Sequence[Row], cells: Sequence[Sequence[Any]], digits: int) -> Block:
        header = [heading, *self._problem.names.compared, *ESTIMATES]
        if len(self._problem.at) == 1:
            return Block(header, cells, digits)
        with_points = [[number(at), *line] for (at, _, _), line in zip(rows, cells, strict=True)]
        return Block([self._problem.scale.name, *header], with_points, digits)

    def _table(self) -> TextTable:
        problem, blocks, remarks = self._problem, [], []
        level, how = text.percent(1 - self.alpha), "" if self.exact else ", approximately"
        if not self._is_binary:  # the quantiles of a binary outcome add nothing to its share
            cells = []
            for _, quantile, (base, other, *estimates) in self._quantiles:
                cells.append(
                    [number(quantile), _in_own_terms(base, problem), _in_own_terms(other, problem), *estimates]
                )
            numbers = np.array([contrast[2:] for _, _, contrast in self._quantiles])
            blocks.append(self._block("quantile", self._quantiles, cells, text.decimals(numbers)))
            several = f"The {level} intervals hold at all these quantiles at once{how}."
            remarks.append(several if len(cells) > 1 else f"The quantile's interval has {level} confidence{how}.")
            if np.isinf(numbers).any():
                remarks.append("An infinite end means that the data set no limit there.")
        if self._shares:
            cells = [[f"{problem.names.outcome} > {number(value)}", *change] for _, value, change in self._shares]
            blocks.append(self._block("share with", self._shares, cells, 3))
            several = f"The {level} intervals hold for all these shares at once{how}."
            remarks.append(several if len(cells) > 1 else f"The share's interval has {level} confidence{how}.")
        return TextTable(self._title(), blocks, [self._in_words(), *remarks, *wording.setting(problem)], self.notes)

    def _panels(self) -> tuple[int, list[str]]:
        return len(self._problem.at), []

    def _draw(self, axes: Panels) -> None:
        from csd._results import study_plots

        problem, rows = self._problem, self._shares or self._quantiles
        each = len(rows) // len(axes)
        for point, ax in enumerate(axes):
            ats, places, contrasts = zip(*rows[point * each : (point + 1) * each], strict=True)
            estimates = np.array(contrasts)[:, 2:].T
            heading = f"Effects at {problem.scale.name} = {number(ats[0])}, {problem.names.difference}"
            if self._shares:
                study_plots.draw_shares(ax, places, estimates, problem, heading)
            else:
                study_plots.draw_quantile_effects(
                    ax, np.array(places), estimates, problem, heading, problem.names.outcome_unit
                )


def _frame(rows: Sequence[Row], key: str) -> pd.DataFrame:
    records = []
    for at, place, contrast in rows:
        records.append([at, text.spreadsheet(place), *contrast[2:]])
    return pd.DataFrame(records, columns=["at", key, *ESTIMATES])


def _in_own_terms(value: float, problem: Problem) -> Any:
    """Return a quantile for a table: as it is, or as the label, the date or the long integer that it stands for."""
    labels, numbers = problem.names.labels, problem.names.code_values
    if labels is None or np.isnan(value):
        return value
    return number(labels[int(value if numbers is None else numbers.searchsorted(value))])


def _few_values(w: Floats) -> Floats | None:
    """Return the values of an outcome, if they are few and repeated."""
    if np.unique(w[:: max(w.size // 500, 1)]).size > FEW_VALUES:  # this spares most outcomes a full sort
        return None
    values = np.unique(w)
    return values if values.size <= min(FEW_VALUES, w.size / 2) else None


def _thresholds(problem: Problem) -> Floats:
    """Return all but the highest value of an outcome that is ordered or has few values. Any other has none."""
    labels = problem.names.labels
    if labels is not None and problem.names.ordinal:
        return np.arange(len(labels) - 1.0 if len(labels) <= MOST_CATEGORIES else 0)
    of_y, of_x = _few_values(problem.y.w), _few_values(problem.x.w)
    if of_y is None or of_x is None or (values := np.union1d(of_y, of_x)).size > FEW_VALUES:
        return np.empty(0)
    return values[:-1]


def _within_categories(contrast: Contrast, problem: Problem) -> Contrast:
    """Close an infinite end where the outcome's categories are declared."""
    if problem.names.labels is None or not problem.names.ordinal:
        return contrast
    most = len(problem.names.labels) - 1.0
    return contrast._replace(lower=max(contrast.lower, -most), upper=min(contrast.upper, most))


def _check(problem: Problem, taus: Floats) -> None:
    neighbours = max(sum(comparison.sizes) for comparison in problem.comparisons)
    most = MOST_QUANTILES if is_counted(problem) else min(MOST_QUANTILES, MAX_WORK // neighbours)
    if taus.size > most:
        raise InputError(
            f"{taus.size:,} quantiles are more than the limit, which is {most} with these {neighbours:,} neighbours. "
            "Ask for fewer quantiles, or take fewer neighbours."
        )


def quantile_effects(problem: Problem, quantiles: Any) -> QuantileEffects:
    """Compare the quantiles at each target point, and the shares if the outcome has few values."""
    asked = check_quantiles(quantiles)
    taus, positions = np.unique(asked, return_inverse=True)
    _check(problem, taus)
    labels, thresholds = problem.names.labels, _thresholds(problem)
    values = thresholds.tolist() if labels is None else [labels[int(code)] for code in thresholds]
    rows: list[Row] = []
    shares: list[Row] = []
    exact = is_counted(problem)
    for position, comparison in zip(problem.at, problem.comparisons, strict=True):
        at, contrasts = problem.scale.value(position), quantile_contrasts(problem, comparison, taus)
        rows += [(at, float(taus[k]), _within_categories(contrasts[k], problem)) for k in positions]
        if values:
            changes = share_contrasts(problem, comparison, thresholds)
            shares += [(at, value, change) for value, change in zip(values, changes, strict=True)]
        exact = exact and quantile_law.is_exact(max(comparison.sizes), tuple(taus.tolist()))
    notes = []
    if problem.names.treatment is not None and np.isinf([contrast[3:] for _, _, contrast in rows]).all():
        notes.append(
            f"The first stage of {problem.names.treatment!r} is too weak to bound any effect on the compliers. More "
            f"neighbours may help: raise {problem.options.window}"
        )
    return QuantileEffects(problem.options.alpha, exact, warn_of(notes), tuple(rows), tuple(shares), problem)
