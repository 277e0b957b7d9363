"""csd rd and csd groups: the test on a user's file."""

import argparse
import json
import re
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from csd import CSDWarning, DominanceResult, InputError, Quantile, _files, group_test, rd_test
from csd._options import METHODS, TIES
from csd._split import SIDES
from csd._tuning import RULES

PICTURES = (".png", ".pdf", ".svg")


def _point(text: str) -> Any:
    """Read a number, or a quantile such as q0.25. Anything else, such as a date, is left to the library."""
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return Quantile(float(text[1:])) if re.fullmatch(r"q\d*\.?\d+", text) else text


def _add_shared(parser: argparse.ArgumentParser) -> None:
    test = parser.add_argument_group("the test")
    test.add_argument("--alpha", type=float, default=0.05, help="level (default 0.05)")
    test.add_argument("--q", type=int, nargs="+", help="neighbours: one number, or q_y and q_x (default: the rule)")
    test.add_argument("--rule", choices=RULES, default="leave-out", help="the rule for q")
    test.add_argument("--ties", choices=TIES, default="all", help="rows as far away as the q-th neighbour")
    test.add_argument("--method", choices=METHODS, default="default", help="the critical value")
    test.add_argument("--support", type=int, help="number of outcome values, for the refined methods")
    test.add_argument("--seed", type=int, help="for --ties random")
    output = parser.add_argument_group("output")
    output.add_argument("--sensitivity", action="store_true", help="also vary q, and report c_L and c_U")
    output.add_argument("--plot", type=Path, metavar="FILE", help="save a picture as .png, .pdf or .svg")
    output.add_argument("--json", action="store_true", help="print the result as JSON")
    file = parser.add_argument_group("reading the file (needed only where it is ambiguous)")
    file.add_argument("--order", nargs="+", metavar="LABEL", help="the values of an outcome in words, lowest first")
    file.add_argument("--missing", nargs="+", default=[], metavar="MARK", help="more marks for a missing value")
    file.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    file.add_argument("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    file.add_argument("--encoding", help="such as cp1251")
    file.add_argument("--sheet", help="the worksheet")


def add_commands(commands: Any) -> None:
    """Add the two commands to the parser."""
    rd = commands.add_parser("rd", help="test at the cutoff of a regression discontinuity")
    groups = commands.add_parser("groups", help="compare two groups at a value of a covariate")
    for parser, test in ((rd, _rd), (groups, _groups)):
        parser.add_argument("file", help="a CSV, TSV, Stata, Excel or Parquet file")
        parser.add_argument("--outcome", required=True, metavar="COLUMN")
        parser.set_defaults(run=_run, test=test)
    rd.add_argument("--running", required=True, metavar="COLUMN")
    rd.add_argument("--cutoff", required=True, help="a number, or a date such as 2020-01-31")
    rd.add_argument("--dominant", required=True, choices=SIDES, help="the side that dominates under the null")
    rd.add_argument("--at-cutoff", choices=SIDES, default="above", help="where rows exactly at the cutoff go")
    groups.add_argument("--covariate", required=True, metavar="COLUMN")
    groups.add_argument("--group", required=True, metavar="COLUMN")
    groups.add_argument("--dominant", required=True, help="the group that dominates under the null")
    groups.add_argument("--dominated", help="the other group, if there are more than two")
    groups.add_argument(
        "--at", required=True, nargs="+", action="extend", help="numbers, dates, median, or quantiles such as q0.25"
    )
    _add_shared(rd)
    _add_shared(groups)


def _load(args: argparse.Namespace, covariate: str, *others: str) -> tuple[_files.Table, pd.Series, pd.Series]:
    conventions = _files.Conventions(args.encoding, args.decimal, args.date_format, args.sheet, tuple(args.missing))
    table = _files.read(args.file, [args.outcome, covariate, *others], conventions)
    outcome = table.ordered(args.outcome, args.order) if args.order else table.values(args.outcome)
    return table, outcome.rename(args.outcome), table.values(covariate).rename(covariate)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(args, name) for name in ("alpha", "rule", "ties", "method", "support", "seed")}
    return options | {"q": args.q[0] if args.q and len(args.q) == 1 else args.q}


def _rd(args: argparse.Namespace) -> DominanceResult:
    _, outcome, running = _load(args, args.running)
    sides = {"dominant": args.dominant, "at_cutoff": args.at_cutoff}
    return rd_test(outcome, running, cutoff=_point(args.cutoff), **sides, **_options(args))


def _groups(args: argparse.Namespace) -> DominanceResult:
    table, outcome, covariate = _load(args, args.covariate, args.group)
    group, spelt = table.groups(args.group, [name for name in (args.dominant, args.dominated) if name is not None])
    names: dict[str, Any] = dict(zip(("dominant", "dominated"), spelt, strict=False))
    at = [_point(text) for text in args.at]
    return group_test(outcome, covariate, group.rename(args.group), at=at, **names, **_options(args))


def _run(args: argparse.Namespace) -> int:
    if args.plot and (args.plot.suffix.lower() not in PICTURES or not args.plot.parent.is_dir()):
        raise InputError(f"--plot needs a {', '.join(PICTURES)} file in a folder that exists, not {str(args.plot)!r}.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CSDWarning)
        result = args.test(args)
    for message in (str(warning.message) for warning in caught):
        if args.json or message not in result.notes:  # the summary repeats the notes
            print(f"csd: warning: {message}", file=sys.stderr)
    curve = result.sensitivity() if args.sensitivity else None
    if args.json:
        print(json.dumps(result.to_dict() | ({"sensitivity": curve.to_dict()} if curve else {}), indent=2))
    else:
        print(result.summary() + (f"\n{curve.summary()}" if curve else ""))
    if args.plot:
        import matplotlib

        matplotlib.use("agg")
        result.plot().savefig(args.plot, dpi=200)
    return 0
