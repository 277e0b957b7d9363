"""Share tasks among threads or a Dask cluster, reusing those that were saved."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import joblib
from tqdm import tqdm

from csd._errors import InputError
from csd._method.blas import one_blas_thread
from csd.simulation._chunk import Arrays
from csd.simulation._store import Store, code_digest


class Task(NamedTuple):
    """A piece of work, the key under which to save it, and its share of the progress bar."""

    key: str
    work: Callable[[], Arrays]
    weight: int


def _perform(index: int, work: Callable[[], Arrays], digest: str) -> tuple[int, Arrays]:
    if digest != code_digest():
        raise InputError("A worker has another version of csd, NumPy, SciPy or Numba. Install the same on all.")
    return index, work()


Call = Callable[[], tuple[int, Arrays]]


def _in_threads(jobs: int, calls: Sequence[Call]) -> Iterable[tuple[int, Arrays]]:
    """Yield results as they finish. The kernels release the GIL, so threads use every core and cost little to start."""
    pool = joblib.Parallel(jobs, prefer="threads", batch_size=1, return_as="generator_unordered")
    return pool(joblib.delayed(call)() for call in calls)


def _on_cluster(client: Any, calls: Sequence[Call]) -> Iterable[tuple[int, Arrays]]:
    """Yield results as they finish. Every call goes to the cluster, however few threads it has at the moment."""
    from distributed import as_completed

    futures = [client.submit(call, pure=False) for call in calls]
    return (future.result() for future in as_completed(futures, loop=client.loop))


@dataclass
class Workers:
    """Runs tasks, and saves what they return."""

    perform: Callable[[Sequence[Call]], Iterable[tuple[int, Arrays]]]
    store: Store | None
    progress: bool | None
    reused: int = 0

    def run(self, tasks: Sequence[Task], label: str, unit: str) -> list[Arrays]:
        """Return the tasks' results in their order, whichever finishes first."""
        saved = {i: self.store.load(task.key) for i, task in enumerate(tasks)} if self.store else {}
        results = {i: arrays for i, arrays in saved.items() if arrays is not None}
        self.reused += len(results)
        calls = [partial(_perform, i, t.work, code_digest()) for i, t in enumerate(tasks) if i not in results]
        bar = tqdm(
            desc=label + (f" ({len(results)} saved chunks reused)" if results else ""),
            total=sum(task.weight for task in tasks),
            initial=sum(tasks[i].weight for i in results),
            unit=unit,
            disable=None if self.progress is None else not self.progress,
        )
        with bar:
            for i, arrays in self.perform(calls) if calls else ():
                results[i] = arrays
                if self.store:
                    self.store.save(tasks[i].key, arrays)
                bar.update(tasks[i].weight)
        return [results[i] for i in range(len(tasks))]


@contextmanager
def workers(jobs: int, scheduler: str | None, store: Store | None, progress: bool | None) -> Iterator[Workers]:
    """Provide local workers or, given a scheduler's address, that cluster's."""
    with ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        perform = partial(_in_threads, jobs)
        if scheduler is not None:
            try:
                from distributed import Client
            except ImportError:
                raise InputError("A scheduler needs Dask: install this package with its 'dask' extra.") from None
            try:
                client = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
                client.wait_for_workers(1, timeout=60)
            except (OSError, ValueError) as error:
                raise InputError(f"No Dask cluster with workers answers at {scheduler!r}: {error}") from None
            perform = partial(_on_cluster, client)
        yield Workers(perform, store, progress)
