"""Time a process that runs one test on 2,000 rows, on a new install and later: python benchmarks/first_call.py.

Each round starts with an empty folder for machine code. Python's own bytecode is in place, as it is after pip.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from itertools import product

from timing import ROOT, report, seconds

ROUNDS = 5
COVARIATES = {"continuous": "rng.normal(size=2000)", "4 values": "rng.integers(-2, 2, 2000) + 0.5"}
TEST = """
import numpy as np, csd
rng = np.random.default_rng(0)
z = {covariate}
assert csd.rd_test(0.1 * z + (z > 0) + rng.normal(size=2000), z, cutoff=0, dominant="below", method="{method}").reject
"""


def main() -> None:
    """Print the first process's time over the second's."""
    subprocess.run([sys.executable, "-m", "compileall", "-q", str(ROOT / "csd")], check=True)
    for method, (name, covariate) in product(("default", "paper"), COVARIATES.items()):
        command, times = [sys.executable, "-W", "ignore", "-c", TEST.format(covariate=covariate, method=method)], []
        for _ in range(ROUNDS):
            with tempfile.TemporaryDirectory() as cache:
                run = partial(
                    subprocess.run, command, cwd=ROOT, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
                )
                times.append((seconds(run), seconds(run)))
        report(f"First process / a later one, {method}, {name}", times)


if __name__ == "__main__":
    main()
