"""The report's chapters, which are the executed notebooks, and the pages of the manual that they link to."""

import html
import json
import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from csd.replication.book import markup
from csd.replication.catalogue import NOTEBOOKS, Notebook
from csd.replication.resources import ROOT

FOLDED = {"setup": "Set-up code", "parameters": "Parameters", "injected-parameters": "Parameters of this run"}


@dataclass(frozen=True)
class Book:
    """The pages of a report."""

    out: Path
    chapters: list[Notebook]  # the notebooks that were run, in reading order
    manual: Mapping[str, str]  # the page for each Markdown file of the project, by its path

    @classmethod
    def of(cls, out: Path) -> "Book":
        """Find the pages that an output folder allows."""
        manual = {}
        for pattern in ("README.md", "docs/*.md", "data/*.md"):
            for file in sorted(ROOT.glob(pattern)):
                path = file.relative_to(ROOT).as_posix()
                manual[path] = f"manual-{path.removesuffix('.md').replace('/', '-').lower()}.html"
        chapters = [notebook for notebook in NOTEBOOKS if (out / "notebooks" / f"{notebook.name}.ipynb").is_file()]
        return cls(out, chapters, manual)

    def address(self, folder: str, link: str) -> str | None:
        """Say where a link written in one of the project's folders leads in the report, if it has the target."""
        parts = urlsplit(link)
        if parts.scheme:
            return link
        fragment = f"#{markup.anchor(unquote(parts.fragment))}" if parts.fragment else ""
        if not parts.path:
            return fragment
        path = posixpath.normpath(posixpath.join(folder, unquote(parts.path)))
        pages = {f"notebooks/{chapter.name}.ipynb": f"{chapter.name}.html" for chapter in self.chapters}
        pages |= {"RESULTS.md": "index.html", **self.manual}
        if path in pages:
            return pages[path] + fragment
        return f"../{path}" if (self.out / path).is_file() else None

    def markdown(self, folder: str = "notebooks") -> markup.Markdown:
        """Return a renderer for text that was written in a folder."""
        return markup.Markdown(partial(self.address, folder))

    def chapter(self, notebook: Notebook) -> str:
        """Return the HTML of a notebook's cells. Only set-up and parameters are folded."""
        file = self.out / "notebooks" / f"{notebook.name}.ipynb"
        markdown, parts = self.markdown(), []
        for cell in json.loads(file.read_text(encoding="utf-8"))["cells"]:
            source = "".join(cell["source"])
            if cell["cell_type"] == "markdown":
                parts.append(markdown(source))
            elif cell["cell_type"] == "code" and source.strip():
                label = next((FOLDED[tag] for tag in cell["metadata"].get("tags", ()) if tag in FOLDED), None)
                code = f'<div class="input">{markup.python(source)}</div>'
                parts.append(f"<details><summary>{label}</summary>{code}</details>" if label else code)
                parts += [_output(output, markdown) for output in cell["outputs"]]
        return _scrollable("\n".join(parts))

    def manual_page(self, path: str) -> str:
        """Return the HTML of a page of the manual."""
        return _scrollable(self.markdown(posixpath.dirname(path))((ROOT / path).read_text(encoding="utf-8")))


def _scrollable(body: str) -> str:
    return body.replace("<table", '<div class="scroll"><table').replace("</table>", "</table></div>")


def _output(output: Mapping[str, Any], markdown: markup.Markdown) -> str:
    data = {kind: "".join(content) for kind, content in output.get("data", {}).items()}
    if "image/png" in data:
        about = output["metadata"].get("image/png", {})
        alt = html.escape(re.sub(r"[$\\]", "", about.get("alt", "Figure")))
        width = f' width="{about["width"]}"' if "width" in about else ""
        return f'<img src="data:image/png;base64,{data["image/png"].strip()}" alt="{alt}"{width}>'
    if "text/html" in data:
        # Browsers ignore `scoped`, so the style of one pandas table would apply to the whole page.
        table = re.sub(r"<style scoped>.*?</style>", "", data["text/html"], flags=re.DOTALL)
        # In a result's own table, a dollar sign is part of a label.
        return table if "mathjax_ignore" in table else markup.with_mathematics(table)
    if source := data.get("text/markdown", data.get("text/latex")):
        rendered = markdown(source)
        is_caption = re.fullmatch(r"\*[^*].*\*", source, re.DOTALL)
        return rendered.replace("<p>", '<p class="caption">', 1) if is_caption else rendered
    text = data.get("text/plain") or "".join(output.get("text", ())) or "\n".join(output.get("traceback", ()))
    colourless = re.sub(r"\x1b\[[\d;]*m", "", text)
    return f'<pre class="output">{html.escape(colourless)}</pre>'


def sections(body: str) -> list[tuple[str, str]]:
    """Return the fragment and the HTML of each section heading of a page."""
    return re.findall(r'<h2 id="(.*?)">(.*?)</h2>', body, re.DOTALL)
