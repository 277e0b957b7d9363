"""The report works offline. It is built in this process, from the committed notebooks and verdicts."""

import json
import os
import re
import shutil
import socket
import subprocess
from dataclasses import asdict
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from conftest import ROOT

from csd.replication import resources
from csd.replication.book import markup, tables
from csd.replication.book.index import write_report
from csd.replication.book.pages import FOLDED, Book
from csd.replication.catalogue import NOTEBOOKS
from csd.replication.findings import Finding
from csd.replication.run.results import RunResults
from csd.replication.run.settings import RunSettings
from csd.replication.values import Value
from csd.replication.verdicts.judge import Judge

pytestmark = pytest.mark.slow

BROWSER = os.environ.get("CSD_BROWSER") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
CHAPTERS = [notebook.name for notebook in NOTEBOOKS]
# The policy blocks every request that leaves the disk. Each page reports what it tried, from a phone-wide frame.
PROBE = """<meta http-equiv="Content-Security-Policy" content="default-src file: data: 'unsafe-inline'"><script>
const requests = [];
addEventListener("securitypolicyviolation", event => requests.push(event.blockedURI));
addEventListener("load", () => setTimeout(() => {
  document.querySelectorAll("details").forEach(details => details.open = true);
  const broken = [...document.images].filter(image => !image.naturalWidth).length;
  const overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
  const flat = [...document.querySelectorAll("math")].filter(m => !m.getBoundingClientRect().height).length;
  parent.postMessage({[name]: {requests, broken, overflow, flat}}, "*");
}, 200));
</script>"""
FRAMES = """<script>const probes = {};
addEventListener("message", event => document.title = JSON.stringify(Object.assign(probes, event.data)));</script>"""


def cells(name):
    return json.loads((ROOT / "notebooks" / f"{name}.ipynb").read_text(encoding="utf-8"))["cells"]


def record(**entries):
    return {"values": [], "findings": [], "errata": [], "captions": {}, "reused": 0} | entries


def finding(title, rank, ours=False, **newer):
    text = r"Since $q_y < q_x$ and $a_1 * b_2 * \{c\}$, see [the tutorial](00_tutorial.ipynb)."
    return {"section": "Size", "title": title, "text": text, "rank": rank, "ours": ours} | newer


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    records = {name: record() for name in CHAPTERS}
    records["03_simulations"] = record(
        findings=[
            finding("Minor.", 70),
            finding("Ours.", 20, ours=True, brief="Take **care**."),
            finding("Holds.", 19),
            finding("Off.", 1, kind="differs"),
            finding("New.", 99, kind="new", brief="A proof.", table="| a | b |\n|---|--:|\n| $q$ | 17 |"),
        ],
        errata=[{"section": "Power", "text": "A slip at $z_0$."}],
        captions={"figure_1": "Size at $z_0$."},
        values=[asdict(Value("Table 7", "design 1a", "mean q_y", 46.35, sd=1.0, reps=10_000, is_count=True))],
    )
    results = RunResults(RunSettings(jobs=1), out, records)
    results.verify(Judge.load())  # for a pool
    results.problems = []
    results.verification = resources.read_text_table(ROOT / "tables" / "verification.csv")
    for folder in ("notebooks", "tables", "figures"):
        shutil.copytree(ROOT / folder, out / folder)
    write_report(results)
    return out / "report"


@cache
def parsed(file):
    return BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")


def prose(tag):
    """Return the text that is neither code nor set as mathematics."""
    parts = (child for child in tag.children if child.name not in ("pre", "code", "math", "head"))
    return " ".join(prose(part) if part.name else part for part in parts)


@cache
def fragments(file):
    return set(re.findall(r' id="(.*?)"', file.read_text(encoding="utf-8")))


def test_no_broken_link_no_outside_request_and_no_raw_tex(report):
    for file in report.glob("*.html"):
        soup = parsed(file)
        for tag in soup.find_all(["a", "img", "link"]):
            link = urlsplit(tag.get("href") or tag["src"])
            is_citation = tag.name == "a" and link.scheme == "https"
            if link.scheme != "data" and not is_citation:
                target = report / unquote(link.path or file.name)
                assert not link.scheme and target.is_file(), (file.name, link)
                assert not link.fragment or link.fragment in fragments(target), (file.name, link)
            assert tag.name != "img" or tag["alt"], file.name
        assert not soup.script and not soup.find("code", class_="tex"), file.name
        assert not soup.select("body style"), file.name
        assert not re.findall(r".{0,30}(?:\$|\\[a-zA-Z]+).{0,30}", prose(soup)), file.name


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_shows_its_teaching_code_and_leads_somewhere(report, name):
    soup = parsed(report / f"{name}.html")
    place = CHAPTERS.index(name)
    code = [cell for cell in cells(name) if cell["cell_type"] == "code"]
    folded = [bool(set(cell["metadata"].get("tags", ())) & set(FOLDED)) for cell in code]
    assert [div.parent.name == "details" for div in soup.select("div.input")] == folded
    for relation, others in (("prev", CHAPTERS[:place][-1:]), ("next", CHAPTERS[place + 1 :][:1])):
        assert {link["href"] for link in soup.select(f"a[rel={relation}]")} == {f"{other}.html" for other in others}
    for section in re.findall(r'run\.(?:finding|erratum)\(\s*r?"(.*?)"', soup.get_text()):
        assert soup.find(id=markup.anchor(section)), section
    written = "".join("".join(cell["source"]) for cell in cells(name))
    for link in re.findall(r"\]\(([^)#]+\.(?:ipynb|md))", written):  # one that leads nowhere would become plain text
        assert Book.of(report.parent).address("notebooks", link), link


def test_the_front_page_answers_first_and_leaves_the_empty_table_for_last(report):
    soup = parsed(report / "index.html")
    verdicts = resources.read_text_table(ROOT / "tables" / "verification.csv")["verdict"]
    agree = verdicts.isin(["match", "within-error"]).sum()
    assert f"check {(verdicts != 'no-data').sum()} of the paper's 383 printed values, and {agree} " in soup.text
    assert (
        "4.12 standard errors" in soup.select_one("#numbers").text
        and "arxiv.org" in soup.select_one(".about a")["href"]
    )
    titles = ["New.", "Holds.", "Ours. by a method of ours", "Minor.", "Off.", "Pooled checks"]
    assert [heading.text for heading in soup.select(".finding > h3")] == titles
    first = soup.select_one("#conclusions")
    assert "with one limit" in first.text and [point.text for point in first.select("li")] == ["Take care. More"]
    assert "A proof." in soup.select_one("#additions").text and soup.select("#new td")[1].text == "17"
    assert [link["href"] for link in soup.select(".contents a")] == [f"{name}.html" for name in CHAPTERS]
    assert [heading.text for heading in soup.select("h3[id]")] == [f"Table {n}" for n in (*range(2, 11), 1)]
    assert len(soup.select(".errata li math")) == 1 and len(soup.select(".exhibit .value")) == len(verdicts) - 11
    assert "98.9 ◇ 98.8" in [cell.text for cell in soup.select("td .unresolved")]
    assert not re.search(r"\b(c_L|q_y|mu Y|H0)", prose(soup))
    page = (report.parent / "RESULTS.md").read_text(encoding="utf-8")
    assert page.index("Holds.") < page.index("Ours.") and "(notebooks/00_tutorial.ipynb)" in page
    assert page.index("- Take **care**. [More](#ours)") < page.index("## The numbers") < page.index("### Ours.")


def test_a_finding_of_an_unknown_kind_is_refused():
    with pytest.raises(ValueError, match="one of new, holds"):
        Finding(**finding("Lost.", 1, kind="limits"))


def test_one_worker_is_in_the_singular(report):
    assert parsed(report / "index.html").find("th", string="Settings").find_next("td").text.endswith(", 1 worker")


def test_a_run_that_checked_nothing_or_missed_a_value_claims_nothing(tmp_path):
    def answers(records):
        results = RunResults(RunSettings(only=["star"]), tmp_path, records)
        results.verify(Judge.load())
        tables.write(tmp_path / "tables" / "table_2", tables.reproduced("Table 2", results.verification))
        write_report(results)
        parsed.cache_clear()
        return [answer.text for answer in parsed(tmp_path / "report" / "index.html").select(".answer")]

    assert answers({}) == ["This run checked none of them.", "No finding of this run bears on them."]
    assert answers({"01_star": record()})[0].startswith("Not in this run.")
    assert "cannot say" in answers({"01_star": record(findings=[finding("Holds.", 1)])})[1]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (r"$a_1 * b_2 * c_3$ and *so*", "a1*b2*c3 and so"),
        (r"*$\{x\} < y$*", "{x}<y"),
        ("| a |\n|---|\n| $|x|$ |", "a |x|"),
        ("`$HOME and $PATH` cost \\$1 or \\$2", "$HOME and $PATH cost $1 or $2"),
        ("$$\\begin{aligned} a &= b \\\\ c &= d \\end{aligned}$$", "a=bc=d"),
        ("> $$a\n> + b$$", "a+b"),
    ],
)
def test_mathematics_survives_markdown(source, expected):
    text = BeautifulSoup(markup.Markdown(lambda link: link)(source), "html.parser").text
    assert " ".join(text.split()) == expected


def test_links_lead_to_the_reports_own_pages(tmp_path):
    book = Book(tmp_path, list(NOTEBOOKS[:1]), {"docs/a.md": "a.html"})
    first, second = (f"{name}.ipynb" for name in CHAPTERS[:2])
    links = [f"{first}#The-Rule", "../docs/a.md#b", second, "https://doi.org/x"]
    expected = [f"{CHAPTERS[0]}.html#the-rule", "a.html#b", None, "https://doi.org/x"]
    assert [book.address("notebooks", link) for link in links] == expected


@pytest.fixture
def outside():
    """An address that is not on the disk, on a port that the test itself holds."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a.png"


@pytest.mark.skipif(not BROWSER, reason="needs Chromium on PATH, or in CSD_BROWSER")
def test_in_chromium_every_page_loads_offline_and_fits_a_phone(report, outside, tmp_path):
    pages = {name: (report / f"{name}.html").read_text(encoding="utf-8") for name in ["index", *CHAPTERS]}
    pages["bad"] = f'<head></head><img src="{outside}"><div style="width: 900px">x</div>'
    folder = report.with_name("probed")
    for name, page in pages.items():
        resources.write_text(folder / f"{name}.html", page.replace("<head>", "<head>" + PROBE, 1))
    frames = "".join(f'<iframe name="{name}" src="{name}.html" width="375"></iframe>' for name in pages)
    resources.write_text(folder / "all.html", FRAMES + frames)
    quiet = [f"--disable-{x}" for x in ("gpu", "quic", "background-networking", "component-update", "sync")]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags = ["--headless", "--no-first-run", *quiet, *as_root, f"--user-data-dir={tmp_path}", "--dump-dom"]
    command = [BROWSER, *flags, "--virtual-time-budget=5000", (folder / "all.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=240).stdout
    probes = json.loads(BeautifulSoup(dom, "html.parser").title.text)
    bad = probes.pop("bad")  # shows that the probe can fail
    assert bad["requests"] == [outside] and bad["broken"] == 1 and bad["overflow"] > 0
    assert probes == dict.fromkeys(["index", *CHAPTERS], {"requests": [], "broken": 0, "overflow": 0, "flat": 0})
