"""The one error and the one warning that the library raises."""

import difflib
import warnings
from collections.abc import Iterable
from inspect import currentframe
from pathlib import Path


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class CSDWarning(UserWarning):
    """The test ran, but there is a reason to doubt its answer."""


InputError.__module__ = CSDWarning.__module__ = "csd"


def warn(message: str) -> None:
    """Issue a `CSDWarning` that points at the first caller outside this package."""
    package = str(Path(__file__).parent / "_")[:-1]
    frame, level = currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CSDWarning, stacklevel=level)


def listing(values: Iterable[object], most: int = 12) -> str:
    """Quote the first few values, and count the rest."""
    quoted = [repr(value) for value in values]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def suggestion(wanted: object, known: Iterable[object]) -> str:
    """Name the known value nearest to a misspelt one, and list what there is."""
    known = list(known)
    spellings = {str(value).strip().casefold(): value for value in known}
    near = difflib.get_close_matches(str(wanted).strip().casefold(), spellings, n=1)
    guess = f"Did you mean {spellings[near[0]]!r}? " if near else ""
    return f"{guess}Choose from {listing(known)}."
