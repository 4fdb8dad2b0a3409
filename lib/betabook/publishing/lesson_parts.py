"""The parts of an executed lesson that a deck can take by name.

- A number or a formula has the name under which the lesson glues it.
- A figure or a slider has the name of the anchor at the start of its caption.
- An equation or a table has the name of an anchor, ``<a id="NAME"></a>``, in the paragraph above.
"""

import re
from html import escape

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from betabook.plots.sliders import PLOTLY
from betabook.publishing.myst import slider_html
from betabook.running import prose
from betabook.running.execution import Run

ANCHOR = re.compile(r'<a id="([\w-]+)"></a>')
MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin)


def named_parts(lesson: Run) -> dict[str, str]:
    """Each part as Markdown, by its name."""
    cells = lesson.notebook.cells
    numbers = prose.glued([*cells, *lesson.fenced])
    parts = {name: _number(text) for name, text in numbers.items()}
    for above, cell in zip([None, *cells], cells, strict=False):
        if cell.cell_type != "markdown":
            continue
        parts |= _anchored_blocks(cell.source)
        caption = prose.FIGURE.match(cell.source)
        if caption and caption["label"] and above and (figure := _figure(above)):
            parts[caption["label"]] = figure
    return parts


def _number(text: str) -> str:
    """A deck may put a plain number into a formula, where a bare % would begin a comment."""
    if prose.FORMULA.fullmatch(text.strip()):
        return prose.as_markdown(text)
    return prose.as_markdown(text).replace("%", r"\%")


def _anchored_blocks(source: str) -> dict[str, str]:
    lines = source.split("\n")
    blocks = {}
    for block in SyntaxTreeNode(MARKDOWN.parse(source)).children:
        anchor = block.type == "paragraph" and ANCHOR.fullmatch(block.children[0].content)
        if anchor and block.next_sibling and block.next_sibling.map:
            first, end = block.next_sibling.map
            blocks[anchor[1]] = prose.plain("\n".join(lines[first:end]))
    return blocks


def _figure(cell: NotebookNode) -> str:
    """The cell's figure or slider as HTML; empty if it has none."""
    alt_text = " ".join(cell.metadata.get("alt", "").split())
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if PLOTLY in data:
            return slider_html(data[PLOTLY], alt_text)
        if "image/png" in data:
            source = "data:image/png;base64," + "".join(data["image/png"].split())
            return f'<img src="{source}" alt="{escape(alt_text)}">'
    return ""
