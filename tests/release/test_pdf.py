import re
import unicodedata

from pypdf import PdfReader
from support import ROOT, betabook

from betabook.replication.folders import Book
from betabook.running import notebooks
from betabook.running.execution import Run

BOOK = Book(ROOT)


def test_the_pdf_has_the_whole_book_with_its_solutions():
    run = betabook("pdf")
    assert run.returncode == 0, run.stderr
    pages = PdfReader(ROOT / "_build/betabook.pdf").pages
    text = "\n".join(page.extract_text() for page in pages)

    def letters(words):
        return re.sub(r"[^a-z]", "", unicodedata.normalize("NFKC", words).lower())  # less ligatures

    paths = [*BOOK.lessons(), *map(BOOK.notebook, BOOK.papers())]
    wanted = [Run(path, notebooks.read(path)).title for path in paths]
    wanted += [path.read_text(encoding="utf-8").split("\n")[0] for path in ROOT.glob("book/*.md")]
    prose = "\n".join(cell.source for path in paths for cell in notebooks.read(path).cells)
    solutions = re.findall(r"Exercise \d+</summary>\n+([A-Za-z ,]{20,30})", prose)  # first words
    assert solutions
    wanted += solutions
    everything = letters(text)
    assert [words for words in wanted if letters(words) not in everything] == []
    manual = "\n".join(path.read_text(encoding="utf-8") for path in ROOT.glob("book/*.md"))
    examples_of_markup = r"```(?:\S+ )?(?:markdown|md|py)\n.*?```|`\$[^`\n]*`"
    as_typed = "".join(re.findall(examples_of_markup, manual, re.S))
    raw = re.compile(r"\\(?:frac|beta|sigma)")
    assert len(raw.findall(text)) == len(raw.findall(as_typed))
    assert sum(len(page.images) for page in pages) > 100
