"""Several tests in one table, with Holm's correction."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from csd._errors import InputError, counted, listing, warn_of
from csd._method import holm
from csd._method.exact_law import at_most
from csd._procedure.means import mean_contrast
from csd._procedure.problem import Problem
from csd._results import text, wording
from csd._results.base import Panels, Result
from csd._results.mean_effect import has_mean
from csd._results.result import DominanceResult
from csd._results.several_wording import gathered_notes, remarks_for
from csd._results.table import Block, PValue, Scaled, TextTable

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
    paper_pvalue: float = math.nan


@dataclass(frozen=True, repr=False)
class ResultTable(Result):
    """The result of `csd.table`: several tests, with Holm's correction.

    `plot` draws each test's effect with its interval, beside its p-value.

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
    _spreads: tuple[float, ...]  # of the outcomes, if they differ, as units for the picture

    def to_frame(self) -> pd.DataFrame:
        """Return the tests as a table.

        Returns
        -------
        pandas.DataFrame
            One row for each test, with its `name`, its neighbours `used_y` and `used_x`, its `statistic` and `pvalue`,
            Holm's `adjusted` p-value, and whether to `reject`. A line's neighbours are those within h. The interval of
            the mean `effect`, from `lower` to `upper`, is not corrected for the other tests. `paper_pvalue` is that of
            the paper's own test. A test that failed has its `error`, and no numbers.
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
        header = ["", "neighbours", "effect", "lower", "upper", "T", "p-value", "adjusted", "plain p"]
        rows: list[list[Any]] = []
        for line in self._lines:
            if line.error is not None:
                rows.append([str(line.name), "failed", *[""] * 7])
                continue
            estimates = np.array([line.effect, line.lower, line.upper])
            effect = [Scaled(value, text.decimals(estimates)) for value in estimates]
            test = [min(line.statistic, 1.0), *map(PValue, (line.pvalue, line.adjusted, line.paper_pvalue))]
            rows.append([str(line.name), f"{line.used_y:,} + {line.used_x:,}", *effect, *test])
        differs = any(line.error is None and line.paper_pvalue != line.pvalue for line in self._lines)
        shown = [True] * 7 + [bool(self._correction), differs]
        block = Block(list(compress(header, shown)), [list(compress(row, shown)) for row in rows])
        plain = [f"The plain p is that of {wording.PLAIN}."] if differs else []
        return TextTable(self._headline(), [block], [*self._remarks, *plain], self.notes)

    def _draw(self, axes: Panels) -> None:
        from csd._results import study_plots

        names, kind = [], "adjusted " if self._correction else ""
        for line in self._lines:
            names.append(f"{line.name}\n{'failed' if line.error else kind + text.pvalue(line.adjusted, self.alpha)}")
        estimates = np.array([(line.effect, line.lower, line.upper) for line in self._lines]).T / (self._spreads or 1)
        label = "Effect on the mean" + (", in standard deviations" if self._spreads else "")
        level = "" if self._level[0].isalpha() else text.percent(1 - self.alpha)
        study_plots.draw_rows(axes[0], names, estimates, label, level, self._headline())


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


def _line(name: Any, result: DominanceResult, two_sided: bool) -> Line:
    """Return a test's line at its point with the least p-value."""
    problem, of_effects = result._problem, result._problem.for_effects
    directions = [problem]
    if two_sided:
        directions.append(problem.reversed() if of_effects is problem else of_effects)
    deciding = min(directions, key=Problem.pvalue)
    point = int(np.argmin([comparison.pvalue for comparison in deciding.comparisons]))
    pvalue, papers = result.pvalue, result.paper_pvalue
    if two_sided:
        pvalue, papers = min(2 * deciding.pvalue(), 1.0), min(2 * papers, 2 * directions[1].paper_pvalue(), 1.0)
    line = Line(name, *problem.comparisons[point].near, deciding.comparisons[point].statistic, pvalue)
    if has_mean(problem):
        _, _, effect, lower, upper = mean_contrast(of_effects, of_effects.comparisons[point])
        line = line._replace(effect=effect, lower=lower, upper=upper)
    return line._replace(paper_pvalue=papers)


def _spread(result: DominanceResult) -> float:
    """Return the standard deviation of the neighbours' finite outcomes, or 1 if they have none."""
    outcomes = result._problem.names.numbers(np.r_[result.points[0].y, result.points[0].x])
    finite = outcomes[np.abs(outcomes) < 1e150]
    return float(finite.std()) or 1.0 if finite.size else 1.0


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
        Each test's p-value before and after the correction, and its mean effect.

    Examples
    --------
    >>> import csd
    >>> data = {"z": range(-20, 20), "rises": [0, 1] * 10 + [1, 2] * 10, "level": [0, 1] * 20}
    >>> options = {"cutoff": 0, "dominant": "below", "q": 20, "method": "paper", "data": data}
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
    lines |= {name: _line(name, result, two_sided) for name, result in tested.items()}
    for family in families:
        if members := {name: tested[name] for name in family if name in tested}:
            lines |= _adjusted(lines, members)
    is_one_outcome = len(families) > 1 and max(map(len, families)) == 1
    levels = list(dict.fromkeys(result.alpha for result in tested.values()))
    correction = " after Holm's correction"
    if len(families) > 1:
        correction = f"{correction} within each variant" if not is_one_outcome else ""
    return ResultTable(
        pvalue=min(lines[name].adjusted for name in tested),
        reject=any(line.reject for line in lines.values()),
        alpha=levels[0],
        two_sided=two_sided,
        notes=(*warn_of(failures), *gathered_notes(tested)),
        _lines=tuple(lines[name] for name in outcomes),
        _level=text.percent(levels[0]) if len(levels) == 1 else "their own levels",
        _correction=correction,
        _spreads=() if is_one_outcome else tuple(_spread(tested[name]) if name in tested else 1 for name in outcomes),
        _remarks=tuple(remarks_for(tested, two_sided)),
    )
