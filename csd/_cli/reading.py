"""From a file and the flags that describe it to the data arguments of a test."""

import argparse
import re
from typing import Any

import pandas as pd

from csd import Quantile
from csd import _files as files
from csd._input.names import number_or_text


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the file, and the flags that say how to read it."""
    parser.add_argument("file", help="a CSV, Stata, SPSS, SAS, R, Excel, Parquet or Feather file, perhaps compressed")
    file = parser.add_argument_group("reading the file (needed only where it is ambiguous)")
    file.add_argument("--order", nargs="+", metavar="LABEL", help="the values of an outcome in words, lowest first")
    file.add_argument(
        "--missing",
        nargs="+",
        action="extend",
        metavar="[COLUMN=]CODE",
        help="more codes or labels for a missing value, in every column or in one",
    )
    file.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    file.add_argument("--de", dest="decimal", choices=[".", ","], help=argparse.SUPPRESS)  # not short for --density
    file.add_argument("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    file.add_argument("--encoding", help="such as cp1251")
    file.add_argument("--sheet", help="the worksheet, or the data set of an R or SAS transport file")
    file.add_argument("--values", choices=files.VALUES, help="which to use where value labels are other numbers")


def _point(text: str, covariate: pd.Series, date_format: str | None) -> Any:
    """Read a number, a quantile such as q0.25, or a date in the user's format. The library reads anything else."""
    date = files.one_date(text, date_format) if date_format and covariate.dtype.kind in "MO" else None
    if date is not None:
        return date
    return Quantile(float(text[1:])) if re.fullmatch(r"q\d*\.?\d+", text) else number_or_text(text)


def _load(args: argparse.Namespace, role: str, *others: str) -> tuple[files.Table, dict[str, Any]]:
    """Read the file. Return it with the outcome, the covariate under its `role`, and any clusters and weights."""
    names = {"outcome": args.outcome, role: getattr(args, role)}
    names |= {key: getattr(args, key) for key in ("cluster", "weights") if getattr(args, key, None)}
    conventions = files.Conventions(
        args.encoding, args.decimal, args.date_format, args.sheet, args.missing, args.values
    )
    table = files.read(args.file, [*names.values(), *others], conventions)
    # The date format is the covariate's, unless only the outcome is written that way.
    dated = table.in_date_format(names[role], digits=True) or not table.in_date_format(args.outcome)

    def column(key: str, name: str) -> pd.Series:
        if key == "outcome" and args.order:
            return table.ordered(name, args.order)
        if key == "cluster":
            return table.identifiers(name)
        return table.values(name, dated and key == role, measured=key != "outcome")

    return table, {key: column(key, name).rename(name) for key, name in names.items()}


def at_cutoff(args: argparse.Namespace) -> dict[str, Any]:
    """Return the columns and the cutoff for `rd_test`."""
    table, columns = _load(args, "running")
    table.close()
    return columns | {"cutoff": _point(args.cutoff, columns["running"], args.date_format)}


def in_groups(args: argparse.Namespace) -> dict[str, Any]:
    """Return the columns, the groups and the target points for `group_test`."""
    table, columns = _load(args, "covariate", args.group)
    group, spelt = table.groups(args.group, [name for name in (args.dominant, args.dominated) if name is not None])
    table.close()
    names: dict[str, Any] = dict(zip(("dominant", "dominated"), spelt, strict=False))
    at = [_point(text, columns["covariate"], args.date_format) for text in args.at]
    return columns | {"group": group.rename(args.group), "at": at} | names
