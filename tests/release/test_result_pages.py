"""What the built scoreboard and "what if" pages say. These tests need no browser."""

import pytest
from bs4 import BeautifulSoup
from support import ROOT

from betabook.publishing.parts import anchor
from betabook.replication.folders import Book
from betabook.running import notebooks
from betabook.running.execution import Run

BOOK = Book(ROOT)
# For each kind of number in the papers' published.csv, the words that may name it.
NAMES = {
    "beta": ["β"],
    "pf": ["pf", "probability of failure"],
    "system": ["pf"],
    "sd": ["sd", "standard deviation"],
    "partial factor": ["γ", "ξ"],
    "input": ["stress range", "paris's law"],
}


def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def rows_of(table):
    return [[cell.text for cell in row.select("td")] for row in table.select("tbody tr")]


@pytest.fixture(scope="module")
def studies(site):
    """Each study's section of the scoreboard, with the ledger that its chapter stores."""
    page = read(site / "book/scoreboard.html")
    paths = map(BOOK.notebook, BOOK.papers())
    ledgers = [Run(path, notebooks.read(path)).ledger() for path in paths]
    return [(page.find(id=anchor("score", ledger.paper)), ledger) for ledger in ledgers]


def test_each_row_of_the_scoreboard_has_a_name_of_its_own_that_says_its_quantity(studies):
    for section, ledger in studies:
        names = list(ledger.descriptions.values())
        assert len({name.lower() for name in names}) == len(names)
        shown = {row[0] for table in section.select("table") for row in rows_of(table)}
        assert set(names) <= shown
        for row in (entry.row for entry in ledger.entries if entry.row.quantity != "claim"):
            words = NAMES.get(row.quantity, [row.quantity])
            assert any(word in row.description.lower() for word in words), row.description


def test_the_scoreboard_has_the_chapters_verdicts_and_marks_each_fitted_value(studies):
    headings = {"model": "nothing fitted", "arithmetic": "from the paper's numbers"}
    for section, ledger in studies:
        assert rows_of(section.table) == ledger.findings().rows
        shown = {}  # our value and its outcome, by the row's name and the column's heading
        for table in section.select("table:has(th:-soup-contains('tolerance'))"):
            header = [cell.text.removesuffix(" (gap)") for cell in table.select("th")]
            for row in rows_of(table):
                shown |= {(row[0], header[i]): row[i : i + 2] for i in range(3, len(row), 2)}
        for entry in (entry for entry in ledger.entries if entry.gap is not None):
            value, outcome = shown[entry.row.description, headings.get(entry.basis, "after a fit")]
            assert value.startswith(f"{entry.row.show(entry.computed)} (")
            assert outcome.startswith("fitted") == (entry.basis == "fitted")
            assert ("differs" in outcome) == (entry.verdict == "differs")


@pytest.mark.parametrize("paper", BOOK.papers())
def test_each_figure_of_a_what_if_page_has_a_caption_of_its_own(site, paper):
    figures = read(site / f"book/sensitivity/{paper}.html").select("article figure")
    captions = [figure.select_one(".caption-text").text for figure in figures]
    assert len(set(captions)) == len(figures) > 0
    spreads = [f.figcaption.text for f in figures if f.select_one("img[src*='-spread-']")]
    assert all(text.count("Above:") == text.count("Below:") == 1 for text in spreads)
