"""A reproduced value, as a notebook hands it over for comparison."""

import math
from dataclasses import dataclass, field

import pandas as pd

Key = tuple[str, str, str]  # exhibit, row and column, as in published.csv


@dataclass(frozen=True)
class Value:
    """Our counterpart of one printed value, in the printed unit."""

    exhibit: str
    row: str
    column: str
    value: float | str | None  # None if the data are lacking
    sd: float = 0.0  # for a simulated mean, the standard deviation of one replication
    reps: int = 0  # for a simulated mean, the number of replications
    is_rate: bool = False  # a rejection rate in percent
    is_count: bool = False  # the mean of a whole number
    exact: bool = False  # a count or a grid point, which must equal the printed value without any rounding
    note: str = ""
    correlations: dict[str, float] = field(default_factory=dict)  # with its row's other columns from the same draws

    @property
    def key(self) -> Key:
        """Where the value is printed."""
        return self.exhibit, self.row, self.column


def count(exhibit: str, row: str, column: str, value: float) -> Value:
    """Return a value that involves no rounding."""
    return Value(exhibit, row, column, float(value), exact=True)


def mean(exhibit: str, row: str, column: str, value: float, se: float, reps: int) -> Value:
    """Return a simulated mean."""
    return Value(exhibit, row, column, float(value), float(se) * math.sqrt(reps), int(reps))


def simulated(exhibit: str, row: str, draws: pd.DataFrame, is_count: bool = False) -> list[Value]:
    """Return the means of a table with a row for each replication and a column for each printed value.

    A column of decisions becomes a rejection rate in percent. A column that never varies has no correlation
    to estimate, and gets the cautious value 1.
    """
    correlations = draws.astype(float).corr().fillna(1.0)
    means = []
    for name, column in draws.items():
        is_rate = pd.api.types.is_bool_dtype(column)
        average = float(100 * column.mean() if is_rate else column.mean())
        sd = float(100 * column.std(ddof=0) if is_rate else column.std())
        others = correlations[name].drop(name).to_dict()
        means.append(Value(exhibit, row, str(name), average, sd, len(column), is_rate, is_count, correlations=others))
    return means
