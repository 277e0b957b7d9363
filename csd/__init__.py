"""Tests of conditional stochastic dominance at target points, after Bugni, Canay and Kim."""

from csd._api import choose_q, dominance_test, group_test, rd_test
from csd._critical import critical_value, null_pvalue
from csd._errors import CSDWarning, InputError
from csd._options import Quantile
from csd._result import DominanceResult, PointResult
from csd._sensitivity import Sensitivity

__version__ = "1.0.0"

__all__ = [
    "CSDWarning",
    "DominanceResult",
    "InputError",
    "PointResult",
    "Quantile",
    "Sensitivity",
    "choose_q",
    "critical_value",
    "dominance_test",
    "group_test",
    "null_pvalue",
    "rd_test",
]
