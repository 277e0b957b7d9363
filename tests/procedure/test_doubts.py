import warnings

import numpy as np
import pytest

import csd


def doubts(table, cutoff=None, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if cutoff is None:
            result = csd.group_test("w", "z", "g", dominant="small", data=table, **{"at": 0} | options)
        else:
            result = csd.rd_test("w", "z", cutoff=cutoff, dominant="below", data=table, **options)
    assert all(each.category is csd.CSDWarning and each.filename == __file__ for each in caught)
    assert tuple(str(each.message) for each in caught) == result.notes
    assert all(note in result.summary() for note in result.notes)
    return result.notes


def test_clean_data_raise_no_doubt_and_print_nothing(table, capsys):
    assert (
        doubts(table) == doubts(table, 0) == doubts(table, at=[-0.5, 0.5]) == doubts(table, method="permutation") == ()
    )
    assert doubts(table, 0, method="paper") == ()
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (
            {"z": lambda t: t["z"].where(t.index > 1, 0.1)},
            {"cutoff": 0.1},
            "exactly at the cutoff 0.1, and went to the side above",
        ),
        (
            {"z": lambda t: t["z"].where(t.index > 1, 0.1)},
            {"cutoff": 0.1, "at_cutoff": "below"},
            'pass at_cutoff="above"',
        ),
        ({}, {"at": 3}, "outside the data"),
        ({"z": lambda t: t["z"] + 5 * np.sign(t["z"])}, {}, "far from any row"),
        ({"z": lambda t: t["z"] + 3 * (t["g"] == "small")}, {}, "nearest row in 'small'"),
        ({"z": lambda t: t["z"].round()}, {"q": 10, "at": 0.1}, "times as large as q"),
        ({"z": lambda t: t["z"] * (t.index % 5 < 2)}, {}, "(IQR) of 'z' is zero"),
        ({"w": 1.0}, {}, "constant near the target"),
        ({"w": lambda t: t["w"] * (t["g"] == "small")}, {}, "constant in 'large'"),
        ({}, {"q": 2}, "no rejection is possible"),
        ({}, {"q": 2, "at": [-0.5, 0.5]}, "no rejection is possible"),
        ({"w": lambda t: t["w"].clip(1.2)}, {"method": "refined"}, "occur only once"),
        ({"w": lambda t: t["w"].where(t["w"] > -1, -np.inf)}, {}, "infinite"),
        ({}, {"support": 3}, "support is ignored"),
        ({}, {"at": [0, 0.01, 0.02]}, "Bonferroni"),
    ],
)
def test_each_doubt_is_said_once(table, change, options, message):
    notes = doubts(table.assign(**change), **options)
    assert len(notes) == 1 and message in notes[0]


def test_ties_at_the_target_itself_are_not_doubted(table):
    assert doubts(table.assign(z=table["z"].round()), q=10) == ()


def test_the_smallest_samples_that_can_reject_are_not_doubted(table):
    assert doubts(table, q=3) == ()
