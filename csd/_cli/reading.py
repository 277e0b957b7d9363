"""From a file and the flags that describe it to the data arguments of a test."""

import argparse
import re
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from csd import InputError, Quantile
from csd import _files as files
from csd._errors import counted, warn
from csd._input.names import number_or_text

MOST_SUBGROUPS = 200


@dataclass(frozen=True)
class Data:
    """What a file gives the tests."""

    outcomes: dict[str, pd.Series | InputError]  # with the covariates for balance; an error if one cannot be read
    arguments: dict[str, Any]  # the other columns, and what goes with them
    subgroups: dict[str, Any]  # the rows of each; without --by, all rows under the name ""


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the file, and the flags that say how to read it."""
    kinds = "a CSV, Stata, SPSS, SAS, R, Excel, Parquet or Feather file, perhaps compressed"
    parser.add_argument("file", help=kinds).required = False  # argparse may give it to a flag that takes a list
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


def _read(args: argparse.Namespace, wanted: list[str], needed: list[str]) -> tuple[files.Table, dict[str, InputError]]:
    """Read the needed columns, and those of the wanted ones that can be had. Return the errors of the others too."""
    conventions = files.Conventions(
        args.encoding, args.decimal, args.date_format, args.sheet, args.missing, args.values
    )
    try:
        return files.read(args.file, [*wanted, *needed], conventions), {}
    except InputError:
        if len(wanted) == 1:
            raise
    failed = {}
    for name in wanted:
        try:
            files.read(args.file, [name, *needed], replace(conventions, missing=None))
        except InputError as error:
            failed[name] = error
    if failed.keys() >= set(args.outcome):
        raise failed[args.outcome[0]]
    return files.read(args.file, [*(name for name in wanted if name not in failed), *needed], conventions), failed


def _outcome(table: files.Table, name: str, order: list[str] | None, is_only_one: bool) -> pd.Series | InputError:
    """Read an outcome. Among several, the order is for those that hold words."""
    try:
        column = (
            table.ordered(name, order) if order and (is_only_one or table.holds_words(name)) else table.values(name)
        )
    except InputError as error:
        return error
    return column.rename(name)


def _subgroups(table: files.Table, name: str | None) -> dict[str, Any]:
    if name is None:
        return {"": slice(None)}
    column, _ = table.groups(name, [])
    labels = column.dropna().unique().tolist()
    if len(labels) > MOST_SUBGROUPS:
        raise InputError(
            f"--by {name} makes {len(labels):,} subgroups, and the limit is {MOST_SUBGROUPS}. Use a coarser column."
        )
    if lost := int(column.isna().sum()):
        warn(f"No subgroup takes the {counted(lost, 'row')} with a missing value in {name!r}.")
    are_numbers = not any(isinstance(number_or_text(label), str) for label in labels)
    labels.sort(key=float if are_numbers else str.casefold)
    return {f"{name} = {label}": (column == label).to_numpy() for label in labels}


def _load(args: argparse.Namespace, role: str, *others: str) -> tuple[files.Table, Data]:
    """Read the file. The arguments are the covariate under its `role`, and any clusters, weights and treatment."""
    names = {role: getattr(args, role)}
    names |= {key: getattr(args, key) for key in ("cluster", "weights", "treatment") if getattr(args, key, None)}
    wanted = list(dict.fromkeys([*args.outcome, *args.balance]))
    table, failed = _read(args, wanted, [*names.values(), *others, *filter(None, [args.by])])
    outcomes = {name: failed.get(name) or _outcome(table, name, args.order, len(wanted) == 1) for name in wanted}
    # The date format is the covariate's, unless only an outcome is written that way.
    in_format = [name for name in wanted if name not in failed and table.in_date_format(name)]
    dated = table.in_date_format(names[role], digits=True) or not in_format

    def column(key: str, name: str) -> pd.Series:
        if key == "cluster":
            return table.identifiers(name)
        if key == "treatment":
            return table.groups(name, [])[0] if table.holds_words(name) else table.values(name)
        return table.values(name, dated and key == role, measured=True)

    arguments = {key: column(key, name).rename(name) for key, name in names.items()}
    return table, Data(outcomes, arguments, _subgroups(table, args.by))


def at_cutoff(args: argparse.Namespace) -> Data:
    """Return the data for `rd_test`."""
    table, data = _load(args, "running")
    table.close()
    data.arguments.update(
        cutoff=_point(args.cutoff, data.arguments["running"], args.date_format),
        donut=args.donut and number_or_text(args.donut),
        dominant=args.dominant,
        at_cutoff=args.at_cutoff,
    )
    return data


def in_groups(args: argparse.Namespace) -> Data:
    """Return the data for `group_test`."""
    table, data = _load(args, "covariate", args.group)
    group, spelt = table.groups(args.group, [name for name in (args.dominant, args.dominated) if name is not None])
    table.close()
    at = [_point(text, data.arguments["covariate"], args.date_format) for text in args.at]
    data.arguments.update(zip(("dominant", "dominated"), spelt, strict=False), group=group.rename(args.group), at=at)
    return data
