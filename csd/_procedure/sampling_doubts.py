"""Doubts about clusters, weights and trends: that they were needed and not given, or given and too thin."""

from collections.abc import Iterator

import numpy as np

from csd._errors import counted, option
from csd._method.copies import share_copied
from csd._method.line import LEAST_ROWS
from csd._procedure.neighbours import Neighbours
from csd._procedure.problem import Problem

FEW_CLUSTERS = 10  # in one sample
LARGE_SHARE = 0.25  # of one sample's weight, in one cluster or one row


def about_sampling(problem: Problem) -> Iterator[str]:
    """Yield each doubt once, however many target points there are."""
    places = [problem.names.place(name) for name in (problem.names.y, problem.names.x)]
    sides: list[tuple[str, Neighbours]] = []
    for comparison in problem.comparisons:
        sides += zip(places, comparison.sides, strict=True)
    if problem.y.cluster is not None:
        yield from _about_clusters(problem, sides)
    else:
        yield from _about_copies(problem)
    if problem.y.weight is not None:
        yield from _about_weights(sides)
    if problem.options.trend is not None:
        yield from _about_trend(problem, sides)


def _about_copies(problem: Problem) -> Iterator[str]:
    share = 0.0
    for at, comparison in zip(problem.at, problem.comparisons, strict=True):
        for side in comparison.sides:
            share = max(share, share_copied(side.sample, at, side.rows, side.outcomes))
    if share:
        yield (
            f"{share:.0%} of a sample's neighbours are exact copies of other rows, in both {problem.names.outcome!r} "
            f"and {problem.scale.name!r}. Stacked imputations, or a household's value repeated for each member, make "
            f"the p-value far too small. Name the unit that is repeated with {option('cluster')} or keep one row of "
            "each."
        )


def _about_clusters(problem: Problem, sides: list[tuple[str, Neighbours]]) -> Iterator[str]:
    shares = []
    for name, side in sides:
        weight = np.abs(side.weight)
        shares.append((name, np.bincount(side.cluster, weight) / weight.sum()))
    name, share = min(shares, key=lambda pair: pair[1].size)
    if share.size < FEW_CLUSTERS:
        yield (
            f"The neighbours {name} come from only {counted(share.size, 'cluster')}. With so few clusters the "
            f"p-value is rough, and the test weak. If the data hold more, widen {problem.options.window} to reach them."
        )
    name, share = max(shares, key=lambda pair: pair[1].max() - 2 / pair[1].size)
    if share.max() > max(LARGE_SHARE, 2 / share.size):
        yield (
            f"One cluster dominates the neighbours {name}, with {share.max():.0%} of their weight, so the p-value "
            "is rough. See whether the answer holds without that cluster."
        )


def _about_weights(sides: list[tuple[str, Neighbours]]) -> Iterator[str]:
    for name, side in sides:
        share = side.sample.relative_weights(side.rows)
        share /= share.sum()
        effective = 1 / (share**2).sum()
        if effective < share.size / (2 if share.max() > LARGE_SHARE else 4):
            yield (
                f"A few weights dominate: the {share.size:,} neighbours {name} are worth {effective:.3g} equal "
                f"ones, and the largest has {share.max():.0%} of the weight. The p-value may be too small. See whether "
                "the answer holds with the largest weights trimmed."
            )
            return


def _about_trend(problem: Problem, sides: list[tuple[str, Neighbours]]) -> Iterator[str]:
    name, side = min(sides, key=lambda pair: pair[1].rows.size)
    if side.rows.size < LEAST_ROWS:
        yield (
            f"The line {name} rests on only {side.rows.size} rows, so its p-value is rough. "
            "Trust only a p-value well below the level."
        )
    if problem.options.ties != "all":
        yield f"{option('ties')} is ignored with a trend, which gives all rows at one distance the same weight."
