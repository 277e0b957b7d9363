"""From the target points that a user names to positions on the covariate's scale."""

from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._input.options import Quantile
from csd._input.scale import Scale
from csd._method.arrays import Floats
from csd._method.neighbours import quantile_of_sorted


def targets(at: Any, scale: Scale, *covariates: Floats) -> list[float]:
    """Return the positions of the target points, estimating quantiles from the pooled covariate."""
    wanted = list(at) if pd.api.types.is_list_like(at) else [at]
    if not wanted:
        raise InputError("at is empty. Give a number, 'median', csd.Quantile(p), or a list of them.")
    positions, pooled = [], None
    for point in wanted:
        if isinstance(point, Quantile) or (isinstance(point, str) and point == "median"):
            pooled = np.sort(np.concatenate(covariates)) if pooled is None else pooled
            positions.append(quantile_of_sorted(pooled, float(point.p) if isinstance(point, Quantile) else 0.5))
        else:
            positions.append(scale.position(point, "at, unless it is 'median' or a csd.Quantile,"))
    if len(set(positions)) < len(positions):
        repeated = scale.value(next(p for p in positions if positions.count(p) > 1))
        raise InputError(f"at holds the point {repeated} more than once. List each target point once.")
    return positions
