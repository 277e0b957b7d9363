"""Time the whole replication, and with --test the checks, against the released commit: python benchmarks/whole_run.py.

Every command runs in a new copy of its version, so nothing is compiled or cached beforehand. Both versions use
the locked packages, whose install is not timed. Flags unknown to this script, such as `--reps 100`, go to run_all.py.
"""

import argparse
import os
import runpy
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import timing
from timing import RELEASE, ROOT

AIM = 1.2
UNSET = ("CI", "CSD_OLDEST", "NUMBA_CACHE_DIR", "PYTHONPATH")


def new_copy(scratch: Path, released: bool) -> Path:
    """Copy the released commit, or the working tree less what git ignores."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    if released:
        with timing.released() as export:
            return shutil.copytree(export, folder, dirs_exist_ok=True)
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, encoding="utf-8").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, folder / name)
    return folder


def timed(label: str, python: Path, folder: Path, flags: list[str]) -> float:
    """Run run_all.py, print its times, and return the seconds on the clock. A failed run ends the benchmark."""
    environment = {name: value for name, value in os.environ.items() if name not in UNSET}
    start, before = time.perf_counter(), os.times()
    run = subprocess.run([python, "run_all.py", *flags], cwd=folder, env=environment, capture_output=True)
    seconds, after = time.perf_counter() - start, os.times()
    if run.returncode:
        sys.exit(f"{(run.stdout + run.stderr).decode(errors='replace')}\n{label}: {' '.join(flags)} failed.")
    busy = after.children_user + after.children_system - before.children_user - before.children_system
    cores = f", {busy / seconds:.2f} cores busy" if busy else ""  # Windows does not count a child's time
    print(f"  {label:<10}{' '.join(flags):<24}{seconds:7.1f} s{cores}", flush=True)
    return seconds


def compare(python: Path, scratch: Path, flags: list[str], rounds: int) -> Path:
    """Time the two versions in turn, and print the ratio. Return the copy in which this version ran last."""
    ratios = []
    for _ in range(rounds):
        released, current = new_copy(scratch, released=True), new_copy(scratch, released=False)
        before = timed(RELEASE, python, released, flags)
        ratios.append(timed("now", python, current, flags) / before)
    spread = f" ({min(ratios):.2f} to {max(ratios):.2f})" if rounds > 1 else ""
    print(f"run_all.py {flags[0]}, now / {RELEASE}: {statistics.median(ratios):.2f}{spread}; aim: at most {AIM}")
    return current


def differing(first: Path, second: Path) -> tuple[list[str], int]:
    """Name the tables, figures and notebooks whose bytes differ between two runs, and count those compared."""
    one, other = (
        {
            f"{kind}/{file.name}": file.read_bytes()
            for kind in ("tables", "figures", "notebooks")
            for file in (folder / "output" / kind).glob("*")
        }
        for folder in (first, second)
    )
    return sorted(name for name in one | other if one.get(name) != other.get(name)), len(one | other)


def main() -> int:
    """Print the ratios, and return 1 if the results depend on --jobs."""
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--test", action="store_true", help="also time run_all.py --test")
    parser.add_argument("--rounds", type=int, default=1, help="of the replication; the ratio is their median")
    options, flags = parser.parse_known_args()
    script = runpy.run_path(str(ROOT / "run_all.py"))
    python = script["interpreter"](script["requirements"](["--test"]))
    with tempfile.TemporaryDirectory() as name:
        scratch, jobs = Path(name), "2" if os.cpu_count() == 1 else "1"
        first = compare(python, scratch, ["--fresh", *flags], options.rounds)
        timed("now", python, second := new_copy(scratch, released=False), ["--fresh", *flags, "--jobs", jobs])
        different, count = differing(first, second)
        print(
            f"With --jobs {jobs}, {count - len(different)} of {count} files are byte-identical.", *different, sep="\n"
        )
        if options.test:
            compare(python, scratch, ["--test"], 1)
    return 1 if different or not count else 0


if __name__ == "__main__":
    sys.exit(main())
