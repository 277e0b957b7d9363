"""The formats that record their columns' types. Each is one library's to parse."""

import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._files.cells import TEXT, as_text, tidy
from csd._files.dates import since
from csd._files.request import CODECS, Column, Request
from csd._input.columns import is_ordered
from csd._input.containers import from_arrow
from csd._input.scale import NO_ZONE
from csd._names import number_or_text

TIMES = {  # the display formats that make a number a time, with its epoch and its unit; SPSS's are marked by a $
    "%-?tc.*": ("1960", "ms"),
    "%-?t?d.*|DATE|DAY|JULIAN|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MON(NAME|TH|YY)": ("1960", "D"),
    "YEAR|YYMON|(WEEK|WORD)DAT[EX]|(B|E|IS)8601DA|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX)": ("1960", "D"),
    "DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(B|E|IS)8601D[NTXZ]|NLDATM[A-Z]*|EURDFDT": ("1960", "s"),
    r"\$([AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR)": ("1582-10-14", "s"),
    r"\$[DM]?TIME|TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|(B|E|IS)8601TM": (None, "s"),
} | {"%-?ty.*": ("0000", "Y"), "%-?tq.*": ("1960", "3M"), "%-?tm.*": ("1960", "M")}
R_CODECS = {b"\x1f\x8b": CODECS[".gz"], b"BZ": CODECS[".bz2"], b"\xfd7": CODECS[".xz"]}
R_UNITS = {"secs": "s", "mins": "m", "hours": "h", "days": "D", "weeks": "W"}
R_SMALL = (b"\0\0\0\xfe", b"\0\x04\0\x09", b"\0\0\x80\x09", b"\x09\xff\xff\xff\xff")  # NULL, strings and NA
FRAME = rb"(?s)(.{5})\0{3}(?:\x28\xb5\x2f\xfd|\x04\x22\x4d\x18)"  # an Arrow buffer's size, and then Zstandard or LZ4


def read_statistical(kind: str, content: bytes, request: Request) -> dict[str, Column]:
    """Read a file of Stata, SPSS or SAS. What it declares missing arrives as missing."""
    import pyreadstat

    options = {"encoding": request.encoding} if request.encoding and not re.match(rb".{28}11[89]<", content) else {}
    parse = partial(getattr(pyreadstat, f"read_{kind}"), disable_datetime_conversion=True, **options)
    about, columns = parse(io.BytesIO(content), metadataonly=True)[1], {}
    widths, longest = about.variable_storage_width, max(map(len, content.partition(b"<strls>")[2].split(b"GSO")))
    if kind == "xport":  # pyreadstat takes whatever follows the first header for rows
        start, *others = re.finditer(rb"HEADER RECORD\*{7}OBS.{25}(.{15}).{17}", content)
        rows, rest = divmod(len(content) - start.end(), sum(widths.values()))
        if others or len(content) % 80 or content[len(content) - rest :].strip(b" \0") or rows < int(start[1]):
            raise InputError("The file is cut short, or holds several data sets. Export the one that you need again.")
    fields = {name: about.column_names[place] for name, place in request.locate(about.column_names).items()}
    request.check(sum(max(widths[field] or longest, 8) for field in fields.values()) * (about.number_rows or 0))
    frame, about = parse(io.BytesIO(content), usecols=list(set(fields.values())))
    for name, field in fields.items():
        stored, form = about.readstat_variable_types[field], about.original_variable_types.get(field) or ""
        form = "$" * (kind in ("sav", "por")) + (form if kind == "dta" else form.upper().rstrip("0123456789."))
        times = (partial(since, *TIMES[each]) for each in TIMES if re.fullmatch(each, form) and stored != "string")
        cells = frame[field].astype({"string": TEXT, "float": "f4", "double": "f8"}.get(stored, "Int64"))
        labels = about.variable_value_labels.get(field, {})  # text such as "9" may yet be read as a number
        columns[name] = Column(cells, labels | {number_or_text(str(k)): labels[k] for k in labels}, next(times, None))
    return columns


def _r_frames(node: Any, title: str, convert: Any) -> Iterator[tuple[str, Any]]:
    """Yield each data frame, with its name in the workspace or in a list."""
    while node.info.type.name == "LIST":
        yield from _r_frames(node.value[0], convert(node.tag), convert)
        node = node.value[1]
    about = convert(node.attributes) if node.info.type.name == "VEC" and node.attributes else {}
    if "data.frame" in about.get("class", ()):
        yield title, node
    for name, child in zip(about["names"], node.value, strict=True) if list(about) == ["names"] else ():
        yield from _r_frames(child, f"{title}${name}".lstrip("$"), convert)


def _r_column(name: str, node: Any, convert: Any) -> Column:
    about, stored = convert(node.attributes) if node.attributes else {}, node.info.type.name
    classes, labels = list(about.get("class", ())), about.get("labels")
    if stored not in ("LGL", "INT", "REAL", "STR") or np.prod(about.get("dim", [1])[1:]) > 1:
        raise InputError(f"Column {name!r} is not a plain vector. Convert it in R with unlist() or as.POSIXct().")
    if stored == "STR":
        return Column(as_text(list(map(convert, node.value))))
    if stored == "REAL" and "integer64" not in classes:
        cells = pd.Series(np.where(np.isnan(node.value), np.nan, node.value))  # R's NA is a signalling NaN
    else:  # in an integer64, each double holds the bits of an integer
        whole = np.asarray(node.value).view(np.int64) if stored == "REAL" else np.asarray(node.value, np.int64)
        cells = pd.Series(pd.arrays.IntegerArray(whole, np.ma.getmaskarray(node.value) | (whole == -(2**63))))
    if "factor" in classes:
        levels = pd.Categorical(about["levels"], pd.Index(about["levels"]).dropna().unique(), "ordered" in classes)
        return Column(pd.Series(levels.take(cells.fillna(0).to_numpy(int) - 1, allow_fill=True)))
    if "POSIXct" in classes:
        return Column(cells, to_time=partial(since, "1970", "s", zone=str(about.get("tzone", [""])[0]) or NO_ZONE))
    if time := ("1970", "D") if "Date" in classes else "difftime" in classes and (None, R_UNITS[about["units"][0]]):
        return Column(cells, to_time=partial(since, *time))
    # haven keeps the missing-value codes and the value labels of a Stata or SPSS file as attributes.
    declared = cells.isin(list(about.get("na_values", ()))) | cells.between(*about.get("na_range", (1, 0)))
    names = zip(labels.values.tolist(), labels["dim_0"].values.tolist(), strict=True) if labels is not None else ()
    return Column(cells.mask(declared.fillna(False)), dict(names))


def read_r(content: bytes, request: Request) -> dict[str, Column]:
    """Read the one data frame that holds the wanted names."""
    from rdata import parser
    from rdata.conversion import SimpleConverter

    def sequence(state: Any) -> tuple[Any, Any]:  # such as n:1, which rdata would cut short
        request.check(8 * state.value[0])
        return state.info, state.value[1] + state.value[2] * np.arange(state.value[0])

    content = request.unpack("", content, R_CODECS[content[:2]])[1] if content[:2] in R_CODECS else content
    request.check(1e10 if content[:2] in R_CODECS else 40 * sum(map(content.count, R_SMALL)))
    compact = {**parser.DEFAULT_ALTREP_MAP, b"compact_intseq": sequence, b"compact_realseq": sequence}
    parsed = parser.parse_data(content, altrep_constructor_dict=compact)
    convert = SimpleConverter({}, default_encoding=request.encoding or parsed.extra.encoding or "latin-1").convert
    if not (frames := dict(_r_frames(parsed.object, "", convert))):
        raise InputError("The file holds no data frame. Save one with saveRDS(as.data.frame(x), file).")
    headers = {title: convert(frame.attributes)["names"] for title, frame in frames.items()}
    places = request.locate(headers[title := request.choose("data frame", headers)])
    columns = {name: _r_column(name, frames[title].value[place], convert) for name, place in places.items()}
    if len({len(column.cells) for column in columns.values()}) > 1:
        raise InputError("The columns are of unequal length. Build the data frame again in R.")
    return columns


def _arrow_table(content: bytes, request: Request) -> Any:
    from pyarrow import feather, ipc, parquet

    if not content.startswith(b"PAR1"):
        request.check(sum(int.from_bytes(size, "little") for size in re.findall(FRAME, content[: 10**7])))
        return ipc.open_stream(content).read_all() if content[0] == 255 else feather.read_table(io.BytesIO(content))
    schema, about = parquet.read_schema(io.BytesIO(content)), parquet.read_metadata(io.BytesIO(content))
    fields = {schema.names[place] for place in request.locate(schema.names).values()}
    chunks = [about.row_group(g).column(c) for g in range(about.num_row_groups) for c in range(about.num_columns)]
    chunks = [chunk for chunk in chunks if chunk.path_in_schema.partition(".list.")[0] in fields]
    request.check(sum(max(chunk.total_uncompressed_size, 8 * chunk.num_values) for chunk in chunks))
    text = {f for f in fields if re.fullmatch("(large_)?(string|binary)", str(schema.field(f).type))}
    deltas = {chunk.path_in_schema for chunk in chunks if "DELTA" in str(chunk.encodings)} & text  # no dictionary
    file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=text - deltas, coerce_int96_timestamp_unit="us")
    for size in accumulate(batch.nbytes for batch in file.iter_batches(256, columns=deltas)) if deltas else ():
        request.check(size)
    return file.read(fields)


def read_arrow(content: bytes, request: Request) -> dict[str, Column]:
    """Read a Parquet or Feather file, or an Arrow stream."""
    table, header, columns = _arrow_table(content, request), request.header, {}
    notes = {each["field_name"]: each for each in (table.schema.pandas_metadata or {}).get("columns", ())}
    for name, place in request.locate([*table.column_names, *set(header) - set(map(tidy, table.column_names))]).items():
        request.check(8 * len(table))
        field, cells, levels = table.field(place), from_arrow(table[place]), list[str]()
        of_pandas = notes.get(field.name, {"numpy_type": "", "metadata": None})
        if of_pandas["numpy_type"].startswith("period") and cells.dtype.kind in "if":  # Arrow may leave them as counts
            cells = pd.Series(pd.arrays.PeriodArray(cells.to_numpy("i8", na_value=-(2**63)), of_pandas["numpy_type"]))
        note = b"".join(note for key, note in (field.metadata or {}).items() if key.startswith(b"_PL_ENUM"))
        while note:  # polars lists the levels of an Enum as in "3;low4;high", and not by its dictionary
            size, _, note = note.partition(b";")
            levels, note = [*levels, note[: int(size)].decode()], note[int(size) :]
        if cells.dtype == "category":
            request.check(cells.cat.categories.astype(str).str.len().to_numpy() @ cells.value_counts(sort=False))
            cells = cells.cat.add_categories([*set(levels) - set(cells.cat.categories)]) if levels else cells
        cells = cells.cat.reorder_categories(levels, ordered=True) if levels else cells
        columns[name] = Column(cells, lost_order=(of_pandas["metadata"] or {}).get("ordered") and not is_ordered(cells))
    return columns
