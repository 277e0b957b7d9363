"""A Jupyter kernel on this interpreter, whatever kernels the user has installed."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from csd._method.blas import ONE_THREAD

# Not ipykernel_launcher, which takes the working folder off the path, where this process may have found csd.
LAUNCHER = [sys.executable, "-P", "-m", "ipykernel"]
OPTIONS = ["-f", "{connection_file}", "--log-level=CRITICAL", "--InteractiveShellApp.ignore_cwd=True"]
# Importing, compiling and drawing make many objects that live on, so looking for garbage often would only cost time.
OPTIONS += ["--InteractiveShellApp.exec_lines=import gc; gc.set_threshold(50_000)"]
LONGEST_SOCKET_PATH = 100


def manager(scratch: Path, variables: Mapping[str, str]) -> type[AsyncKernelManager]:
    """Return the class with which papermill starts and stops one kernel, which has these extra variables."""
    environment = {
        **os.environ,
        **ONE_THREAD,
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),  # so that it imports what this process would
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",
        "IPYTHONDIR": str(scratch),
        **variables,
    }

    class Manager(AsyncKernelManager):
        kernel_spec = KernelSpec(argv=[*LAUNCHER, *OPTIONS], language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.connection_file = str(scratch / "kernel.json")
            if os.name == "posix" and len(bytes(scratch)) + len("/ipc-1") < LONGEST_SOCKET_PATH:
                self.transport, self.cache_ports = "ipc", False  # kernels that start together can race for a port
                self.ip = str(scratch / "ipc")
            await super().start_kernel(**options, env=environment)

    return Manager
