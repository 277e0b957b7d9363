"""Kendall's tau-b, fast enough to be called a million times in a simulation.

Replace the outcomes by whole numbers in the same order, their ranks, and go through the rows in order of z. Each row
asks how many earlier rows have a smaller rank. A smaller rank is counted at the first digit of base 16 in which it
differs, so a question or an update takes one step for each digit, and nothing branches on the outcomes.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from csd._method.arrays import Bools, Floats, Ints
from csd._method.jit import kernel, step

U = np.uint64  # unsigned indices spare the compiled code a test for negative ones
Ranks = np.ndarray[Any, np.dtype[np.uint32]]


@intrinsic
def _add_one_after(typing_context: Any, table: Any, index: Any) -> Any:
    """Do `table[index + 1 : (index | 15) + 1] += 1` as one vector addition, which Numba does not find unaided."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data, index = context.make_array(table)(context, builder, arguments[0]).data, arguments[1]
        entry, lane = context.get_data_type(table.dtype), ir.IntType(32)
        group = ir.VectorType(entry, 16)
        address = builder.bitcast(builder.gep(data, [builder.and_(index, index.type(-16))]), group.as_pointer())
        digit = builder.insert_element(group(None), builder.trunc(builder.and_(index, index.type(15)), entry), lane(0))
        digits = builder.shuffle_vector(digit, digit, ir.VectorType(lane, 16)(None))
        after = builder.zext(builder.icmp_signed(">", group(list(range(16))), digits), group)
        builder.store(builder.add(builder.load(address, align=1), after), address, align=1)

    return types.void(table, types.uint64), generate


@step
def _smaller(table: np.ndarray, places: tuple[int, ...], rank: np.uint64) -> int:
    """Return the number of rows in the table with a smaller rank."""
    count = 0
    for digit in range(len(places)):
        count += table[U(places[digit]) + (rank >> U(4 * digit))]
    return count


@step
def _enter(table: np.ndarray, places: tuple[int, ...], rank: np.uint64) -> int:
    """Put a row in the table, and return the number already there with its rank."""
    equal = table[rank]
    table[rank] = equal + 1
    for digit in range(len(places)):
        _add_one_after(table, U(places[digit]) + (rank >> U(4 * digit)))  # type: ignore[call-arg]
    return equal


@kernel
def _count(
    ranks: Ranks, z: Floats, keep: Bools, spans: Ints, table: np.ndarray, places: tuple[int, ...], counts: Ints
) -> None:
    """Fill a column of `counts` for each span of rows.

    `table[rank]` is the number of earlier rows with that rank. `table[places[d] + (rank >> 4 d)]` is the number that
    agree with it above digit d and are smaller in that digit.
    """
    for sample in range(spans.shape[0]):
        for entry in range(table.size):
            table[entry] = 0
        start, end = U(spans[sample, 0]), U(spans[sample, 1])
        rows = rising = level = apart_in_z = tied_in_rank = repeats = 0
        for a in range(start + U(1), end):
            repeats += z[a] == z[a - U(1)]
        if repeats == 0:
            for a in range(start, end):
                if keep[a]:
                    rows += 1
                    rising += _smaller(table, places, U(ranks[a]))
                    tied_in_rank += _enter(table, places, U(ranks[a]))
            level, apart_in_z = tied_in_rank, rows * (rows - 1) // 2
        else:  # rows with one z enter the table together, since none is earlier than another
            for a in range(start, end):
                if keep[a]:
                    apart_in_z += rows
                    level += table[ranks[a]]
                    rising += _smaller(table, places, U(ranks[a]))
                if a + U(1) == end or z[a + U(1)] > z[a]:
                    for b in range(start, a + U(1)):
                        if keep[b]:
                            rows += 1
                            tied_in_rank += _enter(table, places, U(ranks[b]))
                    start = a + U(1)
        counts[0, sample] = rows * (rows - 1) // 2
        counts[1, sample] = rising - (apart_in_z - rising - level)
        counts[2, sample] = level
        counts[3, sample] = rows * (rows - 1) // 2 - tied_in_rank
        counts[4, sample] = apart_in_z


class Pairs(NamedTuple):
    """Counts of the pairs of kept rows, in each of several samples."""

    total: Floats
    balance: Floats  # concordant less discordant
    level: Floats  # with one rank and different z
    apart_in_rank: Floats
    apart_in_z: Floats

    @classmethod
    def of(cls, ranks: Ranks, top: int, z: Floats, keep: Bools, spans: Ints) -> "Pairs":
        """Count the pairs in each span (start, end) of rows. Within it, z is sorted and the ranks are below `top`."""
        places: list[int] = []
        size = -(-top // 16) * 16
        while len(places) < 3 or (top - 1) >> 4 * len(places):
            places.append(size)
            size += 16 * (((top - 1) >> 4 * len(places)) + 1)
        narrow = z.size < 2**16 or (spans[:, 1] - spans[:, 0]).max() < 2**16
        table, counts = np.empty(size + 32, np.uint16 if narrow else np.uint32), np.empty((5, len(spans)), np.int64)
        aligned = table[-table.ctypes.data % 64 // table.itemsize :]  # so that no group straddles two cache lines
        _count(ranks, z, keep, spans, aligned, tuple(places), counts)
        return cls(*counts.astype(np.float64))

    def tau(self) -> Floats:
        """Return tau-b, or 0 where it is undefined."""
        return self.balance / np.sqrt(np.maximum(self.apart_in_rank * self.apart_in_z, 1))

    def tau_bounds(self) -> tuple[Floats, Floats]:
        """Return bounds on |tau-b| if the ranks are coarse, so that rows with one rank may differ in outcome."""
        least = np.maximum(np.abs(self.balance) - self.level, 0) / np.sqrt(np.maximum(self.total * self.apart_in_z, 1))
        most = (np.abs(self.balance) + self.level) / np.sqrt(np.maximum(self.apart_in_rank * self.apart_in_z, 1))
        return least, np.minimum(most, 1)


def dense_ranks(w: Floats, by_outcome: Ints) -> Ranks:
    """Return, for each outcome, the number of distinct outcomes below it. `by_outcome` must sort w."""
    ordered, ranks = w[by_outcome], np.zeros(w.size, np.uint32)
    ranks[by_outcome[1:]] = (ordered[1:] > ordered[:-1]).cumsum(dtype=np.uint32)
    return ranks


def kendall_tau(w: Floats, z: Floats, by_outcome: Ints, keep: Bools) -> float:
    """Return tau-b of the kept rows, or 0 where it is undefined. z must be sorted, and `by_outcome` must sort w."""
    ranks = dense_ranks(w, by_outcome)
    return float(Pairs.of(ranks, int(ranks[by_outcome[-1]]) + 1, z, keep, np.array([[0, z.size]])).tau()[0])
