"""One small table, as text, HTML and LaTeX. Whatever it holds is shown as plain text."""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from csd._errors import InputError
from csd._input.options import check_count
from csd._results import latex
from csd._results.text import fixed

MOST_DIGITS = 15
LONG_CELL = 24  # characters, past which LaTeX may break a name into lines
NARROW, WIDE = 66, 75  # characters in a line; wider floats get smaller type, to fit a page


class PValue(float):
    """A cell that is never rounded to zero."""


class Scaled(NamedTuple):
    """A cell whose row has a scale of its own, and so its own usual decimals."""

    value: float
    digits: int


def _cell(value: Any, usual: int, asked: int | None) -> str:
    if isinstance(value, Scaled):
        value, usual = value
    digits = usual if asked is None else asked
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, PValue):
        digits = max(digits, 1)
        if value < 10.0**-digits:
            return f"<{10.0**-digits:.{digits}f}"
    return "" if math.isnan(value) else fixed(value, digits)


def _html(words: str) -> str:
    # A dollar sign or a backslash in an element of its own cannot open mathematics.
    return html.escape(words).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _latex(cell: str) -> str:
    if re.fullmatch(r"-?inf|[-<][\d.]+", cell):
        return "$" + cell.replace("inf", r"\infty") + "$"
    if len(cell) > LONG_CELL and " " in cell:
        words = latex.sentence(cell).replace(" = ", "~=~")
        return rf"\parbox[t]{{0.25\linewidth}}{{\raggedright\hangindent1em {words}\strut}}"
    return latex.sentence(cell)


@dataclass(frozen=True)
class Block:
    """A header and its rows. A cell is text, a truth value, a count, a `PValue`, or a float with `digits` decimals."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    digits: int = 3

    def cells(self, digits: int | None = None) -> list[list[str]]:
        """Return the rows as text."""
        return [[_cell(value, self.digits, digits) for value in row] for row in self.rows]

    def lines(self) -> list[str]:
        """Return the header and the rows, with the first column aligned on the left and the others on the right."""
        rows = [list(self.header), *self.cells()]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        return ["  ".join(["", name.ljust(first), *map(str.rjust, rest, widths)]).rstrip() for name, *rest in rows]


@dataclass(frozen=True)
class TextTable:
    """A title, blocks with equally many columns, remarks that belong to the table, and doubts for its author."""

    title: str
    blocks: Sequence[Block]
    remarks: Sequence[str]
    notes: Sequence[str] = ()
    details: Sequence[str] = ()  # remarks that a paper does not need

    @property
    def doubts(self) -> list[str]:
        """What only the author sees: the details, and the notes as they are printed."""
        return [*self.details, *(f"Note: {note}" for note in self.notes)]

    def to_text(self) -> str:
        """Return the table as lines."""
        blocks = ["\n".join(block.lines()) for block in self.blocks]
        return "\n".join([self.title, "\n\n".join(blocks), *self.remarks, *self.doubts])

    def to_html(self) -> str:
        """Return a table for a notebook. On a narrow screen its words wrap, and only its numbers scroll."""

        def row(cells: Sequence[str], tag: str) -> str:
            shown = (_html({"inf": "∞", "-inf": "−∞"}.get(cell, cell)) for cell in cells)
            return "<tr>" + "".join(f'<{tag} style="text-align: right">{cell}</{tag}>' for cell in shown) + "</tr>"

        def wide(words: str, tag: str) -> str:
            text = f'<div style="text-align: left; white-space: normal; max-width: 80vw">{_html(words)}</div>'
            return f'<tr><{tag} colspan="{len(self.blocks[0].header)}">{text}</{tag}></tr>'

        body = ""
        for block in self.blocks:
            body += row(block.header, "th") + "".join(row(cells, "td") for cells in block.cells())
        body += "".join(wide(remark, "td") for remark in (*self.remarks, *self.doubts))
        attributes = 'class="csd-result tex2jax_ignore mathjax_ignore" style="max-width: 48em"'
        return f"<table {attributes}><thead>{wide(self.title, 'th')}</thead><tbody>{body}</tbody></table>"

    def to_latex(self, digits: int | None = None, caption: str | None = None, label: str | None = None) -> str:
        """Return a booktabs table with its title and remarks under it. The doubts are comments, and are not set."""
        _check_latex_options(digits, caption, label)
        blocks = []
        for block in self.blocks:
            blocks.append([" & ".join(map(latex.sentence, block.header))])
            blocks.append(
                [" & ".join(map(_latex, row)) for row in block.cells(None if digits is None else int(digits))]
            )
        alignment = "l" + "r" * (len(self.blocks[0].header) - 1)
        body = latex.booktabs(alignment, blocks, [latex.escape(doubt) for doubt in self.doubts])
        words = latex.sentence(" ".join([self.title.removesuffix(".") + ".", *self.remarks]))
        body += rf"\par\smallskip\parbox{{0.85\linewidth}}{{\footnotesize {words}}}" + "\n"
        if caption is None and label is None:
            return body
        head = [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{latex.escape(caption or '')}}}"]
        if label is not None:
            head.append(rf"\label{{{label}}}")
        width = max(len(line) for block in self.blocks for line in block.lines())
        if width > NARROW:
            head.append((r"\small" if width <= WIDE else r"\footnotesize") + r"\setlength{\tabcolsep}{3pt}")
        return "\n".join([*head, r"\smallskip", body + r"\end{table}", ""])


def _check_latex_options(digits: Any, caption: Any, label: Any) -> None:
    if digits is not None and check_count("digits", digits, 0) > MOST_DIGITS:
        raise InputError(f"digits must be at most {MOST_DIGITS}, but is {digits!r}.")
    if not isinstance(caption, str | None):
        raise InputError(f"caption must be text, but is {caption!r}.")
    if label is not None and not (isinstance(label, str) and re.fullmatch(r"[\w:./+ -]+", label, re.ASCII)):
        raise InputError(f"label must be a LaTeX label such as 'tab:effects', with no special signs, but is {label!r}.")
