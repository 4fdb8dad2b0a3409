"""Writing automatic marks into nbgrader's gradebook, beside those that were given by hand."""

import logging
import os
import sysconfig
from typing import Any

import nbformat
from nbgrader.api import Gradebook
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config.loader import PyFileConfigLoader

from betabook.errors import BookError
from betabook.files.writing import write_whole
from betabook.running import notebooks
from betabook.teaching.marks.course import Course
from betabook.teaching.marks.scoring import Marked
from betabook.teaching.nbgrader_course import CONFIG, NO_RUNNING


def open_gradebook(course: Course) -> Gradebook:
    """Do what ``nbgrader generate_assignment`` does, with settings that run no submission."""
    path = course.root / "nbgrader_config.py"
    settings = path.read_text(encoding="utf-8") if path.exists() else CONFIG
    if "betabook.teaching.marking.assess" not in settings:
        write_whole(path, f"{settings}\n{NO_RUNNING}")
    elif not path.exists():
        write_whole(path, settings)
    config = PyFileConfigLoader(str(path)).load_config()
    folders = CourseDirectory(config=config, root=str(course.root), assignment_id=course.name)

    log, causes = logging.Logger("nbgrader", logging.ERROR), _Causes()
    log.addHandler(causes)
    # For a new gradebook nbgrader runs alembic by name, and the environment may not be activated.
    scripts, searched = sysconfig.get_path("scripts"), os.get_exec_path()
    if scripts not in searched:
        os.environ["PATH"] = os.pathsep.join([*searched, scripts])
    try:
        GenerateAssignment(folders, config=config, force=True, log=log).start()
    except NbGraderException as error:
        raise BookError(f"nbgrader refuses {course.source}: {causes.last or error}") from None
    return Gradebook(folders.db_url, folders.course_id)


class _Causes(logging.Handler):
    """nbgrader logs the true cause as a traceback, and raises an error that does not name it."""

    last = ""

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage().startswith("Traceback"):
            self.last = record.getMessage().strip().splitlines()[-1]


def enter(book: Gradebook, course: Course, student: str, marked: Marked) -> Any:
    """Enter one student's automatic points. Returns nbgrader's record of the submission.

    Points and comments that were given by hand stay. If the work that they were given for has
    changed, Formgrader asks for them again.
    """
    path = course.file("autograded", student)
    before = _work(notebooks.read(path)) if path.exists() else {}
    now = _work(marked.notebook)
    book.update_or_create_student(student)
    with book.db.no_autoflush:  # else SQLAlchemy warns of the records that nbgrader is making
        submission = book.update_or_create_submission(course.name, student)
    for grade in book.find_submission_notebook(course.name, course.name, student).grades:
        name = grade.name
        grade.auto_score = marked.scores[name]
        if grade.manual_score is None:
            grade.needs_manual_grade = grade.auto_score is None
        elif before.get(name) != now[name]:
            grade.needs_manual_grade = True
    book.db.commit()
    if path.exists():
        path.chmod(0o644)  # nbgrader leaves it read-only
    write_whole(path, nbformat.v4.writes(marked.notebook))
    return submission


def _work(notebook: nbformat.NotebookNode) -> dict[str, str]:
    """A digest of the student's answer, for each cell that carries points."""
    graded = [cell.metadata for cell in notebook.cells if "work" in cell.metadata]
    return {metadata.nbgrader.grade_id: metadata.work for metadata in graded}
