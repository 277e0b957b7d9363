"""The engine's short cuts, each against the plain computation that it replaces."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import csd
from csd.simulation import _variates, replications
from csd.simulation._choice import Ranking, choose
from csd.simulation._draws import Samples
from csd.simulation._targets import locate

seeds = st.integers(0, 10**6)
OUTCOMES = {
    "smooth": lambda w: w,
    "few values": np.rint,
    "an atom": lambda w: np.maximum(w, 0),
    "two tight clusters": lambda w: np.sign(w) + 1e-9 * w,
    "huge": lambda w: np.tanh(w) * 1.7e308,
    "tiny": lambda w: w * 1e-320,
    "heavy tails": lambda w: w**15,
    "constant": np.zeros_like,
}


def samples_of(rng, sizes, outcome="smooth", digits=9):
    z = np.concatenate([np.sort(rng.normal(size=size).round(digits)) for size in sizes])
    return Samples(OUTCOMES[outcome](rng.normal(rng.normal() * z)), z, np.cumsum([0, *sizes]))


@pytest.mark.parametrize("source", [np.random.SFC64, np.random.PCG64])
def test_variates_are_numpys_and_leave_its_stream_where_it_would(source):
    ours, numpys = (np.random.Generator(source(1)) for _ in range(2))
    for size in (200_000, 7, 10, 0):  # the first reaches both tails; an odd size leaves half a word unused
        assert np.array_equal(_variates.normals(ours, size), numpys.standard_normal(size))
        assert np.array_equal(_variates.words(ours, size), numpys.integers(2**32, size=size, dtype=np.uint32))
        assert np.array_equal(_variates.exponentials(ours, size), numpys.standard_exponential(size))


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("digits", [1, 9])
def test_coarse_ranks_bound_tau_and_give_the_rules_q(rng, outcome, digits):
    samples = samples_of(rng, [10, 33, 700, 5000], outcome, digits)
    ranking, each = Ranking(samples), [samples.of(row) for row in range(4)]
    least, most = ranking.pairs(np.ones(samples.z.size, bool)).tau_bounds()
    tau = np.abs(np.nan_to_num([stats.kendalltau(w, z).statistic for w, z in each]))
    assert (least <= tau + 1e-12).all() and (tau <= most + 1e-12).all()
    if outcome == "smooth":
        assert (most - least)[-1] < 0.002
    for rule in ("leave-out", "full"):
        expected = [csd.choose_q(w, z, at=0.2, rule=rule) for w, z in each]
        assert choose(ranking, np.full(4, 0.2), rule, samples, None).tolist() == expected
    assert ranking.distinct().tolist() == [np.unique(w).size for w, _ in each]


@given(seeds, st.floats(0.001, 0.999), st.sampled_from([0, 9]))
def test_pooled_quantiles_equal_numpys(seed, p, digits):
    rng = np.random.default_rng(seed)
    y, x = (samples_of(rng, rng.integers(1, 12, 5), digits=digits) for _ in "yx")
    expected = [np.quantile(np.r_[y.of(row)[1], x.of(row)[1]], p) for row in range(5)]
    assert locate((csd.Quantile(p),), y, x)[0] == pytest.approx(expected, abs=1e-12)


def test_estimated_points_that_coincide_are_refused():
    with pytest.raises(csd.InputError, match="more than once"):
        replications("1a", reps=2, seed=1, at=["median", csd.Quantile(0.5)])
