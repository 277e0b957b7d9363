"""The bandwidth of Calonico, Cattaneo and Titiunik (2014) as they give it, for the mean and with no floor."""

from typing import Any, NamedTuple

import numpy as np

from csd._descriptions import CUTOFF, DATA
from csd._docstrings import shared
from csd._errors import InputError, warn
from csd._input import samples
from csd._input.options import Side
from csd._method import cct
from csd._method.arrays import Floats
from csd._method.jit import kernel


class Distances(NamedTuple):
    """One side of a cutoff, nearest row first."""

    d: Floats  # distance to the cutoff
    w: Floats  # outcome

    @classmethod
    def of(cls, w: Floats, z: Floats, cutoff: float) -> "Distances":
        """Sort one side by distance."""
        d = np.abs(z - cutoff)
        order = d.argsort(kind="stable")  # takes one pass if z is sorted
        return cls(d[order], w[order])


@kernel
def plain_cct(d_above: Floats, w_above: Floats, d_below: Floats, w_below: Floats, v: float) -> tuple[float, float]:
    """Return the bandwidths h and b. h is 0 where a fit is impossible or the outcome has no variance."""
    return cct.bandwidths((d_above, w_above), (d_below, w_below), v, np.zeros(4), 3.0)


def read_sides(outcome: Any, running: Any, cutoff: Any, dominant: str, at_cutoff: str, data: Any) -> list[Distances]:
    """Return the dominant side and the other, and warn of doubts about the split."""
    split = samples.by_cutoff(outcome, running, cutoff, dominant, at_cutoff, data)
    if np.isinf(split.y["w"]).any() or np.isinf(split.x["w"]).any():
        raise InputError(f"{split.names.outcome!r} has infinite values. Drop or recode them.")
    for note in split.notes:
        warn(note)
    assert split.cutoff is not None
    return [Distances.of(rows["w"], rows["z"], split.cutoff) for rows in (split.y, split.x)]


NO_BANDWIDTH = (
    "The CCT bandwidth cannot be computed: each side needs at least five distinct values of the running "
    "variable, four of them near the cutoff, and an outcome that varies. Choose a bandwidth yourself."
)


@shared(cutoff=CUTOFF, data=DATA)
def cct_bandwidth(
    outcome: Any, running: Any, *, cutoff: Any, at_cutoff: Side = "above", data: Any = None
) -> tuple[float, float]:
    """Return the bandwidths of Calonico, Cattaneo and Titiunik for a regression discontinuity, in their 2014 version.

    Parameters
    ----------
    outcome
        The outcome, as a column or its name in `data`. It must vary, and have no infinite value.
    {cutoff}
    {data}

    Returns
    -------
    h : float
        The main bandwidth, for a local linear estimate of the jump in the mean. It is in the running variable's units.
    b : float
        The bandwidth for estimating that jump's bias.

    Raises
    ------
    InputError
        If a side has under five distinct values of the running variable, or under four near the cutoff.

    Examples
    --------
    >>> import numpy as np
    >>> from csd.comparators import cct_bandwidth
    >>> z = np.linspace(-1, 1, 200)
    >>> h, b = cct_bandwidth(np.exp(3 * z) + np.sin(999 * z), z, cutoff=0)
    >>> 0 < h < b
    True
    """
    above, below = read_sides(outcome, running, cutoff, "above", at_cutoff, data)
    h, b = plain_cct(*above, *below, cct.pilot_bandwidth(np.r_[-below.d[::-1], above.d]))
    if h == 0:
        raise InputError(NO_BANDWIDTH)
    return h, b
