"""The test on the neighbours of one target point, when they have weights or clusters. Ours, not the paper's."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csd._errors import InputError
from csd._method import bridge_law, local_linear, sign_flips
from csd._method.arrays import Bools, Floats, Ints
from csd._method.bridge_law import ROUNDING
from csd._method.neighbours import Sample


def _ranks(values: Floats | Ints) -> Ints:
    return np.unique(values, return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Neighbours:
    """One sample's neighbours, in order of outcome."""

    sample: Sample
    rows: Ints
    d: Floats  # signed distances from the target
    weight: Floats  # these sum to 1, and a local linear fit makes some negative
    slope: Floats | None  # the weights that give that fit's slope

    @classmethod
    def of(cls, sample: Sample, at: float, rows: Ints, h: float | None = None) -> "Neighbours":
        """Weight some rows for a mean or, given a bandwidth, consecutive rows for a line."""
        if h is None:
            rows = rows[np.argsort(sample.w[rows])]
        else:
            rows = local_linear.within(sample.by_outcome, rows[0], rows[-1] + 1)
        # The order is a full one, so that sums are equal to the bit whatever the order of the user's rows.
        if sample.weight is not None and ((w := sample.w[rows])[1:] == w[:-1]).any():
            rows = rows[np.lexsort([sample.weight[rows], sample.z[rows], w])]
        sampling = sample.relative_weights(rows)
        d = sample.z[rows] - at
        if h is None:
            return cls(sample, rows, d, sampling / sampling.sum(), None)
        level, slope = local_linear.line_weights(d / h, sampling)
        if not abs(level.sum() - 1) < 1e-9:
            raise InputError(
                "No line can be fitted near the target: nearly all the weight lies at one value of the covariate, or "
                "the target is too far from the rows. Check the target and the weights, or leave out trend=."
            )
        return cls(sample, rows, d, level, slope / h)

    @cached_property
    def outcomes(self) -> Floats:
        """The sorted outcomes."""
        return self.sample.w[self.rows]

    @cached_property
    def cluster(self) -> Ints:
        """Each row's cluster, numbered from 0 within this sample. Without clusters, each row is one."""
        return np.arange(self.rows.size) if self.sample.cluster is None else _ranks(self.sample.cluster[self.rows])

    @property
    def effective_size(self) -> float:
        """How many equally weighted independent rows would be as precise, if a cluster's rows told no more than one."""
        return 1 / max((self.weight**2).sum(), (np.bincount(self.cluster, self.weight) ** 2).sum())

    def features(self) -> list[Ints]:
        """Return, as ranks that no change of units alters, what decides a row's weight."""
        features = [] if self.slope is None else [_ranks(np.abs(self.d) if self.d.max() <= 0 else self.d)]
        return features + ([] if self.sample.weight is None else [_ranks(self.sample.weight[self.rows])])


@dataclass(frozen=True, eq=False)
class WeightedComparison:
    """Two weighted CDFs, judged by sign flips or, if `draws` is None, by a Brownian bridge."""

    sides: tuple[Neighbours, Neighbours]
    draws: int | None
    seed: int

    @property
    def y(self) -> Floats:
        """The sorted outcomes of Y."""
        return self.sides[0].outcomes

    @property
    def x(self) -> Floats:
        """The sorted outcomes of X."""
        return self.sides[1].outcomes

    @property
    def rows(self) -> tuple[Ints, Ints]:
        """The neighbours' positions in the two samples."""
        return self.sides[0].rows, self.sides[1].rows

    @cached_property
    def cdfs(self) -> tuple[Floats, Floats, Floats]:
        """The distinct outcomes t, with F_Y(t) and F_X(t)."""
        return bridge_law.weighted_cdfs(self.y, self.sides[0].weight, self.x, self.sides[1].weight)

    @cached_property
    def statistic(self) -> float:
        """T, the largest gap."""
        return bridge_law.largest_gap(*self.cdfs[1:])

    @cached_property
    def labels(self) -> Ints | None:
        """The cluster of each row of Y and then of X, if there are clusters."""
        labels = [side.sample.cluster[side.rows] for side in self.sides if side.sample.cluster is not None]
        return np.concatenate(labels) if labels else None

    @cached_property
    def clusters(self) -> int:
        """How many signs are flipped."""
        return self.y.size + self.x.size if self.labels is None else int(np.count_nonzero(np.bincount(self.labels)))

    @cached_property
    def _law(self) -> Floats:
        """The statistics with which T is compared, largest first. T is among them."""
        assert self.draws is not None
        sign_flips.check_size(self.y.size + self.x.size, self.draws)
        (t, f_y, f_x), (y, x) = self.cdfs, self.sides
        step = t.searchsorted(np.concatenate([self.y, self.x]))
        features = [2 * step + (np.arange(step.size) >= self.y.size)]
        if y.slope is not None or y.sample.weight is not None:
            features += [np.concatenate(pair) for pair in zip(y.features(), x.features(), strict=True)]
        cluster = sign_flips.by_content(np.arange(step.size) if self.labels is None else self.labels, features)
        pooled = np.average([f_y, f_x], axis=0, weights=[y.effective_size, x.effective_size])
        order, w = np.argsort(step, kind="stable"), np.concatenate([y.weight, -x.weight])
        law = sign_flips.null_draws(cluster[order], w[order], np.bincount(step).cumsum(), pooled, self.draws, self.seed)
        return np.sort(np.append(law, self.statistic) if self.is_simulated else law)[::-1].round(13)

    @property
    def is_simulated(self) -> bool:
        """Whether the p-value has Monte Carlo error."""
        return self.draws is not None and not sign_flips.lists_all(self.clusters, self.draws)

    def _bridge_tail(self, gap: float) -> float:
        return bridge_law.tail(gap, self.sides[0].weight, self.sides[1].weight, *self.cdfs[1:])

    def pvalue(self) -> float:
        """Return the chance, under the least favourable null, of a statistic at least this large."""
        if self.draws is None:
            return self._bridge_tail(self.statistic)
        return int(np.count_nonzero(self._law >= self.statistic - ROUNDING)) / self._law.size

    def pvalue_se(self) -> float | None:
        """Return the Monte Carlo standard error of the p-value, if it is simulated."""
        p = self.pvalue()
        return math.sqrt(p * (1 - p) / (self._law.size - 1)) if self.is_simulated else None

    def critical_value(self, level: float) -> float:
        """Return the gap that T must exceed, which is infinite if the signs are too few to reject."""
        if self.draws is not None:
            allowed = math.floor(level * (1 + 1e-12) * self._law.size)
            return float(self._law[min(allowed, self._law.size - 1)]) if allowed else math.inf
        lo, hi = 0.0, math.sqrt(-math.log(level) / 2 * sum((side.weight**2).sum() for side in self.sides))
        while hi - lo > 1e-13 * hi + 1e-15:
            middle = (lo + hi) / 2
            lo, hi = (middle, hi) if self._bridge_tail(middle) > level else (lo, middle)
        return hi

    def exceeds(self, critical_value: float) -> Bools:
        """Mark the outcomes t at which the gap exceeds a critical value."""
        _, f_y, f_x = self.cdfs
        return f_y - f_x > critical_value + ROUNDING
