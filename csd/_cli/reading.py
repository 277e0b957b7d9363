"""From a file and the flags that describe it to the data arguments of a test."""

import argparse
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from csd import InputError, Quantile
from csd._errors import counted, listing, warn
from csd._files.cells import as_text
from csd._files.dates import in_format
from csd._files.request import VALUES, Request
from csd._files.table import Table
from csd._names import number_or_text

MOST_SUBGROUPS = 200
MOST_COUNTED = 2 * 10**7  # rows, once counts are written out


@dataclass(frozen=True)
class Data:
    """What a file gives the tests."""

    outcomes: dict[str, pd.Series | InputError]  # with the covariates for balance; an error if one cannot be read
    arguments: dict[str, Any]  # the other columns, and what goes with them
    subgroups: dict[str, Any]  # the positions of the rows of each; without --by, all rows under the name ""


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the file, and the flags that say how to read it."""
    kinds = "a CSV, Stata, SPSS, SAS, R, Excel, Parquet or Feather file, perhaps compressed"
    parser.add_argument("file", help=kinds)
    file = parser.add_argument_group("reading the file (needed only where it is ambiguous)")
    file.add_argument("--order", nargs="+", metavar="LABEL", help="the values of an outcome in words, lowest first")
    file.add_argument(
        "--missing",
        nargs="+",
        action="extend",
        metavar="[COLUMN=]CODE",
        help="more codes or labels for a missing value, in every column or in one; COLUMN= says that it has none",
    )
    file.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    file.add_argument("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    file.add_argument("--encoding", help="such as cp1251")
    file.add_argument("--sheet", help="the worksheet, or the data frame of an R file")
    file.add_argument("--values", choices=VALUES, help="use labels that are numbers, or the stored numbers as they are")
    file.add_argument("--weights-are", choices=["counts", "sampling"], help="what whole-number --weights stand for")


def _point(text: str, covariate: pd.Series, date_format: str | None) -> Any:
    """Read a number, a quantile such as q0.25, or a date in the user's format. The library reads anything else."""
    if date_format and covariate.dtype.kind in "MO" and not re.match(r"\d{4}-\d\d-\d\d", text):
        date = in_format(as_text([text]), date_format).iloc[0]
        if pd.notna(date):
            return date
    return Quantile(float(text[1:])) if re.fullmatch(r"q\d*\.?\d+", text) else number_or_text(text)


def _takes_order(table: Table, name: str, order: list[str]) -> bool:
    """Say whether an order names most of a column's values, or any of its words."""
    with suppress(InputError):
        groups, labels = table.groups(name, order, may_lack=True)
        named = set(labels) & set(groups.dropna())
        return 2 * len(named) > groups.nunique() or any(isinstance(number_or_text(label), str) for label in named)
    return False


def _outcomes(table: Table, names: list[str], order: list[str]) -> dict[str, pd.Series | InputError]:
    """Read the outcomes. An order holds for each that it matches, and must match one."""
    ranked = [name for name in names if order and (len(names) == 1 or _takes_order(table, name, order))]
    if order and not ranked:
        raise InputError(f"--order {' '.join(order)} matches none of {listing(names)}. Correct it, or leave it out.")
    outcomes: dict[str, pd.Series | InputError] = {}
    for name in names:
        try:
            outcomes[name] = table.ordered(name, order) if name in ranked else table.values(name)
        except InputError as error:
            outcomes[name] = error
    return outcomes


def _covariate(table: Table, name: str) -> pd.Series:
    """Read a column to adjust for. Words are categories, and so are numbers that all have labels."""
    column = table[name]
    if column.labels and column.cells.dropna().isin(list(column.labels)).all() and table.request.values is None:
        return table.groups(name)[0]
    return table.values(name, measured=True, words=True)


def _written_out(counts: pd.Series) -> np.ndarray:
    """Return the position of each row as often as it is counted."""
    if counts.dtype.kind not in "iuf" or counts.hasnans or (counts < 0).any() or (counts % 1 != 0).any():
        raise InputError(f"The counts {counts.name!r} must be whole numbers of at least 0 in every row. Check them.")
    if counts.sum() > MOST_COUNTED:
        raise InputError(
            f"The counts {counts.name!r} add up to over {MOST_COUNTED:,} rows. Keep those near the target."
        )
    return np.repeat(np.arange(len(counts)), counts.to_numpy(int))


def _subgroups(table: Table, name: str | None, rows: np.ndarray | None) -> dict[str, Any]:
    """Return the positions of each subgroup among some rows, or among all."""
    if name is None:
        return {"": slice(None) if rows is None else rows}
    column, _ = table.groups(name)
    labels = column.dropna().unique().tolist()
    if len(labels) > MOST_SUBGROUPS:
        raise InputError(
            f"--by {name} makes {len(labels):,} subgroups, and the limit is {MOST_SUBGROUPS}. Use a coarser column."
        )
    if lost := int(column.isna().sum()):
        warn(f"No subgroup takes the {counted(lost, 'row')} with a missing value in {name!r}.")
    are_numbers = not any(isinstance(number_or_text(label), str) for label in labels)
    labels.sort(key=float if are_numbers else str.casefold)
    rows = np.arange(len(column)) if rows is None else rows
    codes = pd.Categorical(column, labels).codes[rows]
    return {f"{name} = {label}": rows[codes == code] for code, label in enumerate(labels)}


def _load(args: argparse.Namespace, role: str, *others: str) -> tuple[Table, Data]:
    """Read the file. The arguments are the covariate under its `role`, and any clusters, weights and treatment."""
    names = {key: getattr(args, key) for key in (role, "cluster", "weights", "treatment") if getattr(args, key, None)}
    wanted = list(dict.fromkeys([*args.outcome, *args.balance]))
    needed = [*names.values(), *others, *args.covariates, *filter(None, [args.by])]
    conventions = args.encoding, args.decimal, args.date_format, args.sheet, args.missing, args.values
    optional = [name for name in wanted if len(wanted) > 1 and name not in needed]
    table = Table(Request(Path(args.file).expanduser(), list(dict.fromkeys(wanted + needed)), *conventions, optional))
    arguments = {}
    for key, name in names.items():
        is_cluster = key == "cluster"
        arguments[key] = table.identifiers(name) if is_cluster else table.values(name, True, words=key == "treatment")
    if args.covariates:
        arguments["covariates"] = pd.DataFrame({name: _covariate(table, name) for name in args.covariates})
    if args.weights_are and not args.weights:
        raise InputError("--weights-are describes the column of --weights. Pass that too.")
    rows = _written_out(arguments.pop("weights")) if args.weights_are == "counts" else None
    if args.weights_are == "sampling":
        arguments["weights"] = arguments["weights"] / 2**64  # exactly the same ratios, and no longer whole
    return table, Data(_outcomes(table, wanted, args.order), arguments, _subgroups(table, args.by, rows))


def at_cutoff(args: argparse.Namespace) -> Data:
    """Return the data for `rd_test`."""
    _, data = _load(args, "running")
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
    at = [_point(text, data.arguments["covariate"], args.date_format) for text in args.at]
    data.arguments.update(zip(("dominant", "dominated"), spelt, strict=False), group=group, at=at)
    return data
