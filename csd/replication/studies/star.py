"""Project STAR: Tables 2 and 3, and what happens under other conventions."""

from itertools import product
from typing import Any

import pandas as pd

import csd
from csd.replication.resources import dataset
from csd.replication.values import Value, count

OUTCOMES = ("sum", "reading", "math")
NULLS = {"H0+": ("small", "regular"), "H0-": ("regular", "small")}  # who dominates whom


def load() -> pd.DataFrame:
    """Return the kindergarten pupils, under readable column names."""
    names = {"stark": "class", "readk": "reading", "mathk": "math", "experiencek": "experience"}
    pupils = dataset("star").rename(columns=names)
    return pupils.assign(sum=pupils["reading"] + pupils["math"])


def run(pupils: pd.DataFrame, outcome: str, null: str, **options: Any) -> csd.DominanceResult:
    """Test one hypothesis on one outcome."""
    dominant, dominated = NULLS[null]
    return csd.group_test(
        outcome, "experience", "class", dominant=dominant, dominated=dominated, data=pupils, **options
    )


def as_in_table_2(pupils: pd.DataFrame, outcome: str, null: str, **options: Any) -> csd.DominanceResult:
    """Choose q with ties cut in row order, then keep every tied row and take the permutation p-value."""
    point = run(pupils, outcome, null, **options | {"ties": "first", "method": "default"}).points[0]
    return run(pupils, outcome, null, q=(point.q_y, point.q_x), **{"method": "permutation"} | options)


def table_2(pupils: pd.DataFrame, **options: Any) -> list[Value]:
    """Return our values for Table 2."""
    values = []
    for outcome, null in product(OUTCOMES, NULLS):
        result = as_in_table_2(pupils, outcome, null, **options)
        point, curve, row = result.points[0], result.sensitivity(), f"{outcome}; {null}"
        if null == "H0+":
            sizes = {"q small": point.q_y, "q regular": point.q_x, "n small": point.used_y, "n regular": point.used_x}
            values += [count("Table 2", outcome, column, size) for column, size in sizes.items()]
        values += [
            Value("Table 2", row, "p-value", 100 * result.pvalue),
            count("Table 2", row, "c_L", curve.c_lower),
            count("Table 2", row, "c_U", curve.c_upper),
        ]
    return values


def table_3(pupils: pd.DataFrame, at: float) -> list[Value]:
    """Return our values for Table 3. The effective sample is exactly q neighbours, cut in row order."""
    values = []
    for outcome in ("reading", "math"):
        point = run(pupils, outcome, "H0+", at=at, ties="first").points[0]
        complete = pupils.dropna(subset=[outcome, "experience"])
        for group, neighbours in (("small", point.y), ("regular", point.x)):
            full = complete.loc[complete["class"] == group, outcome]
            for sample, size, scores in (("full", "n", full), ("effective", "q", pd.Series(neighbours))):
                row, most = f"{outcome}; {group}; {sample}", scores.value_counts().max()
                values += [
                    count("Table 3", row, size, len(scores)),
                    Value("Table 3", row, "score", " and ".join(f"{score:.0f}" for score in scores.mode())),
                    count("Table 3", row, "count", most),
                    Value("Table 3", row, "largest mass", float(100 * most / len(scores))),
                ]
    return values


def variants(pupils: pd.DataFrame, at: float) -> pd.DataFrame:
    """Return the p-values, in percent, under each reading of the test."""
    readings = {
        "Table 2: all ties, permutation": lambda *case: as_in_table_2(pupils, *case, at=at),
        "all ties, the paper's critical value": lambda *case: as_in_table_2(pupils, *case, at=at, method="default"),
        "exactly q, in row order": lambda *case: run(pupils, *case, at=at, ties="first"),
        "this library's defaults": lambda *case: run(pupils, *case, at=at),
        "the two groups' own median": lambda *case: run(pupils, *case, at="median"),
    }
    rows = {
        name: {f"{outcome}, {null}": 100 * test(outcome, null).pvalue for null, outcome in product(NULLS, OUTCOMES)}
        for name, test in readings.items()
    }
    return pd.DataFrame(rows).T.rename_axis("convention")
