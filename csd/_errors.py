"""The one error and the one warning that the library raises, and the phrases that their messages share."""

import difflib
import io
import json
import shlex
import sys
import threading
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stderr
from contextvars import ContextVar
from inspect import currentframe
from pathlib import Path

_in_shell = ContextVar("in_shell", default=False)
_screen = threading.RLock()


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy.

    It is a `ValueError`, and the one error that the library raises for bad data or options.
    """


class CSDWarning(UserWarning):
    """The test ran, but there is a reason to doubt its answer. The message names the doubt and the remedy.

    It is a `UserWarning`. A result that has `notes` keeps each message there, even if the warnings are silenced.
    """


InputError.__module__ = CSDWarning.__module__ = "csd"


def warn(message: str) -> None:
    """Issue a `CSDWarning` that points at the first caller outside this package."""
    package = Path(__file__).parent
    frame, level = currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CSDWarning, stacklevel=level)


class Shown(str):
    """A note that the user has already seen as a warning, so that printing its result need not repeat it."""

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)  # whoever loads a saved result has not seen it


def warn_of(notes: Iterable[str], already_said: Collection[str] = ()) -> tuple[str, ...]:
    """Warn of each new note, and return them all. Those that Python then wrote on the screen are marked as `Shown`."""
    said, marked = {note: note for note in already_said}, []
    for note in notes:
        if note not in said:
            with _screen, redirect_stderr(io.StringIO()) as screen:
                warn(note)
            if screen.getvalue() and sys.stderr is not None:
                sys.stderr.write(screen.getvalue())
            said[note] = Shown(note) if note in screen.getvalue() else note
        marked.append(said[note])
    return tuple(marked)


@contextmanager
def speaking_to_shell() -> Iterator[None]:
    """Make `option` write flags."""
    before = _in_shell.set(True)
    try:
        yield
    finally:
        _in_shell.reset(before)


def in_shell() -> bool:
    """Say whether messages go to a user of the commands."""
    return _in_shell.get()


def option(name: str, value: object = None) -> str:
    """Name an option, and perhaps a value for it, as the user would type it. Every message does so through this.

    >>> option("at_cutoff", "below"), option("cluster")
    ('at_cutoff="below"', 'cluster=')
    >>> with speaking_to_shell():
    ...     option("at_cutoff", "below"), option("missing", {"wage": -9})
    ('--at-cutoff below', '--missing wage=-9')
    """
    if not in_shell():
        if isinstance(value, str):
            return f"{name}={json.dumps(value, ensure_ascii=False)}"
        return f"{name}=" if value is None else f"{name}={value!r}"
    flag = "--" + name.replace("_", "-")
    if isinstance(value, Mapping):
        codes = {column: (each or [""]) if isinstance(each, list) else [each] for column, each in value.items()}
        return shlex.join([flag, *(f"{column}={code}" for column in codes for code in codes[column])])
    return flag if value is None else f"{flag} {shlex.quote(str(value))}"


def call(method: str) -> str:
    """Name a method of a result, or the flag that calls it.

    >>> with speaking_to_shell():
    ...     flag = call("density")
    >>> call("density"), flag
    ('density()', '--density')
    """
    return option(method) if in_shell() else f"{method}()"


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
