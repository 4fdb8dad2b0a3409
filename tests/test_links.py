"""From a notebook, every link leads to something that can be read in JupyterLab, with no build."""

import functools
import re
from urllib.parse import unquote

import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from support import ROOT, edit, rows

from betabook.cli import main
from betabook.errors import InputError
from betabook.publishing import plain_copies
from betabook.publishing.myst import links_for_site
from betabook.replication.folders import Book
from betabook.running import notebooks, prose

BOOK = Book(ROOT)
NOTEBOOKS = [*BOOK.lessons(), *map(BOOK.notebook, BOOK.papers())]
ERRATA = "# Errata\n\n```{errata}\n```\n\nThe end.\n"


def rendered(markdown):
    """As a viewer that knows no MyST shows it. A formula is left out: it may look like a link."""
    html = MarkdownIt().enable("table").render(re.sub(r"(\$\$?)[^$`]+\1", "x", markdown))
    return BeautifulSoup(html, "html.parser")


@functools.cache
def shown(path):
    if path.suffix == ".md":
        return rendered(path.read_text(encoding="utf-8"))
    return rendered("\n\n".join(c.source for c in prose.markdown_cells(notebooks.read(path))))


def links(path):
    """The file and the anchor of each link within the book."""
    for link in shown(path).select("a[href]"):
        file, _, anchor = link["href"].partition("#")
        if "://" not in file:
            yield (path.parent / unquote(file)).resolve() if file else path, anchor


def broken_links(path):
    for target, anchor in links(path):
        if not target.is_file():
            yield f"there is no {target}"
        elif anchor:
            page = shown(target)
            # JupyterLab keeps a heading's capitals, so it does not find #the-standard-normal-table.
            anchors = [h.get_text().replace(" ", "-") for h in page.select("h1, h2, h3")]
            if target == path or target.suffix == ".md":  # in a closed notebook, it finds no id
                anchors += [a["id"] for a in page.select("a[id]")]
            if anchor not in anchors:
                yield f"JupyterLab finds no #{anchor} in {target.name}"


def raw_myst(path):
    """Its roles, labels and directives. A {code-block} is readable, since it shows its code."""
    page = shown(path)
    fences = [name for code in page.select("pre > code[class]") for name in code["class"]]
    directives = [name for name in fences if "{" in name and "code-block" not in name]
    return directives + re.findall(r"\{[a-z:]+\}<code>[^<]*|<p>\([\w-]+\)=", str(page))


def faults(notebook):
    """Of its own links, of the pages to which they lead, and of those pages' links."""
    found = list(broken_links(notebook))
    for page in {target for target, _ in links(notebook) if target.suffix == ".md"}:
        if page.is_file():
            found += [f"{page.name}: {fault}" for fault in (*raw_myst(page), *broken_links(page))]
    return found


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_link_leads_to_a_place_that_jupyterlab_finds_and_shows(path):
    assert faults(path) == []


@pytest.mark.parametrize("paper", BOOK.papers())
def test_a_chapter_links_to_its_own_errata_and_its_what_if_page(paper):
    targets = set(links(BOOK.notebook(paper)))
    assert (ROOT / "book/errata.md", f"errata-{paper.replace('_', '-')}") in targets
    assert (ROOT / f"book/sensitivity/{paper}.md", "") in targets


@pytest.mark.parametrize("page", plain_copies.pages(BOOK, BOOK.papers()), ids=lambda p: p.stem)
def test_the_plain_copies_are_fresh(page):
    text = page.read_text(encoding="utf-8")
    assert plain_copies.with_copies(BOOK, text) == text, "run: betabook sweep --renew"
    assert "has not been run" not in text, "run: betabook sweep --renew"


def test_the_tables_of_a_what_if_page_hold_the_stored_runs():
    spread, tornado, *curves, slider = shown(ROOT / "book/sensitivity/br392.md").select("table")
    stored = {p.stem: rows(p) for p in ROOT.glob("book/sensitivity/br392/*.csv")}

    def cells(table):
        return [[cell.get_text() for cell in row.select("td")] for row in table.select("tbody tr")]

    def beta(run):
        return f"{float(run['beta']):.2f}"

    unfitted = [float(run["beta_uncalibrated"]) for run in stored["sample"]]
    assert cells(spread)[0][2] == f"{min(unfitted):.2f} to {max(unfitted):.2f}"
    assert cells(tornado)[0][2:] == [beta(run) for run in stored["ranges"] if run["overhang"]]
    assert cells(curves[0]) == [[run["span"], beta(run)] for run in stored["alone"] if run["span"]]
    heaviest = [[run["span"], beta(run)] for run in stored["span"] if run["W_3S3"] == "1300"]
    assert [[row[0], row[-1]] for row in cells(slider)] == heaviest


def test_a_new_paper_needs_no_edit_and_its_pages_follow_its_data(toy):
    (toy / "book").mkdir()
    (toy / "book/project.md").write_text("# The project\n", encoding="utf-8")
    (errata := toy / "book/errata.md").write_text(ERRATA, encoding="utf-8")
    assert main(["new", "ponte_são"]) == 0
    assert faults(toy / "notebooks/ponte_são.ipynb") == []
    assert len(shown(toy / "book/sensitivity/ponte_são.md").select("table")) == 2

    edit(toy / "data/ponte_são/errata.csv", "Table 2", "Table 22")
    edit(toy / "data/ponte_são/inputs.csv", "R,900,", "R,901,")
    assert main(["check", "ponte_são", "--save"]) == 0
    assert "Table 22" in errata.read_text(encoding="utf-8")
    what_if = rendered((toy / "book/sensitivity/ponte_são.md").read_text(encoding="utf-8"))
    assert not what_if.select("table")  # since the sweeps are stale now
    assert "betabook sweep --renew ponte_são" in what_if.get_text()


def test_the_text_of_errata_csv_stays_text(toy):
    evidence = "<b>*x*</b> | [a](b) `c` $y$ \\(z\\) &amp; -->\n\n# http://a.b/c_d"
    table = f'source,printed,corrected,evidence\nTable 1,1,2,"{evidence}"\n'
    (toy / "data/toy/errata.csv").write_text(table, encoding="utf-8")
    text = plain_copies.with_copies(Book(toy), ERRATA)
    cell = rendered(text).select("td")[-1]
    assert cell.get_text() == " ".join(evidence.split())
    assert {tag.name for tag in cell.find_all()} == {"span"}
    assert plain_copies.without_copies(text) == ERRATA


def test_a_copy_whose_end_was_deleted_costs_the_author_no_text(toy):
    text = plain_copies.with_copies(Book(toy), ERRATA + ERRATA).replace(plain_copies.END, "", 1)
    (page := toy / "errata.md").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="put back this line"):
        plain_copies.renew(Book(toy), page)
    assert page.read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    ("stored", "on_the_site"),
    [
        ("[Avila (2023)](../book/bibliography.md#avila2023)", "{cite:t}`avila2023`"),
        ("`[Avila](bibliography.md#avila2023)`", "`[Avila](bibliography.md#avila2023)`"),
        ("[errata](../book/errata.md#errata-br392)", "[errata](#errata-br392)"),
        ("[rule](00.ipynb#Bayes'-rule)", "[rule](00.ipynb#bayes-rule)"),
        ("[Figure 4](#floor-F)", "[Figure 4](#floor-F)"),
    ],
)
def test_the_site_gets_each_link_in_its_own_form(stored, on_the_site):
    assert links_for_site(stored) == on_the_site
