"""The real site, built, served under a sub-path and read in Chromium."""

import contextlib
import csv
import functools
import io
import json
import re
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
import yaml
from matplotlib.image import imread
from playwright.sync_api import TimeoutError as BrowserTimeout
from pypdf import PdfReader
from support import ROOT, SITE

import betabook as bb
from betabook.plots.sliders import PLOTLY
from betabook.publishing.scores import papers
from betabook.replication.folders import Book
from betabook.running import notebooks
from betabook.running.execution import Run, execute
from betabook.sweeps.sample import compared
from betabook.sweeps.stored import stored_sweeps

from .test_sliders import reading, tap_the_end

BOOK = Book(ROOT)
NOTEBOOKS = [*BOOK.lessons(), *map(BOOK.notebook, BOOK.papers())]
WHAT_IF = sorted(ROOT.glob("book/sensitivity/*.md"))
PAGES = [
    path.relative_to(ROOT).with_suffix(".html").as_posix()
    for path in [*sorted(ROOT.glob("book/*.md")), *WHAT_IF, *NOTEBOOKS]
]


@functools.cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def as_typed(text):
    """Sphinx curls the apostrophes."""
    return text.replace("’", "'")


PROSE = """() => {
  const article = document.querySelector("article").cloneNode(true);
  article.querySelectorAll("pre, code, script, .math").forEach(element => element.remove());
  return article.textContent;
}"""
# A figure is drawn in dark ink, so it needs a light ground of its own or behind it.
LEAST_CONTRAST = """() => {
  const channels = colour => colour.match(/[\\d.]+/g).map(Number);
  const light = colour => channels(colour).slice(0, 3).reduce((a, b) => a + b) / 3;
  const behind = element => {
    const colour = getComputedStyle(element).backgroundColor;
    const clear = (channels(colour)[3] ?? 1) < 0.5;
    return clear ? behind(element.parentElement) : light(colour);
  };
  const all = selector => [...document.querySelectorAll(selector)];
  return Math.min(
    255,
    ...all("article td").map(e => Math.abs(light(getComputedStyle(e).color) - behind(e))),
    ...all("article img, .bb-slider").filter(e => !e.closest("button")).map(behind),
  );
}"""

TABLES_FIT = """[...document.querySelectorAll("article table")].every(table => {
  const scrolls = table.classList.contains("bb-scrolls");
  const width = Math.max(table.offsetWidth, scrolls ? 0 : table.scrollWidth);
  return width <= table.parentElement.clientWidth + 1;
})"""
UNDISTORTED = """images => images.every(image =>
  Math.abs(image.height - image.width * image.naturalHeight / image.naturalWidth) < 3)"""
# The formulas that have an end out of reach. From a formula outwards, each box that clips it must
# show its left end at once, and its right end either at once or when the reader scrolls that box.
CUT_OFF = """[...document.querySelectorAll("article mjx-container")].filter(formula => {
  if (formula.closest(".bb-stacked thead")) return false;  // hidden; each cell repeats its heading
  const glyphs = [...formula.querySelectorAll(":not(mjx-ext) > mjx-c")]
    .map(glyph => glyph.getBoundingClientRect()).filter(glyph => glyph.width);
  let left = Math.min(...glyphs.map(glyph => glyph.left));
  let right = Math.max(...glyphs.map(glyph => glyph.right));
  for (let box = formula; box !== document.body; box = box.parentElement) {
    const { overflowX, display } = getComputedStyle(box);
    if (overflowX === "visible" || display === "inline") continue;
    const edges = box.getBoundingClientRect();
    const scrolls = ["auto", "scroll"].includes(overflowX);
    const reach = scrolls ? edges.left + box.scrollWidth : edges.right;
    if (left < edges.left - 2 || right > reach + 4) return true;
    [left, right] = [Math.min(left, edges.right), Math.min(right, edges.right)];
  }
  return left < 0 || right > document.documentElement.clientWidth;
}).map(formula => formula.textContent)"""
OPEN_EVERYTHING = """() => {
  document.querySelectorAll("article details").forEach(fold => fold.open = true);
  document.querySelectorAll(".toggle-hidden > .admonition-title").forEach(title => title.click());
}"""
PHONE = {"width": 360, "has_touch": True, "is_mobile": True}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_reads_on_a_phone_in_the_dark(visit, address, name):
    """A lesson or a chapter is slow to load, so all its checks share this one visit."""
    page = visit(name, color_scheme="dark", **PHONE)
    assert page.locator("html").get_attribute("data-theme") == "dark"
    assert page.evaluate(LEAST_CONTRAST) > 60
    assert page.locator("mjx-merror").count() == 0
    assert not re.findall(r".{0,20}(?:\$|\\[a-zA-Z(\[]|\{glue|```).{0,20}", page.evaluate(PROSE))
    assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("article figure img:visible").evaluate_all(UNDISTORTED)
    check_links(page, address)
    if name.startswith("notebooks/lessons/"):
        check_the_slider_shows_what_the_code_computed(page, (ROOT / name).with_suffix(".ipynb"))
    for check in FURTHER_CHECKS.get(name, []):
        check(page)

    page.evaluate(OPEN_EVERYTHING)
    for width in (PHONE["width"], 1280):
        page.set_viewport_size({"width": width, "height": 800})
        with contextlib.suppress(BrowserTimeout):  # the assertions say what does not fit
            page.wait_for_function(f"{TABLES_FIT} && !{CUT_OFF}.length", timeout=15_000)
            continue
        assert page.evaluate(TABLES_FIT), width
        assert page.evaluate(CUT_OFF) == [], width


def check_links(page, address):
    for link in set(page.evaluate("[...document.links].map(link => link.href)")):
        if urlsplit(link).hostname == "127.0.0.1":
            assert link.startswith(address)
            file, _, anchor = map(unquote, link.removeprefix(address).partition("#"))
            assert (SITE / file).is_file(), link
            assert not anchor or anchor in anchors(SITE / file), link


def check_the_slider_shows_what_the_code_computed(page, lesson):
    outputs = [o for cell in notebooks.code_cells(notebooks.read(lesson)) for o in cell.outputs]
    (text,) = [o.data["text/plain"] for o in outputs if PLOTLY in o.get("data", {})]
    results = [float(line.split(" = ")[-1]) for line in text.splitlines()[1:]]
    figure = page.locator(".bb-slider")
    assert reading(figure) == results[int(figure.locator("input").input_value())]
    tap_the_end(figure)
    assert reading(figure) == results[-1]
    drawn = figure.locator(".scatterlayer").inner_html()
    figure.locator("input").press("Home")
    figure.locator("input").press("ArrowRight")
    assert reading(figure) == results[1]
    assert figure.locator(".scatterlayer").inner_html() != drawn


def check_numbers_scroll_with_their_headings(page, columns):
    """The page has a table of numbers with at least that many columns."""
    widest = "all => Math.max(...all.map(table => table.rows[0].cells.length))"
    assert page.locator("table.bb-scrolls").evaluate_all(widest) >= columns
    for table in page.locator("table.bb-scrolls:visible").all():
        assert table.locator("thead").is_visible()
        assert table.evaluate("table => (table.scrollLeft = 999, table.scrollLeft)") > 0
        table.evaluate("table => table.scrollLeft = 0")


def check_the_headings_stay_in_view_and_no_number_is_broken(page):
    table = page.locator("article table")
    table.evaluate("table => table.scrollTo(9999, 9999)")
    corner, last_row = table.bounding_box(), table.locator("tbody tr").last
    assert table.locator("thead").bounding_box()["y"] == pytest.approx(corner["y"], abs=2)
    assert last_row.locator("> *").first.bounding_box()["x"] == pytest.approx(corner["x"], abs=2)
    assert last_row.locator("> *").last.bounding_box()["x"] < PHONE["width"]
    heights = table.locator("tbody tr").evaluate_all("rows => rows.map(row => row.offsetHeight)")
    assert max(heights) - min(heights) <= 1
    table.evaluate("table => table.scrollTo(0, 0)")


def check_a_figure_is_sharp_and_can_be_enlarged(page):
    image, enlarged = page.locator("article figure img").first, page.locator("dialog[open] img")
    assert image.evaluate("image => image.naturalWidth") > 2 * 700  # the widest column
    image.tap()
    assert enlarged.bounding_box()["width"] > 2 * image.bounding_box()["width"]
    page.get_by_role("button", name="Close", exact=True).tap()
    assert not enlarged.count()


def check_lesson_4_keeps_its_boxes_and_each_title_opens_its_own(page):
    text = (ROOT / "notebooks/lessons/04_form.ipynb").read_text(encoding="utf-8")
    assert page.locator("div.exercise").count() == text.count("### Exercise")
    assert page.locator("article .dropdown:not(.solution)").count() == text.count("Check yourself")
    numbers = page.locator(".caption-number").all_inner_texts()
    assert [number.split()[1] for number in numbers] == re.findall(r"\*\*Figure (\d+\.)", text)
    assert "For authors" not in page.locator("article").inner_text()
    solutions = page.locator("div.solution")
    solutions.nth(1).locator(".admonition-title").click()
    opened = solutions.evaluate_all("all => all.map(s => !s.classList.contains('toggle-hidden'))")
    assert opened == [i == 1 for i in range(text.count("### Exercise"))]


def check_tables_can_be_read_in_the_light_too(page):
    page.emulate_media(color_scheme="light")
    page.locator("html[data-theme=light]").wait_for(state="attached")
    assert page.evaluate(LEAST_CONTRAST) > 60


FURTHER_CHECKS = {
    "book/normal_table.html": [
        functools.partial(check_numbers_scroll_with_their_headings, columns=11),
        check_the_headings_stay_in_view_and_no_number_is_broken,
    ],
    "notebooks/lessons/04_form.html": [
        functools.partial(check_numbers_scroll_with_their_headings, columns=6),  # the iterations
        check_a_figure_is_sharp_and_can_be_enlarged,
        check_lesson_4_keeps_its_boxes_and_each_title_opens_its_own,
    ],
    "notebooks/lessons/05_monte_carlo.html": [
        functools.partial(check_numbers_scroll_with_their_headings, columns=9),  # the ten samples
    ],
    "notebooks/br392.html": [check_tables_can_be_read_in_the_light_too],
}
assert set(FURTHER_CHECKS) <= set(PAGES)


@pytest.mark.parametrize("width", [360, 1280])
def test_the_erratas_evidence_has_room(visit, width):
    cells = visit("book/errata.html", width=width).locator("article td:last-child:visible")
    widths = cells.evaluate_all("a => a.filter(c => c.textContent[160]).map(c => c.clientWidth)")
    assert min(widths) >= 300


def test_every_figure_has_a_white_ground_of_its_own(site):
    for path in site.glob("_images/*.png"):
        assert np.all(imread(path)[0, 0] == 1), path.name


def test_the_front_door_leads_to_the_parts_in_order(visit):
    page = visit("index.html")
    page.wait_for_url("**/book/index.html")
    captions = page.locator(".bd-docs-nav .caption").all_inner_texts()
    parts = yaml.safe_load((ROOT / "_toc.yml").read_bytes())["parts"]
    assert captions == [part["caption"] for part in parts]
    links = page.locator(".bd-docs-nav a").evaluate_all("links => links.map(link => link.href)")
    assert len(links) == len(set(links))


def test_the_menu_opens_on_a_phone(visit):
    page = visit("book/units.html", width=390)
    page.locator(".primary-toggle:visible").first.click()
    page.get_by_role("link", name="Bibliography").click(timeout=5000)
    page.wait_for_url("**/bibliography.html")


MARKUP_OR_CODE = re.compile(r".{0,20}(?:\\|<span|plt\.|import \w+ as |Show the \w* ?code).{0,20}")


@pytest.mark.parametrize(
    ("words", "lesson"), [("design point", "04_form"), ("sorm", "04_form"), ("lifetime", "")]
)
def test_search_ranks_the_lessons_above_the_api(visit, words, lesson):
    page = visit(f"search.html?q={words}")
    page.get_by_text("Search finished").wait_for()
    found = page.locator("#search-results li > a").evaluate_all("all => all.map(a => a.pathname)")
    lessons = [i for i, path in enumerate(found) if "/lessons/" in path]
    assert f"/lessons/{lesson}" in found[0]
    assert max(lessons) < found.index("/html/book/api.html")
    excerpts = page.locator("#search-results li:has(a[href*='notebooks/']) .context")
    excerpts.first.wait_for()
    assert not MARKUP_OR_CODE.findall(" ".join(excerpts.all_text_contents()))


def test_search_puts_a_page_first_for_its_own_name_and_quotes_only_prose(visit):
    names = {"Scoreboard": "book/scoreboard"}
    for part in yaml.safe_load((ROOT / "_toc.yml").read_bytes())["parts"]:
        for entry in part["chapters"]:
            if entry.get("file", "").startswith("notebooks/"):
                names[entry["title"]] = entry["file"]
                names[entry["title"].split(". ")[-1].lower()] = entry["file"]
    names |= {paper.short: f"notebooks/{paper.name}" for paper in papers(BOOK)}
    docnames = [path.relative_to(ROOT).with_suffix("").as_posix() for path in NOTEBOOKS]
    for path, docname in zip(NOTEBOOKS, docnames, strict=True):
        title = Run(path, notebooks.read(path)).title
        names[title] = names[title.partition(":")[0]] = docname

    page = visit("search.html?q=scoreboard")
    first = page.locator("#search-results li > a").first
    assert first.evaluate("link => link.pathname") == "/html/book/scoreboard.html"
    best = "words => Search._performSearch(...Search._parseQuery(words)).pop()[0]"
    assert {name: page.evaluate(best, name) for name in names} == names

    quotable = "async name => Search.htmlToText(await (await fetch(name + '.html')).text())"
    for docname in docnames:
        assert not MARKUP_OR_CODE.findall(page.evaluate(quotable, docname)), docname


def test_the_search_index_has_words_but_no_latex_and_no_plotting_code(site):
    script = (site / "searchindex.js").read_text(encoding="utf-8")
    index = json.loads(script.removeprefix("Search.setIndex(").removesuffix(")"))
    assert {"girder", "lognorm"} <= set(index["terms"])
    assert not {"mathrm", "qquad", "tfrac", "pyplot", "figsiz", "xlabel"} & set(index["terms"])
    assert not MARKUP_OR_CODE.findall(" ".join(index["alltitles"]))


def test_the_front_page_has_a_card_for_each_study_and_a_slider(visit):
    page, every = visit("book/index.html", **PHONE), list(papers(BOOK))
    for card, paper in zip(page.locator(".bb-card").all(), every, strict=True):
        name, question, verdict = card.locator("p").all_inner_texts()
        assert name == paper.short
        assert as_typed(verdict) == f"What we found: {paper.ledger.summary()}"
        assert question.endswith("?")
        assert card.locator("img").evaluate("image => image.naturalWidth") > 1000
    before = page.locator(".gtitle").text_content()
    page.locator(".bb-slider input").press("Home")
    assert page.locator(".gtitle").text_content() != before
    assert page.request.get(page.locator("link[rel~=icon]").evaluate("link => link.href")).ok
    assert max(map(len, page.locator(".bd-docs-nav a").all_text_contents())) <= 24
    page.locator(".bb-card").nth(1).tap()
    page.wait_for_url(f"**/{every[1].name}.html")


@pytest.mark.parametrize("paper", BOOK.papers())
def test_a_chapter_links_to_its_what_if_page_and_to_the_errata(site, paper):
    html = (site / f"notebooks/{paper}.html").read_text(encoding="utf-8")
    article = html[html.index("<article") : html.index("</article>")].partition("toctree-wrapper")[
        0
    ]
    assert f'href="../book/sensitivity/{paper}.html' in article
    anchor = f"errata-{paper.replace('_', '-')}"
    assert f'href="../book/errata.html#{anchor}"' in article
    assert f'<section id="{anchor}"' in (site / "book/errata.html").read_text(encoding="utf-8")


def test_the_course_plan_leads_to_each_assignment(visit):
    page = visit("book/course.html")
    links = page.locator("article a[href*='#assignment-']").evaluate_all("a => a.map(a => a.hash)")
    masters = ROOT.glob("assignments/*.ipynb")
    assert set(links) == {f"#assignment-{path.stem}".replace("_", "-") for path in masters}


def test_a_printed_page_has_its_folded_tables(visit):
    page = visit("book/sensitivity/mexico_piers.html")
    assert "the defaults" not in page.locator("article").inner_text()
    printed = " ".join(sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf())).pages)
    assert "the defaults" in printed
    assert not page.locator("article details[open]").count()


def test_the_glossary_leads_to_passages(visit):
    page = visit("book/glossary.html")
    links = page.locator("article dd a[href*='/lessons/']")
    tops = links.evaluate_all("all => all.filter(a => !a.hash).map(a => a.parentNode.textContent)")
    assert links.count() > 100
    assert [text for text in tops if "opening of" not in " ".join(text.split())] == []
    links.first.click()
    assert page.locator("section:target > h2").evaluate("h => h.offsetTop") > 800


def test_the_whole_ledger_can_be_downloaded(visit):
    page = visit("book/scoreboard.html")
    link = page.get_by_role("link", name="Download the whole ledger").evaluate("a => a.href")
    rows = list(csv.DictReader(io.StringIO(page.request.get(link).body().decode("utf-8-sig"))))
    entries = [entry for paper in papers(BOOK) for entry in paper.ledger.entries]
    assert [(r["paper"], r["id"], r["basis"], r["verdict"]) for r in rows] == [
        (e.paper, e.row.id, e.basis, e.verdict) for e in entries
    ]
    # The strongest verdict, checked again from the CSV alone.
    unfitted = [r for r in rows if r["quantity"] == "beta" and r["basis"] == "model"]
    reproduced = {r["verdict"] for r in unfitted if r["result_verdict"] == "reproduced"}
    assert reproduced <= {"agrees", "misprint"}
    assert all(r["result_verdict"] for r in unfitted)


@pytest.mark.parametrize("width", [390, 1280])
def test_each_tables_verdict_is_in_view_and_every_gap_has_its_cause(visit, width):
    page = visit("book/scoreboard.html", width=width)
    ledgers = [paper.ledger for paper in papers(BOOK)]
    cells = page.locator("table:has(th:text-is('why')) td:nth-child(2)")
    assert cells.all_inner_texts() == [f.verdict for ledger in ledgers for f in ledger.verdicts]
    assert cells.evaluate_all("all => all.every(e => e.getBoundingClientRect().right < innerWidth)")
    text = page.locator("article").text_content()
    assert all(ledger.summary() in as_typed(text) for ledger in ledgers)
    entries = [entry for ledger in ledgers for entry in ledger.entries]
    assert [e.row.id for e in entries if e.verdict == "differs" and e.cause not in text] == []


@pytest.mark.parametrize("paper", [path.parent.name for path in ROOT.glob("data/*/sample.csv")])
def test_a_spread_is_drawn_for_each_result_that_the_assumptions_move(site, paper):
    [sweep] = [sweep for sweep in stored_sweeps(BOOK, paper) if sweep.sampled]
    page = (site / f"book/sensitivity/{paper}.html").read_text(encoding="utf-8")
    for name in compared(sweep.swept):
        betas = [row.values[name] for row in sweep.results()]
        moves = max(betas) - min(betas) > 1e-4
        assert (f"-spread-{name}.png" in page) == moves
        assert not moves or f"{min(betas):.2f} to {max(betas):.2f}" in page


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_offered_whole_with_its_numbers_in_the_prose(site, path):
    name = path.relative_to(ROOT)
    html = (site / name).with_suffix(".html").read_text(encoding="utf-8")
    assert f"_sources/{name.as_posix()}" in html
    stored, offered = (notebooks.read(p).cells for p in (path, site / "_sources" / name))
    assert [cell.source for cell in offered] == [cell.source for cell in stored]


def test_a_download_runs_in_a_folder_of_its_own(site, tmp_path):
    for name in ("lessons/01_load_and_resistance.ipynb", "mexico_piers.ipynb"):
        (path := tmp_path / "a.ipynb").write_bytes(
            (site / "_sources/notebooks" / name).read_bytes()
        )
        assert execute(Book(tmp_path), path).error is None


def test_the_api_page_has_every_public_name(site):
    assert [n for n in bb.__all__ if f"betabook.{n}" not in anchors(site / "book/api.html")] == []
