"""One table gives one result through every format and container, and each format's own traps are avoided."""

import datetime
import gzip
import io
import re
import tempfile
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import rdata
import saving
import xlwt
from conftest import python
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pyarrow import feather, parquet
from saving import ANSWER, FORMATS, NA_INTEGER, STEP, numbers, r_file, r_frame, r_pairs, r_vector, read_saved, save

import csd
from csd._files.request import Request

rd = saving.rd
LEVELS = ["poor", "fair", "good", "très bon"]  # not in the order of the alphabet


class Stream:
    """A table of a library that we know only by the Arrow interface."""

    def __init__(self, frame):
        self.__arrow_c_stream__ = pa.table(frame).__arrow_c_stream__


def to_polars(frame):
    ordered = {name: pl.Enum(column.cat.categories) for name, column in frame.select_dtypes("category").items()}
    return pl.from_pandas(frame).cast(dict.fromkeys(ordered, pl.String)).cast(ordered)


CONTAINERS = {
    "dict": dict,
    "nullable": lambda frame: frame.convert_dtypes(),
    "arrow-backed": lambda frame: pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "arrow": lambda frame: pa.concat_tables([pa.table(frame)[:9], pa.table(frame)[9:]]),
    "batch": pa.RecordBatch.from_pandas,
    "stream": Stream,
    "polars": to_polars,
    "lazy": lambda frame: to_polars(frame).lazy(),
    "polars columns": lambda frame: to_polars(frame).to_dict(),
    "arrow columns": lambda frame: {name: pa.array(column) for name, column in frame.items()},
}
OUTCOMES = {
    "decimals": lambda k: k / 100 - 3,
    "large": lambda k: k * 1e6 + 1,
    "words": lambda k: pd.Categorical.from_codes(np.nan_to_num(k % 4, nan=-1).astype(int), LEVELS, ordered=True),
}
COVARIATES = {
    "whole": (lambda k: k, 0),
    "tenths": (lambda k: (k + 21) / 10, 2.1),
    "dates": (lambda k: pd.Timestamp("1959-12-30") + pd.to_timedelta(k, "D"), "1959-12-30"),
}


@pytest.mark.parametrize(("outcome", "covariate"), list(zip(OUTCOMES, COVARIATES, strict=True)))
@settings(max_examples=3, phases=[Phase.generate])  # an example takes seconds, so none is shrunk
@given(seed=st.integers(0, 2**32), holes=st.sampled_from([0.15, 0]), shift=st.integers(0, 2))
@pytest.mark.slow
def test_one_table_gives_one_result(outcome, covariate, seed, holes, shift):
    """The reference is the test on plain whole numbers, which no reader touches."""
    rng = np.random.default_rng(seed)
    w, z = (np.where(rng.random(70) < holes, np.nan, rng.integers(*ends, 70)) for ends in ((0, 900), (-15, 15)))
    g = rng.choice(["treated", "contrôle"], 70)
    make, at = COVARIATES[[*COVARIATES, *COVARIATES][list(COVARIATES).index(covariate) + shift]]
    frame = pd.DataFrame({"w": OUTCOMES[outcome](w), "z": make(z), "g": g})

    def results(data, at):
        at_cutoff = csd.rd_test("w", "z", cutoff=at, dominant="below", q=7, data=data)
        return numbers(at_cutoff), numbers(csd.group_test("w", "z", "g", dominant="contrôle", at=at, q=7, data=data))

    expected = results({"w": w % 4 if outcome == "words" else w, "z": z, "g": g}, 0)
    for name, convert in CONTAINERS.items():
        assert results(convert(frame), at) == expected, name
    with tempfile.TemporaryDirectory() as folder:
        for kind in FORMATS:
            keeps_order = kind.endswith(("dta", "rds", "rda", "parquet", "feather", "arrows"))
            order = {"w": LEVELS} if outcome == "words" and not keeps_order else None
            data = csd.read(save(frame, Path(folder), kind), ["w", "z"], group="g", order=order)
            assert results(data, at) == expected, kind


@pytest.mark.parametrize("kind", FORMATS)
def test_the_command_knows_each_format_by_its_ending(rd, kind):
    assert numbers(rd(STEP, kind=kind)[0]) == ANSWER


@pytest.mark.parametrize(
    "write",
    [
        lambda file: pyreadstat.write_por(STEP, str(file)),
        lambda file: pyreadstat.write_xport(STEP, str(file), file_format_version=5),
        lambda file: pyreadstat.write_dta(STEP, str(file), version=8),
        lambda file: feather.write_feather(STEP, str(file), version=1),
        lambda file: pl.from_pandas(STEP).write_ipc(file, compression="zstd"),
        lambda file: rdata.write_rds(file, STEP, compression="xz"),
        lambda file: rdata.write_rda(file, {"x": STEP}, file_format="ascii", compression=None),
    ],
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_rarer_forms(rd, write):
    assert numbers(rd(write)[0]) == ANSWER


@pytest.mark.parametrize("kind", [kind for kind in FORMATS if not kind.endswith(("csv", "tsv", "txt", "xpt"))])
def test_half_a_file_is_refused(rd, tmp_path, kind):
    content = save(STEP, tmp_path, kind).read_bytes()
    result, err = rd(content[: len(content) // 2], kind=kind)
    assert result is None and "damaged" in err


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        b"%PDF-1.7\n%\xe2\xe3\n1 0 obj",
        b"SQLite format 3\0" + bytes(200),
        b"\x80\x04\x95\x10\x01\x02pandas\x94\x8c\x01\x03\x04",
        np.random.default_rng(0).bytes(5000),
        np.arange(500).tobytes(),
        np.arange(5000, dtype="<i2").tobytes(),
        gzip.compress(bytes(range(256))),
    ],
    ids=range(7),
)
def test_an_unknown_binary_file_gets_the_list_of_formats(rd, content):
    result, err = rd(content)
    assert result is None and ".dta .sav" in err and "no column" not in err


def test_an_archive_must_hold_one_table(rd):
    text = STEP.to_csv()
    assert numbers(rd(zipped(**{"a/t.csv": text, "README.txt": "w,z", "__MACOSX/a/._t.csv": "x"}))[0]) == ANSWER
    assert "2 files: 'a.csv', 'b.csv'" in rd(zipped(**{"a.csv": text, "b.csv": text}))[1]


@pytest.fixture
def strict(monkeypatch):
    """Let no file grow to over 100 kB."""
    check = Request.check
    monkeypatch.setattr(Request, "check", lambda self, size, *_: check(self, size, 100_000))


@pytest.mark.parametrize("kind", ["csv.gz", "csv.zip", "csv.zst", "118.dta.gz", "zsav", "parquet", "feather", "xlsx"])
def test_the_limit_holds_for_the_unpacked_data(rd, tmp_path, strict, kind):
    file = tmp_path / f"large.{kind}"
    write = {"parquet": pd.DataFrame.to_parquet, "feather": pd.DataFrame.to_feather}.get(kind, FORMATS[kind])
    write(pd.DataFrame({"w": np.zeros(15_000), "z": 1.0}), file)
    assert "over the limit" in rd(file.read_bytes(), kind=kind)[1]
    assert numbers(rd(STEP, kind=kind)[0]) == ANSWER


def test_unpacking_stops_at_the_limit(rd, strict):
    cut_off = gzip.compress(b"w,z\n" + b"1,2\n" * 10**6)[:-20]  # whoever reads to the end finds it damaged
    assert "over the limit" in rd(cut_off)[1]


@pytest.mark.parametrize("write", ["write_parquet", "write_ipc", "write_ipc_stream"])
def test_an_enum_keeps_its_order_in_the_files_of_polars(tmp_path, write):
    getattr(pl.DataFrame({"w": pl.Series(["good", None, "poor"], dtype=pl.Enum(LEVELS)), "g": "a"}), write)(
        tmp_path / "t"
    )
    data = read_saved(tmp_path / "t", ["w", "g"])
    assert data["w"].dtype == pd.CategoricalDtype(LEVELS, ordered=True) and data["w"].cat.codes.tolist() == [2, -1, 0]
    assert data["g"].tolist() == ["a"] * 3


def test_old_parquet_timestamps_do_not_wrap(tmp_path):
    far = pa.array([datetime.datetime(9999, 12, 31), datetime.datetime(1500, 1, 2)])
    table = pa.table({"far": far, "fine": pa.array([1, 2], pa.timestamp("us"))})
    parquet.write_table(table, tmp_path / "t", use_deprecated_int96_timestamps=True)
    data = read_saved(tmp_path / "t", ["far", "fine"])
    assert data["far"].dt.year.tolist() == [9999, 1500] and data["fine"].dt.microsecond.tolist() == [1, 2]


def test_decimals_are_numbers(tmp_path):
    decimals = pa.array([Decimal(0), Decimal("1.5"), Decimal(100), None], pa.decimal128(38, 18))
    parquet.write_table(pa.table({"w": decimals, "g": decimals}), tmp_path / "t")
    data = read_saved(tmp_path / "t", "w", group="g", missing={"w": 0})
    assert data.fillna(-1).to_dict("list") == {"w": [-1, 1.5, 100, -1], "g": [0, 1.5, 100, -1]}


@pytest.mark.parametrize("version", [114, 117])
def test_the_encoding_of_an_old_stata_file(tmp_path, version):
    garbled = "да".encode("cp1251").decode("latin-1")
    frame = pd.DataFrame({"text": [garbled], "coded": [1]})
    frame.to_stata(tmp_path / "t", version=version, value_labels={"coded": {1: garbled}})
    assert read_saved(tmp_path / "t", "text", group="coded", encoding="cp1251").iloc[0].tolist() == ["да", "да"]


def test_a_bad_date_matters_only_in_a_column_that_is_used(rd):
    def write(column):
        frame = STEP.assign(born=0.0)
        frame.loc[3, column] = 99_999_999
        return lambda file: pyreadstat.write_dta(frame, str(file), variable_format={column: "%td"})

    assert numbers(rd(write("born"))[0]) == ANSWER
    assert "'99999999' in row 4" in rd(write("z"), cutoff="01jan1960")[1]
    assert rd(write("z"), "--missing", "99999999", cutoff="01jan1960")[0]["n_dropped"] == 1


@pytest.mark.parametrize(
    ("write", "form", "count", "expected"),
    [
        (pyreadstat.write_dta, "%tdnn/dd/CCYY", 21_915, pd.Timestamp("2020-01-01")),
        (pyreadstat.write_dta, "%-td", -1, pd.Timestamp("1959-12-31")),
        (pyreadstat.write_dta, "%tc", 1500, pd.Timestamp("1960-01-01 00:00:01.5")),
        (pyreadstat.write_dta, "%tq", -1, pd.Period("1959Q4")),
        (pyreadstat.write_dta, "%tmCCYY", 500, pd.Period("2001-09")),
        (pyreadstat.write_dta, "%tw", 51, 51),
        (pyreadstat.write_dta, "%th", 3, 3),
        (pyreadstat.write_sav, "ADATE10", 86_400, pd.Timestamp("1582-10-15")),
        (pyreadstat.write_sav, "TIME8", 90_000, pd.Timedelta(hours=25)),
        (pyreadstat.write_xport, "MONYY7.", 366, pd.Timestamp("1961-01-01")),
        (pyreadstat.write_xport, "DTDATE9.", 86_400, pd.Timestamp("1960-01-02")),
        (pyreadstat.write_xport, "DOLLAR9.", 5, 5),
    ],
)
def test_numbers_that_stand_for_times(tmp_path, write, form, count, expected):
    write(pd.DataFrame({"z": [float(count), np.nan], "w": 1.0}), str(tmp_path / "t"), variable_format={"z": form})
    column = read_saved(tmp_path / "t", "z")["z"]
    assert column[0] == expected and pd.isna(column[1])


def test_the_types_of_r(tmp_path):
    two = np.array([1.0, 9.0])
    frame = r_frame(
        big=r_vector(np.array([2**62 + 1, -(2**63)]).view(float), class_=["integer64"]),
        count=r_vector(np.array([3, NA_INTEGER])),
        wait=r_vector(two, class_=["difftime"], units=["weeks"]),
        spss=r_vector(two, class_=["haven_labelled_spss"], na_range=np.array([8.0, 9.0])),
        sex=r_vector(two, class_=["haven_labelled"], labels=r_vector(two, names=["man", "woman"])),
        factor=r_vector(np.array([2, 1]), levels=["10", "5"], class_=["factor"]),
        latin=r_vector([b"\xe9", None]),
        local=r_vector(two, class_=["POSIXct", "POSIXt"], tzone=[""]),
        nested=r_vector((r_vector(two), r_vector(two))),
    )
    (tmp_path / "t").write_bytes(r_file(frame))
    data = read_saved(tmp_path / "t", ["big", "count", "wait", "spss", "factor", "latin"], group="sex")
    assert data.astype(object).iloc[0].tolist() == [2**62 + 1, 3, pd.Timedelta(days=7), 1, 5, "é", "man"]
    assert data.iloc[1].isna().tolist() == [True, True, False, True, False, True, False]
    local = read_saved(tmp_path / "t", "local")["local"]
    with pytest.raises(csd.InputError, match="Give its offset"):
        csd.rd_test(two, local, cutoff="1970-01-01 00:00:05", dominant="below", q=1)
    assert csd.rd_test(two, local, cutoff="1970-01-01 01:00:05+01:00", dominant="below", q=1).statistic == 1
    with pytest.raises(csd.InputError, match="not a plain vector"):
        read_saved(tmp_path / "t", "nested")


def test_an_r_workspace_may_hold_several_things(rd):
    step, other = (
        r_frame(w=r_vector(sign * STEP["w"].to_numpy()), z=r_vector(STEP["z"].to_numpy())) for sign in (1, -1)
    )
    both = r_file(r_pairs({"n": r_vector(np.ones(1)), "raw": other, "waves": r_vector((step,), names=["a"])}), True)
    assert "'raw', 'waves$a'. Choose one with --sheet" in rd(both)[1]
    assert numbers(rd(both, "--sheet", "waves$a")[0]) == ANSWER
    assert "no data frame" in rd(r_file(r_vector(np.ones(3))))[1]


def workbook(rows, edit=lambda part: part, **options):
    book, content = openpyxl.Workbook(**options), io.BytesIO()
    for row in [["w", "z"], *rows]:
        book.active.append(list(row))
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        return zipped(**{name: edit(archive.read(name).decode()) for name in archive.namelist()})


def test_the_placeholder_of_an_uncalculated_formula_is_not_a_zero(rd):
    def results(stored):
        return lambda part: re.sub(r"<f>(\d+)</f><v ?(/>|></v>)", lambda f: f"<f>{f[1]}</f><v>{stored(f[1])}</v>", part)

    rows = [(f"={w:.0f}", z) for w, z in STEP.to_numpy()]
    result, err = rd(workbook(rows, results(lambda _: 0)))
    assert result is None and "'=1' in row 3" in err and "never to have been calculated" in err
    assert numbers(rd(workbook(rows, results(int)))[0]) == ANSWER  # one of these results is a true 0


def test_a_strict_workbook_is_refused(rd):
    def strict(part):
        part = part.replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
        return part.replace("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument")

    rows = [(w, datetime.date(2020, 1, 1) + datetime.timedelta(z)) for w, z in STEP.to_numpy()]
    assert "Save the table alone as CSV" in rd(workbook(rows, strict, iso_dates=True), cutoff="2020-01-01")[1]


def test_durations(rd):
    hours = [(w, datetime.timedelta(hours=z + 22)) for w, z in STEP.to_numpy()]
    clock = [(w, datetime.time(10, int(z) + 30)) for w, z in STEP.to_numpy()]
    book = xlwt.Workbook()
    sheet, style = book.add_sheet("data"), xlwt.easyxf(num_format_str="[h]:mm")
    for row, (w, z) in enumerate([("w", "z"), *((w, z / datetime.timedelta(1)) for w, z in hours)]):
        sheet.write(row, 0, w)
        sheet.write(row, 1, z, style)
    for content in (workbook(hours), pd.DataFrame(hours, columns=["w", "z"])):
        assert numbers(rd(content, cutoff="22:00:00")[0]) == ANSWER
    assert "cannot be read" in rd(lambda file: book.save(str(file)), cutoff="22:00:00")[1]  # xlrd makes dates of some
    assert numbers(rd(workbook(clock), cutoff="10:30")[0]) == ANSWER
    assert "a duration such as" in rd(workbook(hours), cutoff=22)[1]


def test_what_pandas_keeps_in_the_notes_of_a_file(tmp_path):
    months = pd.PeriodIndex(["2001-09", None, "1960-01"], freq="M")
    for kind in ("parquet", "feather"):
        save(pd.DataFrame({"month": months}, pd.Index([2000, 2001, 2004], name="year")), tmp_path, kind)
    # Arrow knows of periods once pandas has saved some, so only a new process shows how a user reads them.
    code = "import csd, sys; print(*(csd.read(f, ['year', 'month']).to_csv(lineterminator=' ') for f in sys.argv[1:]))"
    printed = python("-c", code, *tmp_path.iterdir()).stdout
    assert printed.split() == [",year,month", "0,2000,2001-09", "1,2001,", "2,2004,1960-01"] * 2


def test_binned_values_do_not_hinder_the_other_columns_of_a_feather_file(tmp_path):
    file = save(STEP.assign(binned=pd.cut(STEP["w"], 2)), tmp_path, "feather")
    assert python("-c", "import csd, sys; print(len(csd.read(sys.argv[1], 'w')))", file).stdout.strip() == "40"


def test_an_order_that_parquet_loses_must_be_given(rd):
    frame = STEP.assign(w=pd.Categorical(-STEP["w"], -STEP["w"], ordered=True))
    assert numbers(rd(frame, kind="feather")[0]) == ANSWER
    assert "may have lost its order" in rd(frame, kind="parquet")[1]
    assert rd(frame, "--values", "codes", kind="parquet")[0]["statistic"] == 0


def test_text_that_parquet_holds_as_bytes(tmp_path):
    parquet.write_table(pa.table({"g": ["é".encode(), b"b"]}), tmp_path / "t")
    assert read_saved(tmp_path / "t", "g")["g"].tolist() == ["é", "b"]


def test_a_new_stata_file_is_utf_8_whatever_the_user_says(tmp_path):
    pd.DataFrame({"g": ["é"]}).to_stata(tmp_path / "t", version=118)
    assert read_saved(tmp_path / "t", "g", encoding="cp1252")["g"][0] == "é"


def test_a_reader_is_imported_only_for_its_own_format(tmp_path):
    code = "import csd, sys; csd.read(sys.argv[1], 'w'); print(*sys.modules)"
    imported = set(python("-c", code, save(STEP, tmp_path, "csv")).stdout.split())
    assert "pyarrow.csv" in imported
    assert not imported & {"pyreadstat", "rdata", "xarray", "openpyxl", "xlrd", "polars", "pyarrow.parquet"}


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_parquet_text_without_a_dictionary(tmp_path, encoding):
    table = pa.table({"g": ["ab", None, "abc"]})
    parquet.write_table(table, tmp_path / "t.parquet", use_dictionary=False, column_encoding=encoding)
    assert csd.read(tmp_path / "t.parquet", "g")["g"].fillna("").tolist() == ["ab", "", "abc"]
