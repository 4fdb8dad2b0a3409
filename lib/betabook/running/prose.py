"""The parts of a notebook's Markdown that come from its computation, and renewing them.

- A number is ``<span data-glue="NAME">27.4</span>``, and takes its text from ``bb.glue``.
  That text may be a whole formula, since a span cannot stand inside one.
- A fold, ``<details>``, that is a solution or is for the authors holds fenced Python. That code
  runs after the notebook's cells, and what it prints stands in a ``text`` fence below it.
- Figures and exercises are numbered in order.
"""

import ast
import itertools
import re
from collections.abc import Iterator, Sequence

import nbformat
from nbformat import NotebookNode

from betabook._glue import GLUED
from betabook.errors import BookError
from betabook.running import added_cells, notebooks

NUMBER = re.compile(r"""<span data-glue=["'](\w+)["']>(.*?)</span>""", re.S)
FORMULA = re.compile(r"(\$\$?)[^$]+\1")
SOLUTION, AUTHORS = "Solution to Exercise", "For authors"  # how those folds' summaries begin
FOLD = re.compile(
    rf"^<details>\s*<summary>((?:{SOLUTION}|{AUTHORS})[^<]*)</summary>(.*?)^</details>", re.S | re.M
)
PRINTS = "*It prints:*"  # in a fold, JupyterLab leaves no gap between two fences
FENCES = re.compile(
    rf"^```python\n(.*?)\n```$(?:\s*(?:{re.escape(PRINTS)}\s*)?^(```+)text\n.*?^\2$)?", re.S | re.M
)
FIGURE = re.compile(r'^(?:<a id="(?P<label>[^"]+)"></a>)?\*\*Figure (?P<n>\d+)\.\*\*', re.M)


def question(text: str) -> str:
    """The first question in bold type, which is the one that a notebook sets out to answer."""
    return next((bold for bold in re.findall(r"(?s)\*\*(.+?)\*\*", text) if bold[-1] == "?"), "")


def plain(text: str) -> str:
    """The text without links, and with each number as bare text, for use on another page."""
    text = NUMBER.sub(r"\2", text)
    return re.sub(r' *<a id="[^"]*"></a>|\[([^\]\[]*)\]\([^)\s]*[#.][^)\s]*\)', r"\1", text)


def markdown_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "markdown"]


def work_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The code cells between an exercise and its solution, which are the student's."""
    cells: list[NotebookNode] = []
    since: list[NotebookNode] | None = None  # the code cells since an exercise began
    for cell in notebook.cells:
        if cell.cell_type == "code" and since is not None:
            since.append(cell)
        elif cell.cell_type == "markdown":
            if f"<summary>{SOLUTION}" in cell.source:
                cells += since or []
                since = None
            elif re.search(r"(?m)^### Exercise \d", cell.source):
                since = []
    return cells


def fenced_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The folds' code, as the cells to run after the notebook's own.

    Each solution starts from the notebook's variables alone, as it would if a student pasted it.
    The authors' code comes last, and also sees the names that the solutions added.
    """
    cells = [added_cells.cell("remember")]
    for fold in _folds(notebook, SOLUTION):
        cells += [*fold, added_cells.cell("restore")]
    cells.append(added_cells.cell("merge"))
    for fold in _folds(notebook, AUTHORS):
        cells += fold
    return cells if any("fold" in cell.metadata for cell in cells) else []


def renew(notebook: NotebookNode, fenced: Sequence[NotebookNode]) -> None:
    """Bring the Markdown in line with the outputs of the notebook and of its fenced cells."""
    numbers = glued([*notebook.cells, *fenced])
    printed = {
        kind: iter([_printed(c) for c in fenced if c.metadata.get("fold", "").startswith(kind)])
        for kind in (SOLUTION, AUTHORS)
    }

    def number(match: re.Match[str]) -> str:
        if match[1] not in numbers:
            raise BookError(
                f"its text quotes the number {match[1]!r}, but no code gives it to bb.glue."
            )
        return f'<span data-glue="{match[1]}">{as_markdown(numbers[match[1]])}</span>'

    def fold(match: re.Match[str]) -> str:
        texts = printed[SOLUTION if match[1].startswith(SOLUTION) else AUTHORS]
        return FENCES.sub(lambda code: f"```python\n{code[1]}\n```{next(texts)}", match[0])

    for cell in markdown_cells(notebook):
        cell.source = FOLD.sub(fold, NUMBER.sub(number, cell.source))
    _renumber(markdown_cells(notebook))


def glued(cells: Sequence[NotebookNode]) -> dict[str, str]:
    """The texts that these cells gave to ``bb.glue``, by name."""
    texts: dict[str, str] = {}
    for cell in cells:
        for output in cell.get("outputs", []):
            texts |= output.get("data", {}).get(GLUED, {})
    return texts


def as_markdown(text: str) -> str:
    """A whole formula stays a formula, on one line. In any other text, nothing is markup."""
    if FORMULA.fullmatch(text.strip()):
        return " ".join(text.split())
    return "".join(f"&#{ord(sign)};" if sign in "&<>*_`$|[]\\~\n" else sign for sign in text)


def orphans(notebook: NotebookNode) -> list[str]:
    """The numbers in the prose that no code glues, as far as reading that code can tell."""
    cells = [*notebooks.code_cells(notebook), *fenced_cells(notebook)]
    try:
        nodes = [node for cell in cells for node in ast.walk(ast.parse(cell.source))]
    except SyntaxError:  # IPython's own syntax, or a fault that the run will name
        return []
    calls = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func).endswith("glue")]
    names = {keyword.arg for call in calls for keyword in call.keywords}
    if None in names:  # as in bb.glue(**texts)
        return []
    prose = "\n".join(cell.source for cell in markdown_cells(notebook))
    return [name for name, _ in NUMBER.findall(prose) if name not in names]


def _folds(notebook: NotebookNode, kind: str) -> Iterator[list[NotebookNode]]:
    """For each fold of one kind, its code as cells."""
    for cell in markdown_cells(notebook):
        for summary, body in FOLD.findall(cell.source):
            if summary.startswith(kind):
                sources = [code for code, _ in FENCES.findall(body)]
                yield [nbformat.v4.new_code_cell(s, metadata={"fold": summary}) for s in sources]


def _printed(cell: NotebookNode) -> str:
    """The fence that holds a fenced cell's output; nothing if it has none."""
    text = ""
    for output in cell.outputs:
        if any(kind.startswith("image/") for kind in output.get("data", {})):
            raise BookError(f"{cell.metadata.fold} draws a figure, and a fold can show only text.")
        shown = output.get("data", {}).get("text/plain")
        text += f"{shown}\n" if shown else output.get("text", "")
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"\n\n{PRINTS}\n\n{fence}text\n{text.rstrip()}\n{fence}" if text.strip() else ""


def _renumber(cells: Sequence[NotebookNode]) -> None:
    """Number the figures and the exercises in order, and correct the links to the figures."""
    figures = itertools.count(1)
    labels = {}  # the number of each figure, by its label
    exercise = 0

    def figure(match: re.Match[str]) -> str:
        labels[match["label"]] = n = next(figures)
        return match[0].replace(f"Figure {match['n']}.", f"Figure {n}.")

    def heading(match: re.Match[str]) -> str:
        nonlocal exercise
        if match[1]:  # a new exercise; a solution takes the number of the exercise before it
            exercise += 1
        return f"{match[1] or match[2]} {exercise}"

    for cell in cells:
        cell.source = FIGURE.sub(figure, cell.source)
        cell.source = re.sub(
            rf"(?m)(?:^(### Exercise)|(<summary>{SOLUTION})) \d+", heading, cell.source
        )
    for cell, (label, n) in itertools.product(cells, labels.items()):
        link = rf"\[Figure \d+(?=\]\(#{re.escape(label or '')}\))"
        cell.source = re.sub(link, f"[Figure {n}", cell.source)
