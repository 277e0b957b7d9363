import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

ROOT = Path(__file__).parents[1]
matplotlib.use("agg")
settings.register_profile("quick", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("quick")


def pytest_runtest_setup(item):
    if item.get_closest_marker("network") and not os.environ.get("CI"):
        pytest.skip("needs the network; set CI=true to run it")


def python(*arguments, root=ROOT, executable=sys.executable, cwd=None, **environment):
    """Run an interpreter on the copy of csd in `root`."""
    variables = {**os.environ, "PYTHONPATH": str(root or ""), **environment}
    command = [executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd or root, env=variables, capture_output=True, encoding="utf-8", errors="replace"
    )


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def table(rng):
    """Synthetic rows on which no doubt arises."""
    z = rng.uniform(-1, 1, 400).round(6)
    return pd.DataFrame({"w": rng.normal(0.3 * z).round(6), "z": z, "g": rng.choice(["small", "large"], 400)})


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
