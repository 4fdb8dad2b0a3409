"""A reader's changes to a chapter: only its parameters cell makes them, and their β shows there."""

import ast
import math
import sys
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from betabook.errors import InputError, suggest
from betabook.replication.inputs import Inputs

# A kernel cannot see a cell's tags, so the parameters cell declares itself with this line.
DECLARATION = "# betabook: parameters"
PAPERMILL = "# Parameters"  # the first line of the cell that papermill puts directly after it
CELL = f'the cell that ends with "{DECLARATION}"'


class WhatIf:
    """The values that a notebook's parameters cell sets, and the results that follow them.

    Make it in a cell above the parameters cell, which ends with ``# betabook: parameters``.
    From then on that cell refuses a name that is no input, and no other cell can set a parameter.
    A script has no cells, so there every variable that is named like an input counts.

    A reader may run only some cells again, and then the outputs belong to different inputs.
    So the output of each cell that takes :meth:`inputs` begins by naming them.

    Args:
        default: The paper's inputs.
        namespace: The notebook's ``globals()``.
    """

    def __init__(self, default: Inputs, namespace: Mapping[str, Any]) -> None:
        self._default, self._namespace = default, namespace
        self._values: dict[str, Any] = {}  # from the parameters cell
        self._case: Inputs | None = None  # until that cell has run to its end
        self._defaults: dict[str, float] = {}
        self._results: dict[str, tuple[float, Sequence[str]]] = {}
        self._note: Any = None  # the output below that cell
        self._just_read = False  # no other cell has run since that one
        self._heading = ""  # what the running cell has printed about its inputs
        ipython = sys.modules.get("IPython")
        self._shell = ipython and ipython.get_ipython()
        if self._shell and self._shell.user_ns is namespace:
            self._shell.meta.what_if = self
            if _read_after not in self._shell.input_transformers_post:
                self._shell.input_transformers_post.append(_read_after)
        else:
            self._shell = None

    def inputs(self) -> Inputs:
        """The paper's inputs, with the changes that the parameters cell made when it last ran.

        The first call in a cell prints a line that names them, such as ``For span = 30:``.
        """
        case = self._current()
        heading = f"For {_listed(case.changes) or 'the default inputs'}:"
        if heading != self._heading:
            print(heading)
            self._heading = heading
        return case

    def _current(self) -> Inputs:
        if not self._shell:
            names = [name for name in self._default if name in self._namespace]
            return self._default.override(**{name: self._namespace[name] for name in names})
        if self._case is None:
            raise InputError(f"first run {CELL}, and then this one again.")
        return self._case

    def compare_with(self, **defaults: float) -> None:
        """Note the results of the paper's own case, such as ``beta=4.44``, for :meth:`report`."""
        self._defaults |= defaults

    def report(self, warnings: Sequence[str] = (), **results: float) -> None:
        """Print results that follow the parameters, and show them below the parameters cell too."""
        changes = self.inputs().changes
        for name, value in results.items():
            self._results[name] = value, warnings
            print(_result(name, value) + (self._beside(name) if changes else ""))
        for warning in warnings:
            print(warning)
        if "beta" in results:  # the headline; other results need not say this again
            for name, value in self._values.items():
                if self._namespace.get(name) is not value:
                    print(f"{name} was set in another cell, to no effect. Set it in {CELL}.")
        if changes and self._note:
            self._note.update(self._shown(), raw=True)

    def _read(self, names: Sequence[str], injected: bool) -> None:
        from IPython.display import display

        for name in names:
            if name not in self._default and not name.startswith("_"):
                raise InputError(f"there is no parameter {name!r}. {suggest(name, self._default)}")
        known = [name for name in names if name in self._default and name in self._namespace]
        values = {name: self._namespace[name] for name in known}
        self._values, self._results = (self._values if injected else {}) | values, {}
        self._case = self._default.override(**self._values)
        self._just_read = not injected
        if injected and self._note:
            self._note.update(self._shown(), raw=True)
        else:
            self._note = display(self._shown(), raw=True, display_id=True)

    def _beside(self, name: str) -> str:
        return f" (with the defaults, {self._defaults[name]:.2f})" if name in self._defaults else ""

    def _shown(self) -> dict[str, str]:
        changes = self._current().changes
        lines = [f"You changed: {_listed(changes)}."]
        for name, (value, warnings) in self._results.items():
            lines.append(_result(name, value) + self._beside(name))
            lines += [f"Warning: {text}" for text in warnings]
        if not changes:
            lines = ["Nothing is changed. Replace a None above by a number, and run all the cells."]
        elif not self._results:
            lines += ["Run all the cells to see the new results."]
        else:
            lines += [
                "Each output that depends on this cell begins by naming its inputs. "
                "All other outputs, and the text, keep the paper's case."
            ]
        style = "border-left: 4px solid #0072b2; padding: 0.3em 1em"
        body = "<br>".join(map(escape, lines))
        html = f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{body}</div>'
        return {"text/plain": "\n".join(lines), "text/html": html}


def _result(name: str, value: float) -> str:
    return f"{name} has no value" if math.isnan(value) else f"{name} = {value:.2f}"


def _listed(changes: Mapping[str, object]) -> str:
    return ", ".join(f"{name} = {_plain(value)}" for name, value in changes.items())


def _plain(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else repr(value)


def _read_after(lines: list[str]) -> list[str]:
    """IPython passes each cell through this. The parameters cell gains a line that reads it."""
    what_if = sys.modules["IPython"].get_ipython().meta.what_if
    what_if._heading = ""
    stripped = [line.strip() for line in lines]
    declared = DECLARATION in stripped
    injected = not declared and what_if._just_read and stripped[:1] == [PAPERMILL]
    if not (declared or injected):
        what_if._just_read = False
        return lines
    what_if._case = None
    nodes = ast.walk(ast.parse("".join(lines)))
    names = [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    return [*lines, f"\nget_ipython().meta.what_if._read({names!r}, {injected})\n"]
