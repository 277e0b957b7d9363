"""A Jupyter kernel on this interpreter, whatever kernels the user has installed."""

import os
import signal
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

from csd.replication.run.forks import ForkServer, kernel_environment

# Not ipykernel_launcher, which takes the working folder off the path, where this process may have found csd.
LAUNCHER = [sys.executable, "-P", "-m", "ipykernel"]
OPTIONS = ["-f", "{connection_file}", "--log-level=CRITICAL", "--InteractiveShellApp.ignore_cwd=True"]
LONGEST_SOCKET_PATH = 100


class _Fork:
    """As much of `subprocess.Popen` as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, server: ForkServer, pid: int) -> None:
        self._server, self.pid = server, pid

    def poll(self) -> int | None:
        return self._server.status(self.pid)

    wait = poll  # called only once the kernel has ended

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


class _Forker(LocalProvisioner):
    """Asks the server for a kernel, where Jupyter would run a command."""

    server: ForkServer

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        self.pid = self.pgid = self.server.fork(cmd[len(LAUNCHER) :], options["env"])
        self.process = _Fork(self.server, self.pid)  # type: ignore[assignment]
        return self.connection_info


def manager(scratch: Path, variables: Mapping[str, str], server: ForkServer | None) -> type[AsyncKernelManager]:
    """Return the class with which papermill starts and stops one kernel, which has these extra variables."""
    spec = KernelSpec(argv=[*LAUNCHER, *OPTIONS], language="python")
    environment = kernel_environment() | {"IPYTHONDIR": str(scratch), **variables}

    class Manager(AsyncKernelManager):
        kernel_spec = spec

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            self.shutdown_wait_time = 2  # one kernel in five or so hangs while closing its sockets
            self.connection_file = str(scratch / "kernel.json")
            if os.name == "posix" and len(bytes(scratch)) + len("/ipc-1") < LONGEST_SOCKET_PATH:
                self.transport, self.cache_ports = "ipc", False  # kernels that start together can race for a port
                self.ip = str(scratch / "ipc")
            if server:
                self.provisioner = forker = _Forker(kernel_spec=spec, parent=self)
                forker.server = server
            await super().start_kernel(**options, env=environment)

    return Manager
