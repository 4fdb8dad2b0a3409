"""Putting each student's notebook into marking/submitted, and keeping the one that it replaces."""

import contextlib
import os
from pathlib import Path

from betabook.errors import InputError
from betabook.files.writing import write_whole
from betabook.replication.fingerprints import digest
from betabook.teaching.marks import downloads, layout, reading
from betabook.teaching.marks.course import Course
from betabook.teaching.marks.downloads import File, Sender
from betabook.teaching.marks.key import Entry

NOTE = "note.txt"  # beside a submission: what the status should say of how it arrived


def folders(course: Course) -> tuple[dict[Entry, str], list[str]]:
    """Each student's name in nbgrader, and a line for each folder that matches nobody.

    A folder that is there keeps its name, since the gradebook may hold marks under it.
    """
    found: dict[Entry, str] = {}
    unmatched = []
    submitted = course.root / "submitted"
    present = sorted(path.name for path in submitted.glob("*") if (path / course.name).is_dir())
    # If two folders name one student, the folder that is already marked counts.
    present.sort(key=lambda student: not course.file("autograded", student).exists())
    for student in present:
        entries = course.key.called(student)
        if len(entries) != 1:
            unmatched.append(f"marking/submitted/{student}: it names no single student")
        elif entries[0] in found:
            unmatched.append(
                f"marking/submitted/{student}: {found[entries[0]]} is the same student"
            )
        else:
            found[entries[0]] = student
    return {entry: found.get(entry, entry.folder) for entry in course.key.entries}, unmatched


def collect(course: Course, source: Path, students: dict[Entry, str]) -> list[str]:
    """Store each student's notebook. Returns a line for each file that matches nobody."""
    if course.root.is_relative_to(source.resolve()):
        raise InputError(f"{source} holds the marking folder. Name the submissions alone.")
    sent: dict[Entry, list[tuple[File, Sender]]] = {}
    ambiguous: dict[Entry, str] = {}  # why it is not certain which file is this student's
    unmatched = []
    with downloads.files_in(source) as files:
        for file in files:
            sender = downloads.sender(file.path, course.key)
            candidates = sender.candidates
            label = _handed_to(file) if len(candidates) != 1 else ""
            if len(candidates) > 1:
                candidates = [entry for entry in candidates if entry.label == label] or candidates
            if len(candidates) == 1:
                sent.setdefault(candidates[0], []).append((file, sender))
            elif candidates:
                labels = " or ".join(entry.label for entry in candidates)
                unmatched.append(f"{file.path}: it could be from {labels}")
                ambiguous |= dict.fromkeys(candidates, f"{file.path} could be from {labels}")
            else:
                hint = f", though it was handed out to {label}" if label else ""
                unmatched.append(f"{file.path}: its path names no student{hint}")

        for entry, own in sent.items():
            path = course.file("submitted", students[entry])
            if len({sender.user for _, sender in own if sender.user}) > 1:
                unmatched += [
                    f"{file.path}: two people's files match {entry.label}" for file, _ in own
                ]
                note = "the files of two people match this student"
                ambiguous |= {other: note for _, sender in own for other in sender.candidates}
                _write_note(path, note)
                continue
            try:
                _write_note(path, _take(course, own, path))
            except InputError as error:
                _write_note(path, str(error))
    for entry, note in ambiguous.items():
        path = course.file("submitted", students[entry])
        if not path.exists():
            _write_note(path, note)
    return unmatched


def note_on(course: Course, student: str) -> str:
    path = course.file("submitted", student).with_name(NOTE)
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""


def _write_note(notebook: Path, note: str) -> None:
    if note:
        write_whole(notebook.with_name(NOTE), note.encode(errors="replace"))
    else:
        notebook.with_name(NOTE).unlink(missing_ok=True)


def _take(course: Course, own: list[tuple[File, Sender]], path: Path) -> str:
    """Store one of a student's files at ``path``, and return what the lecturer should know."""
    notebooks = [(file, sender) for file, sender in own if file.is_notebook]
    if not notebooks:
        raise InputError(f"handed in {own[0][0].path.name}, which is not a notebook")
    file, sender = notebooks[0] if len(notebooks) == 1 else _newest(course, notebooks)
    notes = []
    if len(notebooks) > 1:
        notes.append(f"of {len(notebooks)} notebooks, {file.path.name} counts")
    if len(sender.candidates) > 1:
        notes.append("has a namesake, and was matched by the id in the notebook")
    if sender.late:
        notes.append("late")

    content = file.read()
    if path.exists():
        current = path.read_bytes()
        if current == content:
            return "; ".join(notes)
        if _earlier(course, path, content).exists() and file.time < path.stat().st_mtime:
            return f"{file.path.name} was replaced by a newer notebook, which counts"
        write_whole(_earlier(course, path, current), current)
    write_whole(path, content)
    os.utime(path, (file.time, file.time))
    return "; ".join(notes)


def _earlier(course: Course, path: Path, content: bytes) -> Path:
    """Where a notebook with this content is kept, after another has replaced it."""
    name = f"{digest(content)[:16]}.ipynb"
    return course.file("earlier", path.parents[1].name).with_name(name)


def _newest(course: Course, notebooks: list[tuple[File, Sender]]) -> tuple[File, Sender]:
    """The newest of those that are this assignment: a student may add a notebook of rough work."""

    def likeness(file: File) -> int:
        with contextlib.suppress(InputError):
            return layout.resemblance(course, reading.read_cells(file.read()))
        return 0

    likenesses = [likeness(file) for file, _ in notebooks]
    ranks = []
    for (file, sender), shared_cells in zip(notebooks, likenesses, strict=True):
        is_the_assignment = shared_cells > max(likenesses) / 2
        ranks.append((is_the_assignment, sender.upload, file.time))
    best = [pair for pair, rank in zip(notebooks, ranks, strict=True) if rank == max(ranks)]
    if any(file.read() != best[0][0].read() for file, _ in best[1:]):
        names = " and ".join(file.path.name for file, _ in best)
        raise InputError(f"handed in {names}, and neither is newer")
    return best[0]


def _handed_to(file: File) -> str:
    """The student whom a notebook itself names; empty if the file cannot be read."""
    if file.is_notebook:
        with contextlib.suppress(InputError):
            return reading.handed_to(reading.read_cells(file.read()))
    return ""
