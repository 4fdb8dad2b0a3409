"""The one renderer of tables, as text and as HTML. A cell is always text, and never markup.

Each cell carries its own layout, because JupyterLab and GitHub do not have the site's style sheet.
That style sheet only adds the colours. Notebooks store both forms, and nbval compares both.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

Rows = Sequence[Sequence[str]]
# The style sheet colours a cell that begins with one of these words.
COLOURED = {"agrees", "differs", "misprint", "unanswerable"}
# An answer in the checklist gets the colour of one of those words.
COLOUR_OF_ANSWER = {"yes": "agrees", "no": "differs", "unseen": "unanswerable"}
LONGEST_UNWRAPPED = 24  # characters; a longer cell may wrap
# These classes keep MathJax from reading a $ in a cell as the start of a formula.
OPENING = '<div class="bb-table tex2jax_ignore mathjax_ignore">'


@dataclass(frozen=True)
class Table:
    """Rows of text, shown in full both in a browser and on a console. Text is never markup."""

    header: Sequence[str]
    """The names of the columns."""
    rows: Sequence[Sequence[str]]
    """The cells."""
    notes: Sequence[str] = ()
    """Lines to show beneath."""

    def __str__(self) -> str:
        return "\n".join([*_aligned([self.header, *self.rows]), *self.notes])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        head = _row(_cell("th", name) for name in self.header)
        rows = [_row(_cell("td", text, _css_class(text)) for text in row) for row in self.rows]
        body = "\n".join(rows)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"{OPENING}<table><thead>{head}</thead>\n<tbody>{body}</tbody></table>{notes}</div>"


@dataclass(frozen=True)
class Report:
    """How a result is shown: a title, pairs of a name and a value, details, and warnings."""

    title: str
    summary: Rows
    details: Rows = ()  # with its header first
    warnings: Sequence[str] = ()

    def text(self) -> str:
        lines = [*_aligned(self.summary), *_aligned(self.details)]
        return "\n  ".join([self.title, *lines, *(f"warning: {text}" for text in self.warnings)])

    def html(self) -> str:
        columns = len(self.details[0]) if self.details else 2

        def row(cells: Sequence[str], tag: str = "td") -> str:
            *first, last = cells
            span = f' colspan="{columns - len(first)}"'
            return _row([*(_cell(tag, text) for text in first), _cell(tag, last, span)])

        rows = [row([self.title], "th"), *map(row, self.summary)]
        if self.details:
            header, *body = self.details
            rows += [row(header, "th"), *map(row, body)]
        rows += [row(["warning", text]) for text in self.warnings]
        return f"{OPENING}<table>{''.join(rows)}</table></div>"


def _aligned(rows: Rows) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _row(cells: Iterable[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>"


def _cell(tag: str, text: str, attributes: str = "") -> str:
    wrapping = "min-width:14em" if len(text) > LONGEST_UNWRAPPED else "white-space:nowrap"
    style = f' style="text-align:left;vertical-align:top;{wrapping}"'
    return f"<{tag}{attributes}{style}>{escape(text)}</{tag}>"


def _css_class(text: str) -> str:
    """The attribute by which the style sheet colours a verdict, or lets prose wrap."""
    first_word = text.partition(" ")[0]
    word = COLOUR_OF_ANSWER.get(text, first_word)
    if word in COLOURED:
        return f' class="bb-{word}"'
    if len(text) > LONGEST_UNWRAPPED:
        return ' class="bb-prose"'
    return ""
