"""A seed gives the replications that it gave at commit 3044950, where these checksums were taken."""

import zlib

import numpy as np
import pytest

from csd.simulation import Design, draw, replications

TABLE_8 = {"rule": ["full", "leave-out", "rho0"], "alpha": [0.05, 0.1]}
LUMPY = Design(
    "lumpy",
    y=lambda z, rng: np.maximum(rng.normal(z), 0),
    x=lambda z, rng: rng.normal(z).round(1),
    covariate=lambda size, rng: rng.integers(0, 41, size) / 40,
    split=True,
)
CASES = [
    ("1a", {"reps": 600}, 59692699),
    ("2d", {"method": "goldman-kaplan", "n": 200}, 72244821),
    ("2a", {"at": "median", "n": (201, 500)}, 2503700528),
    ("3c", {"pilot": 80}, 3861760992),
    ("4a", {"n": (500, 1500), **TABLE_8}, 668147688),
    ("4d", {"method": ["paper", "shen-zhang"]}, 1862043623),
    ("5b", {"n": 5000, "reps": 30}, 2957405025),
    ("6d", {"method": ["refined", "permutation"]}, 2317949462),
    ("7d", {"method": ["paper", "refined"], "n": 500, **TABLE_8}, 2012918313),
    (LUMPY, {"method": ["paper", "shen-zhang"], "n": (200, 301), **TABLE_8}, 1774934304),
]


def checksum(design, options):
    table = replications(design, **{"reps": 130, "seed": 1} | options)
    numbers = table[["at", "q_y", "q_x", "used_y", "used_x", "statistic", "reject"]].astype(float).fillna(-1)
    data = np.concatenate(draw(design, 127, seed=1, n=options.get("n", 1000)))
    digits = np.rint(np.append(numbers, data) * 999_983)  # the last bits of exp and log differ between machines
    return zlib.crc32(digits.astype("<i8").tobytes())


@pytest.mark.parametrize(("design", "options", "released"), CASES)
def test_a_seed_gives_the_released_replications(design, options, released):
    assert checksum(design, options) == released
