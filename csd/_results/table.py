"""One small table, as text, HTML and LaTeX. Whatever it holds is shown as plain text."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

from csd._results.text import latex

_INFINITY = {"inf": "∞", "-inf": "−∞"}
_LATEX_INFINITY = {"inf": r"$\infty$", "-inf": r"$-\infty$"}


def _escape(words: str) -> str:
    # A dollar sign or a backslash in an element of its own cannot open mathematics.
    return html.escape(words).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def booktabs(alignment: str, blocks: Sequence[Sequence[str]], comments: Sequence[str] = ()) -> str:
    """Return a LaTeX table with a rule between its blocks of rows. The rows and the comments are LaTeX already."""
    lines = [rf"\begin{{tabular}}{{{alignment}}}"]
    for number, block in enumerate(blocks):
        lines.append(r"\toprule" if number == 0 else r"\midrule")
        lines += [rf"{row} \\" for row in block]
    lines += [f"% {comment}" for comment in comments]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


@dataclass(frozen=True)
class TextTable:
    """A title, a header, rows of cells, and remarks below them."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    remarks: Sequence[str]

    def to_text(self) -> str:
        """Return the table as lines, with its columns aligned."""
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        lines = ["  " + "  ".join(map(str.rjust, row, widths)) for row in (self.header, *self.rows)]
        return "\n".join([self.title, *lines, *self.remarks])

    def to_html(self) -> str:
        """Return a table for a notebook."""

        def row(cells: Sequence[str], tag: str) -> str:
            shown = (_escape(_INFINITY.get(cell, cell)) for cell in cells)
            return "<tr>" + "".join(f'<{tag} style="text-align: right">{cell}</{tag}>' for cell in shown) + "</tr>"

        def wide(words: str, tag: str) -> str:
            style = "text-align: left; white-space: normal"
            return f'<tr><{tag} colspan="{len(self.header)}" style="{style}">{_escape(words)}</{tag}></tr>'

        head = wide(self.title, "th") + row(self.header, "th")
        body = "".join(row(cells, "td") for cells in self.rows)
        body += "".join(wide(remark, "td") for remark in self.remarks)
        attributes = 'class="csd-result tex2jax_ignore mathjax_ignore" style="max-width: 48em"'
        return f"<table {attributes}><thead>{head}</thead><tbody>{body}</tbody></table>"

    def to_latex(self, title: str | None = None, header: str | None = None, comments: Sequence[str] = ()) -> str:
        """Return a booktabs table. A title or a header that is given here is LaTeX already; comments are not set."""

        def row(cells: Sequence[str]) -> str:
            return " & ".join(_LATEX_INFINITY.get(cell) or latex(cell) for cell in cells)

        def wide(words: str) -> str:
            return rf"\multicolumn{{{len(self.header)}}}{{p{{0.8\linewidth}}}}{{{words}}}"

        blocks = [
            [wide(title or latex(self.title))],
            [header or row(self.header)],
            [row(cells) for cells in self.rows],
            [wide(latex(remark)) for remark in self.remarks],
        ]
        return booktabs("l" + "r" * (len(self.header) - 1), blocks, [latex(comment) for comment in comments])
