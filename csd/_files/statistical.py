"""Stata, SPSS and SAS files, which pyreadstat reads. What a file declares missing arrives as missing."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from csd._files import dates, grid, limits
from csd._files.cells import as_text, unfamiliar
from csd._files.conventions import Conventions
from csd._files.encodings import Decoder
from csd._files.table import Column, Table

DAY = 86_400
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


def read_statistical(
    program: str, function: str, path: Path, start: bytes, names: Sequence[str], conventions: Conventions
) -> Table:
    """Read a file with one of pyreadstat's functions."""
    import pyreadstat

    decoder = Decoder(conventions.encoding, unicode=bool(re.match(rb"<stata_dta><header><release>(?!117)", start)))

    def read(raw: bool) -> Table:
        """Trust the encoding that the file names or, if `raw`, take each byte as it is and decode the text here."""

        def decode(text: Any) -> Any:
            return decoder(text.encode("latin-1")) if raw and isinstance(text, str) else text

        options = {"encoding": "ISO-8859-1"} if raw else {}
        parse = partial(getattr(pyreadstat, function), str(path), disable_datetime_conversion=True, **options)
        about = parse(metadataonly=True)[1]
        fields = [about.column_names[place] for place in grid.locate(list(map(decode, about.column_names)), names)]
        limits.check_unpacked(8 * len(fields) * (about.number_rows or 0), limits.BINARY, program)
        frame, about = parse(usecols=list(set(fields)))
        columns = {}
        for name, field in zip(names, fields, strict=True):
            stored = about.readstat_variable_types[field]
            form = about.original_variable_types.get(field) or ""
            times = [convert for pattern, convert in TIMES[program].items() if re.fullmatch(pattern, form)]
            labels = {decode(code): decode(text) for code, text in about.variable_value_labels.get(field, {}).items()}
            cells = _cells(frame[field], stored, decode).set_axis(range(1, len(frame) + 1))
            columns[name] = Column(cells, labels, times[0] if times and stored != "string" else None)
        return Table(columns, conventions, hint=decoder.hint)

    if function == "read_por":  # the format has a character set of its own
        return read(raw=False)
    if function in ("read_dta", "read_xport") or conventions.encoding:  # these two name no encoding
        return read(raw=True)
    try:
        return read(raw=False)
    except (UnicodeError, pyreadstat.ReadstatError):
        return read(raw=True)
