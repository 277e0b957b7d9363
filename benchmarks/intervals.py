"""How often the 95% intervals hold at all deciles at once: python benchmarks/intervals.py [SAMPLES].

Each outcome is an increasing function of a latent variable that is standard normal at the target, so its quantiles
there are known. A design says how that variable is sampled, and a pair of laws how it becomes Y and X.
A design takes the paper's plain neighbours, unless its name says "line".
"""

import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import stats
from scipy.special import ndtr, ndtri

import csd

Law = Callable[[np.ndarray], Any]
Design = Callable[[Generator, Law, Law], csd.DominanceResult]

DECILES = ndtri(np.arange(1, 10) / 10)
FINE = ndtri((np.arange(100_000) + 0.5) / 100_000)  # stands for the whole latent law
FEW_DRAWS = 19  # the p-value plays no part


def poisson(mean: float) -> Law:
    """Return counts as a function of the latent variable."""
    return partial(np.searchsorted, ndtri(stats.poisson.cdf(np.arange(30), mean)))


LAWS: dict[str, tuple[Law, Law]] = {
    "shift": (lambda e: e, lambda e: e + 0.5),
    "spread": (lambda e: e, lambda e: e / 4),
    "counts": (poisson(2), poisson(3)),
    "zeros": (lambda e: np.exp(e) * (ndtr(e) > 0.6), lambda e: np.exp(e) * (ndtr(e) > 0.4)),
    "5 values": (partial(np.searchsorted, [-1.5, -0.5, 0.5, 1.5]), partial(np.searchsorted, [-2.0, -1, 0, 1])),
    "rare": (lambda e: 1.0 * (e > 1.9), lambda e: 1.0 * (e > 1.4)),
}


def _at_target(e_y: np.ndarray, e_x: np.ndarray, y: Law, x: Law, **options: Any) -> csd.DominanceResult:
    z_y, z_x = np.zeros(e_y.size), np.zeros(e_x.size)
    return csd.dominance_test(y(e_y), z_y, x(e_x), z_x, at=0, bandwidth=0, method="paper", draws=FEW_DRAWS, **options)


def independent(size: int, rng: Generator, y: Law, x: Law) -> csd.DominanceResult:
    """Independent rows at the target."""
    return _at_target(rng.normal(size=size), rng.normal(size=size), y, x)


def clustered(count: int, tie: float | None, rng: Generator, y: Law, x: Law) -> csd.DominanceResult:
    """Clusters of 3 to 30 rows hold half the variance. With a `tie`, both samples share them, with that sign."""
    labels = [np.arange(count).repeat(rng.integers(3, 31, count)) for _ in range(2)]
    shocks = rng.normal(size=(2, count))
    if tie is not None:
        shocks[1] = tie * shocks[0]
    e_y, e_x = ((shock[c] + rng.normal(size=c.size)) / np.sqrt(2) for shock, c in zip(shocks, labels, strict=True))
    return _at_target(e_y, e_x, y, x, cluster=(labels[0], labels[1] + (count if tie is None else 0)))


def weighted(size: int, rng: Generator, y: Law, x: Law) -> csd.DominanceResult:
    """A survey that finds high outcomes a fifth as often as low ones."""
    e = rng.normal(size=(2, 2 * size))
    chance = np.where(e > 0.5, 0.2, 1) * rng.uniform(0.4, 1, e.shape)
    kept = rng.random(e.shape) < chance
    return _at_target(e[0, kept[0]], e[1, kept[1]], y, x, weights=(1 / chance[0, kept[0]], 1 / chance[1, kept[1]]))


def sloped(size: int, whole_years: bool, rng: Generator, y: Law, x: Law) -> csd.DominanceResult:
    """The default's line at a cutoff, with a slope of 2 over (-1, 1) or of 0.1 a year."""
    z = rng.integers(-20, 20, size) + 0.5 if whole_years else rng.uniform(-1, 1, size)
    e = (0.1 if whole_years else 2) * z + rng.normal(size=size)
    return csd.rd_test(np.where(z < 0, y(e), x(e)), z, cutoff=0, dominant="below", draws=FEW_DRAWS)


def all_three(rng: Generator, y: Law, x: Law) -> csd.DominanceResult:
    """The line at a cutoff with a slope, 60 clusters that lie on both sides, and weights."""
    z, c = rng.uniform(-1, 1, 2000), rng.integers(60, size=2000)
    e = z + 0.6 * rng.normal(size=60)[c] + 0.8 * rng.normal(size=2000)
    options: dict[str, Any] = {"cluster": c, "weights": rng.uniform(1, 4, 2000), "draws": FEW_DRAWS}
    return csd.rd_test(np.where(z < 0, y(e), x(e)), z, cutoff=0, dominant="below", **options)


def three_targets(rng: Generator, y: Law, x: Law) -> csd.DominanceResult:
    """Two groups at three target points, with the rule's q."""
    (e_y, e_x), (z_y, z_x) = rng.normal(size=(2, 1000)), rng.uniform(size=(2, 1000))
    return csd.dominance_test(y(e_y), z_y, x(e_x), z_x, at=[0.2, 0.5, 0.8], method="paper")


def fuzzy(jump: float, selection: float, size: int, rng: Generator, y: Law, x: Law) -> csd.DominanceResult:
    """Compliers are a share |jump|. The always treated lie `selection` above them, and the never treated below."""
    z, kind = rng.uniform(-1, 1, 2 * size), rng.random(2 * size)
    always, never = kind < (1 - abs(jump)) / 2, kind > (1 + abs(jump)) / 2
    d = always | (~never & (z * np.copysign(1, jump) > 0))
    e = rng.normal(size=z.size) + selection * always - abs(selection) * never
    return csd.rd_test(np.where(d, x(e), y(e)), z, cutoff=0, dominant="below", bandwidth=1, method="paper", treatment=d)


DESIGNS: dict[str, Design] = {
    "50 a side": partial(independent, 50),
    "400 a side": partial(independent, 400),
    "three targets": three_targets,
    "8 clusters a side": partial(clustered, 8, None),
    "20 clusters a side": partial(clustered, 20, None),
    "60 clusters a side": partial(clustered, 60, None),
    "30 shared clusters": partial(clustered, 30, 1),
    "30 shared, opposite shocks": partial(clustered, 30, -1),
    "weights, 60 a side": partial(weighted, 60),
    "weights, 400 a side": partial(weighted, 400),
    "line, 500 rows": partial(sloped, 500, False),
    "line, 5,000 rows": partial(sloped, 5000, False),
    "line, whole years": partial(sloped, 8000, True),
    "line, clusters and weights": all_three,
    "first stage 0.05": partial(fuzzy, 0.05, 1, 1000),
    "first stage 0.15": partial(fuzzy, 0.15, 1, 1000),
    "first stage 0.3": partial(fuzzy, 0.3, -2, 1000),
    "first stage -0.4": partial(fuzzy, -0.4, 2, 500),
    "first stage 0.8, 60 a side": partial(fuzzy, 0.8, 1, 60),
}


def coverage(design: str, samples: int) -> dict[str, float]:
    """Return the coverage in percent for each pair of laws, and the least for the shares."""
    warnings.simplefilter("ignore", csd.CSDWarning)
    rng, rates, of_shares = np.random.default_rng(1), {}, []
    for name, (y, x) in LAWS.items():
        truth, covered, shares_covered = x(DECILES) - y(DECILES), 0, []
        change = {value: np.mean(x(FINE) > value) - np.mean(y(FINE) > value) for value in range(10)}
        for _ in range(samples):
            effects = DESIGNS[design](rng, y, x).quantile_effects()
            frame, shares = effects.to_frame(), effects.shares
            true = np.resize(truth, len(frame))
            covered += ((frame["lower"] <= true + 1e-9) & (true - 1e-9 <= frame["upper"])).all()
            if shares is not None and name in ("5 values", "rare"):
                shares_covered.append(shares["value"].map(change).between(shares["lower"], shares["upper"]).all())
        rates[name] = 100 * covered / samples
        of_shares += [100 * np.mean(shares_covered)] if shares_covered else []
    return rates | {"shares": min(of_shares)}


def main() -> None:
    """Print the table."""
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(coverage, samples=samples), DESIGNS))
    print(pd.DataFrame(rows, index=list(DESIGNS)).round(1).to_string())


if __name__ == "__main__":
    main()
