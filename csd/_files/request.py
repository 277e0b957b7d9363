"""What a reader is given: a file's bytes, unpacked under a limit, and what the user asks of them."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from csd._errors import InputError, listing, option, suggestion
from csd._files.cells import choices, fold, tidy
from csd._input.options import check_choice

VALUES = ("labels", "codes")
MOST, MOST_TEXT, MOST_EXCEL = 2 * 10**9, 500 * 10**6, 50 * 10**6  # bytes, unpacked
SWELLING = 200  # times its own size is the most that a file may grow to, beyond these amounts:
FREE_COLUMNS, FREE_STREAM = 100 * 10**6, 40 * 10**6  # of columns in memory, and of bytes that are still to be parsed
CODECS = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open, ".zst": lambda file: pa.input_stream(file, "zstd")}
NOT_DATA = r"(?i)(^|/)(\.|readme|licen[sc]e)[^/]*$|\.(pdf|docx?|md|html|do|r|sps|sas)$"  # in an archive


@dataclass
class Column:
    """A column as the file stores it."""

    cells: pd.Series
    labels: Mapping[Any, str] = field(default_factory=dict)  # the names of its values
    to_time: Callable[[pd.Series], pd.Series] | None = None  # if its numbers stand for times
    mark: str | None = None  # its decimal mark
    lost_order: bool | None = False  # it had ordered categories, which the format did not keep


@dataclass
class Request:
    """A file, the columns to read, and what the user has said about them, as `csd.read` describes."""

    path: Path
    names: list[str]
    encoding: str | None = None
    decimal: str | None = None
    date_format: str | None = None
    sheet: str | None = None
    missing: Any = None
    values: str | None = None
    optional: Sequence[str] = ()  # those of the names that the file may lack
    header: Sequence[str] = ()  # the names that the file has, once it is read

    def __post_init__(self) -> None:
        for name, known in {"encoding": (), "date_format": (), "sheet": (), "decimal": ".,", "values": VALUES}.items():
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{option(name)} must be text, but is {value!r}.")
            if known and value is not None:
                check_choice(name, value, list(known))

    def check(self, size: float, most: int = MOST, free: int = FREE_COLUMNS) -> None:
        """Refuse data that are too large, or far larger than the user's file gives reason to expect."""
        if size > (limit := min(most, max(free, SWELLING * self.path.stat().st_size))):
            cause = f"The data have or would swell to {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB"
            raise InputError(f"{cause}. Save what you need as Parquet without compression, or load it in Python.")

    def unpack(self, name: str, content: bytes, codec: Any) -> tuple[str, bytes]:
        """Return the name and the bytes of what was compressed or, without a codec, of an archive's one table."""
        import fsspec

        if codec:
            name, stream = name.replace(".tgz", ".tar.gz").rpartition(".")[0], codec(io.BytesIO(content))
        else:
            archive = fsspec.filesystem(name[-3:], fo=io.BytesIO(content), skip_instance_cache=True)
            if len(files := [each for each in archive.find("") if not re.search(NOT_DATA, each)]) != 1:
                raise InputError(f"The archive holds {len(files)} files: {listing(files, 5)}. Unpack it first.")
            name, stream = re.sub(r"\.tar\..*", "", files[0].lower()), archive.open(files[0])  # pandas leaves that on
        copy = io.BytesIO()
        while block := stream.read(2**20):
            self.check(copy.tell() + copy.write(block), MOST_TEXT if name.endswith(".csv") else MOST, FREE_STREAM)
        return name, copy.getvalue()

    def held(self, header: Sequence[Any]) -> int:
        """Count the wanted names in a row."""
        return sum(map(set(map(fold, header)).__contains__, map(fold, self.names)))

    def place(self, name: str) -> int:
        """Return the place of a name in the header. An exact spelling beats one in another letter case."""
        alike = [place for place, cell in enumerate(self.header) if cell.casefold() == fold(name)]
        best = [place for place in alike if self.header[place] == tidy(name)] or alike
        if len(best) != 1:
            lacking = f"There is no column {name!r}. {choices(name, [cell[:40] for cell in self.header if cell])}"
            raise InputError(f"{len(best)} columns are named {name!r}. Rename all but one." if best else lacking)
        return best[0]

    def locate(self, header: Sequence[Any]) -> dict[str, int]:
        """Take a header as the file's, and return the place of each wanted name."""
        self.header = list(map(tidy, header))
        lacking = set(map(fold, self.optional)) - set(map(fold, header))
        return {name: self.place(name) for name in self.names if fold(name) not in lacking}

    def choose(self, kind: str, headers: Mapping[str, Sequence[Any]]) -> str:
        """Return the title of the one sheet, or data frame, that holds the wanted names."""
        held = {title: self.held(row) for title, row in headers.items() if fold(title) == fold(self.sheet or title)}
        if self.sheet and not held:
            raise InputError(f"There is no {kind} {self.sheet!r}. {suggestion(self.sheet, headers)}")
        best = [title for title in held if held[title] == max(held.values())]
        if len(best) > 1 and held[best[0]]:
            raise InputError(f"Several {kind}s hold these columns: {listing(best)}. Choose one with {option('sheet')}.")
        return max(best, key=lambda title: len(headers[title]))
