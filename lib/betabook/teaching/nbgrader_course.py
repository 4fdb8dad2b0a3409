"""The folder in which nbgrader marks: its settings, and the master with a test for each answer."""

import re
import symtable
from collections.abc import Sequence
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

from betabook.running import notebooks
from betabook.running.kernel import KERNELSPEC
from betabook.teaching.student_notebook import NORMAL_TABLE, for_nbgrader, position, public_cells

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
NO_RUNNING = """# No student's code runs: recorded answers are compared with the key.
c.Autograde.sanitize_preprocessors = ["betabook.teaching.marking.assess"]
c.Autograde.autograde_preprocessors = ["nbgrader.preprocessors.AssignLatePenalties"]
"""
CONFIG = rf"""# nbgrader's settings. betabook assign writes this file once, and you may change it.
c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "betabook"
c.ClearHiddenTests.enforce_metadata = False
c.ClearMarkScheme.enforce_metadata = False

{NO_RUNNING}
# zip_collect takes STUDENT/NOTEBOOK.ipynb, without what Moodle and a browser add to the names.
c.FileNameCollectorPlugin.named_regexp = (
    r".*[/\\](?P<student_id>[^/\\]+?)(_\d+_assignsubmission_file_?)?"
    r"[/\\](?P<file_id>[^/\\]+?)( ?\(\d+\))?\.ipynb$"
)
"""


def with_tests(master: NotebookNode, tested: Sequence[str]) -> tuple[NotebookNode, list[str]]:
    """The master as nbgrader needs it, and remarks on what that master lacks.

    ``tested`` names the answers that have a tolerance. Each gets a test below the solution that
    sets it, and the question's points are shared equally among those tests. The master's private
    cells are left out.
    """
    originals = {
        number: cell
        for number, cell in public_cells(master).items()
        if NORMAL_TABLE not in notebooks.tags(cell)
    }
    copies = {number: _with_metadata(cell, number) for number, cell in originals.items()}
    _make_ids_unique(copies)
    solution_of = _solutions_that_set(tested, copies)
    remarks = [
        f"no solution cell sets a variable {name}, so that answer is not marked automatically."
        for name in tested
        if name not in solution_of
    ]

    cells = []
    stated_points = None  # the last "(2 points)" in the text since the previous solution
    for number, cell in copies.items():
        cells.append(cell)
        where = f"cell {position(master, originals[number])}"
        grading = _grading(cell)
        if "### BEGIN HIDDEN TESTS" in cell.source and not grading.get("grade"):
            remarks.append(f"{where} has hidden tests, but is not one of nbgrader's test cells.")
        is_code = cell.cell_type == "code"
        if not grading.get("solution"):
            if not is_code and POINTS.search(cell.source):
                stated_points = POINTS.findall(cell.source)[-1]
            continue

        points = grading.get("points") if grading["grade"] else stated_points
        stated_points = None
        names = [name for name in tested if solution_of.get(name) == number]
        written_for_nbgrader = "nbgrader" in originals[number].metadata
        if is_code and written_for_nbgrader and not names and not grading["grade"]:
            continue  # the master's own tests give its points
        if points is None:
            points = 1
            remarks.append(f'{where} counts 1 point: the text above it has none, as "(2 points)".')

        if names:
            grading["grade"] = False
            grading.pop("points", None)
            share = float(points) / len(names)
            for i, name in enumerate(names):
                cells.append(_test(name, f"{grading['grade_id']}-test-{i}", share))
        else:
            grading.update(grade=True, points=float(points))
            if is_code and tested:
                remarks.append(f"{where} sets no answer with a tolerance, so it is marked by hand.")

    if not tested:
        remarks.append(
            "it sets no tolerances, so its numbers are marked by hand. For automatic marking, add "
            'to the cell of the answers a line such as: tolerances = {"beta": 0.02}'
        )
    recorded = [name for name in tested if name in solution_of]
    if recorded:
        _add_recording(cells, recorded)
    for number, cell in enumerate(cells, 1):
        cell.id = f"cell-{number}"
    metadata = {"kernelspec": KERNELSPEC, "betabook": {"tested": recorded}}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata), remarks


def _grading(cell: NotebookNode) -> dict[str, Any]:
    """nbgrader's metadata of a cell; empty if it has none."""
    grading: dict[str, Any] = cell.metadata.get("nbgrader", {})
    return grading


def _make_ids_unique(cells: dict[int, NotebookNode]) -> None:
    """A cell that was pasted in the master has the same id as its original."""
    taken = set()
    for number, cell in cells.items():
        grading = _grading(cell)
        if not grading:
            continue
        if grading["grade_id"] in taken:
            grading["grade_id"] = f"cell-{number}"
        taken.add(grading["grade_id"])


def _solutions_that_set(names: Sequence[str], cells: dict[int, NotebookNode]) -> dict[str, int]:
    """For each of these variables, the number of the last solution cell that sets it."""
    numbers: dict[str, int] = {}
    for number, cell in cells.items():
        if _grading(cell).get("solution"):
            numbers |= {name: number for name in _variables(cell) if name in names}
    return numbers


def _add_recording(cells: list[NotebookNode], names: list[str]) -> None:
    """One cell after the student's numbers starts the recording, and the last cell checks it."""
    numbers = next((i for i, c in enumerate(cells) if "parameters" in notebooks.tags(c)), -1)
    listed = "\n".join(f'    "{name}",' for name in names)
    locked = {"editable": False, "deletable": False}
    start = nbformat.v4.new_code_cell(RECORD.format(names=listed), metadata=locked)
    cells.insert(numbers + 1, start)
    cells.append(nbformat.v4.new_code_cell(COMPLETE, metadata=locked))


def _with_metadata(cell: NotebookNode, number: int) -> NotebookNode:
    """A copy with nbgrader's metadata.

    The parameters cell gets none, because nbgrader would put the master's numbers back into it.
    """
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
    grading = {"grade": True, "locked": True, "solution": False, "task": False, "schema_version": 3}
    metadata = {"nbgrader": grading | {"grade_id": grade_id, "points": points}}
    test: NotebookNode = nbformat.v4.new_code_cell(TEST.format(name=name), metadata=metadata)
    return test
