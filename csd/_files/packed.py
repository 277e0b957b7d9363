"""Compressed files, and archives that hold one table."""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pyarrow as pa

from csd._errors import InputError, listing

NOT_DATA = (".pdf", ".doc", ".docx", ".md", ".html", ".do", ".r", ".sps", ".sas")
STREAMS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": partial(pa.input_stream, compression="zstd"),
}


def _may_be_table(member: str) -> bool:
    path = PurePosixPath(member.lower())
    return not path.name.startswith((".", "readme", "license", "licence")) and path.suffix not in NOT_DATA


def _only_table(members: Sequence[str]) -> str:
    """Return the one member of an archive that is not a hidden file, a read-me, a document or a script."""
    tables = list(filter(_may_be_table, dict.fromkeys(members)))
    if len(tables) != 1:
        contents = f"{len(tables)} files: {listing(tables, 5)}" if tables else "no table"
        raise InputError(f"The archive holds {contents}. Unpack it, and name the file to read.")
    return tables[0]


@contextmanager
def _from_zip(path: Path) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive:
        member = archive.getinfo(_only_table([entry.filename for entry in archive.infolist() if not entry.is_dir()]))
        if member.flag_bits & 1:  # the format's flag for encryption
            raise InputError("The archive is protected by a password. Unpack it first.")
        with archive.open(member) as stream:
            yield stream


@contextmanager
def _from_tar(path: Path) -> Iterator[IO[bytes] | None]:
    with tarfile.open(path, "r:") as archive:
        yield archive.extractfile(_only_table([member.name for member in archive if member.isfile()]))


def opener(start: bytes) -> Callable[[Path], Any] | None:
    """Return the function that opens what is packed in a file with these first bytes, if anything is."""
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _from_zip
    if start[257:263] in (b"ustar\0", b"ustar ") and 0 in start[:257]:  # tar's mark follows a padded name
        return _from_tar
    return next((opens for magic, opens in STREAMS.items() if re.match(magic, start)), None)
