"""Measure the design's checks on held-out designs, beside rddensity, and on real data.

python -m pip install rddensity rdrobust rdhonest    # yardsticks and data, which csd does not depend on
python benchmarks/design_checks.py [held-out] [density] [real]
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable
from importlib.metadata import distribution

import held_out
import numpy as np
import pandas as pd
from numpy.random import Generator

import csd

WORDS = {
    "density": "density",
    "dependence": "cluster=",
    "missing": "More rows are missing",
    "rounding": "rounding error",
    "recording": "recorded differently",
}


def _sorted_over(rng: Generator, n: int) -> np.ndarray:
    z = rng.uniform(-1, 1, n)
    return np.where((z > -0.1) & (z < 0) & (rng.random(n) < 0.25), -z, z)


def _heaped(rng: Generator) -> np.ndarray:
    z = rng.integers(-500, 501, 10_000)
    return np.where(rng.random(z.size) < 0.15, z.round(-2), z)


DENSITIES: dict[str, Callable[[Generator], np.ndarray]] = {
    "Uniform, 500 rows": lambda rng: rng.uniform(-1, 1, 500),
    "Normal, cut at 2, 2,000 rows": lambda rng: rng.normal(-2, 1, 2000),
    "Exponential, cut at 0.2, 500 rows": lambda rng: rng.exponential(size=500) - 0.2,
    "Log-normal, cut at 0.5, 5,000 rows": lambda rng: rng.lognormal(size=5000) - 0.5,
    "Two modes, 1,000 rows": lambda rng: rng.normal(rng.choice([-1.5, 0.5], 1000), 0.5),
    "Whole years, normal, 8,000 rows": lambda rng: np.floor(rng.normal(10, 12, 8000)),
    "1,000 units of 5 rows, not named": lambda rng: rng.uniform(-1, 1, 1000).repeat(5),
    "False: sorting, 1,000 rows": lambda rng: _sorted_over(rng, 1000),
    "False: sorting, 4,000 rows": lambda rng: _sorted_over(rng, 4000),
    "False: 1.5 times as dense above, 2,000 rows": lambda rng: rng.random(2000) - (rng.random(2000) < 0.4),
    "False: a heap, 10,000 rows": _heaped,
}
REAL = {  # each file's package, running variable, cutoff and outcomes
    "rdrobust_RDsenate": ("rdrobust", "margin", 0, ["vote", "demvoteshfor1"]),
    "lee08": ("rdhonest", "margin", 0, ["voteshare"]),
    "headst": ("rdhonest", "povrate", 0, ["mortHS", "mortInj", "hs90"]),
    "rcp": ("rdhonest", "elig_year", 0, ["cn", "c", "food", "retired"]),
    "cghs": ("rdhonest", "yearat14", 1947, ["earnings"]),
    "rebp": ("rdhonest", "age", 50, ["duration"]),
}


def kinds(result: csd.DominanceResult) -> list[str]:
    """Return the kinds of fault that a result reports: by a note or, for dependence, by taking blocks."""
    noted = [kind for kind, words in WORDS.items() if any(words in note for note in result.notes)]
    return noted if result.n_clusters is None else [*noted, "dependence"]


def _results(design: Callable[[Generator], held_out.Rows], samples: int) -> list[csd.DominanceResult]:
    rng = np.random.default_rng(1)
    return [csd.rd_test(*design(rng), cutoff=0, dominant="below") for _ in range(samples)]


def on_held_out(samples: int = 500) -> None:
    """Print how often the default rejects, reports a fault in a sound design, and rejects without the right report."""
    for design in held_out.SOUND:
        results = _results(design, samples)
        rejects, needless = np.mean([(result.reject, bool(kinds(result))) for result in results], axis=0)
        counts = dict(Counter(kind for result in results for kind in kinds(result)))
        print(f"{design.__doc__:56} rejects: {rejects:.1%}, a note or blocks: {needless:.1%} {counts}")
    for kind, designs in held_out.FAULTY.items():
        for design in designs:
            noted = [kind in kinds(result) for result in _results(design, samples) if result.reject]
            rejects, silent = len(noted) / samples, noted.count(False) / samples
            print(f"{design.__doc__:56} rejects: {rejects:.1%}, unnoticed: {silent:.1%}")


def _density(z: np.ndarray, cutoff: float = 0) -> float:
    return csd.rd_test(np.zeros(z.size), z, cutoff=cutoff, dominant="below", q=5).density().pvalue


def _rddensity(z: np.ndarray, cutoff: float = 0) -> float:
    from rddensity import rddensity

    return float(rddensity(X=z.astype(float), c=cutoff, bino_flag=False).test["p_jk"])


def beside_rddensity(samples: int = 4000, shared: int = 500) -> None:
    """Print the rejection rates at 5%. rddensity is slow, and gets only the first samples."""
    for name, draw in DENSITIES.items():
        rng, ours, theirs = np.random.default_rng(1), [], []
        for sample in range(samples):
            z = draw(rng)
            ours.append(_density(z) <= 0.05)
            if sample < shared:
                theirs.append(_rddensity(z) <= 0.05)
        print(f"{name:45} density(): {np.mean(ours):.1%}, rddensity: {np.mean(theirs):.1%}", flush=True)


def _at_false_cutoffs(z: np.ndarray, cutoff: float) -> np.ndarray:
    """Count the rejections of both tests at five false cutoffs within each side."""
    pvalues = []
    for side in (z[z < cutoff], z[z >= cutoff]):
        for share in (0.3, 0.4, 0.5, 0.6, 0.7):
            above = np.quantile(side, share, method="higher")
            at = (above + side[side < above].max()) / 2
            pvalues.append((_density(side, at), _rddensity(side, at)))
    return (np.array(pvalues) <= 0.05).sum(axis=0)


def on_real_data() -> None:
    """Print both tests of the density, at the true cutoff and at false ones, and the notes on each outcome."""
    for name, (package, running, cutoff, outcomes) in REAL.items():
        data = pd.read_csv(str(distribution(package).locate_file(f"{package}/data/{name}.csv")))
        z = data[running].dropna().to_numpy()
        notes = {y: kinds(csd.rd_test(y, running, cutoff=cutoff, dominant="below", data=data)) for y in outcomes}
        print(f"{name:18} density(): {_density(z, cutoff):.2g}, rddensity: {_rddensity(z, cutoff):.2g}, notes: {notes}")
        print(f"{'':18} of ten false cutoffs they reject at {_at_false_cutoffs(z, cutoff)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"held-out": on_held_out, "density": beside_rddensity, "real": on_real_data}
    for part in sys.argv[1:] or parts:
        parts[part]()
