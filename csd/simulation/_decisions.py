"""From each replication's statistic to its decision. A boundary is found once for each set of sizes."""

from bisect import bisect_left
from collections import defaultdict
from functools import partial

import numpy as np

from csd._input.options import REFINED
from csd._method import exact_law, refined_law
from csd._method.arrays import Bools, Floats, Ints
from csd._method.blas import one_blas_thread
from csd._method.several_points import Correction
from csd.simulation._chunk import TREND, Arrays, Settings
from csd.simulation._workers import Task, Workers

Case = tuple[int, int, int, float]  # q_y, q_x, the points guarded, the level
CASES_PER_TASK = 100


def _default(k: Ints, m: Ints, n: Ints, levels: Floats) -> Bools:
    critical, base = np.empty_like(k), n.max() + 1
    for level in np.unique(levels):
        here = levels == level
        sizes, which = np.unique(m[here] * base + n[here], return_inverse=True)
        values = [exact_law.critical(*divmod(size, int(base)), float(level)) for size in sizes.tolist()]
        critical[here] = np.array(values)[which]
    return k > critical


def _least_rejected(cases: list[tuple[Case, list[int]]]) -> Arrays:
    """Return, for each case, the least of its sorted statistics that the refined test rejects."""
    least = []
    with one_blas_thread():  # here too, for a worker in another process
        for (m, n, r, level), ks in cases:
            first = bisect_left(ks, True, key=partial(refined_law.rejects, m=m, n=n, r=r, alpha=level))
            least.append(ks[first] if first < len(ks) else m * n + 1)
    return {"least": np.array(least)}


def _refine(k: Ints, m: Ints, n: Ints, r: Ints, levels: Floats, workers: Workers) -> Bools:
    """Decide the replications that the default test accepts."""
    unsettled = np.flatnonzero(k > 0)
    keys = list(zip(*(column[unsettled].tolist() for column in (m, n, r, levels)), strict=True))
    statistics = defaultdict(set)
    for key, value in zip(keys, k[unsettled].tolist(), strict=True):
        statistics[key].add(value)
    cases = [(key, sorted(values)) for key, values in sorted(statistics.items())]
    parts = [cases[start : start + CASES_PER_TASK] for start in range(0, len(cases), CASES_PER_TASK)]
    tasks = [Task(f"refined {part}", partial(_least_rejected, part), len(part)) for part in parts]
    found = (value for arrays in workers.run(tasks, "refined boundaries", "case") for value in arrays["least"])
    least = dict(zip((key for key, _ in cases), found, strict=True))
    reject = np.zeros(k.size, np.bool_)
    reject[unsettled] = k[unsettled] >= [least[key] for key in keys]
    return reject


def decide(results: Arrays, settings: Settings, method: str, alpha: float, workers: Workers) -> Bools:
    """Return the decision in each replication (rows) under each rule (columns)."""
    k, m, n = results["k"], results["used_y"], results["used_x"]
    if method == "goldman-kaplan":
        return results[method][:, :, 0, settings.alphas.index(alpha)]
    if method == "shen-zhang":
        return np.broadcast_to(results[method][:, :1] <= alpha, k.shape[:2])
    bonferroni, independent = (Correction(k.shape[2], overlap).level(alpha) for overlap in (True, False))
    overlap = results[f"{TREND} overlap" if method == TREND else "overlap"]
    levels = np.broadcast_to(np.where(overlap, bonferroni, independent)[..., None], k.shape)
    if method in ("permutation", TREND):
        pvalues = results[f"{TREND} pvalue" if method == TREND else method]
        return np.asarray(np.vectorize(exact_law.at_most)(pvalues, levels).any(axis=2))
    reject = _default(k, m, n, levels)
    if method in REFINED:
        supports, which = np.unique(results["support"], return_inverse=True)
        refined_law.check_size(int(m.max()), int(n.max()), settings.support or int(supports.max()))
        counts = np.array([refined_law.point_count(method, settings.support or int(s)) for s in supports])[which]
        r, rest = np.broadcast_to(counts[:, None, None], k.shape), ~reject
        reject[rest] = _refine(k[rest], m[rest], n[rest], r[rest], levels[rest], workers)
    return np.asarray(reject.any(axis=2))
