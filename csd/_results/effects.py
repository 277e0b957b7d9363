"""Which way the distribution moves, and by how much. Ours, not the paper's."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._input.names import number
from csd._input.options import as_float, is_real
from csd._method.arrays import Floats
from csd._method.shift_band import band
from csd._procedure.problem import Problem
from csd._procedure.slope_doubt import about_slope
from csd._results import text
from csd._results.point import Ranges, violations
from csd._results.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DECILES = tuple(k / 10 for k in range(1, 10))
COLUMNS = ("at", "quantile", "outcome", "effect", "lower", "upper")
READINGS = {(True, False): "higher", (False, True): "lower", (True, True): "cross", (False, False): "inconclusive"}


@dataclass(frozen=True, eq=False)
class Shift:
    """The two CDFs at one target point, and what the tests in both directions make of them."""

    at: Any
    cdfs: tuple[Floats, Floats, Floats]
    critical: tuple[float, float]
    size: int | None  # Y's neighbours, if they have equal weights
    higher: Ranges
    lower: Ranges

    @property
    def reading(self) -> str:
        """What is established."""
        return READINGS[bool(self.higher), bool(self.lower)]

    def quantiles(self, p: Floats) -> list[Floats]:
        """Return Y's quantiles, X's at the same ranks, and the two ends of the band for those."""
        ranks = p if self.size is None else np.maximum(np.ceil(p * self.size - 1e-9), 1) / self.size
        return band(*self.cdfs, ranks, *self.critical)


def _minus(other: float, own: float, problem: Problem) -> Any:
    """Return how far one outcome lies above another or, for ordered categories, the first itself."""
    labels = problem.names.labels
    if labels is not None and problem.description.ordinal:
        return labels[int(np.clip(other, 0, len(labels) - 1))]
    if labels is None or math.isinf(other):
        return 0.0 if other == own else other - own
    return labels[int(other)] - labels[int(own)]


@dataclass(frozen=True, repr=False)
class Effects:
    """How far the other sample lies above the one named as dominant, at each quantile.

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
        return f"in {name}" if self._problem.description.at_cutoff is None else f"{name} the cutoff"

    def _title(self) -> str:
        names = self._problem.names
        y, x = self._place(names.y), self._place(names.x)
        what = f"{x}, beside that {y}" if self._problem.description.ordinal else f"{x} minus {names.outcome} {y}"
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

    def _table(self) -> Table:
        problem, half = self._problem, text.percent(self.alpha / 2)
        effect = problem.names.x if problem.description.ordinal else "effect"
        header = [problem.scale.name, "quantile", problem.names.y, effect, "lower", "upper"]
        rows = [[number(at), *map(text.short, rest)] for at, *rest in self._rows]
        remarks = [line for shift in self._shifts for line in self._reading(shift)]
        remarks.append(
            f"The {text.percent(1 - self.alpha)} band holds at all quantiles at once"
            f"{', approximately' * problem.is_ours}. It is two-sided, and agrees with the two one-sided tests "
            f"at {half} each, so it asks more than one test at {text.percent(self.alpha)}. It is ours, not the paper's."
        )
        remarks.append(
            f"It covers the shift from the sample's values {self._place(problem.names.y)}, whose true ranks are only "
            "near the quantiles shown. For a difference of two population quantiles it can be far too narrow."
        )
        if any(cell in ("inf", "-inf") for row in rows for cell in row[4:]):
            remarks.append("An infinite end is unbounded: the neighbours are too few to limit the effect there.")
        remarks.append("None of this proves dominance: a difference too small to be seen may run either way.")
        return Table(self._title(), header, rows, [*remarks, *(f"Note: {note}" for note in self.notes)])

    def summary(self) -> str:
        """Return the effects, the reading and its level as text."""
        table = self._table()
        return "\n".join([table.title, *table.lines(), *table.remarks])

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self._table().to_html()

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each target point and quantile.

        `outcome` is the dominant sample's quantile, and `effect` the other's value at that rank minus `outcome`,
        with the band from `lower` to `upper`. For ordered categories these three are the other sample's categories.
        """
        frame = pd.DataFrame(list(self._rows), columns=list(COLUMNS))
        if self._problem.description.ordinal:
            safe = [text.spreadsheet(v) if isinstance(v, str) else v for v in self._problem.names.labels or ()]
            dtype = pd.CategoricalDtype(pd.Index(self._problem.names.labels or ()), ordered=True)
            frame = frame.assign(**{c: frame[c].astype(dtype).cat.rename_categories(safe) for c in COLUMNS[2:]})
        return frame

    def to_dict(self) -> dict[str, Any]:
        """Return the reading, the ranges behind it and the table, in types that strict JSON can hold."""
        points = [{"at": s.at, "reading": s.reading, "higher": s.higher, "lower": s.lower} for s in self._shifts]
        rows = [dict(zip(COLUMNS, row, strict=True)) for row in self._rows]
        about = {"reading": self.reading, "alpha": self.alpha, "exact": not self._problem.is_ours}
        return text.plain(about | {"points": points, "quantiles": rows, "notes": self.notes})

    def to_latex(self) -> str:
        """Return a booktabs table."""
        return self._table().to_latex()

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the effect and its band against the quantile, in a panel for each target point. Return the figure."""
        from csd._results import plots

        figure, axes = plots.panels(len(self._shifts), ax, self._title())
        self._draw(axes)
        return figure

    def _draw(self, axes: "list[Axes]") -> None:
        from csd._results import plots

        p = (np.arange(400) + 0.5) / 400
        words = {"cross": "the curves cross", "inconclusive": "the data cannot tell"}
        for ax, shift in zip(axes, self._shifts, strict=True):
            plots.draw_effects(ax, p, shift.quantiles(p), self._problem, self.alpha)
            reading = words.get(shift.reading, f"{shift.reading} {self._place(self._problem.names.x)} somewhere")
            plots.title(ax, f"{self._problem.scale.name} = {number(shift.at)}: {reading}")


def _check_quantiles(quantiles: Any) -> Floats:
    wanted = list(quantiles) if pd.api.types.is_list_like(quantiles) else [quantiles]
    if not wanted or not all(is_real(p) and 0 <= p <= 1 for p in wanted):
        raise InputError(f"quantiles must lie from 0 to 1, as in [0.25, 0.5, 0.75], but are {quantiles!r}.")
    return np.array([as_float(p) for p in wanted])


def effects(problem: Problem, quantiles: Any) -> Effects:
    """Invert the two one-sided tests, each at half the level."""
    p, notes = _check_quantiles(DECILES if quantiles is None else quantiles), []
    if problem.options.method == "permutation":
        problem = replace(problem, options=replace(problem.options, method="default"))
        notes.append("The band uses the default critical value: the permutation one holds only for equal laws.")
    opposite, level = problem.reversed(), problem.correction.level(problem.options.alpha / 2)
    labels, shifts, rows = problem.names.labels, [], []
    for at, up, down in zip(problem.at, problem.found, opposite.found, strict=True):
        c_up, c_down = up.critical_value(level), down.critical_value(level)
        ranges = violations(up, c_up, labels), violations(down, c_down, labels)
        shift = Shift(problem.scale.value(at), up.cdfs, (c_up, c_down), None if problem.is_ours else up.y.size, *ranges)
        shifts.append(shift)
        for quantile, own, *others in zip(p.tolist(), *(a.tolist() for a in shift.quantiles(p)), strict=True):
            outcome = own if labels is None else labels[int(own)]
            rows.append((shift.at, quantile, outcome, *(_minus(other, own, problem) for other in others)))
    higher, lower = any(shift.higher for shift in shifts), any(shift.lower for shift in shifts)
    for established, direction in ((higher, problem), (lower, opposite)):
        doubts = about_slope(direction, level) if established else []
        notes += [doubt.replace("this rejection", "this reading") for doubt in doubts]
    return Effects(READINGS[higher, lower], problem.options.alpha, tuple(notes), tuple(rows), tuple(shifts), problem)
