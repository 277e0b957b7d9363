"""How a test was made, in the words that all its results share."""

from csd._errors import counted
from csd._names import number
from csd._procedure.first_stage import FirstStage
from csd._procedure.problem import Problem
from csd._results import text

PAPERS_TEST = "the paper's test"


def _adjustments(problem: Problem) -> list[str]:
    parts = []
    if problem.options.trend is not None:
        parts.append("a local linear trend")
    if problem.names.weights is not None:
        parts.append(f"sampling weights {problem.names.weights!r}")
    return parts


def procedure(problem: Problem, clusters: int | None) -> str:
    """Return the method of the p-value."""
    options = problem.options
    if options.method != "default":
        return f"{options.method}, with support {problem.support}" if problem.support else options.method
    parts = _adjustments(problem)
    if clusters is not None:
        parts.append(f"sign flips of {counted(clusters, 'cluster')} in {problem.names.cluster!r}")
    elif options.draws:
        parts.append("sign flips of rows")
    return ", ".join(parts) or PAPERS_TEST


def targets(problem: Problem) -> str:
    """Name the covariate and its target points, as in "age = 30 and 40"."""
    points = " and ".join(number(problem.scale.value(at)) for at in problem.at)
    return f"{problem.scale.name} = {points}"


def window(problem: Problem) -> list[str]:
    """State the bandwidth and the donut, if there are any."""
    describe, parts = problem.scale.describe, []
    if problem.bandwidth is not None:
        h_y, h_x = map(describe, problem.bandwidth)
        parts.append(
            f"bandwidth {h_y}" if h_y == h_x else f"bandwidth {h_y} {problem.names.y} and {h_x} {problem.names.x}"
        )
    if problem.donut is not None:
        parts.append(f"donut {describe(problem.donut)}")
    return parts


def options(problem: Problem) -> list[str]:
    """Return the options that shape an estimate, as a sentence if there are any."""
    parts = window(problem) + _adjustments(problem)
    if problem.names.cluster is not None:
        parts.append(f"clusters {problem.names.cluster!r}")
    return [f"With {', '.join(parts)}."] if parts else []


def setting(problem: Problem) -> list[str]:
    """Return the neighbours behind an estimate, and its options."""
    names = problem.names
    counts = [f"{m:,} {names.y}, {n:,} {names.x}" for m, n in (comparison.sizes for comparison in problem.comparisons)]
    return [" ".join([f"Neighbours: {'; '.join(counts)}.", *options(problem)])]


def first_stage(stage: FirstStage, problem: Problem) -> str:
    """State the first stage."""
    return (
        f"First stage: {problem.names.treatment} goes from {stage.below:.1%} below the cutoff to {stage.above:.1%} "
        f"above it, a jump of {stage.jump:.3f} ({text.percent(1 - problem.options.alpha)} interval {stage.lower:.3f} "
        f"to {stage.upper:.3f})"
    )
