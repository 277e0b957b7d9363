"""Run one notebook with papermill, and close the gaps through which a failure could pass for a success."""

import json
import os
import sys
import tempfile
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
def _kernel(run: Mapping[str, Any]) -> Iterator[None]:
    """Register a kernel for this interpreter, this copy of csd and this run, whatever kernels the user has."""
    paths = [str(Path(csd.__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    changes = {ENVIRONMENT: json.dumps(run), "PYTHONPATH": os.pathsep.join(paths)}
    with tempfile.TemporaryDirectory() as folder:
        launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
        spec = KERNELSPEC | {"argv": launch}
        write_text(Path(folder, "kernels", KERNEL, "kernel.json"), json.dumps(spec))
        changes |= {"JUPYTER_PATH": folder, "IPYTHONDIR": folder}
        before = {name: os.environ.get(name) for name in changes}
        os.environ.update(changes)
        try:
            yield
        finally:
            for name, value in before.items():
                os.environ.pop(name) if value is None else os.environ.update({name: value})


def _tidy(notebook: NotebookNode) -> None:
    """Remove the timings, paths and random names that papermill records."""
    notebook.metadata = nbformat.from_dict({"kernelspec": KERNELSPEC, "language_info": {"name": "python"}})
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        cell.id = f"cell-{number}"


def execute(source: Path, target: Path, parameters: Mapping[str, Any], run: Mapping[str, Any]) -> None:
    """Run a notebook into `target`, which is kept whether or not it succeeds."""
    defaults = declared_parameters(source)
    check_parameters(parameters, list(defaults))
    changed = {name: value for name, value in parameters.items() if value != defaults[name]}
    target.parent.mkdir(parents=True, exist_ok=True)
    error = None
    # Papermill is handed a copy under a plain name, because it reads braces in a path as a template.
    with _kernel(run), tempfile.TemporaryDirectory() as folder:
        copy, result = Path(folder, "source.ipynb"), Path(folder, "result.ipynb")
        copy.write_bytes(source.read_bytes())
        bar = {"desc": source.stem, "leave": False} if sys.stderr.isatty() else False
        try:
            papermill.execute_notebook(
                copy, result, changed, kernel_name=KERNEL, progress_bar=bar, cwd=folder, start_timeout=300
            )
        except Exception as raised:  # a cell's error, or a kernel that died or never started
            error = raised
        notebook = read(result if result.exists() else copy)
    _tidy(notebook)
    write_text(target, nbformat.writes(notebook) + "\n")
    if fault := first_fault(notebook):
        raise NotebookFailure(fault if error is None or "raised" in fault else f"{fault} ({error})")
    if error is not None:
        raise NotebookFailure(f"{type(error).__name__}: {error}")
