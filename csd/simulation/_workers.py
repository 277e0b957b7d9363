"""Share chunks among threads or a Dask cluster, reusing those that were saved."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from tqdm import tqdm

from csd._errors import InputError
from csd._method.blas import one_blas_thread
from csd.simulation._chunk import Arrays, Plan, join, run_chunk
from csd.simulation._designs import Design
from csd.simulation._draws import CHUNK
from csd.simulation._store import CODE_DIGEST, Store


def _cluster(scheduler: str, stack: ExitStack) -> Any:
    """Return an executor on a Dask cluster."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask: install this package with its 'dask' extra.") from None
    try:
        client = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
        client.wait_for_workers(1, timeout=60)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask cluster with workers answers at {scheduler!r}: {error}") from None
    return client.get_executor(pure=False)


@contextmanager
def _parallel_map(jobs: int, scheduler: str | None) -> Iterator[Callable[..., Iterator[Any]]]:
    """Provide a `map` on a cluster, or on threads. The kernels release the GIL, so threads use every core."""
    with one_blas_thread(), ExitStack() as stack:
        if scheduler is not None:
            yield _cluster(scheduler, stack).map
        elif jobs == 1:
            yield map
        else:
            from joblib import cpu_count  # it knows of a container's limits

            threads = ThreadPoolExecutor(cpu_count() if jobs == -1 else jobs)
            stack.callback(threads.shutdown, cancel_futures=True)
            yield threads.map


def _compute(design: Design, plan: Plan, with_digests: bool, digest: str, chunk: tuple[int, int]) -> Arrays:
    if digest != CODE_DIGEST:
        raise InputError("A worker has another version of csd, NumPy, SciPy or Numba. Install the same on all.")
    return run_chunk(design, plan, *chunk, with_digests)


def run_chunks(
    design: Design, plan: Plan, reps: int, jobs: int, cache: Any, scheduler: str | None, progress: bool | None
) -> tuple[Arrays, int]:
    """Return the results of all replications, and how many saved chunks went into them."""
    chunks = [(start // CHUNK, min(CHUNK, reps - start)) for start in range(0, reps, CHUNK)]  # each number and size
    store = None if cache is None else Store(cache, design, plan)
    saved = {chunk: store.load(*chunk) for chunk in chunks} if store else {}
    results = {chunk: arrays for chunk, arrays in saved.items() if arrays is not None}
    reused, label = len(results), f"design {design.name}"
    if reused:
        logging.getLogger("csd").info("Design %s reused %d saved chunks.", design.name, reused)
        label += f" ({reused} saved chunks reused)"
    to_do = [chunk for chunk in chunks if chunk not in results]
    compute = partial(_compute, design, plan, store is not None and store.checks_draws, CODE_DIGEST)
    bar = tqdm(desc=label, total=reps, unit="rep", disable=None if progress is None else not progress)
    with bar, _parallel_map(jobs, scheduler) as apply:
        bar.update(sum(len(arrays["at"]) for arrays in results.values()))
        for chunk, arrays in zip(to_do, apply(compute, to_do), strict=True):
            results[chunk] = arrays
            if store:
                store.save(*chunk, arrays)
            bar.update(len(arrays["at"]))
    return join([results[chunk] for chunk in chunks]), reused
