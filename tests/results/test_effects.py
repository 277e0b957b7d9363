"""The reverse test, the effects and the placebos."""

import json
import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from examples import ALL, SUBSETS, groups, rd, survey, two
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri

import csd
from csd._cli import main
from csd._method.neighbours import DOUBLE
from csd._method.sample import Sample
from csd._method.shift_band import monotone
from csd._results.effects import effects

GRID = np.arange(1, 40) / 40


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


def test_the_band_equals_its_formula(rng):
    y, x = np.sort(rng.normal(size=52)), np.sort(rng.normal(0.5, 2, 57))
    c, f_x = csd.critical_value(52, 57, 0.025), np.arange(1, 58) / 57
    for row in two(y, x).effects(GRID).to_frame().itertuples():
        t = np.quantile(y, row.quantile, method="inverted_cdf")
        rank = np.mean(y <= t)
        lower = x[f_x >= rank - c - 1e-12].min() if rank - c > 1e-12 else -math.inf
        upper = x[f_x > rank - 1 / 52 + c + 1e-12].min(initial=math.inf)
        assert (row.outcome, row.effect) == (t, x[f_x >= rank - 1e-12].min() - t)
        assert (row.lower, row.upper) == (lower - t, upper - t)


@pytest.mark.parametrize("tied", [1, 2])
def test_the_band_leaves_zero_exactly_when_a_test_rejects(tied):
    pooled, readings = np.arange(11) // tied, []
    for chosen in combinations(range(11), 6):
        found = two(pooled[list(chosen)], np.delete(pooled, chosen), alpha=0.2).effects(np.arange(1, 7) / 6)
        frame = found.to_frame()
        assert (frame["upper"] < 0).any() == (found.reading in ("lower", "cross"))
        assert (frame["lower"] > 0).any() == (found.reading in ("higher", "cross"))
        readings.append(found.reading)
    assert readings.count("lower") == 41 if tied == 1 else "lower" in readings


def latent_coverage(law_of_y, rng, **options):
    """The share of samples in which the band holds X's quantile at the uniform behind each Y. X is normal."""
    covered = 0
    for _ in range(300):
        u = np.sort(rng.random(20))
        y = law_of_y(u)
        frame = two(y, rng.normal(size=21), alpha=0.3, **options).effects(np.arange(1, 21) / 20).to_frame()
        covered += ((frame["lower"] <= ndtri(u) - y) & (ndtri(u) - y <= frame["upper"])).all()
    return covered / 300


@pytest.mark.parametrize("options", [{}, {"method": "permutation"}, {"method": "refined-interior"}], ids=str)
def test_with_atoms_the_band_holds_the_shift_at_each_latent_rank_and_is_no_wider(options, rng):
    assert 0.63 < latent_coverage(lambda u: 1.0 * (u > 0.6), rng, **options) < 0.8


def test_rows_in_one_atom_may_have_disjoint_bands_and_the_result_says_why():
    found = two([0] * 150 + list(range(1, 51)), range(200)).effects([0.2, 0.7])
    low, high = found.to_frame().itertuples()
    assert low.outcome == high.outcome == 0 and low.upper < high.lower
    assert "its own rank within the tie" in found.summary()
    assert "tie" not in two(range(200), range(200)).effects().summary()


def test_an_atom_that_both_share_shows_no_effect_inside_it():
    frame = two([0] * 120 + [1] * 80, [0] * 60 + [1] * 140).effects([0.1, 0.45, 0.9]).to_frame()
    assert frame[["effect", "lower", "upper"]].to_numpy()[:2].tolist() == [[0, -math.inf, 0], [1, 1, 1]]
    frame = two([0] * 60 + [1] * 140, [0] * 120 + [1] * 80).effects([0.45]).to_frame()
    assert frame[["effect", "lower", "upper"]].to_numpy().tolist() == [[-1, -1, -1]]


NOISE = {  # a draw from uniforms, and the true effect at an outcome t
    "shift": (lambda e: e, lambda t: 0.7 + 0 * t),
    "scale": (lambda e: e, lambda t: t),
    "count": (lambda e: np.floor(np.exp(0.5 * e + 1)), lambda t: 2 + 0 * t),
}


def coverage(kind, options, reps, rng):
    """The share of samples in which the band holds the true effect at all of 39 quantiles."""
    template, (noise, effect) = rd(survey(0), draws=199, **options)._problem, NOISE[kind]
    covered = 0
    for _ in range(reps):
        samples = []
        for side, n in enumerate((400, 440)):
            z, c = np.sort(rng.uniform(side - 1, side, n)), rng.integers(25, size=n) + 25 * side
            e = rng.normal(size=n)
            e = 0.8**0.5 * e + 0.2**0.5 * rng.normal(size=50)[c] if "cluster" in options else e
            v = np.exp(0.3 * e) if "weights" in options else None  # undoes the tilt of the next line
            w = noise(e - 0.3 * (v is not None) + z * ("trend" in options))
            samples.append(Sample(w + side * effect(w), z, DOUBLE, None, v, c if "cluster" in options else None))
        _, _, t, _, lower, upper = np.array(effects(replace(template, y=samples[0], x=samples[1]), GRID)._rows).T
        covered += ((lower <= effect(t) + 1e-9) & (effect(t) <= upper + 1e-9)).all()
    return covered / reps


@pytest.mark.parametrize("kind", NOISE)
@pytest.mark.parametrize("options", [{}, {"cluster": "c"}, {"weights": "v"}, {"trend": "linear"}, ALL], ids=str)
@pytest.mark.slow
def test_coverage(kind, options, rng):
    assert coverage(kind, options, 400, rng) >= (0.92 if options else 0.95 - 2 * (0.95 * 0.05 / 400) ** 0.5)


@given(
    st.integers(0, 10**6),
    st.sampled_from([{}, {}, {"method": "refined"}, *SUBSETS]),
    st.sampled_from([(0, 1), (1, 1), (-1, 1), (0, 5)]),
    st.sampled_from([0, [-0.5, 0.5]]),
)
def test_the_reading_is_the_two_tests_at_half_the_level_and_the_band_agrees(seed, options, change, at):
    data = survey(seed, n=1500)
    data["w"] = np.where(data["g"] == 1, change[0] + change[1] * data["w"], data["w"])
    if "method" in options:
        data["w"] = data["w"] > 0
    elif seed % 2:
        data["w"] = data["w"].round().clip(-2, 2)
    found = groups(data, at=at, alpha=0.2, draws=499, **options).effects(np.linspace(0, 1, 101))
    half = groups(data, at=at, alpha=0.1, draws=499, **options)
    higher, lower = half.reject, half.reverse().reject
    assert found.reading == [["inconclusive", "lower"], ["higher", "cross"]][higher][lower]
    frame = found.to_frame()
    assert (higher or (frame["lower"] <= 0).all()) and (lower or (frame["upper"] >= 0).all())
    assert (frame["lower"] <= frame["effect"]).all() and (frame["effect"] <= frame["upper"]).all()


@given(st.lists(st.tuples(st.floats(-1, 2), st.floats(-1, 2)), min_size=1))
def test_making_cdfs_monotone_widens_no_gap(pairs):
    f, g = np.array(pairs).T
    assert (np.diff(monotone(f)) >= 0).all() and (monotone(f) - monotone(g)).max() <= max((f - g).max(), 0) + 1e-12


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (np.arange(100) + 50, "is higher in x than in y at values in ["),
        (np.arange(100) - 50, "is lower in x than in y at values in ["),
        (np.arange(100) * 9 - 400, "the curves cross"),
        (np.arange(100), "the data cannot tell"),
    ],
)
def test_summary(x, words):
    summary = two(np.arange(100), x).effects().summary()
    assert words in summary and "not for population quantiles" in summary and len(summary.splitlines()) == 13


def test_categories_dates_and_infinite_outcomes():
    labels = pd.CategoricalDtype(["low", "=mid", "high"], ordered=True)
    y, x = (pd.Series(np.repeat(labels.categories, n), dtype=labels) for n in ([70, 20, 10], [10, 20, 70]))
    found = two(y, x).effects([0.05, 0.5])
    assert found.to_frame().iloc[:, 2:].to_numpy().tolist() == [
        ["low"] * 3 + ["'=mid"],
        ["low", "high", "high", "high"],
    ]
    days = pd.date_range("2020-01-01", periods=100)
    dated = two(days, days + pd.Timedelta(days=30)).effects([0.05, 0.5])
    assert (
        dated.to_frame()["effect"].tolist() == [pd.Timedelta(days=30)] * 2 and dated.to_frame()["lower"][0] == -np.inf
    )
    endless = two([1, np.inf] * 50, [2, np.inf] * 50).effects([0.25, 0.9])
    assert endless.to_frame()["effect"].tolist() == [1, 0]
    for each in (found, dated, endless):
        json.dumps(each.to_dict(), allow_nan=False)
        each.plot().canvas.draw()


def test_exports_and_plot(rng):
    y, x = (pd.Series(rng.normal(mean, 1, 80), name=name) for mean, name in ((0, "<b>$a_"), (1, r"$\b")))
    found = two(y, x).effects([0.01, 0.5])
    frame, exported = found.to_frame(), found.to_dict()
    assert list(frame) == ["at", "quantile", "outcome", "effect", "lower", "upper"]
    assert exported["quantiles"][0]["lower"] == "-inf" and exported["quantiles"][1] == frame.iloc[1].to_dict()
    assert r"$-\infty$" in found.to_latex() and r"\textless{}b\textgreater{}\$a\_" in found.to_latex()
    assert "<table" in found._repr_html_() and "<b>" not in found._repr_html_()
    ax = found.plot().axes[0]
    ax.figure.canvas.draw()
    assert np.interp(0.495, *ax.lines[-1].get_data()) == pytest.approx(frame["effect"][1])
    with pytest.raises(csd.InputError, match="from 0 to 1"):
        two(y, x).effects([50])


def test_a_reading_that_a_slope_explains_is_doubted_in_either_direction(rng):
    z = np.repeat(np.arange(-10, 10) + 0.5, 1000)
    result = rd({"z": z, "w": rng.normal(-0.3 * z)})
    with pytest.warns(csd.CSDWarning, match="could account for this reading"):
        assert result.effects().reading == "lower" and not any("slope" in note for note in result.notes)


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("options", [{}, {"q": (20, 30), "at_cutoff": "below"}, ALL], ids=str)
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
    flat, jump, slope = (rd({"z": z, "w": noise + extra}).placebo() for extra in (0, 9 * (z > 0), 0.2 * z))
    assert flat.to_frame().equals(jump.to_frame()) and "no sign of trouble" in flat.summary()
    count = int(slope.to_frame()["reject"].sum())
    assert slope.chance == pytest.approx(sum(math.comb(20, k) * 0.05**k * 0.95 ** (20 - k) for k in range(count, 21)))
    assert "too many" in slope.summary() and 'trend="linear"' in slope.summary() and "midrule" in slope.to_latex()


def test_placebos_speak_of_a_slope_against_the_null(rng):
    z = np.repeat(np.arange(-20, 20) + 0.5, 500)
    data = {"z": z, "w": rng.normal(-0.2 * z)}
    count = rd(data).reverse().placebo().to_frame()["reject"].sum()
    with pytest.warns(csd.CSDWarning, match=f"{count} of the false cutoffs reject the opposite null"):
        placebo = rd(data).placebo()
    assert placebo.share == 0 and placebo.notes[0] in placebo.summary() and placebo.to_dict()["notes"]
    assert f"{count} reject the opposite" in placebo.plot().axes[0].get_title()


def test_a_placebo_that_cannot_reject_is_no_clean_one(rng):
    z = np.repeat(np.arange(-20, 20) + 0.5, 200)
    data = {"z": z, "w": rng.normal(z), "c": np.where(z < 0, z, np.arange(z.size))}
    for options in ({"cluster": "z"}, {"q": 1, "ties": "first"}, {"cluster": "c", "draws": 9}):
        with pytest.raises(csd.InputError, match="to reject whatever the outcomes"):
            rd(data, **options).placebo()
    placebo = rd(data, cluster="c").placebo()
    assert set(placebo.to_frame()["side"]) == {"above"} and placebo.share > 0.9 and "left out" in placebo.notes[0]


def test_only_an_open_end_is_marked_as_unbounded():
    ax = two([-np.inf] * 60 + [1] * 140, [-np.inf] * 140 + [1] * 60).effects().plot().axes[0]
    (up,) = (line for line in ax.lines if line.get_marker() == "^")
    assert not ((up.get_xdata() > 0.32) & (up.get_xdata() < 0.5)).any()  # there the whole band is at minus infinity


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
    command = f"rd {tmp_path / 't.csv'} --outcome w --running z --cutoff 0 --dominant below --effects --placebo".split()
    result = rd(data)
    assert main([*command, "--json", "--plot", str(tmp_path / "p.svg")]) == 0
    exported = json.loads(capsys.readouterr().out)
    assert exported["effects"]["quantiles"] == result.effects().to_dict()["quantiles"]
    assert exported["placebo"] == result.placebo().to_dict()
    assert (tmp_path / "p.svg").read_text(encoding="utf-8").count('id="axes_') == 4
    assert main([*command, "--q", "400"]) == 2  # no room for placebos, but the test and the effects still stand
    printed = capsys.readouterr()
    assert "Shift function: w above" in printed.out and "No false cutoff" in printed.err
