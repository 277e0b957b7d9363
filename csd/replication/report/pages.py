"""Executed notebooks as pages that need no network: code folded, mathematics as MathML."""

import re
from pathlib import Path

from bs4 import BeautifulSoup, NavigableString
from latex2mathml.converter import convert
from nbconvert import HTMLExporter

from csd.replication import execution

MATHEMATICS = re.compile(r"(\$\$.+?\$\$|\$[^$]+?\$)", re.DOTALL)


def anchor(heading: str) -> str:
    """Return the fragment that links to a heading, as GitHub would write it."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def _render_mathematics(soup: BeautifulSoup) -> None:
    for text in soup.find_all(string=MATHEMATICS):
        if text.find_parent(["pre", "code", "table"]):
            continue
        parts = []
        for place, part in enumerate(MATHEMATICS.split(str(text))):
            display = "block" if part.startswith("$$") else "inline"
            mathml = convert(part.strip("$"), display=display) if place % 2 else None
            parts.append(NavigableString(part) if mathml is None else BeautifulSoup(mathml, "html.parser"))
        text.replace_with(*parts)


def notebook_body(file: Path) -> str:
    """Return the HTML of a notebook's cells."""
    notebook = execution.read(file)
    exporter = HTMLExporter(template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True)
    pictures = [o for cell in notebook.cells for o in cell.get("outputs", ()) if "image/png" in o.get("data", ())]
    soup = BeautifulSoup(exporter.from_notebook_node(notebook)[0], "html.parser")
    for tag in soup.select("a.anchor-link, script, link"):
        tag.decompose()
    for heading in soup.select("h1, h2, h3"):
        heading["id"] = anchor(heading.get_text())
    for code in soup.select("div.input"):
        summary = soup.new_tag("summary")
        summary.string = "Code"
        code.wrap(soup.new_tag("details")).insert(0, summary)
    for table in soup.select("table"):
        table.wrap(soup.new_tag("div", attrs={"class": "scroll"}))
    for image, output in zip(soup.select("img"), pictures, strict=False):
        image["alt"] = output.metadata.get("image/png", {}).get("alt", "Figure")
    _render_mathematics(soup)
    return str(soup)
