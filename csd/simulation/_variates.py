"""NumPy's own normal and exponential variates, to the bit, in a third of the time.

NumPy makes a call through a pointer for every 64 random bits. Here the generator that the engine uses, SFC64, runs
inside the loop. The method is the ziggurat of Marsaglia and Tsang: the density is covered by 256 layers of equal
area, and a point drawn in a layer nearly always lies under the layer above, and so under the density.
"""

import math
from collections.abc import Callable

import numpy as np
from numba.np.random import _constants as tables
from numpy.random import SFC64, Generator

from csd._method.arrays import Floats
from csd._method.jit import kernel, step

U = np.uint64
State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

# For each layer: its width per unit of the integer drawn, the integers sure to be accepted, and its height.
NORMAL_WIDTH, NORMAL_SURE, NORMAL_HEIGHT = tables.wi_double, tables.ki_double, tables.fi_double
EXPONENTIAL_WIDTH, EXPONENTIAL_SURE, EXPONENTIAL_HEIGHT = tables.we_double, tables.ke_double, tables.fe_double
SIGNED_WIDTH = np.concatenate([NORMAL_WIDTH, -NORMAL_WIDTH])
NORMAL_TAIL, INVERSE_TAIL, EXPONENTIAL_TAIL = tables.ziggurat_nor_r, tables.ziggurat_nor_inv_r, tables.ziggurat_exp_r


@step
def _bits(state: State) -> tuple[np.uint64, State]:
    """Return 64 random bits and the next state of SFC64."""
    a, b, c, counter = state
    bits = a + b + counter
    return bits, (b ^ (b >> U(11)), c + (c << U(3)), ((c << U(24)) | (c >> U(40))) + bits, counter + U(1))


@step
def _uniform(state: State) -> tuple[float, State]:
    bits, state = _bits(state)
    return np.int64(bits >> U(11)) * 2.0**-53, state


@step
def _normal_tail(state: State) -> tuple[float, State]:
    """Draw from the normal law beyond the lowest layer."""
    while True:
        u, state = _uniform(state)
        v, state = _uniform(state)
        excess = -INVERSE_TAIL * math.log1p(-u)
        if -2 * math.log1p(-v) > excess * excess:
            return NORMAL_TAIL + excess, state


@kernel
def _fill_normal(words: np.ndarray, out: Floats) -> None:
    state = words[0], words[1], words[2], words[3]
    for a in range(out.size):
        while True:
            bits, state = _bits(state)
            layer, position = bits & U(255), (bits >> U(9)) & U(2**52 - 1)
            x = np.int64(position) * SIGNED_WIDTH[bits & U(511)]
            if position < NORMAL_SURE[layer]:
                break
            if layer == 0:
                x, state = _normal_tail(state)
                x = -x if position & U(256) else x
                break
            u, state = _uniform(state)
            if (NORMAL_HEIGHT[layer - U(1)] - NORMAL_HEIGHT[layer]) * u + NORMAL_HEIGHT[layer] < math.exp(-0.5 * x * x):
                break
        out[a] = x
    words[0], words[1], words[2], words[3] = state


@kernel
def _fill_exponential(words: np.ndarray, out: Floats) -> None:
    state = words[0], words[1], words[2], words[3]
    for a in range(out.size):
        while True:
            bits, state = _bits(state)
            layer, position = (bits >> U(3)) & U(255), bits >> U(11)
            x = np.int64(position) * EXPONENTIAL_WIDTH[layer]
            if position < EXPONENTIAL_SURE[layer]:
                break
            u, state = _uniform(state)
            if layer == 0:
                x = EXPONENTIAL_TAIL - math.log1p(-u)
                break
            floor = EXPONENTIAL_HEIGHT[layer]
            if (EXPONENTIAL_HEIGHT[layer - U(1)] - floor) * u + floor < math.exp(-x):
                break
        out[a] = x
    words[0], words[1], words[2], words[3] = state


def _draw(fill: Callable[[np.ndarray, Floats], None], rng: Generator, size: int) -> Floats:
    """Run a kernel from the generator's state, and leave the generator where NumPy would have."""
    out = np.empty(size)
    state = rng.bit_generator.state
    fill(state["state"]["state"], out)
    rng.bit_generator.state = state
    return out


def normals(rng: Generator, size: int) -> Floats:
    """Return `rng.standard_normal(size)`."""
    return _draw(_fill_normal, rng, size) if type(rng.bit_generator) is SFC64 else rng.standard_normal(size)


def exponentials(rng: Generator, size: int) -> Floats:
    """Return `rng.standard_exponential(size)`."""
    return _draw(_fill_exponential, rng, size) if type(rng.bit_generator) is SFC64 else rng.standard_exponential(size)


def words(rng: Generator, size: int) -> np.ndarray:
    """Return `rng.integers(2**32, size=size, dtype=np.uint32)`: the low and then the high half of each 64 bits."""
    source = rng.bit_generator
    if type(source) is not SFC64 or size % 2 or source.state["has_uint32"]:
        return rng.integers(2**32, size=size, dtype=np.uint32)
    return source.random_raw(size // 2).astype("<u8", copy=False).view("<u4")
