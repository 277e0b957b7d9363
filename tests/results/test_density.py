"""result.density(), as a user meets it."""

import json

import numpy as np
import pandas as pd
import pytest
import saving
from conftest import python
from examples import groups, survey
from hypothesis import given, settings
from hypothesis import strategies as st

import csd

rd = saving.rd
AGES = np.r_[np.arange(40, 90).repeat(100), [65] * 80]


def density(z, cutoff=0, **options):
    return csd.rd_test(np.zeros(len(z)), z, cutoff=cutoff, dominant="below", q=3, draws=19, **options).density()


def test_the_counts_and_the_heap():
    check = density(AGES, 65)
    assert (check.below, check.above, check.heap, check.reject) == (400, 480, 65, True)
    assert "180 rows lie at 65, against about 100" in check.summary()
    bars = check.to_frame()
    assert bars["count"].tolist() == [100] * 10 + [180] + [100] * 9 and bars["start"].iloc[10] == 64.5
    assert bars[bars["used"]].groupby("side")["count"].sum().to_dict() == {"below": 400, "above": 480}
    smooth = density(AGES[:-80], 65)
    assert (smooth.pvalue, smooth.ratio, smooth.heap) == (1, 1, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: (rng.uniform(-1, 1, 300), None),
        lambda rng: (rng.exponential(size=1000) - 0.5, None),
        lambda rng: (rng.normal(-1.5, 1, 3000).round(2), None),
        lambda rng: (np.floor(rng.gamma(4, 8, 8000)) - 20, None),
        lambda rng: (rng.normal(1, 1, 600)[unit := np.arange(600).repeat(rng.integers(1, 9, 600))], unit),
        lambda rng: (rng.normal(rng.normal(size=200).repeat(10), 0.02), np.arange(2000) // 10),
    ],
    ids=["uniform", "sloped", "rounded", "years", "units", "clumps"],
)
def test_the_size_on_smooth_densities(rng, draw):
    rejections = [density(z, cluster=cluster).reject for z, cluster in (draw(rng) for _ in range(1500))]
    assert 0.03 <= np.mean(rejections) <= 0.07


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([0, 1, 6]), st.sampled_from([1e-9, 1 / 12, 1e6]))
def test_units_a_mirror_and_repeated_rows_of_a_cluster_change_nothing(seed, digits, unit):
    rng = np.random.default_rng(seed)
    z = rng.normal(2, 9, 800).round(digits) + 0.5 * 10.0**-digits
    plain, rows = density(z), np.arange(800).repeat(rng.integers(1, 5, 800))
    for other in (density(unit * (z + 7), unit * 7), density(z[rows], cluster=rows), density(z, weights=z * 0 + unit)):
        assert (other.pvalue, other.below, other.above) == pytest.approx((plain.pvalue, plain.below, plain.above))
    assert (density(-z).pvalue, density(-z).ratio) == pytest.approx((plain.pvalue, 1 / plain.ratio))


def test_weights_undo_oversampling(rng):
    z = np.r_[rng.uniform(-1, 0, 2000), rng.uniform(0, 1, 6000)]
    weighted = density(z, weights=np.where(z < 0, 3, 1))
    assert density(z).pvalue < 1e-6 and weighted.pvalue > 0.05 and weighted.ratio == pytest.approx(1, abs=0.3)


def test_large_clusters_do_not_hide_a_jump_and_a_hole_is_one(rng):
    years = np.r_[rng.integers(-20, 0, 8000), rng.integers(0, 20, 12_000)]
    assert density(years, cluster=rng.integers(30, size=years.size)).pvalue < 0.001
    z = rng.uniform(-1, 1, 4000)
    assert density(z[(z > 0) | (z < -0.05)]).pvalue < 0.001 < density(z[np.abs(z) > 0.05]).pvalue


def test_rows_without_an_outcome_are_counted():
    w = np.where((AGES == 66) & (np.arange(AGES.size) % 2 == 0), np.nan, 1)
    check = csd.rd_test(w, AGES, cutoff=65, dominant="above").density()
    assert check.to_dict() == density(AGES, 65).to_dict()
    assert check.summary().splitlines()[3].split() == ["above", "65", "68", "480", "50"]


def test_exports_with_dates():
    days = pd.Series(pd.Timestamp("2020-01-01") + pd.to_timedelta(AGES, "D"), name="$day_1")
    check = density(days, "2020-03-06")
    assert json.loads(json.dumps(check.to_dict(), allow_nan=False))["heap"] == "2020-03-06T00:00:00"
    assert r"\$day\_1" in check.to_latex() and "<table" in check._repr_html_() and isinstance(check, csd.Density)
    (ax,) = check.plot().axes
    assert sorted(bar.get_height() for bar in ax.patches) == pytest.approx([100] * 19 + [180])


def test_refusals():
    with pytest.raises(csd.InputError, match="needs a result of rd_test"):
        groups(survey(0)).density()
    with pytest.raises(csd.InputError, match="too few values of 'running'"):
        density(np.repeat([-1, 0, 1], 50))
    z = np.linspace(-1, 1, 400)
    with pytest.raises(csd.InputError, match="near the cutoff"):
        density(z, weights=np.where(np.abs(z) < 0.5, np.nan, 1))


def test_the_flag(rd, tmp_path):
    result, err = rd(pd.DataFrame({"w": 1, "z": AGES - 65}), "--density", "--plot", str(tmp_path / "a.png"))
    assert result["density"]["pvalue"] == density(AGES, 65).pvalue and "See --density" in err
    assert (tmp_path / "a.png").stat().st_size > 10_000


@pytest.mark.network
def test_real_data_get_a_note_only_where_claims_were_timed(tmp_path):
    packages = ["rdrobust==2.1.1", "rdhonest==0.0.1"]
    assert python("-m", "pip", "install", "--no-deps", "--target", tmp_path, *packages).returncode == 0
    for name, outcome, running, cutoff in [
        ("rdrobust_RDsenate", "vote", "margin", 0),
        ("lee08", "voteshare", "margin", 0),
        ("headst", "mortHS", "povrate", 0),
        ("rcp", "cn", "elig_year", 0),
        ("cghs", "earnings", "yearat14", 1947),
        ("rebp", "duration", "age", 50),
    ]:
        data = pd.read_csv(next(tmp_path.glob(f"*/data/{name}.csv")))
        result = csd.rd_test(outcome, running, cutoff=cutoff, dominant="below", data=data)
        notes = " ".join(result.notes)
        assert ("density" in notes) == (name == "rebp") and "blocks" not in result.procedure
        assert not any(words in notes for words in ("cluster=", "More rows are missing", "rounding error"))
