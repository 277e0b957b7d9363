"""csd replicate: run the notebooks, and give a verdict on every printed number."""

import argparse
from pathlib import Path
from typing import Any

from csd.replication.catalogue import NOTEBOOKS


def add_command(commands: Any) -> None:
    """Add the command to the parser."""
    words: dict[str, None] = {}
    for notebook in NOTEBOOKS:
        words |= dict.fromkeys(notebook.name.split("_")[1:])
    parser = commands.add_parser("replicate", help="check every printed number of the paper")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: output")
    parser.add_argument(
        "--only",
        nargs="+",
        action="extend",
        metavar="NAME",
        help=f"notebooks by their name, or by a word in it: {', '.join(words)}",
    )
    parser.add_argument("--reps", type=int, metavar="N", help="replications (default: the paper's 10,000)")
    parser.add_argument("--seed", type=int, metavar="S", help="default: that of the committed results")
    parser.add_argument("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="simulate on the Dask cluster at this address")
    parser.add_argument("--fresh", action="store_true", help="ignore saved simulation chunks")
    parser.add_argument("--update", action="store_true", help="replace the committed results after a full run")
    parser.add_argument("--shiw", type=Path, metavar="FILE", help="the full SHIW file, for Table 1")
    parser.add_argument(
        "--shiw-config", type=Path, metavar="TOML", help="names its columns and subsamples (default: FILE as .toml)"
    )
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from csd.replication.run.pipeline import replicate  # slow to import, and needed by this command alone
    from csd.replication.run.settings import RunSettings

    given = {name: value for name, value in vars(args).items() if name != "run" and value is not None}
    return replicate(RunSettings(**given))
