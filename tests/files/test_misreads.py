"""Sound files that a library reads wrongly, unsound ones that it reads in silence, and small ones that swell."""

import gzip
import lzma
import re
import struct
import tempfile
import zipfile

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyreadstat
import pytest
import saving
from pyarrow import feather, parquet
from saving import ANSWER, NA_INTEGER, STEP, numbers, r_file, r_frame, r_pairs, r_vector, read_saved, save

import csd

rd = saving.rd
NOTHING = struct.pack(">i", 254)


@pytest.fixture
def read(tmp_path):
    def run(content, *columns, **options):
        (tmp_path / "t").write_bytes(content)
        return read_saved(tmp_path / "t", list(columns), **options)

    return run


def encoded(kind, column, order=str):
    """Return a writer of STEP in which a column's numbers are the labels of codes, given out in some order."""
    labels = dict(enumerate(sorted(STEP[column].astype(int), key=order), 1))
    labels = {code: str(value) for code, value in labels.items()}
    frame = STEP.assign(**{column: STEP[column].map({int(text): code for code, text in labels.items()})})
    if kind == "rds":
        named = r_vector(np.array(list(labels), float), names=list(labels.values()))
        vectors = {name: r_vector(frame[name].to_numpy(float)) for name in frame}
        vectors[column] = r_vector(frame[column].to_numpy(float), labels=named)
        return r_file(r_frame(**vectors))
    write = getattr(pyreadstat, f"write_{kind}")
    return lambda file: write(frame, str(file), variable_value_labels={column: labels})


@pytest.mark.parametrize("kind", ["dta", "sav", "rds"])
@pytest.mark.parametrize("column", ["w", "z"])
def test_labels_that_are_other_numbers_need_a_choice(rd, kind, column):
    result, err = rd(encoded(kind, column))
    assert result is None and f"{column!r} has labels that are numbers" in err and "--values labels" in err
    assert numbers(rd(encoded(kind, column), "--values", "labels")[0]) == ANSWER
    assert "disagree" not in rd(encoded(kind, column), "--values", "codes")[1]


def test_labels_in_the_order_of_their_codes_can_be_ranked_but_not_measured(rd, tmp_path):
    result, err = rd(encoded("dta", "w", int))
    assert numbers(result) == ANSWER
    assert rd(encoded("dta", "z", int))[0] is None
    assert read_saved(tmp_path / "table", "z", values="labels")["z"].tolist() == STEP["z"].tolist()
    assert read_saved(tmp_path / "table", "z", values="codes")["z"].tolist() == list(range(1, 41))


@pytest.mark.parametrize(
    ("labels", "options", "expected"),
    [
        (["0", "10", "2", "5", "9"], {"values": "labels", "missing": 9}, [0, 10, 2, 5, np.nan]),
        (["0", "10", "2", "5", "9"], {"values": "codes", "missing": 5}, [1, 2, 3, 4, np.nan]),
        (
            ["-9", "10", "2", "NA", "Refused"],
            {"values": "labels", "missing": [-9, "Refused"]},
            [np.nan, 10, 2] + [np.nan] * 2,
        ),
        (["1,5", "10,25", "2,5"], {"values": "labels"}, [1.5, 10.25, 2.5]),
        (["poor", "good"], {"values": "labels"}, [1, 2]),
        (["0-4", "5-9", "10+"], {}, [1, 2, 3]),
        ([".", "10", "5", "NA"], {"missing": [".", "NA"]}, "labels that are numbers"),
        (["10%", "100%", "20%"], {}, "follow the alphabet"),
        (["$10", "$100", "$20"], {"values": "labels"}, ["$10", "$100", "$20"]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_labels_of_many_forms(tmp_path, labels, options, expected):
    named = dict(enumerate(labels, 1))
    pyreadstat.write_dta(
        pd.DataFrame({"w": np.int32(list(named))}), str(tmp_path / "t"), variable_value_labels={"w": named}
    )
    if isinstance(expected, str):
        with pytest.raises((csd.InputError, csd.CSDWarning), match=expected):
            read_saved(tmp_path / "t", "w", **options)
    else:
        np.testing.assert_array_equal(read_saved(tmp_path / "t", "w", **options)["w"], expected)


def transport(folder, frame, name, version):
    pyreadstat.write_xport(frame, str(folder / "one.xpt"), table_name=name, file_format_version=version)
    return (folder / "one.xpt").read_bytes()


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("skip", [240, 0], ids=["one library", "two files joined"])
def test_the_data_sets_of_a_transport_file_stay_apart(rd, tmp_path, version, skip):
    first = transport(tmp_path, STEP, "FIRST", version)
    other = transport(tmp_path, pd.DataFrame({"a": [1.0] * 9, "b": "text"}), "OTHER", version)
    for content in (first + other[skip:], other + first[skip:]):
        assert "several data sets" in rd(content)[1]


@pytest.mark.parametrize(("version", "lost"), [(5, 37), (5, 160), (8, 240), (5, 1040)])
def test_a_transport_file_that_is_cut_short(rd, tmp_path, version, lost):
    result, err = rd(transport(tmp_path, STEP.assign(u=0.3), "A", version)[:-lost])
    assert result is None and re.search("cut short|damaged", err)


def compact(form, state, **attributes):
    """Serialise a vector in one of R's compact forms."""
    symbol = struct.pack(">4i", 2, 1, 9, len(form)) + form.encode()
    named = r_pairs({name: r_vector(value) for name, value in attributes.items()})
    return struct.pack(">i", 238) + symbol + NOTHING + state + named


def sequence(length, first, step, form="compact_intseq", **attributes):
    return compact(form, r_vector(np.array([length, first, step], float)), **attributes)


def wrapped(form, vector):
    return compact(form, struct.pack(">i", 2) + vector + r_vector(np.array([0])))


def test_the_compact_vectors_of_r(read):
    vectors = {
        "down": sequence(4, 4, -1),
        "real": sequence(4, 3e9, -1, "compact_realseq"),
        "sorted": wrapped("wrap_integer", sequence(4, -1, -1)),
        "text": wrapped("deferred_string", r_vector(np.array([7, NA_INTEGER, 9, 10]))),
        "factor": sequence(4, 4, -1, levels=list("abcd"), **{"class": ["factor"]}),
    }
    data = read(r_file(r_frame(**vectors)), *list(vectors)[:5])
    assert data.iloc[-1].tolist() == [1, 3e9 - 3, -4, 10, "a"] and data["text"].isna().tolist() == [0, 1, 0, 0]
    with pytest.raises(csd.InputError, match="not supported"):
        read(r_file(r_frame(foreign=compact("of_a_package", NOTHING))), "foreign")


def test_columns_of_unequal_length(read):
    short, long = r_vector(np.zeros(2)), r_vector(np.zeros(3))
    with pytest.raises(csd.InputError, match="unequal length"):
        read(r_file(r_frame(w=short, z=long)), "w", "z")


def test_r_text_in_old_encodings(read):
    def text(flags, content):
        return struct.pack(">4i", 16, 1, 9 | flags << 12, len(content)) + content

    assert read(r_file(r_frame(g=text(4, b"\xe9"))), "g")["g"][0] == "é"
    header = b"X\n" + struct.pack(">4i", 3, 0x40401, 0x30500, 6) + b"CP1251"
    assert read(header + r_frame(g=text(0, "да".encode("cp1251"))), "g")["g"][0] == "да"


def test_a_model_in_a_workspace_gets_a_remedy(read):
    frame = r_frame(w=r_vector(np.zeros(2)))
    model = r_vector((r_vector(np.zeros(2)), struct.pack(">i", 252)), class_=["glm"])
    for objects in ({"d": frame, "fit": model}, {"fit": model, "d": frame}):
        with pytest.raises(csd.InputError, match="not supported.*Save the table alone"):
            read(r_file(r_pairs(objects), workspace=True), "w")


@pytest.mark.parametrize("byteorder", ["<", ">"])
@pytest.mark.parametrize("version", [118, 119])
def test_long_text_in_stata(tmp_path, version, byteorder):
    if byteorder == ">" and pd.__version__.startswith("2."):
        pytest.skip("pandas 2.2 writes big-endian long text that no reader can read")
    texts = ["Łódź", "Ã©", "é"]
    frame = pd.DataFrame({"w": 1.0, "essay": texts, "word": texts})
    frame.to_stata(tmp_path / "t", version=version, byteorder=byteorder, convert_strl=["essay"])
    data = read_saved(tmp_path / "t", ["essay", "word"])
    assert data["essay"].tolist() == data["word"].tolist() == texts


def test_escaped_control_characters_in_a_workbook(tmp_path):
    frame = pd.DataFrame({"g_x000D_": ["small", "small_x000D_", "a_x0041_"], "w": ["1_x000D_", "2", "3"]})
    data = csd.read(save(frame, tmp_path, "xlsx"), ["g", "w"])
    assert data.to_dict("list") == {"g": ["small", "small", "a_x0041_"], "w": [1, 2, 3]}


def shared_text(rows=30_000):
    text = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), ["1" * 100_000])
    return pa.table({"w": text, "z": np.zeros(rows)})


def stream_of_zeros(file):
    table = pa.table({"w": np.zeros(13 * 10**6), "z": pa.nulls(13 * 10**6)})
    with pa.ipc.new_stream(str(file), table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
        writer.write_table(table)


def workbook_of_spaces(file):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", b" " * 41 * 10**6)


SWELLING = {
    "parquet text": lambda file: parquet.write_table(shared_text(), file, compression="zstd", store_schema=False),
    "parquet prefixes": lambda file: parquet.write_table(
        pa.table({"w": ["1" * 100_000] * 1500, "z": np.zeros(1500)}),
        file,
        use_dictionary=False,
        column_encoding={"w": "DELTA_BYTE_ARRAY"},
    ),
    "parquet categories": lambda file: parquet.write_table(shared_text(), file, compression="zstd"),
    "feather categories": lambda file: feather.write_feather(shared_text(), str(file), compression="zstd"),
    "arrow stream": stream_of_zeros,
    "r sequence": r_file(r_frame(w=sequence(2e8, 1, 1), z=sequence(2e8, 1, 1))),
    "r list": lzma.compress(r_file(struct.pack(">2i", 19, 3 * 10**6) + NOTHING * 3 * 10**6), preset=0),
    "text, twice packed": gzip.compress(gzip.compress(b"w,z\n" + b"1,1\n" * 11 * 10**6, 1)),
    "stata long text": lambda file: pd.DataFrame({"w": ["1" * 100_000] * 2000, "z": 0.0}).to_stata(file, version=118),
    "workbook": workbook_of_spaces,
    "short rows under a wide header": "w,z" + ",a" * 50_000 + "\n" + "1,2\n" * 1000,
}


@pytest.mark.parametrize("name", SWELLING)
def test_a_small_file_that_swells_is_refused(rd, name):
    result, err = rd(SWELLING[name], kind={"r list": "rds", "text, twice packed": "csv.gz.gz"}.get(name))
    assert result is None and re.search("would swell to [0-9,]+ MB", err)


@pytest.mark.parametrize("kind", ["rds", "parquet", "feather"])
def test_a_million_sorted_rows_of_few_values_are_not(tmp_path, kind):
    frame = pd.DataFrame({"w": np.tile(np.repeat([0.0, 1], 10_000), 50), "z": np.arange(50.0).repeat(20_000)})
    file = save(frame, tmp_path, "rds") if kind == "rds" else tmp_path / "t"
    if kind != "rds":
        getattr(frame, f"to_{kind}")(file)
    packed, file = gzip.compress(file.read_bytes()), tmp_path / f"packed.{kind}.gz"
    file.write_bytes(packed)
    assert file.stat().st_size < 16e6 / 200 and csd.read(file, ["w", "z"]).equals(frame)


@pytest.mark.parametrize(
    ("error", "words"), [(MemoryError, "memory ran out"), (KeyError, "csd itself failed (KeyError")]
)
def test_the_command_never_ends_in_a_traceback(rd, monkeypatch, error, words):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("csd._cli.own_data.rd_test", fail)
    result, err = rd(STEP)
    assert result is None and words in err and len(err.splitlines()) == 1


@pytest.mark.parametrize("kind", ["string", "large_string", "binary", "string_view"])
def test_parquet_text_of_each_type(tmp_path, kind):
    try:
        parquet.write_table(pa.table({"g": pa.array(["a", None, "b", "a"], getattr(pa, kind)())}), tmp_path / "t")
    except pa.ArrowNotImplementedError:
        pytest.skip("this pyarrow cannot write the type")
    assert read_saved(tmp_path / "t", "g")["g"].fillna("").tolist() == ["a", "", "b", "a"]


def test_a_form_that_is_not_supported_gets_a_remedy(rd, tmp_path):
    archive = bytearray(save(STEP, tmp_path, "csv.zip").read_bytes())
    archive[8] = archive[archive.rindex(b"PK\x01\x02") + 10] = 9  # the number of Deflate64
    aliased = gzip.decompress(save(STEP, tmp_path, "118.dta.gz").read_bytes()).replace(b">118<", b">120<", 1)
    for content in (bytes(archive), aliased, b"**COMPRESSED** " * 9):
        assert re.search("not supported.*Save the table alone as CSV", rd(content)[1])


@pytest.mark.parametrize("kind", ["118.dta.gz", "sav", "rds", "xlsx", "parquet", "csv"])
@pytest.mark.parametrize("ending", ["csv", "dta", "xlsx", "parquet", "zip"])
def test_a_wrong_ending_is_never_a_misread(rd, tmp_path, kind, ending):
    result, err = rd(save(STEP, tmp_path, kind).read_bytes(), kind=ending)
    assert numbers(result) == ANSWER if kind == ending else result is None and "csd itself" not in err


def test_a_damaged_file_in_an_archive_leaves_nothing_behind(rd, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("t.parquet", save(STEP, tmp_path, "parquet").read_bytes()[:-9])
    with pytest.raises(csd.InputError, match="damaged") as raised:
        csd.read(tmp_path / "a.zip", "w")
    assert raised.value and not [file for file in psutil.Process().open_files() if str(tmp_path) in file.path]
