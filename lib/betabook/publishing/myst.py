"""From a notebook's plain Markdown to MyST, which gives the site its boxes, folds and captions.

====================================================  =========================================
In the notebook                                       On the site
====================================================  =========================================
A block quote whose first line is bold                A box with that title
``> **Check yourself:** …``, then a fold "Answer"     A question that opens
``### Exercise 1: …``, and a fold "Solution to …"     Their boxes; the empty cell is left out
``**Figure 1.** …`` below a code cell                 That figure's caption
A link to ``bibliography.md#KEY``                     A citation
A link to ``errata.md#errata-PAPER``                  A link to that paper's errata
A link to ``#A-heading``, as JupyterLab spells it     A link to that heading
A figure with a slider                                The same, for touch and keyboard too
A cell whose source is hidden                         Folded code
====================================================  =========================================

What is MyST already passes through unchanged.
"""

import copy
import json
import re
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from myst_parser.mdit_to_docutils.base import default_slugify
from nbformat import NotebookNode

from betabook._glue import GLUED
from betabook.plots.sliders import PLOTLY
from betabook.running import folding, notebooks, prose

BOX = re.compile(r"^> \*\*([^\n]+)\*\* *\n((?:>.*\n?)+)", re.M)
QUESTION = re.compile(
    r"^> \*\*Check yourself:\*\* ((?:[^\n]+\n)+)"
    r"\s*<details>\s*<summary>Answer</summary>(.*?)^</details>",
    re.S | re.M,
)
EXERCISE = re.compile(r'^### (Exercise \d+[^\n]*?)(?: *<a id="([^"]+)"></a>)? *\n(.*)', re.S | re.M)
# The first choice of this pattern is code, in which a link is only an example.
LINK = re.compile(
    r"(?P<ticks>`+).*?(?P=ticks)"
    r"|\[(?P<text>[^\[\]]*)\]\((?P<page>[\w./-]*)#(?P<anchor>[^\s()]+)\)",
    re.S,
)


def for_site(notebook: NotebookNode) -> NotebookNode:
    notebook = copy.deepcopy(notebook)
    cells = notebook.cells
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        if cell.cell_type == "code":
            cell.source = folding.without_title(cell)
            _prepare_outputs(cell)
            is_figure = _take_caption(cell, following)
            _fold_hidden_code(cell, "plotting code" if is_figure else "code")
        elif cell.cell_type == "markdown":
            cell.source = _markdown(cell.source)
    notebook.cells = [
        c for c in cells if c.source.strip() and notebooks.INSTALL not in notebooks.tags(c)
    ]
    return notebook


def _prepare_outputs(cell: NotebookNode) -> None:
    cell.outputs = [output for output in cell.outputs if GLUED not in output.get("data", {})]
    for output in cell.outputs:
        # With a fixed height, a figure would be distorted in a narrow column.
        output.get("metadata", {}).get("image/png", {}).pop("height", None)
        if figure := output.get("data", {}).get(PLOTLY):
            output.data = {"text/html": slider_html(figure, cell.metadata.get("alt", ""))}


def _take_caption(cell: NotebookNode, following: NotebookNode | None) -> bool:
    """Move a figure's caption from the cell below to its code cell. Returns whether it had one."""
    if following is None or following.cell_type != "markdown":
        return False
    start = prose.FIGURE.match(following.source)
    if start is None:
        return False
    caption, _, following.source = following.source[start.end() :].partition("\n\n")
    options = cell.metadata.setdefault("mystnb", {})
    options["figure"] = {"caption": _markdown(" ".join(caption.split()))}
    if start["label"]:
        options["figure"]["name"] = start["label"]
    options["image"] = {"alt": cell.metadata.get("alt", caption.strip())}
    return True


def _fold_hidden_code(cell: NotebookNode, what: str) -> None:
    """Code that JupyterLab hides is folded on the site, unless a tag already says what to do."""
    options, tags = cell.metadata.setdefault("mystnb", {}), notebooks.tags(cell)
    hidden = cell.metadata.get("jupyter", {}).get("source_hidden")
    if hidden and not any(tag.startswith(("hide-", "remove-")) for tag in tags):
        cell.metadata.tags = [*tags, "hide-input"]
        options.setdefault("code_prompt_show", f"Show the {what}")
        options.setdefault("code_prompt_hide", f"Hide the {what}")


def slider_html(figure: dict[str, Any], about: str) -> str:
    """The element that sliders.js draws in."""
    data = escape(json.dumps(figure, separators=(",", ":")))
    return (
        f'<div class="bb-slider tex2jax_ignore mathjax_ignore" role="group" '
        f'aria-label="{escape(about)}" data-figure="{data}"></div>'
    )


def _markdown(text: str) -> str:
    def fold(match: re.Match[str]) -> str:
        solution = match[1].startswith(prose.SOLUTION)
        return _box(match[1], match[2], "solution dropdown") if solution else ""

    def exercise(match: re.Match[str]) -> str:
        question, start, rest = match[3].partition(f"<details>\n<summary>{prose.SOLUTION}")
        return f"{_box(match[1], question, 'exercise', match[2])}\n{start}{rest}"

    text = links_for_site(_set_equations_apart(text))
    text = QUESTION.sub(lambda m: _box(" ".join(_unquoted(m[1]).split()), m[2], "dropdown"), text)
    text = BOX.sub(lambda m: _box(m[1], _unquoted(m[2])), text)
    return prose.FOLD.sub(fold, EXERCISE.sub(exercise, text))


def links_for_site(text: str) -> str:
    """Turn the links that JupyterLab can follow into those that MyST can."""

    def link(match: re.Match[str]) -> str:
        if match["ticks"]:
            return match[0]
        words, page, anchor = match["text"], match["page"], match["anchor"]
        if page.endswith("bibliography.md"):
            return f"{{cite:t}}`{anchor}`"
        if page.endswith("errata.md") and anchor.startswith("errata-"):
            return f"[{words}](#{anchor})"  # a label, which the directive sets
        if anchor[0].isupper():  # JupyterLab keeps a heading's capitals and punctuation
            return f"[{words}]({page}#{default_slugify(anchor)})"
        return match[0]

    return LINK.sub(link, text)


def _set_equations_apart(text: str) -> str:
    """Put a blank line above each equation of several lines that begins inside a paragraph.

    Otherwise Markdown would read its lines, and take one that begins with ``+`` for a list.
    """
    lines = text.split("\n")
    for token in MarkdownIt().use(dollarmath_plugin).parse(text):
        if token.type != "inline" or token.map is None:
            continue
        paragraph = token.content.split("\n")
        for i, line in enumerate(paragraph[1:], 1):
            inside_equation = "\n".join(paragraph[:i]).count("$$") % 2 == 1
            if line.lstrip().startswith("$$") and line.count("$$") == 1 and not inside_equation:
                at = token.map[0] + i
                margin = lines[at].partition("$$")[0]  # such as the "> " of a block quote
                lines.insert(at, margin.rstrip())
                return _set_equations_apart("\n".join(lines))  # what follows now parses otherwise
    return text


def _unquoted(text: str) -> str:
    return re.sub(r"(?m)^> ?", "", text)


def _box(title: str, body: str, kind: str = "", label: str | None = None) -> str:
    fence = "~" * max([3, *(len(run) + 1 for run in re.findall("~+", body))])  # a title may hold `
    options = "".join(f":{k}: {v}\n" for k, v in (("class", kind), ("name", label)) if v)
    return f"{fence}{{admonition}} {title}\n{options}\n{body.strip()}\n{fence}\n"
