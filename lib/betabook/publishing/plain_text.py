"""What the bibliography, the errata and the figures of a sweep show, in plain Markdown.

It is made from stored files alone, so no notebook runs. A figure becomes a table of its numbers.
"""

import re
from collections.abc import Iterable, Sequence
from urllib.parse import quote

import numpy as np
from pybtex.database import parse_file
from pybtex.exceptions import PybtexError
from pybtex.style.formatting.plain import Style

from betabook.errors import InputError
from betabook.publishing import parts, scores, sensitivity, spread
from betabook.publishing.preflight import drawn_by
from betabook.replication.folders import Book
from betabook.replication.ledger import Ledger
from betabook.replication.published import read_published
from betabook.running import notebooks, prose
from betabook.running.execution import Run
from betabook.running.parameters import Parameter, Value
from betabook.sweeps.sample import compared
from betabook.sweeps.stored import StoredPoint, StoredSweep


def of_directive(book: Book, name: str, argument: str, content: str) -> str | None:
    """The plain copy of one directive, or None if that directive has none."""
    if name == "bibliography":
        paragraphs = _bibliography(book)
    elif name == "errata":
        paragraphs = _errata(book)
    elif name in SWEEP_TABLES:
        paragraphs = _sweep(drawn_by(book, name, argument), name, content)
    else:
        return None
    return "\n\n".join(paragraphs)


def _bibliography(book: Book) -> list[str]:
    path = book.root / "book" / "references.bib"
    try:
        entries = list(Style().format_bibliography(parse_file(str(path), encoding="utf-8")))
    except PybtexError as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    paragraphs = []
    for entry in entries:
        text = entry.text.render_as("text")
        text = text.replace("\\url", "").replace("doi:", "https://doi.org/")
        pieces = re.split(r"(https?://[^\s<>]*[\w/])", text)  # words and addresses in turn
        words = [f"<{piece}>" if i % 2 else _text(piece) for i, piece in enumerate(pieces)]
        paragraphs.append(_anchor(entry.key) + "".join(words))
    return paragraphs


def _errata(book: Book) -> list[str]:
    paragraphs = []
    for name in scores.in_order(book):
        path = book.notebook(name)
        paper = scores.Paper(name, Run(path, notebooks.read(path)).title, Ledger(name, book.root))
        count, listed, members = scores.errata(paper.ledger)
        paragraphs += [
            _anchor(parts.anchor("errata", name)),
            f"## {_text(paper.short)}",
            f"{count} [Read the chapter.](../notebooks/{quote(name)}.ipynb)",
        ]
        if listed.rows:
            paragraphs.append(_table(listed.header, listed.rows))
        if members.rows:
            paragraphs += [f"{scores.MEMBERS}:", _table(members.header, members.rows)]
    return paragraphs


def _sweep(stored: StoredSweep, kind: str, caption: str) -> list[str]:
    paper, runs = stored.swept.path.stem, stored.results()
    if runs is None:
        return [
            "This sweep has not been run since its notebook or its data changed. "
            f"Run `betabook sweep --renew {paper}`."
        ]
    warned = sum(bool(run.warnings) for run in runs)
    source = f"[the {len(runs)} stored runs]({quote(f'{paper}/{stored.path.name}')})"
    note = f"These numbers are from {source}."
    if warned:
        note += f" That file gives a warning for {warned} of them."
    if lines := caption.strip().splitlines():
        quoted = "\n".join(f"> {line}".rstrip() for line in lines)
        note += f" The site draws them, and says of the drawing:\n\n{quoted}"
    return [*SWEEP_TABLES[kind](stored, runs), note]


def _tornado(stored: StoredSweep, runs: list[StoredPoint]) -> list[str]:
    """The first run has the defaults. Each later pair has one input at the ends of its range."""
    default = runs[0].beta
    pairs = sorted(
        zip(runs[1::2], runs[2::2], strict=True),
        key=lambda pair: -round(np.ptp([default, pair[0].beta, pair[1].beta]), 2),
    )
    rows = []
    for low, high in pairs:
        [name] = low.point
        ends = f"{_number(low.point[name])} to {_number(high.point[name])}"
        rows.append([_label(stored.swept.parameters[name]), ends, _beta(low), _beta(high)])
    header = ["input", "range", "β at the low end", "β at the high end"]
    opening = f"With the defaults, β is {default:z.2f}. The inputs that move it most come first."
    return [opening, _table(header, rows)]


def _curves(stored: StoredSweep, runs: list[StoredPoint]) -> list[str]:
    tables = []
    for name in dict.fromkeys(name for run in runs for name in run.point):
        curve = [run for run in runs if name in run.point]
        header = [_label(stored.swept.parameters[name]), "β"]
        tables.append(_table(header, [[_number(run.point[name]), _beta(run)] for run in curve]))
    return tables


def _slider(stored: StoredSweep, runs: list[StoredPoint]) -> list[str]:
    """A row for each value on the figure's axis, and a column for each position of its slider."""
    along, slid = (stored.swept.parameters[name] for name in stored.points()[0])
    betas = {(run.point[along.name], run.point[slid.name]): _beta(run) for run in runs}
    values = dict.fromkeys(value for value, _ in betas)
    levels = dict.fromkeys(level for _, level in betas)
    rows = [[_number(x), *(betas.get((x, level), "") for level in levels)] for x in values]
    opening = f"The table gives β. Each column is for one value of: {_text(_label(slid))}."
    return [opening, _table([_label(along), *map(_number, levels)], rows)]


def _spread(stored: StoredSweep, runs: list[StoredPoint]) -> list[str]:
    published = read_published(stored.swept.folders[0])
    inputs = [stored.swept.parameters[name] for name in runs[0].point]
    x = np.array([list(run.point.values()) for run in runs], dtype=float)
    rows = []
    for variable, id in compared(stored.swept).items():
        printed, beta = published[id], np.array([run.values[variable] for run in runs])
        leading = "none"
        if np.ptp(beta) >= sensitivity.NEGLIGIBLE / 100:
            shares, _ = spread.importance(x, beta)
            leading = f"{_label(inputs[np.argmax(shares)])}: {shares.max():.0%} of the variance"
        theirs = printed.value if printed.corrected is None else printed.corrected
        ours = f"{beta.min():z.2f} to {beta.max():z.2f}"
        rows.append([f"{printed.source}: {printed.description}", f"{theirs:.2f}", ours, leading])
    header = ["result", "published β", "our β, with nothing fitted", "the input that matters most"]
    return [_table(header, rows)]


SWEEP_TABLES = {"tornado": _tornado, "curves": _curves, "slider": _slider, "spread": _spread}


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [map(_text, header), [":--"] * len(header), *(map(_text, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _text(text: str) -> str:
    """Markdown that shows this text as it is, on one line, and with no markup, maths or link."""
    text = "".join(map(prose.as_markdown, re.sub(r"\s+", " ", text)))
    # MathJax finds $ and \ even when they are escaped, but it does not look past a tag.
    text = re.sub(r"&#(36|92);", r"<span>\g<0></span>", text)
    return text.replace("://", "&#58;//").replace("www.", "www&#46;").replace("@", "&#64;")


def _anchor(name: str) -> str:
    """JupyterLab looks for a link's anchor with its letters outside ASCII still encoded."""
    return f'<a id="{quote(name, safe=":")}"></a>'


def _label(parameter: Parameter) -> str:
    words = sensitivity.in_words(parameter)
    return f"{words} ({parameter.unit})" if parameter.unit else words


def _number(value: Value) -> str:
    return f"{value:,.10g}" if type(value) in (float, int) else str(value)


def _beta(run: StoredPoint) -> str:
    return f"{run.beta:z.2f}"
