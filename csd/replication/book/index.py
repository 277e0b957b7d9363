"""Fill the templates."""

import os
import platform
import posixpath
import re
import time
from importlib import metadata
from typing import Any

import jinja2
from markupsafe import Markup

from csd import __version__
from csd.replication import resources
from csd.replication.book import markup, summary, tables
from csd.replication.book.pages import Book, sections
from csd.replication.book.symbols import typeset
from csd.replication.catalogue import owner
from csd.replication.run import folders
from csd.replication.run.results import RunResults

PACKAGES = ("numpy", "scipy", "pandas", "numba", "matplotlib", "papermill")
SIGNS = {  # a verdict is shown by a sign as well as by a colour
    "match": ("=", "equal once rounded as printed"),
    "within-error": ("≈", "simulated, and within Monte Carlo error"),
    "explained": ("△", "differs, and a notebook shows the cause"),
    "unresolved": ("◇", "differs by an amount on record, for a cause that we could not establish"),
    "no-data": ("∅", "needs data that we cannot ship"),
    "not-run": ("–", "left out of this run"),
    "differs": ("✗", "differs, and is not on record"),
}


def _from_root(text: str) -> str:
    """Make the links in text from a notebook work in RESULTS.md, which is one folder up."""
    return re.sub(r"(?<=\]\()(?!#|\w+:)[^)]+", lambda link: posixpath.normpath(f"notebooks/{link[0]}"), text)


def _templates(book: Book) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    markdown = book.markdown()
    templates.filters |= {
        "anchor": markup.anchor,
        "as_printed": tables.as_printed,
        "from_root": _from_root,
        "markdown": lambda text: Markup(markdown.inline(text)),
        "symbols": lambda text: Markup(markup.plain(typeset(text))),
        "typeset": typeset,
    }
    templates.globals |= {"signs": SIGNS, "code_style": markup.CODE_STYLE, "book": book}
    templates.globals |= {"sections": sections, "owner": owner}
    return templates


def _about_the_run(results: RunResults) -> dict[str, Any]:
    return {
        "changed": folders.changed_tables(results.out, results.settings.is_partial),
        "checksums": {name: (digest, resources.damage(name)) for name, digest in resources.checksums().items()},
        "versions": {"csd": __version__, "Python": platform.python_version()}
        | {package: metadata.version(package) for package in PACKAGES},
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
    }


def write_report(results: RunResults) -> None:
    """Write the chapters, the manual and RESULTS.md, and last of all the page that gives the verdict."""
    start = time.perf_counter()
    folder = results.out / "report"
    book = Book.of(results.out)
    templates = _templates(book)
    templates.globals |= {"results": results, "settings": results.settings, "caveats": summary.caveats(results)}
    neighbours = [None, *book.chapters, None]
    for before, chapter, after in zip(neighbours, book.chapters, neighbours[2:], strict=False):
        page = templates.get_template("chapter.html").render(
            title=chapter.title, chapter=chapter, body=book.chapter(chapter), before=before, after=after
        )
        resources.write_text(folder / f"{chapter.name}.html", page)
    for path, name in book.manual.items():
        page = templates.get_template("manual.html").render(title=path, body=book.manual_page(path))
        resources.write_text(folder / name, page)
    caption = summary.write_overview(results)
    front = summary.gather(results) | _about_the_run(results)
    front |= {"title": "Replication report", "overview": summary.OVERVIEW, "caption": caption}
    front["seconds"] = results.seconds | {"report": time.perf_counter() - start}
    for file in (results.out / "RESULTS.md", folder / "index.html"):
        resources.write_text(file, templates.get_template(file.name).render(front))
