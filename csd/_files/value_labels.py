"""Value labels that are themselves numbers. Stata's encode leaves them so, with codes in the order of the alphabet."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from csd._errors import InputError, option, warn
from csd._files import labels, numerals
from csd._files.cells import as_text


def _numbers(cells: pd.Series, names: Mapping[Any, str]) -> dict[Any, float]:
    """Return the number that labels each code in use, if most of the labels in use are numbers."""
    used = sorted(code for code in cells.dropna().unique() if code in names) if names else []
    values = {code: numerals.value_of(names[code], ".") for code in used}
    numbers = {code: float(value) for code, value in values.items() if value is not None}
    return numbers if 2 * len(numbers) > len(used) else {}


def resolved(name: str, cells: pd.Series, names: Mapping[Any, str], choice: str | None, measured: bool) -> pd.Series:
    """Return a column as its codes or, if the user chose them, as the text of labels that are other numbers.

    Without a choice that is an error, unless the two are in one order and the column is ranked, not `measured`.
    """
    numbers = _numbers(cells, names) if cells.dtype.kind in "iuf" else {}
    if choice == "codes" or all(code == number for code, number in numbers.items()):
        return cells
    if choice == "labels":
        places, codes = pd.factorize(cells)
        text = as_text([names.get(code, labels.spell(code)) for code in codes])
        return pd.Series(text.array.take(places, allow_fill=True), cells.index)
    examples = [f"{labels.spell(code)} is labelled {names[code]!r}" for code in numbers if code != numbers[code]]
    cause = f"The labels of {name!r} are numbers that disagree with their codes: {', '.join(examples[:3])}."
    remedy = f"Choose with {option('values', 'labels')} or {option('values', 'codes')}."
    in_order = pd.Index(numbers.values())
    if measured or not (in_order.is_monotonic_increasing and in_order.is_unique):
        raise InputError(f"{cause} Stata's encode and SPSS's AUTORECODE leave numbers so. {remedy}")
    warn(f"{cause} The two are in one order, and the codes were used. {remedy}")
    return cells
