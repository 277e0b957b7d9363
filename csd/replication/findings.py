"""A finding, as a notebook hands it to the report."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["new", "holds", "limit", "unchecked", "qualifies", "detail", "differs"]

HEADINGS: dict[Kind, str] = {  # in the report's order
    "new": "What we add",
    "holds": "What holds up",
    "limit": "The main limits",
    "unchecked": "What we could not check",
    "qualifies": "Qualifications",
    "detail": "Finer points",
    "differs": "What does not reproduce",
}


@dataclass(frozen=True)
class Finding:
    """A headline, two or three sentences, and perhaps a table. All the text is Markdown."""

    section: str  # of the notebook, where the evidence is
    title: str
    text: str
    rank: int
    ours: bool
    kind: Kind
    brief: str = ""
    table: str = ""

    def __post_init__(self) -> None:
        if self.kind not in HEADINGS:
            raise ValueError(f"A finding's kind is one of {', '.join(HEADINGS)}, but is {self.kind!r}.")
