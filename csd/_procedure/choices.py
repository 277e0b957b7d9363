"""What the default decides from the data: whether to fit a line, and whether to take blocks of rows as clusters.

Its third choice, the permutation law for tied outcomes, is made with the comparison.
"""

from dataclasses import replace

import numpy as np

from csd._errors import InputError, call, option
from csd._method import line
from csd._method.dependence import Dependence, blocks, serial_correlation
from csd._procedure.problem import Problem

CLEAR = 0.01  # the level of the check for dependence
MATERIAL = 0.05  # the least correlation from one row to the next that brings blocks
LEAST_BLOCKS = 5  # with fewer, no pattern of signs has a chance of 5% or less


def _lie_to_different_sides(problem: Problem) -> bool:
    """Say whether one sample's neighbours all lie to one side of a target, and many of the other's do not."""
    if problem.at_cutoff is not None:
        return True
    for at, (q_y, q_x) in zip(problem.at, problem.q, strict=True):
        y, x = (np.sign(s.z[s.nearest(at, q)] - at).mean() for s, q in ((problem.y, q_y), (problem.x, q_x)))
        if max(abs(y), abs(x)) == 1 and abs(y - x) >= 0.5:
            return True
    return False


def _with_line(problem: Problem) -> tuple[Problem, list[str]]:
    options = problem.options
    if options.trend is not None:
        return problem, []
    is_left_alone = (options.method, options.q, options.rule, options.ties) == ("default", None, "leave-out", "all")
    if not is_left_alone and problem.names.covariates:
        raise InputError(
            f"{option('covariates')} adjust the line, and cannot be used with the paper's plain neighbours. Leave out "
            f"{option('method')}, {option('q')}, {option('rule')} and {option('ties')}, or leave out the covariates."
        )
    if not is_left_alone or not _lie_to_different_sides(problem):
        return problem, []
    lack = problem.lack_for_line(line.LEAST_ROWS)
    if lack is None:
        return problem.with_options(trend="linear"), []
    if problem.names.covariates:
        raise InputError(f"{lack}, and {option('covariates')} need a line. Take more rows, or leave them out.")
    return problem, [
        f"{lack}. So the test compares the nearest rows, and a slope in {problem.scale.name!r} could pass for a "
        f"difference. See {call('breakdown')} for how steep it would have to be."
    ]


def _dependence(problem: Problem) -> Dependence | None:
    """Return the dependence between adjacent or tied rows, if it is clear and material at some target point."""
    found = (serial_correlation([problem.y, problem.x], at) for at in problem.at)
    serious = [each for each in found if each.pvalue <= CLEAR / len(problem.at) and each.total >= MATERIAL]
    return max(serious, key=lambda each: each.block, default=None)


def _with_blocks(problem: Problem) -> tuple[Problem, list[str]]:
    if problem.y.cluster is not None or (dependence := _dependence(problem)) is None:
        return problem, []
    remedy = f"leave out {option('method')} to take blocks of such rows as clusters"
    if dependence.correlation < MATERIAL:  # and many rows share it. Blocks would then take nearly all the power.
        if not any(each.rejects(problem.options.alpha) for each in (problem, problem.reversed())):
            return problem, []
        remedy = f"give it {problem.scale.name!r} if each value has a shock of its own, which leaves little power"
    elif problem.options.method == "default":
        of_y, of_x = blocks([problem.y, problem.x], problem.at[0], dependence.block)
        y, x = replace(problem.y, cluster=of_y), replace(problem.x, cluster=of_x)
        blocked = replace(problem.with_options(), y=y, x=x, with_dropped=problem.all_rows, block=dependence.block)
        if min(comparison.units.max() + 1 for comparison in blocked.comparisons) >= LEAST_BLOCKS:
            return blocked, []
        remedy = f"raise {problem.options.window} until the neighbours span enough values to form blocks"
    return problem, [
        f"Rows that are adjacent or tied in {problem.scale.name!r} have correlated outcomes "
        f"({dependence.correlation:.2g} from one row to the next), so the test may reject too often. Name what they "
        f"share with {option('cluster')}, or {remedy}."
    ]


def with_choices(problem: Problem) -> tuple[Problem, list[str]]:
    """Return the problem as it is to be tested, and a note on whatever could not be put right."""
    problem, about_line = _with_line(problem)
    problem, about_dependence = _with_blocks(problem)
    return problem, about_line + about_dependence
