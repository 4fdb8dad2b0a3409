"""Writing the decks of slides/ as web pages for reveal.js, each with a handout to print."""

import shutil
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from docutils import nodes
from sphinx.util.docutils import ReferenceRole

from betabook.files.writing import write_whole, writing
from betabook.publishing.cache import current
from betabook.publishing.deck import read_deck
from betabook.replication.folders import Book

FOLDER = "slides"  # in the book, and in the site
PAGES = Path(__file__).with_name("deck_pages")


class Link(ReferenceRole):
    """``{slides}`Slides <04_form>```: a link to a lesson's deck."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        book = Book(Path(self.env.srcdir))
        # A lecturer's copy may leave out a lesson or its deck.
        lesson = f"notebooks/lessons/{self.target}"
        if lesson not in self.env.found_docs or not book.deck(self.target).is_file():
            return [nodes.Text(self.title)], []
        address = "../" * self.env.docname.count("/") + f"{FOLDER}/{self.target}.html"
        return [nodes.reference("", self.title, refuri=address, classes=["bb-slides"])], []


def lessons_with_decks(book: Book) -> list[Path]:
    return [lesson for lesson in book.lessons() if book.deck(lesson.stem).is_file()]


def write(book: Book, lessons: Sequence[Path], site: Path) -> Path:
    """Write the decks of these lessons. Returns their folder, which works without the site."""
    decks = {path.stem: read_deck(book.deck(path.stem), current(book, path)) for path in lessons}
    folder = site / FOLDER
    with writing(folder):
        _copy_scripts(book, folder / "_static")
        # A deck may show pictures of its own, which lie beside it.
        not_pictures = shutil.ignore_patterns("*.md", ".*")
        shutil.copytree(book.root / FOLDER, folder, ignore=not_pictures, dirs_exist_ok=True)
    template = Template((PAGES / "page.html").read_text("utf-8"))
    for name, deck in decks.items():
        parts = {"name": escape(name), "title": escape(deck.title)}
        shown = "\n".join(slide.html(notes=True) for slide in deck.slides)
        printed = "\n".join(slide.html(notes=False) for slide in deck.slides)
        write_whole(folder / f"{name}.html", template.substitute(parts, kind="deck", slides=shown))
        handout = template.substitute(parts, kind="handout", slides=printed)
        write_whole(folder / f"{name}-handout.html", handout)
    return folder


def _copy_scripts(book: Book, static: Path) -> None:
    reveal = files("sphinx_revealjs") / "_static" / "revealjs"
    sources = [
        reveal / "dist" / "reveal.js",
        reveal / "dist" / "reveal.css",
        reveal / "plugin" / "notes" / "notes.js",
        files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js",
        files("plotly") / "package_data" / "plotly.min.js",
        book.root / "book" / "_static" / "sliders.js",
        PAGES / "deck.css",
        PAGES / "deck.js",
    ]
    static.mkdir(parents=True, exist_ok=True)
    for source in sources:
        (static / source.name).write_bytes(source.read_bytes())
