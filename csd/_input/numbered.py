"""Labels with numbers in them, such as "9", "10%" or "1,5", which the alphabet puts in the wrong order."""

import re
from collections.abc import Sequence

NUMBER = r"(?<![\w.,])-?\d[\d.,]*|\d+"


def numbered(labels: Sequence[object]) -> list[str]:
    """Return the labels that have a number in them."""
    return [label for label in labels if isinstance(label, str) and re.search(NUMBER, label)]


def _first_number(label: str, mark: str) -> float:
    whole, _, decimals = re.findall(NUMBER, label)[0].partition(mark)
    return float(f"{re.sub('[.,]', '', whole)}.{re.sub('[.,]', '', decimals)}")


def are_out_of_order(labels: Sequence[object]) -> bool:
    """Say whether labels are in the order of the alphabet, and their numbers in another under either decimal mark."""
    texts = numbered(labels)
    readings = [[_first_number(text, mark) for text in texts] for mark in ".,"]
    return texts == sorted(texts) and not any(numbers == sorted(numbers) for numbers in readings)
