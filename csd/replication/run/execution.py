"""Run one notebook with papermill, and close the gaps through which a failure could pass for a success."""

import json
import logging
import tempfile
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbformat import NotebookNode

from csd.replication.resources import write_text
from csd.replication.run import kernels
from csd.replication.run.forks import ForkServer
from csd.replication.session import ENVIRONMENT, assigned_names, check_parameters

KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}

logging.getLogger("papermill").addHandler(logging.NullHandler())  # a failure is told once, by the run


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


def _tidy(notebook: NotebookNode) -> None:
    """Remove the timings, paths and random names that papermill records."""
    notebook.metadata = nbformat.from_dict({"kernelspec": KERNELSPEC, "language_info": {"name": "python"}})
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        cell.id = f"cell-{number}"


def _run_papermill(
    notebook: NotebookNode, parameters: Mapping[str, Any], manager: type, advance: Callable[[float], None]
) -> tuple[NotebookNode, Exception | None]:
    """Return the notebook as far as it ran, and what papermill raised: a cell's error, or a kernel's death."""
    latest, errors = [notebook], []

    def started(notebook: NotebookNode) -> None:
        latest[0] = notebook  # papermill's own copy, which it does not return after a failure
        advance(0)

    def executed(cell_index: int, **_: Any) -> None:
        code = [cell.cell_type == "code" for cell in latest[0].cells]
        advance(sum(code[: cell_index + 1]) / sum(code))

    def work() -> None:
        try:
            papermill.execute_notebook(
                notebook,
                None,  # with a file, papermill would write the whole notebook twice for every cell
                parameters,
                kernel_name=KERNELSPEC["name"],
                kernel_manager_class=manager,
                progress_bar=False,
                start_timeout=300,
                on_notebook_start=started,
                on_cell_executed=executed,
            )
        except Exception as error:
            errors.append(error)

    # On the main thread papermill would take Ctrl-C for itself, and report it as the notebook's failure.
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.2)
    return latest[0], errors[0] if errors else None


def execute(
    source: Path,
    target: Path,
    parameters: Mapping[str, Any],
    run: Mapping[str, Any],
    *,
    server: ForkServer | None = None,
    advance: Callable[[float], None] = lambda share: None,
) -> None:
    """Run a notebook into `target`, which is kept whether or not it succeeds.

    The kernel comes from `server`, if there is one. `advance` is told the share of the code cells that have run: 0
    when the kernel is ready, and 1 before `target` is written, even after a failure. The notebook waits for each call.
    """
    defaults = declared_parameters(source)
    check_parameters(parameters, list(defaults))
    changed = {name: value for name, value in parameters.items() if value != defaults[name]}
    notebook = read(source)
    for cell in notebook.cells:  # or a kernel that never starts would leave the stored results in `target`
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        manager = kernels.manager(Path(scratch), {ENVIRONMENT: json.dumps(run)}, server)
        notebook, error = _run_papermill(notebook, changed, manager, advance)
    advance(1)
    _tidy(notebook)
    write_text(target, nbformat.writes(notebook) + "\n")
    fault = first_fault(notebook)
    if error is not None and not isinstance(error, papermill.PapermillExecutionError):
        fault = f"{type(error).__name__}: {error}"
    if fault or error:
        raise NotebookFailure(fault or str(error))
