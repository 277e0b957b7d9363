"""Turn the columns that people have into arrays of floats, with NaN for a missing value."""

import datetime
import numbers
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing
from csd._input import periods, times
from csd._input.containers import as_series, look_up
from csd._input.reals import is_real
from csd._input.scale import Scale
from csd._method.arrays import Floats
from csd._method.neighbours import DOUBLE

EXACT_INTEGERS = 2**40  # larger integers are counted from an origin, so that rounding cannot merge them


def gather(data: Any, **columns: Any) -> list[pd.Series]:
    """Return columns that describe the same rows, each named as the user knows it."""
    given = columns if data is None else look_up(data, columns)
    series = {role: as_series(values, role) for role, values in given.items()}
    if len(set(map(len, series.values()))) > 1:
        lengths = ", ".join(f"{role} has {len(column):,}" for role, column in series.items())
        raise InputError(f"The columns must have one value for each row, but {lengths}.")
    indexed = [role for role, values in given.items() if isinstance(values, pd.Series | pd.DataFrame)]
    for role in indexed[1:]:
        if not series[role].index.equals(series[indexed[0]].index):
            raise InputError(
                f"The indexes of {indexed[0]} and {role} disagree, so their rows may not belong together. "
                "Put both in one DataFrame, or pass .to_numpy() to pair them by position."
            )
    names = columns
    if data is None:
        names = {role: role if column.name is None else column.name for role, column in series.items()}
    return [column.rename(str(names[role])) for role, column in series.items()]


def is_ordered(column: pd.Series) -> bool:
    """Say whether a column holds ordered categories."""
    return isinstance(column.dtype, pd.CategoricalDtype) and bool(column.cat.ordered)


def category_values(column: pd.Series) -> pd.Series:
    """Return the values that a column's categories stand for."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return column
    inner = column.cat.categories.dtype
    return column.astype(inner if inner.kind in "fMm" or isinstance(inner, pd.PeriodDtype) else object)


def _typed(column: pd.Series, remedy: str) -> pd.Series:
    """Return a column as numbers, dates or durations. Only integers beyond 64 bits stay objects."""
    column = category_values(column)
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if column.dtype.kind in "biufMm":
        return column
    column = column.astype(object)
    present = column.dropna()
    kinds = set(map(type, present))
    if kinds == {Decimal} and all(value.is_finite() and value == int(value) for value in present):
        whole = [None if pd.isna(value) else int(value) for value in column]
        return _typed(pd.Series(whole, column.index, object, column.name), remedy)
    if all(issubclass(kind, numbers.Real | Decimal | np.bool_) for kind in kinds):
        if kinds and all(issubclass(kind, numbers.Integral) for kind in kinds):
            return column.astype("Int64") if present.abs().max() < 2**63 else column
        return column.where(column.notna(), np.nan).astype(np.float32 if kinds == {np.float32} else float)
    if all(issubclass(kind, datetime.date | np.datetime64) for kind in kinds):
        return times.from_objects(column)
    if all(issubclass(kind, datetime.timedelta | datetime.time) for kind in kinds):
        return pd.to_timedelta(column.map(lambda v: v.isoformat() if isinstance(v, datetime.time) else v))
    odd = dict.fromkeys(str(v) for v in present.iloc[:100_000] if not is_real(v))
    raise InputError(f"{column.name!r} holds values that are not real numbers: {listing(odd, 4)}. {remedy}")


def _floats(column: pd.Series) -> Floats:
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def _is_wide(column: pd.Series) -> bool:
    """Say whether a column holds numbers that a double might not tell apart."""
    if column.dtype.kind in "iuO":
        present = column.dropna()
        return not present.empty and max(-int(present.min()), int(present.max())) > EXACT_INTEGERS
    return column.dtype.kind == "f" and column.dtype.itemsize > 8


def fits_single(values: Floats | pd.Series) -> bool:
    """Say whether single precision holds every value exactly."""
    return np.array_equal(values, values.astype(np.float32), equal_nan=True)


def _shortest_decimals(values: Floats) -> Floats:
    """Read single-precision values as the decimals that they print as."""
    distinct, where = np.unique(values, return_inverse=True)
    return distinct.astype(np.float32).astype(str).astype(np.float64)[where]


def outcomes(*columns: pd.Series) -> tuple[list[Floats], Sequence[Any] | None]:
    """Put outcomes on one ordered scale. Return the numbers and, if they are codes, what each stands for."""
    if any(map(is_ordered, columns)):
        if not all(is_ordered(c) and c.cat.categories.equals(columns[0].cat.categories) for c in columns):
            raise InputError("The two outcomes must have the same ordered categories. Give both one dtype.")
        return [_floats(c.cat.codes.where(c.notna())) for c in columns], list(columns[0].cat.categories)
    remedy = (
        "An outcome needs an order: convert numbers with pandas.to_numeric, or declare the order of labels "
        "with pandas.Categorical(values, categories=[lowest, ..., highest], ordered=True)."
    )
    typed = [_typed(column, remedy) for column in columns]
    if any(c.dtype.kind in "Mm" or _is_wide(c) for c in typed):
        try:
            codes, labels = pd.factorize(pd.concat([c.astype(object) for c in typed]), sort=True)
        except TypeError:
            raise InputError("The two outcomes are of different kinds. Put both on one scale.") from None
        ranks = np.where(codes < 0, np.nan, codes)
        return np.split(ranks, np.cumsum([len(c) for c in typed])[:-1]), list(labels)
    single = [c.dtype.kind == "f" and c.dtype.itemsize == 4 for c in typed]
    values = [_floats(c) for c in typed]
    mixed = any(single) and not all(single)
    if mixed and not all(map(fits_single, values)):  # 0.1 must tie with 0.1, whichever way each is stored
        values = [_shortest_decimals(v) if short else v for v, short in zip(values, single, strict=True)]
    return values, None


def _was_single(z: Floats) -> bool:
    """Say whether doubles are short decimals that were once held in single precision, as 2.0999999046 is 2.1."""
    sample = z[:: max(z.size // 200, 1)]
    sample = sample[~np.isnan(sample)]
    with np.errstate(over="ignore"):
        if not (fits_single(sample) and fits_single(z)):
            return False
    short = np.array([float(f"{value:.7g}") for value in sample])
    return np.array_equal(short.astype(np.float32), sample) and not np.array_equal(short, sample)


def _precision(column: pd.Series, z: Floats) -> float:
    """Return the relative rounding error of a column of numbers."""
    if column.dtype.kind != "f":
        return DOUBLE
    size = 4 if column.dtype.itemsize == 8 and _was_single(z) else column.dtype.itemsize
    rounded = size < 8 and not np.array_equal(z, np.rint(z), equal_nan=True)
    return float(np.finfo(f"f{size}").eps) if rounded else DOUBLE


def _times(columns: Sequence[pd.Series], typed: Sequence[pd.Series], name: str) -> tuple[list[Floats], Scale]:
    kinds = {(c.dtype.kind, getattr(c.dtype, "tz", None) is None) for c in typed}
    if len(kinds) > 1:
        raise InputError("The two covariates must be of one kind: numbers, or dates with like time zones.")
    if all(c.isna().all() for c in typed):
        raise InputError(f"{name!r} has no value in any row. Check the column.")
    origin = min(c.min() for c in typed if c.notna().any())
    days = [times.positions(c, origin) for c in typed]
    zoned = getattr(typed[0].dtype, "tz", None) is not None
    clock = times.Clock.of([category_values(c) for c in columns], days) if zoned else None
    return days, Scale(name, origin, clock=clock)


def covariates(*columns: pd.Series) -> tuple[list[Floats], Scale]:
    """Put covariates on one scale on which distances can be measured."""
    name = "covariate" if len({c.name for c in columns}) > 1 else str(columns[0].name)
    in_periods = list(filter(None, map(periods.from_column, columns)))
    calendars = {calendar for calendar, _ in in_periods}
    if len(in_periods) == len(columns) and len(calendars) == 1:
        return [counts for _, counts in in_periods], Scale(name, calendar=calendars.pop())
    remedy = "A covariate needs distances: convert it with pandas.to_numeric or pandas.to_datetime."
    typed = [_typed(column, remedy) for column in columns]
    if any(c.dtype.kind in "Mm" for c in typed):
        return _times(columns, typed, name)
    if all(c.dtype.kind in "iuO" for c in typed) and any(map(_is_wide, typed)):
        origin = min(int(c.dropna().min()) for c in typed if c.notna().any())
        shifted = [c.astype(object).map(lambda v: v - origin, na_action="ignore") for c in typed]
        return [_floats(c) for c in shifted], Scale(name, origin)
    values = [_floats(c) for c in typed]
    for column, z in zip(typed, values, strict=True):
        if np.isinf(z).any():
            raise InputError(f"{column.name!r} is infinite in {np.isinf(z).sum():,} rows. Drop or recode them.")
    return values, Scale(name, 0, max(map(_precision, typed, values)))
