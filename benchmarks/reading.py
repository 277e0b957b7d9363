"""Measure `csd rd` on a large CSV against pandas.read_csv and the library call: python benchmarks/reading.py [ROWS].

Each side runs in a process of its own, in turn. Memory is the peak resident size. Each cost is given for the whole
process, and net of a run on 1,000 rows, which is the cost of starting. Needs Linux or macOS.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROUNDS = 5
FILES = {"plain": "2 columns", "accents": "3 columns, one with accents", "survey": "10 columns, 5% missing"}
COSTS = {"Wall time": "s", "CPU time": "s", "Memory": "MB"}
SAVE = """
import sys, numpy, pyarrow, pyarrow.csv
rng, rows = numpy.random.default_rng(0), int(sys.argv[2])
z = rng.normal(size=rows)
columns = {"w": (0.1 * z + rng.normal(size=rows)).round(6), "z": z.round(6)}
if sys.argv[3] == "accents":
    columns["region"] = rng.choice(["Nord", "S\\xfcd"], rows)
if sys.argv[3] == "survey":
    columns["w"] = pyarrow.array(columns["w"], mask=rng.random(rows) < 0.05)
    columns |= {f"other{n}": rng.integers(1000, size=rows) for n in range(8)}
pyarrow.csv.write_csv(pyarrow.table(columns), sys.argv[1])
"""
BASELINE = """
import json, sys, csd, pandas
data = pandas.read_csv(sys.argv[1], usecols=["w", "z"])
print(json.dumps(csd.rd_test("w", "z", cutoff=0, dominant="below", data=data).to_dict()))
"""
FLAGS = ["--outcome", "w", "--running", "z", "--cutoff", "0", "--dominant", "below", "--json"]


def cost(*arguments: object) -> tuple[float, float, float, float]:
    """Run Python. Return its COSTS, and the p-value that it printed."""
    command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout.read() if process.stdout else b""
        usage = os.wait4(process.pid, 0)[2]
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes, json.loads(printed)["pvalue"]


def measure(file: Path, rows: int, kind: str) -> list[list[float]]:
    """Return the median COSTS of the command, and those of the baseline."""
    subprocess.run([sys.executable, "-c", SAVE, str(file), str(rows), kind], check=True)
    rounds = [(cost("-m", "csd", "rd", file, *FLAGS), cost("-c", BASELINE, file)) for _ in range(ROUNDS)]
    if any(ours[-1] != theirs[-1] for ours, theirs in rounds):
        raise SystemExit("The command and the baseline disagree.")
    return [[statistics.median(each[side][part] for each in rounds) for part in range(len(COSTS))] for side in (0, 1)]


def main() -> None:
    """Print each ratio with its two sides."""
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 3_000_000
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "table.csv")
        start = measure(file, 1000, "plain")
        for kind, label in FILES.items():
            ours, theirs = measure(file, rows, kind)
            print(f"csd rd / (read_csv + rd_test), {rows:,} rows, {label}")
            for part, (what, unit) in enumerate(COSTS.items()):
                net = (ours[part] - start[0][part]) / (theirs[part] - start[1][part])
                sides = f"{ours[part]:.4g} {unit} / {theirs[part]:.4g} {unit}"
                print(f"  {what:<10}{ours[part] / theirs[part]:5.2f}  ({sides}); net of starting {net:.2f}", flush=True)


if __name__ == "__main__":
    main()
