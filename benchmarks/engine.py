"""Time the Monte Carlo engine: python benchmarks/engine.py [--released FOLDER] [--rounds N].

The first ratios set the released commit against the present code, in CPU time. Each side runs in a new process
in each round, so that nothing is remembered, and the first round starts with nothing compiled.
"""

import argparse
import inspect
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from timing import RELEASE, ROOT, compare, peak_megabytes, released, report, seconds

from csd.simulation import simulate

REPS = 10_000
PAPER = inspect.signature(simulate).parameters["method"].default  # the two commits name the paper's test differently
TABLE_8 = {"alpha": (0.05, 0.10), "rule": ("full", "leave-out", "rho0")}
TASKS: dict[str, dict[str, Any]] = {
    "Design 1a": {"design": "1a"},
    "Design 1a, n = 2,000, at the median (Table 10)": {"design": "1a", "n": 2000, "at": "median"},
    "Design 4a, n = (500, 1500) (Table 8)": {"design": "4a", "n": (500, 1500), **TABLE_8},
    "Design 7a (Table 8)": {"design": "7a", **TABLE_8},
    "Design 7d, refined too (Table 9)": {"design": "7d", "method": (PAPER, "refined"), **TABLE_8},
    "Design 1d, Goldman-Kaplan": {"design": "1d", "method": "goldman-kaplan"},
    "Design 4a, Shen-Zhang": {"design": "4a", "method": "shen-zhang"},
    "Design 4a, Shen-Zhang, n = 8,000": {"design": "4a", "method": "shen-zhang", "n": 8000, "reps": 500},
}


def time_tasks() -> dict[str, float]:
    """Return the CPU time of each task, and of compiling or loading the kernels before them."""

    def run(task: dict[str, Any], **changes: Any) -> None:
        options: dict[str, Any] = {"reps": REPS, "seed": 1, "progress": False} | task | changes
        simulate(**options)

    def prepare() -> None:
        for task in TASKS.values():
            run(task, reps=20, n=100)

    work = {"kernels": prepare} | {label: partial(run, task) for label, task in TASKS.items()}
    return {label: seconds(call, time.process_time) for label, call in work.items()}


def against_release(folder: Path, rounds: int) -> None:
    """Print the released code's time over the present code's."""

    def measure(root: Path, kernels: str) -> dict[str, float]:
        variables = os.environ | {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": kernels}
        return json.loads(subprocess.check_output([sys.executable, __file__, "--one-side"], env=variables))

    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        times = [(measure(folder, old), measure(ROOT, new)) for _ in range(rounds)]
    print(f"Commit {RELEASE} / the present code, in CPU time")
    cold, *warm = [(before["kernels"], after["kernels"]) for before, after in times]
    report("Compiling the kernels", [cold])
    if warm:
        report("Loading compiled kernels", warm)
    for label in TASKS:
        report(label, [(before[label], after[label]) for before, after in times])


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


def against_plain_loop() -> None:
    """Print the gain over a plain loop and from a second worker, in wall time, and the memory used."""
    one, two = (partial(simulate, "1a", reps=REPS, seed=1, jobs=jobs, progress=False) for jobs in (1, 2))
    one()
    compare("Plain loop / simulate, one core", partial(plain_loop, REPS // 20), one, 9, by=20)
    compare("One worker / two workers", one, two, 15)
    for reps in (REPS, 10 * REPS):
        print(f"Peak memory of simulate at {reps:,} replications: {peak_megabytes(partial(one, reps=reps)):.0f} MB")


def line_against_paper() -> None:
    """Print what the default's line costs at a cutoff, against the paper's test."""
    paper = partial(simulate, "4a", reps=REPS, seed=1, method="paper", progress=False)
    line = partial(paper, reps=REPS // 50, method="default")
    line()
    compare("Design 4a, the default's line / the paper's test", line, paper, 3, by=50)


def main() -> None:
    """Print every ratio, with its range over the rounds and the two times."""
    parser = argparse.ArgumentParser(description="Time the Monte Carlo engine.")
    parser.add_argument("--released", type=Path, metavar="FOLDER", help=f"commit {RELEASE}; by default, from git")
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 100), metavar="N")
    parser.add_argument("--one-side", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one_side:
        print(json.dumps(time_tasks()))
        return
    with released(options.released) as folder:
        against_release(folder, options.rounds)
    print("The present code")
    against_plain_loop()
    line_against_paper()


if __name__ == "__main__":
    main()
