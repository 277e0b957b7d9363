"""Run notebooks side by side, on no more cores than the run was given."""

import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from tqdm import tqdm

# Rough seconds on one core: with few replications, and what the paper's number adds. They decide the shares of the
# cores and of the progress bar, and never a result. The notebooks start in this order. 08 is second because it hardly
# simulates: on two cores, the engine is then compiled once, by 03.
LONG = {
    "03_simulations": (20, 30),
    "08_theory_beyond": (12, 2),
    "04_robustness": (14, 45),
    "09_stress_tests": (18, 30),
    "05_theory_limit": (8, 0),
    "02_shiw": (5, 0),
    "06_theory_statistics": (5, 0),
}
SHORT = (3, 0)


@dataclass
class Turn:
    """One notebook's place in a run."""

    name: str
    cost: float
    cores: int = 1
    share: float = 0  # of its code cells, that have run
    start: float | None = None
    end: float | None = None
    result: Any = None
    allowed: threading.Event = field(default_factory=threading.Event)
    closed: bool = False

    @property
    def holds_cores(self) -> bool:
        """Whether it is computing. A kernel that is starting or stopping mostly waits."""
        return self.allowed.is_set() and self.end is None

    @property
    def seconds(self) -> float:
        """How long its cells took."""
        return 0 if self.start is None or self.end is None else self.end - self.start


Work = Callable[[str, int, Callable[[float], None]], Any]


def plan(names: Sequence[str], jobs: int, size: float) -> list[Turn]:
    """Put the long notebooks first, so that the short ones fill the gaps, and share the cores by cost.

    `size` is the number of replications over the paper's.
    """
    ordered = [name for name in LONG if name in names] + [name for name in names if name not in LONG]
    costs = {name: LONG.get(name, SHORT) for name in ordered}
    turns = [Turn(name, fixed + size * simulating) for name, (fixed, simulating) in costs.items()]
    total, left = sum(turn.cost for turn in turns), jobs
    for turn in turns:
        turn.cores = max(1, min(int(jobs * turn.cost / total + 0.25), left))  # an extra core is seldom kept busy
        left -= turn.cores
    return turns


def _perform(turn: Turn, work: Work, changed: threading.Event) -> None:
    def advance(share: float) -> None:
        turn.allowed.wait()
        turn.start, turn.share = turn.start or time.perf_counter(), share
        if share == 1:
            turn.end = turn.end or time.perf_counter()
        changed.set()

    try:
        turn.result = work(turn.name, turn.cores, advance)
    except BaseException as error:
        turn.result = error
    turn.share, turn.end, turn.closed = 1, turn.end or time.perf_counter(), True
    changed.set()


def _progress_bar(turns: Sequence[Turn]) -> tqdm:
    layout = "{percentage:3.0f}% |{bar:20}| {elapsed} {desc}"
    total = sum(turn.cost for turn in turns)
    return tqdm(total=total, bar_format=layout, leave=False, dynamic_ncols=True, disable=not sys.stderr.isatty())


def overlap(turns: Sequence[Turn], jobs: int, work: Work) -> Generator[Turn, None, None]:
    """Call `work(name, cores, advance)` for each notebook, in threads, and yield each turn when it has ended.

    `work` reports its share done to `advance`, which blocks until the cores are free. It is called a turn early,
    so that the next kernel is ready when they are. What `work` raises is raised here. If the run is broken off,
    `advance` never returns again, so that a notebook whose kernel dies with the run writes nothing.
    """
    unstarted, started, changed = list(turns), list[Turn](), threading.Event()
    with _progress_bar(turns) as bar, ExitStack() as on_leaving:
        for turn in turns:
            on_leaving.callback(turn.allowed.clear)
        while unstarted or started:
            changed.clear()
            free = jobs - sum(turn.cores for turn in started if turn.holds_cores)
            waiting = started[-1] if started and not started[-1].allowed.is_set() else None
            if ended := next((turn for turn in started if turn.closed), None):
                started.remove(ended)
                if isinstance(ended.result, BaseException):
                    raise ended.result
                bar.clear()
                yield ended
            elif waiting and waiting.cores <= free:
                waiting.allowed.set()
            elif unstarted and not waiting:
                started.append(unstarted.pop(0))
                # A daemon, so that Ctrl-C does not wait for the notebook.
                threading.Thread(target=_perform, args=(started[-1], work, changed), daemon=True).start()
            else:
                bar.n = sum(turn.cost * turn.share for turn in turns)
                bar.set_description_str(", ".join(turn.name for turn in started if turn.holds_cores))
                changed.wait(0.5)
