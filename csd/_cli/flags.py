"""The flags of csd rd and csd groups."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from csd._cli import reading
from csd._input.options import DRAWS, METHODS, RULES, SIDES, TIES, TRENDS

USAGE = "%(prog)s FILE --outcome COLUMN [flags]"


def joined(arguments: Sequence[str]) -> list[str]:
    """Join --also to its flags, which argparse would take for its own."""
    line: list[str] = []
    for argument in arguments:
        line.append(f"{line.pop()}={argument}" if line[-1:] == ["--also"] else argument)
    return line


def _add_list(group: Any, flag: str, metavar: str, help: str, required: bool = False) -> None:
    group.add_argument(flag, nargs="+", default=[], metavar=metavar, help=help, required=required)


def _add_test(parser: argparse.ArgumentParser) -> None:
    test = parser.add_argument_group("the test")
    test.add_argument("--alpha", type=float, default=0.05, help="level (default 0.05)")
    test.add_argument("--q", type=int, nargs="+", help="neighbours: one number, or q_y and q_x (default: the rule)")
    _add_list(
        test, "--bandwidth", "H", "in place of --q, a distance such as 5 or '30 days'; or two, the dominant first"
    )
    test.add_argument("--rule", choices=RULES, default="leave-out", help="the rule for q")
    test.add_argument("--ties", choices=TIES, default="all", help="rows as far away as the q-th neighbour")
    test.add_argument("--method", choices=METHODS, default="default", help="paper: the paper's own test")
    test.add_argument("--support", type=int, help="number of outcome values, for the refined methods")
    test.add_argument("--seed", type=int, help="for --ties random, and for a simulated p-value")
    test.add_argument("--cluster", metavar="COLUMN", help="rows that are not independent share a label in it")
    test.add_argument("--weights", metavar="COLUMN", help="sampling weights")
    test.add_argument("--trend", choices=TRENDS, help="always fit the bias-corrected line")
    test.add_argument(
        "--draws", type=int, default=DRAWS, metavar="N", help=f"behind a simulated p-value (default {DRAWS})"
    )


def _add_study(parser: argparse.ArgumentParser, at_cutoff: bool) -> None:
    study = parser.add_argument_group("the rest of a study")
    study.add_argument("--by", metavar="COLUMN", help="test in each subgroup, and correct by Holm's method")
    _add_list(study, "--balance", "COLUMN", "covariates that should not differ: a table of two-sided tests")
    study.add_argument(
        "--also",
        action="append",
        default=[],
        metavar="'FLAGS'",
        help="a variant for a table of robustness checks, such as '--donut 1'; repeat it for more",
    )
    study.add_argument("--mean-effect", action="store_true", help="the difference of means, with an interval")
    study.add_argument("--quantile-effects", action="store_true", help="differences of quantiles, with intervals")
    _add_list(study, "--quantiles", "P", "for the effects (default: the deciles)")
    study.add_argument("--breakdown", action="store_true", help="the slope that it would take to explain a rejection")
    if at_cutoff:
        study.add_argument("--compliers", action="store_true", help="the compliers' CDFs; needs --treatment")
        study.add_argument("--density", action="store_true", help="check the running variable for manipulation")
        study.add_argument("--placebo", action="store_true", help="test at false cutoffs")
    study.add_argument("--sensitivity", action="store_true", help="test with fewer and more neighbours")


def _add_output(parser: argparse.ArgumentParser) -> None:
    output = parser.add_argument_group("output")
    output.add_argument("--plot", type=Path, metavar="FILE", help="save a picture as .png, .pdf or .svg")
    output.add_argument("--latex", type=Path, metavar="FILE", help="save every table in a .tex file")
    output.add_argument("--force", action="store_true", help="let those two replace a file that csd did not write")
    output.add_argument("--digits", type=int, metavar="N", help="the decimals in those tables")
    output.add_argument("--json", action="store_true", help="print the result as JSON")


def add_parsers(commands: Any) -> tuple[argparse.ArgumentParser, argparse.ArgumentParser]:
    """Add the two commands, and return their parsers."""
    rd = commands.add_parser("rd", usage=USAGE, help="test at the cutoff of a regression discontinuity")
    groups = commands.add_parser("groups", usage=USAGE, help="compare two groups at a value of a covariate")
    for parser in (rd, groups):
        _add_list(parser, "--outcome", "COLUMN", "one, or several for a table with Holm's correction", required=True)
    rd.add_argument("--running", required=True, metavar="COLUMN")
    rd.add_argument("--cutoff", required=True, help="a number, or a date such as 2020-01-31")
    rd.add_argument(
        "--dominant",
        required=True,
        choices=SIDES,
        help="the side that dominates under the null; name the one that you suspect is lower",
    )
    rd.add_argument("--at-cutoff", choices=SIDES, default="above", help="where rows exactly at the cutoff go")
    rd.add_argument("--donut", metavar="DISTANCE", help="leave out the rows nearer to the cutoff than this")
    rd.add_argument("--treatment", metavar="COLUMN", help="who was treated, in a fuzzy design: 1 and 0, or yes and no")
    _add_list(rd, "--covariates", "COLUMN", "columns to adjust for; words and labelled codes are categories")
    groups.set_defaults(covariates=[])
    groups.add_argument("--covariate", required=True, metavar="COLUMN")
    groups.add_argument("--group", required=True, metavar="COLUMN")
    groups.add_argument("--dominant", required=True, help="the group that dominates under the null")
    groups.add_argument("--dominated", help="the other group, if there are more than two")
    groups.add_argument(
        "--at", required=True, nargs="+", action="extend", help="numbers, dates, median, or quantiles such as q0.25"
    )
    for parser in (rd, groups):
        _add_test(parser)
        _add_study(parser, at_cutoff=parser is rd)
        _add_output(parser)
        reading.add_flags(parser)
    return rd, groups
