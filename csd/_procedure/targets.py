"""From the target points that a user names to positions on the covariate's scale (Section 4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from csd._errors import InputError, in_shell
from csd._input.options import as_list, is_real
from csd._input.scale import Scale
from csd._method.arrays import Floats
from csd._method.quantiles import pooled_quantile


@dataclass(frozen=True)
class Quantile:
    """A target point at a quantile of the two samples' pooled covariate, to pass as `at`.

    The quantile is estimated from the data, without sampling weights.

    Attributes
    ----------
    p
        The probability, from 0 to 1. The median is 0.5.

    Examples
    --------
    >>> import csd
    >>> z = [1, 2, 3, 4, 5]
    >>> csd.dominance_test([5, 3, 4, 1, 2], z, [2, 4, 1, 5, 3], z, at=csd.Quantile(0.25), q=3).points[0].at
    2.0
    """

    p: float

    def __post_init__(self) -> None:
        if not is_real(self.p) or not 0 <= self.p <= 1:
            raise InputError(f"Quantile needs a probability from 0 to 1, such as 0.25, but got {self.p!r}.")


def check_targets(at: Any, scale: Scale) -> list[float | Quantile]:
    """Return each target point as a position, or as a quantile that is still to be estimated."""
    targets: list[float | Quantile] = []
    for point in as_list(at):
        if isinstance(point, Quantile):
            targets.append(Quantile(float(point.p)))
        elif isinstance(point, str) and point == "median":
            targets.append(Quantile(0.5))
        else:
            quantile = "a quantile such as q0.25" if in_shell() else "a csd.Quantile"
            targets.append(scale.position(point, f"at, unless it is 'median' or {quantile},"))
    if not targets:
        raise InputError("at is empty. Give a number, 'median', csd.Quantile(p), or a list of them.")
    return targets


def locate(targets: Sequence[float | Quantile], scale: Scale, z_y: Floats, z_x: Floats) -> list[float]:
    """Return the positions of the target points, estimating quantiles from the two sorted covariates together."""
    positions: list[float] = []
    for target in targets:
        position = pooled_quantile(z_y, z_x, target.p) if isinstance(target, Quantile) else target
        if position in positions:
            raise InputError(f"at holds the point {scale.value(position)} more than once. List each target point once.")
        positions.append(position)
    return positions
