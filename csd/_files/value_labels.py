"""Value labels that are themselves numbers. Stata's encode leaves them so, with codes in the order of the alphabet."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from csd._errors import InputError, listing, option, warn
from csd._files import codes, labels, numerals
from csd._files.cells import MISSING, as_text, fold
from csd._input.numbered import are_out_of_order, numbered

Labels = Mapping[Any, str]


def _answers(cells: pd.Series, names: Labels) -> dict[Any, str]:
    """Return the labels in use, in the order of their codes, without those that mean "no answer"."""
    if not names or cells.dtype.kind not in "iuf":
        return {}
    used = sorted(code for code in cells.dropna().unique() if code in names)
    folded = {code: fold(names[code]) for code in used}
    return {
        code: names[code] for code, text in folded.items() if text not in MISSING and not codes.NO_ANSWER.search(text)
    }


def chosen(cells: pd.Series, names: Labels, choice: str) -> tuple[pd.Series, Labels]:
    """Return a column and its labels as the user chose to read them, if half of the labels or more have numbers."""
    answers = list(_answers(cells, names).values())
    if not answers or 2 * len(numbered(answers)) < len(answers):
        return cells, names
    if choice == "codes":  # so that a code for a missing value cannot match another code's label
        return cells, {code: text for code, text in names.items() if numerals.value_of(text, ".") is None}
    places, distinct = pd.factorize(cells)
    text = as_text([names.get(code, labels.spell(code)) for code in distinct])
    return pd.Series(text.array.take(places, allow_fill=True), cells.index), {}


def check(name: str, cells: pd.Series, names: Labels, measured: bool) -> None:
    """Refuse to use codes whose labels are other numbers, unless both are in one order and that is all that matters."""
    answers = _answers(cells, names)
    values = {code: numerals.value_of(text, ".") for code, text in answers.items()}
    numbers = {code: float(value) for code, value in values.items() if value is not None}
    remedy = f"Choose with {option('values', 'labels')} or {option('values', 'codes')}."
    examples = [f"{labels.spell(code)} is labelled {names[code]!r}" for code in numbers if code != numbers[code]]
    if examples and 2 * len(numbers) > len(answers):
        cause = f"The labels of {name!r} are numbers that disagree with their codes: {', '.join(examples[:3])}."
        in_order = pd.Index(numbers.values())
        if measured or not (in_order.is_monotonic_increasing and in_order.is_unique):
            raise InputError(f"{cause} Stata's encode and SPSS's AUTORECODE leave numbers so. {remedy}")
        warn(f"{cause} The two are in one order, and the codes were used. {remedy}")
    elif are_out_of_order(list(answers.values())):
        warn(
            f"The codes of {name!r} were used, but they follow the alphabet and not the numbers in their labels: "
            f"{listing(answers.values(), 5)}. Give the right order with {option('order')}."
        )
