"""The shift function: which way the distribution moves, and how far from each of the sample's own rows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import warn_of
from csd._input.options import check_quantiles
from csd._method.arrays import Floats
from csd._method.shift_band import band
from csd._names import number
from csd._procedure.comparison import Comparison
from csd._procedure.problem import Problem
from csd._procedure.slope_doubt import about_slope
from csd._results import text
from csd._results.base import Panels, Result
from csd._results.point import Ranges, violations
from csd._results.table import Block, TextTable

COLUMNS = ("at", "quantile", "outcome", "effect", "lower", "upper")
READINGS = {(True, False): "higher", (False, True): "lower", (True, True): "cross", (False, False): "inconclusive"}


@dataclass(frozen=True, eq=False)
class Shift:
    """The two CDFs at one target point, and what the tests in both directions make of them."""

    at: Any
    comparison: Comparison
    critical: tuple[float, float]
    higher: Ranges
    lower: Ranges

    @property
    def reading(self) -> str:
        """What is established."""
        return READINGS[bool(self.higher), bool(self.lower)]

    def quantiles(self, p: Floats) -> list[Floats]:
        """Return Y's quantiles, X's at the same ranks, and the two ends of the band for those."""
        return band(*self.comparison.cdfs, *self.comparison.step_at(p), *self.critical)


def _minus(other: float, own: float, problem: Problem) -> Any:
    """Return how far one outcome lies above another or, for ordered categories, the first itself."""
    labels = problem.names.labels
    if labels is not None and problem.names.ordinal:
        return labels[int(np.clip(other, 0, len(labels) - 1))]
    if labels is None or math.isinf(other):
        return 0.0 if other == own else other - own
    return labels[int(other)] - labels[int(own)]


@dataclass(frozen=True, repr=False)
class Effects(Result):
    """The result of `effects()`: how far the other sample lies above each of the dominant sample's rows, rank by rank.

    That is the shift function. `plot` draws it and its band against the quantile, at each target point.

    Attributes
    ----------
    reading
        What is established of the other sample: that it is "higher" somewhere; that it is "lower" somewhere; both,
        so that the curves "cross"; or neither, which is "inconclusive". All target points count.
        Each direction is tested at alpha / 2, and no reading proves dominance.
    alpha
        One minus the chance that the band holds at all quantiles and target points at once.
    notes
        Doubts about the reading.
    """

    reading: str
    alpha: float
    notes: tuple[str, ...]
    _rows: tuple[tuple[Any, ...], ...]
    _shifts: tuple[Shift, ...] = field(compare=False)
    _problem: Problem = field(compare=False)

    def _title(self) -> str:
        names = self._problem.names
        y, x = self._problem.names.place(names.y), self._problem.names.place(names.x)
        what = f"{x}, beside that {y}" if names.ordinal else f"{x} minus {names.outcome} {y}"
        return f"Shift function: {names.outcome} {what}, at the same rank"

    def _reading(self, shift: Shift) -> str:
        names = self._problem.names
        what, y, x = names.outcome, names.place(names.y), names.place(names.x)
        higher, lower = (f"at values in {text.ranges(ranges)}" for ranges in (shift.higher, shift.lower))
        sentence = {
            "higher": f"{what} is higher {x} than {y} {higher}, and is nowhere shown to be lower",
            "lower": f"{what} is lower {x} than {y} {lower}, and is nowhere shown to be higher",
            "cross": f"the curves cross: {what} is higher {x} than {y} {higher}, and lower {lower}",
            "inconclusive": f"the data cannot tell whether {what} is higher {x} or {y}",
        }[shift.reading]
        return f"At {self._problem.scale.name} = {number(shift.at)}, {sentence}."

    def _table(self) -> TextTable:
        problem = self._problem
        shift = problem.names.x if problem.names.ordinal else "shift"
        header = [problem.scale.name, "quantile", problem.names.y, shift, "lower", "upper"]
        rows = []
        for at, quantile, *rest in self._rows:
            cells = [cell if isinstance(cell, float) and not problem.names.ordinal else number(cell) for cell in rest]
            rows.append([number(at), number(quantile), *cells])
        digits = text.decimals(np.array([cell for row in rows for cell in row[3:] if isinstance(cell, float)]))
        kind = "approximate" if problem.is_approximate else "exact"
        band = (
            f"The {kind} {text.percent(1 - self.alpha)} band is for the shifts from these sample values, all at once, "
            "and not for population quantiles."
        )
        if any((np.diff(shift.comparison.y) == 0).any() for shift in self._shifts):
            band += " Where rows share a value, each has its own rank within the tie, and so its own shift."
        return TextTable(
            self._title(), [Block(header, rows, digits)], [*map(self._reading, self._shifts), band], self.notes
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the shifts and their band.

        Returns
        -------
        pandas.DataFrame
            One row for each target point, `at`, and `quantile`. `outcome` is the dominant sample's value at that
            quantile. `effect` is the other sample's value at the same rank minus `outcome`, and the band runs from
            `lower` to `upper`. For ordered categories these three are the other sample's categories.
        """
        frame = pd.DataFrame(list(self._rows), columns=list(COLUMNS))
        if self._problem.names.ordinal:
            labels = self._problem.names.labels or ()
            safe = [text.spreadsheet(label) for label in labels]
            dtype = pd.CategoricalDtype(pd.Index(labels), ordered=True)
            for column in ("outcome", "effect", "lower", "upper"):
                frame[column] = frame[column].astype(dtype).cat.rename_categories(safe)
        return frame

    def _contents(self) -> dict[str, Any]:
        points = [{"at": s.at, "reading": s.reading, "higher": s.higher, "lower": s.lower} for s in self._shifts]
        rows = [dict(zip(COLUMNS, row, strict=True)) for row in self._rows]
        about = {"reading": self.reading, "alpha": self.alpha, "exact": not self._problem.is_approximate}
        return about | {"points": points, "quantiles": rows, "notes": self.notes}

    def _panels(self) -> tuple[int, list[str]]:
        return len(self._shifts), [self._title()]

    def _draw(self, axes: Panels) -> None:
        from csd._results import plots
        from csd._results.axes import head

        p = (np.arange(400) + 0.5) / 400
        words = {"cross": "the curves cross", "inconclusive": "the data cannot tell"}
        for ax, shift in zip(axes, self._shifts, strict=True):
            plots.draw_effects(ax, p, shift.quantiles(p), self._problem, self.alpha)
            reading = words.get(
                shift.reading, f"{shift.reading} {self._problem.names.place(self._problem.names.x)} somewhere"
            )
            head(ax, f"{self._problem.scale.name} = {number(shift.at)}: {reading}")


def _rows(shift: Shift, p: Floats, problem: Problem) -> Iterator[tuple[Any, ...]]:
    """Yield the values of COLUMNS at each quantile."""
    labels = problem.names.labels
    for quantile, own, other, lower, upper in np.column_stack([p, *shift.quantiles(p)]).tolist():
        outcome = own if labels is None else labels[int(own)]
        yield shift.at, quantile, outcome, *(_minus(value, own, problem) for value in (other, lower, upper))


def effects(problem: Problem, quantiles: Any) -> Effects:
    """Invert the two one-sided tests, each at half the level."""
    p = check_quantiles(quantiles)
    notes = []
    if not problem.bounds_gap_at_every_value_of_x:
        why = f"the refined one needs an outcome {problem.names.place(problem.names.x)} that surely takes few values"
        if problem.options.method == "permutation":
            why = "the permutation one fits the ties of the data, and not those of the shifted data"
        notes.append(f"The band uses the default critical value: {why}.")
        problem = problem.with_default_method()
    opposite, labels = problem.reversed(), problem.names.labels
    level = problem.correction.level(problem.options.alpha / 2)
    shifts: list[Shift] = []
    rows: list[tuple[Any, ...]] = []
    for at, up, down in zip(problem.at, problem.comparisons, opposite.comparisons, strict=True):
        c_up, c_down = up.critical_value(level), down.critical_value(level)
        higher, lower = violations(up, c_up, labels), violations(down, c_down, labels)
        shifts.append(Shift(problem.scale.value(at), up, (c_up, c_down), higher, lower))
        rows += _rows(shifts[-1], p, problem)
    is_higher = any(shift.higher for shift in shifts)
    is_lower = any(shift.lower for shift in shifts)
    for established, direction in ((is_higher, problem), (is_lower, opposite)):
        if established:
            notes += [doubt.replace("this rejection", "this reading") for doubt in about_slope(direction, level)]
    reading = READINGS[is_higher, is_lower]
    return Effects(reading, problem.options.alpha, warn_of(notes), tuple(rows), tuple(shifts), problem)
