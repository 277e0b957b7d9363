"""Finished pieces of work on disk, so that a killed run resumes to the same numbers."""

import hashlib
import inspect
import os
import uuid
from functools import cache, partial
from pathlib import Path
from typing import Any

import joblib
import numba
import numpy as np
import scipy

from csd._errors import InputError
from csd.simulation._chunk import Arrays
from csd.simulation._designs import Design
from csd.simulation._draws import Sizes, batches

COMPUTING = ("_method", "_input", "comparators", "simulation")  # the folders whose code a chunk can depend on


@cache
def code_digest() -> str:
    """Identify the code that makes the numbers: the library's source, and the packages under it."""
    package = Path(__file__).parents[1]
    files = [file for folder in COMPUTING for file in (package / folder).glob("*.py")]
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__} {numba.__version__}".encode())
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def _describe(value: Any, depth: int = 4) -> Any:
    """Return what can be seen of a callable: its code, and the plain values that it refers to."""
    if value is None or isinstance(value, int | float | str | np.generic | np.ndarray):
        return value
    if depth == 0 or inspect.ismodule(value) or inspect.isclass(value):
        return None
    parts: list[Any]
    if inspect.iscode(value):
        parts = [value.co_code.hex(), value.co_names, value.co_consts]
    elif inspect.isfunction(value):
        seen = inspect.getclosurevars(value)
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, seen.nonlocals, seen.globals]
    elif isinstance(value, partial):
        parts = [value.func, value.args, value.keywords]
    elif isinstance(value, list | tuple | dict):
        return [_describe(part, depth - 1) for part in (value.values() if isinstance(value, dict) else value)]
    elif callable(value) and not numba.extending.is_jitted(value):
        parts = [type(value).__call__, getattr(value, "__dict__", None)]
    else:
        return None
    return [_describe(part, depth - 1) for part in parts]


def design_digest(design: Design, n: Sizes, seed: int) -> str:
    """Identify a design by its code, its constants, and a batch of what it draws."""
    laws = [_describe(law, 6) for law in (design.y, design.x, design.covariate)]
    draws = [(samples.w, samples.z, samples.starts) for samples in next(batches(design, n, seed, 0))]
    return joblib.hash([design.name, design.split, laws, draws], hash_name="sha1")


class Store:
    """A folder of results, each under a key that names everything that went into it."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cache={str(folder)!r} cannot be used as a folder: {error.strerror}.") from None

    def _file(self, key: str) -> Path:
        return self.folder / (hashlib.sha256((code_digest() + key).encode()).hexdigest()[:32] + ".npz")

    def load(self, key: str) -> Arrays | None:
        """Return a saved result, or None if it is missing or damaged."""
        file = self._file(key)
        try:
            with file.open("rb") as stream, np.load(stream) as saved:
                arrays = dict(saved)
            return arrays if str(arrays.pop("seal")) == _seal(file, arrays) else None
        except Exception:  # a damaged archive can fail in many ways, and each has the same remedy
            return None

    def save(self, key: str, arrays: Arrays) -> None:
        """Save a result so that it appears whole or not at all."""
        file = self._file(key)
        partial_file = file.with_suffix(f".{uuid.uuid4().hex}.part")
        with partial_file.open("wb") as stream:
            np.savez_compressed(stream, seal=_seal(file, arrays), **arrays)  # type: ignore[arg-type]
        partial_file.replace(file)


def _seal(file: Path, arrays: Arrays) -> str:
    digest = hashlib.sha256(file.name.encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return digest.hexdigest()
