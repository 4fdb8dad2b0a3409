"""The answer key: who is in the class, and what each student's answers should be."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from betabook.errors import InputError
from betabook.files.tables import Columns, Row, read_table
from betabook.files.writing import FORMULA
from betabook.teaching.roster import identity_of

TOLERANCE = "{}_tolerance"  # the key's column
IDENTIFIERS = ("username", "email")  # the key has these if the class list did
ROUNDING = 5e-6  # relative; the key's numbers are rounded to six digits


def within(given: float, answer: float, tolerance: float) -> bool:
    return abs(given - answer) <= tolerance + ROUNDING * abs(answer)


def text_in(row: Row, column: str) -> str:
    """A cell without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    text = row[column]
    if text.startswith("'") and text[1:].lstrip().startswith(FORMULA):
        return text[1:]
    return text


@dataclass(frozen=True, eq=False)
class Entry:
    """One student's row of the key."""

    row: Row

    def text(self, column: str) -> str:
        return text_in(self.row, column)

    @property
    def folder(self) -> str:
        return Path(self.row["file"]).parent.name

    @property
    def label(self) -> str:
        """The student's id, or else their name, as their own notebook has it."""
        return self.text("id") or self.text("name")

    def fault(self, name: str, given: float) -> str:
        """Why an answer is wrong; empty if it is right.

        The student reads this text in the feedback, so it must hold no number of the key.
        """
        if not math.isfinite(given):
            return f"{name} is not one finite number."
        if within(given, self.row.number(name), self.row.number(TOLERANCE.format(name))):
            return ""
        return f"{name} = {given:g} is not right for the numbers you were given."


class Key:
    """The rows of the key, which can be looked up by a student's id or name."""

    def __init__(self, path: Path, tested: Sequence[str]) -> None:
        numeric = [*tested, *map(TOLERANCE.format, tested)]
        required = ["name", "id", "file", *numeric]
        columns = Columns(required, numeric=numeric, others=True, verbatim=True)
        self.path = path
        self.entries = [Entry(row) for row in read_table(path, columns)]
        self.identifiers = [c for c in IDENTIFIERS if any(e.row[c] for e in self.entries)]
        self._by_id: dict[str, list[Entry]] = {}
        self._by_name: dict[str, list[Entry]] = {}
        self._by_letters: dict[str, list[Entry]] = {}
        for entry in self.entries:
            ids = [entry.folder, *map(entry.text, ["id", *self.identifiers])]
            for text in {identity_of(text) for text in ids if text}:
                self._by_id.setdefault(text, []).append(entry)
            self._by_name.setdefault(identity_of(entry.text("name")), []).append(entry)
            for text in _spellings(entry.text("name")):
                self._by_letters.setdefault(text, []).append(entry)

    def with_id(self, text: str) -> list[Entry]:
        """By the folder in students/, the id or another identifier."""
        return self._by_id.get(identity_of(text), [])

    def with_name(self, text: str) -> list[Entry]:
        """The students whose name a course's site could spell so: O'Brien may be OBrien."""
        return self._by_letters.get(_letters(text), []) or self._by_name.get(identity_of(text), [])

    def called(self, text: str) -> list[Entry]:
        """The students whom the name of a file or a folder can mean: by id, else by name."""
        return self.with_id(text) or self._by_name.get(identity_of(text)) or self.with_name(text)

    def of(self, student: str) -> Entry:
        """The row for a folder in marking/submitted."""
        found = self.called(student)
        if len(found) != 1:
            raise InputError(
                f"{self.path} has {len(found) or 'no'} rows for {student!r}, who was not marked. "
                f"Rename the folder submitted/{student} to that student's id, or as in students/."
            )
        return found[0]


def _letters(text: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _spellings(name: str) -> set[str]:
    """The family name may come first or last, and may have several words."""
    words = name.replace(",", " ").split()
    return {_letters("".join(words[i:] + words[:i])) for i in range(len(words))} - {""}
