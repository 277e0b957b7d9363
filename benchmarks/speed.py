"""Time single tests, without compilation: python benchmarks/speed.py [--quick]."""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from timing import ROOT, compare, peak_megabytes, report, seconds

import csd
from csd._method import quantile_law

CALLS: dict[str, Callable[[csd.DominanceResult], object]] = {
    "mean_effect()": lambda result: result.mean_effect(),
    "quantile_effects()": lambda result: result.quantile_effects(),
    "compliers()": lambda result: result.compliers().to_frame(),
    "breakdown()": lambda result: result.breakdown(),
    "two-sided table": lambda result: csd.table({"w": result}, two_sided=True),
}


def _tests(rows: int) -> Iterator[tuple[str, Callable[..., csd.DominanceResult], Callable[[], object]]]:
    """Yield a label, a test on many rows, and Kendall's tau on the same rows. Each null is false."""
    rng = np.random.default_rng(0)
    for name, z in {"continuous": rng.normal(size=rows), "20 values": rng.integers(-10, 10, rows) + 0.5}.items():
        w, group = 0.1 * z + rng.normal(size=rows), rng.integers(2, size=rows)
        tau = partial(stats.kendalltau, w, z)
        yield f"rd_test, {name}", partial(csd.rd_test, w + 0.2 * (z > 0), z, cutoff=0, dominant="below"), tau
        yield f"group_test, {name}", partial(csd.group_test, w + 0.2 * group, z, group, dominant=0, at=0.5), tau


def single_test(rows: int, with_options: bool) -> None:
    """Time one test against one Kendall's tau, and its effects against the test."""
    rng = np.random.default_rng(1)
    ours = {"cluster": rng.integers(rows // 5, size=rows), "weights": rng.uniform(1, 3, rows), "trend": "linear"}
    choices: dict[str, dict[str, Any]] = {"paper": {"method": "paper"}, "default": {}}
    if with_options:
        choices |= {f"default, {name}": {name: ours[name]} for name in ours} | {"default, all three": ours}
    print(f"\n{rows:,} rows")
    for label, test, tau in _tests(rows):
        for name, options in choices.items():
            run = partial(test, **options)
            result = run()
            compare(f"{label}, {name}, {peak_megabytes(run) * 1e6 / rows:.0f} bytes a row / kendalltau", run, tau, 3)
            if not with_options:
                compare(f"{label}, {name}: quantile_effects() / the test", result.quantile_effects, run, 3)


def study(rows: int) -> None:
    """Time what each further call adds to a test at a cutoff, against one Kendall's tau."""
    rng = np.random.default_rng(2)
    print(f"\nA study of {rows:,} rows")
    for name, z in {"continuous": rng.normal(size=rows), "20 values": rng.integers(-10, 10, rows) + 0.5}.items():
        bandwidth = 5 if name == "20 values" else 0.005  # a line needs several values on each side
        treated = rng.random(rows) < 0.3 + 0.4 * (z > 0)
        w = 0.1 * z + 0.5 * treated + rng.normal(size=rows)
        tau, test = partial(stats.kendalltau, w, z), partial(csd.rd_test, w, z, cutoff=0, dominant="below")
        choices: dict[str, dict[str, Any]] = {
            "default": {},
            "treatment": {"treatment": treated},
            "not rejected": {"treatment": treated, "dominant": "above"},
            "bandwidth": {"bandwidth": bandwidth, "dominant": "above"},
            "paper": {"method": "paper"},
            "cluster": {"cluster": rng.integers(rows // 5, size=rows)},
        }
        for label, options in choices.items():
            for call_name, call in CALLS.items():
                if call_name != "compliers()" or label == "treatment":
                    call(test(**options))
                    times = []
                    for _ in range(3):
                        quantile_law.critical.cache_clear()
                        times.append((seconds(partial(call, test(**options))), seconds(tau)))
                    memory = peak_megabytes(partial(call, test(**options)))
                    report(
                        f"{name}, {label}: {call_name}, {memory:.0f} MB / kendalltau",
                        times,
                    )
        for option, value in {
            "treatment": treated,
            "donut": 0.01,
            "bandwidth": bandwidth,
        }.items():
            with_option = partial(test, **{option: value})
            report(
                f"{name}: what {option}= adds / kendalltau",
                [(seconds(with_option) - seconds(test), seconds(tau)) for _ in range(3)],
            )


def star() -> None:
    """Time the README's example."""
    pupils = pd.read_csv(ROOT / "data" / "star.csv").dropna()
    columns, options = ("readk", "experiencek", "stark"), {"dominant": "regular", "dominated": "small", "at": 9}
    test = partial(csd.group_test, *columns, data=pupils, **options)  # type: ignore[arg-type]
    paper, by_classroom = partial(test, method="paper"), partial(test, cluster="classroom")
    paper()
    by_classroom()
    compare("STAR by classroom / the paper's test", by_classroom, paper, 21)
    print(f"STAR by classroom: {1000 * seconds(by_classroom):.0f} ms")


def main() -> None:
    """Print every ratio, with its range over the rounds and the two times."""
    warnings.simplefilter("ignore", csd.CSDWarning)
    csd.critical_value(10, 10, 0.05, support=2)  # from here on, the kernels run compiled
    refined = seconds(lambda: csd.critical_value(100, 100, 0.05, support=10))
    print(f"Refined critical value at q = 100 and r = 10: {refined:.2f} s")
    star()
    single_test(10**6, with_options=True)
    study(10**6)
    if "--quick" not in sys.argv:
        single_test(10**7, with_options=False)


if __name__ == "__main__":
    main()
