"""How the numerical kernels are compiled and cached."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])


def _source_files(function: Any) -> set[str]:
    """Return the files that define a kernel and every kernel that it calls."""
    files = {inspect.getfile(function)}
    for name in function.__code__.co_names:
        callee = function.__globals__.get(name)
        if is_jitted(callee):
            files |= _source_files(callee.py_func)
    return files


def kernel(function: F) -> F:
    """Compile a function at its first call, keep the machine code on disk, and release the GIL."""
    files = sorted(_source_files(function))
    if len(files) > 1:
        # Numba watches only a kernel's own file, and would go on running an old copy of an edited callee.
        digest = hashlib.sha256(b"".join(Path(file).read_bytes() for file in files))
        function.__qualname__ += "_" + digest.hexdigest()[:8]
    try:
        return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no folder is writable, so compile anew in each process
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))
