"""The one error and the one warning that the library raises, and the phrases that their messages share."""

import difflib
import json
import shlex
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from inspect import currentframe
from pathlib import Path

_in_shell = ContextVar("in_shell", default=False)


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class CSDWarning(UserWarning):
    """The test ran, but there is a reason to doubt its answer."""


InputError.__module__ = CSDWarning.__module__ = "csd"


def warn(message: str) -> None:
    """Issue a `CSDWarning` that points at the first caller outside this package."""
    package = Path(__file__).parent
    frame, level = currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CSDWarning, stacklevel=level)


@contextmanager
def speaking_to_shell() -> Iterator[None]:
    """Make `option` write flags."""
    before = _in_shell.set(True)
    try:
        yield
    finally:
        _in_shell.reset(before)


def option(name: str, value: object = None) -> str:
    """Name an option, and perhaps a value for it, as the user would type it. Every message does so through this.

    >>> option("at_cutoff", "below"), option("cluster")
    ('at_cutoff="below"', 'cluster=')
    >>> with speaking_to_shell():
    ...     option("at_cutoff", "below"), option("missing", {"wage": -9})
    ('--at-cutoff below', '--missing wage=-9')
    """
    if not _in_shell.get():
        if isinstance(value, str):
            return f"{name}={json.dumps(value, ensure_ascii=False)}"
        return f"{name}=" if value is None else f"{name}={value!r}"
    flag = "--" + name.replace("_", "-")
    if isinstance(value, Mapping):
        ((column, code),) = value.items()
        value = f"{column}={code}"
    return flag if value is None else f"{flag} {shlex.quote(str(value))}"


def call(method: str) -> str:
    """Name a method of a result, or the flag that calls it.

    >>> with speaking_to_shell():
    ...     flag = call("density")
    >>> call("density"), flag
    ('density()', '--density')
    """
    return option(method) if _in_shell.get() else f"{method}()"


def counted(count: int, noun: str) -> str:
    """Write "1 row" or "2,000 rows"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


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
