"""Save a table in every format, and run the commands in process."""

import json
import math
import re
import struct

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import xlwt
from pyarrow import feather

import csd
from csd._cli import main

NA_INTEGER = -(2**31)
STEP = pd.DataFrame({"w": np.arange(40.0), "z": np.arange(-20.0, 20)})
# Ten neighbours a side, and all those above are higher: T = 1, which one of the C(20, 10) orders gives.
ANSWER = (pytest.approx(1 / math.comb(20, 10)), 0, 1.0, 10, 10)


def _r_string(text):
    if text is None:
        return struct.pack(">2i", 9, -1)
    encoded = text if isinstance(text, bytes) else text.encode()  # bytes are in the native encoding
    return struct.pack(">2i", 9 | (0 if isinstance(text, bytes) else 8 << 12), len(encoded)) + encoded


def r_pairs(pairs):
    cells = (struct.pack(">2i", 0x402, 1) + _r_string(name) + value for name, value in pairs.items())
    return b"".join(cells) + struct.pack(">i", 254)


def r_vector(values, **attributes):
    """Serialise a vector as R Internals describes. A tuple holds serialised vectors, and a list holds text."""
    if isinstance(values, tuple):
        kind, body = 19, b"".join(values)
    elif isinstance(values, list):
        kind, body = 16, b"".join(map(_r_string, values))
    else:
        kind, body = (
            (14, values.astype(">f8").tobytes()) if values.dtype.kind == "f" else (13, values.astype(">i4").tobytes())
        )
    named = {name.rstrip("_"): v if isinstance(v, bytes) else r_vector(v) for name, v in attributes.items()}
    flags = kind | 0x100 * ("class" in named) | 0x200 * bool(named)
    return struct.pack(">2i", flags, len(values)) + body + (r_pairs(named) if named else b"")


def r_frame(**columns):
    return r_vector(tuple(columns.values()), names=list(columns), class_=["tbl_df", "tbl", "data.frame"])


def r_file(content, workspace=False):
    return b"RDX2\n" * workspace + b"X\n" + struct.pack(">3i", 2, 0x40401, 0x20300) + content


def r_column(column):
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = np.where(column.isna(), NA_INTEGER, column.cat.codes.to_numpy(int) + 1)
        return r_vector(codes, levels=list(column.cat.categories), class_=["ordered"] * column.cat.ordered + ["factor"])
    if column.dtype.kind == "M":
        zone = column.dt.tz
        seconds = (column - pd.Timestamp(0, tz=zone and "UTC")).dt.total_seconds().to_numpy()
        if zone is None:
            return r_vector(seconds / 86_400, class_=["Date"])
        return r_vector(seconds, class_=["POSIXct", "POSIXt"], tzone=[str(zone)])
    if column.dtype.kind in "if":
        return r_vector(column.to_numpy())
    return r_vector([None if pd.isna(text) else text for text in column])


def to_r(frame, file, workspace=False):
    content = r_frame(**{name: r_column(column) for name, column in frame.items()})
    file.write_bytes(r_file(r_pairs({"survey": content}) if workspace else content, workspace))


def to_xls(frame, file):
    book = xlwt.Workbook()
    sheet, date = book.add_sheet("data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for row, cells in enumerate([frame.columns, *frame.astype(object).to_numpy()]):
        for place, cell in enumerate(cells):
            if pd.notna(cell):
                sheet.write(row, place, cell, *[date] * isinstance(cell, pd.Timestamp))
    book.save(str(file))


def to_stream(frame, file):
    table = pa.table(frame)
    with pa.ipc.new_stream(str(file), table.schema) as writer:
        writer.write_table(table, max_chunksize=7)


def to_zstandard(frame, file):
    with pa.output_stream(str(file), compression="zstd") as stream:
        stream.write(frame.to_csv(index=False).encode())


def _readstat(write, **options):
    return lambda frame, file: write(
        frame.astype({name: object for name in frame.select_dtypes("category")}), str(file), **options
    )


FORMATS = {
    "csv": lambda frame, file: frame.to_csv(file, index=False),
    "semicolons.csv": lambda frame, file: frame.to_csv(file, sep=";", decimal=",", encoding="cp1252", na_rep="NA"),
    "tsv": lambda frame, file: frame.to_csv(file, sep="\t", encoding="utf-16", na_rep="."),
    "row-names.txt": lambda frame, file: frame.rename(index=str).to_csv(file, sep=" ", index_label=False, quoting=2),
    "notes.csv": lambda frame, file: frame.assign(note='a,\n"b", c, d, e, f').to_csv(file, index=False),
    **{f"csv.{kind}": pd.DataFrame.to_csv for kind in ("gz", "bz2", "xz", "zip", "tar.gz")},
    "csv.zst": to_zstandard,
    "114.dta": lambda frame, file: frame.to_stata(file, version=114),
    "118.dta.gz": lambda frame, file: frame.to_stata(file, version=118),
    "sav": _readstat(pyreadstat.write_sav),
    "zsav": _readstat(pyreadstat.write_sav, compress=True),
    "xpt": _readstat(pyreadstat.write_xport),
    "rds": to_r,
    "rda": lambda frame, file: to_r(frame, file, workspace=True),
    "xlsx": lambda frame, file: frame.to_excel(file, index=False),
    "xls": to_xls,
    "parquet": lambda frame, file: frame.to_parquet(file, row_group_size=16),
    "feather": lambda frame, file: feather.write_feather(frame, str(file), chunksize=16),
    "arrows": to_stream,
}


def save(frame, folder, kind):
    file = folder / f"table.{kind}"
    FORMATS[kind](frame, file)
    return file


ENDINGS = {
    rb"PK.*xl/work": "xlsx",
    rb"PK": "zip",
    rb"\xd0\xcf": "xls",
    rb"PAR1(?!,)": "parquet",
    rb"ARROW1|FEA1|\xff{4}": "feather",
    rb"<stata_dta>|[\x66-\x73][\0-\x02]\x01\0": "dta",
    rb"\$FL": "sav",
    rb".{40,80}SPSS PORT": "por",
    rb"HEADER RECORD|\*\*COMPRESSED": "xpt",
    rb"RD[XA]|X\n|\xfd7z": "rds",
    rb"\x1f\x8b": "csv.gz",
    rb"": "csv",
}


def named(file):
    """Return a file or, if it has no ending, a copy with the one that its writer would have given it."""
    if file.suffix:
        return file
    content = file.read_bytes()
    copy = file.with_suffix("." + next(ENDINGS[mark] for mark in ENDINGS if re.match(mark, content, re.DOTALL)))
    copy.write_bytes(content)
    return copy


def read_saved(file, *columns, **options):
    return csd.read(named(file), *columns, **options)


@pytest.fixture
def rd(tmp_path, capsys):
    """Run csd rd on w and z. Return the result's dict, or None if it was refused, and standard error."""

    def run(content, *flags, cutoff=0, kind=None):
        file = tmp_path / (f"table.{kind}" if kind else "table")
        if isinstance(content, pd.DataFrame):
            file = save(content, tmp_path, kind or "csv")
        elif callable(content):
            content(file)
        else:
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        columns = ["--outcome", "w", "--running", "z", f"--cutoff={cutoff}", "--dominant", "below"]
        status = main(["rd", str(named(file)), *columns, "--q", "10", "--json", *flags])
        out, err = capsys.readouterr()
        return (json.loads(out) if status == 0 else None), err

    return run


def numbers(result):
    """Return what must not depend on the way in which a table is stored."""
    result = result if isinstance(result, dict) else result.to_dict()
    point = result["points"][0]
    return result["pvalue"], result["n_dropped"], point["statistic"], point["used_y"], point["used_x"]
