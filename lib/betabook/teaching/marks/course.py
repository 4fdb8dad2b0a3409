"""One assignment in the marking folder: where its files are, and what its master asks."""

import itertools
from functools import cached_property
from pathlib import Path

from markdown_it import MarkdownIt
from nbformat import NotebookNode

from betabook.errors import InputError, suggest
from betabook.running import notebooks
from betabook.teaching.marks.key import Key
from betabook.teaching.student_notebook import released_cells


class Course:
    """``root`` is the folder marking/, and ``name`` is the assignment's."""

    def __init__(self, root: Path, name: str) -> None:
        self.root, self.name = root, name
        self.source = root / "source" / name / f"{name}.ipynb"
        self.master = notebooks.read(self.source)
        self.tested: list[str] = self.master.metadata.get("betabook", {}).get("tested", [])
        self.key = Key(root.parent / f"{name}-key.csv", self.tested)

    @classmethod
    def within(cls, out: Path, name: str | None) -> "Course":
        """The assignment of this name that ``assign`` wrote to ``out``, or else the only one."""
        names = sorted(path.name.removesuffix("-key.csv") for path in out.glob("*-key.csv"))
        if not names:
            raise InputError(f"{out} has no key. Name the folder that betabook assign wrote.")
        if name is None and len(names) > 1:
            raise InputError(f"{out} holds {', '.join(names)}. Choose one with --assignment.")
        name = name or names[0]
        if name not in names:
            raise InputError(f"{out} has no assignment {name!r}. {suggest(name, names)}")
        if not (out / "marking" / "source" / name / f"{name}.ipynb").is_file():
            raise InputError(
                f"{out} has no marking/source/{name}/{name}.ipynb. To add it, run betabook assign "
                "again with the same class list and --out. The students keep their notebooks."
            )
        return cls(out / "marking", name)

    def file(self, step: str, student: str) -> Path:
        """A student's notebook in one of nbgrader's folders, such as submitted or autograded."""
        return self.root / step / student / self.name / f"{self.name}.ipynb"

    @cached_property
    def released(self) -> list[NotebookNode]:
        """The master's cells as the students got them, in the same order."""
        return released_cells(self.master)

    def variable(self, test: NotebookNode) -> str | None:
        """The answer that a test compares with the key. None for a test of the master's own."""
        return next((n for n in self.tested if f'_check("{n}", globals())' in test.source), None)

    @cached_property
    def questions(self) -> dict[str, list[NotebookNode]]:
        """For the id of each answer cell, the cells that carry its points: itself, or its tests."""
        questions: dict[str, list[NotebookNode]] = {}
        current = ""
        for cell in self.master.cells:
            grading = cell.metadata.get("nbgrader", {})
            carries_points = grading.get("grade") or grading.get("task")
            if grading.get("solution") or grading.get("task") or (carries_points and not current):
                current = grading.grade_id
                questions[current] = []
            if carries_points:
                questions[current].append(cell)
        return questions

    @cached_property
    def titles(self) -> dict[str, str]:
        """For the id of each cell, the headings that it stands under, without the main title."""
        titles = {}
        headings: dict[str, str] = {}  # by their tags: h2, h3 and so on
        for cell in self.released:
            if cell.cell_type == "markdown":
                for token, text in itertools.pairwise(MarkdownIt().parse(cell.source)):
                    if token.type == "heading_open" and token.tag != "h1":
                        headings = {tag: headings[tag] for tag in headings if tag < token.tag}
                        headings[token.tag] = text.content
            if "nbgrader" in cell.metadata:
                titles[cell.metadata.nbgrader.grade_id] = " / ".join(headings.values())
        return titles
