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
        text = f"{cell:f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    if isinstance(cell, float | np.floating):
        return str(cell).removesuffix(".0")
    return number(cell) if isinstance(cell, pd.Timestamp) else tidy(cell)


def as_labels(column: pd.Series, names: Mapping[Any, str], wanted: Sequence[str]) -> tuple[pd.Series, list[str]]:
    """Return a column as labels, with one spelling for each, and the `wanted` ones in that spelling.

    The `names` of the values are used, unless the wanted groups are given by their codes.
    """
    keys = set(map(key, wanted))
    all_names = keys <= set(map(key, names.values()))
    if not all_names and keys <= set(map(key, names)):
        names = {}
    places, distinct = pd.factorize(column)
    cells = np.asarray(distinct) if column.dtype.kind == "f" else distinct
    spelling: dict[Any, str] = {}
    spelt = []
    for cell in cells:
        shown = spell(names.get(cell, cell))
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
        rounded = (column.abs() >= 2 / np.finfo(column.dtype).eps).any()
    elif column.dtype.kind == "O":
        places, distinct = pd.factorize(column)
        text = as_text(distinct if isinstance(distinct.dtype, pd.StringDtype) else list(map(spell, distinct)))
        text = text.str.strip()
        text = text.mask(text.str.lower().isin(MISSING))
        rounded = match(text, r"[0-9][.,][0-9]+[eE]\+[0-9]+").any()
        if column.dtype == object:  # Excel keeps 15 digits
            rounded |= any(isinstance(cell, int | float) and abs(cell) >= 1e15 for cell in distinct[:1000])
        column = pd.Series(text.array.take(places, allow_fill=True), column.index)
    else:
        return column
    if rounded:
        warn(
            f"The identifiers in {name!r} have more digits than their type holds, so the program that saved them "
            "may have merged distinct ones. Save them as text."
        )
    return column
