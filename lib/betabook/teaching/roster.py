"""A class list."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from betabook.errors import InputError
from betabook.files.tables import Columns, Row, read_table
from betabook.replication.fingerprints import digest

MOST_STUDENTS = 2000
COLUMNS = Columns(
    required=[],
    optional=["name", "first_name", "last_name", "id", "username", "email"],
    aliases={
        "name": ["student", "student name", "full name", "names", "students"],
        "first_name": ["firstname", "given name", "forename"],
        "last_name": ["lastname", "surname", "family name"],
        "id": ["student id", "student number", "id number"],
        "email": ["e-mail", "email address"],
    },
    others=True,
    people=True,
)


@dataclass(frozen=True)
class Student:
    name: str
    id: str
    """The class list's id, or else the username, or else the email address."""
    username: str = ""
    email: str = ""

    def __str__(self) -> str:
        return f"{self.name!r} (id {self.id})" if self.id else repr(self.name)

    @property
    def identity(self) -> str:
        """All that a new variant depends on, besides the seed and the assignment."""
        return identity_of(self.id or self.name)

    @property
    def folder(self) -> str:
        """The folder of a new student. The key's column "file" says where an earlier one is."""
        return folder_for(self.identity)


def identity_of(text: str) -> str:
    """An id or a name, whatever its case and its spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def folder_for(identity: str) -> str:
    """A folder's name that is valid on every system, and depends on no other student."""
    plain = unicodedata.normalize("NFKD", identity).encode("ascii", "ignore").decode()
    words = "-".join(re.findall(r"[a-z0-9]+", plain))[:40]
    return f"{words or 'student'}-{digest(identity)[:8]}"


def whole_id(text: str) -> str:
    """A program that took an id for a number may have saved 10231 as 10231.0."""
    return re.sub(r"^(\d+)[.,]00?$", r"\1", text)


def read_roster(path: Path) -> list[Student]:
    """Students are told apart by id, else by username, else by email, else by name."""
    rows = _without_placeholders(read_table(path, COLUMNS))
    if not 0 < len(rows) <= MOST_STUDENTS:
        raise InputError(f"{path} lists {len(rows)} students; it needs from 1 to {MOST_STUDENTS}.")
    students = []
    lines: dict[str, int] = {}
    for row in rows:
        name, id = _name(row), _id(row)
        if not (name or id):
            raise row.error("this student has neither a name nor an id.")
        student = Student(name or id, id, row["username"], row["email"])
        if student.identity in lines:
            raise row.error(
                f"{id or name!r} is also in row {lines[student.identity]}. "
                "Tell two students apart by a column id."
            )
        lines[student.identity] = row.line
        students.append(student)
    _warn_of_notes(rows)
    return students


def _warn_of_notes(rows: list[Row]) -> None:
    """A total or a note under the list has no id, or no letter in its name, where most rows do."""
    incomplete = [row for row in rows if not (_id(row) and any(map(str.isalpha, _name(row))))]
    if len(incomplete) < len(rows) / 2:
        for row in incomplete:
            row.warn(f"{_name(row) or _id(row)!r} lacks a name or an id, and is read as a student.")


def _name(row: Row) -> str:
    """Beside a column of last names, "name" may hold the whole name or only the first."""
    name, last = row["name"], row["last_name"]
    if name != last and f" {last} " in f" {name.replace(',', ' ')} ":
        return name
    return f"{name or row['first_name']} {last}".strip()


def _id(row: Row) -> str:
    text = row["id"] or row["username"] or row["email"]
    if re.fullmatch(r"\d[.,]\d+E\+\d+", text, re.IGNORECASE):
        raise row.error(f"the id {text} may have lost digits. Save the ids as text.")
    return whole_id(text)


def _without_placeholders(rows: list[Row]) -> list[Row]:
    """Leave out what Canvas and Blackboard list among the students.

    Above them Canvas puts how marks are posted and "Points Possible", which it does not translate.
    Below them it puts its test student, whose login is a hash.
    """
    header_rows = 0
    for count, row in enumerate(rows[:3], 1):
        if _name(row) == "Points Possible":
            header_rows = count
    test_students = [row for row in rows if row["username"].lower().endswith("_previewuser")]
    from_canvas = header_rows > 0 or any("sis_login_id" in row.cells for row in rows)
    if from_canvas:
        rows = rows[header_rows:]
        hashed = [row for row in rows if re.fullmatch("[0-9a-f]{40}", row["sis_login_id"])]
        named = [row for row in rows if _name(row) in ("Student, Test", "Test Student")]
        test_students += hashed if len(hashed) == 1 else named
    for row in test_students:
        row.warn(f"{_name(row)!r} is the course's test student, and is left out.")
    return [row for row in rows if row not in test_students]
