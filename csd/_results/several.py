"""Several tests in one table, with Holm's correction."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from csd._errors import InputError, counted, listing, warn_of
from csd._method import holm
from csd._method.exact_law import at_most
from csd._procedure.problem import Problem
from csd._procedure.slope_doubt import about_slope
from csd._results import text
from csd._results.base import Panels, Result
from csd._results.quantile_effects import headline_effect
from csd._results.result import DominanceResult
from csd._results.several_wording import gathered_notes, remarks_for
from csd._results.table import Block, PValue, Scaled, TextTable
from csd._results.ties import about_ties

Entry = DominanceResult | InputError | Callable[[], DominanceResult]


class Line(NamedTuple):
    """One test of the table. A failed one has its `error`, and no numbers."""

    name: Any
    used_y: int | None = None
    used_x: int | None = None
    statistic: float = math.nan
    pvalue: float = math.nan
    adjusted: float = math.nan
    reject: bool = False
    effect: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    error: str | None = None


@dataclass(frozen=True, repr=False)
class ResultTable(Result):
    """The result of `csd.table`: several tests, with Holm's correction.

    `plot` draws each test's p-value, before and after the correction.

    Attributes
    ----------
    pvalue
        The least adjusted p-value. It tests that all the nulls hold.
    reject
        Whether any test rejects after the correction.
    alpha
        The most that the chance of any false rejection can be.
    two_sided
        Whether each null is that the two distributions are equal.
    notes
        The tests that failed, and the doubts about the others.
    """

    pvalue: float
    reject: bool
    alpha: float
    two_sided: bool
    notes: tuple[str, ...]
    _lines: tuple[Line, ...]
    _remarks: tuple[str, ...]
    _level: str  # in words
    _correction: str  # in words, or empty if no p-value is corrected

    def to_frame(self) -> pd.DataFrame:
        """Return the tests as a table.

        Returns
        -------
        pandas.DataFrame
            One row for each test, with its `name`, its neighbours `used_y` and `used_x`, its `statistic` and `pvalue`,
            Holm's `adjusted` p-value, and whether to `reject`. `effect` is the median effect or, for a binary outcome,
            the change in its share. Its interval, from `lower` to `upper`, is not corrected for the other tests. A test
            that failed has its `error`, and no numbers.
        """
        frame = pd.DataFrame(self._lines).astype({"used_y": "Int64", "used_x": "Int64"})
        names = [text.spreadsheet(line.name) for line in self._lines]
        return frame.assign(name=names)

    def _contents(self) -> dict[str, Any]:
        about = {name: getattr(self, name) for name in ("pvalue", "reject", "alpha", "two_sided", "notes")}
        return about | {"tests": [line._asdict() for line in self._lines]}

    def _headline(self) -> str:
        tested = [line for line in self._lines if line.error is None]
        count, kind = sum(line.reject for line in tested), "two-sided test" if self.two_sided else "test"
        verb = "rejects" if count == 1 else "reject"
        return f"{count} of {counted(len(tested), kind)} {verb} at {self._level}{self._correction}"

    def _table(self) -> TextTable:
        header = ["", "neighbours", "effect", "lower", "upper", "T", "p-value", "adjusted"]
        rows: list[list[Any]] = []
        for line in self._lines:
            if line.error is not None:
                rows.append([str(line.name), "failed", *[""] * 6])
                continue
            estimates = np.array([line.effect, line.lower, line.upper])
            effect = [Scaled(value, text.decimals(estimates)) for value in estimates]
            test = [min(line.statistic, 1.0), PValue(line.pvalue), PValue(line.adjusted)]
            rows.append([str(line.name), f"{line.used_y:,} + {line.used_x:,}", *effect, *test])
        width = len(header) if self._correction else len(header) - 1
        return TextTable(
            self._headline(), [Block(header[:width], [row[:width] for row in rows])], self._remarks, self.notes
        )

    def _draw(self, axes: Panels) -> None:
        from csd._results import study_plots

        names = [str(line.name) if line.error is None else f"{line.name} (failed)" for line in self._lines]
        pvalues = np.array([(line.pvalue, line.adjusted) for line in self._lines])
        pvalues = pvalues if self._correction else pvalues[:, :1]
        study_plots.draw_pvalues(axes[0], names, pvalues, self.alpha, self._headline())


def _run(name: Any, entry: Entry) -> DominanceResult | InputError:
    try:
        result = entry() if callable(entry) else entry
    except InputError as error:
        return error
    if not isinstance(result, DominanceResult | InputError):
        raise InputError(
            f"The table takes results of rd_test, group_test or dominance_test, but {name!r} is a "
            f"{type(result).__name__}. Pass the result itself, or a function that returns it."
        )
    return result


def _line(name: Any, result: DominanceResult, opposite: Problem | None) -> tuple[Line, bool, list[str]]:
    """Return a test's line at its point with the least p-value, whether its outcome is binary, and any new doubts."""
    problem = deciding = result._problem
    pvalue, doubts = result.pvalue, []
    if opposite is not None:
        if opposite.pvalue() < pvalue:
            deciding, doubts = opposite, about_slope(opposite, opposite.correction.level(result.alpha / 2))
        pvalue = min(2 * deciding.pvalue(), 1.0)
    point = int(np.argmin([comparison.pvalue for comparison in deciding.comparisons]))
    (_, _, effect, lower, upper), is_binary, about_effect = headline_effect(problem, point)
    line = Line(name, *problem.comparisons[point].sizes, deciding.comparisons[point].statistic, pvalue)
    return line._replace(effect=effect, lower=lower, upper=upper), is_binary, doubts or list(about_effect)


def _own_notes(result: DominanceResult, opposite: Problem | None) -> list[str]:
    """Return a result's notes. In a two-sided table, the one about ties gives a two-sided p-value."""
    if opposite is None:
        return list(result.notes)
    one_sided = about_ties(result._problem)
    return [note for note in result.notes if note not in one_sided] + about_ties(result._problem, opposite)


def table(results: Mapping[Any, Entry], two_sided: bool = False) -> ResultTable:
    """Put several tests in one table, and correct their p-values by Holm's method.

    Parameters
    ----------
    results
        A dict of named results that share one `alpha`, such as those of several outcomes or subgroups. In place of a
        result, give a function that returns it. If that raises an `InputError`, its row says so and the others stand,
        corrected for their own number.
    two_sided
        Test that the two distributions are equal, as for the balance of covariates. A p-value is then twice the
        smaller of the two one-sided ones.

    Returns
    -------
    ResultTable
        Each test's p-value before and after the correction, and its effect at the median.

    Examples
    --------
    >>> import csd
    >>> data = {"z": range(-20, 20), "rises": [0, 1] * 10 + [1, 2] * 10, "level": [0, 1] * 20}
    >>> options = {"cutoff": 0, "dominant": "below", "q": 20, "data": data}
    >>> tests = {name: csd.rd_test(name, "z", **options) for name in ("rises", "level")}
    >>> csd.table(tests).to_frame()[["name", "pvalue", "adjusted", "reject"]].round(3)
        name  pvalue  adjusted  reject
    0  rises   0.006     0.012    True
    1  level   1.000     1.000   False
    """
    if not isinstance(results, Mapping) or not results:
        raise InputError("The table needs a dict of one or more named results, such as {'wage': result}.")
    if not isinstance(two_sided, bool | np.bool_):
        raise InputError(f"two_sided must be True or False, but is {two_sided!r}.")
    return table_of_families([results], bool(two_sided))


def _adjusted(lines: Mapping[Any, Line], tested: Mapping[Any, DominanceResult]) -> dict[Any, Line]:
    """Return the lines of one family of tests, with Holm's correction."""
    alpha, *others = sorted({result.alpha for result in tested.values()})
    if others:
        raise InputError(f"The tests of one table need one level, but have {listing([alpha, *others])}. Use one alpha.")
    adjusted = zip(tested, holm.adjusted(np.array([lines[name].pvalue for name in tested])).tolist(), strict=True)
    return {name: lines[name]._replace(adjusted=p, reject=at_most(p, alpha)) for name, p in adjusted}


def table_of_families(families: Sequence[Mapping[Any, Entry]], two_sided: bool) -> ResultTable:
    """Return a table in which each family has its own correction and level, as the variants of a study do."""
    outcomes = {name: _run(name, entry) for family in families for name, entry in family.items()}
    tested = {name: result for name, result in outcomes.items() if isinstance(result, DominanceResult)}
    lines = {name: Line(name, error=str(error)) for name, error in outcomes.items() if name not in tested}
    failures = [f"{name} could not be tested. {line.error}" for name, line in lines.items()]
    if not tested:
        raise InputError(f"Every test of the table failed. {failures[0]}")
    binary: list[str] = []
    own_notes, new_doubts, old_doubts = {}, {}, {}
    for name, result in tested.items():
        opposite = result._problem.reversed() if two_sided else None
        lines[name], is_binary, new_doubts[name] = _line(name, result, opposite)
        own_notes[name] = _own_notes(result, opposite)
        binary += [str(name)] if is_binary else []
    for family in families:
        if members := {name: tested[name] for name in family if name in tested}:
            lines |= _adjusted(lines, members)
    for name in tested:  # the correction may have undone a rejection, and with it the doubts about that
        old_doubts[name] = [note for note in own_notes[name] if lines[name].reject or "this rejection" not in note]
    levels = list(dict.fromkeys(result.alpha for result in tested.values()))
    correction = " after Holm's correction"
    if len(families) > 1:
        correction = f"{correction} within each variant" if max(map(len, families)) > 1 else ""
    return ResultTable(
        pvalue=min(lines[name].adjusted for name in tested),
        reject=any(line.reject for line in lines.values()),
        alpha=levels[0],
        two_sided=two_sided,
        notes=(*warn_of(failures + gathered_notes(new_doubts, tested)), *gathered_notes(old_doubts, tested)),
        _lines=tuple(lines[name] for name in outcomes),
        _level=text.percent(levels[0]) if len(levels) == 1 else "their own levels",
        _correction=correction,
        _remarks=tuple(remarks_for(tested, two_sided, binary)),
    )
