"""Notebooks overlap, and hold no more cores than the run has."""

import io
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from csd.replication.catalogue import NOTEBOOKS
from csd.replication.run import schedule

NAMES = [notebook.name for notebook in NOTEBOOKS]
PATIENCE = 60  # seconds, after which a wait that should end at once counts as a failure


def run(names, jobs, work, size=1):
    return {name: result for name, result, _ in schedule.side_by_side(schedule.costs(names, size), jobs, work)}


def cores(names, jobs, size=1):
    return run(names, jobs, lambda name, cores, advance: cores, size)


def test_long_notebooks_start_first_and_get_the_spare_cores():
    assert set(schedule.LONG) <= set(NAMES)
    assert list(cores(["01_star", "03_simulations"], 1)) == ["03_simulations", "01_star"]
    assert set(cores(NAMES, 2).values()) == {1}
    assert cores(["03_simulations"], 8) == {"03_simulations": 8}
    assert cores(["03_simulations", "04_robustness"], 2) == {"03_simulations": 1, "04_robustness": 1}
    assert cores(NAMES, 16)["03_simulations"] > cores(NAMES, 16, size=0.01)["03_simulations"]


@given(st.lists(st.sampled_from(NAMES), min_size=1, unique=True), st.integers(1, 12), st.sampled_from([0.01, 1, 10]))
def test_every_notebook_runs_once_within_the_cores(names, jobs, size):
    busy, loads = {}, []

    def work(name, cores, advance):
        busy[name] = cores
        threading.Event().wait(0.001)
        loads.append(sum(busy.copy().values()))
        del busy[name]
        return name.upper()

    assert run(names, jobs, work, size) == {name: name.upper() for name in names}
    assert len(loads) == len(names) and max(loads) <= jobs


def test_no_core_waits_for_a_long_notebook():
    last_began = threading.Event()

    def work(name, cores, advance):
        if name == "d":
            last_began.set()
        return name != "a" or last_began.wait(PATIENCE)

    assert run(list("abcd"), 2, work) == dict.fromkeys("abcd", True)


@pytest.mark.parametrize("kind", [KeyError, KeyboardInterrupt, SystemExit])
def test_an_error_of_any_kind_is_raised(kind):
    def work(name, cores, advance):
        if name == "c":
            raise kind(name)

    with pytest.raises(kind, match="c"):
        run(list("abc"), 1, work)


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_gets_a_bar_and_it_covers_the_whole_run(monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    run(["first", "second"], 1, lambda name, cores, advance: advance(0.5))
    frames = screen.getvalue().split("\r")
    assert any("25%" in frame and frame.rstrip().endswith("first") for frame in frames) == terminal
    assert bool(screen.getvalue()) == terminal


def test_a_run_that_is_broken_off_lets_no_notebook_go_on():
    running, resume, went_on = threading.Event(), threading.Event(), threading.Event()

    def work(name, cores, advance):
        advance(0)
        if name == "quick":
            return running.wait()
        running.set()
        resume.wait()
        advance(1)
        went_on.set()

    endings = schedule.side_by_side(schedule.costs(["slow", "quick"], 1), 2, work)
    assert next(endings)[0] == "quick"
    endings.close()
    resume.set()
    assert not went_on.wait(0.3)
