"""Finding each student of today's class list among those who were given the work earlier."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from pathlib import PurePosixPath

from betabook.errors import InputError
from betabook.teaching.answer_key import Entry
from betabook.teaching.roster import Student, folder_for, identity_of, whole_id

SIMILAR_NAMES = 0.8  # the share of letters that two spellings of one name have in common


def match(students: Sequence[Student], entries: Sequence[Entry]) -> dict[Student, Entry]:
    """The row of the key for each student who has one. A doubtful case is refused.

    A student keeps their row if their id or their name is still the same.
    """
    found: dict[Student, Entry] = {}
    unchanged = {(entry.student.identity, entry.student.name): entry for entry in entries}
    for student in students:
        if (student.identity, student.name) in unchanged:
            found[student] = unchanged[student.identity, student.name]

    free = unclaimed(entries, found)
    claimed_by: dict[str, Student] = {}
    for student in students:
        if student in found:
            continue
        by_id = [entry for entry in free if _same_id(student, entry)]
        by_name = [entry for entry in free if _same_name(student, entry)]
        rows = [entry for entry in by_id if entry in by_name]
        if not rows:
            rows = [entry for entry in free if entry in by_id or entry in by_name]
        if len(rows) > 1:
            raise _ambiguous(
                f"{student} could be {rows[0].student} or {rows[1].student} of the key"
            )
        if not rows:
            continue
        [entry] = rows
        if entry.file in claimed_by:
            raise _ambiguous(
                f"{entry.student} of the key could be {claimed_by[entry.file]} or {student}"
            )
        claimed_by[entry.file] = student
        found[student] = entry

    joined = [student for student in students if student not in found]
    for entry in unclaimed(entries, found):
        _require_nobody_renamed(entry.student, joined)
    return found


def unclaimed(entries: Sequence[Entry], found: dict[Student, Entry]) -> list[Entry]:
    """The rows of the key that belong to nobody in ``found``."""
    files = {entry.file for entry in found.values()}
    return [entry for entry in entries if entry.file not in files]


def _identifiers(student: Student) -> set[str]:
    texts = [student.id, student.username, student.email]
    return {identity_of(whole_id(text)) for text in texts if text}


def _same_id(student: Student, entry: Entry) -> bool:
    if _identifiers(student) & _identifiers(entry.student):
        return True
    # A spreadsheet that saves the key turns the id 007 into 7, but leaves the folder's name alone.
    folder = PurePosixPath(entry.file).parent.name
    return bool(student.id) and folder == folder_for(student.identity)


def _words(name: str) -> list[str]:
    """The different words of a name, whatever their order, case and accents."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return sorted(set(re.findall(r"\w+", plain))) or [name]


def _same_name(student: Student, entry: Entry) -> bool:
    return _words(student.name) == _words(entry.student.name)


def _require_nobody_renamed(missing: Student, joined: Sequence[Student]) -> None:
    """Refuse a new student who may be the missing one, under another name or id.

    They are surely two people only if both have an id, and their names are not similar.
    """
    if not joined:
        return

    def likeness(student: Student) -> float:
        old, new = _words(missing.name), _words(student.name)
        if set(old) <= set(new) or set(new) <= set(old):  # as with a middle name
            return 1.0
        return SequenceMatcher(None, " ".join(old), " ".join(new)).ratio()

    possible = [
        student
        for student in joined
        if not (student.id and missing.id) or likeness(student) >= SIMILAR_NAMES
    ]
    if possible:
        raise InputError(
            f"{missing} of the key is not in the class list, and {max(possible, key=likeness)} is "
            "new. Nothing was written. If they are one student, write the new name and id into "
            "that row of the key. If they are two, keep both in the class list."
        )


def _ambiguous(cause: str) -> InputError:
    return InputError(
        f"{cause}. Nothing was written. In the key, give each of these rows the name and the id "
        "that its student has in the class list."
    )
