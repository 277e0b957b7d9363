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


def cores(names, jobs, size=1):
    return {turn.name: turn.cores for turn in schedule.plan(names, jobs, size)}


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
        advance(0)
        busy[name] = cores
        threading.Event().wait(0.001)
        loads.append(sum(busy.copy().values()))
        del busy[name]
        advance(1)
        return name.upper()

    turns = list(schedule.overlap(schedule.plan(names, jobs, size), jobs, work))
    assert sorted(turn.result for turn in turns) == sorted(name.upper() for name in names)
    assert max(loads) <= jobs


def test_no_core_waits_for_a_long_notebook_or_for_a_kernel_to_start_or_stop():
    ready, computing = ({name: threading.Event() for name in "abcd"} for _ in range(2))

    def work(name, cores, advance):
        ready[name].set()
        advance(0)
        computing[name].set()
        cells = {"a": computing["d"], "b": ready["c"]}.get(name, ready[name]).wait(PATIENCE)
        advance(1)
        return cells and (name != "b" or computing["c"].wait(PATIENCE))

    assert [turn.result for turn in schedule.overlap(schedule.plan("abcd", 2, 1), 2, work)] == [True] * 4


def test_a_notebook_that_ends_early_gives_up_its_cores_and_an_error_is_raised():
    def work(name, cores, advance):
        if name == "b":
            advance(0)
        if name == "c":
            advance(0)
            raise KeyError(name)

    with pytest.raises(KeyError, match="c"):
        list(schedule.overlap(schedule.plan("abc", 1, 1), 1, work))


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_gets_a_bar_and_it_covers_the_whole_run(monkeypatch, terminal):
    drawn = threading.Event()

    class Screen(io.StringIO):
        def isatty(self):
            return terminal

        def write(self, text):
            if "25%" in text and text.rstrip().endswith("first"):
                drawn.set()
            return super().write(text)

    def work(name, cores, advance):
        advance(0.5)
        drawn.wait(PATIENCE * terminal)

    monkeypatch.setattr("sys.stderr", screen := Screen())
    list(schedule.overlap(schedule.plan(["first", "second"], 1, 1), 1, work))
    assert drawn.is_set() == bool(screen.getvalue()) == terminal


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

    endings = schedule.overlap(schedule.plan(["slow", "quick"], 2, 1), 2, work)
    assert next(endings).name == "quick"
    endings.close()
    resume.set()
    assert not went_on.wait(0.3)
