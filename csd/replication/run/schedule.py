"""Run notebooks side by side, longest first, on no more cores than the run was given."""

import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from multiprocessing.pool import ThreadPool
from typing import Any

from tqdm import tqdm

# Rough seconds on one core: with few replications, and what the paper's number adds. They decide the shares of the
# cores and of the progress bar, and never a result. The notebooks start in this order, and then the short ones. 06 is
# second because it does not use the engine: on two cores, that is then compiled once, by 04.
LONG = {
    "04_robustness": (25, 55),
    "06_theory_statistics": (12, 0),
    "03_simulations": (12, 45),
    "19_stress_slopes": (15, 90),
    "08_theory_beyond": (12, 15),
    "13_design_checks": (18, 13),
    "18_stress_weights": (7, 9),
    "15_quantile_effects": (7, 8),
    "14_whole_study": (8, 5),
}
SHORT = (7, 0)

Work = Callable[[str, int, Callable[[float], None]], Any]


def costs(names: Sequence[str], size: float) -> dict[str, float]:
    """Return the expected seconds, in starting order. `size` is the number of replications over the paper's."""
    seconds = {}
    for name in [*LONG, *names]:
        if name in names:
            fixed, simulating = LONG.get(name, SHORT)
            seconds[name] = fixed + size * simulating
    return seconds


def side_by_side(seconds: dict[str, float], jobs: int, work: Work) -> Generator[tuple[str, Any, float], None, None]:
    """Call `work(name, cores, advance)` for each notebook. As each ends, yield its name, its result and its time.

    `work` reports its share done to `advance`. Once the run is broken off `advance` never returns, so that a notebook
    whose kernel dies with the run writes nothing.
    """
    total = sum(seconds.values())
    cores = {name: max(int(jobs * cost / total), 1) for name, cost in seconds.items()}
    at_a_time = jobs - sum(count - 1 for count in cores.values())
    shares: dict[str, float] = {}
    going = threading.Event()
    layout = "{percentage:3.0f}% |{bar:20}| {elapsed} {desc}"
    bar = tqdm(total=total, bar_format=layout, leave=False, dynamic_ncols=True, disable=not sys.stderr.isatty())

    def perform(name: str) -> tuple[str, Any, float] | BaseException:
        def advance(share: float) -> None:
            going.wait()
            shares[name] = share
            now = shares.copy()  # other threads add to it
            bar.n = sum(seconds[other] * now[other] for other in now)
            bar.set_description_str(", ".join(other for other in now if now[other] < 1))

        start = time.perf_counter()
        try:
            return name, work(name, cores[name], advance), time.perf_counter() - start
        except BaseException as error:  # the pool would wait for ever after one that is no Exception
            return error

    going.set()
    with bar, ThreadPool(min(at_a_time, len(seconds))) as pool:  # its threads are daemons, so Ctrl-C waits for none
        try:
            for ending in pool.imap_unordered(perform, seconds):
                bar.clear()
                if isinstance(ending, BaseException):
                    raise ending
                yield ending
        finally:
            going.clear()
