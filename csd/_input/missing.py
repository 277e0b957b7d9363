"""Rows that lack a value, and what the user is told of them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from csd._method.arrays import Bools, Floats


def complete(w: Floats, z: Floats) -> Bools:
    """Mark the rows with both an outcome and a covariate."""
    return ~(np.isnan(w) | np.isnan(z))


def dropped_note(dropped: int, columns: Sequence[pd.Series]) -> list[str]:
    """Say how many rows were dropped, if any, and how many values each column lacks."""
    if not dropped:
        return []
    holes = [column.isna().to_numpy() for column in columns]
    counts: Counter[object] = Counter()
    for column, lacks in zip(columns, holes, strict=True):
        counts[column.name] += int(lacks.sum())
    lacking = {name: count for name, count in counts.items() if count}
    where = ", ".join(map(repr, lacking))
    if len(lacking) > 1:
        where = ", ".join(f"{name!r} ({count:,})" for name, count in lacking.items())
        same_rows = len(set(map(len, columns))) == 1
        if same_rows and np.any(holes, axis=0).sum() > dropped:
            where += ", counting all groups"
    rows = "1 row was" if dropped == 1 else f"{dropped:,} rows were"
    return [f"{rows} dropped for a missing value in {where}. Check that they are missing at random."]
