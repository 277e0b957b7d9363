"""Input with two readings stops the command, and each way on gives the answer of that reading, written out plainly."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import csd
from csd._cli import main

RNG = np.random.default_rng(5)
Z = RNG.uniform(-1, 1, 400).round(2)
WAGE = RNG.lognormal(7, 0.5, 400).round()
GRADE = np.minimum(RNG.integers(0, 3, 400) + (Z > 0) * RNG.integers(0, 2, 400), 2)
HOLES = (Z > 0) & (RNG.random(400) < 0.4)


def pvalue(w, z=Z, **options):
    return csd.rd_test(w, z, **{"cutoff": 0, "dominant": "above"} | options).pvalue


@pytest.fixture
def run(tmp_path, capsys):
    """Save some columns, as Stata if there are labels. Return the command's JSON, or else its error."""

    def run(columns, flags="", labels=None):
        frame, file = pd.DataFrame({"z": Z} | columns), tmp_path / ("t.dta" if labels else "t.csv")
        frame.to_stata(file, value_labels={"w": labels}) if labels else frame.to_csv(file, index=False)
        design = "--outcome w --running z --cutoff 0 --dominant above --json"
        status = main(["rd", str(file), *shlex.split(f"{design} {flags}")])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    return run


@pytest.mark.parametrize(
    "order", [["low", "medium", "high"], ["Grade 8", "Grade 9", "Grade 10"], ["no", "some", "all"]]
)
def test_codes_in_the_order_of_the_alphabet(run, order):
    labels = dict(enumerate(sorted(order), 1))
    codes = np.array([sorted(order).index(label) + 1 for label in order])[GRADE]
    columns, flag = {"w": codes, "age": WAGE}, "--order " + shlex.join(order)
    assert re.search(f"alphabet.*{labels[1]}.*--order.*--values codes", run(columns, "", labels))
    for more in ("", "--balance age", "--balance age w"):
        assert run(columns, f"{flag} {more}", labels)["pvalue"] == pvalue(GRADE) != pvalue(codes)
    assert run(columns, f"{flag} --outcome age w", labels)["results"]["w"]["pvalue"] == pvalue(GRADE)
    for flag in ("--values codes", "--order " + shlex.join(sorted(order))):
        assert run(columns, flag, labels)["pvalue"] == pvalue(codes)


@pytest.mark.parametrize("labels", [["low", "medium", "high"], ["1 low", "2 medium", "3 high"], ["no", "yes"]])
def test_other_labels_need_no_flag(run, labels):
    codes = GRADE % len(labels)
    assert run({"w": codes}, "", dict(enumerate(labels)))["pvalue"] == pvalue(codes)


def test_an_order_holds_for_numbers_too_or_is_refused(run):
    columns = {"w": GRADE, "age": WAGE}
    assert run(columns, "--order 2 1 0 --balance age")["pvalue"] == pvalue(-GRADE)
    assert "matches none of 'w', 'age'" in run(columns, "--order low high --balance age")
    assert "cannot be read as values of --order" in run(columns, "--order 2 1 --balance age")


@pytest.mark.parametrize(
    ("values", "code", "labels"),
    [
        (WAGE, -99, None),
        (GRADE, 3, {0: "poor", 1: "fair", 2: "good", 3: "Refused"}),
        (WAGE, 123456, {123456: "ei tiedä"}),
    ],
)
def test_a_code_for_no_answer(run, values, code, labels):
    w = np.where(HOLES, code, values).astype(int)
    error = run({"w": w}, "", labels)
    declare, keep = re.findall(r"--missing (?:'.*?'|[^ .]*)", error)
    assert f"{HOLES.sum()} at '{labels[code] if labels else code}'" in error
    assert run({"w": w}, declare, labels)["pvalue"] == pvalue(np.where(HOLES, np.nan, values))
    assert run({"w": w}, keep, labels)["pvalue"] == pvalue(w)
    assert (run({"w": w}, declare, labels)["n_dropped"], run({"w": w}, keep, labels)["n_dropped"]) == (HOLES.sum(), 0)


def test_declaring_one_code_does_not_vouch_for_another(run):
    w = np.where(HOLES, np.where(Z > 0.5, -99, -98), WAGE)
    assert "'-98" in run({"w": w}, "--missing w=-99")
    assert run({"w": w}, "--missing w=-99 w=")["n_dropped"] == (w == -99).sum()


def test_a_bare_code_must_be_out_of_place_in_each_column_that_has_it(run):
    z, w = (5 * Z).round(), np.where(HOLES, -1, WAGE)
    assert "several columns" in run({"w": w, "z": z}, "--missing -1")
    assert run({"w": w, "z": z}, "--missing w=-1")["pvalue"] == pvalue(np.where(HOLES, np.nan, WAGE), z)
    both = {"w": np.where(HOLES, -99, WAGE), "z": np.where(Z < -0.9, -99, z)}
    assert run(both, "--missing -99")["n_dropped"] == (HOLES | (Z < -0.9)).sum()


def test_counts_as_weights(run):
    people = pd.DataFrame({"w": RNG.integers(0, 5, 9000), "z": RNG.integers(-10, 10, 9000), "g": np.arange(9000) % 2})
    counts = dict(people.groupby(["w", "z", "g"]).size().reset_index(name="n"))
    assert re.search("counts.*--weights-are counts.*--weights-are sampling", run(counts, "--weights n"))
    assert run(counts, "--weights n --weights-are counts")["pvalue"] == pvalue(people["w"], people["z"])
    odd = people.query("g == 1")
    by_group = run(counts, "--weights n --weights-are counts --by g")["results"]
    assert by_group["w (g = 1)"]["pvalue"] == pvalue(odd["w"], odd["z"])
    sampled = pvalue(counts["w"], counts["z"], weights=counts["n"] / 7)
    assert run(counts, "--weights n --weights-are sampling")["pvalue"] == sampled
    assert "add up to over" in run(counts | {"n": counts["n"] * 10**6}, "--weights n --weights-are counts")
    assert "whole numbers" in run(counts | {"n": counts["n"] / 7}, "--weights n --weights-are counts")


@pytest.mark.parametrize("form", ["%Y%m%d", "%d%m%Y", "%m%d%Y", "%Y%m"])
def test_dates_in_digits(run, form):
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta((300 * Z).round(), "D")
    digits, at = days.strftime(form).astype(int), int(pd.Timestamp("2020-01-01").strftime(form))
    columns, z = {"w": WAGE, "z": digits}, days.to_period("M") if form == "%Y%m" else days
    assert f"look like dates. Pass --date-format {form} " in run(columns, f"--cutoff {at}")
    found = run(columns, f"--cutoff {at} --date-format {form} --trend linear")
    assert found["pvalue"] == pvalue(WAGE, z, cutoff="2020-01-01", trend="linear")
    middle = int(np.median(digits))
    assert run(columns, f"--cutoff {middle} --values codes")["pvalue"] == pvalue(WAGE, digits, cutoff=middle)


def test_two_digit_years(run):
    born = pd.Timestamp("1967-01-01") + pd.to_timedelta((2500 * Z).round(), "D")
    columns = {"w": WAGE, "z": born.strftime("%d/%m/%y")}
    assert re.search(r"would fall in 2068.*\(19\)%y.*\(20\)%y", run(columns, "--date-format %d/%m/%y"))
    for flags in ("(19)%y' --cutoff 1967-01-01", "(19)%y' --cutoff 01/01/67", "(20)%y' --cutoff 2067-01-01"):
        assert run(columns, f"--date-format '%d/%m/{flags}")["pvalue"] == pvalue(WAGE, born, cutoff="1967-01-01")


def test_the_region_na_is_a_region(run):
    region = np.array(["NA", "EU", "AS", "AF", "SA", "OC"])[np.arange(400) % 6]
    columns = {"w": WAGE, "region": region}
    assert run(columns, "--by region")["results"]["w (region = NA)"]["n_dropped"] == 0
    clustered = run(columns, "--cluster region")
    assert (clustered["n_dropped"], clustered["pvalue"]) == (0, pvalue(WAGE, cluster=region))
    assert run(columns, "--cluster region --missing region=NA")["n_dropped"] == (region == "NA").sum()
    schools = {"w": WAGE, "school": np.where(HOLES, "NA", [f"school {k % 20}" for k in range(400)])}
    assert run(schools, "--cluster school")["n_dropped"] == HOLES.sum()  # as R writes a missing value
    assert run(schools, "--cluster school --missing school=")["n_dropped"] == 0


def test_subgroups_keep_their_codes_and_one_that_fails_is_named(run):
    codes = np.array(["1.1", "1.10", "01", "1"])[np.arange(400) % 4]
    assert set(run({"w": WAGE, "g": codes}, "--by g")["results"]) == {f"w (g = {code})" for code in codes}
    assert "error: w (g = few): " in run({"w": WAGE, "g": ["few"] * 3 + ["many"] * 397}, "--by g")
    assert "error: w (g = low): No rows lie above" in run(
        {"w": WAGE, "g": np.where(Z < 0, "low", "up")}, "--by g --q 9 --cutoff 0.5"
    ).replace("\n", "")


def test_variants_need_no_correction_and_keep_their_own_level(run):
    columns = {"w": WAGE - 150 * (Z > 0), "v": GRADE}
    variants = "--also --trend=linear --also '--alpha 0.5' --also '--q 50'"
    tests = run(columns, variants)["robustness"]["tests"]
    options = [{}, {"trend": "linear"}, {"alpha": 0.5}, {"q": 50}]
    assert [test["adjusted"] for test in tests] == [pvalue(columns["w"], **each) for each in options]
    assert [test["reject"] for test in tests] == [
        test["pvalue"] <= each.get("alpha", 0.05) for test, each in zip(tests, options, strict=True)
    ]
    both = run(columns, f"--outcome w v {variants}")  # but the outcomes within a variant do
    assert [test["adjusted"] for test in both["robustness"]["tests"][:2]] == [
        test["adjusted"] for test in both["tests"]
    ]
