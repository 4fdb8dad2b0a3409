"""The whole book as one PDF, printed by Chromium from a single page."""

import shutil
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Error, Playwright, sync_playwright

from betabook.errors import BookError
from betabook.files.writing import write_whole, writing
from betabook.publishing.build import build
from betabook.replication.folders import Book

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
TYPESET = "[...document.querySelectorAll('.math')].every(e => e.children.length)"
DRAWN = "[...document.querySelectorAll('.bb-slider')].every(e => e.querySelector('svg'))"
# The boxes are opened here because their own script clicks each one, which is slow in a long page.
# A link to a file would hold this computer's path, so it becomes a link within the PDF, or text.
UNFOLD = """() => {
  document.querySelectorAll("details").forEach(details => details.open = true);
  document.querySelectorAll(".toggle-hidden").forEach(box => box.classList.remove("toggle-hidden"));
  for (const link of document.querySelectorAll("a[href]")) {
    if (link.protocol !== "file:") continue;
    link.hash ? link.setAttribute("href", link.hash) : link.removeAttribute("href");
  }
}"""
FOOTER = '<div style="width:100%;text-align:center;font-size:9px" class="pageNumber"></div>'


def launch(playwright: Playwright) -> Browser:
    """Start a browser: one on the PATH, or else an installed Chrome or Edge, or Playwright's."""
    choices: list[dict[str, Any]] = [{"channel": "chrome"}, {"channel": "msedge"}, {}]
    if path := next(filter(None, map(shutil.which, BROWSERS)), None):
        choices.insert(0, {"executable_path": path})
    causes = []
    for choice in choices:
        try:
            return playwright.chromium.launch(**choice)
        except Error as error:
            causes.append(error.message.partition("\n")[0].removeprefix("BrowserType.launch: "))
    raise BookError(
        "pdf needs Chrome, Edge or Chromium, and none would start. Install one, or run: "
        "python -m playwright install chromium\n  " + "\n  ".join(causes)
    )


def print_book(book: Book) -> Path:
    target = book.root / "_build" / "betabook.pdf"
    with writing(target):
        target.unlink(missing_ok=True)
    with sync_playwright() as playwright:  # a missing browser is found before the long build
        launch(playwright).close()
    site = build(book, "singlehtml").parent
    with sync_playwright() as playwright:
        try:
            write_whole(target, _printed(launch(playwright), _single_page(site)))
        except Error as error:
            raise BookError(f"the browser did not print {target}: {error.message}") from error
    return target


def _printed(browser: Browser, source: Path) -> bytes:
    page = browser.new_page(viewport={"width": 720, "height": 1000}, offline=True)
    page.set_default_timeout(1_200_000)  # ms; the whole book has thousands of formulas
    page.emulate_media(media="print", color_scheme="light")
    page.goto(source.as_uri())
    page.wait_for_function(f"{TYPESET} && {DRAWN}")
    page.evaluate(UNFOLD)
    printed: bytes = page.pdf(
        format="A4",
        margin={"top": "16mm", "bottom": "16mm", "left": "16mm", "right": "16mm"},
        display_header_footer=True,
        header_template="<span></span>",
        footer_template=FOOTER,
        print_background=True,
        outline=True,
        tagged=True,
    )
    return printed


def _single_page(site: Path) -> Path:
    """Sphinx writes the page in the root document's folder, with links as if from the top."""
    return (site / "book" / "index.html").replace(site / "index.html")
