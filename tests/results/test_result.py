import dataclasses
import json
import math

import numpy as np
import pandas as pd
import pytest
import reference
from matplotlib.figure import Figure

import csd
from csd._results import text

NASTY = r"=<b>50% $\frac & x_1$"


@pytest.fixture
def result(table):
    table["w"] = (table["w"] + (table["z"] > 0)).round(1)
    return csd.rd_test("w", "z", cutoff=0, dominant="below", data=table, method="paper")


def test_violations_are_where_the_gap_exceeds_the_critical_value(result):
    point = result.points[0]
    assert point.violations
    for t in np.arange(-4, 4, 0.05):
        gap = np.mean(point.y <= t) - np.mean(point.x <= t)
        assert any(start <= t < end for start, end in point.violations) == (gap > point.critical_value + 1e-12)


def test_distances(result, table):
    point = result.points[0]
    assert point.distance_y == np.sort(-table["z"][table["z"] < 0])[point.q_y - 1]
    assert point.distance_x == np.sort(table["z"][table["z"] > 0])[point.q_x - 1]


def test_summary(result, table):
    assert str(result).startswith("H0: at z = 0, w below the cutoff dominates w above it\nRejected at 5%: T = ")
    assert (
        len(csd.rd_test("w", "z", cutoff=0, dominant="above", data=table, method="paper").summary().splitlines()) == 3
    )


def test_result_is_frozen(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    with pytest.raises(ValueError, match="read-only"):
        result.points[0].y[0] = 0


def test_exports_agree(result):
    exported = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert exported == result.to_dict()
    assert exported["pvalue"] == result.to_frame()["pvalue"][0] == result.pvalue
    assert f"T & {result.statistic:.3f} \\\\\nCritical value & {result.critical_value:.3f}" in result.to_latex()


def test_plot_shows_both_cdfs_the_gap_and_the_violations(result):
    ax, point = result.plot().axes[0], result.points[0]
    (f_y, edges, _), (f_x, _, _), (shaded, _, _) = (patch.get_data() for patch in ax.patches)
    assert f_y == pytest.approx([np.mean(point.y <= t) for t in edges[:-1]])
    assert f_x == pytest.approx([np.mean(point.x <= t) for t in edges[:-1]])
    assert np.ptp(ax.lines[0].get_ydata()) == pytest.approx(result.statistic)
    assert edges[shaded.argmax()] == point.violations[0][0]


def test_users_text_stays_plain(table):
    table = table.rename(columns={"w": NASTY}).assign(g=np.where(table["g"] == "small", NASTY, "b"))
    result = csd.group_test(NASTY, "z", "g", dominant=NASTY, at=[-0.5, 0.5], data=table)
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()
    assert r"=\textless{}b\textgreater{}50\% \$\textbackslash{}frac \& x\_1\$" in result.to_latex()
    figure = result.plot()
    figure.canvas.draw()  # unescaped, the text is invalid mathematics, and this would raise
    assert len(figure.axes) == 2
    series = table[NASTY], table["z"], table["z"], table["z"]
    assert csd.dominance_test(*series, at=0).to_frame()["dominant"][0] == "'" + NASTY


def test_sensitivity_equals_separate_tests(table):
    table["w"] += 0.45 * (table["z"] > 0)
    result = csd.rd_test("w", "z", cutoff=0, dominant="below", data=table, method="paper")
    curve, point = result.sensitivity(), result.points[0]
    sides = [(table["w"][rows].to_numpy(), table["z"][rows].to_numpy()) for rows in (table["z"] < 0, table["z"] > 0)]
    expected = {}
    for twentieths in range(1, 1000):
        q = [-(-twentieths * size // 20) for size in (point.q_y, point.q_x)]
        if q[0] > sides[0][0].size or q[1] > sides[1][0].size:
            break
        y, x = (w[reference.nearest(z, 0, size)] for (w, z), size in zip(sides, q, strict=True))
        expected[twentieths / 20] = csd.null_pvalue(float(reference.statistic(y, x)), *q)
    assert dict(zip(curve.c, curve.pvalues, strict=True)) == expected
    changed = [c for c, p in expected.items() if (p <= 0.05) != result.reject]
    assert changed
    assert curve.c_lower == max((c for c in changed if c < 1), default=0)
    assert curve.c_upper == min((c for c in changed if c > 1), default=math.inf)
    assert curve.plot().axes[0].lines[0].get_xdata().tolist() == list(curve.c)
    assert result.sensitivity(step=0.5, c_max=2).c == (0.5, 1, 1.5, 2)


def test_ranges_are_short_unless_that_would_merge_their_ends():
    assert text.ranges([(36.73673102, 46.35400801), (1234567.0, 1234568.0)]) == "[36.7367, 46.354), [1234567, 1234568)"
    assert text.ranges([(1.00000001, 1.00000002)]) == "[1.00000001, 1.00000002)"


def test_latex_keeps_the_notes_as_comments(rng):
    z = rng.uniform(-1, 1, 2000)
    w = pd.Series(rng.choice([np.nan, 0, 1, np.inf], 2000), name="a\nb")
    result = csd.rd_test(w, z, cutoff=0, dominant="below")
    comments = [line for line in result.to_latex().splitlines() if line.startswith("% Note: ")]
    assert len(comments) == len(result.notes) == 2 and "dropped" in comments[0] and "infinite" in comments[1]
    assert comments[0].endswith("missing at random.") and comments[1].endswith("as NaN.")  # the name breaks no line


def test_sensitivity_speaks_of_multiples_in_words():
    result = csd.rd_test([0, 1] * 10 + [1, 2] * 10, range(-20, 20), cutoff=0, dominant="below", q=20, method="paper")
    curve, ax = result.sensitivity(step=0.25), Figure().subplots()
    curve.plot(ax)
    assert curve.summary().endswith("The decision changes at 0.5 times.")
    assert ax.get_xlabel().startswith("Multiple") and "decision changes at 0.5" in ax.get_legend_handles_labels()[1]


def test_the_sensitivity_grid_never_asks_for_more_rows_than_there_are(rng):
    y, z_y, x, z_x = rng.normal(size=(4, 500))
    curve = csd.dominance_test(y, z_y, x, z_x, at=0, q=300).sensitivity(step=1 / 3).to_frame()  # c = 1.6666666667
    assert curve["used_y"].iloc[-1] == 500
    assert curve["pvalue"].iloc[-1] == csd.dominance_test(y, z_y, x, z_x, at=0, q=500).pvalue


def test_a_negative_zero_is_printed_as_zero():
    result = csd.rd_test([-0.0] * 20 + [1.0] * 20, range(-20, 20), cutoff=0, dominant="below", q=20)
    assert "in [0, 1)" in result.summary()
