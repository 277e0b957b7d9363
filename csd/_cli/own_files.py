"""The files of --latex and --plot. Each carries its checksum, by which csd knows one that it may replace."""

import hashlib
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from csd import InputError
from csd._saving import write_whole

ENDINGS = {"--plot": (".png", ".pdf", ".svg"), "--latex": (".tex",)}
SEAL = b"Written by csd, SHA-256 "


def _comment(ending: str, digest: bytes) -> bytes:
    """Return the seal as a comment in a file's own format."""
    text = SEAL + digest
    if ending == ".png":
        chunk = b"tEXtComment\0" + text
        return (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    return b"<!-- %b -->\n" % text if ending == ".svg" else b"%% %b\n" % text


def _sealed(content: bytes, ending: str) -> bytes:
    """Add the seal at the end, or before the part that must close the file."""
    place = len(content)
    if ending in (".png", ".pdf"):
        place = content.rindex(b"\0\0\0\0IEND" if ending == ".png" else b"startxref")
    return content[:place] + _comment(ending, hashlib.sha256(content).hexdigest().encode()) + content[place:]


def _is_sealed(content: bytes, ending: str) -> bool:
    if ending in (".tex", ".svg"):
        content = content.replace(b"\r\n", b"\n")  # as git may check them out
    digests = re.findall(SEAL + rb"([0-9a-f]{64})", content)
    return any(hashlib.sha256(content.replace(_comment(ending, d), b"")).hexdigest() == d.decode() for d in digests)


@dataclass(frozen=True)
class OwnFile:
    """A file that a flag asks for. It is checked at once, before any work is done, and again when it is written."""

    flag: str
    path: Path
    force: bool

    @property
    def ending(self) -> str:
        """The ending that gives its format."""
        return self.path.suffix.lower()

    def __post_init__(self) -> None:
        if self.ending not in ENDINGS[self.flag] or not self.path.parent.is_dir() or self.path.is_dir():
            endings = ", ".join(ENDINGS[self.flag])
            raise InputError(f"{self.flag} needs a {endings} file in a folder that exists, not {str(self.path)!r}.")
        self._refuse_if_the_users()

    def _refuse_if_the_users(self) -> None:
        content = self.path.read_bytes() if self.path.exists() and not self.force else b""
        if content and not _is_sealed(content, self.ending):
            raise InputError(
                f"{self.flag} would replace {str(self.path)!r}, which csd did not write or which has been changed "
                "since. Choose another name, or pass --force to replace it."
            )

    def write(self, content: bytes) -> None:
        """Write the file whole, with its seal."""
        self._refuse_if_the_users()
        write_whole({self.path.resolve(): _sealed(content, self.ending)})
