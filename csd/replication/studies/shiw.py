"""SHIW on the public extract, which is not the sample of Table 1."""

from itertools import product
from typing import Any

import pandas as pd

import csd
from csd.comparators import shen_zhang_test
from csd.replication.layouts import LAYOUTS
from csd.replication.resources import dataset
from csd.replication.values import Value

OUTCOMES = ("nondurable", "food")
NULLS = {"before dominates": "below", "after dominates": "above"}


def load() -> pd.DataFrame:
    """Return the extract, under readable column names."""
    return dataset("shiw").rename(columns={"elig_year": "years", "cn": "nondurable"})


def select(extract: pd.DataFrame) -> pd.DataFrame:
    """Apply the filter that was inferred from the two printed counts."""
    return extract[(extract["food"] > 0) & extract["years"].between(-30, 20)]


def run(households: pd.DataFrame, outcome: str, null: str, **options: Any) -> csd.DominanceResult:
    """Test one hypothesis on one outcome."""
    return csd.rd_test(outcome, "years", cutoff=0, dominant=NULLS[null], data=households, **options)


def results(households: pd.DataFrame) -> pd.DataFrame:
    """Return both tests, for both outcomes and both directions."""
    rows = []
    for null, outcome in product(NULLS, OUTCOMES):
        ours = run(households, outcome, null)
        rival = shen_zhang_test(outcome, "years", cutoff=0, dominant=NULLS[null], data=households)
        point = ours.points[0]
        rows.append(
            {
                "null": null,
                "outcome": outcome,
                "q_y + q_x": f"{point.q_y} + {point.q_x}",
                "rows used": f"{point.used_y} + {point.used_x}",
                "KS p (%)": 100 * ours.pvalue,
                f"{rival.method} p (%)": 100 * rival.pvalue,
                "its rows": rival.used_y + rival.used_x,
                "its bandwidth": rival.details["bandwidth"],
            }
        )
    return pd.DataFrame(rows)


def largest_masses(households: pd.DataFrame) -> pd.Series:
    """Return, for each outcome, the percentage of rows that share its most common value."""
    return pd.Series({name: 100 * households[name].value_counts(normalize=True).max() for name in OUTCOMES})


def without_data(households: pd.DataFrame) -> list[Value]:
    """Return every SHIW value as lacking data, with the reason."""
    rows = "The public extract lacks the rows at the cutoff"
    values = []
    for row, column in (p for cells in LAYOUTS["Table 1"].rows for c in cells if isinstance(c, list) for p in c):
        why = "." if row.startswith("all") else ", and has nothing on wives or marital status."
        values.append(Value("Table 1", row, column, None, note=rows + why))
    mass = largest_masses(households).max()
    note = f"Needs the paper's file. The extract gives {mass:.1f}, so the paper's outcomes may be adjusted."
    return [*values, Value("Text", "SHIW", "largest point mass, percent", None, note=note)]
