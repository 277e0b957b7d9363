"""Turn the columns that people have into arrays of floats, with NaN for a missing value."""

import datetime
import numbers
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from csd._errors import InputError, listing, suggestion
from csd._neighbours import DOUBLE
from csd._options import as_float, is_real
from csd._types import Floats

DAY = pd.Timedelta(days=1)
EXACT_INTEGERS = 2**40  # larger integers are counted from an origin, so that rounding cannot merge them


def _lookup(data: Any, name: Any, role: str) -> Any:
    if not isinstance(data, pd.DataFrame | Mapping):
        raise InputError(f"data must be a DataFrame or a dict of columns, but is a {type(data).__name__}.")
    if not types.is_hashable(name):
        raise InputError(f"With data=, {role} must be a column name. Pass the name, or leave out data=.")
    names = list(data.keys())
    if name not in names:
        raise InputError(f"The data have no column {name!r} for the {role}. {suggestion(name, names)}")
    if names.count(name) > 1:
        raise InputError(f"The data have {names.count(name)} columns named {name!r}. Rename all but one.")
    return data[name]


def _as_series(values: Any, role: str) -> pd.Series:
    if isinstance(values, str):
        raise InputError(f"{role} is the text {values!r}. To use a column name, pass the table as data=.")
    if isinstance(values, Mapping | Set) or not types.is_list_like(values):
        raise InputError(f"{role} must be a column of values, but is a {type(values).__name__}.")
    shape: tuple[int, ...] = getattr(values, "shape", (0,))
    if len(shape) == 2 and shape[1] == 1:
        values = values.iloc[:, 0] if isinstance(values, pd.DataFrame) else np.asanyarray(values)[:, 0]
    elif len(shape) != 1:
        raise InputError(f"{role} must be one column, but has the shape {shape}. Select one.")
    if isinstance(values, np.ndarray) and not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder())
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind != "f":
        values = values.astype(object)
    series = values if isinstance(values, pd.Series) else pd.Series(values, copy=False)
    return series.sparse.to_dense() if isinstance(series.dtype, pd.SparseDtype) else series


def gather(data: Any, **columns: Any) -> list[pd.Series]:
    """Return columns that describe the same rows, each named as the user knows it."""
    given = {role: c if data is None else _lookup(data, c, role) for role, c in columns.items()}
    found = {role: _as_series(values, role) for role, values in given.items()}
    if len({len(series) for series in found.values()}) > 1:
        lengths = ", ".join(f"{role} has {len(series):,}" for role, series in found.items())
        raise InputError(f"The columns must have one value for each row, but {lengths}.")
    indexed = [role for role, values in given.items() if isinstance(values, pd.Series | pd.DataFrame)]
    for role in indexed[1:]:
        if not found[role].index.equals(found[indexed[0]].index):
            raise InputError(
                f"The indexes of {indexed[0]} and {role} disagree, so their rows may not belong together. "
                "Put both in one DataFrame, or pass .to_numpy() to pair them by position."
            )
    names = columns if data is not None else {r: r if s.name is None else s.name for r, s in found.items()}
    return [series.rename(str(names[role])) for role, series in found.items()]


def _is_ordered(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and bool(column.cat.ordered)


def _typed(column: pd.Series, remedy: str) -> pd.Series:
    """Return a column as numbers, dates or durations. Only integers beyond 64 bits stay objects."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        inner = column.cat.categories.dtype
        column = column.astype(inner if inner.kind in "fMm" else object)
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if column.dtype.kind in "biuf" or (column.dtype.kind in "Mm" and not isinstance(column.dtype, pd.ArrowDtype)):
        return column
    column = column.astype(object)
    present = column.dropna()
    kinds = set(map(type, present))
    if all(issubclass(kind, numbers.Real | Decimal | np.bool_) for kind in kinds):
        if kinds and all(issubclass(kind, numbers.Integral) for kind in kinds):
            return column.astype("Int64") if present.abs().max() < 2**63 else column
        return column.where(column.notna(), np.nan).astype(np.float32 if kinds == {np.float32} else float)
    if all(issubclass(kind, datetime.date | np.datetime64) for kind in kinds):
        zones = {getattr(value, "tzinfo", None) is None for value in present}
        if len(zones) > 1:
            raise InputError(f"{column.name!r} mixes dates with and without a time zone. Give all or none one.")
        return pd.to_datetime(column, utc=zones == {False})
    if all(issubclass(kind, datetime.timedelta) for kind in kinds):
        return pd.to_timedelta(column)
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


def _shortest_decimals(values: Floats) -> Floats:
    """Read single-precision values as the decimals that they print as."""
    distinct, where = np.unique(values, return_inverse=True)
    return distinct.astype(np.float32).astype(str).astype(np.float64)[where]


def outcomes(*columns: pd.Series) -> tuple[list[Floats], Sequence[Any] | None]:
    """Put outcomes on one ordered scale. Return the numbers and, if they are codes, what each stands for."""
    if any(map(_is_ordered, columns)):
        if not all(_is_ordered(c) and c.cat.categories.equals(columns[0].cat.categories) for c in columns):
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
    if any(single) and not all(single):  # 0.1 must tie with 0.1, whichever way each is stored
        if all(np.array_equal(v, v.astype(np.float32), equal_nan=True) for v in values):
            return values, None
        values = [_shortest_decimals(v) if short else v for v, short in zip(values, single, strict=True)]
    return values, None


@dataclass(frozen=True)
class Scale:
    """How a covariate maps to floats: numbers as they are, and dates and durations in days."""

    name: str
    origin: Any = 0
    precision: float = DOUBLE

    @property
    def is_time(self) -> bool:
        """Whether distances are in days."""
        return isinstance(self.origin, pd.Timestamp | pd.Timedelta)

    def position(self, point: Any, role: str) -> float:
        """Return where a user's target point or cutoff lies on this scale."""
        if not self.is_time:
            if not (is_real(point) or isinstance(point, Decimal)) or not np.isfinite(float(point)):
                raise InputError(f"{role} must be a finite number, as {self.name!r} is, but is {point!r}.")
            whole = isinstance(point, numbers.Integral)
            return float(int(point) - self.origin) if whole else as_float(point) - self.origin
        dated = isinstance(self.origin, pd.Timestamp)
        try:
            if isinstance(point, str) and dated:
                point = datetime.datetime.fromisoformat(point)
            elif is_real(point) and not isinstance(point, np.timedelta64):
                raise TypeError
            moment = type(self.origin)(point.start_time if isinstance(point, pd.Period) else point)
            if dated and moment.tz is None:
                moment = moment.tz_localize(self.origin.tz)
            if moment is pd.NaT:
                raise ValueError
            return float((moment - self.origin) / DAY)
        except (TypeError, ValueError):
            example = "a date such as '2020-01-31', with no other kind of time zone" if dated else "a Timedelta"
            raise InputError(f"{role} must be {example}, to match {self.name!r}, but is {point!r}.") from None

    def value(self, position: float) -> Any:
        """Return a position in the user's own terms."""
        if self.is_time:
            unit = "ms" if abs(position) > 1 else "ns"  # finer than this, a position holds rounding noise
            return self.origin + pd.Timedelta(round(position * (DAY / pd.Timedelta(1, unit))), unit)
        return self.origin + int(position) if self.origin and position == int(position) else self.origin + position


def covariates(*columns: pd.Series) -> tuple[list[Floats], Scale]:
    """Put covariates on one scale on which distances can be measured."""
    remedy = "A covariate needs distances: convert it with pandas.to_numeric or pandas.to_datetime."
    typed = [_typed(column, remedy) for column in columns]
    name = "covariate" if len({c.name for c in columns}) > 1 else str(columns[0].name)
    kinds = {(c.dtype.kind, getattr(c.dtype, "tz", None) is None) for c in typed if c.dtype.kind in "Mm"}
    if kinds:
        if len(kinds) > 1 or not all(c.dtype.kind in "Mm" for c in typed):
            raise InputError("The two covariates must be of one kind: numbers, or dates with like time zones.")
        if all(c.isna().all() for c in typed):
            raise InputError(f"{name!r} has no value in any row. Check the column.")
        origin = min(c.min() for c in typed if c.notna().any())
        return [_floats((c - origin) / DAY) for c in typed], Scale(name, origin)
    if all(c.dtype.kind in "iuO" for c in typed) and any(map(_is_wide, typed)):
        origin = min(int(c.dropna().min()) for c in typed if c.notna().any())
        return [_floats(c.astype(object).map(lambda v: v - origin, na_action="ignore")) for c in typed], Scale(
            name, origin
        )
    values, precision = [_floats(c) for c in typed], DOUBLE
    for column, z in zip(typed, values, strict=True):
        if np.isinf(z).any():
            raise InputError(f"{column.name!r} is infinite in {np.isinf(z).sum():,} rows. Drop or recode them.")
        size = column.dtype.itemsize
        if column.dtype.kind == "f" and size < 8 and not np.array_equal(z, np.rint(z), equal_nan=True):
            precision = max(precision, float(np.finfo(f"f{size}").eps))
    return values, Scale(name, 0, precision)
