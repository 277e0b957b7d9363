"""The columns to adjust for, as numbers and as the codes of categories."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._input.columns import floats, typed
from csd._input.options import as_list
from csd._input.sampling import numbered
from csd._method.arrays import Floats

ROLE = "covariate "  # and its number


def by_role(covariates: Any, data: Any) -> dict[str, Any]:
    """Return each covariate under a role of its own: its name in `data`, or else its values."""
    if covariates is None:
        return {}
    if data is not None:
        if getattr(covariates, "ndim", 1) > 1 or isinstance(covariates, Mapping):
            raise InputError('With data=, covariates must be a list of column names, such as ["age", "region"].')
        given = as_list(covariates)
    elif isinstance(covariates, Mapping):
        given = [pd.Series(column, name=name) for name, column in covariates.items()]
    elif hasattr(covariates, "columns"):
        given = [covariates[name] for name in covariates.columns]
    elif isinstance(covariates, list | tuple):
        are_columns = all(isinstance(each, str) or pd.api.types.is_list_like(each) for each in covariates[:1])
        given = list(covariates) if are_columns else [covariates]
    else:
        given = list(covariates.T) if getattr(covariates, "ndim", 1) == 2 else [covariates]
    return {f"{ROLE}{number}": column for number, column in enumerate(given, 1)}


def _as_numbers(column: pd.Series) -> tuple[Floats, bool]:
    """Return a column as floats with NaN for a missing value, and whether they are codes."""
    if isinstance(column.dtype, pd.CategoricalDtype) or pd.api.types.infer_dtype(column) == "string":
        codes, _ = numbered(column)
        return np.where(codes < 0, np.nan, codes), True
    column = typed(column, "A covariate must hold numbers or dates, or else only text or categories.")
    if column.dtype.kind in "Mm":
        column = (column - column.min()).dt.total_seconds()
    values = floats(column)
    if np.isinf(values).any():
        raise InputError(f"The covariate {column.name!r} is infinite in {np.isinf(values).sum():,} rows. Recode them.")
    return values, False


def as_matrix(columns: Sequence[pd.Series], outcome: Floats) -> tuple[Floats, dict[str, bool]]:
    """Return the covariates side by side, and whether each of their names holds categories."""
    values, is_category = zip(*map(_as_numbers, columns), strict=True)
    names = [str(column.name) for column in columns]
    names = [f"{name} ({k + 1})" if name in names[:k] else name for k, name in enumerate(names)]
    for name, column in zip(names, values, strict=True):
        if np.array_equal(column, outcome, equal_nan=True):
            raise InputError(f"The covariate {name!r} is the outcome itself, which leaves nothing to test. Drop it.")
    return np.column_stack(values), dict(zip(names, is_category, strict=True))
