"""Work out how a file's text is encoded. No guess can alter a digit."""

import codecs
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from csd._errors import InputError, option
from csd._files.conventions import Conventions

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
GUESSES = ("utf-8", "cp1252", "latin-1")
GUESSED = "The file is not UTF-8, and was read as Western European"


def declared(start: bytes, conventions: Conventions) -> str | None:
    """Return the encoding that the user or the first bytes of a text file name."""
    named = conventions.encoding or next((name for mark, name in MARKS.items() if start.startswith(mark)), None)
    if named is None and start.count(0) > len(start) / 4:  # in UTF-16, a digit or a Latin letter has a zero byte
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return named


@dataclass(frozen=True)
class Text:
    """A text file that has been decoded once from end to end."""

    path: Path
    encoding: str
    lines: int
    last_line: str
    ended: bool  # by a line break, as a file that was cut off seldom is
    opened: ExitStack = field(default_factory=ExitStack)  # its streams, some of which an error may leave half read


def scan(path: Path, encoding: str) -> Text:
    """Decode the whole of a text file, or raise UnicodeError."""
    breaks = 0
    previous, last = "", "\n"  # the last two blocks
    with path.open(encoding=encoding) as stream:
        while block := stream.read(2**18):
            breaks += block.count("\n")
            previous, last = last, block
    last_line = (previous + last).removesuffix("\n").rpartition("\n")[2]
    ended = last.endswith("\n")
    return Text(path, encoding, breaks if ended else breaks + 1, last_line, ended)


@dataclass
class Decoder:
    """Decodes a file, or its strings, under the first encoding that fits, and remembers if it had to guess."""

    named: str | None  # by the user, or by the first bytes of a text file
    unicode: bool = False  # the format prescribes UTF-8, so the user's encoding is only for text that breaks the rule
    hint: str = ""

    def first_valid(self, decode: Callable[[str], Any]) -> Any:
        """Return what a function gives for the first encoding that it does not refuse."""
        prescribed = ["utf-8"] if self.unicode else []
        encodings = [*prescribed, self.named] if self.named else GUESSES
        for encoding in encodings:
            try:
                return decode(encoding)
            except UnicodeError:
                if not self.named:
                    self.hint = f" {GUESSED}; if that is wrong, pass {option('encoding')}."
        raise InputError(f"The file is not valid {self.named} text. Name its encoding with {option('encoding')}.")

    def __call__(self, text: bytes) -> str:
        return self.first_valid(text.decode)
