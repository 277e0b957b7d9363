"""The test with a local linear trend in many samples at once, by the kernels that a single test uses."""

import numpy as np

from csd._method.arrays import Floats, Ints
from csd._method.bridge_law import largest_gap, tail, weighted_cdfs
from csd._method.jit import kernel
from csd._method.local_linear import (
    LEAST_VALUES,
    bandwidth,
    choose_window,
    farthest_look,
    line_weights,
    line_window,
    within,
)
from csd._method.neighbours import DOUBLE
from csd._procedure.problem import too_few_values
from csd.simulation._draws import Samples
from csd.simulation._neighbours import Windows


@kernel
def _fit(
    w: Floats, z: Floats, starts: Ints, at: Floats, q: Ints, widen: bool, order: Ints, out: Floats, found: Ints
) -> None:
    """Fill `out` with each window's sorted outcomes and their weights, and `found` with its size, lo, hi and values."""
    for row in range(q.size):
        w_row, z_row = w[starts[row] : starts[row + 1]], z[starts[row] : starts[row + 1]]
        size = choose_window(w_row, z_row, order[row], at[row], q[row], DOUBLE) if widen else q[row]
        lo, hi, values = line_window(z_row, at[row], size, DOUBLE)
        found[0, row], found[1, row], found[2, row], found[3, row] = size, lo, hi, values
        rows, h = within(order[row], lo, hi), bandwidth(z_row, at[row], lo, hi, values)
        u, equal = np.empty(rows.size), np.empty(rows.size)
        for a in range(rows.size):
            u[a], equal[a] = (z_row[rows[a]] - at[row]) / h, 1.0
        level, _ = line_weights(u, equal)
        for a in range(rows.size):
            out[0, row, a], out[1, row, a] = w_row[rows[a]], level[a]


@kernel
def _judge(y: Floats, m: Ints, x: Floats, n: Ints, gaps: Floats, pvalues: Floats) -> None:
    for row in range(m.size):
        a, b = y[1, row][: m[row]], x[1, row][: n[row]]
        _, f_y, f_x = weighted_cdfs(y[0, row][: m[row]], a, x[0, row][: n[row]], b)
        gaps[row] = largest_gap(f_y, f_x)
        pvalues[row] = tail(gaps[row], a, b, f_y, f_x)


def lines(samples: Samples, at: Floats, q: Ints, widen: bool, name: str) -> tuple[Ints, Windows, Floats]:
    """Return the sizes asked for, the windows, and their outcomes and weights. `widen` grows the window from q."""
    cases = zip(samples.spans.tolist(), at.tolist(), q.tolist(), strict=True)
    ends = [
        line_window(samples.z[a:b], z_0, farthest_look(b - a, k) if widen else k, DOUBLE) for (a, b), z_0, k in cases
    ]
    lo, hi, _ = np.transpose(ends)
    widest = Windows(samples, samples.starts[:-1] + lo, samples.starts[:-1] + hi)
    table = widest.padded()  # padding sorts last, and lies past the window
    out, found = np.empty((2, *table.shape)), np.empty((4, q.size), np.int64)
    _fit(samples.w, samples.z, samples.starts, at, q, widen, table.argsort() + lo[:, None], out, found)
    if found[3].min() < LEAST_VALUES:
        raise too_few_values(f"the simulated sample {name}", "Z", found[3].min())
    return found[0], Windows(samples, *(samples.starts[:-1] + found[1:3])), out


def compare(y: tuple[Ints, Windows, Floats], x: tuple[Ints, Windows, Floats]) -> dict[str, np.ndarray]:
    """Return each replication's sizes, statistic and p-value."""
    (q_y, near_y, fit_y), (q_x, near_x, fit_x) = y, x
    gaps, pvalues = np.empty((2, q_y.size))
    _judge(fit_y, near_y.sizes, fit_x, near_x.sizes, gaps, pvalues)
    return {
        "q_y": q_y,
        "q_x": q_x,
        "used_y": near_y.sizes,
        "used_x": near_x.sizes,
        "statistic": gaps,
        "pvalue": pvalues,
    }
