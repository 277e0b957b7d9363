import numpy as np
import pandas as pd
import pytest
from scipy import stats

import csd
from csd.comparators import goldman_kaplan_test, shen_zhang_test
from csd.simulation import DESIGNS, Design, draw, replications, simulate
from csd.simulation._laws import Beta22

RULES = ["leave-out", "full", "rho0"]
LUMPY = Design(
    "lumpy",
    y=lambda z, rng: rng.poisson(1 + z).clip(max=3),
    x=lambda z, rng: rng.poisson(1.2 + z).clip(max=4),
    at=(0.3, 0.45),
    covariate=lambda size, rng: rng.integers(0, 21, size) / 20,
)


def methods(name):
    """Return the tests that the paper applies to a design."""
    if name[0] in "67":
        return ["paper", "refined"]
    if name[0] == "5" or name[1] == "c":
        return ["paper"]
    return ["paper", "shen-zhang" if name[0] == "4" else "goldman-kaplan"]


def check_against_public_functions(design, reps, n=1000, **options):
    table = replications(design, reps=reps, seed=5, n=n, **options)
    data = [draw(design, replication, seed=5, n=n) for replication in range(reps)]
    for (method, rule, alpha, replication), rows in table.groupby(
        ["method", "rule", "alpha", "replication"], dropna=False
    ):
        y, z_y, x, z_x = data[replication]
        split = {
            "outcome": np.r_[y, x],
            "running": np.r_[z_y, z_x],
            "cutoff": design.at,
            "dominant": "above",
            "alpha": alpha,
        }
        if method.startswith("Shen"):
            rival = shen_zhang_test(**split)
            assert rows[["used_y", "statistic", "reject"]].values.tolist() == [
                [rival.used_y, rival.statistic, rival.reject]
            ]
            continue
        shared = {"method": method.replace("goldman-kaplan", "paper")}
        shared |= {"q": options["q"]} if "q" in options else {"rule": rule}
        if design.split:
            result = csd.rd_test(**split, **shared)
        else:
            result = csd.dominance_test(y, z_y, x, z_x, at=options.get("at", design.at), alpha=alpha, **shared)
        columns, reject = ["at", "q_y", "q_x", "used_y", "used_x", "statistic"], result.reject
        if method == "goldman-kaplan":
            columns, reject = (
                columns[:-1],
                goldman_kaplan_test(result.points[0].y, result.points[0].x, alpha=alpha).reject,
            )
        assert rows[columns].values.tolist() == result.to_frame()[columns].values.tolist()
        assert (rows["reject"] == reject).all()
    return table


@pytest.mark.parametrize(
    "name",
    [name if name in ("1a", "2c", "4d", "6a") else pytest.param(name, marks=pytest.mark.slow) for name in DESIGNS],
)
def test_engine_equals_the_public_functions_in_every_design(name):
    check_against_public_functions(DESIGNS[name], 8, rule=RULES, alpha=[0.1, 0.4], method=methods(name))


@pytest.mark.parametrize(
    ("design", "options"),
    [
        (DESIGNS["4d"], {"n": (300, 700)}),
        (DESIGNS["2a"], {"n": (200, 500), "at": "median"}),
        (DESIGNS["1d"], {"n": 100, "at": [csd.Quantile(0.2), 0.7], "q": (7, 12)}),
        (DESIGNS["1a"], {"n": 3000}),
    ],
)
def test_engine_equals_them_under_other_settings(design, options):
    check_against_public_functions(design, 45, **options)


@pytest.mark.slow
def test_engine_equals_them_on_a_users_design_with_ties_and_overlap():
    table = check_against_public_functions(
        LUMPY, 40, n=150, alpha=0.3, method=["paper", "default", "refined", "refined-interior", "permutation"]
    )
    assert table.groupby("method")["reject"].sum().nunique() > 2  # the methods do decide differently here


def test_results_do_not_depend_on_workers_or_on_the_number_of_replications():
    options = {"seed": 2, "n": 200, "method": ["paper", "refined"]}
    one = replications("6d", reps=1200, **options)
    pd.testing.assert_frame_equal(one, replications("6d", reps=1200, jobs=3, **options), check_exact=True)
    pd.testing.assert_frame_equal(
        one.query("replication < 510").reset_index(drop=True), replications("6d", reps=510, **options)
    )
    assert not one.equals(replications("6d", reps=1200, **options | {"seed": 3}))
    chunks = one["statistic"][:1000].to_numpy().reshape(2, 500)
    assert abs(np.corrcoef(chunks)[0, 1]) < 0.2
    assert (
        simulate("6d", reps=1200, **options)["rejection_rate"].tolist()
        == one.groupby("method")["reject"].mean().tolist()
    )


def test_size_is_the_exact_one_when_nothing_depends_on_the_covariate():
    flat = Design("flat", lambda z, rng: rng.random(z.size), lambda z, rng: rng.random(z.size))
    row = simulate(flat, reps=20_000, seed=1, n=60, q=(46, 47)).iloc[0]
    assert abs(row["rejection_rate"] - 0.09968931641422313) < 3 * row["rejection_se"]


def test_covariate_is_beta(rng):
    assert Beta22()(10_000, np.random.default_rng(1)) == pytest.approx(
        stats.beta.ppf(np.random.default_rng(1).random(10_000), 2, 2), rel=1e-13
    )
    z = Beta22(-1, 1).sorted_rows(4000, 5, rng)
    assert (np.diff(z) > 0).all()
    for rank in range(5):
        assert stats.kstest(stats.beta.cdf(z[:, rank], 2, 2, -1, 2), stats.beta(rank + 1, 5 - rank).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("law", "cdf"),
    [
        (DESIGNS["2c"].x, stats.norm(0.6 - 0.35 * -0.15, 0.36).cdf),
        (DESIGNS["3b"].y, stats.uniform(0.6 + 0.036, 0.95 * 0.36).cdf),
        (DESIGNS["4d"].y, stats.norm(0.61 - 0.012 + 0.0216 + 0.17 * 0.216, 0.86).cdf),
        (DESIGNS["5d"].y, lambda t: stats.lognorm(1, scale=0.9 * 0.36).cdf(t)),
        (
            DESIGNS["6b"].y,
            lambda t: (
                np.exp(0.9 * np.array([-1.5, -0.5, -2])).cumsum() / np.exp(0.9 * np.array([-1.5, -0.5, -2])).sum()
            )[t.astype(int) - 1],
        ),
        (DESIGNS["7d"].y, stats.binom(14, 0.5).cdf),
    ],
)
def test_outcomes_follow_the_papers_laws_at_one_point(law, cdf, rng):
    values, counts = np.unique(law(np.full(50_000, 0.6), rng), return_counts=True)
    assert np.abs(counts.cumsum() / 50_000 - cdf(values)).max() < 0.009


def test_a_law_that_overwrites_its_argument_does_no_harm():
    careful = Design("same", lambda z, rng: z + rng.random(z.size), lambda z, rng: rng.random(z.size))
    careless = Design("same", lambda z, rng: np.add(z, rng.random(z.size), out=z), careful.x)
    pd.testing.assert_frame_equal(*(replications(design, reps=5, seed=1, n=50) for design in (careful, careless)))


def test_progress_bar(capsys):
    simulate("1a", reps=20, seed=1, n=50)
    assert capsys.readouterr() == ("", "")
    simulate("1a", reps=20, seed=1, n=50, progress=True)
    assert "20/20" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ("1A", {}, "Did you mean '1a'"),
        ("1a", {"reps": 0}, "reps"),
        ("1a", {"jobs": 0}, "jobs"),
        ("1a", {"n": 5}, "Too few rows"),
        ("1a", {"n": 20, "q": 30}, "smaller q"),
        ("1a", {"method": "shen-zhang"}, "needs a cutoff"),
        ("1c", {"method": "goldman-kaplan"}, "one target point"),
        ("5a", {"method": "refined"}, "default method"),
        ("1a", {"at": ["median", csd.Quantile(0.5)]}, "more than once"),
        ("1a", {"alpha": [0.1, 0.1]}, "different values"),
        ("1a", {"method": "goldman"}, "Did you mean 'goldman-kaplan'"),
        ("1a", {"method": "permutation", "trend": "linear"}, "cannot be combined"),
        ("4a", {"at": 2.0, "n": (20, 20)}, "Move the cutoff"),
        (Design("short", lambda z, rng: z[:3], lambda z, rng: z), {}, "must return"),
        (Design("holes", lambda z, rng: z * np.nan, lambda z, rng: z), {}, "missing or infinite"),
    ],
)
def test_bad_input(design, options, message):
    with pytest.raises(csd.InputError, match=message):
        simulate(design, **{"reps": 5, "seed": 1} | options)


@pytest.mark.parametrize("n", [600, (200, 400)])
def test_a_split_design_names_its_dominant_side(n):
    laws = {"y": lambda z, rng: rng.normal(0 * z), "x": lambda z, rng: rng.normal(0 * z + 1)}
    design = Design("jump", **laws, split=True, dominant="below")
    y, z_y, x, z_x = draw(design, 3, seed=1, n=n)
    assert z_y.max() < 0.5 <= z_x.min() and y.mean() < x.mean() and (n == 600 or y.size == 200)
    rows = replications(design, reps=40, seed=1, n=n, alpha=0.05, method=["paper", "shen-zhang"])
    result = csd.rd_test(np.r_[y, x], np.r_[z_y, z_x], cutoff=0.5, dominant="below", method="paper")
    assert rows["statistic"][3] == result.statistic and rows.groupby("method")["reject"].mean().min() > 0.5
    for options in ({"dominant": "below"}, {"dominant": "left", "split": True}):
        with pytest.raises(csd.InputError, match="dominant"):
            Design("jump", **laws, **options)
