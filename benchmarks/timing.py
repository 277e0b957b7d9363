"""What the benchmarks share: clocks, ratios, and a copy of the released code to compare with.

Each ratio is the median over rounds in which the two sides are timed one after the other, so that a machine
whose speed drifts treats both alike.
"""

import io
import statistics
import subprocess
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "948c662"


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    """Time one call."""
    start = clock()
    work()
    return clock() - start


def report(label: str, times: Sequence[tuple[float, float]]) -> None:
    """Print the median ratio of the first time to the second, its range over the rounds, and the two times."""
    ratios = [a / b for a, b in times]
    first, second = (statistics.median(side) for side in zip(*times, strict=True))
    spread = f"({min(ratios):.2f} to {max(ratios):.2f})"
    print(f"{label:<72}{statistics.median(ratios):6.2f} {spread:<17}{first:7.2f} s /{second:6.2f} s", flush=True)


def compare(label: str, top: Callable[[], object], bottom: Callable[[], object], rounds: int, by: int = 1) -> None:
    """Print the time of `top` (times `by`) over the time of `bottom`."""
    report(label, [(by * seconds(top), seconds(bottom)) for _ in range(rounds)])


def peak_megabytes(work: Callable[[], object]) -> float:
    """Return the most memory that a call allocates."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


@contextmanager
def released(folder: Path | None = None) -> Iterator[Path]:
    """Yield a folder that holds the released commit: the one given, or else a temporary export from git."""
    if folder is not None:
        if not (folder / "csd" / "__init__.py").is_file():
            raise SystemExit(f"{folder} holds no copy of csd. Give the top folder of a checkout of {RELEASE}.")
        yield folder.resolve()
        return
    try:
        archive = subprocess.run(["git", "archive", "--format=zip", RELEASE], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit(f"git cannot export commit {RELEASE}. Give a folder that holds it with --released.") from None
    with tempfile.TemporaryDirectory() as export:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(export)
        yield Path(export)
