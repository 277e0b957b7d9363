"""The same test at false cutoffs, where there should be nothing to find."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._input.cutoff import SIDES, sides
from csd._method.arrays import Ints
from csd._method.neighbours import Sample
from csd._procedure.problem import Problem, check_rows
from csd._results import text
from csd._results.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST = 10  # false cutoffs on each side
SURPRISING = 0.05
COLUMNS = ("cutoff", "side", "pvalue", "reject")


class _Test(NamedTuple):
    position: float
    side: str
    pvalue: float
    opposite: float  # the p-value of the opposite null


def _chance(pvalues: Sequence[float], alpha: float) -> tuple[int, float]:
    """Count the rejections, and give the chance of at least that many among independent tests."""
    from scipy.special import bdtrc

    count = sum(p <= alpha for p in pvalues)
    return count, float(bdtrc(count - 1, len(pvalues), alpha)) if count else 1.0


@dataclass(frozen=True, repr=False)
class Placebo:
    """The test at false cutoffs, each using only rows from its own side of the true one.

    Attributes
    ----------
    share
        The share of the false cutoffs that reject.
    alpha
        The level, which is the most that chance alone would make that share on average.
    chance
        The chance of at least this many rejections among independent tests at that level.
    independent
        False if some of the tests share rows or clusters, which makes `chance` only a guide.
    notes
        Say so if false cutoffs were left out as unable to reject, or too many reject the opposite null.
    """

    share: float
    alpha: float
    chance: float
    independent: bool
    notes: tuple[str, ...]
    _tests: tuple[_Test, ...]
    _pvalue: float  # at the true cutoff
    _problem: Problem = field(compare=False)

    def _rows(self) -> list[tuple[Any, str, float, bool]]:
        return [(self._problem.scale.value(at), side, p, p <= self.alpha) for at, side, p, _ in self._tests]

    def _headline(self) -> str:
        count = sum(test.pvalue <= self.alpha for test in self._tests)
        return f"{count} of {len(self._tests)} false cutoffs reject at {text.percent(self.alpha)}"

    def _opposite(self) -> int:
        """Return how many reject the opposite null, or 0 if chance explains them."""
        count, chance = _chance([test.opposite for test in self._tests], self.alpha)
        return count if chance <= SURPRISING else 0

    def _table(self) -> Table:
        expected = f"Chance alone would give at most {text.percent(self.alpha)}, or {self.alpha * len(self._tests):.2g}"
        if self.share:
            expected += f", and this many or more with probability {self.chance:.2g}"
            expected += "" if self.independent else " (only a guide, as the tests share rows or clusters)"
        options = {'trend="linear"': self._problem.options.trend, "cluster=": self._problem.y.cluster}
        untried = " or ".join(name for name, value in options.items() if value is None)
        if self.chance <= SURPRISING:
            verdict = "That is too many: the test rejects where no cutoff is, so doubt a rejection at the true one."
            verdict += f" Try {untried} and look again." if untried else ""
        else:
            verdict = "That is no sign of trouble for this null, though so few tests usually miss a moderate bias."
        cutoffs = zip(text.distinct([row[0] for row in self._rows()]), self._rows(), strict=True)
        rows = [[at, side, f"{p:.3g}", "yes" if reject else "no"] for at, (_, side, p, reject) in cutoffs]
        remarks = [f"{expected}.", verdict, *(f"Note: {note}" for note in self.notes)]
        title = f"Placebo: {self._headline()} ({self.share:.0%})"
        return Table(title, ["cutoff", "side", "p-value", "reject"], rows, remarks)

    def summary(self) -> str:
        """Return the share that reject, what chance would give, and where the rejections are."""
        table = self._table()
        where = ", ".join(f"{at} (p = {p})" for at, _, p, reject in table.rows if reject == "yes")
        return "\n".join([table.title, *([f"Rejected at {where}"] if where else []), *table.remarks])

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return self._table().to_html()

    def to_frame(self) -> pd.DataFrame:
        """Return each false `cutoff`, its `side` of the true one, its `pvalue` and whether to `reject`."""
        return pd.DataFrame(self._rows(), columns=list(COLUMNS))

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes and the table, in types that strict JSON can hold."""
        about = {name: getattr(self, name) for name in ("share", "alpha", "chance", "independent", "notes")}
        return text.plain(about | {"cutoffs": [dict(zip(COLUMNS, row, strict=True)) for row in self._rows()]})

    def to_latex(self) -> str:
        """Return a booktabs table."""
        return self._table().to_latex()

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the p-value at each false cutoff and at the true one. Return the figure."""
        from csd._results import plots

        figure, (ax,) = plots.panels(1, ax)
        positions, _, pvalues, _ = zip(*self._tests, strict=True)
        plots.draw_placebo(ax, positions, pvalues, self._pvalue, self._problem)
        opposite = f", but {count} reject the opposite null" if (count := self._opposite()) else ""
        plots.title(ax, self._headline() + opposite)
        return figure


def _false_cutoffs(problem: Problem, sample: Sample, q: int) -> Iterator[tuple[Problem, Ints]]:
    """Split one side at evenly spaced ranks. Yield each problem, and the units that its test uses.

    The spacing is about two neighbourhoods, so that the tests seldom share rows.
    """
    n, options = sample.z.size, problem.options
    count = min(max(n // (2 * q) - 1, 1), MOST)
    for at in np.unique(sample.z[n * np.arange(1, count + 1) // (count + 1)]).tolist():
        with suppress(InputError):  # too few rows or values lie to one side of this cutoff
            split = int(sides(sample.z, at, problem.scale, str(problem.description.at_cutoff))[0]["below"].sum())
            parts = [slice(0, split), slice(split, n)][:: 1 if problem.names.y == "below" else -1]
            for part, size in zip(parts, options.q or (None, None), strict=True):
                check_rows(part.stop - part.start, size, "a side")
            false = replace(problem, y=sample.part(parts[0]), x=sample.part(parts[1]), at=[at], known_q=None)
            rows = np.concatenate([part.start + rows for part, rows in zip(parts, false.found[0].rows, strict=True)])
            yield false, rows if sample.cluster is None else np.unique(sample.cluster[rows])


def placebo(problem: Problem, pvalue: float) -> Placebo:
    """Run the test at false cutoffs on both sides."""
    if problem.description.at_cutoff is None:
        raise InputError("placebo() moves a cutoff, so it needs a result of rd_test. Two groups have no cutoff.")
    samples, sizes = (problem.y, problem.x), problem.options.q or problem.rule_q[0]
    by_side = dict(zip((problem.names.y, problem.names.x), zip(samples, sizes, strict=True), strict=True))
    tests, used, powerless, alpha = [], [], 0, problem.options.alpha
    for side in SIDES:
        offset = by_side["below"][0].z.size if side == "above" and problem.y.cluster is None else 0
        for false, units in _false_cutoffs(problem, *by_side[side]):
            with suppress(InputError):  # the test is too large to run here
                if false.found[0].critical_value(alpha) >= (math.inf if problem.is_ours else 1):
                    powerless += 1
                    continue
                tests.append(_Test(false.at[0], side, false.pvalue(), false.reversed().pvalue()))
                used.append(units + offset)
    few = "clusters, rows or draws" if problem.options.draws else "neighbours"
    unable = f"{powerless} false cutoff{'s' * (powerless > 1)} had too few {few} to reject whatever the outcomes"
    if powerless and not tests:
        raise InputError(f"No false cutoff can be tested: {unable}. Raise q= or alpha= to change that.")
    if not tests:
        raise InputError(
            f"No false cutoff can be tested: neither side has enough rows, or values of {problem.scale.name!r}, to be "
            "split again. Keep more of the data away from the cutoff, or set a smaller q= yourself."
        )
    count, chance = _chance([test.pvalue for test in tests], alpha)
    independent = bool(np.bincount(np.concatenate(used)).max() == 1)
    found = Placebo(count / len(tests), alpha, chance, independent, (), tuple(tests), pvalue, problem)
    notes = [f"{unable}, and {'was' if powerless == 1 else 'were'} left out."] if powerless else []
    if opposite := found._opposite():
        notes.append(
            f"{opposite} of the false cutoffs reject the opposite null, which is too many. Doubt any effect in that "
            "direction at the true cutoff; the same bias can hide one in this direction."
        )
    return replace(found, notes=tuple(notes))
