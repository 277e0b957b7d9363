"""A file as people save it gives the clean file's answer, or a message that names the cause."""

import csv
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st
from saving import named

import csd
from csd._cli import main
from csd._files import formats
from csd._files import rows as text_files
from csd._files.formats import read_columns
from csd._files.request import Request

RNG = np.random.default_rng(2)
CLEAN = pd.DataFrame(
    {
        "wage": RNG.lognormal(7, 0.5, 80).round(2),
        "âge": RNG.normal(size=80).round(3),
        "size": RNG.choice(["small", "élevé"], 80),
    }
)
CLEAN.loc[4, "wage"] = np.nan
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
GERMAN = CLEAN.to_csv(index=False, sep=";", decimal=",", lineterminator="\n")
ARGUMENTS = [
    "--outcome",
    "wage",
    "--covariate",
    "âge",
    "--group",
    "size",
    "--dominant",
    "small",
    "--at",
    "0.1",
    "--q",
    "30",
    "--json",
]


def numbers(result):
    point = result["points"][0]
    return (result["pvalue"], result["n_dropped"], point["used_y"], point["used_x"], round(point["distance_x"], 5))


EXPECTED = numbers(csd.group_test("wage", "âge", "size", dominant="small", at=0.1, q=30, data=CLEAN).to_dict())


@pytest.fixture
def run(tmp_path, capsys):
    def run(content, *flags, name="a file"):
        file = tmp_path / name
        if callable(content):
            content(file)
        else:
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(["groups", str(named(file)), *ARGUMENTS, *flags])
        out, err = capsys.readouterr()
        assert status in (0, 2)
        return numbers(json.loads(out)) if status == 0 else err

    return run


def with_cell(text, column="wage", row=4, **options):
    frame = CLEAN.astype(object)
    frame.loc[row, column] = text
    return frame.to_csv(index=False, **options)


SAME = {
    **{
        encoding: TEXT.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "windows line ends": TEXT.replace("\n", "\r\n"),
    "old mac line ends": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace(",", "\t"),
    "semicolons": TEXT.replace(",", ";"),
    "decimal commas": GERMAN,
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "sep line": "sep=;\n" + GERMAN,
    "thousands": CLEAN.assign(wage=CLEAN["wage"].map("{:,.2f}".format)).to_csv(index=False),
    "title": 'Wages, by size; 5" sample\nSource: synthetic,,\n\n' + TEXT,
    "empty rows": TEXT.replace("\n", "\n\n,,\n", 7) + "\n \n",
    "spaces": TEXT.replace(",", " , \u00a0"),
    "letter case": TEXT.replace("wage", "WAGE").replace("small", "Small", 9),
    "decomposed accents": TEXT.replace("é", "e\u0301", 5).replace("â", "a\u0302"),
    "trailing delimiters": TEXT.replace("\n", ",\n"),
    "row names": CLEAN.to_csv(),
    "typographic minus": TEXT.replace("-", "\u2212"),
    "a note over two lines": CLEAN.assign(note="one\ntwo").to_csv(index=False),
    "a note that is wider than the table": CLEAN.assign(note="1 Main St\nRome, Lazio, Italy, Europe").to_csv(),
    "a name over two lines": CLEAN.assign(**{"a\nb": 1}).set_index("a\nb").to_csv(),
    "a long cell": CLEAN.assign(note=["x" * 2_100_000, *"y" * 79]).to_csv(index=False),
    "row names as R writes them": CLEAN.rename(index="r{}".format).to_csv(index_label=False, quoting=2),
    "aligned columns": CLEAN.to_string(index=False),
    "quotes after spaces": CLEAN.to_csv(index=False, quoting=1).replace(",", ", "),
    "empty last cells left out": CLEAN.assign(note=[None, "x"] * 40).to_csv(index=False).replace(",\n", "\n"),
    "an end-of-file mark": TEXT.rstrip() + "\x1a",
    "a last rating of average": CLEAN.assign(rating=["good", "average"] * 40).to_csv(index=False),
    "control characters in a note": CLEAN.assign(note="\x01\x02\0").to_csv(index=False, escapechar="\\"),
    "labels padded with NUL": TEXT.replace("small", "small\0", 3),
    "the last row's empty cell left out": CLEAN.assign(note=["x", None] * 40).to_csv().replace(",\n", "\n"),
    "a first name that is a format's mark": CLEAN.rename_axis("PAR1").to_csv(),
    **{
        f"missing as {mark}": with_cell(mark)
        for mark in (".", ".a", ".z", "NA", "#N/A", "NaN", " NULL", "-nan", "-1.#IND")
    },
}


@pytest.mark.parametrize("name", SAME)
def test_same_answer(run, name):
    assert run(SAME[name]) == EXPECTED


REFUSED = {
    "words": (with_cell("about 900"), "'about 900' in row 6"),
    "excel error": (with_cell("#DIV/0!"), "'#DIV/0!' in row 6"),
    "mixed decimal marks": (with_cell("12,5"), "'12,5' in row 6"),
    "a decimal comma that looks like thousands": (with_cell("1,234", "âge"), "'1,234' in row 6"),
    "python's underscores": (with_cell("1_000"), "'1_000' in row 6"),
    "row numbers count a title": ("Title\n\n" + with_cell("?"), "'?' in row 8"),
    "unquoted decimal commas": (TEXT.replace(".", ","), "Row 2 has 5 fields"),
    "row names that may be a column": (CLEAN.to_csv(index_label=False), "a column without a name"),
    "cut off": (TEXT[:-15], "Row 81 has"),
    "open quote": (with_cell("X", "size").replace("X", '"small'), "quotation mark"),
    "open quote in the last row": (CLEAN.assign(note="x").to_csv(index=False)[:-2] + '"x\n1,2,small,x\n', "quotation"),
    "a decimal comma in every row": (
        CLEAN.assign(wage=[f"{n * 7},5" for n in range(80)]).to_csv(index=False).replace('"', ""),
        "Row 2 has 4",
    ),
    "a footnote": (TEXT + "Source: synthetic\n\n", "Row 82 has 1 fields"),
    "a web page": (CLEAN.to_html(), "HTML"),
    "total above empty rows": (CLEAN.assign(id="a").to_csv(index=False) + "9,9,,Total\n,,,\n\n", "summary"),
    "total above a source": (CLEAN.assign(id="a").to_csv(index=False) + "9,9,,Total\n,,,Source: us\n\n", "summary"),
    "total above a short row": (CLEAN.assign(id="a").to_csv(index=False) + "9,9,,Total\n1,,,See above\n", "summary"),
    "total": (CLEAN.assign(id="a").to_csv(index=False) + "9,9,,Total\n", "summary"),
    "misspelt column": (TEXT.replace("wage", "wages"), "Did you mean 'wages'"),
    "misspelt group": (TEXT.replace("small", "smal"), "Did you mean 'smal'"),
    "repeated column": (CLEAN.assign(x=1).to_csv(index=False).replace(",x", ",wage"), "2 columns are named"),
    "other code page": (TEXT.encode("mac-roman"), "--encoding"),
    "no groups": (CLEAN.assign(size="").to_csv(index=False), "'size' is empty or missing in every row"),
    "header only": (TEXT.splitlines()[0], "no rows"),
    "empty": ("", "empty"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not plain text"),
    "damaged gzip": (b"\x1f\x8b\x08", "damaged"),
    "damaged workbook": (b"PK\x03\x04 broken", "damaged"),
    "damaged parquet": (b"PAR1 broken", "damaged"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal_names_the_cause(run, name):
    assert REFUSED[name][1] in run(REFUSED[name][0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('w,z,note\n1,2,"\n3,4,"\n5,6,x\n', "takes in the row '3,4,'"),
        ("w,z,age\n1,2\n3,4,50\n", "Row 2 has 2 fields"),
        ("w,z,note\n3,4.75,x\n1,2.", "Row 3 has 2 fields"),
        ('w,z\n"1,234",1\n"12,500",2\n', "decimals or thousands"),
        ('w,z\n"1,234",31.01.2020\n"12,500",01.02.2020\n', "decimals or thousands"),
        ("w,z,note\n1,x\n3,4,x\n", "Row 2 has 2 fields"),
        ("w\tz\n1\t2\t3\n4\t5\t6\n", "a column without a name"),
    ],
)
def test_text_with_two_readings_is_refused(tmp_path, text, cause):
    (tmp_path / "t").write_text(text)
    with pytest.raises(csd.InputError, match=cause):
        csd.read(tmp_path / "t", ["w", "z"])


CELLS = st.sampled_from(
    ["", " ", "1", "-2.5", " 3 ", "1e3", "NA", '"4"', ' "5"', '""', "7,5", '"a,b"', '"x\ny"', 'a"b', '"']
)


@given(
    st.lists(st.lists(CELLS, min_size=3, max_size=3).map(",".join) | st.just(""), max_size=4),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_arrow_and_the_csv_module_find_the_same_cells(tmp_path_factory, rows, end):
    """The reference is Python's csv module."""
    file = tmp_path_factory.getbasetemp() / "cells.csv"
    file.write_bytes(end.join(["A title", "w,z,note", *rows]).encode())
    try:
        columns = read_columns(Request(file, ["w", "z"]))
    except csd.InputError:
        return
    with file.open(newline="") as stream:
        records = [cells for cells in list(csv.reader(stream, skipinitialspace=True))[2:] if "".join(cells).strip()]
    for place, column in enumerate(columns.values()):
        assert column.cells.str.strip().tolist() == [cells[place].strip() for cells in records]


def test_a_regular_file_is_not_read_row_by_row(run, monkeypatch):
    monkeypatch.delattr(text_files, "_uneven")
    for name in ("utf-8-sig", "cp1252", "utf-16", "windows line ends", "decimal commas", "title"):
        assert run(SAME[name]) == EXPECTED
    assert run(TEXT.replace("\n", "\n\n,,\n", 7)) == EXPECTED


def test_a_guessed_encoding_may_garble_a_label_but_no_number(tmp_path, capsys):
    file = tmp_path / "cyrillic.csv"
    file.write_bytes(TEXT.replace("âge", "age").replace("élevé", "большой").encode("cp1251"))
    command = ["groups", str(file), *(word.replace("âge", "age") for word in ARGUMENTS)]
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert numbers(json.loads(out)) == EXPECTED
    assert main([*command, "--dominant", "большой"]) == 2 and "--encoding" in capsys.readouterr().err
    assert main([*command, "--encoding", "cp1251"]) == 0
    out, err = capsys.readouterr()
    assert "большой" in json.loads(out)["null"] and "--encoding" not in err


def test_flags_settle_what_is_ambiguous(run):
    assert run(TEXT.encode("mac-roman"), "--encoding", "mac-roman") == EXPECTED
    assert run(with_cell(-99), "--missing", "-99") == EXPECTED
    ranks = CLEAN.assign(wage=(CLEAN["wage"].rank() * 20 + 500).map("{:,.0f}".format), âge=(CLEAN["âge"] * 100).round())
    text = ranks.astype({"âge": int}).to_csv(index=False, sep=";").replace(",", ".")
    assert "decimals or thousands" in run(text)
    as_thousands = csd.group_test(CLEAN["wage"], ranks["âge"], CLEAN["size"], dominant="small", at=0.1, q=30)
    assert run(text, "--decimal", ",") == numbers(as_thousands.to_dict())


@pytest.mark.parametrize(
    ("labels", "wanted"),
    [((1, 0), "1"), ((1.0, 2.5), "1"), (("TRUE", "FALSE"), "true"), (("NA", "EU"), "NA"), (("None", "x"), "none")],
)
def test_group_codes(run, labels, wanted):
    coded = CLEAN.assign(size=np.where(CLEAN["size"] == "small", *labels))
    assert run(coded.to_csv(index=False), "--dominant", wanted) == EXPECTED


def test_an_outcome_in_words_needs_its_order(run):
    words = pd.qcut(CLEAN["wage"], 3, labels=["low", "mid", "high"])
    expected = numbers(csd.group_test(words, CLEAN["âge"], CLEAN["size"], dominant="small", at=0.1, q=30).to_dict())
    text = CLEAN.assign(wage=words).to_csv(index=False)
    assert "--order" in run(text)
    assert "cannot be read as values of --order: 'mid'" in run(text, "--order", "low", "high")
    assert run(text, "--order", "low", "Mid", "high") == expected
    assert run(CLEAN.assign(wage=words).to_parquet) == expected
    assert run(lambda file: CLEAN.assign(wage=words).to_stata(file, version=118)) == expected


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d%b%Y", "%B %d, %Y", "%Y-%m-%d %H:%M:%S"]
)
def test_dates(tmp_path, capsys, form):
    days = pd.Timestamp("2020-03-01") + pd.to_timedelta((CLEAN["âge"] * 30).round(), "D")
    CLEAN.assign(âge=days.dt.strftime(form)).to_csv(tmp_path / "d.csv")
    main(
        [
            "rd",
            str(tmp_path / "d.csv"),
            *["--outcome", "wage", "--running", "âge", "--cutoff", "2020-03-01", "--dominant", "below", "--json"],
        ]
    )
    expected = csd.rd_test(CLEAN["wage"], (CLEAN["âge"] * 30).round(), cutoff=0, dominant="below")
    assert numbers(json.loads(capsys.readouterr().out)) == numbers(expected.to_dict())


def test_ambiguous_dates_are_refused(run):
    assert "day or the month first" in run(CLEAN.assign(âge=[f"0{1 + i % 9}/02/2020" for i in range(80)]).to_csv())


def test_parquet(run):
    assert (
        run(CLEAN.to_parquet)
        == run(CLEAN.set_index("size").to_parquet)
        == run(CLEAN.astype(str).to_parquet)
        == EXPECTED
    )
    assert run(CLEAN.astype({"size": "category", "âge": "float32"}).to_parquet) == EXPECTED


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_value_labels_also_repeated(run, version):
    codes = np.where(CLEAN["size"] == "small", 1 + np.arange(80) % 2, 3)
    frame = CLEAN.assign(size=codes).rename(columns={"âge": "age"}).astype({"age": "float32"})
    labels = {"size": {1: "Small", 2: "Small", 3: "large"}}

    def save(file):
        frame.to_stata(file, version=version, value_labels=labels)

    assert run(save, "--covariate", "age", name="a.dta") == EXPECTED
    frame["size"] = np.where(codes == 3, 3, 1)
    assert run(save, "--covariate", "age", "--dominant", "1", name="a.dta") == EXPECTED


def test_a_labelled_code_among_numbers_is_refused(tmp_path, capsys):
    frame = CLEAN.assign(wage=CLEAN["wage"].fillna(-9).round().astype(int))
    frame.to_stata(tmp_path / "a.dta", version=118, value_labels={"wage": {-9: "refused"}})
    assert main(["groups", str(tmp_path / "a.dta"), *ARGUMENTS]) == 2
    assert "'refused'" in capsys.readouterr().err


def workbook(cell=None, sheets=("data",)):
    def save(file):
        book = openpyxl.Workbook()
        book.active.append(["Read me first"])
        for title in sheets:
            sheet = book.create_sheet(title)
            for row in [
                ["A title"],
                [],
                [" WAGE", "âge", "size"],
                *CLEAN.astype(object).where(CLEAN.notna(), cell).values.tolist(),
            ]:
                sheet.append(row)
            sheet["A4"] = str(sheet["A4"].value)  # a number stored as text
        book.save(file)

    return save


def test_excel(run):
    assert run(workbook()) == run(workbook("#N/A")) == run(workbook(sheets=("a", "b")), "--sheet", "B") == EXPECTED
    assert "'#DIV/0!' in row 8" in run(workbook("#DIV/0!"))
    assert "'=1+1' in row 8" in run(workbook("=1+1"))
    assert "--sheet" in run(workbook(sheets=("a", "b")))


def test_old_excel(run, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for (row, column), cell in np.ndenumerate(
        np.array([CLEAN.columns, *CLEAN.astype(object).fillna("").values], object)
    ):
        sheet.write(row, column, cell)
    assert run(lambda file: book.save(str(file)), name="a.xls") == EXPECTED
    padded = (tmp_path / "a.xls").read_bytes() + b"\0"  # xlrd remarks on the size, which must stay out of the JSON
    assert run(padded, name="b.xls") == EXPECTED


def test_a_file_over_the_limit_is_refused(run, monkeypatch):
    monkeypatch.setattr(formats, "MOST_TEXT", 100)
    assert "over the limit" in run(TEXT)
