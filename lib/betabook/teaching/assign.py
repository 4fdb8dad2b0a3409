"""Writing a class's notebooks or papers, the answer key, and the folder for nbgrader.

Work that was handed out never changes. A student who is in the key keeps their row and their
notebook, and only a new student gets new numbers.
"""

import itertools
import os
import secrets
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from betabook.errors import BookError, InputError
from betabook.files.writing import write_whole
from betabook.running import notebooks
from betabook.running.scheduler import Workers
from betabook.teaching import answer_key, matching, nbgrader_course, papers, student_notebook
from betabook.teaching.answer_key import Entry
from betabook.teaching.assignment import Assignment
from betabook.teaching.installing import add_install_cell
from betabook.teaching.marks.key import TOLERANCE
from betabook.teaching.printed_key import printed_key
from betabook.teaching.roster import Student, read_roster
from betabook.teaching.solving import Outputs, outputs_of, solve_all, with_working


@dataclass(frozen=True)
class ClassFolder:
    """Where the files of one assignment are, in the folder that --out names."""

    root: Path
    name: str

    @property
    def key(self) -> Path:
        return self.root / f"{self.name}-key.csv"

    @property
    def printed_key(self) -> Path:
        return self.root / f"{self.name}-key.html"

    @property
    def papers(self) -> Path:
        return self.root / f"{self.name}-papers.html"

    @property
    def sheet(self) -> Path:
        return self.root / f"{self.name}.html"

    @property
    def sheet_key(self) -> Path:
        return self.root / f"{self.name}-solutions.html"

    @property
    def marking(self) -> Path:
        return self.root / "marking"

    @property
    def source(self) -> Path:
        return self.marking / "source" / self.name / f"{self.name}.ipynb"

    def notebooks(self) -> list[Path]:
        """The students' notebooks that are there now."""
        paths = [folder / f"{self.name}.ipynb" for folder in self.root.glob("students/*")]
        return sorted(path for path in paths if path.is_file())


def hand_out(
    name: str,
    roster: Path,
    out: Path,
    seed: str | None,
    workers: Workers,
    paper: bool = False,
    new_answers: bool = False,
) -> ClassFolder:
    """Write a notebook, or with ``paper`` a printed paper, for each student, and the key.

    Every variant is solved before anything is written, so a failure leaves the folder as it was.
    """
    assignment = Assignment.named(name)
    students = read_roster(roster)
    master = notebooks.read(assignment.swept.path)
    released = student_notebook.without_solutions(master)
    folder = _class_folder(out, assignment)
    _require_writable([folder.key])

    earlier = _earlier_entries(folder, assignment)
    seed = _class_seed(seed, earlier, folder)
    entries, departed, remarks = _entries(students, earlier, assignment, seed)
    if not earlier:
        _require_no_other_notebooks(folder, entries)
    unwritten = []
    for entry in entries:
        path = folder.root / entry.file
        if path.exists():
            expected = student_notebook.personal(released, entry.student, entry.variant)
            _require_same_numbers(path, expected)
        elif not paper:
            unwritten.append(entry)
    if paper:
        _require_writable([folder.papers, folder.printed_key])
    else:
        _require_writable([folder.source, *(folder.root / entry.file for entry in unwritten)])

    everyone = [*entries, *departed]
    swept = with_working(assignment.swept, master) if paper else assignment.swept
    solved = solve_all(swept, {e.file: e.variant for e in everyone}, workers)
    remarks += answer_key.fill_in(everyone, [solved[e.file] for e in everyone], new_answers)

    # The key comes first, so that no work exists without a record of its seed and its numbers.
    _renew(folder.key, answer_key.key_text(everyone), folder.root)
    if paper:
        outputs = [outputs_of(solved[entry.file]) for entry in entries]
        _write_papers(folder.papers, folder.printed_key, assignment, master, entries, outputs)
    else:
        marked = _write_marking_folder(folder, assignment, master, entries)
        _write_notebooks(folder, assignment, marked, unwritten)

    different = {frozenset(entry.variant.items()) for entry in entries}
    repeated = len(entries) - len(different)
    if repeated:
        remarks.append(f"{repeated} of the students drew the same numbers as another.")
    for remark in remarks:
        print(remark, file=sys.stderr)
    return folder


def print_sheet(name: str, out: Path, seed: str | None, workers: Workers) -> ClassFolder:
    """One paper for everybody, and its key. It has the master's own numbers, or those of a seed."""
    assignment = Assignment.named(name)
    master = notebooks.read(assignment.swept.path)
    student_notebook.without_solutions(master)  # refuses a master that would show a solution
    folder = _class_folder(out, assignment)
    _require_writable([folder.sheet, folder.sheet_key])

    everybody = Student(name="", id="")
    variant = assignment.variant(everybody, seed.strip()) if seed else {}
    entry = Entry(everybody, folder.sheet.name, seed or "", variant)
    [outcome] = solve_all(with_working(assignment.swept, master), {"": variant}, workers).values()
    answer_key.fill_in([entry], [outcome], new_answers=True)
    outputs = [outputs_of(outcome)]
    _write_papers(folder.sheet, folder.sheet_key, assignment, master, [entry], outputs)
    return folder


def _class_folder(out: Path, assignment: Assignment) -> ClassFolder:
    folder = ClassFolder(out.expanduser().resolve(), assignment.name)
    if folder.root.exists() and not folder.root.is_dir():
        raise InputError(f"{folder.root} is a file; --out names a folder.")
    return folder


def _earlier_entries(folder: ClassFolder, assignment: Assignment) -> list[Entry]:
    """The rows of the key that is already there, if there is one."""
    if not folder.key.exists():
        return []
    entries = answer_key.read_entries(folder.key, assignment.swept.parameters)
    for entry in entries:
        if not Path(os.path.normpath(folder.root / entry.file)).is_relative_to(folder.root):
            raise InputError(f"{folder.key} names the file {entry.file}, outside its own folder.")
        if differing := set(entry.variant) ^ set(assignment.steps):
            raise InputError(
                f"{folder.key} and the assignment's table differ in whether {min(differing)} "
                "varies. Nothing was written. Use the table that made the key, or another --out."
            )
    if len({entry.file for entry in entries}) < len(entries):
        raise InputError(f"{folder.key} has two rows for one file. Delete one of them.")
    return entries


def _class_seed(given: str | None, earlier: Sequence[Entry], folder: ClassFolder) -> str:
    """The seed in the key; for a new class, the given one or else one that nobody can guess."""
    if earlier:
        kept = earlier[0].seed
        if given is not None and given.strip() != kept:
            raise InputError(
                f"{folder.key} was made with the seed {kept}, not {given}. Nothing was written. "
                "Leave out --seed to keep this class's numbers, or use another --out."
            )
        return kept
    if given is not None:
        return given.strip()
    if folder.notebooks() or folder.papers.exists():
        raise InputError(
            f"{folder.root} holds work that was handed out, but {folder.key.name} is missing or "
            "empty. Put the key back, or give the --seed that made it, or use another --out."
        )
    return f"class-{secrets.token_hex(8)}"  # the word keeps a spreadsheet from seeing a number


def _entries(
    students: Sequence[Student], earlier: Sequence[Entry], assignment: Assignment, seed: str
) -> tuple[list[Entry], list[Entry], list[str]]:
    """The rows of today's class, the rows of those who left, and remarks on what has changed."""
    found = matching.match(students, earlier)
    departed = matching.unclaimed(earlier, found)
    remarks = [f"{e.student} is not in the class list, but stays in the key." for e in departed]
    taken = {entry.file for entry in earlier}
    entries = []
    for student in students:
        if student in found:
            entry = found[student]
            if str(entry.student) != str(student):
                remarks.append(f"{entry.student} is now {student}, and keeps {entry.file}.")
            entries.append(replace(entry, student=student))
        else:
            file = _free_file(student, assignment.name, taken)
            entries.append(Entry(student, file, seed, assignment.variant(student, seed)))
            if earlier:
                remarks.append(f"{student} is new.")
    return entries, departed, remarks


def _free_file(student: Student, name: str, taken: set[str]) -> str:
    """The usual folder may belong to a student who once had this id by mistake."""
    file, number = f"students/{student.folder}/{name}.ipynb", 1
    while file in taken:
        number += 1
        file = f"students/{student.folder}-{number}/{name}.ipynb"
    return file


def _write_papers(
    paper: Path,
    key: Path,
    assignment: Assignment,
    master: NotebookNode,
    entries: Sequence[Entry],
    outputs: Sequence[Outputs],
) -> None:
    parameters = assignment.swept.parameters
    variants = {entry.student: entry.variant for entry in entries}
    _renew(paper, papers.papers(master, parameters, variants), paper.parent)
    _renew(key, printed_key(master, parameters, entries, outputs), key.parent)


def _write_marking_folder(
    folder: ClassFolder, assignment: Assignment, master: NotebookNode, entries: Sequence[Entry]
) -> NotebookNode:
    """Write nbgrader's course folder. Returns the master with its tests."""
    headings = dict.fromkeys(heading for entry in entries for heading in entry.values)
    tested = [name for name in headings if TOLERANCE.format(name) in headings]
    marked, remarks = nbgrader_course.with_tests(master, tested)
    for remark in remarks:
        print(f"betabook: {assignment.swept.path.name}: {remark}", file=sys.stderr)
    _renew(folder.source, nbformat.writes(marked), folder.marking)
    config = folder.marking / "nbgrader_config.py"
    if not config.exists():
        write_whole(config, nbgrader_course.CONFIG)
    for inner in (f"downloaded/{folder.name}/archive", "submitted"):
        (folder.marking / inner).mkdir(parents=True, exist_ok=True)
    return marked


def _write_notebooks(
    folder: ClassFolder, assignment: Assignment, marked: NotebookNode, entries: Sequence[Entry]
) -> None:
    released = student_notebook.without_solutions(marked)
    add_install_cell(released, marked, assignment.address())
    for entry in entries:
        notebook = student_notebook.personal(released, entry.student, entry.variant)
        write_whole(folder.root / entry.file, nbformat.writes(notebook))


def _renew(path: Path, text: str, backups: Path) -> None:
    """Write a file, and keep a copy of the old one in ``backups`` if a line of it would be lost.

    The lecturer may have typed marks or notes into the old file.
    """
    if path.exists():
        old_lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
        new_lines = text.removeprefix("\ufeff").splitlines()
        if not set(old_lines) <= set(new_lines):
            names = (backups / f"{path.stem}-earlier-{n}{path.suffix}" for n in itertools.count(1))
            copy = next(name for name in names if not name.exists())
            write_whole(copy, path.read_bytes())
            print(f"The earlier {path.name} differs, and is kept as {copy.name}.", file=sys.stderr)
    write_whole(path, text)


def _require_writable(paths: Iterable[Path]) -> None:
    """Check now that these files can be written, because solving the variants takes minutes."""
    for path in paths:
        try:
            nearest = next(parent for parent in path.parents if parent.exists())
            probe = nearest / f".{os.getpid()}.part"
            probe.touch()
            probe.unlink()
            if os.access(path, os.W_OK):  # it may be a folder, or on Windows be open in Excel
                path.open("ab").close()
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _require_no_other_notebooks(folder: ClassFolder, entries: Sequence[Entry]) -> None:
    """Without the key, nothing says whose notebook is in a folder that fits no student."""
    expected = {folder.root / entry.file for entry in entries}
    for path in folder.notebooks():
        if path not in expected:
            raise InputError(
                f"{path} belongs to nobody in the class list, and {folder.key.name} is missing. "
                "Put the key back, or use the class list of the first run, or another --out."
            )


def _require_same_numbers(kept: Path, notebook: NotebookNode) -> None:
    """A notebook that was handed out stays as it is, so the key must fit it."""
    try:
        found = student_notebook.numbers(notebooks.read(kept))
    except (BookError, InputError) as error:
        raise InputError(f"the numbers of {kept} cannot be checked: {error}") from None
    for name, value in student_notebook.numbers(notebook).items():
        if name in found and found[name] == value:
            continue
        has = f"{name} = {found[name]!r}" if name in found else f"no parameter {name}"
        raise InputError(
            f"{kept} has {has}, but the key would be for {name} = {value!r}. Nothing was "
            "written. Use the master, the key and the seed that made it, or another --out."
        )
