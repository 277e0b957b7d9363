"""The default at a cutoff beside rdrobust: python benchmarks/default.py [PART ...] [--samples N].

It needs `pip install rdrobust`, which serves only as a yardstick. All tests are one-sided at 5%, and rates are in
percent. For power, the noise jumps by the smaller of 0.5 and 18 / sqrt(n) standard deviations.
"""

import argparse
import contextlib
import io
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import designs
import numpy as np
import pandas as pd
import unseen_designs
from joblib import Parallel, delayed
from numpy.random import Generator
from rdrobust import rdrobust
from scipy.special import ndtri
from timing import compare, peak_megabytes

import csd

TUNED = designs.NORMAL | designs.LOG_NORMAL | designs.OTHERS
ours = partial(csd.rd_test, cutoff=0, dominant="below", draws=1_999)
Trial = Callable[[Generator], dict[str, float]]


def theirs(outcome: np.ndarray, z: np.ndarray) -> bool:
    """Say whether rdrobust's robust test finds a rise."""
    with contextlib.redirect_stdout(io.StringIO()):
        found = rdrobust(outcome, z)
    return bool(found.coef.iloc[2, 0] > ndtri(0.95) * found.se.iloc[2, 0])


def _mean(trial: Trial, samples: int, seed: int) -> pd.Series:
    warnings.simplefilter("ignore")
    return 100 * pd.DataFrame([trial(np.random.default_rng([seed, sample])) for sample in range(samples)]).mean()


def rates(trials: dict[str, Trial], samples: int) -> pd.DataFrame:
    """Average each trial over its own samples, on all cores."""
    rows = Parallel(-1)(delayed(_mean)(trial, samples, seed) for seed, trial in enumerate(trials.values()))
    return pd.DataFrame(rows, index=list(trials))


def _size(n: int, draw: designs.Draw, rng: Generator) -> dict[str, float]:
    rows = draw(rng, n, 0)
    result = ours(*rows)
    needless = any("recorded differently" in note for note in result.notes)
    tests = {"paper": result.paper_pvalue <= 0.05, "default": result.reject, "rdrobust": theirs(*rows)}
    return tests | {"blocks": result.n_clusters is not None, "note on recording": needless}


def _power(n: int, draw: designs.Draw, rng: Generator) -> dict[str, float]:
    rows = draw(rng, n, min(0.5, 18 / n**0.5))
    return {"power": ours(*rows).reject, "rdrobust's": theirs(*rows)}


def size_and_power(some: dict[str, Any], samples: int, **kinds: Iterable[str]) -> None:
    """Print the sizes, the powers in half as many samples, and their mean ratio in each kind of design."""
    sizes = rates({name: partial(_size, *each) for name, each in some.items()}, samples)
    powers = rates({name: partial(_power, *each) for name, each in some.items()}, samples // 2)
    ratio = powers["power"] / powers["rdrobust's"]
    print(sizes.join(powers).round(1).assign(ratio=ratio.round(2)).to_string())
    for kind, names in kinds.items():
        print(f"Mean power over that of rdrobust, {kind}: {ratio[list(names)].mean():.2f}", flush=True)


def _dependent(n: int, draw: designs.Draw, rng: Generator) -> dict[str, float]:
    result = ours(*draw(rng, n, 0))
    sizes = {"paper": result.paper_pvalue <= 0.05, "default": result.reject, "blocks": result.n_clusters is not None}
    sizes["with no note"] = result.reject and not any("correlated" in note for note in result.notes)
    return sizes | {"power at a jump of 1": ours(*draw(rng, n, 1)).reject}


def _covered(n: int, draw: designs.Draw, rng: Generator) -> dict[str, float]:
    outcome, z = draw(rng, n, 0)
    result = ours(outcome + (z >= 0), z)  # so every effect is 1
    effects = {"mean": result.mean_effect(), "all nine deciles": result.quantile_effects()}
    return {name: each.to_frame().eval("lower - 1e-9 <= 1 <= upper + 1e-9").all() for name, each in effects.items()}


def _adjusted(n: int, columns: int, strength: float, has_zeros: bool, rng: Generator) -> dict[str, float]:
    z, covariates = rng.uniform(-1, 1, n), rng.normal(size=(n, columns))
    level = z + strength * covariates[:, :3].sum(axis=1) + rng.normal(size=n)
    null, raised = (np.maximum(each, 0 if has_zeros else -np.inf) for each in (level, level + 0.4 * (z >= 0)))
    result = ours(null, z, covariates=covariates)
    holds = result.mean_effect().to_frame().eval("lower <= 0 <= upper").all()
    sound = {"size": result.reject, "mean covered": holds, "note": any("covariates" in each for each in result.notes)}
    return sound | {"power without": ours(raised, z).reject, "with": ours(raised, z, covariates=covariates).reject}


def speed() -> None:
    """Print the time over that of rdrobust, and the memory."""
    warnings.simplefilter("ignore")
    for n, running in ((100_000, "uniform"), (1_000_000, "uniform"), (1_000_000, "normal"), (100_000, "years")):
        rows = designs.independent(lambda z, e: z / z.std() + e, running)(np.random.default_rng(1), n, 0.1)
        test = partial(csd.rd_test, *rows, cutoff=0, dominant="below")
        test()  # compiles
        compare(f"{n:,} rows, {running}, {peak_megabytes(test):.0f} MB / rdrobust", test, partial(theirs, *rows), 5)


def main() -> None:
    """Run the parts that were asked for, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["tuned", "unseen", "dependent", "coverage", "covariates", "speed"])
    parser.add_argument("--samples", type=int, default=1_000)
    args = parser.parse_args()
    covariates = {
        "3 strong, 2,000 rows": (2_000, 3, 1.0, False),
        "The same, half zeros": (2_000, 3, 1.0, True),
        "30 useless, 1,000 rows": (1_000, 30, 0.0, False),
    }
    trials: dict[str, dict[str, Trial]] = {
        "dependent": {name: partial(_dependent, *each) for name, each in designs.DEPENDENT.items()},
        "coverage": {name: partial(_covered, *each) for name, each in (TUNED | unseen_designs.DESIGNS).items()},
        "covariates": {name: partial(_adjusted, *each) for name, each in covariates.items()},
    }
    for part in args.parts:
        if part == "speed":
            speed()
        elif part in trials:
            print(rates(trials[part], args.samples // 2 if part == "coverage" else args.samples).round(1).to_string())
        else:
            some, source = {"tuned": (TUNED, designs), "unseen": (unseen_designs.DESIGNS, unseen_designs)}[part]
            size_and_power(some, args.samples, normal=source.NORMAL, log_normal=source.LOG_NORMAL)


if __name__ == "__main__":
    main()
