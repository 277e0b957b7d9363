"""What Section 6 says about Figures 1-3, which print no numbers, as checks on our rejection rates.

The claims are in our words, and so are the thresholds that make "close" and "similar" checkable.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from csd.comparators._shen_zhang import NAME as SZ

LEVEL = 10.0
MARGIN = 2.58  # standard errors, a 1% level for each comparison


def _judge(margins: Iterable[tuple[float, float]]) -> str:
    """Judge a claim that needs each of some estimates, given with its standard error, to be positive."""
    value, se = np.array(list(margins)).T
    return "holds" if (value > 0).all() else "fails" if (value < -MARGIN * se).any() else "not confirmed"


def section_6(rates: pd.DataFrame, by_rule: pd.DataFrame) -> pd.DataFrame:
    """Return each claim, the evidence, and whether it holds, fails, or is missed within Monte Carlo error."""
    table = rates.set_index(["design", "method"])
    p, se = 100 * table["rejection_rate"], 100 * table["rejection_se"].clip(lower=1 / table["reps"])
    a, b, c, d = ([f"{design}{case}" for design in "1234"] for case in "abcd")
    ks = {name: (name, "default") for name in rates["design"]}
    rival = {name: (name, SZ if name[0] == "4" else "goldman-kaplan") for name in a + d}
    refined = {name: (name, "refined") for name in rates["design"] if name[0] in "67"}

    def show(label: str, cells: Iterable[tuple[str, str]]) -> str:
        return f"{label} " + ", ".join(f"{p[cell]:.1f}" for cell in cells)

    def both(names: list[str], other: dict[str, tuple[str, str]], label: str) -> str:
        return f"{show('KS', map(ks.__getitem__, names))}; {show(label, map(other.__getitem__, names))}"

    def gap(first: tuple[str, str], second: tuple[str, str]) -> tuple[float, float]:
        return p[first] - p[second], float(np.hypot(se[first], se[second]))

    def near(difference: tuple[float, float], points: float) -> tuple[float, float]:
        return points - abs(difference[0]), difference[1]

    def under(cell: tuple[str, str], bound: float) -> tuple[float, float]:
        return bound - p[cell], se[cell]

    def used(cell: tuple[str, str]) -> float:
        return float(table.loc[cell, ["mean_q_y", "mean_q_x"]].mean())

    def only_ks(names: list[str]) -> str:
        return show("KS", map(ks.__getitem__, names))

    mixed, discrete, discrete_power = ["5a", "5c"], ["6a", "6c", "7a", "7c"], ["6d", "7d"]
    rules = 100 * by_rule.pivot(index="design", columns="rule", values="rejection_rate")
    rule_gaps = rules.drop(columns="leave-out").sub(rules["leave-out"], axis=0)
    rule_se = 100 * np.sqrt(2) * by_rule["rejection_se"].max()
    claims = [
        (
            "Figure 1: in case (a), KS is close to 10% (within 1 point).",
            only_ks(a),
            [near(under(ks[n], LEVEL), 1) for n in a],
        ),
        (
            "Figure 1: in case (a), KS is always closer to 10% than its rival.",
            both(a, rival, "rivals"),
            [(abs(p[rival[n]] - LEVEL) - abs(p[ks[n]] - LEVEL), gap(ks[n], rival[n])[1]) for n in a],
        ),
        ("Figure 1: in case (b), KS rejects less than 10%.", only_ks(b), [under(ks[n], LEVEL) for n in b]),
        (
            "Figure 1: two target points behave like one (within 1.5 points).",
            only_ks(c),
            [near(gap(ks[two], ks[one]), 1.5) for one, two in zip(a, c, strict=True)],
        ),
        (
            "Figure 1: KS controls size throughout (at most 10.5%).",
            f"largest {max(p[ks[n]] for n in a + b + c):.1f}",
            [under(ks[n], LEVEL + 0.5) for n in a + b + c],
        ),
        (
            "Figure 2: KS does well on the mixed outcome (within 1.5 points of 10%).",
            only_ks(mixed),
            [near(under(ks[n], LEVEL), 1.5) for n in mixed],
        ),
        (
            "Figure 2: KS is conservative on discrete outcomes (under 7.5%).",
            only_ks(discrete),
            [under(ks[n], 7.5) for n in discrete],
        ),
        (
            "Figure 2: the refined value comes closer to 10%, yet stays below it.",
            both(discrete, refined, "refined"),
            [*(gap(refined[n], ks[n]) for n in discrete), *(under(refined[n], LEVEL) for n in discrete)],
        ),
        (
            "Figure 3: KS and Goldman-Kaplan have similar power (within 3 points).",
            both(d[:3], rival, "Goldman-Kaplan"),
            [near(gap(ks[n], rival[n]), 3) for n in d[:3]],
        ),
        (
            f"Figure 3: KS has much more power than {SZ} (by 10 points).",
            both(["4d"], rival, "rival"),
            [np.subtract(gap(ks["4d"], rival["4d"]), (10, 0))],
        ),
        (
            "Figure 3: in Design 4, KS uses far fewer rows than its rival (under half).",
            f"{used(ks['4d']):.0f} and {used(rival['4d']):.0f} a side",
            [(used(rival["4d"]) / 2 - used(ks["4d"]), table.loc[rival["4d"], "q_y_se"])],
        ),
        (
            "Figure 3: the refined value adds power on discrete outcomes.",
            both(discrete_power, refined, "refined"),
            [gap(refined[n], ks[n]) for n in discrete_power],
        ),
        *(
            (
                f"Figure 3: the rule {rule} gives similar results (within 3 points).",
                "change in power: " + ", ".join(f"{change:+.1f}" for change in changes),
                [near((change, rule_se), 3) for change in changes],
            )
            for rule, changes in rule_gaps.items()
        ),
    ]
    rows = [(claim, evidence, _judge(margins)) for claim, evidence, margins in claims]  # type: ignore[arg-type]
    return pd.DataFrame(rows, columns=["claim", "our rates (%), by design", "verdict"])
