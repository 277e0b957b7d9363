"""R's .rds and .rda files. rdata parses them, and only the wanted columns are converted."""

import codecs
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from csd._errors import InputError, counted, warn
from csd._files import dates, grid
from csd._files.cells import as_text
from csd._files.conventions import Conventions
from csd._files.encodings import Decoder
from csd._files.limits import Source
from csd._files.r_objects import Vector, pairs, parse
from csd._files.table import Column, Table

SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


def _frames(vector: Vector, title: str) -> Iterator[tuple[str, Vector]]:
    """Yield each data frame, with its name in the workspace or in a list."""
    for name, child in pairs(vector.node):
        yield from _frames(replace(vector, node=child), vector.decode(name))
    if vector.kind != "VEC":
        return
    classes, children = vector.listed(b"class"), vector.values()
    if "data.frame" in classes:
        yield title, vector
    elif not classes:
        names = vector.listed(b"names") or [""] * len(children)
        for place, (name, child) in enumerate(zip(names, children, strict=True), 1):
            yield from _frames(child, f"{title}${name or place}".lstrip("$"))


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


def _column(name: str, vector: Vector) -> Column:
    attribute, stored = vector.listed, vector.kind
    classes = attribute(b"class")
    if stored == "ALTREP":
        raise InputError(
            f"Column {name!r} is stored in a form of some R package. Use saveRDS(frame, file, version = 2)."
        )
    if stored not in ("LGL", "INT", "REAL", "STR") or np.prod(attribute(b"dim")[1:]) > 1:
        remedy = "as.POSIXct()" if "POSIXlt" in classes else "unlist(), or select one of its columns"
        raise InputError(f"Column {name!r} is not a plain vector. Convert it in R with {remedy}.")
    values = vector.values()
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
    labels = vector.attribute(b"labels")
    if labels is None or not labels.listed(b"names"):
        return Column(cells)
    return Column(cells, dict(zip(labels.values(), labels.listed(b"names"), strict=True)))


def _check_lengths(frame: Vector, columns: dict[str, Column]) -> None:
    """Refuse columns of unequal length. R counts a frame's rows by their names, or notes the count after an NA."""
    lengths = {repr(name): len(column.cells) for name, column in columns.items()}
    row_names = frame.listed(b"row.names")
    if len(row_names) == 2 and row_names[0] is np.ma.masked:
        lengths["the frame"] = abs(int(row_names[1]))
    elif len(row_names):
        lengths["the frame"] = len(row_names)
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {counted(length, 'row')}" for name, length in lengths.items())
        raise InputError(f"The columns are of unequal length: {counts}. Build the data frame again in R.")


def _native_encoding(parsed: Any) -> str | None:
    """Return the encoding of the computer that saved a file, if it is recorded and could not be guessed."""
    with suppress(LookupError):
        name = codecs.lookup(parsed.extra.encoding or "").name
        return None if name in ("ascii", "utf-8", "iso8859-1", "cp1252") else name
    return None


def read_r(source: Source, names: Sequence[str], conventions: Conventions) -> Table:
    """Read the one data frame that holds the wanted names."""
    parsed = parse(source)
    decode = Decoder(conventions.encoding or _native_encoding(parsed))
    frames = dict(_frames(Vector(parsed.object, decode, source), ""))
    if not frames:
        raise InputError("The file holds no data frame. Save one with saveRDS(as.data.frame(x), file).")
    headers = {title: frame.listed(b"names") for title, frame in frames.items()}
    title = grid.choose("data frame", headers, names, conventions.sheet)
    vectors = frames[title].values()
    places = dict(zip(names, grid.locate(headers[title], names), strict=True))
    columns = {name: _column(name, vectors[place]) for name, place in places.items()}
    _check_lengths(frames[title], columns)
    return Table(columns, conventions, hint=decode.hint)
