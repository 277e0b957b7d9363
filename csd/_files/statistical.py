"""Stata, SPSS and SAS files, which pyreadstat reads. What a file declares missing arrives as missing."""

import mmap
import re
import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError
from csd._files import dates, grid, limits
from csd._files.cells import as_text, unfamiliar
from csd._files.conventions import Conventions
from csd._files.encodings import Decoder
from csd._files.limits import Source
from csd._files.table import Column, Table

DAY = 86_400
STRL = 32_768  # Stata's number for the type of long text
_SAS_DAYS = (
    r"DATE|DAY|DOWNAME|JUL(DAY|IAN)|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MON(NAME|TH|YY)|QTRR?|YEAR|YYMON|"
    r"WEEK(DAY|[UVW])|(WEEK|WORD)DAT[EX]|(B|E|IS)8601DA|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX)"
)
_SAS_SECONDS = r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(B|E|IS)8601D[NTXZ]|NLDATM[A-Z]*|EURDFDT"
# The display formats that make a number a time. Stata's %tC and %tb need tables of their own, and stay numbers.
TIMES: dict[str, dict[str, Any]] = {
    "Stata": {
        r"%-?tc.*": partial(dates.since, "1960-01-01", 0.001),
        r"%-?t?d.*": partial(dates.since, "1960-01-01", DAY),
        **{rf"%-?t{letter}.*": partial(dates.stata_periods, letter) for letter in "yhqmw"},
    },
    "SPSS": {
        r"([AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR)[0-9.]*": partial(dates.since, "1582-10-14", 1),
        r"[DM]?TIME[0-9.]*": partial(dates.since, None, 1),
    },
    "SAS": {
        rf"(?i)({_SAS_DAYS})[0-9.]*": partial(dates.since, "1960-01-01", DAY),
        rf"(?i)({_SAS_SECONDS})[0-9.]*": partial(dates.since, "1960-01-01", 1),
        r"(?i)(TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|(B|E|IS)8601TM)[0-9.]*": partial(dates.since, None, 1),
    },
}


def _cells(values: pd.Series, stored: str, decode: Callable[[Any], Any]) -> pd.Series:
    """Give a column the type in which the file stores it."""
    if stored == "string":
        places, distinct = pd.factorize(values)
        return pd.Series(as_text([decode(text) for text in distinct]).array.take(places, allow_fill=True))
    if stored not in ("int8", "int16", "int32", "float", "double"):
        raise unfamiliar("pyreadstat", f"the type of {values.name!r}")
    numbers = values.astype(np.float32 if stored == "float" else float)
    return numbers.astype("Int64") if stored.startswith("int") else numbers


def _long_text(source: Source) -> tuple[list[int], int]:
    """Return the places of a Stata file's strL columns, and the length of their longest text.

    pyreadstat gives these as UTF-8 whatever encoding it is told, and does not say which they are.
    """
    header = re.match(rb"<stata_dta><header><release>(\d+)</release><byteorder>(.)", source.start)
    if header is None:
        return [], 0
    if int(header[1]) > 119:
        raise InputError(
            f"The file is in release {int(header[1])} of Stata's format, for alias variables, which is not supported. "
            "In Stata, copy or drop those variables, or use saveold."
        )
    order = "<" if header[2] == b"L" else ">"
    with source.path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        offsets = struct.unpack_from(f"{order}14Q", content, content.find(b"<map>") + len(b"<map>"))
        listed = content[offsets[2] : offsets[3]].removeprefix(b"<variable_types>").removesuffix(b"</variable_types>")
        types = np.frombuffer(listed, f"{order}u2")
        entry = struct.Struct(f"{order}3sI{'I' if header[1] == b'117' else 'Q'}BI")  # it ends with the text's length
        at, longest = offsets[10] + len(b"<strls>"), 0
        while content[at : at + 3] == b"GSO":
            length = entry.unpack_from(content, at)[-1]
            at, longest = at + entry.size + length, max(longest, length)
    return np.flatnonzero(types == STRL).tolist(), longest


def read_statistical(
    program: str, function: str, source: Source, names: Sequence[str], conventions: Conventions
) -> Table:
    """Read a file with one of pyreadstat's functions."""
    import pyreadstat

    is_unicode = re.match(rb"<stata_dta><header><release>(?!117)", source.start)
    decoder = Decoder(conventions.encoding, unicode=bool(is_unicode))
    long_places, longest = _long_text(source)

    def read(raw: bool) -> Table:
        """Trust the encoding that the file names or, if `raw`, take each byte as it is and decode the text here."""

        def decode(text: Any) -> Any:
            return decoder(text.encode("latin-1")) if raw and isinstance(text, str) else text

        options = {"encoding": "ISO-8859-1"} if raw else {}
        parse = partial(getattr(pyreadstat, function), str(source.path), disable_datetime_conversion=True, **options)
        about = parse(metadataonly=True)[1]
        fields = [about.column_names[place] for place in grid.locate(list(map(decode, about.column_names)), names)]
        long_fields = {about.column_names[place] for place in long_places}
        widths = [longest if field in long_fields else about.variable_storage_width[field] for field in fields]
        source.check_unpacked(8 * len(fields) * (about.number_rows or 0), limits.BINARY, program)
        source.check_swelling(sum(widths) * (about.number_rows or 0))
        frame, about = parse(usecols=list(set(fields)))
        columns = {}
        for name, field in zip(names, fields, strict=True):
            stored = about.readstat_variable_types[field]
            form = about.original_variable_types.get(field) or ""
            times = [convert for pattern, convert in TIMES[program].items() if re.fullmatch(pattern, form)]
            labels = {decode(code): decode(text) for code, text in about.variable_value_labels.get(field, {}).items()}
            cells = _cells(frame[field], stored, str if field in long_fields else decode)
            to_time = times[0] if times and stored != "string" else None
            columns[name] = Column(cells.set_axis(range(1, len(frame) + 1)), labels, to_time)
        return Table(columns, conventions, hint=decoder.hint)

    if function == "read_por":  # the format has a character set of its own
        return read(raw=False)
    if function not in ("read_dta", "read_xport") and not conventions.encoding:  # these two name no encoding
        with suppress(UnicodeError, pyreadstat.ReadstatError):
            return read(raw=False)
    try:
        return read(raw=True)
    except UnicodeDecodeError:
        if not long_places:
            raise
        raise InputError(
            "Its long text (strL) is not UTF-8. Convert the file in Stata with unicode translate."
        ) from None
