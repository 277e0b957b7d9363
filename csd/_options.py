"""The options of a test, checked once."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from csd._errors import InputError, suggestion
from csd._tuning import RULES

TIES = ("all", "first", "random")
REFINED = ("refined", "refined-interior")
METHODS = ("default", *REFINED, "permutation")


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


@dataclass(frozen=True)
class Options:
    """The options shared by the three tests."""

    alpha: float
    q: tuple[int, int] | None
    rule: str
    ties: str
    method: str
    support: int | None
    seed: int | None


def check_options(alpha: Any, q: Any, rule: Any, ties: Any, method: Any, support: Any, seed: Any) -> Options:
    """Check the options. Random ties without a seed get one, so that the result can be repeated."""
    ties = check_choice("ties", ties, TIES)
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else check_count("seed", seed, 0)
    return Options(
        alpha=check_level(alpha),
        q=None if q is None else check_pair("q", q),
        rule=check_choice("rule", rule, RULES),
        ties=ties,
        method=check_choice("method", method, METHODS),
        support=None if support is None else check_count("support", support),
        seed=seed if ties == "random" else None,
    )
