"""A change in what another library does not promise gives an error, never another order or value."""

import polars as pl
import pyarrow as pa
import pytest
from pyarrow import feather, parquet
from saving import read_saved

import csd
from csd._input.containers import as_series

writers = pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather])
HIGH_FIRST = pa.DictionaryArray.from_arrays([0, 1, None], ["high", "low"], ordered=True)


def noted(file, write, values, notes):
    write(pa.table([values], schema=pa.schema([pa.field("w", values.type, metadata=notes)])), str(file))
    return file


@writers
@pytest.mark.parametrize("key", ["_PL_ENUM_VALUES", "_PL_ENUM_VALUES2"])
def test_the_note_of_an_enum_overrules_its_dictionary(tmp_path, write, key):
    column = read_saved(noted(tmp_path / "t", write, HIGH_FIRST, {key: "3;low0;4;é;14;high"}), "w")["w"]
    assert column.cat.categories.tolist() == ["low", "", "é;1", "high"] and column.cat.codes.tolist() == [3, 0, -1]


@writers
@pytest.mark.parametrize(
    "notes",
    [
        {"_PL_ENUM_VALUES2": '["low", "high"]'},
        {"_PL_ENUM_VALUES2": "3;low4;high|3;top"},
        {"_PL_ENUM_VALUES2": "3;low4;high3;low"},
        {"_PL_ENUM_VALUES2": b"3;low4;high1;\xff"},
        {"_PL_ENUM_VALUES2": "3;low3;mid"},
    ],
    ids=str,
)
def test_an_enum_in_another_form_is_refused(tmp_path, write, notes):
    with pytest.raises(csd.InputError, match="not supported"):
        read_saved(noted(tmp_path / "t", write, HIGH_FIRST, notes), "w")


@pytest.mark.parametrize("key", ["_PL_CATEGORICAL2", "ENUMERATOR"])
def test_other_notes_leave_a_dictionary_as_it_is(tmp_path, key):
    file = noted(tmp_path / "t", feather.write_feather, HIGH_FIRST, {key: "0;0;u32;"})
    assert read_saved(file, "w")["w"].cat.categories.tolist() == ["high", "low"]


def test_an_enum_in_memory_does_not_take_its_order_from_arrow(monkeypatch):
    column = pl.Series(["high", "low", None], dtype=pl.Enum(["low", "mid", "high"]))
    monkeypatch.setattr(pl.Series, "to_arrow", lambda self, **options: HIGH_FIRST)
    assert as_series(column, "outcome").cat.codes.tolist() == [2, 0, -1]
