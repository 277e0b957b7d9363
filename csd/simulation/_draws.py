"""Draw the samples of many replications at once.

A replication's data depend only on the design, the sample sizes, the seed and its number. They do not depend
on how many replications there are, nor on who computes them.
"""

import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from csd._errors import InputError
from csd._method.arrays import Bools, Floats, Ints
from csd._method.jit import step
from csd.simulation._designs import Design
from csd.simulation._laws import LAWS, Beta22

# The first three are part of what a seed means: another value of any would give other replications.
CHUNK = 500  # replications that share a random stream, and are saved together
BATCH_ROWS = 125_000  # the most rows of one sample that are drawn at a time, which bounds the memory
BATCH_REPLICATIONS = (1, 2, 5, 10, 25, 50, 100, 125)
PIECE = 16_000

SampleSizes = int | tuple[int, int]


class Samples(NamedTuple):
    """One sample from each of several replications, end to end, each sorted by its covariate."""

    w: Floats
    z: Floats
    starts: Ints

    @property
    def replications(self) -> int:
        """The number of samples."""
        return self.starts.size - 1

    @property
    def sizes(self) -> Ints:
        """The number of rows in each sample."""
        return np.diff(self.starts)

    def first(self, replications: int) -> "Samples":
        """Return the first few samples."""
        end = self.starts[replications]
        return Samples(self.w[:end], self.z[:end], self.starts[: replications + 1])


@step
def rows_of(samples: Samples, replication: int) -> tuple[Floats, Floats]:
    """Return the outcomes and covariates of one replication."""
    start, end = samples.starts[replication], samples.starts[replication + 1]
    return samples.w[start:end], samples.z[start:end]


def _checked(values: Any, size: int, what: str) -> Floats:
    try:
        values = np.require(values, np.float64, ["C", "W", "E"])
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


def _with_outcomes(law: Callable[..., Any], z: Floats, sizes: Any, rng: Generator, name: str) -> Samples:
    # A user's function may write to its argument, and return anything.
    w = law(z, rng) if type(law) in LAWS else _checked(law(z.copy(), rng), z.size, name)
    return Samples(w, z, np.append(0, np.cumsum(sizes)))


def _covariate_pieces(design: Design, size: int, rng: Generator) -> Iterator[Floats]:
    """Draw `size` values of the covariate, and yield them in pieces. A piece that is not asked for may cost less."""
    if type(design.covariate) is Beta22:
        u = rng.random(size)
        return (design.covariate.quantiles(u[start : start + PIECE]) for start in range(0, size, PIECE))
    return iter([_checked(design.covariate(size, rng), size, "covariate")])


def _is_y(design: Design, z: Floats) -> Bools:
    """Mark the rows on the side of the cutoff that `y` describes."""
    return z >= design.at if design.dominant == "above" else z < design.at


def _exact_sides(design: Design, rows: int, n: tuple[int, int], rng: Generator) -> tuple[Floats, Floats]:
    """Draw the covariate until each side of the cutoff has its rows. Return those of Y, and those of X."""
    wanted_y, wanted_x = rows * n[0], rows * n[1]
    of_y, of_x = [], []
    for _ in range(1_000):
        for z in _covariate_pieces(design, rows * sum(n), rng):
            is_y = _is_y(design, z)
            of_y.append(z.compress(is_y)[:wanted_y])
            of_x.append(z.compress(~is_y)[:wanted_x])
            wanted_y -= of_y[-1].size
            wanted_x -= of_x[-1].size
            if wanted_y == wanted_x == 0:
                z_y, z_x = np.concatenate(of_y), np.concatenate(of_x)
                return np.sort(z_y.reshape(rows, -1)), np.sort(z_x.reshape(rows, -1))
    raise InputError(f"The covariate almost never falls on one side of the cutoff {design.at}. Move the cutoff.")


def _batch(design: Design, rows: int, n: SampleSizes, rng: Generator) -> tuple[Samples, Samples]:
    if design.split and isinstance(n, int):
        z = _sorted_covariate(design, rows, n, rng)
        is_y = _is_y(design, z)
        z_y, z_x = z[is_y], z[~is_y]
        sizes_y = is_y.sum(axis=1)
        sizes_x = n - sizes_y
    else:
        n_y, n_x = (n, n) if isinstance(n, int) else n
        if design.split:
            z_y, z_x = _exact_sides(design, rows, (n_y, n_x), rng)
        else:
            z_y, z_x = _sorted_covariate(design, rows, n_y, rng), _sorted_covariate(design, rows, n_x, rng)
        sizes_y, sizes_x = np.full(rows, n_y), np.full(rows, n_x)
    y = _with_outcomes(design.y, z_y.ravel(), sizes_y, rng, "y")
    return y, _with_outcomes(design.x, z_x.ravel(), sizes_x, rng, "x")


def batches(design: Design, n: SampleSizes, seed: int, chunk: int, reps: int) -> Iterator[tuple[Samples, Samples]]:
    """Yield the samples of a chunk's first `reps` replications, a batch at a time."""
    sizes = (n,) if isinstance(n, int) else n
    stream = SeedSequence(seed, spawn_key=(zlib.crc32(str(design.name).encode()), chunk, *sizes))
    rng = Generator(SFC64(stream))
    # Once it has taken back a block this large, glibc keeps freed memory for reuse. Otherwise each batch gets its
    # arrays from the system anew, page by page, which can take longer than filling them. The block is never touched.
    np.empty(16 * BATCH_ROWS)
    rows = max((count for count in BATCH_REPLICATIONS if count * max(sizes) <= BATCH_ROWS), default=1)
    for done in range(0, reps, rows):
        y, x = _batch(design, rows, n, rng)
        yield y.first(min(rows, reps - done)), x.first(min(rows, reps - done))
