"""Running a master's solutions for each student's numbers."""

import contextlib

import nbformat
from nbformat import NotebookNode

from betabook.errors import BookError
from betabook.running import cell_names, notebooks
from betabook.running.scheduler import Workers
from betabook.running.swept_notebook import SweptNotebook
from betabook.sweeps.grid import Point
from betabook.sweeps.point import Outcome
from betabook.sweeps.runner import run_points
from betabook.teaching.student_notebook import has_working, is_solution, is_working, private, sets

Outputs = dict[int, list[NotebookNode]]  # what each cell showed, by its place in the master

PLACE = "betabook_place"  # in the metadata of a cell that is run
TOLERANCES = """from betabook.teaching.marking import tolerances_for_key
_tolerances = tolerances_for_key(globals())"""
# One expression, so that it adds no name to the master's variables.
SHOW = "__import__('importlib').import_module('betabook.teaching.working').{}({!r}, globals())"


def solve_all(
    swept: SweptNotebook, variants: dict[str, Point], workers: Workers
) -> dict[str, Outcome]:
    """Each variant's answers, and after them their tolerances if the master sets any."""
    record = ["answers"]
    cells = list(swept.notebook.cells)
    if any(private(cell) and sets(cell, "tolerances") for cell in cells):
        record.append("_tolerances")
        cells.append(nbformat.v4.new_code_cell(TOLERANCES))
    keep = any(PLACE in cell.metadata for cell in cells)
    outcomes = run_points(swept.with_cells(cells), record, variants, workers, keep_notebooks=keep)
    solved = {}
    with contextlib.closing(outcomes):
        for label, outcome in outcomes:
            if outcome.error:
                numbers = variants[label] or "the master's own numbers"
                raise BookError(f"the solution fails for {numbers}: {outcome.error}")
            solved[label] = outcome
    return solved


def with_working(swept: SweptNotebook, master: NotebookNode) -> SweptNotebook:
    """The master's code, and cells that show its working. ``outputs_of`` reads them back.

    A solution that has no working shows the values of the variables that it set.
    """
    cells = []

    def add(source: str, place: int, tags: list[str]) -> None:
        cells.append(nbformat.v4.new_code_cell(source, metadata={PLACE: place, "tags": tags}))

    for place, cell in enumerate(master.cells):
        tags = notebooks.tags(cell)
        skipped = notebooks.CHAPTER_ONLY in tags and "parameters" not in tags
        if is_working(cell):
            add(SHOW.format("show", cell.source), place, [])
        elif cell.cell_type == "code" and not skipped:
            add(cell.source, place, tags)
            if is_solution(cell) and not (private(cell) or has_working(master, place)):
                names = sorted(cell_names.names_set(cell.source), key=cell.source.find)
                add(SHOW.format("show_values", names), place, [])
    return swept.with_cells(cells)


def outputs_of(outcome: Outcome) -> Outputs:
    """The outputs of a run of the cells that ``with_working`` made."""
    outputs: Outputs = {}
    for cell in nbformat.reads(outcome.notebook, as_version=4).cells:
        if PLACE in cell.metadata:
            outputs.setdefault(cell.metadata[PLACE], []).extend(cell.outputs)
    return outputs
