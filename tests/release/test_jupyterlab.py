"""Each stored notebook, as a student sees it in JupyterLab."""

import re
import sys

import pytest
from playwright.sync_api import expect
from support import ROOT, edit, jupyterlab

from betabook.replication.folders import Book
from betabook.running import notebooks, prose
from betabook.teaching.copy import copy_book

BOOK = Book(ROOT)
NOTEBOOKS = [*BOOK.lessons(), *map(BOOK.notebook, BOOK.papers())]
RAW = r"\$|\\[a-zA-Z]|\{[a-z:]+\}|```|\*\*|\]\(|</?[a-z]+[ >]|&#?\w+;|^#+ |^> "
# The Markdown's text, folded parts and all, less its code and typeset maths.
TEXT = """() => [...document.querySelectorAll(".jp-Notebook .jp-MarkdownOutput")].map(cell => {
  const copy = cell.cloneNode(true);
  copy.querySelectorAll("pre, code, mjx-container").forEach(element => element.remove());
  return copy.textContent;
})"""
OPEN = """async ([path, kernel]) => {
  const kernelPreference = kernel ? undefined : {shouldStart: false, canStart: false};
  await jupyterapp.commands.execute("docmanager:open", {path, kernelPreference});
}"""
CLOSE_ALL = "[...jupyterapp.shell.widgets('main')].forEach(widget => widget.dispose())"


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    return copy_book(tmp_path_factory.mktemp("lab") / "book")


@pytest.fixture(scope="module")
def server(copy):
    with jupyterlab(sys.executable, copy) as started:
        yield started


@pytest.fixture(scope="module")
def page(browser, server):
    """One page serves all the tests, because JupyterLab is slow to load."""
    address, token = server
    page = browser.new_page(viewport={"width": 1200, "height": 900})
    page.set_default_timeout(180_000)
    page.route(lambda url: not url.startswith(address), lambda route: route.abort())
    page.goto(f"{address}lab?token={token}")
    page.wait_for_function("window.jupyterapp")
    page.evaluate("jupyterapp.restored.then(() => {})")
    yield page
    page.close()


@pytest.fixture
def lab(page):
    def open_notebook(name, kernel=False):
        page.evaluate(CLOSE_ALL)
        page.evaluate(OPEN, [name, kernel])
        count = len(prose.markdown_cells(notebooks.read(ROOT / name)))
        typeset = f"text.filter(t => t).length == {count} && text.every(t => !t.includes('$'))"
        page.wait_for_function(f"(text => {typeset})(({TEXT})())", polling=250)
        return page

    return open_notebook


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_it_shows_no_raw_markup_and_no_open_solution(lab, path):
    page, stored = lab(path.relative_to(ROOT).as_posix()), notebooks.read(path)
    source = "\n".join(cell.source for cell in prose.markdown_cells(stored))
    text = "\n".join(page.evaluate(TEXT))
    assert not re.findall(rf".{{0,30}}(?:{RAW}).{{0,30}}", text, re.M)
    assert page.locator("mjx-merror").count() == 0
    plain = [number for _, number in prose.NUMBER.findall(source) if not set(number) & set("&$")]
    assert all(number in text for number in plain)

    solutions = page.locator(f".jp-Notebook details:has(summary:has-text('{prose.SOLUTION}'))")
    assert solutions.count() == source.count("### Exercise") > 0
    assert page.locator(".jp-Notebook details[open]").count() == 0
    assert not any(solutions.locator("p, pre").evaluate_all("e => e.map(x => x.checkVisibility())"))
    solutions.first.locator("summary").click()
    assert solutions.first.locator("p, pre").first.is_visible()
    folded = sum("jupyter" in cell.metadata for cell in stored.cells)
    assert page.locator(".jp-Notebook .jp-InputPlaceholder").count() == folded > 0


def in_front(page):
    return page.locator(f'[id="{page.evaluate("jupyterapp.shell.currentWidget.id")}"]')


def follow(page, link, words):
    """Click a link of the document in front, and see these words without scrolling."""
    in_front(page).locator(f'a[href*="{link}"]:not(.jp-InternalAnchorLink):visible').first.click()
    if not link.startswith("#"):
        opened = "file => jupyterapp.shell.currentWidget.context.path.endsWith(file)"
        page.wait_for_function(opened, arg=link)
    place = in_front(page).locator("h1, h2, p").filter(has_text=re.compile(f"^{words}"))
    expect(place.first).to_be_in_viewport(timeout=60_000)
    return in_front(page)


def test_a_chapters_links_open_pages_that_can_be_read(lab):
    page = lab("notebooks/thana_creek.ipynb")
    landings = {
        "bibliography.md": "R. Ranganathan and Zubin Mistry",
        "errata.md": "Thana Creek bridge",
        "verdicts.md": "How a verdict",
        "sensitivity/thana_creek.md": "What if",
    }
    for link, words in landings.items():
        page.evaluate(OPEN, ["notebooks/thana_creek.ipynb", False])
        preview = follow(page, link, words)
        assert not re.findall(r"\{[a-z:]+\}|```|<!--|-->", preview.inner_text())
        assert link == "bibliography.md" or preview.locator("td").count() > 10


def test_a_lessons_links_land_on_a_heading_and_on_a_figure(lab):
    page = lab("notebooks/lessons/01_load_and_resistance.ipynb")
    follow(page, "00_probability.ipynb", "The standard normal table")
    follow(page, "#truss-sketch", r"Figure 1\.")
    follow(page, "#The-standard-normal-table", "The standard normal table")


def test_a_changed_input_shows_its_beta_below_the_parameters_cell(lab, copy):
    edit(copy / "notebooks/mexico_piers.ipynb", "cost_ratio = None", "cost_ratio = 80")
    page = lab("notebooks/mexico_piers.ipynb", kernel=True)
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    note = page.locator(".jp-CodeCell:has-text('# Parameters') .jp-OutputArea").first
    note.get_by_text(re.compile(r"3\.78.*4\.31")).wait_for()

    # Another value, and then only two cells are run: each result says which value it is for.
    def cell(text):
        return page.locator(".jp-CodeCell").filter(has=page.locator(".jp-InputArea", has_text=text))

    page.get_by_text(re.compile("beta_section = ")).first.wait_for()
    cell("# Parameters").locator(".cm-line", has_text="cost_ratio = 80").click()
    page.keyboard.press("Home")
    page.keyboard.press("Shift+End")
    page.keyboard.insert_text("cost_ratio = 100")
    page.keyboard.press("Control+Enter")
    note.get_by_text("You changed: cost_ratio = 100.").wait_for()
    cell("# Headline").locator(".jp-InputArea-editor").click()
    page.keyboard.press("Control+Enter")
    cell("# Headline").get_by_text(re.compile(r"For cost_ratio = 100:\s+beta = 3\.83")).wait_for()
    assert "beta_design" not in note.inner_text()
    older = cell("report(design.warnings").locator(".jp-OutputArea").text_content()
    assert older.startswith("For cost_ratio = 80:\nbeta_design = ")
    assert "# @title Set-up" in page.locator(".jp-InputPlaceholder").all_text_contents()
