"""Finished chunks on disk, so that a killed run resumes to the same numbers."""

import hashlib
import inspect
import io
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from csd._errors import InputError, option
from csd._method.jit import source_digest
from csd._saving import write_whole
from csd.simulation._chunk import Arrays, Plan, digest_of_draws
from csd.simulation._designs import Design, is_made_of_papers_laws
from csd.simulation._draws import batches

# The code that makes the numbers: the library's source, and the packages under it.
CODE_DIGEST = " ".join([source_digest("_input", "_procedure"), *map(version, ("numpy", "scipy", "numba"))])


def _outline(law: Any, depth: int = 2) -> list[Any]:
    """Return a function's code and the numbers that it refers to, which give designs of one name their own files."""
    if not inspect.isfunction(law) or depth == 0:
        return []
    seen = inspect.getclosurevars(law)
    parts: list[Any] = [law.__code__.co_code, law.__code__.co_names]
    for value in (*law.__code__.co_consts, *(law.__defaults__ or ()), *seen.nonlocals.values(), *seen.globals.values()):
        parts.append(value if isinstance(value, int | float | str) else _outline(value, depth - 1))
    return parts


def _seal(file: Path, archive: bytes) -> bytes:
    """Return the 32 bytes that end a file, and tie what it holds to its name."""
    return hashlib.sha256(file.name.encode() + archive).digest()


class Store:
    """The chunks of one experiment in a folder.

    A file's name stands for the code, the plan and the design. But nothing can see all that a user's function depends
    on, so a chunk of such a design serves only if the design draws exactly the same data again.
    """

    def __init__(self, folder: str | os.PathLike[str], design: Design, plan: Plan) -> None:
        self.folder, self.design, self.plan = Path(folder), design, plan
        self.checks_draws = not is_made_of_papers_laws(design)
        laws = [_outline(law) for law in (design.y, design.x, design.covariate)] if self.checks_draws else design
        self._key = f"{CODE_DIGEST} {design.name} {design.split} {design.dominant} {laws} {plan}"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{option('cache', str(folder))} cannot be used as a folder: {error.strerror}.") from None

    def _file(self, chunk: int, reps: int) -> Path:
        return self.folder / (hashlib.sha256(f"{self._key} {chunk} {reps}".encode()).hexdigest()[:32] + ".npz")

    def load(self, chunk: int, reps: int) -> Arrays | None:
        """Return a saved chunk, or None if it is missing, damaged, another's, or from other data."""
        file = self._file(chunk, reps)
        saved = file.read_bytes() if file.is_file() else b""
        archive, seal = saved[:-32], saved[-32:]
        if seal != _seal(file, archive):
            return None
        arrays = dict(np.load(io.BytesIO(archive)))
        if self.checks_draws:
            draws = [digest_of_draws(y, x) for y, x in batches(self.design, self.plan.n, self.plan.seed, chunk, reps)]
            if not np.array_equal(np.concatenate(draws), arrays.get("draws", ())):
                return None
        return arrays

    def save(self, chunk: int, reps: int, arrays: Arrays) -> None:
        """Save a chunk so that it appears whole or not at all."""
        file, archive = self._file(chunk, reps), io.BytesIO()
        np.savez_compressed(archive, **arrays)  # type: ignore[arg-type]
        write_whole({file: archive.getvalue() + _seal(file, archive.getvalue())})
