"""Recording a student's answers in their own notebook, so that marking need not run it.

A cell that sets an answer prints one more line, which is saved with the cell's other output:

    Recorded for marking: beta = 3.1

The line is plain text, because every editor of notebooks keeps that. It stays with its cell when
the cell is moved, and is replaced when the cell is run again.
"""

import ast
import math
from collections.abc import Iterable, Mapping
from typing import Any

from betabook._checks import number
from betabook.errors import InputError
from betabook.reliability.results import Result

PREFIX = "Recorded for marking: "
NOT_A_NUMBER = "not one finite number"


class Recorder:
    """Watches the variables of a notebook, after each cell that is run."""

    def __init__(self, shell: Any, names: Iterable[str]) -> None:
        self.shell = shell
        self.names = list(names)
        self.recorded: dict[str, str] = {}

    def after_cell(self, result: Any) -> None:
        assigned = self._assigned(result.info.raw_cell) if result and result.success else set()
        for name in self.names:
            if name not in self.shell.user_ns:
                continue
            try:
                text = repr(value_of(self.shell.user_ns[name], name))
            except InputError:
                text = NOT_A_NUMBER
            # A cell that is run again loses its output, so an unchanged value is printed again.
            if name in assigned or text != self.recorded.get(name):
                self.recorded[name] = text
                print(f"{PREFIX}{name} = {text}")

    def _assigned(self, source: str) -> set[str]:
        tree = ast.parse(self.shell.transform_cell(source))
        names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
        return {node.id for node in names if isinstance(node.ctx, ast.Store)}


def record(*names: str) -> None:
    """From now on, record these variables whenever a cell sets one."""
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    if recorder := _recorder():
        recorder.names = list(names)
    else:
        shell.events.register("post_run_cell", Recorder(shell, names).after_cell)


def check_complete() -> None:
    """Tell the student whether every answer is recorded. It cannot tell whether one is right."""
    recorder = _recorder()
    if recorder is None:
        print("NOT COMPLETE: nothing is recorded. Restart the kernel and run all the cells.")
        return
    missing = [name for name in recorder.names if name not in recorder.recorded]
    unusable = [name for name, text in recorder.recorded.items() if text == NOT_A_NUMBER]
    if missing:
        print(f"NOT COMPLETE: no cell has set {', '.join(missing)}.")
    if unusable:
        print(f"NOT COMPLETE: each of these must be one number: {', '.join(unusable)}.")
    if not missing and not unusable:
        print("Complete: every numerical answer is recorded. Check your answers in words.")
    print("Save the notebook with its outputs, and hand in that file.")


def recorded_in(cells: Iterable[Mapping[str, Any]]) -> dict[str, float]:
    """The last value of each answer in these cells' outputs. It is NaN if it was not a number."""
    values = {}
    for cell in cells:
        printed = "".join(output.get("text", "") for output in cell.get("outputs", []))
        for line in printed.splitlines():
            if PREFIX in line:
                name, _, text = line.rpartition(PREFIX)[2].partition(" = ")
                try:
                    values[name] = float(text)
                except ValueError:
                    values[name] = math.nan
    return values


def value_of(answer: Any, name: str) -> float:
    """An answer as a number. The result of a method stands for its β."""
    if isinstance(answer, Result):
        answer = answer.beta
    return number(answer.item() if getattr(answer, "size", 0) == 1 else answer, name)


def _recorder() -> Recorder | None:
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    owners = [getattr(call, "__self__", None) for call in shell.events.callbacks["post_run_cell"]]
    return next((owner for owner in owners if isinstance(owner, Recorder)), None)
