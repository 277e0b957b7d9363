"""The objects of an R file as rdata parses them. Compact vectors are expanded here, and only when they are wanted."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csd._errors import InputError
from csd._files import limits
from csd._files.cells import unfamiliar
from csd._files.encodings import Decoder

LOGICAL_NA = b"X\n" + bytes.fromhex("00000002 00040000 00020300 0000000a 00000001 80000000")  # saveRDS(NA)
NAMED_OBJECT = rb"\0\0\x04\x02\0\0\0\x01\0...\0\0\0(.)"  # an entry of a pairlist, up to the length of its name
END_OF_LIST = b"\0\0\0\xfe"
SMALL_OBJECTS = (END_OF_LIST, b"\0\x04\0\x09", b"\0\0\x80\x09", b"\x09\xff\xff\xff\xff")  # NULL, strings and NA
OBJECT_BYTES = 400  # what rdata makes of each
PLAIN_VECTORS = (10, 13, 14, 16, 238)  # R's numbers for these types
SEQUENCES = {b"compact_intseq": "INT", b"compact_realseq": "REAL"}
# R reads text that is marked as Latin-1 as Windows-1252, which has letters and signs in place of some controls.
WINDOWS = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)}


def _parse(content: bytes) -> Any:
    from rdata import parser

    return parser.parse_data(content, expand_altrep=False, extension=".rda" if content.startswith(b"RD") else ".rds")


def _is_unknown_object(error: Exception) -> bool:
    return isinstance(error, NotImplementedError | RecursionError) or "RObjectType" in str(error)


def _culprit(workspace: bytes) -> str | None:
    """Name the object of a workspace that cannot be parsed: the last before which the workspace can be ended."""
    culprit = None
    for entry in re.finditer(NAMED_OBJECT, workspace, re.DOTALL):
        end = entry.end() + ord(entry[1])
        if workspace[end + 3] in PLAIN_VECTORS:
            continue
        try:
            _parse(workspace[: entry.start()] + END_OF_LIST)
            culprit = workspace[entry.end() : end].decode(errors="replace")
        except Exception as error:  # unless the culprit lies before it, this entry is within another object
            if _is_unknown_object(error):
                break
    return culprit


def parse(source: limits.Source) -> Any:
    """Parse a file, or say which of its objects prevents that."""
    content = source.path.read_bytes()
    source.check_swelling(OBJECT_BYTES * sum(map(content.count, SMALL_OBJECTS)), limits.FREE_OBJECTS)
    if not np.ma.is_masked(_parse(LOGICAL_NA).object.value):
        raise unfamiliar("rdata", "missing values")
    try:
        return _parse(content)
    except Exception as error:
        if not _is_unknown_object(error):
            raise
        is_deep = isinstance(error, RecursionError)
    culprit = _culprit(content) if content.startswith(b"RDX") and not is_deep else None
    what = f"the object {culprit!r}, which" if culprit else "an object that"
    cause = "too many objects, or too deep a one" if is_deep else f"{what} cannot be parsed, like some fitted models"
    raise InputError(f"The file holds {cause}. In R, save the data frame alone with saveRDS(frame, file).")


def _symbol(node: Any) -> bytes:
    return (node.referenced_object or node).value.value


def pairs(node: Any) -> Iterator[tuple[bytes, Any]]:
    """Yield the names and values of a pairlist: the attributes of an object, or the objects of a workspace."""
    while node is not None and node.info.type.name == "LIST":
        if node.tag is not None:
            yield _symbol(node.tag), node.value[0]
        node = node.value[1]


@dataclass(frozen=True)
class Vector:
    """An object of an R file, whether it is stored in full or in one of R's compact forms (ALTREP)."""

    node: Any
    decode: Decoder
    source: limits.Source

    @property
    def _form(self) -> bytes | None:
        return _symbol(self.node.value[0].value[0]) if self.node.info.type.name == "ALTREP" else None

    @property
    def _inner(self) -> "Vector":
        """The vector that a wrapper holds, or the numbers that a deferred string stands for."""
        return replace(self, node=self.node.value[1].value[0])

    @property
    def kind(self) -> str:
        """R's type, such as "REAL", "STR" or "VEC". It is "ALTREP" for the form of some package."""
        if self._form is None:
            return self.node.info.type.name
        if self._form.startswith(b"wrap_"):
            return self._inner.kind
        return "STR" if self._form == b"deferred_string" else SEQUENCES.get(self._form, "ALTREP")

    def attribute(self, name: bytes) -> "Vector | None":
        """Return an attribute, if it is set."""
        node = dict(pairs(self.node.attributes if self._form is None else self.node.value[2])).get(name)
        return None if node is None else replace(self, node=node)

    def listed(self, name: bytes) -> Any:
        """Return an attribute's values, which are none if it is not set."""
        attribute = self.attribute(name)
        return [] if attribute is None else attribute.values()

    def values(self) -> Any:
        """Return an array, which is masked where an integer is NA, or a list of strings or of vectors."""
        if self._form in SEQUENCES:
            length, first, step = self.node.value[1].value
            self.source.check_unpacked(8 * length, limits.BINARY, "R")
            return (first + step * np.arange(length)).astype(np.int64 if self.kind == "INT" else float)
        if self._form == b"deferred_string":
            numbers = np.ma.filled(self._inner.values().astype(float), np.nan)
            self.source.check_swelling(60 * numbers.size)  # as Python strings
            return [None if np.isnan(number) else f"{number:.15g}" for number in numbers]
        if self._form is not None:
            return self._inner.values()
        if self.kind == "VEC":
            return [replace(self, node=child) for child in self.node.value]
        return list(map(self._string, self.node.value)) if self.kind == "STR" else self.node.value

    def _string(self, char: Any) -> str | None:
        from rdata.parser import CharFlags

        if char.value is None:
            return None
        if char.info.gp & CharFlags.UTF8:
            return char.value.decode("utf-8")
        if char.info.gp & CharFlags.LATIN1:
            return char.value.decode("latin-1").translate(WINDOWS)
        return self.decode(char.value)
