"""What ties in the outcome cost the paper's test, and what the permutation test makes of the same rows."""

from csd._errors import option
from csd._method.exact_law import at_most
from csd._procedure.comparison import Comparison
from csd._procedure.problem import Problem
from csd._results import text

LEAST_SIZE = 0.6  # ties that leave the test less than this share of its size cost it about ten points of power or more


def permutation_pvalue(problem: Problem) -> float | None:
    """Return the overall p-value of the permutation test, if the problem's own test ignores ties that it has."""
    if all(comparison.allowing_for_ties is None for comparison in problem.comparisons):
        return None
    least = min((comparison.allowing_for_ties or comparison).pvalue for comparison in problem.comparisons)
    return problem.correction.pvalue(least, problem.options.alpha)


def _loses_much(comparison: Comparison, level: float) -> bool:
    """Say whether the test would reject far fewer shuffles of these outcomes than of untied ones."""
    if comparison.allowing_for_ties is None:
        return False
    m, n = comparison.sizes
    least_rejected = comparison.critical_value(level) + 0.5 / (m * n)
    return comparison.allowing_for_ties.tail(least_rejected) < LEAST_SIZE * comparison.tail(least_rejected)


def _are_costly(problem: Problem) -> bool:
    """Say whether ties cost much power at some target point. A constant outcome has a note of its own instead."""
    if any((sample.w == sample.w[0]).all() for sample in (problem.y, problem.x)):
        return False
    varying = [comparison for comparison in problem.comparisons if comparison.cdfs[0].size > 1]
    return any(_loses_much(comparison, problem.level) for comparison in varying)


def about_ties(problem: Problem, opposite: Problem | None = None) -> list[str]:
    """Give the permutation p-value, if ties cost the test much of its power or cost it a rejection.

    With the `opposite` problem, that p-value is two-sided.
    """
    directions = [problem] if opposite is None else [problem, opposite]
    pvalues = [p for p in map(permutation_pvalue, directions) if p is not None]
    if not pvalues:
        return []
    alpha = problem.options.alpha
    permuted = min(len(directions) * min(pvalues), 1.0)
    default = len(directions) * min(direction.pvalue() for direction in directions)
    lost_rejection = at_most(permuted, alpha) and not at_most(default, alpha)
    if not lost_rejection and not _are_costly(problem):
        return []
    return [
        f"Ties in {problem.names.outcome!r} cost this test power. The permutation test allows for them, and gives "
        f"{text.pvalue(permuted, alpha)}. It assumes no more, and is never weaker: pass "
        f"{option('method', 'permutation')}."
    ]
