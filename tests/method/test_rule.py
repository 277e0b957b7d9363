import numpy as np
import pytest
import reference
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import csd
from csd._method.jit import compiled
from csd._method.kendall import kendall_tau
from csd._method.ranks import coarse_ranks, exact_ranks

compiled_tau = compiled(kendall_tau)
seeds = st.integers(0, 10**6)


@example(0, 70_000, 10**9, 10**9)
@example(0, 70_000, 2, 7)
@given(seeds, st.sampled_from([3, 20, 64, 65, 256, 257, 4096, 4097]), *[st.sampled_from([2, 7, 10**9])] * 2)
def test_kendall_equals_scipy(seed, n, outcomes, covariates):
    rng = np.random.default_rng(seed)
    z = np.sort(rng.integers(covariates, size=n) / covariates)
    w = np.floor((z + rng.random(n)) * outcomes / 2)
    keep = (rng.random(n) < 0.8) | (np.arange(n) < 2)
    expected = np.nan_to_num(stats.kendalltau(w[keep], z[keep]).statistic)
    assert compiled_tau(*exact_ranks(w), z, keep)[0] == pytest.approx(expected, abs=1e-12)


OUTCOMES = {
    "smooth": lambda w: w,
    "few values": np.rint,
    "an atom": lambda w: np.maximum(w, 0),
    "two tight clusters": lambda w: np.sign(w) + 1e-9 * w,
    "huge": lambda w: np.tanh(w) * 1.7e308,
    "tiny": lambda w: w * 1e-320,
    "heavy tails": lambda w: w**15,
    "infinite": lambda w: np.where(np.abs(w) > 2, np.copysign(np.inf, w), w),
    "constant": np.zeros_like,
}


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("digits", [1, 9])
def test_coarse_ranks_bound_tau_and_change_no_q(rng, outcome, digits):
    for n in (33, 700, 5000):
        z = np.sort(rng.normal(size=n).round(digits))
        w = OUTCOMES[outcome](rng.normal(rng.normal() * z))
        ranks, top = coarse_ranks(w)
        assert ranks.max() < top and (np.diff(ranks[np.argsort(w)].astype(int)) >= 0).all()
        _, least, most = compiled_tau(ranks, top, z, np.ones(n, bool))
        assert least - 1e-12 <= abs(np.nan_to_num(stats.kendalltau(w, z).statistic)) <= most + 1e-12
        if outcome == "smooth" and n == 5000:
            assert most - least < 0.002
        for rule in ("leave-out", "full"):
            assert csd.choose_q(w, z, at=0.2, rule=rule) == reference.rule(w, z, 0.2, rule)


@given(
    seeds, st.sampled_from(["leave-out", "full", "rho0"]), st.sampled_from(["all", "first"]), st.sampled_from([1, 8])
)
def test_rule_equals_the_formula(seed, rule, ties, digits):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=rng.integers(60, 900)).round(digits)
    w, at = (rng.normal() * z + rng.normal(size=z.size)).round(digits), round(rng.normal(0, 0.5), 1)
    assert csd.choose_q(w, z, at=at, rule=rule, ties=ties) == reference.rule(w, z, at, rule, ties)


def test_groups_use_their_own_median_and_a_cutoff_the_pooled_one(table):
    w, z = table["w"].to_numpy(), table["z"].to_numpy()
    sides = [(w[rows], z[rows]) for rows in (z < 0, z >= 0)]
    split = csd.rd_test(w, z, cutoff=0, dominant="below", method="paper").points[0]
    apart = csd.dominance_test(*sides[0], *sides[1], at=0, method="paper").points[0]
    assert [split.q_y, split.q_x] == [reference.rule(*side, 0, pooled=z) for side in sides]
    assert [apart.q_y, apart.q_x] == [reference.rule(*side, 0) for side in sides]
    assert split.q_y > apart.q_y


def test_leave_out_ignores_the_neighbours_outcomes(rng):
    z = rng.normal(size=300)
    w = z + rng.normal(size=300)
    changed = w.copy()
    changed[reference.nearest(z, 0, 42)] = 99
    assert csd.choose_q(w, z, at=0) == csd.choose_q(changed, z, at=0)
    assert csd.choose_q(w, z, at=0, rule="full") != csd.choose_q(changed, z, at=0, rule="full")


def test_ten_rows_are_enough_and_nine_are_not():
    assert csd.choose_q(range(10), range(10), at=4) == 10
    with pytest.raises(csd.InputError, match="Too few rows"):
        csd.choose_q(range(9), range(9), at=4)
