import math
from types import SimpleNamespace

import pytest

from csd.replication.catalogue import owner
from csd.replication.layouts import LAYOUTS
from csd.replication.values import Value
from csd.replication.verdicts import Judge

KEY = ("Table 8", "row", "column")


def judged(printed, value, record=None, **fields):
    cells = {("Table 8", "other", str(number)): "1" for number in range(257)} | {KEY: printed}
    records = {KEY: SimpleNamespace(printed=record[0], ours=record[1], reason="a reason")} if record else {}
    return Judge(cells, records).verdict(Value(*KEY, value, **fields))


@pytest.mark.parametrize(
    ("printed", "value", "fields", "verdict"),
    [
        ("98.9", 98.85, {}, "match"),
        ("98.9", 98.848, {}, "differs"),
        ("0.60", 0.604, {}, "match"),
        ("0", 0.4, {"exact": True}, "differs"),
        ("52.30", 52.3, {"exact": True}, "match"),
        ("inf", math.inf, {"exact": True}, "match"),
        ("inf", 18.0, {"exact": True}, "differs"),
        ("3.60", math.inf, {"exact": True}, "differs"),
        ("1.0", math.nan, {}, "differs"),
        ("1.0", math.nan, {"sd": 1.0, "reps": 100}, "differs"),
        ("398 and 413", "398 and 413", {}, "match"),
        ("398 and 413", "398", {}, "differs"),
        ("1.3", None, {}, "no-data"),
    ],
)
def test_deterministic_verdicts(printed, value, fields, verdict):
    assert judged(printed, value, **fields)["verdict"] == verdict


def test_tolerance_is_both_runs_errors_over_all_cells_plus_half_a_digit():
    expected = 4.1165 * math.sqrt(2 * 30**2 / 10_000) + 0.05  # the quantile for 0.01 / 258, two-sided
    fields = {"sd": 30.0, "reps": 10_000, "is_rate": True}
    assert float(judged("10.0", 10.0, **fields)["tolerance"]) == pytest.approx(expected, abs=0.005)
    assert judged("10.0", 10 + expected - 0.01, **fields)["verdict"] == "within-error"
    assert judged("10.0", 10 - expected - 0.01, **fields)["verdict"] == "differs"


def test_a_short_run_that_sees_one_value_of_q_is_within_error():
    def verdict(value, reps):
        return judged("21.26", value, sd=0.0, reps=reps, is_count=True)["verdict"]

    assert verdict(21.0, 10) == "within-error"  # ten 21s have a chance of 0.74^10 = 5%
    assert verdict(23.0, 10) == verdict(21.0, 1000) == verdict(21.0, 10_000) == "differs"


def test_a_record_pins_our_value_and_the_printed_one():
    record = ("98.9", "98.848")
    assert judged("98.9", 98.8478, record)["verdict"] == "explained"
    assert "drifted from 98.848" in judged("98.9", 98.846, record)["note"]
    assert judged("98.9", 98.846, record)["verdict"] == judged("97.9", 98.8478, record)["verdict"] == "differs"
    simulated = {"record": ("32.6", "25.3"), "sd": 43.0, "reps": 10_000, "is_rate": True}
    assert [judged("32.6", value, **simulated)["verdict"] for value in (26.0, 21.0)] == ["explained", "differs"]


def test_every_printed_value_has_a_notebook_and_one_place_in_its_table():
    judge = Judge.load()
    assert len(judge.printed) == 383 and all(owner(*key[:2]) for key in judge.printed)
    places = [
        (name, *place)
        for name, layout in LAYOUTS.items()
        for row in layout.rows
        for cell in row
        if isinstance(cell, list)
        for place in cell
    ]
    assert sorted(places) == sorted(key for key in judge.printed if key[0] != "Text")
    assert all(judge.printed[key] == record.printed for key, record in judge.records.items())
