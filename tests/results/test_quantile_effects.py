"""Quantile effects, shares and compliers."""

import json

import numpy as np
import pandas as pd
import pytest
from examples import ALL, SUBSETS, groups, rd, survey
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import csd
from csd._method.weighted_cdf import monotone
from csd.replication.resources import dataset

DECILES = np.arange(1, 10) / 10
NUMBERS = ["effect", "lower", "upper"]


def two(y, x, **options):
    return csd.dominance_test(y, np.zeros(len(y)), x, np.zeros(len(x)), at=0, bandwidth=0, **options)


def numbers(result, *quantiles):
    return result.quantile_effects(*quantiles).to_frame()[NUMBERS].to_numpy()


def covers(result, truth):
    _, lower, upper = numbers(result).T
    return bool(((lower <= truth) & (truth <= upper)).all())


def fuzzy(seed, n=600, below=0.2, above=0.8):
    rng = np.random.default_rng(seed)
    z, kind = rng.uniform(-1, 1, n), rng.random(n)
    d = kind < np.where(z > 0, above, below)
    frame = pd.DataFrame({"w": rng.normal(d + 1.0 * (kind < min(below, above))), "z": z, "d": d})
    return frame.assign(c=rng.integers(80, size=n), v=rng.uniform(1, 3, n))


def test_the_worked_example():
    k = np.arange(1, 46.0)
    effects = two(k[:40] ** 1.5, 20 + 3 * k).quantile_effects(0.5)
    assert list(effects.to_frame()) == ["at", "quantile", *NUMBERS]
    assert effects.to_frame()[NUMBERS].iloc[0].tolist() == pytest.approx([89 - 20**1.5, -65.16, 48.91], abs=0.005)
    assert effects.exact is True and effects.shares is None


def test_coverage_is_at_its_promise_where_atoms_lie_in_the_worst_places():
    """Y has an atom just above its median and X one just below, so only the counts i and j decide the lower end."""
    m, missed = 20, 0.0
    for i in range(m + 1):
        for j in range(m + 1):
            y, x = np.r_[-100.0 - np.arange(i), np.zeros(m - i)], np.r_[np.zeros(j), 100.0 + np.arange(m - j)]
            missed += (numbers(two(y, x, alpha=0.2), 0.5)[0, 1] > 0) * stats.binom.pmf([i, j], m, 0.5).prod()
    assert 0.05 < missed <= 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("q_y", "q_x"),
    [
        (stats.norm(0).ppf, stats.norm(0.5).ppf),
        (stats.norm(0, 1).ppf, stats.norm(0, 0.25).ppf),
        (stats.poisson(2).ppf, stats.poisson(3).ppf),
        (lambda u: (u > 0.6) * stats.expon.ppf(u), lambda u: (u > 0.4) * stats.expon.ppf(u)),
    ],
    ids=["shift", "spread", "counts", "zeros"],
)
@pytest.mark.parametrize("kind", ["independent", "opposed clusters", "weights"])
def test_coverage(q_y, q_x, kind, rng):
    covered = []
    for _ in range(150):
        e, options = rng.normal(size=(2, 300)), {}
        if kind == "opposed clusters":
            cluster = np.arange(300) // 10
            e = 0.8 * e + 0.6 * np.outer([1, -1], rng.normal(size=30)[cluster])
            options = {"cluster": (cluster, cluster), "draws": 19}
        elif kind == "weights":  # drawn from a shifted law, and weighted back
            e += 0.6
            options = {"weights": tuple(np.exp(-0.6 * e)), "draws": 19}
        u, v = stats.norm.cdf(e)
        covered.append(covers(two(q_y(u), q_x(v), **options), q_x(DECILES) - q_y(DECILES)))
    assert np.mean(covered) >= 0.93


@pytest.mark.slow
@pytest.mark.parametrize(("below", "above"), [(0.3, 0.35), (0.2, 0.5), (0.9, 0.2)])
def test_coverage_for_compliers_however_weak_the_first_stage(below, above):
    results = [rd(fuzzy(seed, 1500, below, above), treatment="d", bandwidth=1, method="paper") for seed in range(150)]
    assert np.mean([covers(result, 1) for result in results]) >= 0.93
    at_zero = [result.compliers().to_frame().query("outcome <= 0").iloc[-1] for result in results]
    assert np.mean([row["untreated_lower"] <= 0.5 <= row["untreated_upper"] for row in at_zero]) >= 0.9


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.sampled_from([{}, {"method": "paper"}, *({"method": "paper"} | each for each in SUBSETS)]),
    st.booleans(),
    st.booleans(),
)
def test_invariances(seed, options, coarse, with_treatment):
    data = survey(seed, coarse=coarse)
    options = options | {"draws": 19} | ({"treatment": "d"} if with_treatment else {})
    data["d"] = (data["z"] > 0) ^ (np.arange(len(data)) % 9 == 0)
    result = rd(data, **options)
    found = numbers(result)
    effect, lower, upper = found.T
    assert (lower <= effect).all() and (effect <= upper).all()
    changed = data.sample(frac=1, random_state=1).assign(
        w=3 * data["w"] + 7, z=data["z"] * 8, c=-data["c"], v=data["v"] * 5
    )
    assert numbers(rd(changed, **options)) == pytest.approx(3 * found)
    assert numbers(result.reverse()) == pytest.approx(found)


def test_the_effects_of_two_groups_change_sign_with_the_null():
    result = groups(survey(1))
    assert numbers(result.reverse()) == pytest.approx(-numbers(result)[:, [0, 2, 1]])


@pytest.mark.parametrize(
    ("x", "reading", "words"),
    [
        (np.arange(100) + 50, "higher", "is higher at the quantiles 0.1, 0.2"),
        (np.arange(100) - 50, "lower", "is lower at the quantiles 0.1, 0.2"),
        (np.arange(100) * 9 - 400, "cross", "0.9, and lower at the quantiles 0.1"),
        (np.arange(100), "inconclusive", "is not shown to be higher or lower"),
    ],
)
def test_the_reading(x, reading, words):
    effects = two(np.arange(100), x).quantile_effects()
    assert effects.reading == effects.to_dict()["reading"] == reading and words in effects.summary()


@given(st.lists(st.tuples(st.floats(-1, 2), st.floats(-1, 2)), min_size=1))
def test_making_cdfs_monotone_widens_no_gap(pairs):
    f, g = np.array(pairs).T
    assert (np.diff(monotone(f)) >= 0).all() and (monotone(f) - monotone(g)).max() <= max((f - g).max(), 0) + 1e-12


def test_fewer_quantiles_a_higher_level_and_fewer_targets_narrow_the_intervals():
    data = survey(1, n=4000)

    def width(result, *quantiles):
        frame = result.quantile_effects(*quantiles).to_frame().query("at == 0 and quantile == 0.5")
        return float((frame["upper"] - frame["lower"]).iloc[0])

    usual = width(groups(data, q=200))
    assert width(groups(data, q=200), 0.5) < usual > width(groups(data, q=200, alpha=0.3))
    assert width(groups(data, q=200, at=[-0.8, -0.4, 0, 0.4, 0.8])) > usual
    assert groups(data).quantile_effects([0.7, 0.2, 0.7]).to_frame()["quantile"].tolist() == [0.7, 0.2, 0.7]


def test_copies_in_clusters_add_nothing():
    data = survey(2, n=600).assign(c=np.arange(600))
    once = numbers(rd(data, bandwidth=1, cluster="c"), [0.3, 0.5])
    assert numbers(rd(pd.concat([data] * 5), bandwidth=1, cluster="c"), [0.3, 0.5]) == pytest.approx(once, abs=0.03)


def test_shares_of_ordered_and_binary_outcomes():
    grades = pd.CategoricalDtype(["low", "=mid", "high"], ordered=True)
    y, x = (pd.Series(np.repeat(grades.categories, n), dtype=grades) for n in ([70, 20, 10], [10, 20, 70]))
    effects = two(y, x).quantile_effects([0.01, 0.5])
    assert effects.to_frame()[NUMBERS].to_numpy().tolist() == [[0, -2, 2], [2, 2, 2]]
    assert effects.shares["value"].tolist() == ["low", "'=mid"] and "outcome > low" in effects.summary()
    assert effects.shares["effect"].tolist() == pytest.approx([0.6, 0.6]) and (effects.shares["lower"] > 0.35).all()
    y, x, weights = np.arange(400) < 100, np.arange(400) < 200, (np.ones(400), None)
    (exact,), (approximate,) = (
        two(y, x, **o).quantile_effects().shares[NUMBERS].to_numpy() for o in ({}, {"weights": weights})
    )
    margin = 1.96 * np.sqrt((0.25 * 0.75 + 0.25) / 400)
    assert approximate == pytest.approx([0.25, 0.25 - margin, 0.25 + margin], abs=0.003)
    assert exact[1] < approximate[1] and 0 < exact[2] - approximate[2] < 0.02


def test_dates_long_integers_and_infinite_outcomes(rng):
    y, x = rng.integers(1000, size=(2, 80))
    plain = numbers(two(y, x))
    start = pd.Timestamp("2020-01-01")
    dated = two(*(pd.Series(start + pd.to_timedelta(days, "D")) for days in (y, x)))
    assert np.array_equal(numbers(dated), plain) and "in days" in dated.quantile_effects().summary()
    assert np.array_equal(numbers(two(y + 2**62, x + 2**62)), plain)
    logs = two(np.r_[[-np.inf] * 60, y], np.r_[[-np.inf] * 60, x]).quantile_effects([0.1, 0.4, 0.8])
    assert not logs.to_frame().isna().any(axis=None)
    for each in (logs, dated.quantile_effects()):
        json.dumps(each.to_dict(), allow_nan=False)
        each.plot().canvas.draw()


@pytest.mark.parametrize(
    ("quantiles", "message"),
    [
        ([0, 0.5], "strictly between"),
        ([50], "strictly between"),
        ([], "strictly between"),
        (np.arange(1, 999) / 999, "limit"),
    ],
)
def test_bad_quantiles(quantiles, message):
    with pytest.raises(csd.InputError, match=message):
        rd(survey(1)).quantile_effects(quantiles)


@pytest.mark.parametrize("beta", [0.1, -0.1])
def test_a_slope_biases_the_effects_of_plain_neighbours_and_not_the_defaults(beta, rng):
    z = rng.integers(-10, 10, 20_000)
    data = {"w": rng.normal(beta * z + (z >= 0)), "z": z}
    assert covers(rd(data, draws=19), 1) and not covers(rd(data, bandwidth=4, method="paper"), 1)


@pytest.mark.parametrize("options", [{}, {"weights": "v", "cluster": "c"}, ALL])
def test_the_first_stage_and_the_cdfs_are_those_of_regressions(options):
    data = fuzzy(3)
    result = rd(data, treatment="d", bandwidth=0.7, method="paper", **options)
    assert result.pvalue == rd(data, bandwidth=0.7, method="paper", **options).pvalue
    degree = 2 * ("trend" in options)  # with b = h, the corrected line is the parabola

    def jump(values):
        levels = []
        for sign in (-1, 1):
            d = sign * data["z"]
            rows = (d > 0) & (d <= 0.7)
            weight = data["v"] ** ("weights" in options) * (1 - d / 0.7) ** ("trend" in options)
            levels.append(np.polyfit(d[rows], 1.0 * values[rows], degree, w=np.sqrt(weight[rows]))[-1])
        return levels[1] - levels[0]

    assert result.first_stage.jump == pytest.approx(jump(data["d"]))
    cdfs = result.compliers().to_frame()
    for state, d in (("treated", data["d"]), ("untreated", ~data["d"])):
        plain = jump(d.to_numpy()[:, None] & (data[["w"]].to_numpy() <= cdfs["outcome"].to_numpy())) / jump(d)
        rising = [(plain[: k + 1].max() + plain[k:].min()) / 2 for k in range(plain.size)]  # a ratio need not rise
        assert cdfs[state].tolist() == pytest.approx(np.clip(rising, 0, 1), abs=1e-9)
        assert cdfs[state].is_monotonic_increasing


def test_the_standard_error_of_a_first_stage_is_that_of_two_shares():
    stage = rd(fuzzy(4), treatment="d", q=200).first_stage
    assert stage.se == pytest.approx(np.sqrt(sum(p * (1 - p) / 200 for p in (stage.below, stage.above))))
    assert stage.upper - stage.jump == pytest.approx(1.977 * stage.se, rel=1e-3)


@pytest.mark.parametrize(("below", "above", "dominant", "claim"), [
    (0.1, 0.9, "below", "w when untreated dominates w when treated"),
    (0.1, 0.9, "above", "w when treated dominates w when untreated"),
    (0.9, 0.1, "below", "w when treated dominates w when untreated"),
    (0.9, 0.1, "above", "w when untreated dominates w when treated"),
])  # fmt: skip
def test_the_null_for_compliers_follows_take_up(below, above, dominant, claim):
    result = csd.rd_test("w", "z", cutoff=0, dominant=dominant, treatment="d", q=900, data=fuzzy(5, 2000, below, above))
    assert claim in result.first_stage.null and claim in result.summary() and claim in result.to_latex()
    assert result.reject == claim.startswith("w when untreated")  # the treatment adds 1
    assert numbers(result, 0.5)[0, 0] == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("take_up", [0.0, 0.4])
def test_no_jump_in_take_up(take_up):
    with pytest.warns(csd.CSDWarning, match="does not jump"):
        result = rd(fuzzy(6, below=take_up, above=take_up), treatment="d")
    effects = result.quantile_effects()
    assert result.first_stage.null is None and "H0 says" not in result.summary() and "too weak" in effects.notes[0]
    assert np.isinf(numbers(result)[:, 1:]).all()
    for part in (result, effects, result.compliers()):
        json.dumps(part.to_dict(), allow_nan=False)
        assert part.plot().axes and part.to_latex()


def test_a_sharp_treatment_gives_the_sharp_effects():
    data = survey(7).assign(d=lambda frame: frame["z"] > 0)
    assert numbers(rd(data, treatment="d", **ALL)) == pytest.approx(numbers(rd(data, **ALL)), abs=0.15)
    assert np.array_equal(*(numbers(rd(data, treatment=d, method="paper"))[:, 0] for d in ("d", None)))


def test_kinds_of_treatment():
    data = fuzzy(8)
    d, expected = data["d"], rd(data, treatment="d").first_stage
    for column in (d * 1, d * 1.0, d.astype("boolean"), d.astype("category"), d.map({True: "Yes", False: "no"})):
        assert rd(data.assign(d=column), treatment="d").first_stage == expected
    for column in (d + 1, d * 0.5, data["c"], d.map({True: "a", False: "b"}), d.map(lambda v: [v])):
        with pytest.raises(csd.InputError, match="must be binary|one label in each row"):
            rd(data.assign(d=column), treatment="d")
    lacking = rd(data.assign(d=d.mask(d.index < 30)), treatment="d")
    assert lacking.n_dropped == 30 and lacking.first_stage == rd(data[30:], treatment="d").first_stage
    with pytest.raises(csd.InputError, match="treatment="):
        rd(data).compliers()


def test_retirement():
    shiw = dataset("shiw")
    options = {"cutoff": 0, "dominant": "above", "treatment": shiw["retired"], "method": "paper"}
    result = csd.rd_test(np.log(shiw["cn"]), shiw["elig_year"], **options)
    retired = shiw.groupby("elig_year")["retired"].mean()
    assert (result.first_stage.below, result.first_stage.above) == pytest.approx((retired[-1], retired[1]))
    assert numbers(result, 0.5)[0, 1:] == pytest.approx([-0.43, 0.13], abs=0.01)
