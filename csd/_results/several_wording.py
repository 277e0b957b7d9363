"""What a table of several tests says under its rows: each statement and each kind of note, once."""

import re
from collections.abc import Mapping
from typing import Any

from csd._procedure.first_stage import roles
from csd._results import text, wording
from csd._results.result import DominanceResult

NUMBER = re.compile(r"\d[\d.,]*(e-\d+\.?)?")


def _statements(result: DominanceResult, two_sided: bool) -> list[str]:
    """Return a test's null, what its effect compares, its options and its first stage. Some may be empty."""
    problem, stage = result._problem, result.first_stage
    y, x = problem.names.y, problem.names.x
    claim = f"{y} and {x} have the same distribution" if two_sided else f"{y} dominates {x}"
    null = f"H0: at {wording.targets(problem)}, {claim}."
    if stage is not None and stage.null is not None and not two_sided:
        null += " For compliers, {} dominates {}.".format(*roles(problem, stage.jump))
    difference = problem.for_effects.names.difference
    is_other_law = not (problem.is_approximate or problem.is_papers)
    options = wording.options(problem) + [f"Method: {result.procedure}."] * is_other_law
    options += [f"From {result.draws:,} draws with seed {result.seed}."] if result.draws else []
    take_up = "" if stage is None else f"{wording.first_stage(stage, problem)}."
    return [null, f"Neighbours are {y} + {x}, and effects are {difference}.", " ".join(options), take_up]


def remarks_for(results: Mapping[Any, DominanceResult], two_sided: bool) -> list[str]:
    """Make each statement once: by itself if all the tests share it, and else with the names of those that do."""
    remarks = []
    for statements in zip(*(_statements(result, two_sided) for result in results.values()), strict=True):
        for words in filter(None, dict.fromkeys(statements)):
            names = [str(name) for name, own in zip(results, statements, strict=True) if own == words]
            remarks.append(words if len(names) == len(results) else text.about(names, words))
    chosen = {name: each for name, each in results.items() if each.bandwidth is None and len(each.points) == 1}
    if h := [f"{name} {wording.widths(e._problem, *e.points[0].h)}" for name, e in chosen.items() if e.points[0].h]:
        remarks.append(f"Bandwidths: {'; '.join(h)}.")
    level = " or ".join(dict.fromkeys(text.percent(1 - result.alpha) for result in results.values()))
    return [*remarks, f"An effect is the difference in means, with a {level} interval. The test is of whole CDFs."]


def gathered_notes(results: Mapping[Any, DominanceResult]) -> list[str]:
    """Give each kind of note once, for the first test that has it, and name the others. Counts of rows stay apart."""
    kinds: dict[str, dict[str, str]] = {}
    for name, result in results.items():
        for note in result.notes:
            without_name = note.replace(repr(result._problem.names.outcome), "")
            kind = note if note[0].isdigit() else NUMBER.sub("", without_name)
            kinds.setdefault(kind, {})[str(name)] = note
    gathered = []
    for by_name in kinds.values():
        (first, note), *others = by_name.items()
        if len(set(by_name.values())) > 1:
            gathered.append(
                text.about([f"{first}, and likewise {others[0][0]}", *(name for name, _ in others[1:])], note)
            )
        else:
            gathered.append(text.about(list(by_name) if len(by_name) < len(results) else [], note))
    return gathered
