"""Why some refined cells of Tables 8 and 9 differ: the critical value moves in large steps."""

from collections.abc import Mapping, Sequence
from itertools import product

import pandas as pd

import csd
from csd import _null, _refined
from csd.replication.layouts import robustness_place
from csd.replication.values import Key


def steps(statistics: Mapping[Key, pd.DataFrame], support: int) -> pd.DataFrame:
    """Return the rejection rates at the exact critical value and one step either side, under the rule rho0.

    With equal samples that rule nearly always gives one q on both sides, so the statistic is a multiple of 1/q.
    """
    rows = []
    for n, alpha in product((500, 1000, 2000), (0.05, 0.10)):
        place = robustness_place((n, n), "7", alpha, "refined", "rho0")
        null, alternative = statistics["Table 8", *place], statistics["Table 9", *place]
        q = int(null["used_y"].mode()[0])
        exact = round(q * csd.critical_value(q, q, alpha, support=support))
        for step in (exact + 1, exact, exact - 1):
            size, power = (100 * (cell["statistic"] > (step + 0.5) / q).mean() for cell in (null, alternative))
            worst = 100 * csd.null_pvalue((step + 1) / q, q, q, support=support)
            labels = {"row": place[0], "column": place[1], "q": q, "level": alpha, "critical value": f"{step}/{q}"}
            rows.append(labels | {"exact": step == exact, "worst size": worst, "Table 8": size, "Table 9": power})
    return pd.DataFrame(rows)


def by_support(cell: pd.DataFrame, supports: Sequence[int]) -> dict[str, float]:
    """Return one cell's rejection rate at fixed values of r, and with the default critical value."""
    alpha = float(cell["alpha"].iloc[0])
    k = (cell["statistic"] * cell["used_y"] * cell["used_x"]).round().astype(int)
    cases = pd.concat([k, cell["used_y"], cell["used_x"]], axis=1).value_counts(normalize=True)
    rates = dict.fromkeys([*(f"r = {r}" for r in supports), "default"], 0.0)
    for (k, m, n), share in cases.items():
        default = k > _null.critical(m, n, alpha)
        rates["default"] += 100 * share * default
        for r in supports:
            rates[f"r = {r}"] += 100 * share * (default or _refined.rejects(k, m, n, r, alpha))
    return rates
