"""The same test at false cutoffs, where there should be nothing to find."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from csd._errors import InputError, counted, option, warn_of
from csd._input.cutoff import position, sides
from csd._input.options import SIDES, as_list
from csd._method.arrays import Ints
from csd._method.line import LEAST_ROWS
from csd._method.neighbours import in_donut
from csd._method.sample import Sample
from csd._method.several_points import shared_units
from csd._names import number
from csd._procedure.problem import Problem, check_rows
from csd._results import text, wording
from csd._results.base import Panels, Result
from csd._results.table import Block, PValue, TextTable

MOST = 10  # false cutoffs on each side
SURPRISING = 0.05
COLUMNS = ("cutoff", "side", "pvalue", "reject")


class _Test(NamedTuple):
    position: float
    side: str
    pvalue: float


@dataclass(frozen=True, repr=False)
class Placebo(Result):
    """The result of `placebo()`: the test at false cutoffs, each using only rows from its own side of the true one.

    `plot` draws the p-value at each false cutoff and at the true one.

    Attributes
    ----------
    share
        The share of the false cutoffs that reject.
    alpha
        The level, which is the most that chance alone would make that share on average.
    chance
        The chance of at least this many rejections among independent tests at that level. At 0.05 or less, the summary
        says that they are too many.
    independent
        False if some of the tests share rows or clusters, which makes `chance` only a guide.
    notes
        Says so if false cutoffs were left out as unable to reject.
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
        return [(self._problem.scale.value(at), side, p, p <= self.alpha) for at, side, p in self._tests]

    def _headline(self) -> str:
        count = sum(test.pvalue <= self.alpha for test in self._tests)
        return f"{count} of {len(self._tests)} false cutoffs reject at {text.percent(self.alpha)}"

    def _table(self) -> TextTable:
        expected = f"A sound test would reject at about {self.alpha * len(self._tests):.2g} of them on average"
        if self.share:
            expected += f", and at this many or more with probability {self.chance:.2g}"
            if not self.independent:
                expected += " (only a guide, as the tests share rows or clusters)"
        if self.chance <= SURPRISING:
            verdict = "That is too many: the test rejects where no cutoff is, so doubt a rejection at the true one."
        else:
            verdict = "That is no sign of trouble for this null."
        cutoffs = text.distinct([self._problem.scale.value(test.position) for test in self._tests])
        rows = []
        for cutoff, test in zip(cutoffs, self._tests, strict=True):
            rows.append([cutoff, test.side, PValue(test.pvalue), bool(test.pvalue <= self.alpha)])
        title = f"Placebo: {self._headline()} ({self.share:.0%})"
        return TextTable(
            title,
            [Block(["cutoff", "side", "p-value", "reject"], rows)],
            [f"{expected}.", verdict, *wording.options(self._problem)],
            self.notes,
        )

    def summary(self) -> str:
        """Return the result as a few lines of text.

        Returns
        -------
        str
            The share that reject, where the rejections are, what chance would give, and the notes.
        """
        table = self._table()
        where = ", ".join(f"{at} (p = {p:.3g})" for at, _, p, reject in table.blocks[0].rows if reject)
        rejections = [f"Rejected at {where}"] if where else []
        return "\n".join([table.title, *rejections, *table.remarks, *table.doubts])

    def to_frame(self) -> pd.DataFrame:
        """Return the test at each false cutoff.

        Returns
        -------
        pandas.DataFrame
            One row for each false `cutoff`, with its `side` of the true one, its `pvalue` and whether to `reject`.
        """
        return pd.DataFrame(self._rows(), columns=list(COLUMNS))

    def _contents(self) -> dict[str, Any]:
        about = {name: getattr(self, name) for name in ("share", "alpha", "chance", "independent", "notes")}
        return about | {"cutoffs": [dict(zip(COLUMNS, row, strict=True)) for row in self._rows()]}

    def _draw(self, axes: Panels) -> None:
        from csd._results import plots
        from csd._results.axes import head

        positions, _, pvalues = zip(*self._tests, strict=True)
        plots.draw_placebo(axes[0], positions, pvalues, self._pvalue, self._problem)
        head(axes[0], self._headline())


def _false_cutoffs(sample: Sample, q: int) -> list[float]:
    """Return values at evenly spaced ranks, about two neighbourhoods apart, so that the tests seldom share rows."""
    n = sample.z.size
    count = min(max(n // (2 * q) - 1, 1), MOST)
    return np.unique(sample.z[n * np.arange(1, count + 1) // (count + 1)]).tolist()


def _split_again(problem: Problem, sample: Sample, at: float) -> tuple[Problem, Ints]:
    """Return the problem at a false cutoff within one side, and the rows of that side that its test uses."""
    on_side, _ = sides(sample.z, at, problem.scale, str(problem.at_cutoff))
    kept = ~in_donut(sample.z, at, problem.donut or 0, sample.precision)
    below, above = (int((on_side[side] & kept).sum()) for side in SIDES)
    parts = {"below": slice(0, below), "above": slice(sample.z.size - above, None)}
    part_y, part_x = parts[problem.names.y], parts[problem.names.x]
    y, x = sample.take(part_y), sample.take(part_x)
    false = replace(problem, y=y, x=x, at=[at], known_rule_q=None, with_dropped=None, known_bandwidths=None)
    q_y, q_x = problem.options.least_rows
    check_rows(false.y.z.size, q_y, "a side")
    check_rows(false.x.z.size, q_x, "a side")
    if problem.options.trend is not None and (lack := false.lack_for_line(LEAST_ROWS)):
        raise InputError(f"{lack}.")
    near_y, near_x = false.comparisons[0].sides
    return false, np.concatenate([part_y.start + near_y.rows, part_x.start + near_x.rows])


def _places(problem: Problem, cutoffs: Any) -> dict[str, list[float]]:
    """Return the false cutoffs on each side: the user's, or evenly spaced ones."""
    if cutoffs is None:
        q_y, q_x = problem.rule_q[0] if problem.options.uses_rule else problem.q[0]
        return {problem.names.y: _false_cutoffs(problem.y, q_y), problem.names.x: _false_cutoffs(problem.x, q_x)}
    (true,), chosen = problem.at, sorted({position(cutoff, problem.scale) for cutoff in as_list(cutoffs)})
    if not chosen or true in chosen:
        raise InputError(f"cutoffs must be one or more values other than the true cutoff, but is {cutoffs!r}.")
    return {"below": [at for at in chosen if at < true], "above": [at for at in chosen if at > true]}


def _tests(problem: Problem, cutoffs: Any) -> Iterator[tuple[_Test, Ints] | None]:
    """Yield each false cutoff's test with the rows or clusters that it uses, or None if it could not reject."""
    samples, places = {problem.names.y: problem.y, problem.names.x: problem.x}, _places(problem, cutoffs)
    rows_before = 0
    for side in SIDES:
        sample = samples[side]
        for at in places[side]:
            try:
                false, rows = _split_again(problem, sample, at)
                if false.comparisons[0].why_powerless(problem.options.alpha):
                    yield None
                    continue
                units = rows_before + rows if sample.cluster is None else np.unique(sample.cluster[rows])
                yield _Test(at, side, false.pvalue()), units
            except InputError as error:  # too few rows or values lie to one side, or the test is too large
                if cutoffs is not None:
                    where = number(problem.scale.value(at))
                    raise InputError(f"The false cutoff {where} cannot be tested on the side {side}. {error}") from None
        rows_before = sample.z.size


def placebo(problem: Problem, pvalue: float, cutoffs: Any) -> Placebo:
    """Run the test at false cutoffs on both sides."""
    if problem.at_cutoff is None:
        raise InputError("placebo() moves a cutoff, so it needs a result of rd_test. Two groups have no cutoff.")
    tried = list(_tests(problem, cutoffs))
    usable = [test for test in tried if test is not None]
    powerless = len(tried) - len(usable)
    few = "clusters, rows or draws" if problem.is_approximate else "neighbours"
    unable = f"{counted(powerless, 'false cutoff')} had too few {few} to reject whatever the outcomes"
    window = problem.options.window
    if not tried:
        raise InputError(
            f"No false cutoff can be tested: neither side has enough rows, or values of {problem.scale.name!r}, to be "
            f"split again. Keep more of the data away from the cutoff, or set a smaller {window} yourself."
        )
    if not usable:
        raise InputError(
            f"No false cutoff can be tested: {unable}. Raise {window} or {option('alpha')} to change that."
        )
    tests, units = zip(*usable, strict=True)
    alpha = problem.options.alpha
    notes = []
    if powerless:
        notes.append(f"{unable}, and {'was' if powerless == 1 else 'were'} left out.")
    count = sum(test.pvalue <= alpha for test in tests)
    chance = float(bdtrc(count - 1, len(tests), alpha)) if count else 1.0
    return Placebo(
        count / len(tests), alpha, chance, not shared_units(units).size, warn_of(notes), tests, pvalue, problem
    )
