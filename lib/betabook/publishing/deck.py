"""Reading a deck: one Markdown file, with the slides of one lesson.

================  ======================================================================
In the file       Meaning
================  ======================================================================
``## A title``    A new slide. With one ``#``, it is a title slide
``. . .``         A pause: what follows appears at the next key
``::: notes``     The speaker's notes, up to a line ``:::``
``{{ name }}``    A number, equation, table, figure or slider of the executed lesson
================  ======================================================================
"""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.container import container_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from betabook.errors import InputError, suggest
from betabook.files.text import decode
from betabook.publishing.lesson_parts import named_parts
from betabook.running.execution import Run

# Without the spaces, a name must begin a word, because LaTeX has {{ too, as in \frac{{a}}{b}.
NAME = re.compile(r"\{\{ +([\w-]+) +\}\}|(?<!\S)\{\{([\w-]+)\}\}")
MOST_BYTES = 10**7  # bytes
PAUSE = ". . ."
PAUSE_LINE = re.compile(r"^\. \. \.[ \t\r]*$", re.MULTILINE)
MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, double_inline=True)
MARKDOWN.use(container_plugin, "notes")


@dataclass
class Slide:
    """One slide. Its steps and its notes are HTML."""

    steps: list[str] = field(default_factory=lambda: [""])
    """What is shown at first, and what each further key adds."""
    notes: str = ""

    def html(self, notes: bool) -> str:
        first, *later = self.steps
        text = first + "".join(f'<div class="fragment">\n{step}</div>\n' for step in later)
        if notes and self.notes:
            text += f'<aside class="notes">\n{self.notes}</aside>\n'
        return f"<section>\n{text}</section>"


@dataclass(frozen=True)
class Deck:
    title: str
    slides: list[Slide]


def read_deck(path: Path, lesson: Run) -> Deck:
    """The deck in a file, with the parts that it takes from the executed lesson."""
    text = _with_parts(path, named_parts(lesson))
    # Without blank lines, Markdown would join a pause to the question and the answer around it.
    text = PAUSE_LINE.sub(f"\n{PAUSE}\n", text)
    tree = SyntaxTreeNode(MARKDOWN.parse(text))
    _require_no_stray_colons(path, tree)
    _require_pictures(path, tree)
    blocks = tree.children
    if not blocks or not _begins_a_slide(blocks[0]):
        raise InputError(f"{path} must begin with its title, as in: # Load and resistance")

    slides: list[Slide] = []
    for block in blocks:
        if _begins_a_slide(block):
            slides.append(Slide())
        slide = slides[-1]
        if block.type == "container_notes":
            if any(map(_begins_a_slide, block.children)):
                title = _words(next(filter(_begins_a_slide, block.children)))
                raise InputError(f"{path}: the notes before {title!r} have no closing line :::")
            slide.notes += _html(block.to_tokens()[1:-1])
        elif block.type == "paragraph" and _words(block) == PAUSE:
            slide.steps.append("")
        else:
            slide.steps[-1] += _html(block.to_tokens())
    return Deck(_words(blocks[0]), slides)


def _with_parts(path: Path, parts: Mapping[str, str]) -> str:
    text = decode(path, MOST_BYTES, "save it as plain text in UTF-8")
    whole_lines = {line.span() for line in re.finditer(r"^\S(.*\S)?", text, re.MULTILINE)}

    def part(found: re.Match[str]) -> str:
        name = found[1] or found[2]
        if name not in parts:
            line = text.count("\n", 0, found.start()) + 1
            raise InputError(
                f"{path}, line {line}: its lesson has no number, equation, table or figure "
                f"named {name!r}. {suggest(name, parts)}"
            )
        # A figure, a table or an equation is a paragraph of its own, even without blank lines.
        is_block = parts[name].startswith(("<img", "<div", "|", "$$"))
        if is_block and found.span() in whole_lines:
            return f"\n{parts[name]}\n"
        return parts[name]

    return NAME.sub(part, text)


def _require_no_stray_colons(path: Path, tree: SyntaxTreeNode) -> None:
    """With a misspelt ``::: notes``, the class would see the notes on the slide and the handout."""
    for node in tree.walk():
        if node.type == "text" and node.content.startswith(":::"):
            raise InputError(
                f"{path}: {node.content!r} neither opens nor closes the speaker's notes. "
                "Write ::: notes on a line above them, and ::: on a line below them."
            )


def _require_pictures(path: Path, tree: SyntaxTreeNode) -> None:
    """Only the deck's folder is copied to the site, so a picture must be in that folder."""
    folder = path.parent.resolve()
    for node in tree.walk():
        if node.type != "image":
            continue
        address = urlsplit(str(node.attrs["src"]))
        if address.scheme:  # it is on the web
            continue
        name = unquote(address.path)
        picture = Path(os.path.normpath(folder / name))
        if not (picture.is_file() and picture.is_relative_to(folder)):
            raise InputError(f"{path} shows the picture {name}, which is not in {folder}.")


def _begins_a_slide(block: SyntaxTreeNode) -> bool:
    return block.type == "heading" and block.tag in ("h1", "h2")


def _words(block: SyntaxTreeNode) -> str:
    """The source of a heading or a paragraph."""
    return block.children[0].content


def _html(tokens: list[Token]) -> str:
    return str(MARKDOWN.renderer.render(tokens, MARKDOWN.options, {}))
