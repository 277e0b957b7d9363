"""Put notebooks, data, docs and results into a package by name, so that a user's file beside them never ships."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def named_files(root: Path) -> list[str]:
    """Return the lectures, data and manual, and what a run writes. A test fails if a committed file is missed."""
    catalogue = runpy.run_path(str(root / "csd" / "replication" / "catalogue.py"))
    return [*catalogue["lecture_files"](), *catalogue["result_files"]()]


class NamedFiles(BuildHookInterface):
    """A source archive keeps those files where they are. A wheel takes them inside the package, less the figures."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # it reads them from the checkout
            return
        for file in named_files(Path(self.root)):
            if self.target_name == "sdist":
                build_data["force_include"][file] = file
            elif not file.startswith("figures/"):
                build_data["force_include"][file] = f"csd/replication/bundled/{file}"
