"""Work out how a file's text is encoded. No guess can alter a digit."""

import codecs
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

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


def _hint(conventions: Conventions) -> str:
    flag = option("encoding")
    return f" The file is not UTF-8, and was read as Western European; if that is wrong, pass {flag}."


def _invalid(encoding: str, conventions: Conventions) -> InputError:
    return InputError(f"The file is not valid {encoding} text. Name its encoding with {option('encoding')}.")


def declared(start: bytes, conventions: Conventions) -> str | None:
    """Return the encoding that the user or the first bytes of a text file name."""
    named = conventions.encoding or next((name for mark, name in MARKS.items() if start.startswith(mark)), None)
    if named is None and start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return named


@dataclass(frozen=True)
class Text:
    """A text file that has been decoded once from end to end."""

    path: Path
    encoding: str
    hint: str  # says that the encoding is a guess, if it is
    lines: int
    last_line: str
    ended: bool  # by a line break, as a file that was cut off seldom is


def scan(path: Path, start: bytes, conventions: Conventions) -> Text:
    """Find the encoding under which the whole of a text file is valid."""
    named = declared(start, conventions)
    for encoding in [named] if named else GUESSES:
        with suppress(UnicodeError), path.open(encoding=encoding) as stream:
            breaks, before, end = 0, "", "\n"
            while block := stream.read(2**18):
                breaks, before, end = breaks + block.count("\n"), end, block
            hint = "" if named or encoding == "utf-8" else _hint(conventions)
            last_line = (before + end).removesuffix("\n").rpartition("\n")[2]
            ended = end.endswith("\n")
            return Text(path, encoding, hint, breaks + (not ended), last_line, ended)
    raise _invalid(str(named), conventions)


@dataclass
class Decoder:
    """Decodes the strings of a binary file that does not name their encoding, and remembers if it had to guess."""

    conventions: Conventions
    unicode: bool = False  # the format prescribes UTF-8, so the user's encoding is only for text that breaks the rule
    hint: str = ""

    def __call__(self, text: bytes) -> str:
        named = self.conventions.encoding
        if self.unicode:
            with suppress(UnicodeError):
                return text.decode()
        for encoding in [named] if named else GUESSES:
            with suppress(UnicodeError):
                return text.decode(encoding)
            self.hint = _hint(self.conventions)
        raise _invalid(str(named), self.conventions)
