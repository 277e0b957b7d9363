"""How a test was made, in the words that all its results share."""

from csd._errors import counted, listing
from csd._names import number
from csd._procedure.first_stage import FirstStage
from csd._procedure.problem import Problem
from csd._results import text

PAPERS_TEST = "the paper's test"
PLAIN = "Bugni, Canay and Kim's original test on its own window"  # for a table in someone else's paper


def _adjustments(problem: Problem, clusters: str = "clusters") -> list[str]:
    names, parts = problem.names, []
    if problem.options.trend is not None:
        parts.append("a bias-corrected local line")
    if names.covariates:
        parts.append(f"covariates {listing(names.covariates)}")
    if names.weights is not None:
        parts.append(f"sampling weights {names.weights!r}")
    if problem.block is not None:
        parts.append(f"{clusters} of correlated rows, each {counted(problem.block, 'value')} of {problem.scale.name!r}")
    elif names.cluster is not None:
        parts.append(f"{clusters} in {names.cluster!r}")
    return parts


def procedure(problem: Problem, clusters: int | None) -> str:
    """Return the method of the p-value."""
    method = problem.options.method
    if method not in ("default", "paper"):
        return f"{method}, with support {problem.support}" if problem.support else method
    if not problem.is_approximate:
        return PAPERS_TEST if problem.is_papers else "permutation, for tied outcomes"
    law = "" if problem.options.trend else "sign flips of "
    parts = _adjustments(problem, law + counted(clusters or 0, "block" if problem.block else "cluster"))
    return ", ".join(parts if clusters or not law else [*parts, "sign flips of rows"])


def targets(problem: Problem) -> str:
    """Name the covariate and its target points, as in "age = 30 and 40"."""
    points = " and ".join(number(problem.scale.value(at)) for at in problem.at)
    return f"{problem.scale.name} = {points}"


def widths(problem: Problem, of_y: float, of_x: float) -> str:
    """Write the two samples' bandwidths, once if they are the same."""
    y, x = (problem.scale.describe(width if problem.bandwidth else float(f"{width:.3g}")) for width in (of_y, of_x))
    return y if y == x else f"{y} {problem.names.y} and {x} {problem.names.x}"


def window(problem: Problem, point: int = 0) -> list[str]:
    """State the bandwidth, and any donut. Those of a line are for one target point."""
    parts = []
    if problem.options.trend is not None:
        h, b = (widths(problem, *pair) for pair in zip(*problem.line_bandwidths[point], strict=True))
        parts.append(f"bandwidth {h}" if h == b else f"bandwidth {h}, and {b} for the bias")
    elif problem.bandwidth is not None:
        parts.append(f"bandwidth {widths(problem, *problem.bandwidth)}")
    if problem.donut is not None:
        parts.append(f"donut {problem.scale.describe(problem.donut)}")
    return parts


def options(problem: Problem, chosen: bool = False) -> list[str]:
    """Return the options that shape an estimate, as a sentence if there are any. `chosen` bandwidths count too."""
    parts = window(problem)
    if problem.options.trend is not None and not problem.bandwidth and not (chosen and len(problem.at) == 1):
        del parts[0]
    parts = _adjustments(problem, "blocks" if problem.block else "clusters") + parts
    return [f"With {', '.join(parts)}."] if parts else []


def setting(problem: Problem) -> list[str]:
    """Return the neighbours behind an estimate, and its options."""
    names = problem.names
    counts = [f"{m:,} {names.y}, {n:,} {names.x}" for m, n in (comparison.near for comparison in problem.comparisons)]
    return [" ".join([f"Neighbours: {'; '.join(counts)}.", *options(problem, chosen=True)])]


def first_stage(stage: FirstStage, problem: Problem) -> str:
    """State the first stage. A fitted share can pass 0 or 1."""
    below, above = (min(max(share, 0), 1) for share in (stage.below, stage.above))
    return (
        f"First stage: {problem.names.treatment} goes from {below:.1%} below the cutoff to {above:.1%} "
        f"above it, a jump of {stage.jump:.3f} ({text.percent(1 - problem.options.alpha)} interval {stage.lower:.3f} "
        f"to {stage.upper:.3f})"
    )
