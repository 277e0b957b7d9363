"""A change in what another library does not promise gives an error, never another order or value."""

import dataclasses

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import rdata
from pyarrow import feather, parquet
from saving import NA_INTEGER, STEP, r_file, r_frame, r_vector, save

import csd
from csd._files import columnar
from csd._input import periods, times
from csd._input.containers import as_series

writers = pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather])
HIGH_FIRST = pa.DictionaryArray.from_arrays([0, 1, None], ["high", "low"], ordered=True)


def noted(file, write, values, notes):
    write(pa.table([values], schema=pa.schema([pa.field("w", values.type, metadata=notes)])), str(file))
    return file


@writers
@pytest.mark.parametrize("key", ["_PL_ENUM_VALUES", "_PL_ENUM_VALUES2"])
def test_the_note_of_an_enum_overrules_its_dictionary(tmp_path, write, key):
    column = csd.read(noted(tmp_path / "t", write, HIGH_FIRST, {key: "3;low0;4;é;14;high"}), "w")["w"]
    assert column.cat.categories.tolist() == ["low", "", "é;1", "high"] and column.cat.codes.tolist() == [3, 0, -1]


@writers
@pytest.mark.parametrize(
    "notes",
    [
        {"_PL_ENUM_VALUES2": '["low", "high"]'},
        {"_PL_ENUM_VALUES2": "3;low4;high|3;top"},
        {"_PL_ENUM_VALUES2": "3;low9;high"},
        {"_PL_ENUM_VALUES2": "3;low4;high3;low"},
        {"_PL_ENUM_VALUES2": b"3;low4;high1;\xff"},
        {"_PL_ENUM_VALUES2": "3;low3;mid"},
        {"_PL_ENUM_VALUES2": ""},
        {"_PL_ENUM_VALUES3": "3;low4;high"},
        {"_PL_LEVELS": "3;low4;high"},
    ],
    ids=str,
)
def test_an_enum_in_another_form_is_refused(tmp_path, write, notes):
    with pytest.raises(csd.InputError, match="polars gives the order of 'w' in a form .* Upgrade csd"):
        csd.read(noted(tmp_path / "t", write, HIGH_FIRST, notes), "w")


@pytest.mark.parametrize("key", ["_PL_CATEGORICAL2", "ENUMERATOR"])
def test_other_notes_leave_a_dictionary_as_it_is(tmp_path, key):
    file = noted(tmp_path / "t", feather.write_feather, HIGH_FIRST, {key: "0;0;u32;"})
    assert csd.read(file, "w")["w"].cat.categories.tolist() == ["high", "low"]


def test_an_enum_in_memory_does_not_take_its_order_from_arrow(monkeypatch):
    column = pl.Series(["high", "low", None], dtype=pl.Enum(["low", "mid", "high"]))
    monkeypatch.setattr(pl.Series, "to_arrow", lambda self, **options: HIGH_FIRST)
    assert as_series(column, "outcome").cat.codes.tolist() == [2, 0, -1]


def unclaimed_periods(name="pandas.period", details='{"freq": "M"}'):
    """Convert a field as Arrow gives it to a process in which pandas has not registered its types."""
    notes = {"ARROW:extension:name": name, "ARROW:extension:metadata": details}
    return columnar._cells(pa.field("w", pa.int64(), metadata=notes), pa.chunked_array([[380, None]]))


@pytest.mark.parametrize(
    "change",
    [{"name": "pandas.period2"}, {"details": "M"}, {"details": '{"unit": "M"}'}, {"details": '{"freq": "M", "at": 1}'}],
    ids=str,
)
def test_periods_in_another_form_are_refused(change):
    assert unclaimed_periods().tolist() == [pd.Period("2001-09"), pd.NaT]
    with pytest.raises(csd.InputError, match="pandas gives the periods of 'w'"):
        unclaimed_periods(**change)


def test_pandas_must_count_periods_from_1970(monkeypatch):
    convert = pd.PeriodIndex.from_ordinals
    monkeypatch.setattr(pd.PeriodIndex, "from_ordinals", lambda ordinals, freq: convert(ordinals, freq=freq) - 120)
    with pytest.raises(csd.InputError, match="pandas gives the periods of 'w'"):
        unclaimed_periods()


@pytest.mark.parametrize(("letter", "count", "year"), [("y", 1, 1), ("q", 7839, 1959), ("m", 119_999, 9999)])
def test_periods_are_made_without_their_ordinals(monkeypatch, letter, count, year):
    monkeypatch.delattr(pd.PeriodIndex, "from_ordinals")
    period = periods.to_column(pd.Series([count]), letter)[0]
    assert period.year == year and periods.from_value(period) == (periods.Calendar(letter), count)


@pytest.mark.parametrize(
    ("freq", "letter"), [("Y", "y"), ("2Y-JUN", "y"), ("Q-MAR", "q"), ("3M", "m"), ("min", None), ("ms", None)]
)
def test_a_period_is_known_by_its_offset(freq, letter):
    period = periods.from_value(pd.Period("2001-05-06", freq))
    assert (period and period[0].letter) == letter


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_times_are_counted_in_their_own_unit(unit):
    elapsed = pd.Series(pd.to_timedelta([0, 36, None], "h")).dt.as_unit(unit)
    moments = (pd.Timestamp("2021-03-28", tz="Europe/Rome") + elapsed).dt.as_unit(unit)
    for column in (elapsed, moments, moments.dt.tz_convert(None)):
        np.testing.assert_array_equal(times.positions(column, column[0]), [0, 1.5, np.nan])


def test_rdata_must_mask_missing_values(tmp_path, monkeypatch):
    parse = rdata.parser.parse_data

    def unmasked(*arguments, **options):
        parsed = parse(*arguments, **options)
        return dataclasses.replace(parsed, object=dataclasses.replace(parsed.object, value=np.array([True])))

    (tmp_path / "t").write_bytes(r_file(r_frame(w=r_vector(np.array([1, NA_INTEGER])))))
    assert csd.read(tmp_path / "t", "w")["w"].isna().tolist() == [False, True]
    monkeypatch.setattr(rdata.parser, "parse_data", unmasked)
    with pytest.raises(csd.InputError, match="rdata gives missing values"):
        csd.read(tmp_path / "t", "w")


def test_pyreadstat_must_name_a_known_type(tmp_path, monkeypatch):
    read = pyreadstat.read_dta

    def renamed(*arguments, **options):
        frame, about = read(*arguments, **options)
        about.readstat_variable_types["id"] = "text"
        return frame, about

    monkeypatch.setattr(pyreadstat, "read_dta", renamed)
    with pytest.raises(csd.InputError, match="pyreadstat gives the type of 'id'"):
        csd.read(save(STEP.assign(id="007"), tmp_path, "114.dta"), "w", cluster="id")


def test_openpyxl_must_mark_formulas(tmp_path, monkeypatch):
    class Respelt(openpyxl.cell.Cell):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self.data_type = self.data_type.replace("f", "formula")

    file = save(STEP.assign(w="=1+1"), tmp_path, "xlsx")
    monkeypatch.setattr(openpyxl.cell, "Cell", Respelt)
    with pytest.raises(csd.InputError, match="openpyxl gives formulas"):
        csd.read(file, "w")
