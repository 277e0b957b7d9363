"""Tables, figures and printed results that need no editing."""

import pickle
import re
import shutil
import subprocess

import numpy as np
import pytest
from conftest import ROOT, python
from examples import ALL, rd, survey

import csd
from csd._cli import main
from csd._errors import Shown
from csd._results.latex import escape

NAME = 'age ≥ 65 & <Δ_µ> 50% "ą" [年齢] #$~^\\{'


def typeset(body, folder):
    head = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (folder / "paper.tex").write_text("\n".join([head, *body, r"\end{document}"]), encoding="utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=folder, capture_output=True, input=b"")
    assert run.returncode == 0, run.stdout[-1500:]
    return run.stdout


@pytest.fixture(scope="module")
def parts():
    data = survey(1, n=2000).assign(d=lambda frame: (frame["z"] > 0) ^ (frame.index % 7 == 0))
    data[NAME] = data["w"] + data["d"]
    result = csd.rd_test(NAME, "z", cutoff=0, dominant="below", treatment="d", donut=0.001, data=data, **ALL)
    names = ("quantile_effects", "compliers", "breakdown", "mean_effect", "density", "placebo", "sensitivity")
    few = rd(data.assign(w=data["w"].round().clip(-1, 1)))
    table = csd.table({NAME: result, "[b]": few, "*c": lambda: rd(data[:3])})
    return [result, *(getattr(result, name)() for name in names), few.quantile_effects(), table]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_and_every_character_compiles(parts, tmp_path):
    body = [part.to_latex(2, NAME, f"tab:a_{k}") + part.to_latex() + r"\clearpage" for k, part in enumerate(parts)]
    body += [escape(chr(code)) + "\n" for code in (*range(0x500), *range(0x2000, 0x2300), 0x1F600)]
    assert b"Output written" in typeset(body, tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_of_a_study_fit_the_narrowest_page(tmp_path):
    command = "--outcome cn food --running elig_year --cutoff 0 --dominant above"
    flags = "--treatment retired --balance family_size --quantile-effects --compliers --breakdown --density --placebo"
    assert (
        main(
            [
                "rd",
                str(ROOT / "data" / "shiw.csv"),
                *command.split(),
                *flags.split(),
                "--latex",
                str(tmp_path / "t.tex"),
            ]
        )
        == 0
    )
    assert b"Overfull" not in typeset([(tmp_path / "t.tex").read_text(encoding="utf-8")], tmp_path)


def test_a_lines_own_table_has_what_a_paper_reports_and_keeps_the_rest_as_comments(rng):
    z = rng.uniform(-1, 1, 3_000)
    result = csd.rd_test(rng.normal(z - (z >= 0)), z, cutoff=0, dominant="above", donut=0.01)
    (h, _), effect = result.points[0].h, result.mean_effect().to_frame()["effect"][0]
    typeset = "".join(line for line in result.to_latex(digits=2).splitlines() if not line.startswith("%"))
    rows = np.sum((z >= 0.01) & (z < h))
    for cell in (f"Mean effect & ${effect:.2f}$", f"Bandwidth & {h:.3g}", f"Rows, above & {rows}", "Donut & 0.01"):
        assert cell in typeset
    assert "seed" not in typeset and "seed 0" in result.to_latex()


def test_digits_caption_and_label(parts):
    for part in parts:
        assert part.to_latex().startswith(r"\begin{tabular}") and "ours" not in part.to_latex().split()
        floating = part.to_latex(caption="Up 5%", label="tab:x")
        assert floating.startswith(r"\begin{table}") and "\\caption{Up 5\\%}\n\\label{tab:x}" in floating
    effects = parts[1]
    cells = [f"{value:.4f}" for value in effects.to_frame().iloc[4, 2:]]
    assert " & ".join(cells) in effects.to_latex(digits=4).replace("$", "")
    decimals = {len(each) for line in effects.summary().splitlines()[2:11] for each in re.findall(r"\.(\d+)", line)[1:]}
    assert len(decimals) == 1
    strong = rd(survey(1).assign(w=lambda frame: frame["w"] + 9 * (frame["z"] > 0))).to_latex()
    assert "$<0.001$" in strong and r"\times10^{-" in strong
    for arguments in ({"digits": -1}, {"digits": 99}, {"caption": 3}, {"label": "a}b"}):
        with pytest.raises(csd.InputError, match=next(iter(arguments))):
            effects.to_latex(**arguments)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_legends_stand_between_the_title_and_the_data(parts):
    for part in parts:
        figure = part.plot()
        (ax,) = figure.axes
        ax.set_title("A title of the user's own, which is long enough to reach across the legend")
        figure.canvas.draw()
        legend = ax.get_legend().get_window_extent()
        assert ax.bbox.y1 <= legend.y0 and legend.y1 <= ax.title.get_window_extent().y0 + 1
        assert legend.x0 >= 0 and legend.x1 <= figure.bbox.x1


@pytest.mark.parametrize("zeros", [0, 0.3])
def test_a_skewed_outcome_fills_its_axis(zeros, rng):
    z = rng.uniform(-1, 1, 4000)
    result = csd.rd_test(
        rng.lognormal(10, 1.3, 4000) * (rng.random(4000) >= zeros), z, cutoff=0, dominant="below", q=900
    )
    (ax,) = result.plot().axes
    ends = [(value, 0) for value in np.quantile(result.points[0].y, [0.05, 0.95])]
    assert np.ptp((ax.transData + ax.transAxes.inverted()).transform(ends)[:, 0]) > 0.4 and "log" in ax.get_xlabel()
    assert csd.rd_test(rng.normal(z), z, cutoff=0, dominant="below").plot().axes[0].get_xscale() == "linear"


def test_a_fitted_cdf_is_drawn_as_one_and_no_gap_prints_over_one():
    z = np.linspace(-1, 1, 200)  # below, each outcome's indicator is a step in z, which a fitted curve overshoots
    result = csd.rd_test(np.abs(z) + 3 * (z > 0), z, cutoff=0, dominant="below", trend="linear", q=60, method="paper")
    assert result.statistic > 1 and "T = 1.000" in result.summary() and "T & 1.000" in result.to_latex()
    (ax,) = result.plot().axes
    assert np.ptp(ax.lines[-1].get_ydata()) == pytest.approx(result.statistic)  # the bar spans the raw fits
    for patch in ax.patches[:4:2]:
        heights = patch.get_data().values
        assert (heights[0], heights[-1]) == (0, 1) and (np.diff(heights) >= 0).all()


def test_a_script_shows_each_note_once_and_loses_none():
    script = (
        "import csd, warnings\n"
        "test = lambda: csd.rd_test([None, *range(40)], range(41), cutoff=20.5, dominant='below', q=10)\n"
        "result = test(); print(result); assert result.notes[0] in result.summary()\n"
        "warnings.simplefilter('ignore'); print('quiet'); print(test())"
    )
    run = python("-c", script)
    warned, quiet = run.stdout.split("quiet")
    assert run.stderr.count("1 row was dropped") == 1 and "dropped" not in warned and "1 warning above" in warned
    assert "Note: 1 row was dropped" in quiet
    assert type(pickle.loads(pickle.dumps(Shown("a note")))) is str


def test_with_four_clusters_the_advice_to_take_more_is_conditional():
    notes = " ".join(rd(survey(1, clusters=4), cluster="c").notes)
    assert "only 4 clusters" in notes and "If the data hold more, widen" in notes


def test_a_file_name_in_place_of_axes_is_pointed_to_savefig():
    result = rd(survey(1))
    for draw in (result.plot, result.plot_data):
        with pytest.raises(csd.InputError, match="savefig"):
            draw("figure.png")
