"""Table 1 from the full SHIW file, for those who hold it. docs/shiw.md describes the TOML file."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from csd import InputError
from csd._errors import suggestion
from csd._files.request import Request
from csd._files.table import Table
from csd._input.options import METHODS, SIDES, as_list, check_choice, is_real
from csd.replication.studies.shiw import OUTCOMES
from csd.replication.verdicts.layouts import SHIW_SAMPLES

DEFAULTS = {"cutoff": 0, "at_cutoff": "above", "ties": "all", "method": "default"}
BOUNDS = {"min": pd.Series.ge, "max": pd.Series.le, "above": pd.Series.gt, "below": pd.Series.lt}


@dataclass(frozen=True)
class FullFile:
    """The four samples, with the columns running, nondurable and food, and the test's conventions."""

    samples: dict[str, pd.DataFrame]
    test: dict[str, Any]


def _section(table: Any, where: str, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Any]:
    known = [*required, *optional]
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table with the keys {', '.join(known)}.")
    for key in table:
        if key not in known:
            raise InputError(f"{where} has the unknown key {key!r}. {suggestion(key, known)}")
    for key in required:
        if key not in table:
            raise InputError(f"{where} lacks {key!r}. Add it; docs/shiw.md has an example.")
    return table


def _meets(table: Table, column: str, condition: Any) -> pd.Series:
    """Mark the rows that equal a value, are among several, or lie within bounds. A missing value does not."""
    if not isinstance(condition, dict):
        labels, wanted = table.groups(column, [str(value) for value in as_list(condition)])
        return labels.isin(wanted)
    bounds = _section(condition, f"The condition on {column!r}", (), list(BOUNDS))
    values = table.values(column, measured=True)
    if not bounds or not all(map(is_real, bounds.values())):
        raise InputError(f"The condition on {column!r} needs a number for one of {', '.join(BOUNDS)}.")
    within = [BOUNDS[name](values, limit) for name, limit in bounds.items()]
    return pd.concat(within, axis=1).fillna(False).all(axis=1)


def load(file: str | Path, config: str | Path) -> FullFile:
    """Read the file as its TOML description says."""
    try:
        described = tomllib.loads(Path(config).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(
            f"The description of the SHIW file cannot be read: {error}. Write it as docs/shiw.md shows, and "
            "name it with --shiw-config."
        ) from None
    _section(described, Path(config).name, ("columns", "samples"), ("test", "file"))
    columns = _section(described["columns"], "[columns]", ("running", *OUTCOMES))
    conditions = _section(described["samples"], "[samples]", SHIW_SAMPLES)
    test = DEFAULTS | _section(described.get("test", {}), "[test]", (), list(DEFAULTS))
    for name, choices in (("at_cutoff", SIDES), ("ties", ("all", "first")), ("method", METHODS)):
        check_choice(name, test[name], choices)
    if test["method"] == "default":  # in this format it means the paper's test
        test["method"] = "paper"
    if not all(isinstance(entry, dict) for entry in conditions.values()):
        raise InputError("Each entry of [samples] must be a table of conditions, such as { married = 0 }.")
    reading = _section(described.get("file", {}), "[file]", (), ("encoding", "decimal", "sheet", "missing", "values"))
    names = [*columns.values(), *chain.from_iterable(conditions.values())]
    table = Table(Request(Path(file).expanduser(), list(dict.fromkeys(names)), **reading))
    frame = pd.DataFrame({role: table.values(name, measured=role == "running") for role, name in columns.items()})
    samples: dict[str, pd.DataFrame] = {}
    for sample in SHIW_SAMPLES:  # each subsample lies within the first
        rows = samples.get(SHIW_SAMPLES[0], frame)
        for column, condition in conditions[sample].items():
            rows = rows[_meets(table, column, condition)[rows.index]]
        if rows.empty:
            raise InputError(f"No row meets the conditions of the sample {sample!r}. Check them.")
        samples[sample] = rows
    return FullFile(samples, test)
