"""The directives of the front page: a card for each study, and a lesson's slider."""

import base64
import re
from typing import Any

from docutils import nodes
from nbformat import NotebookNode

from betabook.errors import InputError, suggest
from betabook.plots.sliders import PLOTLY
from betabook.publishing import parts
from betabook.publishing.cache import current
from betabook.publishing.myst import slider_html
from betabook.publishing.scores import Paper, papers
from betabook.running import notebooks, prose


class Bridges(parts.BookDirective):
    """Each chapter's first figure, its first bold question, and its verdict in one sentence."""

    def make(self) -> list[nodes.Node]:
        return [nodes.container("", *map(self._card, papers(self.book)), classes=["bb-cards"])]

    def _card(self, paper: Paper) -> nodes.Node:
        notebook = current(self.book, self.book.notebook(paper.name)).notebook
        link = parts.chapter_link(paper.name, paper.short)
        words = nodes.container("", nodes.paragraph("", "", link, classes=["bb-name"]))
        text = prose.plain("\n\n".join(c.source for c in prose.markdown_cells(notebook)))
        if question := prose.question(text):
            inline = self.state.inline_text(_sentence(question), self.lineno)[0]
            words += nodes.paragraph("", "", *inline)
        said = nodes.strong(text="What we found: "), nodes.Text(paper.ledger.summary())
        words += nodes.paragraph("", "", *said)
        card = nodes.container("", words, classes=["bb-card"])
        for cell, png in _outputs_of_type(notebook, "image/png")[:1]:
            (path := self.made(f"{paper.name}-card.png")).write_bytes(base64.b64decode(png))
            alt = cell.metadata.get("alt", paper.short)
            card.insert(0, nodes.image(uri=f"/{parts.MADE}/{path.name}", alt=alt))
        return card


class LessonSlider(parts.BookDirective):
    """Its argument names the lesson, and its content is the caption."""

    required_arguments = 1
    has_content = True

    def make(self) -> list[nodes.Node]:
        lessons, name = {path.stem: path for path in self.book.lessons()}, self.arguments[0]
        if name not in lessons:
            raise InputError(f"there is no lesson {name!r}. {suggest(name, lessons)}")
        for cell, figure in _outputs_of_type(current(self.book, lessons[name]).notebook, PLOTLY):
            html = slider_html(figure, cell.metadata.get("alt", ""))
            return [nodes.raw("", html, format="html"), nodes.paragraph("", "", *self.caption())]
        raise InputError(f"the lesson {name} has no slider.")


def _outputs_of_type(notebook: NotebookNode, kind: str) -> list[tuple[NotebookNode, Any]]:
    """Each output of that MIME type, with its cell."""
    outputs = [(c, o.get("data", {})) for c in notebooks.code_cells(notebook) for o in c.outputs]
    return [(cell, data[kind]) for cell, data in outputs if kind in data]


def _sentence(text: str) -> str:
    """With a capital letter, and on one line."""
    return re.sub(r"\s+", " ", text[0].upper() + text[1:])
