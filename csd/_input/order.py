"""Labels that the alphabet has put in the wrong order, as Stata's encode and SPSS's AUTORECODE do."""

import re
from collections.abc import Sequence

NUMBER = r"(?<![\w.,])-?\d[\d.,]*|\d+"
GRADES = "low small poor bad never disagree|mid middle medium fair sometimes neutral|high large good always agree"
RANKS = {word: rank for rank, words in enumerate(GRADES.split("|")) for word in words.split()}


def first_numbers(labels: Sequence[str], mark: str) -> list[float]:
    """Return the first number in each label that has one, under a decimal mark."""
    parts = [found[0].partition(mark) for label in labels if (found := re.search(NUMBER, label))]
    return [float(f"{re.sub('[.,]', '', whole)}.{re.sub('[.,]', '', decimals)}") for whole, _, decimals in parts]


def follow_alphabet(labels: Sequence[str]) -> bool:
    """Say whether labels are sorted as text."""
    return list(labels) in (sorted(labels), sorted(labels, key=str.casefold))


def are_out_of_order(labels: Sequence[object]) -> bool:
    """Say whether labels follow the alphabet, although their numbers or their words give another order."""
    texts = [label for label in labels if isinstance(label, str)]
    ranks = [RANKS[text.casefold()] for text in texts if text.casefold() in RANKS]
    numbers_fall = all(numbers != sorted(numbers) for numbers in (first_numbers(texts, mark) for mark in ".,"))
    return follow_alphabet(texts) and (numbers_fall or (len(ranks) > 2 and ranks != sorted(ranks)))
