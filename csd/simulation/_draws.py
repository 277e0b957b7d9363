"""Draw the samples of many replications at once.

A replication's data depend only on the design, the sample sizes, the seed and its number. They do not depend
on how many replications there are, nor on who computes them.
"""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from csd._errors import InputError
from csd._types import Floats, Ints
from csd.simulation._designs import Design
from csd.simulation._laws import Beta22

CHUNK = 500  # replications that share a random stream, and are saved together
BATCH_ROWS = 125_000  # rows drawn at a time, so that memory does not grow with the replications

Sizes = int | tuple[int, int]


class Samples(NamedTuple):
    """One sample from each of several replications, end to end, each sorted by its covariate."""

    w: Floats
    z: Floats
    starts: Ints

    def of(self, replication: int) -> tuple[Floats, Floats]:
        """Return the outcomes and covariates of one replication."""
        rows = slice(self.starts[replication], self.starts[replication + 1])
        return self.w[rows], self.z[rows]


def _checked(values: Any, size: int, what: str) -> Floats:
    try:
        values = np.require(values, np.float64, ["C", "W"])
    except (TypeError, ValueError):
        raise InputError(f"The design's {what} must return numbers.") from None
    if values.shape != (size,):
        raise InputError(f"The design's {what} must return {size:,} values, but gave the shape {values.shape}.")
    if not np.isfinite(values).all():
        raise InputError(f"The design's {what} returned a missing or infinite value. It must return finite ones.")
    return values


def _sorted_covariate(design: Design, rows: int, n: int, rng: Generator) -> Floats:
    if isinstance(design.covariate, Beta22):
        return design.covariate.sorted_rows(rows, n, rng)
    return np.sort(_checked(design.covariate(rows * n, rng), rows * n, "covariate").reshape(rows, n))


def _exact_sides(design: Design, rows: int, n: tuple[int, int], rng: Generator) -> list[Floats]:
    """Draw the covariate until each side of the cutoff has its rows."""
    size = rows * sum(n)
    sides = [np.empty(0), np.empty(0)]
    for _ in range(1_000):
        z = _checked(design.covariate(size, rng), size, "covariate")
        for side, part in enumerate([z.compress(z >= design.at), z.compress(z < design.at)]):
            sides[side] = np.concatenate([sides[side], part[: rows * n[side] - sides[side].size]])
        if sides[0].size + sides[1].size == size:
            return [np.sort(z.reshape(rows, -1)) for z in sides]
    raise InputError(f"The covariate almost never falls on one side of the cutoff {design.at}. Move the cutoff.")


def _batch(design: Design, rows: int, n: Sizes, rng: Generator) -> tuple[Samples, Samples]:
    if design.split and isinstance(n, int):
        z = _sorted_covariate(design, rows, n, rng)
        sides = [(z[side], side.sum(axis=1)) for side in (z >= design.at, z < design.at)]
    else:
        pair = (n, n) if isinstance(n, int) else n
        if design.split:
            tables = _exact_sides(design, rows, pair, rng)
        else:
            tables = [_sorted_covariate(design, rows, size, rng) for size in pair]
        sides = [(z.ravel(), np.full(rows, z.shape[1])) for z in tables]
    y, x = (
        Samples(_checked(law(z.copy(), rng), z.size, name), z, np.append(0, counts.cumsum()))
        for (z, counts), law, name in zip(sides, (design.y, design.x), "yx", strict=True)
    )
    return y, x


def batches(design: Design, n: Sizes, seed: int, chunk: int) -> Iterator[tuple[Samples, Samples]]:
    """Yield the samples of a chunk's replications, a batch at a time, for as long as they are wanted."""
    sizes = (n,) if isinstance(n, int) else n
    stream = SeedSequence(seed, spawn_key=(zlib.crc32(str(design.name).encode()), chunk, *sizes))
    rng = Generator(SFC64(stream))
    rows = max(size for size in (1, 2, 5, 10, 25, 50, 100, 125) if size == 1 or size * max(sizes) <= BATCH_ROWS)
    while True:
        yield _batch(design, rows, n, rng)
