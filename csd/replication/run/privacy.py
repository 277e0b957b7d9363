"""Keep the user's paths out of what a run writes, which is meant to be shared."""

import os
import re
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from csd.replication.resources import ROOT


def without_paths(text: str, private: Iterable[str | Path] = ()) -> str:
    """Put an ellipsis for some paths, and for the folders that an error's message or its traceback may name."""
    home = os.path.expanduser("~")
    folders = [*private, ROOT, home, os.getcwd(), tempfile.gettempdir(), sys.prefix, sys.base_prefix, *sys.path]
    paths = {path for path in map(os.path.abspath, folders) if Path(path).name}
    paths |= {"~" + path.removeprefix(home) for path in paths if path.startswith(home + os.sep)}  # as IPython has them
    paths |= {repr(path)[1:-1] for path in paths}
    longest_first = "|".join(map(re.escape, sorted(paths, key=len, reverse=True)))
    return re.sub(rf"({longest_first})(?![\w-])", "…", text)
