"""How the numerical kernels are compiled and cached."""

import hashlib
import inspect
import pickle
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _source_files(function: Any) -> set[str]:
    """Return the files that define a kernel and everything that it calls."""
    files = {inspect.getfile(function)}
    for name in function.__code__.co_names:
        callee = function.__globals__.get(name)
        callee = getattr(callee, "py_func", callee)
        if inspect.isfunction(callee) and callee is not function:
            files |= _source_files(callee)
    return files


@cache
def _file_digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


class _SealedCache(FunctionCache):
    """Machine code on disk: one file for each signature, sealed with the source from which it was made.

    Numba's own cache raises on a damaged file, overlooks an edit to a callee in another file, and keeps an index
    that two processes can write at cross purposes. Here a file that is not right is compiled again.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self.name = f"{Path(inspect.getfile(function)).stem}.{function.__name__}"
        self.source = b"".join(sorted(map(_file_digest, _source_files(function))))

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = f"{self._index_key(signature, codegen)} {numba.__version__} {self._impl.filename_base.split('.')[-1]}"
        return Path(self.cache_path, f"{self.name}.{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc")

    def _seal(self, file: Path, code: bytes) -> bytes:
        return hashlib.sha256(file.name.encode() + self.source + code).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # whatever is wrong with the file, the remedy is the same
            file = self._file(signature, context.codegen())
            content = file.read_bytes()
            seal, code = content[:32], content[32:]
            if seal == self._seal(file, code):
                rtsys.initialize(context)  # all that running needs; Numba would also import its whole compiler
                return self._impl.rebuild(context, pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._impl.check_cachable(compiled):
            return
        file, code = self._file(signature, compiled.codegen), dumps(self._impl.reduce(compiled))
        part = file.with_suffix(f".{uuid.uuid4().hex[:16]}.part")
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            part.write_bytes(self._seal(file, code) + code)
            part.replace(file)  # so that the file appears whole or not at all
        with suppress(OSError):
            part.unlink(missing_ok=True)


def kernel(function: F) -> F:
    """Compile a function at its first call, keep the machine code on disk, and release the GIL."""
    compiled: Any = numba.njit(nogil=True, fastmath=False, **OPTIONS)(function)  # type: ignore[call-overload]
    with suppress(RuntimeError, OSError):  # if no folder is writable, compile anew in each process
        compiled._cache = _SealedCache(function)
    return cast(F, compiled)


def step(function: F) -> F:
    """Mark a function that only kernels call. It compiles faster than a kernel, and once for all constants."""
    return cast(F, register_jitable(fastmath=False, **OPTIONS)(function))


def summing_step(function: F) -> F:
    """Mark a `step` whose sums may be taken in any order, so that its loops vectorise."""
    return cast(F, register_jitable(fastmath={"reassoc"}, **OPTIONS)(function))
