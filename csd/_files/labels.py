"""Cells as the names of groups, and as identifiers."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import warn
from csd._files import codes
from csd._files.cells import BOOLEANS, MISSING, as_text, fold, match, tidy
from csd._input.names import number


def key(value: Any) -> Any:
    """Return the form in which labels are compared: 1, "1", "1.0" and "TRUE" are one group."""
    folded = fold(value)
    if folded in BOOLEANS:
        return BOOLEANS[folded]
    whole = folded.removesuffix(".0").removesuffix(",0")
    if whole.isascii() and whole.removeprefix("-").isdigit():
        return int(whole)
    try:
        return float(folded) if "." in folded else folded
    except ValueError:
        return folded


def spell(cell: Any) -> str:
    """Write a cell as a user would type it."""
    if isinstance(cell, Decimal):
        return f"{cell:f}".rstrip("0").rstrip(".") if "." in f"{cell:f}" else f"{cell:f}"
    if isinstance(cell, float | np.floating):
        return str(cell).removesuffix(".0")
    return number(cell) if isinstance(cell, pd.Timestamp) else tidy(cell)


def as_labels(column: pd.Series, names: Mapping[Any, str], wanted: Sequence[str]) -> tuple[pd.Series, list[str]]:
    """Return a column as labels, with one spelling for each, and the `wanted` ones in that spelling.

    The `names` of the values are used, unless the wanted groups are given by their codes.
    """
    keys = [key(label) for label in wanted]
    if set(keys) - set(map(key, names.values())) and set(keys) <= set(map(key, names)):
        names = {}
    places, distinct = pd.factorize(column)
    cells = np.asarray(distinct) if column.dtype.kind == "f" else distinct
    spelling: dict[Any, str] = {}
    spelt = []
    for shown in (spell(names.get(cell, cell)) for cell in cells):
        missing = fold(shown) in MISSING and key(shown) not in keys
        spelt.append(None if missing else spelling.setdefault(key(shown), shown))

    def find(label: str) -> str:
        if key(label) in spelling or names:
            return spelling.get(key(label), label)
        same = np.flatnonzero(codes.equal_to(pd.Series(cells), label))
        return (spelt[same[0]] if same.size else None) or label

    merged = pd.Categorical(spelt, pd.Index(spelling.values(), dtype=object))
    return pd.Series(merged.take(places, allow_fill=True), column.index), list(map(find, wanted))


def as_identifiers(name: str, column: pd.Series) -> pd.Series:
    """Return a column of identifiers. Text is compared as it is written, so that 007 is not 7."""
    if column.dtype.kind == "f":
        rounded = column.abs() >= 2 / np.finfo(column.dtype).eps
    elif column.dtype.kind == "O":
        places, distinct = pd.factorize(column)
        text = as_text(distinct if isinstance(distinct.dtype, pd.StringDtype) else list(map(spell, distinct)))
        text = text.str.strip()
        text = text.mask(text.str.lower().isin(MISSING))
        excel = [isinstance(cell, int | float) and abs(cell) >= 1e15 for cell in distinct[:1000]]
        rounded = np.r_[match(text, r"[0-9][.,][0-9]+[eE]\+[0-9]+"), excel if column.dtype == object else []]
        column = pd.Series(text.array.take(places, allow_fill=True), column.index)
    else:
        return column
    if np.any(rounded):
        warn(
            f"The identifiers in {name!r} have more digits than their type holds, so the program that saved them "
            "may have merged distinct ones. Save them as text."
        )
    return column
