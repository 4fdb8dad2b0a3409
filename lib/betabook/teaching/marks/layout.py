"""Finding which question each of a student's cells belongs to.

Students split, paste, add, move and delete cells, and an editor may drop their metadata. So a cell
is known by nbgrader's id or by its unchanged text. Any other cell is the student's own, and belongs
to the question whose text or answer cell is above it. A question ends at its first test.
"""

from dataclasses import dataclass

from nbformat import NotebookNode

from betabook.teaching.marks.course import Course
from betabook.teaching.recording import recorded_in
from betabook.teaching.student_notebook import OWN_NUMBERS, STUBS


@dataclass(eq=False)
class Placed:
    """A student's cell, and where it belongs."""

    cell: NotebookNode
    original: int | None
    """The place in the master of the cell that this one came from."""
    question: str | None
    """The id of the answer cell, if this is a part of that answer."""
    changed: bool
    """Whether it holds anything that the student typed."""


def place(course: Course, cells: list[NotebookNode]) -> list[Placed]:
    """The student's cells in their order, without the tests that they left as they were."""
    gradings = [cell.metadata.get("nbgrader", {}) for cell in course.released]
    by_id = {grading["grade_id"]: i for i, grading in enumerate(gradings) if "grade_id" in grading}
    texts = [_words(cell.source) for cell in course.released]
    by_text = {
        text: i
        for i, text in enumerate(texts)
        if texts.count(text) == 1 and not gradings[i].get("solution")
    }
    untouched = {*texts, "", *(_words("\n".join(stub)) for stub in STUBS.values())}

    placed: list[Placed] = []
    current = None  # the question that the next cell belongs to
    seen = set()
    for cell in cells:
        text = _words(cell.source)
        changed = text not in untouched
        original = by_id.get(cell.metadata.pop("grade_id"), by_text.get(text))
        sets_up = cell.metadata.pop("sets_up") or cell.source.startswith(OWN_NUMBERS)
        if sets_up and cell.cell_type == "code":  # it differs by student, but is no answer
            placed.append(Placed(cell, None, None, False))
            continue
        if original in seen:  # a pasted copy, or the second half of a cell that was split
            original = None
        question = current
        if original is not None:
            seen.add(original)
            grading = gradings[original]
            if grading.get("solution"):
                question = current = grading["grade_id"]
            elif grading.get("grade") or grading.get("task"):
                question = current = None
                if not changed:
                    continue
            else:
                question = None
                current = _next_question(gradings[original:])
        placed.append(Placed(cell, original, question, changed))
    return placed


def _next_question(gradings: list[NotebookNode]) -> str | None:
    """The id of the first answer cell among these."""
    for grading in gradings:
        if grading.get("solution"):
            return str(grading["grade_id"])
    return None


def answers(course: Course, placed: list[Placed]) -> dict[str, float]:
    """Each answer's last recorded value in its own question, or else in the whole notebook.

    So a variable may be used again after its question, and only one value ever counts.
    """
    values = recorded_in(one.cell for one in placed)
    for question, graded in course.questions.items():
        own = recorded_in(one.cell for one in placed if one.question == question)
        for name in map(course.variable, graded):
            if name in own:
                values[name] = own[name]
    return {name: values[name] for name in course.tested if name in values}


def resemblance(course: Course, cells: list[NotebookNode]) -> int:
    """How many of the master's cells a notebook has. It tells this assignment from other work."""
    texts = {_words(cell.source) for cell in cells if cell.cell_type == "markdown"}
    ids = {cell.metadata.get("grade_id") for cell in cells}
    return sum(
        _words(cell.source) in texts or cell.metadata.get("nbgrader", {}).get("grade_id", 0) in ids
        for cell in course.released
    )


def _words(source: str) -> str:
    return " ".join(source.split())
