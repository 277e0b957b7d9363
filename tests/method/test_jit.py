"""One source, run plainly or compiled: the same answers, no wait for a small test, and no stale machine code."""

import json
import shutil

import numpy as np
import pytest
from conftest import ROOT, python
from examples import SUBSETS, groups, rd, survey
from hypothesis import given, settings
from hypothesis import strategies as st

from csd._method import exact_law, jit

SMALL_TEST = """
import sys, numpy as np, csd
rng = np.random.default_rng(0)
z = rng.normal(size=2000).round({digits})
result = csd.rd_test(z + 3 * (z > 0.05) + rng.normal(size=2000), z, cutoff=0.05, dominant="below", method={method!r})
print(result.reject, "numba" in sys.modules)
"""
EVERYTHING = """
import json, warnings, numpy as np, csd
from csd.comparators import shen_zhang_test
from csd.simulation import replications
warnings.simplefilter("error")
warnings.simplefilter("ignore", csd.CSDWarning)
rng = np.random.default_rng(0)
z, c = rng.uniform(-1, 1, 300), rng.integers(30, size=300)
w, split = z + (z > 0) + rng.normal(size=300), {"cutoff": 0, "dominant": "below"}
choices = {}, {"method": "paper"}, {"method": "paper", "cluster": c, "draws": 99}
found = [csd.rd_test(w, z, **split, **options).pvalue for options in choices]
found += [shen_zhang_test(w, z, **split).pvalue, csd.critical_value(10, 12, 0.1, support=2)]
for design, method in (("1a", "goldman-kaplan"), ("4d", "paper"), ("7d", "permutation")):
    table = replications(design, reps=2, seed=1, n=(60, 70), method=method)
    found += table[["q_y", "reject"]].to_numpy(float).ravel().tolist()
print(json.dumps(found))
"""
MEDIAN = "import numpy as np; from csd._method.quantiles import *; z = np.arange(9999.0); print(iqr(z))"


@pytest.mark.parametrize(("digits", "method"), [(0, "paper"), (0, "default"), (9, "default")])
@pytest.mark.slow
def test_a_test_on_2000_rows_does_not_even_import_numba(digits, method):
    unhurried = "from csd._method import jit; jit._plain_seconds_left = 60"  # so that a busy machine cannot matter
    run = python("-c", unhurried + SMALL_TEST.format(digits=digits, method=method))
    assert run.stdout == "True False\n" and jit.COMPILING not in run.stderr


@settings(max_examples=12)
@given(
    st.integers(0, 10**6), st.booleans(), st.sampled_from([{}, {"trend": "linear"}, {"ties": "first"}, *SUBSETS[:3]])
)
def test_plain_and_compiled_kernels_give_the_same_bits_and_types(seed, coarse, options):
    def results():
        exact_law.critical.cache_clear()
        data = survey(seed, coarse=coarse)
        tests = rd(data, draws=99, **options), groups(data, draws=99, at="median", **options)
        return [repr((test.points, test.pvalue, test.notes, test.quantile_effects().to_dict())) for test in tests]

    compiled = results()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jit, "_plain_seconds_left", np.inf)
        patch.setattr(jit, "compile_from_now", lambda: None)
        assert results() == compiled


def test_a_process_turns_to_machine_code_when_its_time_is_spent(monkeypatch):
    compiled = []
    monkeypatch.setattr(jit, "_plain_seconds_left", 1e-9)
    monkeypatch.setattr(jit, "_machine_code", lambda source, *_: compiled.append(source) or source)
    assert exact_law.tail(9, 3, 3) == 0.05 and not compiled
    while jit._plain_seconds_left > 0:  # some clocks tick slowly
        exact_law.tail(9, 3, 3)
    assert exact_law.tail(9, 3, 3) == 0.05 and compiled


@pytest.mark.slow
def test_everything_works_with_the_compiler_switched_off():
    plain, compiled = (python("-c", EVERYTHING, NUMBA_DISABLE_JIT=setting) for setting in "10")
    assert plain.returncode == 0 and not plain.stderr, plain.stderr
    assert json.loads(plain.stdout) == pytest.approx(json.loads(compiled.stdout), rel=1e-10)


@pytest.fixture
def install(tmp_path):
    """Return a function that starts a process in a new copy of the package."""
    shutil.copytree(ROOT / "csd", tmp_path / "csd", ignore=shutil.ignore_patterns("*.nb?"))

    def start(script=MEDIAN):
        run = python("-c", script, root=tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        assert run.returncode == 0, run.stderr
        return run.stdout.strip(), run.stderr.count(jit.COMPILING)

    return start


@pytest.mark.slow
def test_compiling_is_said_once_and_only_when_it_happens(install):
    two_kernels = MEDIAN + "; from csd._method.statistic import *; ks_numerator(z, z)"
    assert [install(two_kernels), install(two_kernels)] == [("4999.0", 1), ("4999.0", 0)]


@pytest.mark.slow
def test_an_edit_to_a_callee_in_another_file_is_seen(install, tmp_path):
    script = (
        "import numpy as np; from csd._method.neighbours import *; print(window(np.arange(9999.0), 5.0, 1, 0.0)[1])"
    )
    assert install(script) == ("6", 1)
    callee = tmp_path / "csd" / "_method" / "quantiles.py"
    callee.write_text(callee.read_text().replace("return pooled_iqr(z, z[:0])", "return 1e30"))
    assert install(script) == ("9999", 1)


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_of_machine_code_is_compiled_again_and_mended(install, tmp_path, pattern):
    install()
    (file,) = (tmp_path / "cache").rglob(pattern)
    file.write_bytes(file.read_bytes()[:100])
    assert [install(), install()] == [("4999.0", 1), ("4999.0", 0)]
