"""Every page of the built site, as Chromium shows it from disk with no network."""

import contextlib
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from program import ROOT

SITE = ROOT / "build" / "site"
SOURCES = {"index": ROOT / "README.md"} | {
    str(path.relative_to(ROOT / "docs").with_suffix("")): path
    for path in sorted((ROOT / "docs").rglob("*.md"))
}
LAPTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 800}
CUT_OFF = """elements => elements
    .filter(element => element.scrollWidth > element.clientWidth + 1)
    .map(element => `${element.scrollWidth - element.clientWidth} px: ${element.innerText}`)"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@contextlib.contextmanager
def opened(browser, name, screen=LAPTOP):
    """Fails if the page asks for anything but its own files, or if a script fails."""
    faults = []

    def check_request(request):
        if not request.url.startswith((SITE.as_uri(), "blob:", "data:")):
            faults.append(request.url)

    with browser.new_context(viewport=screen, offline=True) as context:
        page = context.new_page()
        page.on("request", check_request)
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.goto((SITE / f"{name}.html").as_uri())
        page.evaluate("document.fonts.ready.then(() => true)")
        yield page
    assert faults == []


def prose_of(page):
    return page.locator("article").evaluate(
        """article => {
            const copy = article.cloneNode(true);
            copy.querySelectorAll("code, .katex").forEach(element => element.remove());
            return copy.textContent;
        }"""
    )


@pytest.mark.parametrize("name", SOURCES)
def test_a_page_is_whole_on_a_laptop(browser, name):
    source = SOURCES[name].read_text()
    with opened(browser, name) as page:
        wide = page.locator("div.arithmatex, .md-typeset__scrollwrap, pre > code, html")
        assert wide.evaluate_all(CUT_OFF) == []
        assert not re.findall(r".*(?:\$|\\[a-z(\[]|\]\(|\]\[|\| ---|`|\*\*).*", prose_of(page))
        assert page.locator(".katex-error").all_inner_texts() == []
        assert page.locator(".katex-display").count() == source.count("$$") / 2
        assert page.locator("article table").count() == len(re.findall(r"(?m)^ *\| ---", source))
        widths = page.locator("article img").evaluate_all("all => all.map(i => i.naturalWidth)")
        assert len(widths) == len(re.findall(r"!\[|<img", source)) and all(widths)
        if "```python" in source:
            colours = "all => new Set(all.map(word => getComputedStyle(word).color)).size"
            assert page.locator(".highlight span").evaluate_all(colours) > 2


@pytest.mark.parametrize("name", SOURCES)
def test_a_page_fits_a_phone(browser, name):
    with opened(browser, name, PHONE) as page:
        assert page.locator("html").evaluate_all(CUT_OFF) == []


def test_the_search_leads_to_a_page(browser):
    with opened(browser, "index") as page:
        page.get_by_placeholder("Search").press_sequentially("isofrequency", delay=20)
        expect(page.locator(".md-search-result__link[href*='gauges.html']").first).to_be_visible()


def test_the_reference_begins_with_inspirals_and_shows_fields_but_no_internals(browser):
    with opened(browser, "reference") as page:
        names = [text.strip("¶ \n") for text in page.locator("article h3").all_inner_texts()]
        assert names[0] == "inspiral" and names.index("waveform") < names.index("Error")
        for kind, field in [("Track", "t_seconds"), ("Modes", "amplitude_infinity")]:
            assert field in page.locator(f".doc-class:has(> [id='kerrspin.{kind}'])").inner_text()
        internals = r".*(?:\binfo\.|\b_(?!asdict)[a-zA-Z]\w+|ctypes|Annotated|Unpack).*"
        assert not re.findall(internals, page.locator("article").inner_text())
