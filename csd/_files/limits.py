"""How large a file may be. The limits hold for the unpacked data, so that a small file cannot fill the memory."""

from dataclasses import dataclass
from pathlib import Path

from csd._errors import InputError

BINARY = 2 * 10**9
TEXT = 500 * 10**6
EXCEL = 50 * 10**6
UNPACKED_EXCEL = 10**9
SWELLING = 200  # times its own size is the most that a file may grow to, beyond these amounts:
FREE_COLUMNS = 100 * 10**6  # of columns in memory
FREE_STREAM = 40 * 10**6  # of bytes that have still to be parsed, and grow again when they are
FREE_OBJECTS = 10**9  # of the Python objects that stand for an R file's strings
REMEDY = "Save the columns and rows that you need as Parquet, or load them in Python."


def check(size: int, limit: int, kind: str) -> None:
    """Refuse a file that is too large as it stands."""
    if size > limit:
        raise InputError(
            f"The file has {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB for {kind} files. {REMEDY}"
        )


@dataclass(frozen=True)
class Source:
    """A file to be read, which may have been unpacked from the user's."""

    path: Path
    start: bytes  # its first bytes
    saved: int  # the size of the user's own file

    def check_swelling(self, size: float, free: int = FREE_COLUMNS) -> None:
        """Refuse data that would take far more memory than the user's file gives reason to expect."""
        if size > max(free, SWELLING * self.saved):
            raise InputError(
                f"Unpacked, its {self.saved:,} bytes would swell to {size / 1e6:,.0f} MB or more, and might fill the "
                f"memory. The limit is {SWELLING} times the file's size. If the data are real, save them without "
                "compression, or load them in Python."
            )

    def check_unpacked(self, size: float, limit: int, kind: str, free: int = FREE_COLUMNS) -> None:
        """Refuse data that have become too large, or would, as they are unpacked."""
        self.check_swelling(size, free)
        if size > limit:
            raise InputError(
                f"Unpacked, the data are over the limit of {limit / 1e6:,.0f} MB for {kind} files. {REMEDY}"
            )
