"""Hold BLAS to one thread, which is fastest for small matrices."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

ONE_THREAD = dict.fromkeys(  # the environment for another process
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_in_force = threading.Lock()


@cache
def thread_pools() -> ThreadpoolController:
    """Return the handle on the BLAS libraries of NumPy and SciPy."""
    import scipy.linalg  # noqa: F401  (the controller sees only libraries that are already loaded)

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS for a while, unless another call is doing so.

    The limit is the whole process's. A second caller would take it for the usual state, and put it back for good.
    """
    if not _in_force.acquire(blocking=False):
        yield
        return
    try:
        with thread_pools().limit(limits=1):
            yield
    finally:
        _in_force.release()
