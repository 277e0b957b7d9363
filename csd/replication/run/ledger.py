"""Which files of a folder a run wrote, so that the next run replaces those and no others."""

import hashlib
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from csd._saving import write_whole

Entry = tuple[str, str]  # the SHA-256 of what was written, and the file's path within the folder


def entry(name: str, content: bytes) -> Entry:
    """Return the entry for a file with this content."""
    return hashlib.sha256(content).hexdigest(), name


@dataclass(frozen=True)
class Ledger:
    """A list of entries in the form of `sha256sum`, which lies in the folder that it describes."""

    file: Path

    def entries(self) -> set[Entry]:
        """Return what earlier runs wrote."""
        text = self.file.read_text(encoding="utf-8") if self.file.exists() else ""
        return set(re.findall(r"^([0-9a-f]{64})  (.+)$", text, re.MULTILINE))

    def _save(self, entries: Collection[Entry]) -> None:
        lines = [f"{digest}  {name}\n" for digest, name in sorted(entries, key=lambda pair: pair[::-1])]
        write_whole({self.file: "".join(lines).encode()})

    def _holds(self, digest: str, name: str) -> bool:
        file = self.file.parent / name
        return file.is_file() and not file.is_symlink() and entry(name, file.read_bytes()) == (digest, name)

    def replace(self, contents: Mapping[str, bytes], also_ours: Collection[Entry] = ()) -> list[str]:
        """Put these files in place of the earlier ones. Return the names that a user's file has, which stays."""
        folder, new = self.file.parent, {entry(name, content) for name, content in contents.items()}
        ours = {(digest, name) for digest, name in {*self.entries(), *also_ours, *new} if self._holds(digest, name)}
        replaceable = {name for _, name in ours}
        taken = [name for name in contents if name not in replaceable and os.path.lexists(folder / name)]
        new = {(digest, name) for digest, name in new if name not in taken}
        self._save(ours | new)  # first, so that a run that is killed here still knows its files
        write_whole({folder / name: content for name, content in contents.items() if name not in taken})
        for name in replaceable - contents.keys():
            (folder / name).unlink()
        self._save(new)
        return taken
