"""How far the treatment jumps at the cutoff of a fuzzy design, and what the null then says of the compliers."""

from dataclasses import dataclass

import numpy as np

from csd._procedure.problem import Problem
from csd._procedure.weighted_rows import pooled


@dataclass(frozen=True)
class FirstStage:
    """The jump in take-up at the cutoff, from the test's own neighbours, weights and clusters.

    Attributes
    ----------
    below, above
        The share that is treated just below the cutoff, and just above it.
    jump, se
        `above` minus `below`, and its standard error.
    lower, upper
        An interval for the jump, at the level 1 - alpha.
    null
        What the test's null says of the compliers. None if the interval holds 0, which leaves the direction open.
    """

    below: float
    above: float
    jump: float
    se: float
    lower: float
    upper: float
    null: str | None


def roles(problem: Problem, jump: float) -> tuple[str, str]:
    """Return the compliers' states that Y and X stand for.

    The gap between the sides is the compliers' gap times the jump, so the side with more take-up stands for "treated".
    """
    more_take_up = "above" if jump > 0 else "below"
    return ("treated", "untreated") if problem.names.y == more_take_up else ("untreated", "treated")


def first_stage(problem: Problem) -> FirstStage | None:
    """Estimate the first stage, if there is a treatment."""
    names = problem.names
    if names.treatment is None:
        return None
    rows, treated = pooled(problem.comparisons[0])
    take_up = dict(zip((names.y, names.x), (rows.side_weights @ treated).round(12).tolist(), strict=True))
    jump, se = take_up["above"] - take_up["below"], round(float(np.linalg.norm(rows.residual_sums(treated))), 12)
    margin = rows.multiple(problem.options.alpha) * se
    null = None
    if abs(jump) > margin:
        y, x = roles(problem, jump)
        null = f"for compliers, {names.outcome} when {y} dominates {names.outcome} when {x}"
    return FirstStage(take_up["below"], take_up["above"], jump, se, jump - margin, jump + margin, null)


def about_take_up(problem: Problem, stage: FirstStage | None) -> list[str]:
    """Say so if take-up shows no jump."""
    if stage is None or stage.null is not None:
        return []
    return [
        f"Take-up does not jump at the cutoff by more than chance: the first stage of {problem.names.treatment!r} is "
        f"{stage.jump:.3f}, with a standard error of {stage.se:.3f}. The test still compares the two sides, but says "
        "nothing about the treatment. Check the column and the cutoff."
    ]
