"""The options of a test. `check_options` checks them for every caller: the three tests, the engine and the shell."""

import datetime
import numbers
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from csd._errors import InputError, option, suggestion
from csd._method.arrays import Floats

Rule = Literal["leave-out", "full", "rho0"]
Ties = Literal["all", "first", "random"]
Method = Literal["default", "paper", "refined", "refined-interior", "permutation"]
Trend = Literal["linear"]
Side = Literal["below", "above"]
Distance: TypeAlias = float | pd.Timedelta

RULES, TIES, METHODS, TRENDS, SIDES = map(get_args, (Rule, Ties, Method, Trend, Side))
REFINED = ("refined", "refined-interior")
DRAWS = 9_999
MAX_DRAWS = 10**7
SEED = 0  # of a simulated p-value, unless the user gives one


@dataclass(frozen=True)
class Options:
    """How to test. `csd._descriptions` says what each option means."""

    alpha: float
    q: tuple[int, int] | None
    rule: Rule
    ties: Ties
    method: Method
    support: int | None
    seed: int
    trend: Trend | None
    draws: int
    bandwidth: tuple[Distance, Distance] | None

    @property
    def uses_rule(self) -> bool:
        """Whether the rule for q decides how many neighbours there are."""
        return self.q is None and self.bandwidth is None

    @property
    def least_rows(self) -> tuple[int | None, int | None]:
        """The rows that Y and X must have. None stands for as many as the rule needs."""
        return (1, 1) if self.bandwidth else self.q or (None, None)

    @property
    def window(self) -> str:
        """The option that takes more or fewer neighbours, as a message names it."""
        return option("bandwidth" if self.bandwidth or (self.trend and not self.q) else "q")


def check_options(
    alpha: Any = 0.05,
    q: Any = None,
    rule: Any = "leave-out",
    ties: Any = "all",
    method: Any = "default",
    support: Any = None,
    cluster: Any = None,
    weights: Any = None,
    trend: Any = None,
    draws: Any = DRAWS,
    seed: Any = None,
    bandwidth: Any = None,
    rivals: Sequence[str] = (),
) -> Options:
    """Check each option, and that they go together. `rivals` are more choices of method, which only the engine has."""
    ties = check_choice("ties", ties, TIES)
    method = check_choice("method", method, (*METHODS, *rivals))
    trend = None if trend is None else check_choice("trend", trend, TRENDS)
    ours = {"cluster": cluster, "weights": weights, "trend": trend}
    if method not in ("default", "paper") and (
        given := [option(name) for name, value in ours.items() if value is not None]
    ):
        cause = f"{option('method', method)} cannot be combined with {' or '.join(given)} because its critical value"
        raise InputError(f"{cause} holds only for independent rows of equal weight. Leave out {option('method')}")
    if q is not None and bandwidth is not None:
        raise InputError(f"{option('q')} and {option('bandwidth')} both choose the neighbours. Give only one.")
    if seed is None:  # random ties get a seed too, to be repeatable
        seed = int(np.random.default_rng().integers(2**32)) if ties == "random" and trend is None else SEED
    return Options(
        alpha=check_level(alpha),
        q=None if q is None else check_pair("q", q),
        rule=check_choice("rule", rule, RULES),
        ties=ties,
        method=method,
        support=None if support is None else check_count("support", support),
        seed=check_count("seed", seed, 0),
        trend=trend,
        draws=check_count("draws", draws, most=MAX_DRAWS),
        bandwidth=None if bandwidth is None else check_pair("bandwidth", bandwidth, check_distance),
    )


def as_list(value: Any) -> list[Any]:
    """Return one value, or several, as a list."""
    return list(value) if pd.api.types.is_list_like(value) else [value]


def is_real(value: Any) -> bool:
    """Say whether a value is a real number. A boolean is not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def as_float(value: Any) -> float:
    """Convert a number. A float32 or float16 stands for the decimal that it prints as."""
    return float(str(value)) if isinstance(value, np.float32 | np.float16) else float(value)


def duration(value: Any) -> pd.Timedelta:
    """Read a duration, or raise ValueError. A number without a unit is none."""
    text = str(value) + ":00" * (str(value).count(":") == 1)
    length = pd.Timedelta(value if isinstance(value, datetime.timedelta | np.timedelta64) else text)
    if length is pd.NaT or not text.strip("+-. 0123456789"):
        raise ValueError
    return length


def check_distance(name: str, value: Any) -> Distance:
    """Return a distance from the target as a number or a duration."""
    with suppress(ValueError, OverflowError):
        is_number = isinstance(value, Decimal) or (is_real(value) and not isinstance(value, np.timedelta64))
        distance = as_float(value) if is_number else duration(value)
        if 0 <= distance < np.inf if is_number else distance >= pd.Timedelta(0):
            return distance
    kinds = "a finite distance of at least 0 in the covariate's units or, for dates, a duration such as '30 days'"
    raise InputError(f"{name} must be {kinds}, but is {value!r}.")


def check_level(alpha: Any) -> float:
    """Return a significance level as a float."""
    if not is_real(alpha) or not 0 < alpha < 1:
        raise InputError(f"alpha must lie strictly between 0 and 1 (0.05 for 5%), but is {alpha!r}.")
    return as_float(alpha)


def check_count(name: str, value: Any, least: int = 1, most: float = np.inf) -> int:
    """Return a whole number as an int."""
    if not is_real(value) or not least <= value < np.inf or value != int(value):
        raise InputError(f"{name} must be a whole number of at least {least}, but is {value!r}.")
    if value > most:
        raise InputError(f"{name} must be at most {most:,}, but is {value:,}.")
    return int(value)


def check_choice(name: str, value: Any, choices: Sequence[str]) -> Any:
    """Return one of a few named choices."""
    if not isinstance(value, str) or value not in choices:
        shown = f"{option(name)}None" if value is None else option(name, value)
        raise InputError(f"{shown} is not known. {suggestion(value, choices)}")
    return value


def check_pair(name: str, value: Any, check: Callable[[str, Any], Any] = check_count) -> tuple[Any, Any]:
    """Return a value for Y and a value for X, from one or two. By default they are counts."""
    pair = list(value) if isinstance(value, list | tuple) or np.ndim(value) else [value, value]
    if len(pair) != 2:
        raise InputError(f"{name} must be one value or a pair ({name}_y, {name}_x), but is {value!r}.")
    return check(name, pair[0]), check(name, pair[1])


def check_quantiles(quantiles: Any) -> Floats:
    """Return the probabilities at which effects are wanted. By default they are the deciles."""
    wanted = as_list(np.arange(1, 10) / 10 if quantiles is None else quantiles)
    if not wanted or not all(is_real(p) and 0 < p < 1 for p in wanted):
        raise InputError(f"quantiles must lie strictly between 0 and 1, as in [0.25, 0.5], but are {quantiles!r}.")
    return np.array([as_float(p) for p in wanted])
