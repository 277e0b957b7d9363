"""A reproduced value, as a notebook hands it over for comparison."""

import math
from dataclasses import dataclass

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
