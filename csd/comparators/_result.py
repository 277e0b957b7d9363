"""What the comparators share: their result, and the reading of two plain samples."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from csd._errors import InputError, warn
from csd._input.columns import outcomes
from csd._input.containers import gather
from csd._input.sampling import dropped_note
from csd._method.arrays import Floats


@dataclass(frozen=True)
class ComparatorResult:
    """The result of a rival test.

    Attributes
    ----------
    method
        The name of the test.
    statistic
        The test's statistic. Large values reject, except for Goldman-Kaplan, whose statistic is a pointwise level.
    critical_value
        The value that the statistic must pass for a rejection.
    pvalue
        The p-value of the null that Y dominates X.
    reject
        Whether that null is rejected, which is when `pvalue <= alpha`.
    alpha
        The level of the test.
    used_y
        The number of the dominant sample's rows that entered the statistic.
    used_x
        The number of the other sample's rows that did.
    details
        What is particular to the test. Cramér-von Mises and Anderson-Darling have `exact`, `orderings` and `seed`.
        Shen-Zhang has `bandwidth` and `gap`. Goldman-Kaplan has nothing.
    """

    method: str
    statistic: float
    critical_value: float
    pvalue: float
    reject: bool
    alpha: float
    used_y: int
    used_x: int
    details: Mapping[str, Any] = field(default_factory=dict)


def sorted_samples(y: Any, x: Any, most: int) -> tuple[Floats, Floats]:
    """Return two samples of at most `most` outcomes, sorted and without missing values."""
    columns = [gather(None, y=y)["y"], gather(None, x=x)["x"]]
    values, _, notes = outcomes(*columns)
    first, second = (np.sort(w[~np.isnan(w)]) for w in values)
    for name, w in (("y", first), ("x", second)):
        if not 1 <= w.size <= most:
            raise InputError(
                f"{name} must hold from 1 to {most:,} values, but holds {w.size:,}. Pass the outcomes of the "
                "neighbours, such as result.points[0].y and result.points[0].x."
            )
    for note in notes + dropped_note(sum(map(len, values)) - first.size - second.size, columns):
        warn(note)
    return first, second
