"""Run one notebook with papermill, and close the gaps through which a failure could pass for a success."""

import json
import os
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbformat import NotebookNode

import csd
from csd.replication.resources import write_text
from csd.replication.session import ENVIRONMENT, assigned_names, check_parameters

KERNEL = "csd-current-interpreter"
KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}


class NotebookFailure(Exception):
    """A notebook did not run to its end."""


def read(file: Path) -> NotebookNode:
    """Read a notebook."""
    return nbformat.reads(file.read_text(encoding="utf-8"), as_version=4)


def declared_parameters(file: Path) -> dict[str, Any]:
    """Return a notebook's parameters, with their defaults."""
    source = "\n".join(c.source for c in read(file).cells if "parameters" in c.metadata.get("tags", ()))
    namespace: dict[str, Any] = {}
    exec(source, namespace)
    return {name: namespace[name] for name in assigned_names(source)}


def first_fault(notebook: NotebookNode) -> str | None:
    """Name the first code cell that raised anything, `SystemExit` included, or was not executed."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    for number, cell in enumerate(code, 1):
        for output in cell.outputs:
            if output.output_type == "error":
                return f"code cell {number} raised {output.ename}: {output.evalue}"
        if not cell.execution_count:
            return f"code cell {number} was not executed"
    return None if code else "it has no code"


@contextmanager
def _kernel(run: Mapping[str, Any]) -> Iterator[Path]:
    """Register a kernel for this interpreter, this copy of csd and this run. Yield a scratch folder."""
    paths = [str(Path(csd.__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    changes = {ENVIRONMENT: json.dumps(run), "PYTHONPATH": os.pathsep.join(paths)}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
        spec = KERNELSPEC | {"argv": launch}
        write_text(Path(folder, "kernels", KERNEL, "kernel.json"), json.dumps(spec))
        changes |= {"JUPYTER_PATH": folder, "IPYTHONDIR": folder}
        before = {name: os.environ.get(name) for name in changes}
        os.environ.update(changes)
        try:
            yield Path(folder)
        finally:
            for name, value in before.items():
                del os.environ[name]
                if value is not None:
                    os.environ[name] = value


def _tidy(notebook: NotebookNode) -> None:
    """Remove the timings, paths and random names that papermill records."""
    notebook.metadata = nbformat.from_dict({"kernelspec": KERNELSPEC, "language_info": {"name": "python"}})
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        cell.id = f"cell-{number}"


def _run_papermill(source: Path, result: Path, parameters: Mapping[str, Any], label: str) -> Exception | None:
    """Return what papermill raised, if anything: a cell's error, or a kernel that died or never started."""
    errors: list[Exception] = []

    def work() -> None:
        bar = {"desc": label, "leave": False} if sys.stderr.isatty() else False
        try:
            papermill.execute_notebook(
                source, result, parameters, kernel_name=KERNEL, progress_bar=bar, start_timeout=300
            )
        except Exception as error:
            errors.append(error)

    # On the main thread papermill would take Ctrl-C for itself, and the run would go on to the next notebook.
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.2)
    return errors[0] if errors else None


def execute(source: Path, target: Path, parameters: Mapping[str, Any], run: Mapping[str, Any]) -> None:
    """Run a notebook into `target`, which is kept whether or not it succeeds."""
    defaults = declared_parameters(source)
    check_parameters(parameters, list(defaults))
    changed = {name: value for name, value in parameters.items() if value != defaults[name]}
    with _kernel(run) as folder:
        # Papermill gets a copy under a plain name, because it reads braces in a path as a template.
        copy, result = folder / "source.ipynb", folder / "result.ipynb"
        copy.write_bytes(source.read_bytes())
        error = _run_papermill(copy, result, changed, source.stem)
        notebook = read(result if result.exists() else copy)
    _tidy(notebook)
    write_text(target, nbformat.writes(notebook) + "\n")
    fault = first_fault(notebook)
    if error is not None and not isinstance(error, papermill.PapermillExecutionError):
        fault = f"{type(error).__name__}: {error}"
    if fault or error:
        raise NotebookFailure(fault or str(error))
