"""Point the tutorial at STAR, or at the reader's own file."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

import csd
from csd import _files
from csd._split import SIDES
from csd.replication.resources import ROOT


def prepare(
    file: str | None, outcome: str, covariate: str, group: str, dominant: Any, dominated: Any, at: Any, cutoff: Any
) -> tuple[pd.DataFrame, Callable[..., csd.DominanceResult]]:
    """Read the columns, and return them with a function that runs the test in either direction."""
    if file is None and dominated is None:
        dominated = "regular" if dominant == "small" else "small"
    names = [str(name) for name in ([outcome, covariate, group] if cutoff is None else [outcome, covariate])]
    table = _files.read(ROOT / "data" / "star.csv" if file is None else file, names)
    data = pd.DataFrame({name: table.values(name) for name in names[:2]})
    if cutoff is not None:
        return data, partial(_at_cutoff, data, cutoff, dominant)
    data[names[2]], pair = table.groups(names[2], [str(g) for g in (dominant, dominated) if g is not None])
    others = [g for g in data[names[2]].dropna().unique() if g not in pair]
    return data, partial(_between_groups, data, at, pair + others if len(pair + others) == 2 else [*pair, None][:2])


def _at_cutoff(
    data: pd.DataFrame, cutoff: Any, side: str, reverse: bool = False, **options: Any
) -> csd.DominanceResult:
    outcome, running = data.columns
    side = SIDES[side == "below"] if reverse else side
    return csd.rd_test(outcome, running, cutoff=cutoff, dominant=side, data=data, **options)


def _between_groups(
    data: pd.DataFrame, at: Any, pair: list[Any], reverse: bool = False, **options: Any
) -> csd.DominanceResult:
    outcome, covariate, group = data.columns
    first, second = reversed(pair) if reverse else pair
    return csd.group_test(outcome, covariate, group, dominant=first, dominated=second, at=at, data=data, **options)
