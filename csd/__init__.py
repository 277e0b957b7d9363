"""Tests of conditional stochastic dominance at target points, after Bugni, Canay and Kim."""

from csd._api import choose_q, critical_value, dominance_test, group_test, null_pvalue, rd_test
from csd._errors import CSDWarning, InputError
from csd._files.frame import read
from csd._procedure.first_stage import FirstStage
from csd._procedure.targets import Quantile
from csd._results.breakdown import Breakdown
from csd._results.compliers import Compliers
from csd._results.density import Density
from csd._results.mean_effect import MeanEffect
from csd._results.placebo import Placebo
from csd._results.point import PointResult
from csd._results.quantile_effects import QuantileEffects
from csd._results.result import DominanceResult
from csd._results.sensitivity import Sensitivity
from csd._results.several import ResultTable, table

__version__ = "1.0.0"

__all__ = [
    "Breakdown",
    "CSDWarning",
    "Compliers",
    "Density",
    "DominanceResult",
    "FirstStage",
    "InputError",
    "MeanEffect",
    "Placebo",
    "PointResult",
    "Quantile",
    "QuantileEffects",
    "ResultTable",
    "Sensitivity",
    "choose_q",
    "critical_value",
    "dominance_test",
    "group_test",
    "null_pvalue",
    "rd_test",
    "read",
    "table",
]
