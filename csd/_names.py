"""The user's own words and units, in which errors and results speak."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from csd._method.arrays import Floats

IN_GROUPS = "{outcome} in {y} dominates {outcome} in {x}"
AT_CUTOFF = "{outcome} {y} the cutoff dominates {outcome} {x} it"


@dataclass(frozen=True)
class Names:
    """What the user calls things, and what kind of things they are."""

    y: str
    x: str
    outcome: str
    wording: str  # of the null hypothesis, without its target points
    labels: Sequence[Any] | None = None  # what each outcome code stands for
    ordinal: bool = False  # the outcome is an ordered category
    cluster: str | None = None  # the names of these columns
    weights: str | None = None
    treatment: str | None = None
    covariates: Mapping[str, bool] = field(default_factory=dict)  # whether each holds categories

    @property
    def claim(self) -> str:
        """The null hypothesis."""
        return self.wording.format(y=self.y, x=self.x, outcome=self.outcome)

    @property
    def outcome_unit(self) -> str:
        """The unit of a difference of outcomes, unless it is the outcome's own."""
        if self.ordinal:
            return "categories"
        return "days" if self.labels is not None and isinstance(self.labels[0], pd.Timestamp | pd.Timedelta) else ""

    @cached_property
    def code_values(self) -> Floats | None:
        """For dates and long integers, how far the outcome behind each code lies above the least, in that unit."""
        if self.labels is None or self.ordinal:
            return None
        unit = pd.Timedelta(days=1) if self.outcome_unit else 1
        return np.array([(label - self.labels[0]) / unit for label in self.labels], float)

    def numbers(self, outcomes: Floats) -> Floats:
        """Return outcomes, or their codes, as numbers whose differences are in that unit."""
        values = self.code_values
        return outcomes if values is None else np.interp(outcomes, np.arange(values.size), values)

    @property
    def compared(self) -> tuple[str, str]:
        """What an effect is measured from, and what it is measured to."""
        return (self.y, self.x) if self.treatment is None else ("untreated", "treated")

    @property
    def difference(self) -> str:
        """An effect in words."""
        base, other = self.compared
        return f"{other} minus {base}" + ("" if self.treatment is None else " compliers")

    def place(self, sample: str) -> str:
        """Say where a sample's rows are: "below the cutoff", or "in 'small'"."""
        return f"{sample} the cutoff" if self.wording == AT_CUTOFF else f"in {sample}"


def number(value: Any) -> str:
    """Write a value of the covariate or the outcome."""
    if isinstance(value, pd.Timestamp):
        return str(value.date() if value == value.normalize() else value)
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def number_or_text(text: str) -> Any:
    """Return text as the integer or the float that it spells, or else as it is."""
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return text
