"""Critical values and p-values for given numbers of neighbours."""

import math

from csd import _null, _refined
from csd._errors import InputError, warn
from csd._options import check_count, check_level, is_real


def _check_sizes(q_y: int, q_x: int, support: int | None) -> tuple[int, int, int | None]:
    m, n = check_count("q_y", q_y), check_count("q_x", q_x)
    if support is not None:
        support = check_count("support", support)
        _refined.check_size(m, n, support)
    elif not _null.is_exact(m, n):
        warn(_null.ASYMPTOTIC.format(m=m, n=n))
    return m, n, support


def critical_value(q_y: int, q_x: int, alpha: float, *, support: int | None = None) -> float:
    """Return the exact critical value. The test rejects when the statistic is strictly larger.

    Parameters
    ----------
    q_y, q_x
        The numbers of neighbours in the two samples.
    alpha
        The level.
    support
        The smaller number of values that the two outcomes can take. If given, the result is the refined
        critical value of Section 5.2.

    Examples
    --------
    >>> critical_value(70, 70, 0.05)
    0.2
    >>> critical_value(10, 10, 0.10), critical_value(10, 10, 0.10, support=2)
    (0.4, 0.3)
    """
    alpha = check_level(alpha)
    m, n, r = _check_sizes(q_y, q_x, support)
    return (_null.critical(m, n, alpha) if r is None else _refined.critical(m, n, r, alpha)) / (m * n)


def null_pvalue(statistic: float, q_y: int, q_x: int, *, support: int | None = None) -> float:
    """Return the exact p-value, P(sup Delta >= statistic).

    Parameters
    ----------
    statistic
        The largest value of F_Y - F_X, unscaled. A value within floating-point rounding of an attainable gap
        is taken to be that gap.
    q_y, q_x, support
        As in `critical_value`.

    Examples
    --------
    >>> null_pvalue(1.0, 3, 3)
    0.05
    """
    if not is_real(statistic) or not -1 <= statistic <= 1 + 1e-12:
        raise InputError(
            f"statistic must be a gap between two CDFs, from -1 to 1, but is {statistic!r}. "
            "Pass it without the factor sqrt(q_y q_x / q)."
        )
    m, n, r = _check_sizes(q_y, q_x, support)
    rounding = 1e-7 if getattr(statistic, "itemsize", 8) < 8 else 1e-13
    k = math.ceil((float(statistic) - rounding) * m * n)
    if r is None:
        return _null.tail(k, m, n)
    if _refined.is_bounded(k, m, n):
        warn(_refined.BOUNDED)
    return _refined.tail(k, m, n, r)
