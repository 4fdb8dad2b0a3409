"""The real site, built and then read in Chromium with no network."""

import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import sync_playwright
from support import ROOT, betabook

import betabook as bb

SITE = ROOT / "_build" / "html"
PAGES = [
    f"{folder}/{path.stem}.html"
    for folder, paths in [
        ("book", ROOT.glob("book/*.md")),
        ("notebooks", (path.parent for path in ROOT.glob("data/*/published.csv"))),
    ]
    for path in sorted(paths)
]


@pytest.fixture(scope="module")
def site():
    run = betabook("build")
    assert run.returncode == 0, run.stderr
    return SITE


@pytest.fixture(scope="module")
def browser(site):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


def test_the_api_page_has_every_public_name(site):
    html = (site / "book/api.html").read_text(encoding="utf-8")
    assert [name for name in bb.__all__ if f'id="betabook.{name}"' not in html] == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_reads_offline_on_a_phone(browser, name):
    page = browser.new_page(viewport={"width": 390, "height": 800}, offline=True)
    requests, failed = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("requestfailed", lambda request: failed.append(request.url))
    page.goto((SITE / name).as_uri())
    page.wait_for_function("[...document.querySelectorAll('.math')].every(e => e.children.length)")

    assert [url for url in requests if not url.startswith(("file:", "data:"))] + failed == []
    assert page.locator("mjx-merror").count() == 0
    assert "\\(" not in page.inner_text("article")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    for link in map(urlsplit, page.evaluate("[...document.links].map(link => link.href)")):
        assert link.scheme != "file" or Path(url2pathname(link.path)).exists(), link.path
    page.close()


LEAST_CONTRAST = """() => {
  const channels = colour => colour.match(/[\\d.]+/g).map(Number);
  const light = colour => channels(colour).slice(0, 3).reduce((a, b) => a + b) / 3;
  const behind = element => {
    const colour = getComputedStyle(element).backgroundColor;
    return channels(colour)[3] === 0 ? behind(element.parentElement) : colour;
  };
  const cells = [...document.querySelectorAll("article td")];
  return Math.min(...cells.map(e => Math.abs(light(getComputedStyle(e).color) - light(behind(e)))));
}"""


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_chapters_tables_can_be_read_in_both_themes(browser, theme):
    page = browser.new_page(color_scheme=theme, offline=True)
    page.goto((SITE / "notebooks/br392.html").as_uri())
    assert page.locator("html").get_attribute("data-theme") == theme
    assert 60 < page.evaluate(LEAST_CONTRAST) <= 255
    page.close()


def test_the_menu_opens_on_a_phone(browser):
    page = browser.new_page(viewport={"width": 390, "height": 800}, offline=True)
    page.goto((SITE / "book/units.html").as_uri())
    page.locator(".primary-toggle:visible").first.click()
    page.get_by_role("link", name="Bibliography").click(timeout=5000)
    assert page.url.endswith("bibliography.html")
    page.close()
