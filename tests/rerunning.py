"""Runs parts of a chapter again, as a sweep does and as a reader does."""

import ast
import contextlib
import dis
import io
import re
import warnings
from unittest import mock

import matplotlib.pyplot as plt
import pytest
from support import ROOT

from betabook.running import notebooks, prose
from betabook.running.swept_notebook import SweptNotebook

FOLDER = ROOT / "notebooks"


def run(cells, names):
    with contextlib.chdir(FOLDER), contextlib.redirect_stdout(io.StringIO()):
        for cell in cells:
            exec(cell.source, names)


def position(cells, tag):
    [found] = [i for i, cell in enumerate(cells) if tag in notebooks.tags(cell)]
    return found


class Points:
    """A chapter's swept cells, in this process. Those before the headline run only once."""

    def __init__(self, paper):
        self.swept = SweptNotebook.at(FOLDER / f"{paper}.ipynb")
        cells, self.names = self.swept.notebook.cells, {}
        self.start = position(cells, "headline")
        run(cells[: self.start], self.names)

    def record(self, result, **parameters):
        names = dict(self.names)
        try:
            self.names |= parameters
            run(self.swept.recording([result]).notebook.cells[self.start :], self.names)
            return self.names[result]
        finally:
            self.names.clear()
            self.names |= names


def outputs(path, changes=()):
    """Run a whole notebook here, after a reader's replacements in its code.

    Returns its names, and each code cell with what it printed and the value of its last line.
    """
    cells = notebooks.code_cells(notebooks.read(path))
    for old, new in dict(changes).items():
        cell = next(cell for cell in cells if old in cell.source)
        cell.source = cell.source.replace(old, new, 1)
    plt.switch_backend("agg")
    names, found = {}, []
    with contextlib.chdir(path.parent), warnings.catch_warnings(), plt.rc_context():
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        for cell in cells:
            tree, value = ast.parse(cell.source), None
            last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
            with contextlib.redirect_stdout(io.StringIO()) as printed, mock.patch("betabook.glue"):
                exec(compile(tree, "cell", "exec"), names)
                if last:
                    value = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
            plt.close("all")
            found.append((cell, printed.getvalue(), value))
    return names, found


def bound(source):
    """The global names that some code sets."""
    code = compile(source, "cell", "exec")
    return {i.argval for i in dis.get_instructions(code) if i.opname == "STORE_NAME"}


def check_a_readers_change(paper, shell, name, value):
    """In the kernel that has just run the chapter: a scratch cell, and then a real change."""
    notebook = notebooks.read(FOLDER / f"{paper}.ipynb")
    cells, names = notebooks.code_cells(notebook), shell.user_ns
    parameters, headline = (cells[position(cells, b)] for b in ("parameters", "headline"))
    for cell in [*cells, *prose.fenced_cells(notebook)]:
        if cell is not parameters and not cell.metadata.get("fold", "").startswith(prose.AUTHORS):
            assert not bound(cell.source) & bound(parameters.source)

    def beta_after(*sources):
        for source in (*sources, headline.source):
            exec(shell.transform_cell(source), names)
        return names["beta"]

    stored, usual = dict(names), names["beta"]
    try:
        assert beta_after(f"g = 9.81; {name} = {value}") == usual
        changed = beta_after(re.sub(rf"(?m)^{name} = None", f"{name} = {value}", parameters.source))
        assert changed == pytest.approx(Points(paper).record("beta", **{name: value}))
        assert abs(changed - usual) > 0.1
    finally:
        beta_after(parameters.source)
        names.clear()
        names |= stored
