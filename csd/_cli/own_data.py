"""csd rd and csd groups: the test on a user's file."""

import argparse
import json
import sys
import warnings
from dataclasses import fields
from pathlib import Path
from typing import Any

from csd import CSDWarning, DominanceResult, InputError, group_test, rd_test
from csd._cli import reading
from csd._errors import speaking_to_shell
from csd._input.options import DRAWS, METHODS, RULES, SIDES, TIES, TRENDS, Options
from csd._results.base import Result

PICTURES = (".png", ".pdf", ".svg")
EXTRAS = ("effects", "density", "placebo", "sensitivity")  # flags that call the result's method of that name


def _add_shared(parser: argparse.ArgumentParser, at_cutoff: bool) -> None:
    test = parser.add_argument_group("the test")
    test.add_argument("--alpha", type=float, default=0.05, help="level (default 0.05)")
    test.add_argument("--q", type=int, nargs="+", help="neighbours: one number, or q_y and q_x (default: the rule)")
    test.add_argument("--rule", choices=RULES, default="leave-out", help="the rule for q")
    test.add_argument("--ties", choices=TIES, default="all", help="rows as far away as the q-th neighbour")
    test.add_argument("--method", choices=METHODS, default="default", help="the critical value")
    test.add_argument("--support", type=int, help="number of outcome values, for the refined methods")
    test.add_argument("--seed", type=int, help="for --ties random, and for a simulated p-value")
    ours = parser.add_argument_group("methods of our own, which combine")
    ours.add_argument("--cluster", metavar="COLUMN", help="rows that are not independent share a label in it")
    ours.add_argument("--weights", metavar="COLUMN", help="sampling weights")
    ours.add_argument("--trend", choices=TRENDS, help="allow for the outcome's slope in the covariate")
    ours.add_argument(
        "--draws", type=int, default=DRAWS, metavar="N", help=f"for a simulated p-value (default {DRAWS})"
    )
    output = parser.add_argument_group("output")
    output.add_argument("--effects", action="store_true", help="also say which way and how far each quantile moves")
    if at_cutoff:
        output.add_argument("--density", action="store_true", help="also check the running variable for manipulation")
        output.add_argument("--placebo", action="store_true", help="also test at false cutoffs")
    output.add_argument("--sensitivity", action="store_true", help="also vary q, and report c_L and c_U")
    output.add_argument("--plot", type=Path, metavar="FILE", help="save a picture as .png, .pdf or .svg")
    output.add_argument("--json", action="store_true", help="print the result as JSON")
    reading.add_flags(parser)


def add_commands(commands: Any) -> None:
    """Add the two commands to the parser."""
    rd = commands.add_parser("rd", help="test at the cutoff of a regression discontinuity")
    groups = commands.add_parser("groups", help="compare two groups at a value of a covariate")
    for parser, test in ((rd, _rd), (groups, _groups)):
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
    _add_shared(rd, at_cutoff=True)
    _add_shared(groups, at_cutoff=False)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options that are no columns. Each has a flag of its own name."""
    options = {field.name: getattr(args, field.name) for field in fields(Options)}
    if args.q is not None and len(args.q) == 1:
        options["q"] = args.q[0]
    return options


def _rd(args: argparse.Namespace) -> DominanceResult:
    return rd_test(**reading.at_cutoff(args), dominant=args.dominant, at_cutoff=args.at_cutoff, **_options(args))


def _groups(args: argparse.Namespace) -> DominanceResult:
    return group_test(**reading.in_groups(args), **_options(args))


def _extras(args: argparse.Namespace, result: DominanceResult) -> tuple[dict[str, Result], InputError | None]:
    """Return what was asked for with the test. If one of those is refused, the rest still stands."""
    extras, refusal = {}, None
    for name in EXTRAS:
        if getattr(args, name, False):
            try:
                extras[name] = getattr(result, name)()
            except InputError as error:
                refusal = error
    return extras, refusal


def _save_plot(file: Path, result: DominanceResult, extras: dict[str, Result]) -> None:
    import matplotlib

    matplotlib.use("agg")
    from csd._results.overview import overview

    if extras.keys() - {"sensitivity"}:
        checks = [extra for name, extra in extras.items() if name != "effects"]
        overview(result, extras.get("effects"), checks).savefig(file, dpi=200)
    else:
        result.plot().savefig(file, dpi=200)


@speaking_to_shell()
def _run(args: argparse.Namespace) -> int:
    if args.plot and (args.plot.suffix.lower() not in PICTURES or not args.plot.parent.is_dir()):
        raise InputError(f"--plot needs a {', '.join(PICTURES)} file in a folder that exists, not {str(args.plot)!r}.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CSDWarning)
        result = args.test(args)
        extras, refusal = _extras(args, result)
    if args.json:
        output = json.dumps(result.to_dict() | {name: extra.to_dict() for name, extra in extras.items()}, indent=2)
    else:
        between = "\n" if list(extras) == ["sensitivity"] else "\n\n"
        output = between.join(part.summary() for part in (result, *extras.values()))
    for warning in caught:
        if args.json or f"Note: {warning.message}" not in output:
            print(f"csd: warning: {warning.message}", file=sys.stderr)
    print(output)
    if args.plot:
        _save_plot(args.plot, result, extras)
    if refusal is not None:
        raise refusal
    return 0
