"""The examples in the docs run, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil

import pytest
from conftest import ROOT

from csd._cli import main
from csd.replication.catalogue import MANUAL, NOTEBOOKS

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[!.]*/README.md")]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(blocks(p, kind) for kind in ("python", "pycon", "console"))], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for code in blocks(page, "python"):
        exec(code, namespace)
    assert capsys.readouterr().out == "".join(blocks(page, "text"))
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), namespace, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(session).failed == 0
    for block in blocks(page, "console"):
        command, expected = block.replace("\\\n", "").split("\n", 1)
        assert main(shlex.split(command.removeprefix("$ csd "))) == 2 * expected.startswith("csd: error")
        assert "".join(capsys.readouterr()) == expected


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for link in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert link.startswith("https:") or (page.parent / link).exists(), link


def test_the_book_and_the_readme_have_every_page_of_the_manual():
    pages = {f"docs/{file.name}" for file in ROOT.glob("docs/*.md")}
    assert pages <= set(MANUAL) and pages <= set(re.findall(r"\]\((.*?)\)", (ROOT / "README.md").read_text("utf-8")))


def test_the_map_of_the_paper_and_the_architecture_name_real_functions_tests_and_notebooks():
    page = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("paper-map.md", "architecture.md"))
    named = re.findall(r"`([\w/]+\.py):(\w+)`", page)
    assert len(named) > 40
    for file, name in named:
        source = (ROOT / ("tests" if "/test_" in file else "csd") / file).read_text(encoding="utf-8")
        assert re.search(rf"(def|class) {name}\b", source), (file, name)
    assert set(re.findall(r"\b\d\d_\w+", page)) <= {notebook.name for notebook in NOTEBOOKS}
