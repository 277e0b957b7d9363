"""The report works offline. It is built from the committed notebooks, with one real notebook run for its findings."""

import json
import os
import re
import shutil
import subprocess
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from conftest import ROOT, python

from csd.replication.catalogue import NOTEBOOKS
from csd.replication.report.index import TEMPLATES
from csd.replication.report.pages import anchor, notebook_body

BROWSER = os.environ.get("CSD_BROWSER") or next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
PAGES = ["index", *(notebook.name for notebook in NOTEBOOKS)]
# The policy blocks every request that leaves the disk, and the script reports each one that was tried.
PROBE = """<meta http-equiv="Content-Security-Policy" content="default-src file: data: 'unsafe-inline'"><script>
const requests = [];
addEventListener("securitypolicyviolation", event => requests.push(event.blockedURI));
addEventListener("load", () => setTimeout(() => {
  const broken = [...document.images].filter(image => !image.naturalWidth).length;
  document.documentElement.style.width = "375px";
  const overflow = document.body.scrollWidth - 375;
  const flat = [...document.querySelectorAll("math")].filter(m => !m.getBoundingClientRect().height).length;
  document.title = JSON.stringify({requests, broken, overflow, flat});
}, 200));
</script>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    assert python("-m", "csd", "replicate", "--only", "star", "shiw", "--out", out).returncode == 0
    for notebook in NOTEBOOKS:
        body = notebook_body(ROOT / "notebooks" / f"{notebook.name}.ipynb")
        page = TEMPLATES.get_template("notebook.html").render(title=notebook.title, body=body, failed=False, caveats=[])
        (out / "report" / f"{notebook.name}.html").write_text(page, encoding="utf-8")
    return out / "report"


def parsed(file):
    return BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")


def probe(file, profile):
    copy = file.with_name("probed.html")
    copy.write_text(file.read_text(encoding="utf-8").replace("<head>", "<head>" + PROBE, 1), encoding="utf-8")
    quiet = [f"--disable-{x}" for x in ("gpu", "quic", "background-networking", "component-update", "sync")]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags = [
        "--headless",
        "--no-first-run",
        *quiet,
        *as_root,
        f"--user-data-dir={profile}",
        "--virtual-time-budget=3000",
        "--dump-dom",
    ]
    dom = subprocess.run([BROWSER, *flags, copy.as_uri()], capture_output=True, encoding="utf-8", timeout=120).stdout
    return json.loads(BeautifulSoup(dom, "html.parser").title.text)


@pytest.mark.parametrize("page", PAGES)
def test_no_broken_link_no_outside_address_and_no_raw_tex(report, page):
    soup = parsed(report / f"{page}.html")
    for tag in soup.select("[href], [src]"):
        link = urlsplit(tag.get("href") or tag["src"])
        if link.scheme != "data":
            target = report / unquote(link.path or f"{page}.html")
            assert not link.scheme and target.is_file(), link
            assert not link.fragment or parsed(target).find(id=link.fragment), link
    assert all(image["alt"] for image in soup.select("img")) and not soup.select("script")
    for code in soup.select("pre, code, style"):
        code.decompose()
    assert not re.findall(r"\$|\\[a-zA-Z]+", soup.get_text())


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_code_is_folded_and_findings_point_at_a_section(report, notebook):
    soup = parsed(report / f"{notebook.name}.html")
    assert len(soup.select("details > div.input")) == len(soup.select("div.input")) > 0
    for section in re.findall(r'run\.finding\(\s*"(.*?)"', soup.get_text()):
        assert soup.find(id=anchor(section))


def test_verdicts_are_shown_by_a_sign(report):
    soup = parsed(report / "index.html")
    assert [cell.get_text() for cell in soup.select("td .explained")] == ["98.9 △ 98.8"]
    assert len(soup.select("td .match")) == 61 and len(soup.select(".findings a")) == 3
    assert "equals the committed one" in soup.get_text()


@pytest.mark.skipif(not BROWSER, reason="needs Chromium on PATH, or in CSD_BROWSER")
class TestInChromium:
    @pytest.mark.parametrize("page", PAGES)
    def test_page_loads_offline_and_fits_a_phone(self, report, tmp_path, page):
        assert probe(report / f"{page}.html", tmp_path) == {"requests": [], "broken": 0, "overflow": 0, "flat": 0}

    def test_the_probe_can_fail(self, tmp_path):
        page = tmp_path / "bad.html"
        page.write_text(
            '<head></head><img src="http://127.0.0.1:9/a.png"><div style="width: 900px">x</div>', encoding="utf-8"
        )
        found = probe(page, tmp_path / "profile")
        assert found["requests"] == ["http://127.0.0.1:9/a.png"] and found["broken"] == 1 and found["overflow"] > 0
