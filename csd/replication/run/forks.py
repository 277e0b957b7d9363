"""A process that imports the notebooks' packages once, and forks a Jupyter kernel for each notebook.

Those imports take about as long as a short notebook. A fork starts with them done, and shares nothing else with the
other kernels. Forking after such imports is safe on Linux only, so other systems start each kernel from nothing.
"""

import atexit
import gc
import importlib
import os
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, NoReturn

import csd

PRELOADED = (
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "csd.replication.session",
    "scipy.stats",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "fontTools.subset",
)
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def kernel_environment() -> dict[str, str]:
    """Return the variables under which a kernel imports what this process would, and BLAS takes no extra core."""
    return {
        **os.environ,
        **dict.fromkeys(THREAD_LIMITS, "1"),
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),  # whole, so that it keeps its order
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",
    }


class ForkServer:
    """The run's end of the line to that process."""

    def __init__(self, line: Connection) -> None:
        self._line, self._lock = line, threading.Lock()

    def _ask(self, *request: Any) -> Any:
        with self._lock:
            try:
                self._line.send(request)
                return self._line.recv()
            except (EOFError, OSError):
                raise OSError("the process that starts the kernels has ended") from None

    def fork(self, arguments: Sequence[str], environment: Mapping[str, str]) -> int:
        """Start a kernel in the current folder and a process group of its own, and return its process id."""
        return self._ask("fork", list(arguments), dict(environment), os.getcwd())

    def status(self, pid: int) -> int | None:
        """Return a kernel's exit status, or None while it runs."""
        try:
            return self._ask("status", pid)
        except OSError:
            return 1  # a kernel does not outlive the server


@contextmanager
def fork_server() -> Iterator[ForkServer | None]:
    """Start the server without waiting for it, where forking is safe. Leaving kills every kernel that still runs."""
    if sys.platform != "linux":
        yield None
        return
    ours, theirs = Pipe()
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
            env=kernel_environment(),
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            start_new_session=True,  # Ctrl-C is for the run, which then ends the server
        )
    with ours, process:
        try:
            yield ForkServer(ours)
        finally:
            process.terminate()


def _serve(line: Connection) -> list[Any]:
    """Answer requests until the run ends. Only a fork returns, with what it was asked to start."""
    statuses: dict[int, int | None] = {}

    def stop(*_: object) -> NoReturn:
        for pid in [pid for pid, status in statuses.items() if status is None]:
            with suppress(OSError):
                os.killpg(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
        os._exit(0)

    signal.signal(signal.SIGTERM, stop)
    try:
        while True:
            action, *details = line.recv()
            if action == "status":
                (pid,) = details
                if statuses[pid] is None and (ended := os.waitpid(pid, os.WNOHANG))[0]:
                    statuses[pid] = os.waitstatus_to_exitcode(ended[1])
                line.send(statuses[pid])
            elif pid := os.fork():
                os.setpgid(pid, pid)
                statuses[pid] = None
                line.send(pid)
            else:
                signal.signal(signal.SIGTERM, signal.SIG_DFL)
                line.close()
                return details
    except (EOFError, ConnectionError):  # the run was killed
        stop()


def _main() -> None:
    atexit.register(os._exit, 0)  # first, and so run last: taking the modules apart would only cost time
    gc.disable()  # imports make little garbage, and looking for it takes a tenth of their time
    for name in PRELOADED:
        importlib.import_module(name)
    csd.critical_value(10, 10, 0.05)  # Numba sets itself up at its first call
    gc.freeze()
    gc.set_threshold(50_000)  # compiling and drawing make many objects, and most of them live on
    gc.enable()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of Arrow's idle thread, in fork()
        arguments, environment, folder = _serve(Connection(int(sys.argv[1])))
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = [*arguments, f"--IPKernelApp.parent_handle={os.getppid()}"]
    sys.modules["ipykernel.kernelapp"].launch_new_instance()


if __name__ == "__main__":
    _main()
