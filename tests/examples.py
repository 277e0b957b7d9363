"""Data and calls that several test files share."""

import numpy as np
import pandas as pd
import pytest

import csd

ALL = {"cluster": "c", "weights": "v", "trend": "linear"}
SUBSETS = [dict(pair for bit, pair in enumerate(ALL.items()) if mask >> bit & 1) for mask in range(1, 8)]


def survey(seed, n=300, clusters=40, coarse=False):
    rng = np.random.default_rng(seed)
    z, c = rng.uniform(-1, 1, n), rng.integers(clusters, size=n)
    w = z + 0.4 * (z > 0) + 0.5 * rng.normal(size=clusters)[c] + rng.normal(size=n)
    frame = pd.DataFrame({"w": w, "z": z, "c": c, "v": rng.integers(1, 4, n) * 1.0, "g": rng.integers(2, size=n)})
    return frame.assign(w=w.round(), z=np.floor(z * 8) + 0.5) if coarse else frame


def two(y, x, **options):
    return csd.dominance_test(y, np.zeros(len(y)), x, np.zeros(len(x)), at=0, q=(len(y), len(x)), **options)


def rd(data, **options):
    return csd.rd_test("w", "z", cutoff=0, dominant="below", data=data, **options)


def groups(data, **options):
    return csd.group_test("w", "z", "g", dominant=0, data=data, **{"at": 0} | options)


def answer(result):
    return [(p.q_y, p.q_x, p.used_y, p.used_x, p.statistic, p.critical_value, p.pvalue) for p in result.points]


def answer_but_for_rounding(result):
    """Row order may move the last digits of a line's statistic and critical value, but nothing else."""
    if result.trend is None:
        return answer(result)
    return [(*row[:4], *(pytest.approx(gap, abs=1e-9) for gap in row[4:6]), row[6]) for row in answer(result)]
