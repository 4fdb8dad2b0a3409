"""Marking a class: collect the notebooks, score each, and write the table of marks."""

import itertools
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from betabook.errors import BetabookError
from betabook.files.writing import as_csv, write_whole
from betabook.running.scheduler import Workers, cores
from betabook.teaching.marks import collecting, gradebook, scoring
from betabook.teaching.marks.course import Course
from betabook.teaching.marks.key import Entry
from betabook.teaching.marks.running import Job

MARKED = "marked"


@dataclass
class Mark:
    """One student's row of the table."""

    status: list[str]
    points: float | None = None
    by_question: dict[str, float | None] = field(default_factory=dict)
    waiting: bool = False
    """Whether Formgrader has something for the lecturer to mark."""
    job: Job | None = None
    """The run that would decide what is not recorded."""


@dataclass
class Report:
    table: Path
    marks: dict[Entry, Mark]
    unmatched: list[str]
    """A line for each file that matches nobody."""

    def lines(self) -> list[str]:
        """What to tell the lecturer."""
        marks = self.marks.values()
        lines = [f"Not matched: {file}." for file in self.unmatched]
        for entry, mark in self.marks.items():
            if mark.points is None:
                who = " ".join(dict.fromkeys([entry.label, entry.text("name")]))
                lines.append(f"{who}: {'; '.join(mark.status)}.")
        count = sum(mark.points is not None for mark in marks)
        lines.append(f"{count} of {len(marks)} students are marked, in {self.table}")
        if any(mark.job for mark in marks):
            lines.append(
                "--run marks those without recorded answers. It runs their code with your rights."
            )
        waiting = sum(mark.waiting for mark in marks)
        if waiting:
            lines.append(
                f"The points of {waiting} of the students are not final, because answers wait "
                "for you in Formgrader. Mark them there, and run this command again. To open "
                f"Formgrader, run jupyter lab in {self.table.parent / 'marking'}, and use the "
                "Nbgrader menu."
            )
        # A file's name may hold control characters, which a terminal would obey.
        return ["".join(c if c.isprintable() else " " for c in line) for line in lines]


def mark_class(
    out: Path, submissions: Path | None, name: str | None = None, run: Workers | None = None
) -> Report:
    """No student's code runs unless ``run`` is given, and then only where answers are lacking."""
    course = Course.within(out.expanduser().resolve(), name)
    students, unmatched = collecting.folders(course)
    if submissions is not None:
        unmatched += collecting.collect(course, submissions.expanduser(), students)

    with gradebook.open_gradebook(course) as book:
        marks = {entry: _mark(book, course, entry, students[entry]) for entry in students}
        jobs = {entry: mark.job for entry, mark in marks.items() if mark.job}
        if run and jobs:
            print(f"Running {len(jobs)} of the notebooks.", file=sys.stderr, flush=True)
            for entry, failure in zip(jobs, _run_all(list(jobs.values()), run), strict=True):
                if failure:
                    marks[entry].status[0] = f"not marked: the run did not finish: {failure}"
                    marks[entry].job = None
                else:
                    marks[entry] = _mark(book, course, entry, students[entry])
    return Report(_write_table(course, marks), marks, unmatched)


def _mark(book: Any, course: Course, entry: Entry, student: str) -> Mark:
    note = collecting.note_on(course, student)
    if not course.file("submitted", student).exists():
        return Mark([f"not marked: {note or 'nothing was handed in'}"])
    try:
        marked = scoring.score(course, student)
        submission = gradebook.enter(book, course, student, marked)
    except (BetabookError, OSError) as error:
        return Mark([f"not marked: {error}"])
    grades = {grade.name: grade for notebook in submission.notebooks for grade in notebook.grades}

    mark = Mark([MARKED])
    waiting, changed = [], []
    for question, graded in course.questions.items():
        own = [grades[cell.metadata.nbgrader.grade_id] for cell in graded]
        if any(grade.auto_score is None and grade.manual_score is None for grade in own):
            waiting.append(question)
        else:
            mark.by_question[question] = _rounded(sum(grade.score for grade in own))
            if any(grade.needs_manual_grade for grade in own):
                changed.append(question)

    if any(grades[name].manual_score is None for name in marked.undecided):
        mark.status = ["not marked: answers are not recorded, so use --run or mark by hand"]
        mark.job = marked.job
    elif waiting and not any(course.questions[question] for question in mark.by_question):
        mark.status = ["not marked: every question is marked by hand"]
    else:
        total = sum(grade.score for grade in grades.values()) - submission.late_submission_penalty
        mark.points = _rounded(max(total, 0))
    mark.waiting = bool(waiting or changed)
    if waiting:
        mark.status.append(f"waiting for you: {', '.join(waiting)}")
    if changed:
        mark.status.append(f"changed since you marked it: {', '.join(changed)}")
    if marked.handed_to and entry not in course.key.called(marked.handed_to):
        mark.status.append(f"the notebook was handed out to {marked.handed_to}")
    if note:
        mark.status.append(note)
    return mark


def _rounded(points: float) -> float:
    """Three thirds of a point make 1, and a whole number is written without a decimal point."""
    points = round(points, 4)
    return int(points) if points == int(points) else points


def _run_all(jobs: list[Job], workers: Workers) -> list[str]:
    """Returns why each run failed, or nothing for one that reached its end."""
    stop = threading.Event()

    def run(job: Job) -> str:
        try:
            job.run(workers.timeout, stop.is_set)
        except Exception as error:  # whatever a student's code causes must not stop the others
            return str(error).rstrip(".") or type(error).__name__
        return ""

    with ThreadPoolExecutor(workers.count or cores()) as threads:
        try:
            return list(threads.map(run, jobs))
        finally:
            stop.set()  # after Ctrl-C, this ends the kernels that are running


def _write_table(course: Course, marks: dict[Entry, Mark]) -> Path:
    """A table that the lecturer has edited is kept under another name."""
    questions = [question for question, graded in course.questions.items() if graded]
    fixed = ["id", "name", "points", "status", *course.key.identifiers]
    header = list(fixed)
    for question in questions:
        title = course.titles[question]
        heading = f"{question}: {title}" if title else question
        header.append(f"question {heading}" if heading in fixed else heading)
    rows = [
        [entry.text("id"), entry.text("name"), mark.points, "; ".join(mark.status)]
        + [entry.text(column) for column in course.key.identifiers]
        + [mark.by_question.get(question) for question in questions]
        for entry, mark in marks.items()
    ]
    table = course.root.parent / f"{course.name}-marks.csv"
    as_written = course.root / f".{table.name}"
    if table.exists() and not _same_bytes(table, as_written):
        names = (table.with_stem(f"{table.stem}-edited-{n}") for n in itertools.count(1))
        backup = next(name for name in names if not name.exists())
        table.rename(backup)
        print(f"You edited {table.name}, so it is kept as {backup.name}.", file=sys.stderr)
    text = as_csv(header, rows)
    write_whole(table, text)
    write_whole(as_written, text)
    return table


def _same_bytes(path: Path, other: Path) -> bool:
    return other.exists() and other.read_bytes() == path.read_bytes()
