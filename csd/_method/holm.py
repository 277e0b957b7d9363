"""Holm's (1979) correction for several tests, which may depend on each other in any way."""

import numpy as np

from csd._method.arrays import Floats


def adjusted(pvalues: Floats) -> Floats:
    """Multiply the k-th smallest of L p-values by L - k + 1, and keep them in order."""
    order = np.argsort(pvalues)
    raised = np.empty(pvalues.size)
    raised[order] = np.maximum.accumulate(pvalues[order] * np.arange(pvalues.size, 0, -1))
    return np.minimum(raised, 1)
