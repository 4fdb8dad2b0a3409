"""A Sphinx extension that chooses what the site's search knows of each page.

The index holds a page's prose and tables, but neither its formulas nor its blocks of code.
It also holds each name by which a reader knows the page.
betabook.js puts the results in order, and makes the excerpts.
"""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.builders.html import StandaloneHTMLBuilder

from betabook.publishing.scores import papers
from betabook.replication.folders import Book

LEFT_OUT = (nodes.math, nodes.math_block, nodes.literal_block, nodes.doctest_block)


def _prose(doctree: nodes.document) -> nodes.document:
    """A copy of the page, with only what a reader may search for."""
    doctree = doctree.deepcopy()
    for node in list(doctree.findall(nodes.Element)):
        if isinstance(node, LEFT_OUT):
            node.parent.remove(node)
    for title in list(doctree.findall(nodes.title)):
        if not isinstance(title.parent, nodes.section):  # a box's title is not a heading
            title.replace_self(nodes.paragraph("", "", *title.children))
    return doctree


def _names(title: str, short_titles: list[str]) -> set[str]:
    """The titles, whole and in the parts that a reader is likely to type.

    >>> sorted(_names("Lesson 15: Loads on bridges", ["15. Loads"]))
    ['15. Loads', 'Lesson 15', 'Lesson 15: Loads on bridges', 'Loads', 'Loads on bridges']
    """
    before_colon, _, after_colon = title.partition(": ")
    names = {title, before_colon, *short_titles}
    if before_colon.startswith("Lesson "):
        names.add(after_colon)
        names.update(short.lstrip("0123456789. ") for short in short_titles)
    return names - {""}


def _index_prose_and_names(app: Sphinx) -> None:
    """Sphinx has no event for indexing a page, so the builder's method is wrapped."""
    builder = app.builder
    if not isinstance(builder, StandaloneHTMLBuilder) or not builder.search:
        return
    index_page = builder.index_page
    on_cards = {f"notebooks/{paper.name}": paper.short for paper in papers(Book(Path(app.srcdir)))}

    def index_prose(pagename: str, doctree: nodes.document, title: str) -> None:
        listed = app.config.external_site_map.get(pagename)
        in_side_bar = listed.title if listed else None
        short_titles = [name for name in (in_side_bar, on_cards.get(pagename)) if name]
        names = _names(app.env.titles[pagename].astext(), short_titles)
        prose = _prose(doctree)
        prose += addnodes.index(entries=[("single", name, "", "main", None) for name in names])
        prose += nodes.paragraph(text=" ".join(short_titles))
        index_page(pagename, prose, title)

    builder.index_page = index_prose  # type: ignore[method-assign]


def _index_only_a_whole_site(app: Sphinx) -> None:
    if app.config.betabook_pages is not None or app.builder.name != "html":
        app.builder.search = False  # type: ignore[attr-defined]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", _index_only_a_whole_site)
    app.connect("builder-inited", _index_prose_and_names)
    return {"parallel_read_safe": True}
