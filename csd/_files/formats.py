"""Recognise a file's format by its content, unpack it, and hand it to its reader."""

import codecs
import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from csd._errors import InputError
from csd._files import encodings, grid, limits, packed
from csd._files.columnar import read_feather, read_parquet
from csd._files.conventions import Conventions
from csd._files.delimited import read_delimited
from csd._files.excel import read_excel
from csd._files.limits import Source
from csd._files.r import read_r
from csd._files.statistical import read_statistical
from csd._files.table import Table
from csd._files.transport import read_transport

Reader = Callable[[Source, Sequence[str], Conventions], Table]

FORMATS = (
    "CSV and other delimited text, Stata (.dta), SPSS (.sav, .zsav, .por), SAS (.sas7bdat, .xpt), R (.rds, .rda), "
    "Excel (.xlsx, .xls), Parquet and Feather, also compressed (.gz, .bz2, .xz, .zst, .zip)"
)
CONTROL = "[\x01-\x08\x0e-\x19\x1c-\x1f]"
START = 4096  # the bytes by which a format is recognised
LAYERS = 3  # of packing, as in a .csv.gz within a .tar.gz
SIGNATURES: dict[bytes, tuple[str, Reader]] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": ("Excel", read_excel),
    rb"PAR1(?![\w,;\t|\r\n])": ("Parquet", read_parquet),
    rb"ARROW1\0|FEA1(?![\w,;\t|\r\n])|FEA1.{0,4092}\0|\xff\xff\xff\xff..\0\0": ("Feather", read_feather),
    rb"<stata_dta>|[\x66-\x73][\0-\x02]\x01\0": ("Stata", partial(read_statistical, "Stata", "read_dta")),
    rb"\$FL[23]@": ("SPSS", partial(read_statistical, "SPSS", "read_sav")),
    rb".{40,80}SPSS PORT FILE": ("SPSS", partial(read_statistical, "SPSS", "read_por")),
    rb"\0{12}\xc2\xea\x81\x60": ("SAS", partial(read_statistical, "SAS", "read_sas7bdat")),
    rb"HEADER RECORD\*{7}LIB": ("SAS", read_transport),
    rb"RD[XAB][23]\r?\n[XAB]\r?\n|X\n\0\0\0|B\n[\x02\x03]\0|A\r?\n[23](\r?\n\d{6}){2}": ("R", read_r),
}
UNSUPPORTED = "not supported|unsupported (?!features)|not implemented|encrypted"  # said of files that are sound


def _has_header(text: str, names: Sequence[str]) -> bool:
    """Say whether some line of plain text holds the wanted names, whatever the cells under it hold."""
    lines = (line for line in re.split("[\r\n]", text) if not re.search(f"\0|{CONTROL}", line))
    return any(grid.likeness(re.split('[,;\t|"]', line), names)[0] == len(names) for line in lines)


def _format(start: bytes, names: Sequence[str], conventions: Conventions) -> tuple[str, Reader, int]:
    """Return the name, the reader and the size limit of the format with these first bytes."""
    for signature, (kind, reader) in SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return kind, reader, limits.EXCEL if kind == "Excel" else limits.BINARY
    if start.startswith(b"**COMPRESSED** "):
        raise InputError("The file is from SAS's PROC CPORT, which is not supported. Export it with the XPORT engine.")
    if packed.opener(start):
        return "packed", read_delimited, limits.BINARY
    encoding = encodings.declared(start, conventions) or "latin-1"
    text = codecs.getincrementaldecoder(encoding)("replace").decode(start)
    many_controls = len(re.findall(CONTROL, text)) > len(text) / 50
    guessed_utf16 = encoding in ("utf-16-le", "utf-16-be") and not conventions.encoding
    wrong_guess = guessed_utf16 and not re.search("[\r\n,;\t]", text)
    binary = "\0" in text or many_controls or text.startswith("%PDF") or wrong_guess
    if binary and not _has_header(text, names) and not _has_header(start.decode(errors="replace"), names):
        raise InputError(f"The file is not plain text, nor in another format that can be read. Those are: {FORMATS}.")
    return "text", read_delimited, limits.TEXT


def _is_workbook(path: Path) -> bool:
    """Tell an Excel workbook from the other files that are zip archives."""
    with zipfile.ZipFile(path) as archive:
        members = [member.lower() for member in archive.namelist()]
    if any(member.endswith("workbook.xml") for member in members):
        return True
    if {"[content_types].xml", "mimetype", "index/document.iwa"} & set(members):
        raise InputError(
            f"The file is a kind of document that cannot be read, such as .ods or .xlsb. Save it as one of: {FORMATS}."
        )
    return False


def _unpack(
    source: Source, opens: Callable[[Path], Any], target: Path, names: Sequence[str], conventions: Conventions
) -> None:
    """Unpack a file, block by block, and stop as soon as it is too large for its format."""
    with opens(source.path) as stream, target.open("wb") as copy:
        block = stream.read(START)
        kind, _, limit = _format(block, names, conventions)
        while block:
            source.check_unpacked(copy.tell() + len(block), limit, kind, limits.FREE_STREAM)
            copy.write(block)
            block = stream.read(2**20)


def _cause(error: Exception, kind: str) -> str:
    """Say why a library failed. Each does so in its own ways."""
    detail = str(error)[:200]
    if not isinstance(error, NotImplementedError) and not re.search(UNSUPPORTED, detail, re.IGNORECASE):
        return f"The file is damaged, or no {kind} file ({detail}). Save it again, as one of: {FORMATS}."
    remedy = "Unpack it first." if kind == "packed" else "Save it again with the usual settings, or as CSV."
    return f"The file uses a feature of {kind} files that is not supported ({detail}). {remedy}"


def _read(path: Path, saved: int, names: Sequence[str], conventions: Conventions, layers: int) -> Table:
    with path.open("rb") as stream:
        source = Source(path, stream.read(START), saved)
    kind, reader, limit = _format(source.start, names, conventions)
    try:
        opens = packed.opener(source.start)
        if opens is None or (kind == "Excel" and _is_workbook(path)):
            limits.check(path.stat().st_size, limit, kind)
            table = reader(source, names, conventions)
            source.check_swelling(sum(column.shared_text() for column in table.columns.values()))
            return table
        if layers == 0:
            raise InputError("The file is packed too many times over. Unpack it first.")
        kind = "packed"
        with tempfile.TemporaryDirectory(prefix="csd-") as folder:
            _unpack(source, opens, Path(folder, "unpacked"), names, conventions)
            return _read(Path(folder, "unpacked"), saved, names, conventions, layers - 1)
    except (InputError, MemoryError, Warning):
        raise
    except ImportError as error:
        raise InputError(f"{kind} files need the package {error.name}, which is missing. Install it.") from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise InputError(_cause(error, kind)) from error


def read(file: str | os.PathLike[str], names: Sequence[str], conventions: Conventions | None = None) -> Table:
    """Read the named columns of a file in any of the formats."""
    path = Path(os.path.expanduser(file))
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{str(file)!r} is a pipe or a device, which cannot be read twice. Save it to a file.")
    try:
        path.open("rb").close()
    except OSError as error:
        remedy = "Download the file first." if "://" in str(file) else "Check the path."
        raise InputError(f"Cannot open {str(file)!r}: {error.strerror}. {remedy}") from None
    try:
        return _read(path, path.stat().st_size, list(dict.fromkeys(names)), conventions or Conventions(), LAYERS)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error.__cause__
