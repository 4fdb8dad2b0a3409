"""The folder in which nbgrader marks: its settings, and the master with a test for each answer."""

import re
import symtable
from collections.abc import Sequence

import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

from betabook.running import notebooks
from betabook.running.kernel import KERNELSPEC
from betabook.teaching.student_notebook import NORMAL_TABLE, for_nbgrader, public_cells

POINTS = re.compile(r"\((\d+(?:\.\d+)?) (?:point|mark)s?\)", re.IGNORECASE)
RECORD = """# Run this cell before your answers. It records them in this notebook, for marking.
# Set each answer under its own question: that is the value which counts.
from betabook.teaching.recording import record

record(
{names}
)"""
COMPLETE = """# Run this cell last. It says whether your notebook is ready to hand in.
from betabook.teaching.recording import check_complete

check_complete()"""
TEST = """# This cell is marked automatically. It must run without an error.
print("{name} =", {name})
### BEGIN HIDDEN TESTS
from betabook.teaching.marking import check as _check

_check("{name}", globals())
### END HIDDEN TESTS"""
NO_RUNNING = """# No student's code runs: recorded answers are held against the key.
c.Autograde.sanitize_preprocessors = ["betabook.teaching.marking.assess"]
c.Autograde.autograde_preprocessors = ["nbgrader.preprocessors.AssignLatePenalties"]
"""
CONFIG = rf"""# nbgrader's settings. betabook assign writes this file once, and you may change it.
c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "betabook"
c.ClearHiddenTests.enforce_metadata = False
c.ClearMarkScheme.enforce_metadata = False

{NO_RUNNING}
# zip_collect takes STUDENT/NOTEBOOK.ipynb, less what Moodle and a browser add to the two names.
c.FileNameCollectorPlugin.named_regexp = (
    r".*[/\\](?P<student_id>[^/\\]+?)(_\d+_assignsubmission_file_?)?"
    r"[/\\](?P<file_id>[^/\\]+?)( ?\(\d+\))?\.ipynb$"
)
"""


def with_tests(master: NotebookNode, tested: Sequence[str]) -> tuple[NotebookNode, list[str]]:
    """The master as nbgrader validates it, less its private cells; and what that master lacks.

    A question's points are shared equally among the ``tested`` answers that its solution sets.
    """
    public = {
        n: cell
        for n, cell in public_cells(master).items()
        if NORMAL_TABLE not in notebooks.tags(cell)
    }
    made = {n: _with_metadata(cell, n) for n, cell in public.items()}
    questions = [n for n in made if made[n].metadata.get("nbgrader", {}).get("solution")]
    homes = {name: n for n in questions for name in _variables(made[n]) if name in tested}
    lacks = [
        f"no solution cell sets a variable {name}, so that answer is not marked automatically."
        for name in tested
        if name not in homes
    ]
    cells, stated, ids = [], None, set()
    for n, cell in made.items():
        cells.append(cell)
        marks, code = cell.metadata.get("nbgrader", {}), cell.cell_type == "code"
        if marks:
            marks["grade_id"] = f"cell-{n}" if marks["grade_id"] in ids else marks["grade_id"]
            ids.add(marks["grade_id"])
        if "### BEGIN HIDDEN TESTS" in cell.source and not marks.get("grade"):
            lacks.append(f"cell {n} has hidden tests, but is not one of nbgrader's test cells.")
        if n not in questions:
            stated = stated if code else next(reversed(POINTS.findall(cell.source)), stated)
            continue
        names = [name for name in tested if homes.get(name) == n]
        points, stated = marks.get("points") if marks["grade"] else stated, None
        if code and not (names or marks["grade"]) and "nbgrader" in public[n].metadata:
            continue  # the master's own tests give its points
        if points is None:
            lacks.append(f'cell {n} counts 1 point: the text above it has none, as "(2 points)".')
        points = float(1 if points is None else points)
        if names:
            marks["grade"] = False
            marks.pop("points", None)
            share = points / len(names)
            cells += [_test(v, f"{marks['grade_id']}-test-{i}", share) for i, v in enumerate(names)]
        else:
            marks.update(grade=True, points=points)
            if code and tested:
                lacks.append(f"cell {n} sets no answer with a tolerance, so it is marked by hand.")
    if not tested:
        lacks.append(
            "it sets no tolerances, so its numbers are marked by hand. For automatic marking, add "
            'to the cell of the answers a line such as: tolerances = {"beta": 0.02}'
        )
    recorded = [name for name in tested if name in homes]
    if recorded:
        _add_recording(cells, recorded)
    for n, cell in enumerate(cells, 1):
        cell.id = f"cell-{n}"
    metadata = {"kernelspec": KERNELSPEC, "betabook": {"tested": recorded}}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata), lacks


def _add_recording(cells: list[NotebookNode], names: list[str]) -> None:
    """One cell after the student's numbers starts the recording, and the last cell checks it."""
    numbers = next((i for i, c in enumerate(cells) if "parameters" in notebooks.tags(c)), -1)
    listed = "\n".join(f'    "{name}",' for name in names)
    locked = {"editable": False, "deletable": False}
    start = nbformat.v4.new_code_cell(RECORD.format(names=listed), metadata=locked)
    cells.insert(numbers + 1, start)
    cells.append(nbformat.v4.new_code_cell(COMPLETE, metadata=locked))


def _with_metadata(cell: NotebookNode, number: int) -> NotebookNode:
    """nbgrader would put the master's numbers back into a cell of parameters that it knew."""
    new = for_nbgrader(cell, number)
    if "parameters" in notebooks.tags(cell):
        new.metadata.pop("nbgrader", None)
    return new


def _variables(cell: NotebookNode) -> list[str]:
    if cell.cell_type != "code":
        return []
    table = symtable.symtable(TransformerManager().transform_cell(cell.source), "cell", "exec")
    return [symbol.get_name() for symbol in table.get_symbols() if symbol.is_assigned()]


def _test(name: str, grade_id: str, points: float) -> NotebookNode:
    marks = {"grade": True, "locked": True, "solution": False, "task": False, "schema_version": 3}
    metadata = {"nbgrader": marks | {"grade_id": grade_id, "points": points}}
    test: NotebookNode = nbformat.v4.new_code_cell(TEST.format(name=name), metadata=metadata)
    return test
