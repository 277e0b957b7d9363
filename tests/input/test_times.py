"""Local time, periods, far dates, date formats, and rows within rounding of the cutoff."""

import datetime
import re

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import saving
from saving import ANSWER, STEP, numbers, read_saved

import csd

rd = saving.rd
W, Z = STEP["w"].to_numpy(), STEP["z"].to_numpy(int)


def at_cutoff(z, cutoff, w=W, **options):
    return csd.rd_test(w, z, cutoff=cutoff, dominant="below", q=10, **options)


def hours(around, zone="Europe/Rome", step=1):
    return pd.Series(pd.Timestamp(around).tz_convert(zone) + pd.to_timedelta(Z * step, "h"))


def offsets(column):
    return [datetime.datetime.fromisoformat(moment.isoformat()) for moment in column]


CONTAINERS = {
    "pandas": lambda column: column,
    "objects": lambda column: [moment.to_pydatetime() for moment in column],
    "offsets": offsets,
    "categories": lambda column: column.astype("category"),
    "arrow": pa.array,
    "arrow-backed": lambda column: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(column))),
    "polars": pl.from_pandas,
}
CUTOFFS = [
    ("2021-01-11T00:00+09:00", "Asia/Tokyo", 1),
    ("2021-03-28T00:00+01:00", "Europe/Rome", 1),  # the clocks go forward two hours later
    ("2021-03-28T04:00+02:00", "Europe/Rome", 1),
    ("2021-10-31T00:00+02:00", "Europe/Rome", 24),  # they go back before the next row
    ("2021-11-07T03:00-05:00", "America/New_York", 1),
]


@pytest.mark.parametrize(("moment", "zone", "step"), CUTOFFS)
def test_a_cutoff_without_a_zone_is_in_local_time(rd, moment, zone, step):
    column, wall = hours(moment, zone, step), moment[:16]
    cutoff = moment if column.dt.strftime("%z").nunique() > 1 else wall  # offsets alone do not say when clocks change
    for name, convert in CONTAINERS.items():
        result = at_cutoff(convert(column), cutoff if name == "offsets" else wall)
        assert numbers(result) == ANSWER and result.points[0].at == pd.Timestamp(moment), name
    for kind in ("csv", "parquet", "feather", "rds"):
        assert numbers(rd(STEP.assign(z=column), cutoff=cutoff if kind == "csv" else wall, kind=kind)[0]) == ANSWER
    assert cutoff == wall or "Give its offset" in rd(STEP.assign(z=column), cutoff=wall)[1]
    written = STEP.assign(z=column.dt.strftime("%d.%m.%Y %Hh%z"))
    assert numbers(rd(written, "--date-format", "%d.%m.%Y %Hh%z", cutoff=cutoff)[0]) == ANSWER


@pytest.mark.parametrize("container", ["pandas", "offsets", "polars"])
@pytest.mark.parametrize(
    ("change", "wall", "why"),
    [("2021-03-28T01:00Z", "2021-03-28 02:00", "skipped"), ("2021-10-31T01:00Z", "2021-10-31 02:00", "twice")]
    + [("2021-10-31T01:00Z", "2021-10-31 02:30", "twice")],
)
def test_a_time_that_the_clocks_skip_or_repeat(container, change, wall, why):
    column = CONTAINERS[container](hours(change))
    with pytest.raises(csd.InputError, match=f"({why}|no one time zone).*Give its offset"):
        at_cutoff(column, wall)
    assert numbers(at_cutoff(column, change)) == ANSWER


def test_offsets_that_leave_the_local_time_open():
    rome, tokyo = hours("2021-01-11T00:00Z"), hours("2021-01-11T00:00Z", "Asia/Tokyo")
    with pytest.raises(csd.InputError, match="no one time zone"):
        at_cutoff(offsets([*rome[:30], *tokyo[30:]]), "2021-01-11")
    with pytest.raises(csd.InputError, match="no one time zone"):
        csd.dominance_test(W, rome, W, hours("2021-01-11T00:00Z", "UTC"), at="2021-01-11")
    with pytest.raises(csd.InputError, match="no one time zone"):
        winter_and_summer = offsets([*rome[:20], *hours("2021-07-11T00:00Z")[20:]])
        at_cutoff(winter_and_summer, "2021-04-01")


PERIODS = [("y", 2000, "2000"), ("q", 166, "2001Q3"), ("m", 500, "2001m9")]


@pytest.mark.parametrize(("letter", "count", "written"), [*PERIODS, ("m", 500, "2001-09"), ("m", 500, "tm(2001m9)")])
def test_statas_periods_are_counts(rd, tmp_path, letter, count, written):
    def write(file):
        pyreadstat.write_dta(STEP.assign(z=Z + count), str(file), variable_format={"z": f"%t{letter}"})

    assert numbers(rd(write, cutoff=written)[0]) == ANSWER
    data = read_saved(tmp_path / "table", ["w", "z"])
    assert numbers(rd(data, cutoff=written)[0]) == ANSWER  # and as text
    for q in (2, 4, 6):  # the periods on either side tie
        point = csd.dominance_test(W, data["z"], W, data["z"], at=written, q=q).points[0]
        assert (point.used_y, point.distance_y) == (q + 1, q / 2)


def test_a_date_within_a_period_lies_after_its_start():
    months = pd.period_range("2000-01", periods=40, freq="M")
    assert numbers(at_cutoff(months, "2001-09-01")) == numbers(at_cutoff(months, "2001-08-02")) == ANSWER
    assert at_cutoff(months, "2001-08-02").points[0].at == pd.Timestamp("2001-08-02")
    with pytest.raises(csd.InputError, match="a period such as '2001m9'"):
        at_cutoff(months, 500)


def test_fiscal_periods():
    quarters = pd.period_range("2000Q1", periods=40, freq="Q-JAN")
    assert numbers(at_cutoff(quarters, quarters[20])) == numbers(at_cutoff(quarters, quarters[20].start_time)) == ANSWER
    with pytest.raises(csd.InputError, match="fiscal"):
        at_cutoff(quarters, "2005q1")


@pytest.mark.parametrize("year", [1200, 2262, 9000])
@pytest.mark.skipif(pd.__version__.startswith("2."), reason="pandas 2 reads only the years 1677 to 2262")
def test_far_dates(rd, year):
    dates = [datetime.date(year + 20 * int(z), 1, 1) for z in Z]
    cutoff = f"{year}-01-01"
    for column in (dates, np.array(dates, "M8[D]"), pa.array(dates), pl.Series(dates)):
        result = at_cutoff(column, cutoff)
        assert numbers(result) == ANSWER and result.points[0].at.year == year
        assert result.points[0].distance_y == (dates[20] - dates[10]).days
    for form, flags in (
        ("{0.year:04}-01-01", ()),
        ("01jan{0.year:04}", ()),
        ("{0.year:04}0101", ("--date-format", "%Y%m%d")),
    ):
        assert numbers(rd(STEP.assign(z=list(map(form.format, dates))), *flags, cutoff=cutoff)[0]) == ANSWER


def test_nanoseconds_over_five_centuries():
    dates = pd.Series(np.array([f"{1970 + 13 * z}-01-01" for z in Z], "M8[ns]"))
    assert numbers(at_cutoff(dates, "1970-01-01")) == ANSWER
    fine = pd.Timestamp("2020-01-01 00:00:00.000000123") + pd.to_timedelta(Z, "ns")
    assert numbers(at_cutoff(fine, "2020-01-01 00:00:00.000000123")) == ANSWER


DAYS = pd.Timestamp("2020-03-01") + pd.to_timedelta(Z, "D")


@pytest.mark.parametrize("word", ["today", "now"])
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y"])
def test_no_date_comes_from_the_clock(rd, word, form):
    frame = STEP.assign(z=[*DAYS[:-1].strftime(form), word])
    for flags in ((), ("--date-format", form)):
        assert f"'{word}' in row 41" in rd(frame, *flags, cutoff="2020-03-01")[1]
    assert "must be a date" in rd(STEP.assign(z=DAYS), cutoff=word)[1]


@pytest.mark.parametrize("kind", ["csv", "114.dta", "xlsx", "sav"])
@pytest.mark.parametrize("form", ["%Y%m%d", "%d%m%Y"])
def test_the_date_format_is_obeyed_for_digits(rd, tmp_path, kind, form):
    frame = STEP.assign(z=DAYS.strftime(form).astype(int))
    for cutoff in ("2020-03-01", DAYS[20].strftime(form)):
        result = rd(frame, "--date-format", form, cutoff=cutoff, kind=kind)[0]
        assert numbers(result) == ANSWER and result["points"][0]["distance_y"] == 10
    data = csd.read(tmp_path / f"table.{kind}", ["w", "z"], date_format=form)
    assert data["z"].tolist() == DAYS.tolist() and data["w"].tolist() == W.tolist()


def test_a_date_format_is_never_ignored(rd):
    assert "No column is written" in rd(STEP, "--date-format", "%Y%m%d")[1]
    assert "No column is written" in rd(STEP.assign(z=DAYS), "--date-format", "%d/%m/%Y")[1]
    assert numbers(rd(STEP.assign(w=DAYS.strftime("%d|%m|%Y")), "--date-format", "%d|%m|%Y")[0]) == ANSWER
    assert "cannot be used" in rd(STEP.assign(z=DAYS), "--date-format", "%Q")[1]
    short = STEP.assign(z=DAYS.strftime("%d/%m/%y"))
    assert numbers(rd(short, "--date-format", "%d/%m/%y", cutoff="01/03/20")[0]) == ANSWER


def test_dates_as_sas_exports_them(rd):
    assert numbers(rd(STEP.assign(z=DAYS.strftime("%d%b%Y:%H:%M:%S")), cutoff="01mar2020")[0]) == ANSWER


TENTHS = np.repeat(np.arange(18, 24), 10)


@pytest.mark.parametrize("side", ["above", "below"])
@pytest.mark.parametrize("cutoff", [19, 21, 22])
def test_single_precision_saved_as_doubles(side, cutoff):
    widened, w = (TENTHS / 10).astype(np.float32).astype(float), np.arange(60)
    assert numbers(at_cutoff(widened, cutoff / 10, w, at_cutoff=side)) == numbers(
        at_cutoff(TENTHS, cutoff, w, at_cutoff=side)
    )


def test_a_row_that_is_moved_to_the_cutoff_is_not_said_to_be_exactly_there():
    assert "at, or within rounding of," in at_cutoff(np.where(Z == 0, 0.3, Z), 0.1 + 0.2).notes[0]


@pytest.mark.parametrize(
    "z", [1e6 + (Z + 0.5) / 8, 1.6e9 + 60 * Z + 30, 50 + np.random.default_rng(0).normal(0, 1e-4, 40)]
)
def test_rows_that_are_merely_close_stay_where_they_are(z):
    result = at_cutoff(z, np.median(z), np.argsort(np.argsort(z)))
    assert numbers(result) == ANSWER and not any("rounding" in note for note in result.notes)


@pytest.mark.parametrize("stamped", [False, True])
@pytest.mark.parametrize(
    ("freq", "word", "inside"),
    [
        ("Y", "year", "2020-07-01"),
        ("Q", "quarter", "2020-02-01"),
        ("M", "month", "2020-01-02"),
        ("D", "day", "2020-01-01 09:00"),
    ],
)
def test_a_cutoff_inside_a_period_says_where_that_period_went(freq, word, inside, stamped, rng):
    z = pd.period_range(pd.Period("2020-01-01", freq) - 6, periods=12, freq=freq).repeat(30)
    z, w = z.to_timestamp() if stamped else z, rng.normal(size=360)
    cut, whole = (csd.rd_test(w, z, cutoff=at, dominant="below").notes for at in (inside, "2020-01-01"))
    assert f"inside the {word} that starts on 2020-01-01, which went to the side below" in cut[0]
    assert not any("falls inside" in note for note in whole)


def test_a_cutoff_between_moments_or_in_a_missing_period_cuts_none(rng):
    hours = pd.date_range("2020-01-01", periods=360, freq="h")
    months = pd.period_range("2019-07", periods=13, freq="M").delete(6).repeat(30)
    for z, cutoff in [(hours, "2020-01-08 00:30"), (months, "2020-01-15"), (months.to_timestamp(), "2020-01-15")]:
        assert "falls inside" not in csd.rd_test(rng.normal(size=360), z, cutoff=cutoff, dominant="below").summary()


SINGLES = (TENTHS / 10).astype(np.float32).astype(float)


@pytest.mark.parametrize("z", [SINGLES.round(7), SINGLES.round(8), np.where(TENTHS == 21, SINGLES, TENTHS / 10)])
def test_the_cutoff_as_single_precision_stores_or_prints_it_is_the_cutoff(z):
    assert numbers(at_cutoff(z, 2.1, np.arange(60))) == numbers(at_cutoff(TENTHS, 21, np.arange(60)))


@pytest.mark.parametrize(("z", "cutoff"), [(SINGLES - 2.1, 0), (TENTHS / 10 - 1e-11, 2.1)])
def test_other_rows_within_rounding_of_the_cutoff_need_a_choice(z, cutoff):
    w = np.arange(60) % 31
    with pytest.raises(csd.InputError, match="only by rounding in 10 rows") as raised:
        at_cutoff(z, cutoff, w)
    ways = [numbers(at_cutoff(z, float(way), w)) for way in re.findall(r"cutoff=(\S+)\.", str(raised.value))]
    assert ways == [numbers(at_cutoff(TENTHS, 21, w, at_cutoff=side)) for side in ("above", "below")]
    assert ways[0] != ways[1]


def test_dates_with_and_without_a_zone_do_not_mix(rd):
    assert "with and without a time zone" in rd(STEP.assign(z=[*hours("2021-01-11T00:00Z")[1:], DAYS[0]]))[1]
