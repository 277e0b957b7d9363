import math

import numpy as np
import pandas as pd
import pytest
import reference
from conftest import python
from scipy import stats

import csd
from csd.comparators import _goldman_kaplan as gk
from csd.comparators import ad_test, cct_bandwidth, cvm_test, goldman_kaplan_test, shen_zhang_test


def test_goldman_kaplan_reference_values():
    assert gk.size(5, 7, 0.3) == 94 / 792
    assert gk.least_level(2, 2, np.array([2, 1, 2, 1]), np.array([0, 0, 1, 1])) == pytest.approx([0.5, 1, 1, 1.5])
    for m, n, size in [(10, 10, 0.08391608), (21, 21, 0.09031335), (46, 46, 0.09876835), (46, 48, 0.09736369)]:
        assert gk.size(m, n, gk.calibrate(m, n, 0.1)[0]) == pytest.approx(size, abs=5e-9)
    y, x = ([56, 52, 46, 45, 41, 38, 37, 34, 32, 26], [75, 64, 63, 58, 54, 47, 42, 37, 25])  # Gneezy and List (2006)
    result = goldman_kaplan_test(y, x)
    assert (result.statistic, result.pvalue) == pytest.approx((0.19372560, 0.07007080), abs=5e-9)
    assert goldman_kaplan_test(x, y).pvalue == pytest.approx(0.81818182, abs=5e-9)


def test_goldman_kaplan_equals_its_bands_on_every_ordering():
    results = []
    for y, x in reference.relabellings(range(9), 4):
        i, j = (np.searchsorted(sample, range(9), side="right") for sample in (y, x))
        crosses = (stats.beta.ppf(0.15, i, 5 - i) > stats.beta.ppf(0.85, j + 1, 5 - j)).any()
        results.append(goldman_kaplan_test(y, x, alpha=0.2))
        assert (results[-1].statistic < 0.3) == crosses
        assert results[-1].reject == gk.rejects(np.array(y, float), np.array(x, float), 0.2)
        assert results[-1].reject == (results[-1].statistic < results[-1].critical_value)
    levels = np.array([result.statistic for result in results])
    assert [r.pvalue for r in results] == pytest.approx([np.mean(levels <= a * (1 + 1e-9)) for a in levels])


def test_goldman_kaplan_on_separated_samples():
    assert goldman_kaplan_test(range(40), range(50, 95)).pvalue == pytest.approx(1 / math.comb(85, 40), rel=1e-9, abs=0)


def integrated(y, x, weighted):
    pooled = np.array([*y, *x])
    f_y, f_x, f = (np.mean(np.array(sample)[:, None] <= pooled, axis=0) for sample in (y, x, pooled))
    terms = np.maximum(f_y - f_x, 0) ** 2
    return np.sum(terms[f < 1] / (f * (1 - f))[f < 1] if weighted else terms) / pooled.size


@pytest.mark.parametrize("test", [cvm_test, ad_test])
def test_integrated_statistics_equal_their_definition(test):
    null = np.array([integrated(y, x, test is ad_test) for y, x in reference.relabellings(range(9), 5)])
    for y, x in [([1, 2, 4, 5, 8], [3, 6, 7, 9]), ([0, 0, 1, 1, 2], [1, 2, 2, 2])]:
        result = test(y, x, alpha=0.1)
        assert result.statistic == pytest.approx(integrated(y, x, test is ad_test))
        assert result.pvalue == np.mean(null >= result.statistic - 1e-12)
        assert result.critical_value == pytest.approx(np.quantile(null, 0.9, method="inverted_cdf"))


def test_simulated_null_law_is_seeded_and_agrees_with_scipy(rng):
    y, x = rng.normal(size=15), rng.normal(0.5, size=17)
    result = cvm_test(y, x, draws=20_000, seed=3)
    assert result == cvm_test(y, x, draws=20_000, seed=3) != cvm_test(y, x, draws=20_000, seed=4)
    oracle = stats.permutation_test((y, x), lambda a, b: integrated(a, b, False), alternative="greater", rng=1)
    assert not result.details["exact"] and result.pvalue == pytest.approx(oracle.pvalue, abs=0.015)


def test_ties_are_warned_of():
    with pytest.warns(csd.CSDWarning, match="over-reject"):
        assert ad_test([0, 0], [1]).reject


def test_shen_zhang_reference_value():
    z = [-0.75, -0.5, -0.25, 0.25, 0.5, 0.75]
    result = shen_zhang_test([2, 6, 4, 1, 5, 3], z, cutoff=0, dominant="above", h=1)
    assert (result.details["gap"], result.statistic, result.pvalue) == pytest.approx((2, 1.118034, 0.082085), abs=1e-6)
    assert result.method == "Shen-Zhang (reconstructed)"


def plain_cct(w, z):
    """The formulas, with NumPy's least squares and a search for neighbours."""

    def fit(g, p, r):
        betas, variance = [], 0
        for side in (z >= 0, z < 0):
            u, y = z[side & (abs(z) < g)], w[side & (abs(z) < g)]
            root = np.sqrt(1 - abs(u) / g)
            ell = np.linalg.pinv(np.vander(u, p + 1, increasing=True) * root[:, None])[r] * root
            betas.append(ell @ y)
            for a in range(u.size):
                distance = abs(u - u[a]).round(10)
                near = np.isin(distance, np.unique(distance)[1:4])
                variance += ell[a] ** 2 * near.sum() / (near.sum() + 1) * (y[a] - y[near].mean()) ** 2
        return *betas, variance

    v = 2.58 * min(z.std(ddof=1), stats.iqr(z) / 1.349) * z.size ** (-1 / 5)
    plus, minus, _ = fit(np.inf, 4, 4)
    d = (7 * v**7 * fit(v, 3, 3)[2] / (2 * (16 / 9) ** 2 * (plus - minus) ** 2)) ** (1 / 9)
    plus, minus, variance = fit(d, 3, 3)
    b = (5 * v**5 * fit(v, 2, 2)[2] / (2 * (9 / 7) ** 2 * ((plus + minus) ** 2 + 3 * variance))) ** (1 / 7)
    plus, minus, variance = fit(b, 2, 2)
    return (v * fit(v, 1, 0)[2] / (4 / 100 * ((plus - minus) ** 2 + 3 * variance))) ** (1 / 5), b


@pytest.mark.parametrize("digits", [2, 6])
def test_bandwidth_equals_the_plain_formulas(table, digits):
    w, z = table["w"].to_numpy(), table["z"].round(digits).to_numpy()
    assert cct_bandwidth(w, z + 3, cutoff=3) == pytest.approx(plain_cct(w, z), rel=1e-8)


@pytest.mark.network
def test_published_bandwidths_for_the_senate_data(tmp_path):
    assert python("-m", "pip", "install", "--no-deps", "--target", tmp_path, "rdrobust==2.1.1").returncode == 0
    senate = pd.read_csv(tmp_path / "rdrobust" / "data" / "rdrobust_RDsenate.csv")
    assert cct_bandwidth("vote", "margin", cutoff=0, data=senate) == pytest.approx((16.79369, 27.43745), rel=1e-4)
    result = shen_zhang_test("vote", "margin", cutoff=0, dominant="below", h=10, data=senate)
    assert result.used_y + result.used_x == 451
    assert (result.details["gap"], result.statistic) == pytest.approx((0.437646, 2.156114), abs=1e-6)


def test_bad_input(table):
    options = {"cutoff": 0, "dominant": "below"}
    for call, message in [
        (lambda: shen_zhang_test("w", "z", data=table, h=1e-4, **options), "larger h"),
        (lambda: shen_zhang_test("w", "z", data=table, c=0, **options), "positive"),
        (lambda: shen_zhang_test([1] * 400, table["z"], **options), "cannot be computed"),
        (lambda: goldman_kaplan_test([], [1]), "from 1 to 5,000"),
        (lambda: cvm_test(range(20), range(20, 40), draws=5), "Raise draws"),
    ]:
        with pytest.raises(csd.InputError, match=message):
            call()
