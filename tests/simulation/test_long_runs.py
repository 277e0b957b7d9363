import shutil
import threading
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import pytest
from conftest import LOOPBACK, python

import csd
from csd.simulation import Design, _store, _workers, replications, simulate

pytestmark = pytest.mark.slow

OPTIONS = {"reps": 1700, "seed": 1, "n": 100}


def same(first, second):
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_a_killed_run_resumes_to_the_same_numbers(tmp_path):
    script = (
        "import os, sys; from csd.simulation import simulate, _store\n"
        "save, saved = _store.Store.save, []\n"
        "def save_two(*arguments):\n"
        "    save(*arguments); saved.append(1)\n"
        "    if len(saved) == 2: os._exit(9)\n"
        f"_store.Store.save = save_two; simulate('1a', cache=sys.argv[1], **{OPTIONS})"
    )
    assert python("-c", script, tmp_path).returncode == 9
    resumed = replications("1a", cache=tmp_path, **OPTIONS)
    assert resumed.attrs["reused_chunks"] == 2
    same(resumed, replications("1a", **OPTIONS))


def flip_a_byte(file, other):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_byte,
        lambda file, other: file.write_bytes(file.read_bytes()[:500]),
        lambda file, other: shutil.copy(other, file),
    ],
)
def test_a_damaged_chunk_is_computed_again(tmp_path, damage):
    first = replications("1a", cache=tmp_path, **OPTIONS)
    damage(*sorted(tmp_path.iterdir())[:2])
    second = replications("1a", cache=tmp_path, **OPTIONS)
    assert second.attrs["reused_chunks"] == 3
    same(first, second)


@pytest.mark.parametrize("change", [{"seed": 2}, {"n": 101}, {"rule": "full"}, {"at": 0.4}, {"pilot": 30}, {"q": 9}])
def test_other_settings_reuse_nothing(tmp_path, change):
    simulate("1a", cache=tmp_path, **OPTIONS)
    assert simulate("1a", cache=tmp_path, **OPTIONS | change).attrs["reused_chunks"] == 0


def test_changed_code_reuses_nothing(tmp_path, monkeypatch):
    simulate("1a", cache=tmp_path, **OPTIONS)
    monkeypatch.setattr(_store, "CODE_DIGEST", "edited")
    assert simulate("1a", cache=tmp_path, **OPTIONS).attrs["reused_chunks"] == 0


def test_a_changed_design_with_the_same_name_reuses_nothing(tmp_path):
    def design(rare):
        return Design("mine", lambda z, rng: rng.normal(z) + (rng.random(z.size) < rare), lambda z, rng: rng.normal(z))

    reused = [simulate(design(rare), cache=tmp_path, **OPTIONS).attrs["reused_chunks"] for rare in (1e-9, 1e-9, 2e-9)]
    assert reused == [0, 4, 0]


class Shifted:
    def __init__(self, state):
        self.state = state

    def outcomes(self, z, rng):
        return rng.normal(z) + self.state.shift * (z > 0.997)


@pytest.mark.parametrize("hidden_in", ["a closure's object", "a bound method", "a file"])
def test_a_change_that_shows_only_in_a_few_draws_is_never_served_from_the_cache(tmp_path, hidden_in):
    state, file = SimpleNamespace(shift=0), tmp_path / "shift.txt"
    y = {
        "a closure's object": lambda z, rng: rng.normal(z) + state.shift * (z > 0.997),
        "a bound method": Shifted(state).outcomes,
        "a file": lambda z, rng: rng.normal(z) + float(file.read_text()) * (z > 0.997),
    }[hidden_in]
    design = Design("mine", y, lambda z, rng: rng.normal(z), at=1.0)
    options = {"reps": 4000, "seed": 1, "n": 100}
    tables = []
    for state.shift in (0, 0, -5):
        file.write_text(str(state.shift))
        tables.append(replications(design, cache=tmp_path / "cache", **options))
    assert tables[1].attrs["reused_chunks"] == 8
    assert 0 < np.sum(tables[2]["statistic"] != tables[0]["statistic"]) < 20
    same(tables[2], replications(design, **options))


@pytest.mark.parametrize("backend", ["multiprocessing", "loky", "sequential"])
def test_a_joblib_backend_that_the_caller_chose_changes_nothing(backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        table = replications("1a", jobs=2, **OPTIONS)
    same(table, replications("1a", **OPTIONS))


def test_an_error_in_one_thread_drops_the_chunks_that_have_not_begun():
    calls = []

    def fails(z, rng):
        calls.append(1)
        threading.Event().wait(0.01)
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        simulate(Design("mine", fails, fails), reps=500_000, seed=1, n=20, jobs=2)
    assert len(calls) < 500


def test_reuse_is_said(tmp_path, capsys):
    for _ in range(2):
        simulate("1a", cache=tmp_path, progress=True, **OPTIONS)
    assert "4 saved chunks reused" in capsys.readouterr().err


def test_a_worker_with_other_code_is_refused():
    with pytest.raises(csd.InputError, match="another version"):
        _workers._compute(None, None, False, "other code", (0, 1))


def test_a_cluster_that_is_still_starting_and_gets_one_thread_does_the_work():
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **LOOPBACK) as cluster:
        threading.Timer(0.2, cluster.scale, [1]).start()
        same(replications("1a", scheduler=cluster.scheduler_address, **OPTIONS), replications("1a", **OPTIONS))
        assert cluster.scheduler.n_tasks == 4
        with pytest.raises(csd.InputError, match="Too few rows"):
            simulate("1a", scheduler=cluster.scheduler_address, **OPTIONS | {"n": 5})


def test_a_dask_cluster_gives_the_same_numbers():
    from distributed import LocalCluster

    options = OPTIONS | {"method": ["paper", "refined"]}
    mine = Design("mine", lambda z, rng: rng.binomial(2, z), lambda z, rng: rng.binomial(2, z))
    with LocalCluster(n_workers=1, threads_per_worker=2, **LOOPBACK) as cluster:
        address = cluster.scheduler_address
        for design in ("6d", mine):
            same(replications(design, scheduler=address, **options), replications(design, **options))
        assert cluster.scheduler.n_tasks == 8
