"""SAS transport files. They record no number of rows, so pyreadstat reads whatever follows the first header as rows."""

import mmap
import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from csd._errors import InputError
from csd._files import grid
from csd._files.conventions import Conventions
from csd._files.limits import Source
from csd._files.statistical import read_statistical
from csd._files.table import Table

CARD = 80  # bytes: the file is a whole number of such records
LIBRARY_HEADER = 3 * CARD
MEMBER = rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD!{7}.{32}HEADER RECORD\*{7}DSC"
LIBRARY = b"HEADER RECORD*******LIB"
ROWS = rb"HEADER RECORD\*{7}OBS(V8|  )   HEADER RECORD!{7}(.{15}).{17}"
CUT_SHORT = "The file is cut short: {}. Copy or export it again."


def _data_sets(content: mmap.mmap) -> dict[str, tuple[int, int]]:
    """Return where each data set starts and ends, by its name."""
    headers = [header for header in re.finditer(MEMBER, content, re.DOTALL) if header.start() % CARD == 0]
    ends = [header.start() for header in headers[1:]] + [len(content)]
    places: dict[str, tuple[int, int]] = {}
    for header, end in zip(headers, ends, strict=False):
        name_at, length = header.start() + 2 * CARD + 8, 32 if header[1] == b"V8" else 8
        name = content[name_at : name_at + length].decode("latin-1").strip()
        if content[end - LIBRARY_HEADER : end].startswith(LIBRARY):  # two files were joined
            end -= LIBRARY_HEADER
        places[f"{name} ({len(places) + 1})" if name in places else name] = header.start(), end
    if not places:
        raise InputError(CUT_SHORT.format("it holds no data set"))
    return places


def _names(data_set: bytes, file: Path) -> list[str]:
    """Return the names in a data set that a file holds alone.

    Refuse it if it ends within a row, or before the number of rows that a version 8 file may state.
    """
    import pyreadstat

    header = re.search(ROWS, data_set, re.DOTALL)
    if header is None:
        raise InputError(CUT_SHORT.format("it ends before its first row"))
    about = pyreadstat.read_xport(str(file), metadataonly=True, encoding="ISO-8859-1")[1]
    rows, rest = divmod(len(data_set) - header.end(), max(sum(about.variable_storage_width.values()), 1))
    if rest and data_set[-rest:].strip(b" \0"):
        raise InputError(CUT_SHORT.format(f"it ends within row {rows + 1:,}"))
    if header[1] == b"V8" and header[2].strip().isdigit() and int(header[2]) > rows:
        raise InputError(CUT_SHORT.format(f"it has {rows:,} of its {int(header[2]):,} rows"))
    return about.column_names


def read_transport(source: Source, names: Sequence[str], conventions: Conventions) -> Table:
    """Read the one data set that holds the wanted names."""
    size = source.path.stat().st_size
    if size % CARD:
        raise InputError(CUT_SHORT.format(f"its {size:,} bytes are no multiple of {CARD}, as a transport file's are"))
    with (
        source.path.open("rb") as stream,
        mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content,
        tempfile.TemporaryDirectory(prefix="csd-") as folder,
    ):
        places, alone = _data_sets(content), Path(folder, "alone.xpt")

        def extract(title: str) -> list[str]:
            """Write a data set to a file of its own, and return its names."""
            data_set = content[slice(*places[title])]
            alone.write_bytes(content[:LIBRARY_HEADER] + data_set)
            return _names(data_set, alone)

        headers = {title: extract(title) for title in places}
        if len(places) > 1:
            extract(grid.choose("data set", headers, names, conventions.sheet))
        return read_statistical("SAS", "read_xport", replace(source, path=alone), names, conventions)
