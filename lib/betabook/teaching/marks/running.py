"""Running a submission that has no recorded answers, when the lecturer asks for it.

It runs in a temporary folder, and its kernel is not told where the key is. That is no sandbox:
the code has the lecturer's rights. Only the answers' values and the points of the master's own
tests are kept, so nothing that it prints reaches the feedback.
"""

import dataclasses
import json
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from betabook.errors import BookError
from betabook.files.writing import write_whole
from betabook.replication.fingerprints import digest
from betabook.replication.folders import Book
from betabook.running.kernel import launch
from betabook.running.reads import Reads
from betabook.teaching.marks import layout
from betabook.teaching.marks.course import Course
from betabook.teaching.marks.layout import Placed

MOST_PRINTED = 20_000_000  # characters
# The shell's variables may name the folder that the lecturer works in.
START = """import os
from betabook.teaching.recording import record

os.environ.pop("PWD", None)
os.environ.pop("OLDPWD", None)
record(*{names!r})
del os, record"""


@dataclass
class RunResult:
    values: dict[str, float]
    """The answers, by their names."""
    points: dict[str, float]
    """For each of the master's own tests."""


class Job:
    """The code of one submission, with the master's own tests. Its result is kept in ran/."""

    def __init__(self, course: Course, student: str, placed: list[Placed]) -> None:
        self.course = course
        self.placed = [
            dataclasses.replace(one, cell=_without_outputs(one.cell))
            for one in placed
            if one.cell.cell_type == "code" and not course.variable(one.cell)
        ]
        code = [f"{one.question}\n{one.cell.source}" for one in self.placed]
        name = f"{digest(*course.tested, *code)[:16]}.json"
        self.kept = course.file("ran", student).with_name(name)

    def result(self) -> RunResult | None:
        """The result of an earlier run of the same code, if there was one."""
        return RunResult(**json.loads(self.kept.read_bytes())) if self.kept.exists() else None

    def run(self, seconds: float, stopped: Callable[[], bool]) -> None:
        """Run all the cells, also after an error. Raises BookError if the end is not reached."""
        from nbclient import NotebookClient
        from nbgrader.utils import determine_grade

        cells = [one.cell for one in self.placed]
        notebook = nbformat.v4.new_notebook()
        notebook.cells = [nbformat.v4.new_code_cell(START.format(names=self.course.tested)), *cells]

        def work(manager: Any) -> None:
            client = NotebookClient(
                notebook,
                kernel_name="python3",
                kernel_manager_class=manager,
                allow_errors=True,
                shutdown_kernel="immediate",
            )
            with client.setup_kernel():
                client.execute(cleanup_kc=False)

        def prints_too_much() -> bool:
            outputs = [output for cell in cells for output in list(cell.outputs)]
            return sum(len(output.get("text", "")) for output in outputs) > MOST_PRINTED

        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            folder = Path(scratch, "work")
            no_masters = shutil.ignore_patterns("*.ipynb")
            shutil.copytree(self.course.source.parent, folder, ignore=no_masters)
            try:
                launch(
                    work,
                    Book(folder),
                    folder,
                    seconds,
                    Reads(),
                    lambda: stopped() or prints_too_much(),
                )
            except TimeoutError as error:
                cause = "it printed too much" if prints_too_much() else str(error)
                raise BookError(cause) from None
            except RuntimeError:
                raise BookError("its kernel died") from None

        points = {}
        for cell in cells:
            grading = cell.metadata.get("nbgrader", {})
            if grading.get("grade") and not grading.get("solution"):
                points[grading.grade_id] = float(determine_grade(cell)[0])
        ran = RunResult(layout.answers(self.course, self.placed), points)
        write_whole(self.kept, json.dumps(dataclasses.asdict(ran)))


def _without_outputs(cell: NotebookNode) -> NotebookNode:
    return NotebookNode(cell, outputs=[], metadata=NotebookNode(cell.metadata))
