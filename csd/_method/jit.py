"""One source for each numerical routine: plain Python while the work is small, and compiled by Numba once it is not.

A process starts without Numba, so a small test waits for no compiler. It goes over to machine code, for good, when
it meets a large array or a `compiled` function, or has spent two seconds in kernels. Both forms give the same bits, as
long as a kernel writes its sums as loops: NumPy and Numba add up an array in different orders.
"""

import hashlib
import logging
import pickle
import threading
import time
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

LARGE = 5_000  # entries in one array
PLAIN_SECONDS = 2.0
COMPILING = "csd is compiling its numerical routines. That takes some seconds, and they are then kept for later runs."

_plain_seconds_left = PLAIN_SECONDS
_unregistered: list[tuple[Callable[..., Any], Callable[..., Any]]] = []  # what is called, and its source
_lock = threading.Lock()


def source_digest(*folders: str) -> str:
    """Identify the source of the folders that hold kernels, and of some more."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for folder in ("_method", "comparators", "simulation", *folders):
        for name in sorted(file.name for file in (package / folder).glob("*.py")):
            digest.update((package / folder / name).read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


_DIGEST = source_digest()  # now, since the files may change while a process holds what it imported


@cache
def _announce() -> None:
    logging.getLogger("csd").warning(COMPILING)


def _register(called: Callable[..., Any], source: Callable[..., Any]) -> None:
    """Tell Numba which source to compile where a kernel calls `called`."""
    from numba.extending import overload

    options: Any = {"error_model": "numpy"}

    @overload(called, jit_options=options, strict=False)
    def implementation(*types: Any) -> Callable[..., Any]:
        _announce()  # Numba asks for a callee's source only if it has no machine code on disk
        return source


@cache
def _machine_code(source: Callable[..., Any], saved: bool) -> Any:
    """Return a function that Numba compiles at its first call or, if it was `saved`, loads from disk."""
    import numba
    from numba.extending import is_jitted

    # Numba files the code under this name. By itself it would overlook an edit to a callee in another file.
    source.__qualname__ = f"{source.__name__}_{_DIGEST}"
    with _lock:
        while _unregistered:
            _register(*_unregistered.pop())
    dispatcher = numba.njit(source, cache=saved, nogil=True, error_model="numpy")
    return dispatcher if is_jitted(dispatcher) else lambda *arguments: _run_plainly(source, arguments)


def _as_python(value: Any) -> Any:
    """Return NumPy's scalars as Python's, as machine code does."""
    if type(value) is tuple:
        return tuple(map(_as_python, value))
    return value.item() if isinstance(value, np.generic) else value


def _run_plainly(source: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    global _plain_seconds_left
    start = time.thread_time()
    with np.errstate(all="ignore"):  # machine code overflows and divides by zero in silence too
        result = source(*arguments)
    _plain_seconds_left -= time.thread_time() - start
    return _as_python(result)


def compile_from_now() -> None:
    """Run no more kernels plainly in this process."""
    global _plain_seconds_left
    _plain_seconds_left = 0


def _dispatch(source: F, plain_if_small: bool) -> F:
    """Return what is `called` in place of a `source`: by Python, to pick a form, and by kernels, as a name for it."""
    saved = True

    @wraps(source)
    def called(*arguments: Any) -> Any:
        nonlocal saved
        if (
            _plain_seconds_left > 0
            and plain_if_small
            and max(getattr(argument, "size", 0) for argument in arguments) < LARGE
        ):
            return _run_plainly(source, arguments)
        compile_from_now()
        try:
            return _machine_code(source, saved)(*arguments)
        except (EOFError, pickle.UnpicklingError):
            _machine_code(source, saved).recompile()  # forgets the damaged file
        except (OSError, RuntimeError):  # no folder can be written
            saved = False
        return _machine_code(source, saved)(*arguments)

    _unregistered.append((called, source))
    return cast(F, called)


def kernel(function: F) -> F:
    """Mark a function that runs plainly or compiled, as the work demands. Its arguments go by position."""
    return _dispatch(function, plain_if_small=True)


def compiled(function: F) -> F:
    """Mark a kernel that has much work to do even on small arrays."""
    return _dispatch(function, plain_if_small=False)


def step(function: F) -> F:
    """Mark a function that is compiled only as a part of the kernels that call it."""
    _unregistered.append((function, function))
    return function
