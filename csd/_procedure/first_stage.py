"""How far the treatment jumps at the cutoff of a fuzzy design, and what the null then says of the compliers."""

from dataclasses import dataclass

import numpy as np

from csd._procedure.intervals import pooled
from csd._procedure.problem import Problem


@dataclass(frozen=True)
class FirstStage:
    """The jump in take-up at the cutoff of a fuzzy design, which `rd_test` finds when it is given a `treatment`.

    It uses the test's own neighbours, weights, trend and clusters.

    Attributes
    ----------
    below
        The share that is treated just below the cutoff.
    above
        The share that is treated just above the cutoff.
    jump
        The first stage, `above` minus `below`.
    se
        The standard error of the jump.
    lower
        The lower end of an approximate interval for the jump, with confidence 1 - alpha.
    upper
        The upper end of that interval.
    null
        What the test's null says of the compliers, in words. The side with more take-up stands for "treated". It is
        None if the interval holds 0, which leaves the direction open.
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
