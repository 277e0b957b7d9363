"""Run Sphinx on a book's sources."""

import io
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from csd import __version__
from csd.replication.book.links import Pages
from csd.replication.resources import write_text
from csd.replication.run import folders

SETTINGS: dict[str, Any] = {
    "project": "csd",
    "release": __version__,
    "extensions": [
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.napoleon",
        "sphinx_copybutton",
        "csd.replication.book.extension",
        "csd.replication.book.looks",
    ],
    # The lectures
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
    "nb_render_image_options": {"alt": "A figure, which the caption below describes"},
    "myst_enable_extensions": ["dollarmath"],
    "myst_all_links_external": True,  # our extension follows them
    "html_math_renderer": "mathml",
    # A user's text, such as a column's name, is never markup
    "myst_disable_syntax": ["html_block", "html_inline", "myst_role", "myst_line_comment"],
    "smartquotes": False,
    # The reference
    "default_role": "literal",
    "autodoc_typehints": "none",
    "autodoc_member_order": "bysource",
    "napoleon_use_ivar": True,
    "napoleon_attr_annotations": False,
    "napoleon_use_rtype": False,
    "napoleon_preprocess_types": True,  # so that a type links to its entry
    "toc_object_entries_show_parents": "hide",
    # The look
    "html_theme": "sphinx_book_theme",
    "html_title": "Conditional stochastic dominance at target points",
    "html_theme_options": {
        "navbar_persistent": [],
        "article_header_end": [],
        "footer_content_items": [],
        "toc_title": "On this page",
    },
    "html_context": {"default_mode": "light"},  # the figures are drawn on white
    "html_static_path": [str(Path(__file__).with_name("static"))],
    "html_css_files": ["book.css"],
    "html_js_files": ["book.js"],
    "html_copy_source": False,
    "html_use_index": False,
    "html_domain_indices": False,
    "html_show_search_summary": False,  # a page opened from a file may not read the others
    "copybutton_selector": "div:not(.output) > div.highlight pre",
    "copybutton_prompt_text": r">>> |\.\.\. |\$ ",
    "copybutton_prompt_is_regexp": True,
    "copybutton_line_continuation_character": "\\",
}


class BuildFailure(Exception):
    """Sphinx stopped before the book was whole."""


def build(pages: Pages, sources: Mapping[str, str]) -> list[str]:
    """Turn sources, by their file names, into the output folder's report. Return Sphinx's warnings."""
    from sphinx.application import Sphinx  # here, since a run that stops early need not wait for it
    from sphinx.util.console import strip_escape_sequences
    from sphinx.util.docutils import docutils_namespace

    scratch, warnings = pages.out / folders.SCRATCH, io.StringIO()
    source, site, report = scratch / "source", scratch / "site", pages.out / "report"
    try:
        for name, text in sources.items():
            write_text(source / name, text)
        with docutils_namespace():
            settings = SETTINGS | {"csd_pages": pages}
            Sphinx(source, None, site, scratch / "trees", "html", settings, status=None, warning=warnings).build()
        shutil.copytree(site, report, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.map", "locales", "_sources"))
    except Exception as error:  # Sphinx passes on whatever an extension raises
        raise BuildFailure(
            f"The report could not be built ({type(error).__name__}: {error}). The tables and RESULTS.md are whole. "
            "Check the free disk space, and install the versions in requirements.lock."
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return strip_escape_sequences(warnings.getvalue()).splitlines()
