"""Measure speed as ratios to a baseline in the same run: python benchmarks/speed.py [--quick].

Each ratio is the median over rounds in which the two sides are timed one after the other, so that a machine
whose speed drifts treats both alike. Compilation is done beforehand.
"""

import math
import statistics
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

import csd
from csd.simulation import simulate

REPS = 10_000


def plain_loop(reps: int) -> float:
    """Simulate Design 1a as a researcher would, with NumPy and SciPy, and return the rejection rate."""
    rng, n, rejections = np.random.default_rng(0), 1000, 0
    for _ in range(reps):
        neighbours = []
        for _ in "yx":
            z = rng.beta(2, 2, n)
            w = z + z**2 * rng.standard_normal(n)
            order = np.argsort(np.abs(z - 0.5))
            tau = stats.kendalltau(w[order[76:]], z[order[76:]]).statistic
            rho = min(abs(math.sin(math.pi * tau / 2)), 0.99)
            low, median, high = np.quantile(z, [0.25, 0.5, 0.75])
            sigma = (high - low) / 1.349
            f_0 = math.exp(-(((0.5 - median) / sigma) ** 2) / 2) / (sigma * math.sqrt(2 * math.pi))
            c_z = 1 / (sigma**2 * math.sqrt(2 * math.pi * math.e))
            c_w = rho / (sigma * math.sqrt(2 * math.pi * (1 - rho**2)))
            c = 2 ** (-1 / 3) * (4 * f_0**2 / (c_z / 2 + f_0 * c_w)) ** (2 / 3)
            neighbours.append(w[order[: max(10, math.ceil(c * math.sqrt(n)))]])
        rejections += stats.ks_2samp(*neighbours, alternative="greater", method="exact").pvalue <= 0.10
    return rejections / reps


def seconds(work: Callable[[], object]) -> float:
    """Time one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(label: str, top: Callable[[], object], bottom: Callable[[], object], rounds: int, by: int = 1) -> None:
    """Print the time of `top` (times `by`) over the time of `bottom`."""
    times = [(by * seconds(top), seconds(bottom)) for _ in range(rounds)]
    ratios = [a / b for a, b in times]
    first, second = (statistics.median(side) for side in zip(*times, strict=True))
    spread = f"({min(ratios):.2f} to {max(ratios):.2f})"
    print(f"{label:<72}{statistics.median(ratios):6.2f} {spread:<17}{first:7.2f} s /{second:6.2f} s", flush=True)


def peak_megabytes(work: Callable[[], object]) -> float:
    """Return the most memory that a call allocates."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def engine() -> None:
    """Time the Monte Carlo engine."""
    one, two = (partial(simulate, "1a", reps=REPS, seed=1, jobs=jobs, progress=False) for jobs in (1, 2))
    one()
    compare("Plain loop / simulate, one core (aim: at least 30)", partial(plain_loop, REPS // 20), one, 9, by=20)
    compare("One worker / two workers (aim: at least 1.7)", one, two, 15)
    for reps in (REPS, 10 * REPS):
        print(f"Peak memory of simulate at {reps:,} replications: {peak_megabytes(partial(one, reps=reps)):.0f} MB")


def single_test(rows: int) -> None:
    """Time one test on many rows against one Kendall's tau on the same rows."""
    rng = np.random.default_rng(0)
    for name, z in {"continuous": rng.normal(size=rows), "20 values": rng.integers(-10, 10, rows) + 0.5}.items():
        w, group = 0.1 * z + rng.normal(size=rows), rng.integers(2, size=rows)
        tests = {
            "rd_test": partial(csd.rd_test, w, z, cutoff=0, dominant="below"),
            "group_test": partial(csd.group_test, w, z, group, dominant=0, at=0.5),
        }
        for function, test in tests.items():
            test()
            memory = peak_megabytes(test) * 1e6 / rows
            label = f"{function} / kendalltau, {rows:,} rows, {name}, {memory:.0f} bytes a row"
            compare(label, test, partial(stats.kendalltau, w, z), 3)


def main() -> None:
    """Print every ratio, with its range over the rounds and the two times."""
    warnings.simplefilter("ignore", csd.CSDWarning)
    engine()
    csd.critical_value(10, 10, 0.05, support=2)
    refined = seconds(lambda: csd.critical_value(100, 100, 0.05, support=10))
    print(f"Refined critical value at q = 100 and r = 10: {refined:.2f} s")
    for rows in (10**6,) if "--quick" in sys.argv else (10**6, 10**7):
        single_test(rows)


if __name__ == "__main__":
    main()
