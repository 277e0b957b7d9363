"""Run one notebook with papermill, and close the gaps through which a failure could pass for a success."""

import json
import logging
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbformat import NotebookNode

from csd.replication.resources import write_text
from csd.replication.run import kernels
from csd.replication.run.parameters import ENVIRONMENT, assigned_names, check_parameters
from csd.replication.run.privacy import without_paths

KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}
SOLUTION = "#### Solution"  # the cell that opens an exercise's solution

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
    try:
        exec(source, namespace)
    except (Exception, SystemExit) as error:
        raise NotebookFailure(f"its parameters cell raised {type(error).__name__}: {error}") from None
    return {name: namespace[name] for name in assigned_names(source)}


def first_fault(notebook: NotebookNode) -> str | None:
    """Name the first code cell that raised anything, `SystemExit` included, or was not executed."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    for number, cell in enumerate(code, 1):
        for output in cell.outputs:
            if output.output_type == "error":
                return f"code cell {number} raised {output.ename}: {output.evalue}".removesuffix(": ")
        if not cell.execution_count:
            return f"code cell {number} was not executed"
    return None if code else "it has no code"


def _tidy(notebook: NotebookNode) -> None:
    """Remove the timings, paths and random names that papermill records. Tell JupyterLab what to fold."""
    notebook.metadata = nbformat.from_dict({"kernelspec": KERNELSPEC, "language_info": {"name": "python"}})
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        cell.id = f"cell-{number}"
        if tags and "setup" in tags:
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.source == SOLUTION:
            cell.metadata["jp-MarkdownHeadingCollapsed"] = True


def _hide_paths(notebook: NotebookNode, private: Sequence[str | Path]) -> None:
    """Take the paths out of errors and warnings."""
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        if output.output_type == "error":
            output.evalue = without_paths(output.evalue, private)
            output.traceback = [without_paths(line, private) for line in output.traceback]
        elif output.get("name") == "stderr":
            output.text = without_paths(output.text, private)


def execute(
    source: Path,
    target: Path,
    parameters: Mapping[str, Any],
    run: Mapping[str, Any],
    advance: Callable[[float], None] = lambda share: None,
    private: Sequence[str | Path] = (),
) -> None:
    """Run a notebook into `target`, which is kept whether or not it succeeds.

    `advance` is told the share of the code cells that have run: 0 when the kernel is ready, and 1 before `target` is
    written, even after a failure. The `private` paths are kept out of `target`, as are those of the machine.
    """
    defaults = declared_parameters(source)
    check_parameters(parameters, list(defaults))
    changed = {name: value for name, value in parameters.items() if value != defaults[name]}
    notebook = read(source)
    for cell in notebook.cells:  # or a kernel that never starts would leave the stored results in `target`
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    versions = [notebook]

    def started(notebook: NotebookNode) -> None:
        versions.append(notebook)  # papermill's own copy, which it does not return after a failure
        advance(0)

    def executed(cell_index: int, **_: Any) -> None:
        is_code = [cell.cell_type == "code" for cell in versions[-1].cells]
        advance(sum(is_code[: cell_index + 1]) / sum(is_code))

    fault = None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            papermill.execute_notebook(
                notebook,
                None,  # with a file, papermill would write the whole notebook twice for every cell
                changed,
                kernel_name=KERNELSPEC["name"],
                kernel_manager_class=kernels.manager(Path(scratch), {ENVIRONMENT: json.dumps(run)}),
                shutdown_kernel="immediate",
                progress_bar=False,
                coalesce_streams=True,  # the kernel cuts printed text into pieces by the clock
                start_timeout=300,
                on_notebook_start=started,
                on_cell_executed=executed,
            )
        except papermill.PapermillExecutionError as error:
            fault = first_fault(versions[-1]) or str(error)
        except Exception as error:  # the kernel died, or never started
            fault = f"{type(error).__name__}: {error}"
    advance(1)
    _tidy(versions[-1])
    _hide_paths(versions[-1], private)
    write_text(target, nbformat.writes(versions[-1]) + "\n")
    fault = fault or first_fault(versions[-1])
    if fault:
        raise NotebookFailure(fault)
