"""The simulations behind Figures 1-3 and Tables 4-10."""

import math
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from csd._tuning import IQR_DIVISOR, rule_of_thumb
from csd.replication import values
from csd.replication.layouts import ESTIMATED_POINT, RULE_ORDER, SIZES, robustness_place
from csd.replication.values import Key, Value
from csd.simulation import DESIGNS
from csd.simulation._laws import LocationScale

Engine = Callable[..., pd.DataFrame]  # `simulate` or `replications`, with the replications and seed filled in
NULL_DESIGNS = [name for name in DESIGNS if name[1] != "d"]


def parameters(names: Iterable[str]) -> pd.DataFrame:
    """Describe designs, from the objects that are simulated."""
    rows = []
    for name in names:
        design: Any = DESIGNS[name]
        y, x, continuous = design.y, design.x, isinstance(design.y, LocationScale)
        cells = [x.mu, y.sigma, x.sigma] if continuous else ["--"] * 3
        at = ", ".join(f"{point:g}" for point in (design.at if isinstance(design.at, tuple) else [design.at]))
        rows.append([name, *map(str, [y.mu, *cells]), y.noise, at])
    return pd.DataFrame(rows, columns=["design", "mu Y", "mu X", "sigma Y", "sigma X", "U, V", "target"])


def methods(name: str) -> list[str]:
    """Return the tests that the paper applies to a design."""
    if name[0] in "67":
        return ["default", "refined"]
    if name[0] == "5" or name[1] == "c":
        return ["default"]
    return ["default", "shen-zhang" if name[0] == "4" else "goldman-kaplan"]


def section_6(simulate: Engine) -> pd.DataFrame:
    """Run all 28 designs. Design 5 has infinite support, where the refined value is the default one."""
    rates = pd.concat([simulate(name, method=methods(name)) for name in DESIGNS], ignore_index=True)
    unrefined = rates[rates["design"].str.startswith("5")].assign(method="refined")
    return pd.concat([rates, unrefined]).sort_values("design", kind="stable", ignore_index=True)


def table_7(rates: pd.DataFrame) -> list[Value]:
    """Return our values for Table 7."""
    rows = rates[(rates["method"] == "default") & rates["design"].isin(NULL_DESIGNS)]
    return [
        values.mean(
            "Table 7",
            f"design {row['design']}",
            f"mean {q}",
            row[f"mean_{q}"],
            row[f"{q}_se"],
            row["reps"],
            is_count=True,
        )
        for _, row in rows.iterrows()
        for q in ("q_y", "q_x")
    ]


def rows_in_design_4(rates: pd.DataFrame) -> list[Value]:
    """Return the rows a side that each test uses in Design 4d, which the text discusses."""
    ours, rival = (row for _, row in rates[rates["design"] == "4d"].iterrows())
    columns = ("KS observations in design 4", "SZ observations a side in design 4")
    return [
        values.mean("Text", "simulations", c, (r.mean_q_y + r.mean_q_x) / 2, (r.q_y_se + r.q_x_se) / 2, r.reps)
        for c, r in zip(columns, (ours, rival), strict=True)
    ]


def _rate(exhibit: str, row: str, column: str, rejected: pd.Series) -> Value:
    p = float(rejected.mean())
    return Value(exhibit, row, column, 100 * p, 100 * math.sqrt(p * (1 - p)), len(rejected), is_rate=True)


def robustness(replications: Engine, case: str) -> tuple[list[Value], dict[Key, pd.DataFrame]]:
    """Return our values for Table 8 (case "a") or Table 9 ("d"), and the statistics behind each refined one."""
    exhibit = "Table 8" if case == "a" else "Table 9"
    found, statistics = [], {}
    for n, design in product(SIZES, "47"):
        tests = ["default", "refined"] if design == "7" else "default"
        results = replications(design + case, n=n, alpha=(0.05, 0.10), rule=RULE_ORDER, method=tests)
        for (alpha, method, rule), rows in results.groupby(["alpha", "method", "rule"], sort=False):
            found.append(_rate(exhibit, *robustness_place(n, design, alpha, method, rule), rows["reject"]))
            if method == "refined":
                statistics[found[-1].key] = rows[["alpha", "used_y", "used_x", "statistic"]]
    return found, statistics


def table_10(replications: Engine) -> list[Value]:
    """Return our values for Table 10. The known and the estimated point see the same draws."""
    found = []
    for n, design in ESTIMATED_POINT:
        row = f"n {n}; design {design}"
        known, estimated = replications(design, n=n), replications(design, n=n, at="median")
        error = (estimated["at"] - known["at"]).abs()
        found += [
            _rate("Table 10", row, "rejection, known point", known["reject"]),
            _rate("Table 10", row, "rejection, estimated point", estimated["reject"]),
            values.mean("Table 10", row, "mean absolute error", error.mean(), error.sem(), len(error)),
        ]
    return found


def quartile_effect(reps: int, seed: int) -> pd.Series:
    """Return how mean q in Design 4c moves under other sample quartiles than ours, with rho set to 0."""
    design = DESIGNS["4c"]
    z = design.covariate(1000 * reps, np.random.default_rng(seed)).reshape(reps, 1000)
    means = {}
    for method in ("linear", "hazen", "weibull"):
        low, median, high = np.quantile(z, [0.25, 0.5, 0.75], axis=1, method=method)
        targets = np.abs(np.subtract.outer(median, design.at)) * IQR_DIVISOR / (high - low)[:, None]
        means[method] = np.mean([rule_of_thumb(1000, t, 0.0) for t in targets.ravel()])
    return pd.Series(means).drop("linear") - means["linear"]
