"""Doubts about the design: that the two samples' neighbours differ for some reason other than the one under test."""

from collections.abc import Iterator

import numpy as np

from csd._errors import call, option
from csd._method import attrition
from csd._method.recording import lone_pile
from csd._names import number
from csd._procedure.manipulation import manipulation
from csd._procedure.problem import Problem

JUMP_LEVEL = 0.01
ATTRITION_LEVEL = 0.005


def about_design(problem: Problem) -> Iterator[str]:
    """Yield the doubts about the density at a cutoff, the rows that were dropped, and how outcomes were recorded."""
    if problem.at_cutoff is not None:
        yield from _about_density(problem)
    yield from _about_attrition(problem)
    yield from _about_recording(problem)


def _about_density(problem: Problem) -> Iterator[str]:
    check, name = manipulation(problem), problem.scale.name
    if check is None:
        return
    if check.heap is not None:
        yield (
            f"The density of {name!r} has a heap near the cutoff: {check.describe_heap()}. Rows that were rounded or "
            "moved to a heap often differ from the rest, and the test takes that for an effect, whichever side "
            f"{option('at_cutoff')} gives them. See {call('density')}, and test again without the rows at that value, "
            f"as {option('donut')} does for those near the cutoff."
        )
    elif check.pvalue <= JUMP_LEVEL:
        yield (
            f"The density of {name!r} jumps: {check.describe_jump()} (p = {check.pvalue:.1g}). If units can choose "
            f"their side, the test takes their sorting for an effect. No option corrects for that. Short months, or a "
            f"gap that you cut, can leave such a jump too: see {call('density')}, and find the cause."
        )


def _about_attrition(problem: Problem) -> Iterator[str]:
    total = sum(sample.z.size for sample in problem.all_rows)
    if total == problem.y.z.size + problem.x.z.size:
        return
    for at in problem.at:
        y, x = (attrition.near(sample, at, total) for sample in problem.all_rows)
        if attrition.unequal_shares(y, x) <= ATTRITION_LEVEL / len(problem.at):
            losses = []
            for name, rows in ((problem.names.y, y), (problem.names.x, x)):
                lost = np.isnan(rows.w)
                where = name if problem.at_cutoff else f"in {name}"
                losses.append((lost.mean(), f"{lost.sum():,} of the nearest {lost.size:,} {where} ({lost.mean():.0%})"))
            (_, fewer), (_, more) = sorted(losses)
            place = (
                "on one side of the cutoff"
                if problem.at_cutoff
                else f"in one sample near {number(problem.scale.value(at))}"
            )
            yield (
                f"More rows are missing {place}: {more}, against {fewer}. If low or high outcomes go missing more "
                "often, the test takes that for an effect. Find the cause, or bound its harm: give the missing rows "
                "the outcomes that favour the null, the highest in the dominant sample and the lowest in the other, "
                "and test again."
            )
            return


def _about_recording(problem: Problem) -> Iterator[str]:
    names = problem.names
    for at in problem.at:
        outcomes = {}
        for name, sample in ((names.y, problem.y), (names.x, problem.x)):
            near = attrition.near(sample, at, problem.y.z.size + problem.x.z.size)
            outcomes[name] = near.w
            if near.cluster is not None and problem.block is None:  # an outcome that a cluster shares counts once
                outcomes[name] = np.unique(near.w + 1j * near.cluster).real
        for own, other in ((names.y, names.x), (names.x, names.y)):
            if pile := lone_pile(outcomes[own], outcomes[other]):
                code, share, other_share = pile
                value = number(code if names.labels is None else names.labels[int(code)])
                yield (
                    f"{names.outcome!r} may be recorded differently in the two samples: near the target it equals "
                    f"{value} in {share:.0%} of the rows {names.place(own)}, but in {other_share:.0%} of "
                    f"those {names.place(other)}. The test takes a different cap, floor, rounding or deflator for an "
                    "effect. If that is the cause, record both samples alike, in the coarser way."
                )
                return
