"""A bandwidth and a donut."""

import datetime

import numpy as np
import pandas as pd
import pytest
from examples import SUBSETS, answer, groups, rd, survey
from hypothesis import given, settings
from hypothesis import strategies as st

import csd

PLAIN = [{"method": "paper"}, {"method": "permutation"}, {"ties": "first"}, {"ties": "random", "seed": 1}]
OPTIONS = [*PLAIN, *({"method": "paper"} | each for each in SUBSETS)]


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from(OPTIONS), st.booleans(), st.floats(0.5, 0.9), st.floats(0.5, 0.9))
def test_a_bandwidth_is_a_q(seed, options, coarse, h_y, h_x):
    data, unit = survey(seed, coarse=coarse), 8 if coarse else 1
    z, options = data["z"], options | {"draws": 99}
    q = int(z.between(-unit * h_y, 0).sum()), int(z.between(0, unit * h_x).sum())
    bandwidth = unit * h_y, unit * h_x
    if "trend" in options:  # the kernel reaches zero at the first row beyond the q
        bandwidth = -z[z < -unit * h_y].max(), z[z > unit * h_x].min()
    result, by_q = rd(data, bandwidth=bandwidth, **options), rd(data, q=q, **options)
    assert answer(result) == answer(by_q) and result.rule is None
    assert answer(result.reverse()) == answer(by_q.reverse())


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([{}, *SUBSETS, *OPTIONS]), st.booleans())
def test_a_donut_is_dropping_rows(seed, options, coarse):
    data, donut = survey(seed, coarse=coarse), 1.6 if coarse else 0.2
    rest = data[data["z"].abs() >= donut]
    assert answer(rd(data, donut=donut, draws=99, **options)) == answer(rd(rest, draws=99, **options))


def test_refined_methods_and_several_targets():
    data = survey(1, coarse=True).assign(w=lambda frame: frame["w"] > 0)
    assert answer(rd(data, bandwidth=2, method="refined")) == answer(
        rd(data[data["z"].abs() <= 2], bandwidth=9, method="refined")
    )
    for point in groups(data, at=[-4, 3], bandwidth=1.5).points:
        assert [point.used_y, point.used_x] == data[(data["z"] - point.at).abs() <= 1.5].groupby("g").size().tolist()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_ends_count_whatever_the_rounding(dtype):
    z = (np.arange(600, 700) / 10).astype(dtype)
    options = {"cutoff": 65.3, "dominant": "below", "method": "paper"}
    for tenths in range(2, 20):
        result = csd.rd_test(np.arange(100), z, bandwidth=tenths / 10, donut=0.2, **options)
        assert (result.points[0].used_y, result.points[0].used_x) == (tenths - 1, tenths - 1)
    without_cutoff = csd.rd_test(np.arange(100), z, bandwidth=1, donut=1e-12, **options)
    assert without_cutoff.points[0].used_x == 10 and not any("exactly at" in note for note in without_cutoff.notes)


@pytest.mark.parametrize(
    "length", [10, "10 days", "240h", pd.Timedelta(days=10), datetime.timedelta(10), np.timedelta64(10, "D")]
)
def test_durations(length):
    days = pd.Series(pd.date_range("2020-01-01", periods=100))
    options = {"cutoff": "2020-02-15", "dominant": "below", "method": "paper"}
    result = csd.rd_test(np.arange(100), days, bandwidth=length, donut="2 days", **options)
    assert (result.points[0].used_y, result.points[0].used_x, result.bandwidth, result.donut) == (9, 9, 10, 2)
    assert "bandwidth 10 days, donut 2 days" in result.summary()


def test_every_export_states_them():
    result = rd(survey(2), bandwidth=(0.5, 0.75), donut=0.05)
    for text in (
        result.summary(),
        result.to_latex(),
        result.quantile_effects().summary(),
        result.plot().get_suptitle(),
    ):
        assert "bandwidth 0.5 below and 0.75 above, donut 0.05" in " ".join(text.split())  # a title wraps
    assert result.to_dict()["bandwidth"] == [0.5, 0.75] and result.to_frame()["donut"][0] == 0.05


def test_a_donut_removes_a_heap_with_its_note_and_goes_with_the_placebos(rng):
    z = np.r_[rng.uniform(-1, 1, 4000), np.zeros(200)]
    data = pd.DataFrame({"z": z, "w": rng.normal(2.0 * (z == 0))})
    assert rd(data).reject and any("donut=" in note for note in rd(data).notes)
    result = rd(data, donut=0.01, bandwidth=0.1)
    assert not result.reject and not result.notes and "donut" in result.density().summary()
    cutoff, _, pvalue, _ = result.placebo().to_frame().iloc[0]
    assert (
        pvalue
        == csd.rd_test(
            "w", "z", cutoff=cutoff, dominant="below", donut=0.01, bandwidth=0.1, data=data[z < -0.01]
        ).pvalue
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 2, "q": 20}, "Give only one"),
        ({"bandwidth": 0.1}, "holds no rows below the cutoff: the nearest is 0.5 away"),
        ({"bandwidth": 2, "trend": "linear"}, "3 distinct values.*finds 2 below the cutoff.*Widen bandwidth="),
        ({"bandwidth": 2, "donut": 3}, "must exceed donut="),
        ({"donut": 9}, "leaves no rows below"),
        ({"bandwidth": "3 days"}, "holds no dates"),
        ({"bandwidth": (1, 2, 3)}, "pair"),
        *(
            ({name: bad}, "finite distance")
            for name in ("bandwidth", "donut")
            for bad in (-1, np.nan, np.inf, True, "wide", "3")
        ),
    ],
)
def test_bad_windows(options, message):
    with pytest.raises(csd.InputError, match=message):
        rd(survey(3, coarse=True), **options)


@pytest.mark.parametrize(("method", "trend"), [("default", "linear"), ("paper", None)])
def test_placebos_at_chosen_cutoffs(method, trend):
    data = survey(4, n=2000)
    result = rd(data, bandwidth=0.3, method=method)
    # A placebo keeps the choices made at the true cutoff, where a default call would choose blocks afresh.
    chosen = {"dominant": "below", "bandwidth": 0.3, "method": "paper", "trend": trend}
    expected = [
        csd.rd_test("w", "z", cutoff=at, data=data[data["z"] * at > 0], **chosen).pvalue for at in (-0.5, 0.2, 0.6)
    ]
    assert (result.trend, result.n_clusters) == (trend, None)
    assert result.placebo([0.6, -0.5, 0.2]).to_frame()["pvalue"].tolist() == expected
    for cutoffs, message in (([], "one or more"), (0, "other than the true"), (5, "false cutoff 5 cannot")):
        with pytest.raises(csd.InputError, match=message):
            result.placebo(cutoffs)
