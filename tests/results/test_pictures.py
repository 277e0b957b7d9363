"""What the picture of the data, and those of effects, really draw."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import csd


def lines(ax, **style):
    return [
        line
        for line in ax.lines
        if len(line.get_xdata()) and all(getattr(line, f"get_{k}")() == v for k, v in style.items())
    ]


def test_the_bins_are_the_years_and_the_fits_part_by_the_effects(rng):
    z = rng.integers(-12, 12, 6_000)
    w, treated = rng.normal(z / 10 + (z >= 0)), rng.random(z.size) < 0.2 + 0.5 * (z >= 0)
    sharp = csd.rd_test(w, z, cutoff=0, dominant="below")
    fuzzy = csd.rd_test(w, z, cutoff=0, dominant="below", treatment=treated)
    outcome, take_up = fuzzy.plot_data().axes
    for year, mean in np.vstack([line.get_xydata() for line in lines(outcome, marker="o")]):
        assert mean == pytest.approx(w[z == round(year)].mean())
    for line, u in zip(lines(outcome, marker="+"), [0.25, 0.5, 0.75] * 2, strict=True):
        for year, quartile in line.get_xydata():
            assert quartile == np.quantile(w[z == round(year)], u, method="inverted_cdf")

    def gap(ax, which=slice(None), **style):
        below, above = lines(ax, **style)[which]
        return above.get_ydata()[0] - below.get_ydata()[-1]

    assert gap(outcome, linewidth=2) == pytest.approx(sharp.mean_effect().to_frame()["effect"][0])
    assert [gap(outcome, slice(k, None, 3), linestyle="--") for k in range(3)] == pytest.approx(
        sharp.quantile_effects([0.25, 0.5, 0.75]).to_frame()["effect"].tolist()
    )
    assert gap(take_up, linewidth=2) == pytest.approx(fuzzy.first_stage.jump)
    assert not lines(take_up, linestyle="--")  # a binary column has no quartiles
    one, *pair = Figure().subplots(1, 3)
    fuzzy.plot_data(one), fuzzy.plot_data(pair)
    assert "first stage" in pair[1].get_title() and one.get_title() == pair[0].get_title()


def test_a_table_draws_its_effects_in_standard_deviations(table):
    tests = {
        name: csd.rd_test(unit * table["w"], table["z"], cutoff=0, dominant="below")
        for name, unit in (("a", 1), ("b", 1000))
    }
    (points,) = lines(csd.table(tests, two_sided=True).plot().axes[0], marker="o")
    sd = np.r_[tests["a"].points[0].y, tests["a"].points[0].x].std()
    assert points.get_xdata() == pytest.approx([tests["a"].mean_effect().to_frame()["effect"][0] / sd] * 2)


def test_one_long_interval_does_not_flatten_the_others(rng):
    y, x, z = rng.normal(size=100), rng.normal(size=100), np.zeros(100)
    x[:6] = 1e6
    effects = csd.dominance_test(y, z, x, z, at=0, q=100).quantile_effects()
    assert 1e5 < effects.to_frame()["upper"].max() < np.inf and effects.plot().axes[0].get_ylim()[1] < 10


@pytest.mark.parametrize("method", ["default", "paper"])
def test_values_near_the_largest_float_can_be_drawn(table, method):
    result = csd.rd_test(np.tanh(table["w"]) * 1.7e308, table["z"], cutoff=0, dominant="below", method=method)
    parts = [result, result.quantile_effects(), result.mean_effect(), csd.table({"w": result})]
    for figure in (result.plot_data(), *(part.plot() for part in parts)):
        figure.savefig(io.BytesIO(), format="png", dpi=30)
        assert np.isfinite(figure.axes[0].viewLim.get_points()).all()


def test_a_result_never_prints_an_impossible_gap_or_an_empty_range(rng):
    z, close = np.zeros(30), 0.3 + 1e-12 * np.arange(60)
    assert "[0.3, 0.3)" not in csd.dominance_test(close[:30], z, close[30:], z, at=0, q=30).summary()
    z = np.r_[-1 - rng.random(30), 1 + rng.random(30)]
    far = csd.rd_test(rng.normal(size=60), z, cutoff=0, dominant="below")
    assert far.critical_value > 1 and "<=" not in far.summary()


def test_if_all_neighbours_are_at_the_target_the_other_values_are_drawn_too(rng):
    z, group = rng.integers(0, 5, 2_000), rng.integers(0, 2, 2_000)
    (ax,) = csd.group_test(rng.normal(z), z, group, dominant=0, at=2).plot_data().axes
    assert [line.get_xdata().round().tolist() for line in lines(ax, marker="o")] == [[0, 1, 2, 3, 4]] * 2
