"""The Sphinx extension that gives the site fresh outputs and its scoreboard.

jupyter-book's own cache knows nothing of lib/ and data/, so its execution is off, and each
notebook is swapped for a current run as Sphinx reads it.
"""

import re
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective

from betabook.display import Table
from betabook.publishing.cache import current
from betabook.replication import notebooks
from betabook.replication.entries import headline, tally
from betabook.replication.folders import Book
from betabook.replication.ledger import Ledger


class Scoreboard(SphinxDirective):
    """For each paper: how its β fared, its counts, its β side by side, and its claims."""

    def run(self) -> list[nodes.Node]:
        book = Book(Path(self.env.srcdir))
        sections: list[nodes.Node] = []
        for paper in book.papers():
            run = current(book, book.notebook(paper))
            ledger = run.ledger()
            assert ledger is not None  # or `current` would have raised
            section = nodes.section(ids=[nodes.make_id(f"score-{paper}")])
            section += nodes.title(text=_title(run) or paper)
            section += nodes.paragraph("", f"{headline(ledger.entries)} ", _chapter_link(paper))
            section += _tables(ledger)
            sections.append(section)
        return sections


def _title(run: notebooks.Run) -> str | None:
    prose = "\n".join(cell.source for cell in run.notebook.cells if cell.cell_type == "markdown")
    return match[1] if (match := re.search(r"^# (.+)", prose, re.MULTILINE)) else None


def _chapter_link(paper: str) -> nodes.Node:
    return addnodes.pending_xref(
        "",
        nodes.inline(text="Read the chapter."),
        refdomain="std",
        reftype="doc",
        reftarget=f"/notebooks/{paper}",
        refexplicit=True,
        refwarn=True,
    )


def _tables(ledger: Ledger) -> list[nodes.Node]:
    tables: dict[str, Table] = {"All printed results, counted": tally(ledger.entries)}
    for quantity, title in (("beta", "Reliability indices"), ("claim", "Claims in words")):
        if quantity in ledger.quantities:
            tables[title] = ledger.table(quantity)
    return [
        node
        for title, table in tables.items()
        for node in (nodes.rubric(text=title), nodes.raw("", table._repr_html_(), format="html"))
    ]


def _leave_out_scratch_notebooks(app: Sphinx, config: Config) -> None:
    """A notebook in notebooks/ with no data folder is a reader's own, and not a chapter."""
    book = Book(Path(app.srcdir))
    for path in book.root.glob("notebooks/*.ipynb"):
        if path.stem not in book.papers():
            literal = re.sub(r"([*?\[])", r"[\1]", path.name)
            config.exclude_patterns.append(f"notebooks/{literal}")


def _read_everything(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> list[str]:
    return list(env.found_docs)


def _swap_in_current_run(app: Sphinx, docname: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(docname))
    if path.suffix == ".ipynb":
        source[0] = nbformat.writes(current(Book(Path(app.srcdir)), path).notebook)


def _refresh_downloads(app: Sphinx, error: Exception | None) -> None:
    """The notebook that a page offers for download shows the page's own numbers."""
    book, sources = Book(Path(app.srcdir)), Path(app.outdir) / "_sources"
    for docname in () if error else app.env.found_docs:
        if (download := sources / f"{docname}.ipynb").is_file():
            notebooks.write(current(book, book.root / f"{docname}.ipynb").notebook, download)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("scoreboard", Scoreboard)
    app.connect("config-inited", _leave_out_scratch_notebooks)
    app.connect("env-get-outdated", _read_everything)
    app.connect("source-read", _swap_in_current_run)
    app.connect("build-finished", _refresh_downloads)
    return {"parallel_read_safe": False}
