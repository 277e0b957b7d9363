"""The paper's test on a slope, with and without a bound, and the default: python benchmarks/slopes.py [SAMPLES]."""

import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

import csd

PEAK = 1 / np.sqrt(2 * np.pi)  # of the normal density

Drawn = tuple[dict[str, Any], float]  # the columns for rd_test, and the true bound on the CDFs' slope


def normal(beta: float, rows: int, jump: float, rng: Generator) -> Drawn:
    """A straight mean on (-1, 1), with normal noise."""
    z = rng.uniform(-1, 1, rows)
    return {"outcome": rng.normal(beta * z + jump * (z >= 0)), "running": z}, beta * PEAK


def whole_years(rng: Generator) -> Drawn:
    """A steep slope on a coarse running variable."""
    z = rng.integers(-20, 20, 32_000)
    return {"outcome": rng.normal(0.3 * z), "running": z}, 0.3 * PEAK


def uniform(rng: Generator) -> Drawn:
    """The worst case: every CDF moves at the bound."""
    z = rng.uniform(-1, 1, 2_000)
    return {"outcome": z + rng.random(z.size), "running": z}, 1.0


def binary(rng: Generator) -> Drawn:
    """A chance that rises in a straight line."""
    z = rng.integers(-5, 5, 4_000) + 0.5
    return {"outcome": rng.random(z.size) < 0.5 + 0.08 * z, "running": z}, 0.08


def clustered(rng: Generator) -> Drawn:
    """Whole years, with 200 weighted clusters that each lie at one year."""
    cluster = np.arange(200).repeat(10)
    z = cluster % 10 - 4.5
    outcome = 0.3 * z + 0.6 * rng.normal(size=200)[cluster] + 0.8 * rng.normal(size=z.size)
    sampling = {"cluster": cluster, "weights": rng.uniform(1, 3, z.size), "draws": 999}
    return {"outcome": outcome, "running": z, **sampling}, 0.3 * PEAK


DESIGNS: dict[str, Callable[[Generator], Drawn]] = {
    "2Z + e, 500 rows": partial(normal, 2, 500, 0),
    "5Z + e, 2,000 rows": partial(normal, 5, 2_000, 0),
    "0.3Z + e, whole years, 32,000 rows": whole_years,
    "Z + uniform noise, 2,000 rows": uniform,
    "binary, ten values of Z, 4,000 rows": binary,
    "clusters and weights": clustered,
    "power: the first, with a jump of 0.5": partial(normal, 2, 500, 0.5),
}


def rejections(design: str, samples: int) -> pd.Series:
    """Return the percentage of samples in which each test rejects at 5%."""
    warnings.simplefilter("ignore", csd.CSDWarning)
    rng, pvalues = np.random.default_rng(1), []
    for sample in range(samples):
        columns, bound = DESIGNS[design](rng)
        test = partial(csd.rd_test, **columns, cutoff=0, dominant="below")
        result = test(method="paper")
        bounded = result.breakdown(draws=199, seed=sample).pvalue(bound)
        pvalues.append({"paper": result.pvalue, "with the bound": bounded, "default": test().pvalue})
    return 100 * (pd.DataFrame(pvalues) <= 0.05).mean()


def main() -> None:
    """Print the table."""
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(rejections, samples=samples), DESIGNS))
    print(pd.DataFrame(rows, index=list(DESIGNS)).round(1).to_string())


if __name__ == "__main__":
    main()
