"""What a user says about a file."""

from dataclasses import dataclass
from typing import Any

from csd._errors import InputError, option
from csd._input.options import as_list, check_choice

VALUES = ("labels", "codes")


def listed(values: Any) -> list[Any]:
    """Return an argument that may be left out as a list."""
    return [] if values is None else as_list(values)


@dataclass(frozen=True)
class Conventions:
    """What the user has said about a file. Whatever is None is worked out, if the file allows only one reading."""

    encoding: str | None = None
    decimal: str | None = None
    date_format: str | None = None
    sheet: str | None = None
    missing: Any = ()  # codes, each perhaps as COLUMN=CODE, or a mapping from columns to codes
    values: str | None = None  # "labels" or "codes", where both are numbers

    def __post_init__(self) -> None:
        for name in ("encoding", "date_format", "sheet"):
            value = getattr(self, name)
            if not isinstance(value, str | None):
                raise InputError(f"{option(name)} must be text, but is {value!r}.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{option('decimal')} must be '.' or ',', but is {self.decimal!r}.")
        if self.values is not None:
            check_choice("values", self.values, VALUES)
        if self.date_format not in (None, "ISO8601", "mixed") and "%" not in str(self.date_format):
            raise InputError(
                f"{option('date_format', self.date_format)} has no directive. Write it as in "
                f"{option('date_format', '%d/%m/%Y')}."
            )
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            named = option("encoding", self.encoding)
            raise InputError(f"{named} is not known. Examples: utf-8, cp1252, cp1251, shift_jis.") from None
