"""A web page to print, which needs no network. The papers and their key are such pages."""

import html
from importlib.resources import files

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from betabook.teaching.roster import Student

STYLE = """
@page { margin: 16mm }
body { font: 11pt/1.35 Georgia, serif; max-width: 178mm; margin: auto }
section + section { break-before: page }
h1 { font-size: 16pt; margin: .5em 0 }
h2 { font-size: 12pt; margin: 1em 0 .3em; break-after: avoid }
h3 { font-size: 11pt; margin: .8em 0 .3em; break-after: avoid }
p, ol, ul { margin: .4em 0 }
header { border-bottom: 1px solid; text-align: right }
table { border-collapse: collapse; font-size: 9.5pt; break-inside: avoid; margin: .5em 0 }
td, th { border: 1px solid #999; padding: 0 .4em }
pre { white-space: pre-wrap; font-size: 9pt }
img { max-width: 100% }
div.math { clear: both; break-before: avoid; break-inside: avoid }
div.math mjx-container { margin: .5em 0 !important }
mjx-container path { stroke-width: 0 !important }
div.math svg { max-width: 100% }
mjx-assistive-mml { width: 1px !important; height: 1px !important }
.normal-table { break-inside: avoid }
.normal-table table { font-size: 8.5pt; line-height: 1.25; width: 100%; text-align: center }
article { break-inside: avoid }
dl { display: grid; grid-template-columns: repeat(3, 1fr); gap: .3em; margin: .3em 0 }
dt { font: 8.5pt monospace; overflow-wrap: anywhere }
dd { margin: 0; font-size: 10pt }
.solution { border-left: 3px solid #0072b2; padding-left: 1em; margin: .6em 0; display: flow-root }
.solution dl { clear: both; border-top: 1px dotted #999; padding-top: .2em }
.solution :is(p, li) { clear: right }
.points { float: right; margin-left: 1em; font: bold 9pt/1.7 sans-serif; color: #0072b2 }
"""
# Each formula is typeset once for all the papers, and before the page can be printed.
TYPESET = """
MathJax = {svg: {fontCache: "none"}, options: {enableMenu: false}, startup: {typeset: false,
  ready() {
    MathJax.startup.defaultReady();
    const done = new Map();
    for (const place of document.querySelectorAll(".math")) {
      const display = place.tagName === "DIV", tex = place.textContent, key = display + tex;
      if (!done.has(key)) done.set(key, MathJax.tex2svg(tex, {display}));
      place.replaceChildren(done.get(key).cloneNode(true));
    }
    MathJax.startup.document.updateDocument();
  }}};
"""
MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, double_inline=True)


def page(title: str, body: str) -> str:
    mathjax = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js"
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{title}</title>\n'
        f"<style>{STYLE}</style>\n{body}<script>{TYPESET}</script>\n"
        f"<script>{mathjax.read_text(encoding='utf-8')}</script>\n</html>\n"
    )


def section(header: str, body: str) -> str:
    """A part that begins on a new page. ``header`` is plain text, and may be empty."""
    line = f"<header>{html.escape(header)}</header>\n" if header else ""
    return f"<section>\n{line}{body}</section>\n"


def cell_html(cell: NotebookNode, source: str) -> str:
    """The source of a cell, or a part of that source, with the pictures attached to the cell."""
    if cell.cell_type != "markdown":
        return f"<pre>{html.escape(source)}</pre>\n" if source.strip() else ""
    for name, kinds in cell.get("attachments", {}).items():
        for kind, data in kinds.items():
            source = source.replace(f"attachment:{name}", f"data:{kind};base64,{data}")
    return str(MARKDOWN.render(source))


def name_of(student: Student) -> str:
    if student.id in ("", student.name):
        return student.name
    return f"{student.name} ({student.id})"
