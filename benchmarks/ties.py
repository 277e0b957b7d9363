"""Which test to use with tied outcomes, on laws that shaped no advice: python benchmarks/ties.py [SAMPLES]."""

import sys
import warnings
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import ndtr

import csd
from csd.simulation import Design, simulate

TESTS = ["paper", "refined", "refined-interior", "permutation"]
VALUES = {"2": (2, 2), "3": (3, 3), "4 to 6": (4, 6), "7 to 15": (7, 15), "16 to 50": (16, 50)}
LAWS_EACH = 30
SMALL_SIZES = [(2, 9), (3, 12), (4, 30), (8, 9), (10, 31), (20, 21)]
HARD_TO_COUNT: dict[str, Callable[[np.ndarray], np.ndarray]] = {  # outcomes from uniforms
    "continuous": lambda u: u,
    "40% zeros": lambda u: np.maximum(u, 0.4),
    "4 equal values": lambda u: np.floor(4 * u),
    "20 equal values": lambda u: np.floor(20 * u),
    "two atoms around a thin middle": lambda u: np.clip(u, 0.45, 0.55),
    "two atoms around a wide middle": lambda u: np.clip(u, 0.3, 0.7),
}


def against_a_random_law(r: int, samples: int, rng: Generator, even: bool = False) -> dict[str, float]:
    """Return each test's power for one random law on r values.

    The masses are Dirichlet, and nearly equal if `even`. Y's latent normal is lower than X's, and may have another
    spread.
    """
    cdf = rng.dirichlet(np.full(r, 50 if even else rng.choice([0.5, 1, 5]))).cumsum()[:-1]
    m, n = rng.integers(15, 150, size=2).tolist()
    shift, spread = 2.5 * np.sqrt(1 / m + 1 / n), rng.choice([0.8, 1, 1.25])
    design = Design(
        "random",
        y=lambda z, rng: cdf.searchsorted(ndtr(rng.normal(-shift, spread, z.size))),
        x=lambda z, rng: cdf.searchsorted(rng.random(z.size)),
    )
    options: dict[str, Any] = {"n": (m, n), "q": (m, n), "alpha": 0.05, "support": r, "method": TESTS}
    rates = simulate(design, reps=samples, seed=int(rng.integers(2**31)), **options)
    return dict(zip(TESTS, 100 * rates["rejection_rate"], strict=True))


def with_even_masses(samples: int) -> pd.DataFrame:
    """Return the mean power for two and three values of similar frequency, and the permutation test's worst lag."""
    rng, rows = np.random.default_rng(20), {}
    for r in (2, 3):
        laws = pd.DataFrame([against_a_random_law(r, samples, rng, even=True) for _ in range(LAWS_EACH)])
        behind = laws[TESTS].max(axis=1) - laws["permutation"]
        rows[r] = dict(laws[TESTS].mean()) | {"most_behind": behind.max()}
    return pd.DataFrame(rows).T


def size_with_a_counted_support(name: str, sizes: tuple[int, int], samples: int) -> dict[str, Any]:
    """Return the refined tests' false rejections at the 10% level, when all the rows are neighbours."""

    def law(z: np.ndarray, rng: Generator) -> np.ndarray:
        return HARD_TO_COUNT[name](rng.random(z.size))

    methods: Any = ["refined", "refined-interior"]
    rates = simulate(Design(name, law, law), reps=samples, seed=1, n=sizes, q=sizes, method=methods)
    return {"law": name, "sizes": sizes} | dict(zip(methods, 100 * rates["rejection_rate"], strict=True))


def main(samples: int) -> None:
    """Print the figures of docs/ties.md."""
    warnings.simplefilter("ignore", csd.CSDWarning)
    rng, rows = np.random.default_rng(19), []
    for (values, (least, most)), _ in product(VALUES.items(), range(LAWS_EACH)):
        rows.append({"values": values, **against_a_random_law(int(rng.integers(least, most + 1)), samples, rng)})
    laws = pd.DataFrame(rows)
    laws["behind"] = laws[TESTS].max(axis=1) - laws["permutation"]
    by_values = laws.groupby("values", sort=False)
    power = by_values[TESTS].mean().assign(most_behind=by_values["behind"].max())
    print(f"Mean power (%), and how far the permutation test is behind the best at worst\n{power.round(0)}\n")
    print(f"The same, for values of similar frequency\n{with_even_masses(samples).round(0)}\n")
    cases = product(HARD_TO_COUNT, SMALL_SIZES)
    sizes = pd.DataFrame([size_with_a_counted_support(name, each, 10 * samples) for name, each in cases])
    print(f"Largest size (%) with a counted support\n{sizes.groupby('law', sort=False)[TESTS[1:3]].max().round(1)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000)
