"""The reverse test and the placebos."""

import json
import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from examples import ALL, groups, rd, survey

import csd
from csd._cli import main


@pytest.mark.parametrize("options", [{}, {"q": (30, 50)}, {"method": "permutation", "ties": "first"}, ALL], ids=str)
def test_reverse_is_the_opposite_call(options):
    data = survey(1, coarse=True)
    data.loc[3, "w"] = np.nan
    swapped = options | ({"q": options["q"][::-1]} if "q" in options else {})
    result = rd(data, **options)
    assert result.reverse() == csd.rd_test("w", "z", cutoff=0, dominant="above", data=data, **swapped)
    assert result.reverse().reverse() == result
    opposite = csd.group_test("w", "z", "g", dominant=1, at=[-3, 3], data=data, **swapped)
    assert groups(data, at=[-3, 3], **options).reverse() == opposite


def test_reverse_keeps_randomly_chosen_rows():
    result = rd(survey(2, coarse=True), ties="random", q=10)
    assert np.array_equal(result.reverse().points[0].y, result.points[0].x)


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("options", [{}, {"method": "paper"}, {"q": (20, 30), "at_cutoff": "below"}, ALL], ids=str)
def test_each_placebo_is_the_test_on_one_side_alone(options, coarse):
    data = survey(3, n=1200, coarse=coarse)
    placebo = rd(data, draws=199, **options).placebo()
    frame = placebo.to_frame()
    assert list(frame) == ["cutoff", "side", "pvalue", "reject"] and set(frame["side"]) == {"below", "above"}
    for row in frame.itertuples():
        side = data[(data["z"] > 0) == (row.side == "above")]
        again = csd.rd_test("w", "z", cutoff=row.cutoff, dominant="below", data=side, draws=199, **options)
        assert (row.pvalue, row.reject) == (again.pvalue, again.reject)
    assert placebo.share == frame["reject"].mean() and len(placebo.to_dict()["cutoffs"]) == len(frame)


def test_placebos_ignore_the_true_jump_and_see_a_slope(rng):
    z = np.repeat(np.arange(-20, 20) + 0.5, 500)
    noise = rng.normal(size=z.size)
    flat, jump, slope = (
        rd({"z": z, "w": noise + extra}, method="paper").placebo() for extra in (0, 9 * (z > 0), 0.2 * z)
    )
    assert flat.to_frame().equals(jump.to_frame()) and "no sign of trouble" in flat.summary()
    count = int(slope.to_frame()["reject"].sum())
    assert slope.chance == pytest.approx(sum(math.comb(20, k) * 0.05**k * 0.95 ** (20 - k) for k in range(count, 21)))
    assert "too many" in slope.summary() and "midrule" in slope.to_latex()
    assert "no sign of trouble" in rd({"z": z, "w": noise + 0.2 * z}, draws=499).placebo().summary()


def test_a_placebo_that_cannot_reject_is_no_clean_one(rng):
    z = np.repeat(np.arange(-20, 20) + 0.5, 200)
    data = {"z": z, "w": rng.normal(z), "c": np.where(z < 0, z, np.arange(z.size))}
    for options in ({"cluster": "z"}, {"q": 1, "ties": "first"}, {"cluster": "c", "draws": 9}):
        with pytest.raises(csd.InputError, match="to reject whatever the outcomes"):
            rd(data, method="paper", **options).placebo()
    placebo = rd(data, method="paper", cluster="c").placebo()
    assert set(placebo.to_frame()["side"]) == {"above"} and placebo.share > 0.9 and "left out" in placebo.notes[0]


@pytest.mark.parametrize("start", [pd.Timedelta(0), pd.Timestamp("2020-01-01", tz="Europe/Rome")])
def test_the_ticks_of_times_do_not_overlap(start, rng):
    z, w = (start + pd.to_timedelta(rng.uniform(0, 4000, 2000), "min") for _ in range(2))
    result = csd.rd_test(w, z, cutoff=start + pd.Timedelta(minutes=2000), dominant="below")
    for figure in (result.plot(), result.placebo().plot()):
        figure.canvas.draw()
        boxes = [tick.get_window_extent() for tick in figure.axes[0].get_xticklabels() if tick.get_text()]
        assert len(boxes) > 2 and not any(a.overlaps(b) for a, b in pairwise(boxes))


def test_placebo_needs_a_cutoff_and_room():
    with pytest.raises(csd.InputError, match="needs a result of rd_test"):
        groups(survey(4)).placebo()
    with pytest.raises(csd.InputError, match="No false cutoff"):
        rd(survey(4, n=30), q=12).placebo()


def test_one_command_gives_everything(tmp_path, capsys):
    data = survey(5, n=1000)
    data.to_csv(tmp_path / "t.csv")
    command = f"rd {tmp_path / 't.csv'} --outcome w --running z --cutoff 0 --dominant below".split()
    command += ["--quantile-effects", "--placebo"]
    result = rd(data)
    assert main([*command, "--json", "--plot", str(tmp_path / "p.svg")]) == 0
    exported = json.loads(capsys.readouterr().out)
    assert exported["quantile_effects"] == result.quantile_effects().to_dict()
    assert exported["placebo"] == result.placebo().to_dict()
    assert (tmp_path / "p.svg").read_text(encoding="utf-8").count('id="axes_') == 4
    assert main([*command, "--q", "400"]) == 2  # no room for placebos, but the test and the effects still stand
    printed = capsys.readouterr()
    assert "Quantile effects on w" in printed.out and "No false cutoff" in printed.err
