"""Run the whole replication with nothing but Python 3.11 or later.

    python run_all.py [flags]    check every printed number; --help lists the flags
    python run_all.py --test     lint, type check, unit tests, and the notebooks against their stored outputs

If this interpreter lacks the versions in requirements.lock, they are installed into .venv beside this file.
Nothing is ever installed into the interpreter itself.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
LOCK = ROOT / "requirements.lock"
VENV = ROOT / ".venv"
VENV_PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CHECKS = {
    "lint": ["ruff", "check", "."],
    "format": ["ruff", "format", "--check", "."],
    "types": ["mypy"],
    "unit tests": ["pytest", "-q"],
    "notebooks": ["pytest", "-q", "--nbval", "--nbval-current-env", "--nbval-cell-timeout=3000", "notebooks"],
}
HAS_LOCKED_VERSIONS = """
import sys
from importlib.metadata import version
from packaging.requirements import Requirement

with open(sys.argv[1], encoding="utf-8") as lock:
    pins = [Requirement(line.strip()) for line in lock if line.strip() and not line.startswith("#")]
needed = [pin for pin in pins if pin.marker is None or pin.marker.evaluate()]
sys.exit(not all(pin.specifier.contains(version(pin.name), prereleases=True) for pin in needed))
"""


def is_locked(python: Path) -> bool:
    """Say whether an interpreter has exactly the locked versions."""
    try:
        return subprocess.run([python, "-c", HAS_LOCKED_VERSIONS, LOCK], capture_output=True).returncode == 0
    except OSError:
        return False


def interpreter() -> Path:
    """Return an interpreter with the locked versions, building .venv if there is none."""
    for python in (Path(sys.executable), VENV_PYTHON):
        if is_locked(python):
            return python
    print("Installing the locked packages into .venv. This happens once, and needs the network.", flush=True)
    pip = [str(VENV_PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    steps = [[*pip, "-r", str(LOCK)], [*pip, "--no-deps", "--no-build-isolation", "-e", str(ROOT)]]
    if Path(sys.prefix).resolve() != VENV.resolve():
        steps.insert(0, [sys.executable, "-m", "venv", str(VENV)])
    for step in steps:
        if subprocess.run(step).returncode:
            sys.exit(
                "Could not build .venv; the cause is above. Check the network and that Python has its venv "
                "module (python3-venv on Debian and Ubuntu). If .venv is damaged, delete it. Then run this again."
            )
    return VENV_PYTHON


def main(arguments: "list[str]") -> int:
    """Run the replication or the checks, and return the exit status."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"This needs Python 3.11 or later, but was started with {sys.version.split()[0]}.")
    if "--test" in arguments and len(arguments) > 1:
        sys.exit("--test takes no other flag.")
    if "-h" in arguments or "--help" in arguments:
        print(__doc__, flush=True)
    python = interpreter()
    paths = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
    if "--test" not in arguments:
        return subprocess.run([python, "-m", "csd", "replicate", *arguments], env=environment).returncode
    failed = []
    for name, command in CHECKS.items():
        print(f"== {name}", flush=True)
        if subprocess.run([python, "-m", *command], cwd=ROOT, env=environment).returncode:
            failed.append(name)
    print(f"FAILED: {', '.join(failed)}" if failed else "Every check passed.")
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
