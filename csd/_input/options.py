"""The options of a test, checked once."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from csd._errors import InputError, suggestion
from csd._method.rule_for_q import RULES

TIES = ("all", "first", "random")
REFINED = ("refined", "refined-interior")
METHODS = ("default", *REFINED, "permutation")
TRENDS = ("linear",)
DRAWS = 9_999
MAX_DRAWS = 10**7
SEED = 0  # of a simulated p-value, unless the user gives one


@dataclass(frozen=True)
class Quantile:
    """A target point at the p-th quantile of the pooled covariate.

    Examples
    --------
    >>> Quantile(0.25)
    Quantile(p=0.25)
    """

    p: float

    def __post_init__(self) -> None:
        if not is_real(self.p) or not 0 <= self.p <= 1:
            raise InputError(f"Quantile needs a probability from 0 to 1, such as 0.25, but got {self.p!r}.")


def is_real(value: Any) -> bool:
    """Say whether a value is a real number. A boolean is not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def as_float(value: Any) -> float:
    """Convert a number. A float32 or float16 stands for the decimal that it prints as."""
    return float(str(value)) if isinstance(value, np.float32 | np.float16) else float(value)


def check_level(alpha: Any) -> float:
    """Return a significance level as a float."""
    if not is_real(alpha) or not 0 < alpha < 1:
        raise InputError(f"alpha must lie strictly between 0 and 1 (0.05 for 5%), but is {alpha!r}.")
    return as_float(alpha)


def check_count(name: str, value: Any, least: int = 1) -> int:
    """Return a whole number as an int."""
    if not is_real(value) or not least <= value < np.inf or value != int(value):
        raise InputError(f"{name} must be a whole number of at least {least}, but is {value!r}.")
    return int(value)


def check_choice(name: str, value: Any, choices: Sequence[str]) -> str:
    """Return one of a few named choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name}={value!r} is not known. {suggestion(value, choices)}")
    return value


def check_pair(name: str, value: Any, least: int = 1) -> tuple[int, int]:
    """Return a count for Y and a count for X, from one count or two."""
    pair = list(value) if isinstance(value, list | tuple) or np.ndim(value) else [value, value]
    if len(pair) != 2:
        raise InputError(f"{name} must be one whole number or a pair ({name}_y, {name}_x), but is {value!r}.")
    return check_count(name, pair[0], least), check_count(name, pair[1], least)


def check_trend(trend: Any) -> str | None:
    """Return the kind of trend, if any."""
    return None if trend is None else check_choice("trend", trend, TRENDS)


def check_combination(method: str, **ours: Any) -> None:
    """Refuse a critical value for equally weighted, independent rows together with an option that undoes those."""
    if method != "default" and (given := [f"{name}=" for name, value in ours.items() if value is not None]):
        raise InputError(
            f"method={method!r} cannot be combined with {' or '.join(given)} because its critical value holds only "
            "for independent rows of equal weight. Leave out method= and ties in the outcome are still allowed for."
        )


@dataclass(frozen=True)
class Options:
    """The options shared by the three tests."""

    alpha: float
    q: tuple[int, int] | None
    rule: str
    ties: str
    method: str
    support: int | None
    seed: int | None  # None if nothing is random
    trend: str | None
    draws: int | None  # None without clusters and weights


def check_options(
    *,
    alpha: Any = 0.05,
    q: Any = None,
    rule: Any,
    ties: Any,
    method: Any = "default",
    support: Any = None,
    seed: Any,
    cluster: Any = None,
    weights: Any = None,
    trend: Any = None,
    draws: Any = DRAWS,
    **data: Any,
) -> Options:
    """Check the options among a function's arguments. Random ties without a seed get one, to be repeatable."""
    ties, method = check_choice("ties", ties, TIES), check_choice("method", method, METHODS)
    trend, draws = check_trend(trend), check_count("draws", draws)
    check_combination(method, cluster=cluster, weights=weights, trend=trend)
    if draws > MAX_DRAWS:
        raise InputError(f"draws must be at most {MAX_DRAWS:,}, but is {draws:,}.")
    flips, random_ties = cluster is not None or weights is not None, ties == "random" and trend is None
    if seed is None:
        seed = int(np.random.default_rng().integers(2**32)) if random_ties else SEED
    seed = check_count("seed", seed, 0)
    return Options(
        alpha=check_level(alpha),
        q=None if q is None else check_pair("q", q),
        rule=check_choice("rule", rule, RULES),
        ties=ties,
        method=method,
        support=None if support is None else check_count("support", support),
        seed=seed if random_ties or flips else None,
        trend=trend,
        draws=draws if flips else None,
    )
