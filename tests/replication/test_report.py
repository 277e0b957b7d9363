"""The book's pages, read as HTML. test_browser.py opens them."""

import base64
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from books import assert_is_a_blank_copy, finding, record, whole_book
from bs4 import BeautifulSoup
from conftest import ROOT

import csd
from csd import comparators, simulation
from csd.replication import resources
from csd.replication.book import report as book
from csd.replication.book import tables
from csd.replication.book.chapters import FOLDED
from csd.replication.book.links import Pages, anchor
from csd.replication.catalogue import MANUAL, NOTEBOOKS, PARTS
from csd.replication.findings import Finding
from csd.replication.run import execution
from csd.replication.run.results import RunResults
from csd.replication.run.settings import RunSettings
from csd.replication.verdicts.judge import Judge

pytestmark = pytest.mark.slow

NASTY = '<script>x</script> <img src=a> *b* _c_ $d$ `e` [f](g) {ref}`h` &amp; -- "i" \\ ```{include} j'


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return whole_book(tmp_path_factory.mktemp("report"))


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Build the book of a partial run, less the manual and the reference. Return the article of one page."""
    monkeypatch.setattr(book, "REFERENCE", {})
    monkeypatch.setattr("csd.replication.book.links.MANUAL", ())

    def built(records, problems=(), page="index", **settings):
        results = RunResults(RunSettings(**{"only": ["star"]} | settings), tmp_path, records, problems=list(problems))
        results.verify(Judge.load())
        tables.write(tmp_path / "tables" / "table_2", tables.reproduced("Table 2", results.verification))
        assert book.write_report(results) == []
        return parsed.__wrapped__(tmp_path / "report" / f"{page}.html").article

    return built


@cache
def parsed(file):
    return BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")


@cache
def fragments(file):
    return set(re.findall(r' id="(.*?)"', file.read_text(encoding="utf-8")))


def prose(tag):
    """Return the text that is neither code nor set as mathematics."""
    parts = (child for child in tag.children if child.name not in ("pre", "code", "math"))
    return " ".join(prose(part) if part.name else part for part in parts)


def headings(tag, selector):
    return [heading.text.removesuffix("#") for heading in tag.select(selector)]


def lecture(folder, *cells):
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})
    resources.write_text(folder / "notebooks/01_star.ipynb", nbformat.writes(notebook))


def test_no_broken_link_no_outside_request_and_no_raw_tex(report):
    for file in report.glob("*.html"):
        soup = parsed(file)
        for tag in soup.select("a[href]:not([download]), link[href], [src]"):
            link = urlsplit(tag.get("href") or tag["src"])
            is_citation = tag.name == "a" and link.scheme == "https"
            if not is_citation:
                target = report / unquote(link.path or file.name)
                assert not link.scheme and target.is_file(), (file.name, link)
                assert not link.fragment or unquote(link.fragment) in fragments(target), (file.name, link)
            assert tag.name != "img" or tag["alt"], file.name
        if file.stem != "search":
            assert not soup.article.select("code.tex, style, script, .problematic, .system-message"), file.name
            assert not re.findall(r".{0,30}(?:\$|\\[a-zA-Z]+).{0,30}", prose(soup.article)), file.name
            assert not [each.text for each in soup.select("math") if "\\" in each.text], file.name
        assert str(ROOT) not in str(soup) and str(report.parent) not in str(soup), file.name


def test_the_sidebar_has_every_page_once_in_its_part(report):
    sidebar = parsed(report / "search.html").select_one(".bd-docs-nav")
    parts = {}
    for caption in sidebar.select(".caption"):
        parts[caption.text.strip()] = [link["href"][:-5] for link in caption.find_next("ul").select("a")]
    assert list(parts) == ["The verdict", *PARTS, "The manual", "Reference"]
    for name, notebooks in PARTS.items():
        assert parts[name][: len(notebooks)] == [notebook.name for notebook in notebooks]
    listed = [page for pages in parts.values() for page in pages]
    assert sorted(listed) == sorted(file.stem for file in report.glob("*.html") if file.stem != "search")
    assert sum(page.startswith("manual-") for page in listed) == len(MANUAL)


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_a_lecture_shows_its_teaching_code_folds_the_rest_and_can_be_downloaded(report, notebook):
    article = parsed(report / f"{notebook.name}.html").article
    cells = execution.read(ROOT / notebook.path).cells
    folded = [bool(set(cell.metadata.get("tags", ())) & set(FOLDED)) for cell in cells if cell.cell_type == "code"]
    assert [code.parent.name == "details" for code in article.select(".cell_input")] == folded
    exercises = article.select("#exercises > section")
    assert exercises and len(article.select(".solution")) == len(exercises)
    for exercise in exercises:
        assert "assert" in exercise.select_one("details.solution:not([open])").text
    link = article.select_one("a[download]")
    assert link["download"] == f"{notebook.name}.ipynb"
    assert_is_a_blank_copy(base64.b64decode(link["href"].partition(",")[2]), notebook)
    for section in re.findall(r'run\.(?:finding|erratum)\(\s*r?"(.*?)"', article.text):
        assert article.find(id=anchor(section)), section
    for link in re.findall(r"\]\(([^)#]+\.(?:ipynb|md))", "".join(cell.source for cell in cells)):
        assert Pages.of(report.parent).address(notebook.name, link), link  # or it would become plain text


@pytest.mark.parametrize("number", range(1, 11))
def test_a_printed_table_has_its_key_and_a_link_to_visible_code(report, number):
    section = parsed(report / "index.html").find(id=f"table-{number}")
    for verdict in {value["class"][1] for value in section.select(".value")}:
        assert book.SIGNS[verdict][1] in section.select_one(".key").text
    page, fragment = section.find("a", string="The code that made it")["href"].split("#")
    code = parsed(report / page).find(id=fragment).find_next(class_="cell_input")
    assert f"tag_table-{number}" in code.parent["class"] and not code.find_parent("details")


def test_the_reference_has_every_public_name_and_every_method_of_a_result(report):
    found = set().union(*map(fragments, report.glob("reference-*.html")))
    for module in (csd, simulation, comparators):
        assert {f"{module.__name__}.{name}" for name in module.__all__} <= found
    methods = [name for name in dir(csd.DominanceResult) if callable(getattr(csd.DominanceResult, name))]
    assert {f"csd.DominanceResult.{name}" for name in methods if not name.startswith("_")} <= found


def test_the_front_page_answers_first_and_leaves_the_empty_table_for_last(report):
    soup = parsed(report / "index.html").article
    verdicts = resources.read_text_table(ROOT / "tables" / "verification.csv")["verdict"]
    agree = verdicts.isin(["match", "within-error"]).sum()
    assert f"check {(verdicts != 'no-data').sum()} of the paper's 383 printed values, and {agree} " in soup.text
    assert "4.12 standard errors" in soup.select_one(".answer.numbers").text and "arxiv.org" in soup.p.a["href"]
    titles = ["New.", "Holds.", "Ours.", "Minor.", "Off.", "Values that differ", "Pooled checks"]
    assert headings(soup, "h3") == [*titles, *(f"Table {n}" for n in (*range(2, 11), 1))]
    first = soup.select_one(".answer.conclusions")
    assert "with one limit" in first.text and [point.text for point in first.select("li")] == ["Take care. More"]
    assert "A proof." in soup.select_one(".answer.additions").text and soup.select("#new td")[1].text == "17"
    assert "By a method of ours" in soup.select_one("#ours").text and "a1∗b2∗{c}" in soup.select_one("#ours").text
    assert [link["href"] for link in soup.select("#contents li a")] == [f"{each.name}.html" for each in NOTEBOOKS]
    assert len(soup.select("#errata li math")) == 1 and len(soup.select(".exhibit .value")) == len(verdicts) - 11
    assert "98.9 ◇ 98.8" in [cell.text for cell in soup.select("td .unresolved")]
    assert not re.search(r"\b(c_L|q_y|mu Y|H0)", prose(soup))
    assert soup.find("td", string="Settings").find_next("td").text.endswith(", 1 worker")
    page = (report.parent / "RESULTS.md").read_text(encoding="utf-8")
    assert page.index("Holds.") < page.index("Ours.") and "(notebooks/00_tutorial.ipynb)" in page
    assert page.index("- Take **care**. [More](#ours)") < page.index("## The numbers") < page.index("### Ours.")


def test_a_finding_of_an_unknown_kind_is_refused():
    with pytest.raises(ValueError, match="one of new, holds"):
        Finding(**finding("Lost.", 1, kind="limits"))


def test_a_run_that_checked_nothing_or_missed_a_value_claims_nothing(build):
    def answers(records):
        return [answer.text.partition("? ")[2] for answer in build(records).select(".answer > p")]

    assert answers({}) == ["This run checked none of them.", "No finding of this run bears on them."]
    numbers, conclusions = answers({"01_star": record(findings=[finding("Holds.", 1)])})
    assert numbers.startswith("Not in this run.") and "cannot say" in conclusions


def test_an_error_stays_text_and_the_users_file_is_not_named(build):
    name = "<b>*a*_b_$c$`d`.dta"
    article = build({}, [f"{NASTY}\n```\n# k"], only=["shiw"], shiw=Path(name))
    assert article.select_one(".error li").text == f"{NASTY} ``` # k" and ".dta" not in article.text
    assert "a file that was passed in" in article.select(".warning")[-1].text
    assert not article.select(".admonition :is(script, img, em, a, math, code, b, h1)")


def test_a_failed_lecture_says_so_and_its_users_text_stays_text(build, tmp_path, table):
    result = csd.rd_test(NASTY, "z", cutoff=0, dominant="below", data=table.rename(columns={"w": NASTY}))
    outputs = [
        nbformat.v4.new_output("display_data", {"text/html": result._repr_html_()}),
        nbformat.v4.new_output("stream", text=NASTY),
        nbformat.v4.new_output(
            "error", ename="KeyError", evalue=NASTY, traceback=[f"\x1b[31mKeyError\x1b[0m: {NASTY}"]
        ),
    ]
    lecture(tmp_path, nbformat.v4.new_code_cell(f"outcome = {NASTY!r}", outputs=outputs))
    article = build({}, page="01_star", reps=50)
    assert "This notebook FAILED" in article.select_one(".error").text and "50 replications" in article.text
    shown = article.select_one(".cell_output").find_all(recursive=False)
    assert len(shown) == 3 and all(NASTY in output.text for output in shown)
    assert not article.select("script, img, math, em")


def test_a_lecture_that_really_fails_shows_its_error_and_none_of_papermills_markup(build, tmp_path):
    lecture(tmp_path, nbformat.v4.new_code_cell("assert 1 > 2"))
    (file,) = (tmp_path / "notebooks").glob("*.ipynb")
    with pytest.raises(execution.NotebookFailure, match="raised AssertionError$"):
        execution.execute(file, file, {}, {})
    article = build({}, page="01_star")
    assert len(article.select("h1")) == 1 and "AssertionError" in article.text and "<span" not in article.text


def test_mathematics_survives_markdown_and_a_link_to_a_lecture_that_was_not_run_leaves_its_words(build, tmp_path):
    cases = {
        r"$a_1 * b_2 * c_3$ and *so*": "a1∗b2∗c3 and so",
        r"*$\{x\} < y$*": "{x}<y",
        "`$HOME and $PATH` cost \\$1 or \\$2": "$HOME and $PATH cost $1 or $2",
        "$$\\begin{aligned} a &= b \\\\ c &= d \\end{aligned}$$": "a=bc=d",
        "> $$a + b$$": "a+b",
        "[Gone](02_shiw.ipynb), <b>and</b> [here](#It's-1-Step)": "Gone, <b>and</b> here",
    }
    lecture(tmp_path, *map(nbformat.v4.new_markdown_cell, [*cases, "## It's 1 step"]))
    article = build({"01_star": record()}, page="01_star")
    assert [each.text.strip() for each in article.section.find_all(recursive=False)[2:-1]] == list(cases.values())
    assert [link["href"] for link in article.select("a.reference")] == ["#its-1-step"] and article.find(id="its-1-step")


def test_links_lead_to_the_books_own_pages(tmp_path):
    resources.write_text(tmp_path / "tables" / "t.csv", "")
    pages = Pages(tmp_path, {"notebooks/a.ipynb": "a", "docs/b.md": "manual-b"})
    expected = {
        "a.ipynb#The-Rule": "a.html#the-rule",
        "../docs/b.md#c": "manual-b.html#c",
        "README.md": "index.html#contents",
        "../tables/t.csv": "../tables/t.csv",
        "absent.ipynb": None,
        "https://doi.org/x": "https://doi.org/x",
    }
    assert {link: pages.address("a", link) for link in expected} == expected
