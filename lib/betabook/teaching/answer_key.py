"""The answer key of a class, which is also the record of what was handed out.

When ``assign`` runs again, it reads the key first, and keeps what the key says: the seed, and each
student's file, numbers, answers and tolerances.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from betabook.errors import InputError
from betabook.files.numerals import PLAIN
from betabook.files.tables import Columns, read_table
from betabook.files.writing import as_csv
from betabook.running.parameters import Parameter
from betabook.sweeps.grid import Point
from betabook.sweeps.point import Outcome
from betabook.teaching.marks.key import IDENTIFIERS, TOLERANCE, text_in
from betabook.teaching.roster import Student

FIRST_COLUMNS = ("name", "id", "file", "seed")
SAME_TO_WITHIN = 1e-4  # a smaller relative difference is rounding, or the last step of a search


@dataclass
class Entry:
    """One student's row of the key."""

    student: Student
    file: str
    seed: str
    variant: Point
    values: dict[str, float] = field(default_factory=dict)
    """The answers and their tolerances, by the key's headings."""
    warnings: str = ""
    notes: dict[str, str] = field(default_factory=dict)
    """The columns that the lecturer added."""


def read_entries(path: Path, parameters: Mapping[str, Parameter]) -> list[Entry]:
    """The rows of an earlier key. Its answers are the columns between the numbers and warnings."""
    rows = read_table(path, Columns(FIRST_COLUMNS, others=True, verbatim=True))
    if not rows:
        return []
    headings = [heading for heading in rows[0].units if heading]
    if "warnings" not in headings:
        raise InputError(f"{path} has lost its column 'warnings', which ends the answers.")
    middle = headings[headings.index("seed") + 1 : headings.index("warnings")]
    varied = [heading for heading in headings if heading in parameters]
    answers = [heading for heading in middle if heading not in varied]
    tolerances = [heading for heading in headings if heading in map(TOLERANCE.format, answers)]
    numeric = [*varied, *answers, *tolerances]
    known = {*FIRST_COLUMNS, *IDENTIFIERS, "warnings", *numeric}

    entries = []
    # Read it again: these columns show whether a spreadsheet has saved it with decimal commas.
    columns = Columns(FIRST_COLUMNS, numeric=numeric, others=True, verbatim=True)
    for row in read_table(path, columns):
        identifiers = [text_in(row, column) for column in ("name", "id", *IDENTIFIERS)]
        entry = Entry(
            student=Student(*identifiers),
            file=row.text("file"),
            seed=text_in(row, "seed"),
            variant={name: parameters[name].parsed(row.numeral(name)) for name in varied},
            values={name: row.number(name) for name in [*answers, *tolerances] if row[name]},
            warnings=text_in(row, "warnings"),
            notes={name: text_in(row, name) for name in headings if name not in known},
        )
        entries.append(entry)
    return entries


def key_text(entries: Sequence[Entry]) -> str:
    """The key as a CSV file."""
    varied = _headings(entry.variant for entry in entries)
    answers, tolerances = split_headings(_headings(entry.values for entry in entries))
    notes = _headings(entry.notes for entry in entries)
    identifiers = [
        column for column in IDENTIFIERS if any(getattr(entry.student, column) for entry in entries)
    ]
    header = [*FIRST_COLUMNS, *varied, *answers, "warnings", *tolerances, *identifiers, *notes]
    rows = []
    for entry in entries:
        row: list[object] = [entry.student.name, entry.student.id, entry.file, entry.seed]
        row += [entry.variant.get(name) for name in varied]
        row += [entry.values.get(name) for name in answers]
        row += [entry.warnings]
        row += [entry.values.get(name) for name in tolerances]
        row += [getattr(entry.student, column) for column in identifiers]
        row += [_note(entry.notes.get(name, "")) for name in notes]
        rows.append(row)
    return as_csv(header, rows)


def _headings(rows: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(heading for row in rows for heading in row))


def _note(text: str) -> str | Decimal:
    """A negative number stays a number: as text, it would get an apostrophe."""
    if text.startswith("-") and PLAIN.fullmatch(text):
        return Decimal(text)
    return text


def split_headings(headings: Collection[str]) -> tuple[list[str], list[str]]:
    """The headings of the answers, and those of their tolerances."""
    tolerances = [TOLERANCE.format(name) for name in headings if TOLERANCE.format(name) in headings]
    answers = [name for name in headings if name not in tolerances]
    return answers, tolerances


def fill_in(entries: Sequence[Entry], outcomes: Sequence[Outcome], new_answers: bool) -> list[str]:
    """Put the master's results into the empty cells of the key. Returns remarks for the lecturer.

    A cell that has a value keeps it, unless it is an answer and ``new_answers`` is true.
    """
    computed = [_rounded(outcome.values) for outcome in outcomes]
    answers, tolerances = split_headings(_headings(computed))
    earlier = [
        (entry, values) for entry, values in zip(entries, computed, strict=True) if entry.values
    ]
    if not new_answers:
        for entry, values in earlier:
            _require_same_answers(entry, values)

    remarks = []
    class_tolerances = {}  # those that all the earlier students have, and the master does not
    for heading in answers:
        if not new_answers and _differs(heading, earlier):
            remarks.append(
                f"The key keeps its {heading}. The master's differs, but within the tolerance; "
                "--new-answers takes the master's."
            )
    for heading in tolerances:
        if not _differs(heading, earlier):
            continue
        remark = f"The key keeps its {heading}. To take the master's, empty those cells."
        edited = {entry.values.get(heading) for entry, _ in earlier}
        common = edited.pop() if len(edited) == 1 else None
        if common is not None:  # a student who joins is marked like the rest of the class
            class_tolerances[heading] = common
        elif len(earlier) < len(entries):
            remark += " New students have the master's."
        remarks.append(remark)

    for entry, values, outcome in zip(entries, computed, outcomes, strict=True):
        if new_answers or not entry.values:
            entry.warnings = " ".join(outcome.warnings.split())
        kept = entry.values
        if new_answers:
            kept = {name: kept[name] for name in map(TOLERANCE.format, answers) if name in kept}
        # Of two values under one heading, the one further to the right counts.
        entry.values = values | class_tolerances | kept
    return remarks


def _rounded(values: Mapping[str, float]) -> dict[str, float]:
    return {name: float(f"{value:.6g}") for name, value in values.items()}


def _differs(heading: str, earlier: Sequence[tuple[Entry, dict[str, float]]]) -> bool:
    """Whether any student's cell under this heading is not what the master now gives."""
    return any(
        not math.isclose(entry.values[heading], computed[heading], rel_tol=SAME_TO_WITHIN)
        for entry, computed in earlier
        if heading in entry.values and heading in computed
    )


def _require_same_answers(entry: Entry, computed: Mapping[str, float]) -> None:
    """Only the lecturer knows whether another answer is a correction or another question."""
    kept_answers, _ = split_headings(entry.values)
    new_answers, _ = split_headings(computed)
    for name in dict.fromkeys([*new_answers, *kept_answers]):
        kept, new = entry.values.get(name), computed.get(name)
        heading = TOLERANCE.format(name)
        tolerance = entry.values.get(heading, computed.get(heading, 0))
        if kept is None:
            difference = f"the master gives {name} = {new:g}, which the key lacks"
        elif new is None:
            difference = f"the key has {name} = {kept:g}, which the master does not give"
        elif not math.isclose(kept, new, rel_tol=SAME_TO_WITHIN, abs_tol=tolerance):
            difference = f"the key has {name} = {kept:g}, but the master now gives {new:g}"
        else:
            continue
        raise InputError(
            f"for {entry.student.name!r}, {difference}. The master, betabook or the key has "
            "changed since the work was handed out. Nothing was written. If the questions are the "
            "same and the master is right, add --new-answers. For other questions, use another "
            "--out."
        )
