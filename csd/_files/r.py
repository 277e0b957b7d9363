"""R's .rds and .rda files. rdata parses them, and only the wanted columns are converted."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, warn
from csd._files import dates, grid
from csd._files.cells import as_text, unfamiliar
from csd._files.conventions import Conventions
from csd._files.encodings import Decoder
from csd._files.table import Column, Table

SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
LOGICAL_NA = b"X\n" + bytes.fromhex("00000002 00040000 00020300 0000000a 00000001 80000000")  # saveRDS(NA)


def _pairs(node: Any) -> Iterator[tuple[bytes, Any]]:
    """Yield the names and values of a pairlist: the attributes of an object, or the objects of a workspace."""
    while node is not None and node.info.type.name == "LIST":
        if node.tag is not None:
            yield (node.tag.referenced_object or node.tag).value.value, node.value[0]
        node = node.value[1]


def _vector(node: Any, decode: Decoder) -> Any:
    """Return a vector's values: an array, which is masked where an integer is NA, or a list of strings."""
    from rdata.parser import CharFlags

    def string(char: Any) -> str | None:
        if char.value is None:
            return None
        if char.info.gp & CharFlags.UTF8:
            return char.value.decode("utf-8")
        return char.value.decode("latin-1") if char.info.gp & CharFlags.LATIN1 else decode(char.value)

    if node is None:
        return []
    return list(map(string, node.value)) if node.info.type.name == "STR" else node.value


def _attribute(node: Any, name: bytes, decode: Decoder) -> Any:
    return _vector(dict(_pairs(node.attributes)).get(name), decode)


def _frames(node: Any, title: str, decode: Decoder) -> Iterator[tuple[str, Any]]:
    """Yield each data frame, with its name in the workspace or in a list."""
    if node.info.type.name == "LIST":
        for name, child in _pairs(node):
            yield from _frames(child, decode(name), decode)
    if node.info.type.name != "VEC":
        return
    classes = _attribute(node, b"class", decode)
    if "data.frame" in classes:
        yield title, node
    elif not classes:
        names = _attribute(node, b"names", decode) or [""] * len(node.value)
        for place, (name, child) in enumerate(zip(names, node.value, strict=True), 1):
            yield from _frames(child, f"{title}${name or place}".lstrip("$"), decode)


def _in_zone(zone: str, name: str, counts: pd.Series) -> pd.Series:
    if not zone:
        warn(
            f"R showed {name!r} in the time zone of the computer, which the file does not record. It was read in "
            "UTC, so give a cutoff or target with its offset, as in '2020-01-31T00:00+01:00'."
        )
    moments = dates.since("1970-01-01", 1, name, counts).dt.tz_localize("UTC")
    try:
        return moments.dt.tz_convert(zone or "UTC")
    except (KeyError, ValueError):
        raise InputError(f"Column {name!r} has the unknown time zone {zone!r}. Give it one of OlsonNames().") from None


def _column(name: str, node: Any, decode: Decoder) -> Column:
    attribute = partial(_attribute, node, decode=decode)
    classes = attribute(b"class")
    stored = node.info.type.name
    if stored not in ("LGL", "INT", "REAL", "STR") or np.prod(attribute(b"dim")[1:]) > 1:
        remedy = "as.POSIXct()" if "POSIXlt" in classes else "unlist(), or select one of its columns"
        raise InputError(f"Column {name!r} is not a plain vector. Convert it in R with {remedy}.")
    values = _vector(node, decode)
    if stored == "STR":
        cells = as_text(values)
    elif "integer64" in classes:  # each double holds the bits of an integer
        whole = np.asarray(values, np.float64).view(np.int64)
        cells = pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    elif stored == "REAL":
        cells = pd.Series(np.where(np.isnan(values), np.nan, values))  # R's NA is a signalling NaN
    else:
        cells = pd.Series(pd.arrays.IntegerArray(np.asarray(values, np.int64), np.ma.getmaskarray(values)))
    cells = cells.set_axis(range(1, len(cells) + 1))
    if "factor" in classes:
        levels = pd.Categorical(attribute(b"levels"), pd.Index(attribute(b"levels")).dropna().unique())
        factor = levels.take(cells.fillna(0).to_numpy(int) - 1, allow_fill=True)
        return Column(pd.Series(factor.as_ordered() if "ordered" in classes else factor, cells.index))
    if "Date" in classes:
        return Column(cells, to_time=partial(dates.since, "1970-01-01", SECONDS["days"]))
    if "POSIXct" in classes:
        return Column(cells, to_time=partial(_in_zone, next(iter(attribute(b"tzone")), "")))
    if "difftime" in classes:
        return Column(cells, to_time=partial(dates.since, None, SECONDS[attribute(b"units")[0]]))
    # haven keeps the value labels and the missing-value codes of a Stata or SPSS file as attributes.
    declared, bounds = attribute(b"na_values"), attribute(b"na_range")
    if len(declared):
        cells = cells.mask(cells.isin(list(declared)))
    if len(bounds):
        cells = cells.mask(cells.between(*bounds).fillna(False))
    labels = dict(_pairs(node.attributes)).get(b"labels")
    names = _attribute(labels, b"names", decode) if labels is not None else []
    return Column(cells, dict(zip(_vector(labels, decode), names, strict=True)) if names else {})


def read_r(path: Path, start: bytes, names: Sequence[str], conventions: Conventions) -> Table:
    """Read the one data frame that holds the wanted names."""
    from rdata import parser

    if not np.ma.is_masked(parser.parse_data(LOGICAL_NA, extension=".rds").object.value):
        raise unfamiliar("rdata", "missing values")
    parsed = parser.parse_data(path.read_bytes(), extension=".rda" if start.startswith(b"RD") else ".rds")
    decode = Decoder(conventions.encoding)
    frames = dict(_frames(parsed.object, "", decode))
    if not frames:
        raise InputError("The file holds no data frame. Save one with saveRDS(as.data.frame(x), file).")
    headers = {title: _attribute(frame, b"names", decode) for title, frame in frames.items()}
    title = grid.choose("data frame", headers, names, conventions.sheet)
    places = dict(zip(names, grid.locate(headers[title], names), strict=True))
    columns = {name: _column(name, frames[title].value[place], decode) for name, place in places.items()}
    return Table(columns, conventions, hint=decode.hint)
