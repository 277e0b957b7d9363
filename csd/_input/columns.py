"""Turn outcomes and covariates into arrays of floats, with NaN for a missing value."""

import datetime
import numbers
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, listing
from csd._input.options import is_real
from csd._input.scale import DAY, NO_ZONE, Scale
from csd._method.arrays import Floats
from csd._method.near_ties import tie
from csd._method.neighbours import DOUBLE

EXACT_INTEGERS = 2**40  # larger integers are counted from an origin, so that rounding cannot merge them
NUMBER = r"(?<![\w.,])-?\d[\d.,]*|\d+"  # within a label
GRADES = "low small poor bad never disagree|mid middle medium fair sometimes neutral|high large good always agree"
RANKS = {word: rank for rank, words in enumerate(GRADES.split("|")) for word in words.split()}


def is_ordered(column: pd.Series) -> bool:
    """Say whether a column holds ordered categories."""
    return isinstance(column.dtype, pd.CategoricalDtype) and bool(column.cat.ordered)


def category_values(column: pd.Series) -> pd.Series:
    """Return the values that a column's categories stand for."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return column
    inner = column.cat.categories.dtype
    return column.astype(inner if inner.kind in "fMm" or isinstance(inner, pd.PeriodDtype) else object)


def typed(column: pd.Series, remedy: str) -> pd.Series:
    """Return a column as numbers, dates or durations. Only integers beyond 64 bits stay objects."""
    column = category_values(column)
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    if column.dtype.kind in "biufMm":
        return column
    present = column.dropna().astype(object)
    kinds = set(map(type, present))
    is_exact = kinds and all(issubclass(kind, numbers.Integral | Decimal) for kind in kinds)
    if is_exact and all(abs(value) < np.inf and value == int(value) for value in present):
        whole = pd.Series([None if pd.isna(value) else int(value) for value in column], column.index, object)
        return (whole.astype("Int64") if present.abs().max() < 2**63 else whole).rename(column.name)
    if all(issubclass(kind, numbers.Real | Decimal | np.bool_) for kind in kinds):
        return column.astype(object).where(column.notna(), np.nan).astype("f4" if kinds == {np.float32} else "f8")
    if all(issubclass(kind, datetime.date | np.datetime64) for kind in kinds):
        zones = {str(zone): zone for zone in (getattr(value, "tzinfo", None) for value in present)}
        if "None" in zones and len(zones) > 1:
            raise InputError(f"{column.name!r} mixes dates with and without a time zone. Give all or none one.")
        return pd.to_datetime(column, utc=True).dt.tz_convert(zones.popitem()[1] if len(zones) == 1 else NO_ZONE)
    if all(issubclass(kind, datetime.timedelta | datetime.time) for kind in kinds):
        return pd.to_timedelta(column.map(lambda v: v.isoformat() if isinstance(v, datetime.time) else v))
    odd = dict.fromkeys(str(v) for v in present.iloc[:100_000] if not is_real(v))
    raise InputError(f"{column.name!r} holds values that are not real numbers: {listing(odd, 4)}. {remedy}")


def floats(column: pd.Series) -> Floats:
    """Return a column of numbers as doubles."""
    return column.to_numpy(dtype=np.float64, na_value=np.nan)


def _is_wide(column: pd.Series) -> bool:
    """Say whether a column holds numbers that a double might not tell apart."""
    if column.dtype.kind in "iuO":
        present = column.dropna()
        return not present.empty and max(-int(present.min()), int(present.max())) > EXACT_INTEGERS
    return column.dtype.kind == "f" and column.dtype.itemsize > 8


def first_numbers(labels: Sequence[str], mark: str) -> list[float]:
    """Return the first number in each label that has one, under a decimal mark."""
    parts = [found[0].partition(mark) for label in labels if (found := re.search(NUMBER, label))]
    return [float(f"{re.sub('[.,]', '', whole)}.{re.sub('[.,]', '', decimals)}") for whole, _, decimals in parts]


def follow_alphabet(labels: Sequence[str]) -> bool:
    """Say whether labels are sorted as text."""
    return list(labels) in (sorted(labels), sorted(labels, key=str.casefold))


def are_out_of_order(labels: Sequence[object]) -> bool:
    """Say whether labels follow the alphabet, although their numbers or their words give another order."""
    texts = [label for label in labels if isinstance(label, str)]
    ranks = [RANKS[text.casefold()] for text in texts if text.casefold() in RANKS]
    numbers_fall = all(numbers != sorted(numbers) for numbers in (first_numbers(texts, mark) for mark in ".,"))
    return follow_alphabet(texts) and (numbers_fall or (len(ranks) > 2 and ranks != sorted(ranks)))


def outcomes(*columns: pd.Series) -> tuple[list[Floats], Sequence[Any] | None, list[str]]:
    """Put outcomes on one ordered scale. Return the numbers, what each stands for if they are codes, and any note."""
    name, ends = columns[0].name, np.cumsum([len(column) for column in columns])[:-1]
    if any(map(is_ordered, columns)):
        if not all(is_ordered(c) and c.cat.categories.equals(columns[0].cat.categories) for c in columns):
            raise InputError("The two outcomes must have the same ordered categories. Give both one dtype.")
        if are_out_of_order(categories := list(columns[0].cat.categories)):
            cause = f"The categories of {name!r} follow the alphabet, as in Stata's encode: {listing(categories, 5)}"
            raise InputError(f"{cause}. Use cat.reorder_categories or, if that is their order, rank() in their place.")
        return [floats(c.cat.codes.where(c.notna())) for c in columns], categories, []
    remedy = "An outcome needs an order: use pandas.to_numeric, or pandas.Categorical(values, levels, ordered=True)."
    series = [typed(column, remedy) for column in columns]
    if any(c.dtype.kind in "Mm" or _is_wide(c) for c in series):
        try:
            codes, labels = pd.factorize(pd.concat([c.astype(object) for c in series]), sort=True)
        except TypeError:
            raise InputError("The two outcomes are of different kinds. Put both on one scale.") from None
        return np.split(np.where(codes < 0, np.nan, codes), ends), list(labels), []
    w, pair = tie(np.concatenate([floats(c) for c in series]))
    tied = "Values of {!r} such as {!r} and {!r} differ only by rounding error, and were tied."
    return np.split(w, ends), None, [tied.format(name, *pair)] if pair else []


def _precision(column: pd.Series, z: Floats) -> float:
    """Return the relative rounding error of a column of numbers. Doubles such as 2.0999999046 were once singles."""
    size = column.dtype.itemsize if column.dtype.kind == "f" else 8
    sample = z[:: max(z.size // 200, 1)]
    short = np.array([float(f"{value:.7g}") for value in sample])
    with np.errstate(over="ignore"):
        pairs = (short.astype(np.float32), sample), (short, sample), (z.astype(np.float32), z)
    if size == 8 and [np.array_equal(a, b, equal_nan=True) for a, b in pairs] == [True, False, True]:
        size = 4
    return float(np.finfo(f"f{size}").eps) if size < 8 and (z != np.rint(z))[~np.isnan(z)].any() else DOUBLE


def _times(series: Sequence[pd.Series], name: str) -> tuple[list[Floats], Scale]:
    if len({(c.dtype.kind, getattr(c.dtype, "tz", None) is None) for c in series}) > 1:
        raise InputError("The two covariates must be of one kind: numbers, or dates with like time zones.")
    if all(c.isna().all() for c in series):
        raise InputError(f"{name!r} has no value in any row. Check the column.")
    series = [c if (c.dt.as_unit("us") < c).any() else c.dt.as_unit("us") for c in series]  # nanoseconds soon overflow
    origin = min(c.min() for c in series if c.notna().any())
    origin = origin.tz_convert(NO_ZONE) if len({str(getattr(c.dtype, "tz", "")) for c in series}) > 1 else origin
    return [floats((c - origin) / DAY) for c in series], Scale(name, origin)


def covariates(*columns: pd.Series) -> tuple[list[Floats], Scale]:
    """Put covariates on one scale on which distances can be measured."""
    name = "covariate" if len({c.name for c in columns}) > 1 else str(columns[0].name)
    columns = tuple(category_values(c).infer_objects() for c in columns)
    freq, *others = {c.array.freqstr if isinstance(c.dtype, pd.PeriodDtype) else "" for c in columns}
    if freq.startswith(("Y", "Q", "M")) and not others:  # as days, 1999 and 2001 would not tie around 2000
        return [np.where(c.isna(), np.nan, c.astype("int64")) for c in columns], Scale(name, freq=freq)
    remedy = "A covariate needs distances: convert it with pandas.to_numeric or pandas.to_datetime."
    series = [typed(column, remedy) for column in columns]
    if any(c.dtype.kind in "Mm" for c in series):
        return _times(series, name)
    if all(c.dtype.kind in "iuO" for c in series) and any(map(_is_wide, series)):
        origin = min(int(c.dropna().min()) for c in series if c.notna().any())
        shifted = [c.astype(object).map(lambda v: v - origin, na_action="ignore") for c in series]
        return [floats(c) for c in shifted], Scale(name, origin)
    values = [floats(c) for c in series]
    for column, z in zip(series, values, strict=True):
        if np.isinf(z).any():
            raise InputError(f"{column.name!r} is infinite in {np.isinf(z).sum():,} rows. Drop or recode them.")
    return values, Scale(name, 0, max(map(_precision, series, values)))
