"""A reproduced value, as a notebook hands it over for comparison."""

import math
from dataclasses import dataclass, field

import pandas as pd

Key = tuple[str, str, str]  # exhibit, row and column, as in published.csv


@dataclass(frozen=True)
class Value:
    """Our counterpart of one printed value, in the printed unit.

    Attributes
    ----------
    value
        A number, text, or None if the data are lacking.
    sd, reps
        For a simulated mean, the standard deviation of one replication, and how many there were.
    is_rate
        Whether it is a rejection rate in percent.
    is_count
        Whether it is the mean of a whole number.
    exact
        Whether it is a count or a grid point, which must equal the printed value without any rounding.
    correlations
        Its correlation with each other column of its row that comes from the same draws.
    """

    exhibit: str
    row: str
    column: str
    value: float | str | None
    sd: float = 0.0
    reps: int = 0
    is_rate: bool = False
    is_count: bool = False
    exact: bool = False
    note: str = ""
    correlations: dict[str, float] = field(default_factory=dict)

    @property
    def key(self) -> Key:
        """Where the value is printed."""
        return self.exhibit, self.row, self.column


def count(exhibit: str, row: str, column: str, value: float) -> Value:
    """Return a value that involves no rounding."""
    return Value(exhibit, row, column, float(value), exact=True)


def mean(exhibit: str, row: str, column: str, value: float, se: float, reps: int, is_count: bool = False) -> Value:
    """Return a simulated mean."""
    return Value(exhibit, row, column, float(value), float(se) * math.sqrt(reps), int(reps), is_count=is_count)


def simulated(exhibit: str, row: str, draws: pd.DataFrame, is_count: bool = False) -> list[Value]:
    """Return the means of a table with a row for each replication and a column for each printed value.

    A column of decisions becomes a rejection rate in percent. A column that never varies has no correlation
    to estimate, and gets the cautious value 1.
    """
    found, correlations = [], draws.astype(float).corr().fillna(1.0)
    for name, column in draws.items():
        is_rate = pd.api.types.is_bool_dtype(column)
        average, sd = (100 * column.mean(), 100 * column.std(ddof=0)) if is_rate else (column.mean(), column.std())
        others = correlations[name].drop(name).to_dict()
        found.append(
            Value(
                exhibit, row, str(name), float(average), float(sd), len(column), is_rate, is_count, correlations=others
            )
        )
    return found
