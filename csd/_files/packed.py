"""Compressed files, and archives that hold one table."""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from csd._errors import InputError, listing

NOT_DATA = (".pdf", ".doc", ".docx", ".md", ".html", ".do", ".r", ".sps", ".sas")


def _zstandard(path: Path) -> Any:
    import pyarrow as pa

    return pa.input_stream(str(path), compression="zstd")


STREAMS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": _zstandard,
}


def _only_table(members: Sequence[str]) -> str:
    """Return the one member of an archive that is not a hidden file, a read-me, a document or a script."""
    paths = {member: PurePosixPath(member.lower()) for member in members}
    tables = [
        member
        for member, path in paths.items()
        if not path.name.startswith((".", "readme", "license", "licence")) and path.suffix not in NOT_DATA
    ]
    if len(tables) != 1:
        found = f"{len(tables)} files: {listing(tables, 5)}" if tables else "no table"
        raise InputError(f"The archive holds {found}. Unpack it, and name the file to read.")
    return tables[0]


def zip_members(path: Path) -> list[str]:
    """Return the names of the files in a zip archive."""
    with zipfile.ZipFile(path) as archive:
        return [member.filename for member in archive.infolist() if not member.is_dir()]


@contextmanager
def _from_zip(path: Path) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive:
        member = archive.getinfo(_only_table(zip_members(path)))
        if member.flag_bits & 1:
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
    if start[257:263] in (b"ustar\0", b"ustar ") and 0 in start[:257]:
        return _from_tar
    return next((opens for magic, opens in STREAMS.items() if re.match(magic, start)), None)
