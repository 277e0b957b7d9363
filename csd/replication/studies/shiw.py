"""What can be said of Table 1 without the paper's SHIW file."""

import pandas as pd

from csd.replication.values import Value
from csd.replication.verdicts.layouts import LAYOUTS

OUTCOMES = ("nondurable", "food")


def largest_masses(households: pd.DataFrame) -> pd.Series:
    """Return, for each outcome, the percentage of rows that share its most common value."""
    return pd.Series({name: 100 * households[name].value_counts(normalize=True).max() for name in OUTCOMES})


def without_data(households: pd.DataFrame) -> list[Value]:
    """Return every SHIW value as lacking data, with the reason."""
    values = []
    for cells in LAYOUTS["Table 1"].rows:
        places = [cell[0] for cell in cells if isinstance(cell, list)]  # this table has one value to a cell
        for row, column in places:
            also = "" if row.startswith("all") else ", and has nothing on wives or marital status"
            note = f"The public extract lacks the rows at the cutoff{also}."
            values.append(Value("Table 1", row, column, None, note=note))
    mass = largest_masses(households).max()
    note = f"Needs the paper's file. The extract gives {mass:.1f}, so the paper's outcomes may be adjusted."
    return [*values, Value("Text", "SHIW", "largest point mass, percent", None, note=note)]
