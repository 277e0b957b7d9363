"""How large a file may be. A limit holds for the unpacked data, so that a small file cannot fill the memory."""

from csd._errors import InputError

BINARY = 2 * 10**9
TEXT = 500 * 10**6
EXCEL = 50 * 10**6
UNPACKED_EXCEL = 10**9
REMEDY = "Save the columns and rows that you need as Parquet, or load them in Python."


def check(size: int, limit: int, kind: str) -> None:
    """Refuse a file that is too large as it stands."""
    if size > limit:
        raise InputError(
            f"The file has {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB for {kind} files. {REMEDY}"
        )


def check_unpacked(size: int, limit: int, kind: str) -> None:
    """Refuse data that have become too large, or would, as they are unpacked."""
    if size > limit:
        raise InputError(f"Unpacked, the data are over the limit of {limit / 1e6:,.0f} MB for {kind} files. {REMEDY}")
