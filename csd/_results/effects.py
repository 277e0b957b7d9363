"""Which way the distribution moves, and by how much. Ours, not the paper's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, warn
from csd._input.names import number
from csd._input.options import as_float, as_list, is_real
from csd._method.arrays import Floats
from csd._method.shift_band import band
from csd._procedure.comparison import Comparison
from csd._procedure.problem import Problem
from csd._procedure.slope_doubt import about_slope
from csd._results import text
from csd._results.base import Panels, Result
from csd._results.point import Ranges, violations
from csd._results.table import TextTable

DECILES = tuple(k / 10 for k in range(1, 10))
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
        return band(*self.comparison.cdfs, self.comparison.attained_ranks(p), *self.critical)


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
    """How far the other sample lies above the one named as dominant, at each quantile.

    `plot` draws the effect and its band against the quantile, at each target point.

    Attributes
    ----------
    reading
        What is established of the other sample: that it is "higher" somewhere and lower nowhere; "lower", the
        reverse; both, so that the curves "cross"; or neither, which is "inconclusive". All target points count.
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

    def _place(self, name: str) -> str:
        return f"in {name}" if self._problem.at_cutoff is None else f"{name} the cutoff"

    def _title(self) -> str:
        names = self._problem.names
        y, x = self._place(names.y), self._place(names.x)
        what = f"{x}, beside that {y}" if names.ordinal else f"{x} minus {names.outcome} {y}"
        return f"Effects: {names.outcome} {what}, at the same rank"

    def _reading(self, shift: Shift) -> list[str]:
        names = self._problem.names
        what, y, x = names.outcome, self._place(names.y), self._place(names.x)
        sentence = {
            "higher": f"{what} is higher {x} than {y} somewhere, and shown to be lower nowhere",
            "lower": f"{what} is lower {x} than {y} somewhere, and shown to be higher nowhere",
            "cross": f"the curves cross: {what} is higher {x} than {y} somewhere, and lower elsewhere",
            "inconclusive": f"the data cannot tell whether {what} is higher {x} or {y}",
        }[shift.reading]
        lines = [f"At {self._problem.scale.name} = {number(shift.at)}, {sentence}."]
        for word, share, ranges in (("Higher", "smaller", shift.higher), ("Lower", "larger", shift.lower)):
            if ranges:
                where = f"{what} in {text.ranges(ranges)}"
                lines.append(f"{word} {x} for {where}: a {share} share lies at or below these values.")
        return lines

    def _table(self) -> TextTable:
        problem, half = self._problem, text.percent(self.alpha / 2)
        effect = problem.names.x if problem.names.ordinal else "effect"
        header = [problem.scale.name, "quantile", problem.names.y, effect, "lower", "upper"]
        rows = [[number(at), *map(text.short, rest)] for at, *rest in self._rows]
        remarks = []
        for shift in self._shifts:
            remarks += self._reading(shift)
        how_well = ", approximately" if problem.is_approximate else ""
        remarks.append(
            f"The {text.percent(1 - self.alpha)} band holds at all quantiles at once{how_well}. It is two-sided, and "
            f"agrees with the two one-sided tests at {half} each, so it asks more than one test at "
            f"{text.percent(self.alpha)}. It is ours, not the paper's."
        )
        remarks.append(
            f"It covers the shift from the sample's values {self._place(problem.names.y)}, whose true ranks are only "
            "near the quantiles shown. For a difference of two population quantiles it can be far too narrow."
        )
        if any({lower, upper} & {"inf", "-inf"} for *_, lower, upper in rows):
            remarks.append("An infinite end is unbounded: the neighbours are too few to limit the effect there.")
        remarks.append("None of this proves dominance: a difference too small to be seen may run either way.")
        return TextTable(self._title(), header, rows, [*remarks, *(f"Note: {note}" for note in self.notes)])

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each target point and quantile.

        `outcome` is the dominant sample's quantile, and `effect` the other's value at that rank minus `outcome`,
        with the band from `lower` to `upper`. For ordered categories these three are the other sample's categories.
        """
        frame = pd.DataFrame(list(self._rows), columns=list(COLUMNS))
        if self._problem.names.ordinal:
            labels = self._problem.names.labels or ()
            safe = [text.spreadsheet(label) if isinstance(label, str) else label for label in labels]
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

        p = (np.arange(400) + 0.5) / 400
        words = {"cross": "the curves cross", "inconclusive": "the data cannot tell"}
        for ax, shift in zip(axes, self._shifts, strict=True):
            plots.draw_effects(ax, p, shift.quantiles(p), self._problem, self.alpha)
            reading = words.get(shift.reading, f"{shift.reading} {self._place(self._problem.names.x)} somewhere")
            plots.title(ax, f"{self._problem.scale.name} = {number(shift.at)}: {reading}")


def _check_quantiles(quantiles: Any) -> Floats:
    wanted = as_list(quantiles)
    if not wanted or not all(is_real(p) and 0 <= p <= 1 for p in wanted):
        raise InputError(f"quantiles must lie from 0 to 1, as in [0.25, 0.5, 0.75], but are {quantiles!r}.")
    return np.array([as_float(p) for p in wanted])


def _rows(shift: Shift, p: Floats, problem: Problem) -> Iterator[tuple[Any, ...]]:
    """Yield the values of COLUMNS at each quantile."""
    labels = problem.names.labels
    for quantile, own, other, lower, upper in np.column_stack([p, *shift.quantiles(p)]).tolist():
        outcome = own if labels is None else labels[int(own)]
        yield shift.at, quantile, outcome, *(_minus(value, own, problem) for value in (other, lower, upper))


def effects(problem: Problem, quantiles: Any) -> Effects:
    """Invert the two one-sided tests, each at half the level."""
    p = _check_quantiles(DECILES if quantiles is None else quantiles)
    notes = []
    if problem.options.method == "permutation":
        problem = replace(problem, options=replace(problem.options, method="default"))
        notes.append("The band uses the default critical value: the permutation one holds only for equal laws.")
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
    for note in notes:
        warn(note)
    reading = READINGS[is_higher, is_lower]
    return Effects(reading, problem.options.alpha, tuple(notes), tuple(rows), tuple(shifts), problem)
