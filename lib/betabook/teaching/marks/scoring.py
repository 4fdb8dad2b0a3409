"""Comparing one submission with the key, and making the notebook that Formgrader shows."""

import copy
from dataclasses import dataclass

import nbformat
from nbformat import NotebookNode

from betabook.errors import InputError
from betabook.replication.fingerprints import digest
from betabook.teaching.marks import layout, reading, running
from betabook.teaching.marks.course import Course
from betabook.teaching.marks.layout import Placed
from betabook.teaching.recording import recorded_in

ELSEWHERE = "*Typed elsewhere in the notebook:*"


@dataclass
class Marked:
    notebook: NotebookNode
    scores: dict[str, float | None]
    """For each cell that carries points. None if a person must decide."""
    undecided: list[str]
    """The tests that only a run, or a person, can decide."""
    handed_to: str
    """The student whom the notebook itself names."""
    job: running.Job
    """The job that runs this submission, if the lecturer asks for it."""


def score(course: Course, student: str) -> Marked:
    """Mark the notebook in submitted/. None of its code runs here.

    Raises:
        InputError: With the reason why this student cannot be marked.
    """
    entry = course.key.of(student)
    with course.file("submitted", student).open("rb") as file:
        cells = reading.read_cells(file.read(reading.MOST_BYTES + 1))
    handed_to = reading.handed_to(cells)
    if not layout.resemblance(course, cells) and not recorded_in(cells):
        raise InputError(f"the notebook is not the assignment {course.name}")
    placed = layout.place(course, cells)
    was_edited = any(one.changed for one in placed)
    _restore(course, placed)

    job = running.Job(course, student, placed)
    ran = job.result()
    values = ran.values if ran else layout.answers(course, placed)
    scores: dict[str, float | None] = {}
    undecided = []
    by_id = {one.cell.metadata.get("nbgrader", {}).get("grade_id"): one.cell for one in placed}
    for question, graded in course.questions.items():
        answer = [one for one in placed if one.question == question]
        for original in graded:
            grading = original.metadata.nbgrader
            cell = by_id[grading.grade_id]
            name = course.variable(original)
            is_test = original.cell_type == "code" and not grading.solution
            if not is_test:
                # An answer in words may be anywhere in an edited notebook, so a person must look.
                points = None if was_edited else 0.0
            elif name is None:  # one of the master's own tests, which only a run can decide
                points = ran.points[grading.grade_id] if ran else None
                _show(cell, points, "This test did not pass." if points == 0 else "")
            elif name in values:
                fault = entry.fault(name, values[name])
                points = 0.0 if fault else float(grading.points)
                _show(cell, points, fault or f"{name} = {values[name]:g} is right.")
            else:
                # Code that was never run, or that ran before the recording began, may be right.
                is_missing = ran or (values and _was_run(answer))
                points = 0.0 if is_missing else None
                _show(cell, points, f"No cell has set {name}.")
            scores[grading.grade_id] = points
            if is_test and points is None:
                undecided.append(grading.grade_id)
            # The gradebook compares this digest, to see whether the answer has changed.
            sources = [cell.source, *(one.cell.source for one in answer)]
            cell.metadata.work = digest(*sources, str(points))

    for i, one in enumerate(placed, 1):
        one.cell.id = f"cell-{i}"
    notebook = nbformat.v4.new_notebook(metadata={"kernelspec": course.master.metadata.kernelspec})
    notebook.cells = [one.cell for one in placed]
    return Marked(notebook, scores, undecided, handed_to, job)


def _was_run(answer: list[Placed]) -> bool:
    """Whether the student ran all the code that they typed for one question."""
    typed = [one.cell for one in answer if one.changed and one.cell.cell_type == "code"]
    return all(cell.execution_count for cell in typed)


def _restore(course: Course, placed: list[Placed]) -> None:
    """Give each question one answer cell, and its tests after it, as nbgrader expects."""
    for one in placed:
        if one.cell.cell_type == "markdown":
            given = course.released[one.original] if one.original is not None else None
            if given and given.cell_type == "markdown" and given.source == one.cell.source:
                one.cell.attachments = given.get("attachments", {})
            else:
                one.cell.source = reading.harmless(one.cell)
                del one.cell["attachments"]

    released = {cell.metadata.get("nbgrader", {}).get("grade_id"): cell for cell in course.released}
    in_words = [name for name in course.questions if released[name].cell_type != "code"]
    elsewhere = [
        one.cell.source
        for one in placed
        if one.changed and one.cell.cell_type == "markdown" and one.question not in in_words
    ]
    for question, graded in course.questions.items():
        blank = released[question]
        if blank.metadata.nbgrader.solution:
            if question in in_words:
                answer = _answer_in_words(placed, question, blank, elsewhere)
            else:
                answer = _answer_in_code(placed, question)
            answer.metadata = {"nbgrader": copy.deepcopy(blank.metadata.nbgrader)}
        tests = [copy.deepcopy(cell) for cell in graded if not cell.metadata.nbgrader.solution]
        end = _end(placed, question)
        placed[end:end] = [Placed(test, None, None, False) for test in tests]


def _answer_in_code(placed: list[Placed], question: str) -> NotebookNode:
    own = [one for one in placed if one.question == question and one.cell.cell_type == "code"]
    if own:
        return next((one for one in own if one.original is not None), own[-1]).cell
    cell: NotebookNode = nbformat.v4.new_code_cell("# This answer cell was deleted.")
    placed.insert(_end(placed, question), Placed(cell, None, question, False))
    return cell


def _answer_in_words(
    placed: list[Placed], question: str, blank: NotebookNode, elsewhere: list[str]
) -> NotebookNode:
    """One cell with all that was typed under the question, and any text outside the questions."""
    own = [one for one in placed if one.question == question]
    parts = [
        one.cell.source if one.cell.cell_type == "markdown" else _as_text(one.cell)
        for one in own
        if one.changed
    ]
    if elsewhere:
        parts += [ELSEWHERE, *elsewhere]
    cell: NotebookNode = nbformat.v4.new_markdown_cell("\n\n".join(parts) or blank.source)
    placed.insert(_end(placed, question), Placed(cell, None, question, bool(parts)))
    for one in own:
        if one.cell.cell_type == "markdown":
            placed.remove(one)
    return cell


def _as_text(code: NotebookNode) -> str:
    """Words in a code cell are often comments, which Markdown would show as headings."""
    lines = [line.lstrip("# ") for line in reading.harmless(code).splitlines()]
    return "  \n".join(lines)


def _end(placed: list[Placed], question: str) -> int:
    """The place after a question's last cell; or the notebook's end, if it has none."""
    places = [i for i, one in enumerate(placed, 1) if one.question == question]
    return max(places, default=len(placed))


def _show(test: NotebookNode, points: float | None, message: str) -> None:
    if points is None:
        message = "This was not recorded in the notebook, so it is not marked automatically."
    test.outputs = [reading.printed(f"{message}\n")] if message else []
