"""Draw the samples of many replications at once.

A replication's data depend only on the design, the sample sizes, the seed and its number. They do not depend
on how many replications there are, nor on who computes them.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from csd._errors import InputError
from csd._method.arrays import Floats, Ints
from csd._method.jit import kernel
from csd.simulation._designs import Design
from csd.simulation._laws import Beta22, Binomial, LocationScale, Logit

CHUNK = 500  # replications that share a random stream, and are saved together
BATCH_ROWS = 125_000  # rows drawn at a time, so that memory does not grow with the replications
PIECE = 16_000

Sizes = int | tuple[int, int]


@dataclass(frozen=True, eq=False)
class Samples:
    """One sample from each of several replications, end to end, each sorted by its covariate."""

    w: Floats
    z: Floats
    starts: Ints

    @property
    def count(self) -> int:
        """The number of replications."""
        return self.starts.size - 1

    @cached_property
    def sizes(self) -> Ints:
        """The number of rows in each sample."""
        return np.diff(self.starts)

    @cached_property
    def spans(self) -> Ints:
        """The start and the end of each sample, a sample to a row."""
        return np.column_stack([self.starts[:-1], self.starts[1:]])

    def of(self, replication: int) -> tuple[Floats, Floats]:
        """Return the outcomes and covariates of one replication."""
        rows = slice(self.starts[replication], self.starts[replication + 1])
        return self.w[rows], self.z[rows]

    def first(self, replications: int) -> "Samples":
        """Return the first few samples."""
        end = self.starts[replications]
        return Samples(self.w[:end], self.z[:end], self.starts[: replications + 1])

    def followed_by(self, other: "Samples") -> "Samples":
        """Pool the covariates of the two sides of a cutoff. They stand in for the outcomes too."""
        spans = zip(self.spans.tolist(), other.spans.tolist(), strict=True)
        z = np.concatenate([part for (a, b), (c, d) in spans for part in (self.z[a:b], other.z[c:d])])
        return Samples(z, z, self.starts + other.starts)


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


def _outcomes(law: Callable[[Floats, Generator], Any], z: Floats, rng: Generator, name: str) -> Floats:
    ours = type(law) in (LocationScale, Logit, Binomial)  # a user's function may write to its argument
    return _checked(law(z if ours else z.copy(), rng), z.size, name)


def _covariate_pieces(design: Design, size: int, rng: Generator) -> Iterator[Floats]:
    """Draw `size` values of the covariate, and yield them in pieces. A piece that is not asked for may cost less."""
    if type(design.covariate) is Beta22:
        u = rng.random(size)
        return (design.covariate.quantiles(u[start : start + PIECE]) for start in range(0, size, PIECE))
    return iter([_checked(design.covariate(size, rng), size, "covariate")])


@kernel
def _deal(z: Floats, cutoff: float, above: Floats, i: int, below: Floats, j: int) -> tuple[int, int]:
    """Add each z to its side, which holds i or j so far. The last place of a side takes whatever overflows."""
    for a in range(z.size):
        above[np.uint64(i)] = below[np.uint64(j)] = z[a]
        i += (z[a] >= cutoff) & (i < above.size - 1)
        j += (z[a] < cutoff) & (j < below.size - 1)
    return i, j


def _exact_sides(design: Design, rows: int, n: tuple[int, int], rng: Generator) -> list[Floats]:
    """Draw the covariate until each side of the cutoff has its rows."""
    above, below = (np.empty(rows * size + 1) for size in n)
    i = j = 0
    for _ in range(1_000):
        for z in _covariate_pieces(design, rows * sum(n), rng):
            i, j = _deal(z, float(design.at), above, i, below, j)
            if i + j == rows * sum(n):
                return [np.sort(side[:-1].reshape(rows, -1)) for side in (above, below)]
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
        Samples(_outcomes(law, z, rng, name), z, np.append(0, counts.cumsum()))
        for (z, counts), law, name in zip(sides, (design.y, design.x), "yx", strict=True)
    )
    return y, x


def batches(design: Design, n: Sizes, seed: int, chunk: int) -> Iterator[tuple[Samples, Samples]]:
    """Yield the samples of a chunk's replications, a batch at a time, for as long as they are wanted."""
    sizes = (n,) if isinstance(n, int) else n
    stream = SeedSequence(seed, spawn_key=(zlib.crc32(str(design.name).encode()), chunk, *sizes))
    rng = Generator(SFC64(stream))
    # Once it has taken back a block this large, glibc keeps freed memory for reuse. Otherwise each batch gets its
    # arrays from the system anew, page by page, which can take longer than filling them. The block is never touched.
    np.empty(16 * BATCH_ROWS)
    rows = max(size for size in (1, 2, 5, 10, 25, 50, 100, 125) if size == 1 or size * max(sizes) <= BATCH_ROWS)
    while True:
        yield _batch(design, rows, n, rng)
