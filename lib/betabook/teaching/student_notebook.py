"""A student's notebook: no solution and no output, in the form that nbgrader releases."""

import ast
import copy
import re
from typing import Any

import nbformat
from nbformat import NotebookNode

from betabook.errors import InputError, require_extra
from betabook.running import notebooks
from betabook.running.kernel import KERNELSPEC
from betabook.running.parameters import declared, parse_cell
from betabook.sweeps.grid import Point
from betabook.teaching.roster import Student
from betabook.teaching.working import VALUE

PRIVATE = "answers"  # the tag of a cell that only the lecturer has
WORKING = "working"  # the tag of a cell that the printed key shows, with each version's values
NORMAL_TABLE = "normal-table"  # the tag of a cell that a paper shows above a table of Φ(−β)
OWN_NUMBERS = "# Your own numbers"  # how the student's parameters cell begins
MARKER = re.compile(r"\b(BEGIN|END)[\s_-]*(SOLUTION|HIDDEN.?TEST|MARK.?SCHEME)", re.IGNORECASE)
REGIONS = {"SOLU": "SOLUTION", "HIDD": "HIDDEN TESTS", "MARK": "MARK SCHEME"}  # nbgrader's names
STUBS = {"code": ["# YOUR CODE HERE", "raise NotImplementedError()"], "text": ["YOUR ANSWER HERE"]}


def without_solutions(master: NotebookNode) -> NotebookNode:
    """The notebook that students get, still with the master's numbers.

    Of each cell, only the source, tags, locks and nbgrader's metadata are carried over.
    """
    for place, cell in enumerate(master.cells):
        if not private(cell):
            _respelt(cell.source, place + 1)  # refuses a marker that has no partner
        below_code = place > 0 and master.cells[place - 1].cell_type == "code"
        if is_working(cell) and not (cell.cell_type == "markdown" and below_code):
            raise InputError(
                f'cell {place + 1} has the tag "{WORKING}", so it must be a Markdown cell, '
                "directly below the code of its solution."
            )
    if any(sets(cell, "answers") for cell in master.cells if not private(cell)):
        raise InputError(f'the cell that sets answers must be tagged "{PRIVATE}".')
    cells = released_cells(master)
    if not any(cell.metadata.get("nbgrader", {}).get("solution") for cell in cells):
        raise InputError("no cell is marked as a solution, so students would get the answers.")
    released: NotebookNode = nbformat.v4.new_notebook(cells=cells)
    released.metadata.kernelspec = KERNELSPEC
    return released


def personal(released: NotebookNode, student: Student, variant: Point) -> NotebookNode:
    """With one student's values in the parameters cell, in place of the master's.

    That cell has no metadata of nbgrader's, which would put the master's values back when it marks.
    """
    notebook = copy.deepcopy(released)
    cell = next(c for c in notebooks.code_cells(notebook) if "parameters" in notebooks.tags(c))
    source = _with_values(cell.source, variant)
    cell.source = f"{OWN_NUMBERS}\n{source}\nstudent = {student.id or student.name!r}"
    cell.metadata.pop("nbgrader", None)
    cell.metadata.update(editable=False, deletable=False)
    return notebook


def numbers(notebook: NotebookNode) -> dict[str, Any]:
    """A student's parameters, read and never run. Release 0.1.0 put their own in a second cell."""
    sources = [
        cell.source
        for cell in notebooks.code_cells(notebook)
        if {"parameters", "injected-parameters"} & {*notebooks.tags(cell)}
        or cell.source.startswith(OWN_NUMBERS)
    ]
    found = declared("\n".join(sources), {})
    return {name: parameter.default for name, parameter in found.items() if name != "student"}


def _with_values(source: str, variant: Point) -> str:
    """Each value on its parameter's own line, beside its comment.

    One that shares its line, as in ``a = b = 1``, is set at the end of the cell.
    """
    lines = source.rstrip().split("\n")
    tree = parse_cell(lines)
    names = [node.id for node in ast.walk(tree) if isinstance(node, ast.Name)]
    unplaced = dict(variant)
    for node in reversed(tree.body):  # from the end, so that an edit moves no earlier line
        match node:
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=old)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as old)
            ) if name in unplaced and names.count(name) == 1:
                first, last = old.lineno - 1, old.end_lineno or old.lineno
                before = lines[first].encode()[: old.col_offset].decode()
                after = lines[last - 1].encode()[old.end_col_offset :].decode()
                lines[first:last] = [f"{before}{unplaced.pop(name)!r}{after}"]
    return "\n".join([*lines, *(f"{name} = {value!r}" for name, value in unplaced.items())])


def private(cell: NotebookNode) -> bool:
    """Whether only the lecturer has this cell: it holds the answers or a working."""
    return is_working(cell) or PRIVATE in map(str.lower, notebooks.tags(cell))


def is_working(cell: NotebookNode) -> bool:
    return WORKING in map(str.lower, notebooks.tags(cell))


def has_working(master: NotebookNode, place: int) -> bool:
    """Whether the cell at this place is code, and its working stands below it."""
    below = master.cells[place + 1 : place + 2]
    return master.cells[place].cell_type == "code" and any(map(is_working, below))


def is_solution(cell: NotebookNode) -> bool:
    return bool(for_nbgrader(cell, 0).metadata.get("nbgrader", {}).get("solution"))


def public_cells(master: NotebookNode) -> dict[int, NotebookNode]:
    """The cells that are not private, by the numbers under which nbgrader knows them.

    A working has no number, so adding one does not disturb a class that is at work.
    """
    counted = [cell for cell in master.cells if not is_working(cell)]
    return {number: cell for number, cell in enumerate(counted, 1) if not private(cell)}


def position(master: NotebookNode, cell: NotebookNode) -> int:
    """The number of a cell for a message, as the lecturer would count it: with the workings."""
    return next(number for number, other in enumerate(master.cells, 1) if other is cell)


def sets(cell: NotebookNode, name: str) -> bool:
    """Whether a line of this code cell begins with the variable."""
    return cell.cell_type == "code" and bool(re.search(rf"(?m)^{name}\b", cell.source))


def released_cells(master: NotebookNode) -> list[NotebookNode]:
    """The cells that are not private, as nbgrader's own preprocessors release them."""
    require_extra("assign", ["nbgrader"])
    from nbgrader import preprocessors  # it takes seconds to import

    # A hidden test or a mark scheme is removed from any cell, whatever its metadata.
    steps = [
        preprocessors.LockCells(),
        preprocessors.ClearSolutions(),
        preprocessors.ClearHiddenTests(enforce_metadata=False),
        preprocessors.ClearMarkScheme(enforce_metadata=False, check_attachment_leakage=False),
        preprocessors.ComputeChecksums(),
    ]
    cells = []
    for number, original in public_cells(master).items():
        where = f"cell {position(master, original)}"
        cell = for_nbgrader(original, number)
        for step in steps:
            cell, _ = step.preprocess_cell(cell, {"language": "python"}, number)
        if re.search(r"\{solution(-start)?\}", cell.source):
            raise InputError(
                f"{where} holds a worked solution. "
                "Put it between the lines ### BEGIN SOLUTION and ### END SOLUTION."
            )
        value = VALUE.search(cell.source)
        if value and cell.cell_type == "markdown":
            raise InputError(
                f"{where} holds {value[0]}, like the working of a solution, but students "
                f'would get it. Give that cell the tag "{WORKING}".'
            )
        # Keep only the pictures that the remaining text shows: the others belong to a solution.
        pictures = cell.pop("attachments", {})
        shown = {name: data for name, data in pictures.items() if name in cell.source}
        if shown:
            cell.attachments = shown
        cells.append(cell)
    return cells


def for_nbgrader(cell: NotebookNode, number: int) -> NotebookNode:
    """A copy of a master's cell, with the markers and the metadata that nbgrader requires."""
    source, has_solution = _respelt(cell.source, number)
    make = getattr(nbformat.v4, f"new_{cell.cell_type}_cell")
    new: NotebookNode = make(source, id=f"cell-{number}")
    if tags := notebooks.tags(cell):
        new.metadata.tags = tags
    if cell.get("attachments"):
        new.attachments = copy.deepcopy(cell.attachments)

    grading = dict(cell.metadata.get("nbgrader", {}))
    grading.pop("checksum", None)
    tagged = any(re.search("solution|answer", tag.lower()) for tag in tags)
    solution = bool(has_solution or tagged or grading.get("solution"))
    if solution or grading:
        defaults = {"grade": False, "locked": False, "task": False, "grade_id": f"cell-{number}"}
        new.metadata.nbgrader = defaults | grading | {"solution": solution, "schema_version": 3}
    elif cell.metadata.get("deletable") is False and cell.metadata.get("editable") is False:
        new.metadata.update(deletable=False, editable=False)
    return new


def _respelt(source: str, number: int) -> tuple[str, bool]:
    """The source with its markers as nbgrader spells them, and whether it holds a solution.

    A marker is a line such as ``### BEGIN SOLUTION``. nbgrader would give the students what stands
    between misspelt markers, or before an END that has no BEGIN.
    """
    lines = []
    open_region = None
    has_solution = False
    for line in source.split("\n"):
        marker = MARKER.search(line)
        if not marker:
            lines.append(line)
            continue
        word = marker[1].upper()
        region = REGIONS[marker[2].upper()[:4]]
        if word == "BEGIN" and open_region is None:
            open_region = region
        elif word == "END" and open_region == region:
            open_region = None
        else:
            raise InputError(f"cell {number}: {marker[0]} does not pair with another marker.")
        if region == "SOLUTION":
            has_solution = True
        indent = line[: len(line) - len(line.lstrip())]
        lines.append(f"{indent}### {word} {region}")
    if open_region:
        raise InputError(f"cell {number}: BEGIN {open_region} has no END.")
    return "\n".join(lines), has_solution
