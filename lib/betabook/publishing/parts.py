"""Pieces of a page, for the book's directives. No text that they are given becomes markup."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from docutils import nodes
from matplotlib.figure import Figure
from sphinx import addnodes
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective

from betabook._table import Table
from betabook.errors import InputError
from betabook.replication.folders import Book
from betabook.teaching.normal_table import normal_table

MADE = "_build/made"  # figures and tables that the directives make


def is_draft(env: BuildEnvironment) -> bool:
    """Whether the page being read is only checked, with no notebook run for it."""
    wanted = env.config.betabook_pages
    return wanted is not None and env.docname not in wanted


class BookDirective(SphinxDirective):
    """A directive that shows results. On a page that is only checked, it runs no notebook."""

    def run(self) -> list[nodes.Node]:
        try:
            return self.draft() if is_draft(self.env) else self.make()
        except InputError as error:
            raise self.error(str(error)) from None

    def make(self) -> list[nodes.Node]:
        """What the page shows in place of the directive."""
        raise NotImplementedError

    def draft(self) -> list[nodes.Node]:
        """Check what needs no notebook's run. Return the caption, so its links are checked."""
        return [nodes.paragraph("", "", *self.caption())]

    @property
    def book(self) -> Book:
        return Book(Path(self.env.srcdir))

    def made(self, name: str) -> Path:
        """The path for a file that this directive makes."""
        (self.book.root / MADE).mkdir(parents=True, exist_ok=True)
        return self.book.root / MADE / name

    def figure(
        self,
        drawn: Figure,
        name: str,
        alt: str,
        note: str = "",
        caption: list[nodes.Node] | None = None,
    ) -> nodes.Node:
        """Save a figure as NAME.png, with ``note`` in the file's metadata, and show it.

        The caption is this directive's content, unless another is given.
        """
        drawn.savefig(self.made(f"{name}.png"), dpi=220, metadata={"Description": note})
        figure = nodes.figure("", nodes.image(uri=f"/{MADE}/{name}.png", alt=alt))
        caption = caption or self.caption()
        if caption:
            figure += nodes.caption("", "", *caption)
        return figure

    def caption(self) -> list[nodes.Node]:
        return self.inline("\n".join(self.content))

    def inline(self, markdown: str) -> list[nodes.Node]:
        """The author's Markdown, read as one paragraph."""
        return self.state.inline_text(" ".join(markdown.splitlines()), self.lineno)[0]

    def download(self, path: Path, label: str) -> nodes.Node:
        target = "/" + path.relative_to(self.book.root).as_posix()
        link = addnodes.download_reference("", label, reftarget=target, refdoc=self.env.docname)
        return nodes.paragraph("", "", link)


class NormalTable(SphinxDirective):
    """The table of Φ(−β) that the printed papers have too."""

    def run(self) -> list[nodes.Node]:
        return [table(normal_table())]


def table(shown: Table, label: str = "") -> nodes.Node:
    """With a label, the table is folded under it."""
    return folded(label, [shown]) if label else nodes.raw("", shown._repr_html_(), format="html")


def folded(label: str, tables: Sequence[Table]) -> nodes.Node:
    """Tables that the reader opens by a click on their label."""
    summary = f"<summary>{escape(label, quote=False)}</summary>"
    body = "".join(shown._repr_html_() for shown in tables)
    return nodes.raw("", f'<details class="bb-folded">{summary}{body}</details>', format="html")


def anchor(kind: str, name: str) -> str:
    return re.sub(r"[\W_]+", "-", f"{kind}-{name}").lower()


def section(kind: str, name: str, title: str) -> nodes.section:
    return nodes.section("", nodes.title(text=title), ids=[anchor(kind, name)])


def chapter_link(paper: str, text: str = "Read the chapter.") -> nodes.Node:
    return addnodes.pending_xref(
        "",
        nodes.inline(text=text),
        refdomain="std",
        reftype="doc",
        reftarget=f"/notebooks/{paper}",
        refexplicit=True,
        refwarn=True,
    )
