"""Markdown and mathematics as HTML that needs neither a script nor the network."""

import html
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import mistune
import pygments
from latex2mathml.converter import convert
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from csd.replication.book.symbols import MATHEMATICS

Address = Callable[[str], str | None]  # where a link leads in the report, if anywhere
_FORMATTER = HtmlFormatter()  # each one works out a whole style sheet
CODE_STYLE = _FORMATTER.get_style_defs(".highlight")
_CODE_OR_MATHEMATICS = re.compile(rf"(?P<ticks>`+).+?(?P=ticks)|(?P<tex>{MATHEMATICS.pattern})", re.DOTALL)
_PLACEHOLDER = re.compile("\ue000(\\d+)\ue001")


def anchor(heading: str) -> str:
    """Return the fragment that links to a heading, as GitHub would write it."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


@cache
def _mathml(source: str) -> str:
    """Convert one formula, given with its dollar signs. One that cannot be converted is shown as written."""
    tex = re.sub(r"\n *> ?", "\n", source.strip("$"))  # a formula may run over the lines of a quotation
    tex = re.sub(r"\\(begin|end)\{aligned\}", r"\\\1{align*}", tex)
    tex = re.sub(r"(\\(?:log|ln|exp|max|min|sup|inf)) +(?=[\w\\])", r"\1 \\, ", tex)  # the converter leaves no space
    try:
        return convert(tex, display="block" if source.startswith("$$") else "inline")
    except Exception:  # the converter's errors share no narrower class
        return f'<code class="tex">{html.escape(source)}</code>'


def plain(text: str) -> str:
    """Return the HTML of text that has mathematics but no other markup."""
    parts = enumerate(MATHEMATICS.split(text))
    return "".join(_mathml(part) if place % 2 else html.escape(part, quote=False) for place, part in parts)


def with_mathematics(markup: str) -> str:
    """Set the mathematics in the text of some HTML."""
    return re.sub(r"(?<=>)[^<]*\$[^<]*(?=<)", lambda text: plain(html.unescape(text[0])), markup)


def python(code: str) -> str:
    """Return highlighted code."""
    return str(pygments.highlight(code, PythonLexer(), _FORMATTER))


class _Renderer(mistune.HTMLRenderer):
    def __init__(self, address: Address) -> None:
        super().__init__(escape=False)
        self.address = address
        self.formulas: list[str] = []

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        written = _PLACEHOLDER.sub(lambda match: self.formulas[int(match[1])], re.sub("<.*?>", "", text))
        return super().heading(text, level, id=anchor(html.unescape(written)))

    def link(self, text: str, url: str, title: str | None = None) -> str:
        target = self.address(url)
        return text if target is None else super().link(text, target, title)

    def image(self, text: str, url: str, title: str | None = None) -> str:
        target = self.address(url)
        return text if target is None or "://" in target else super().image(text, target, title)

    def block_code(self, code: str, info: str | None = None) -> str:
        return python(code) if info == "python" else super().block_code(code)


class Markdown:
    """Renders Markdown. Formulas are taken out first, since Markdown would read their _, * and backslashes."""

    def __init__(self, address: Address) -> None:
        self._renderer = _Renderer(address)
        self._render = mistune.create_markdown(renderer=self._renderer, plugins=["table"])

    def __call__(self, source: str) -> str:
        formulas = self._renderer.formulas = []

        def take_out(match: re.Match[str]) -> str:
            if not match["tex"]:
                return match[0]
            formulas.append(match[0])
            return f"\ue000{len(formulas) - 1}\ue001"

        markup = str(self._render(_CODE_OR_MATHEMATICS.sub(take_out, source)))
        return _PLACEHOLDER.sub(lambda match: _mathml(formulas[int(match[1])]), markup)

    def inline(self, source: str) -> str:
        """Render a sentence or two, with no paragraph around them."""
        markup = self(source).strip()
        return markup[3:-4] if markup.startswith("<p>") and markup.count("<p>") == 1 else markup
