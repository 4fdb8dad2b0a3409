"""An assignment: a notebook with its solutions, and the table of what varies."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from betabook.errors import InputError, suggest
from betabook.files.tables import Columns, Row, read_table
from betabook.replication.fingerprints import digest
from betabook.replication.folders import INSTALLED, Book, table_path
from betabook.running.parameters import Value
from betabook.running.swept_notebook import SweptNotebook
from betabook.sweeps.grid import Point
from betabook.teaching.copy import WHERE_MASTERS_ARE
from betabook.teaching.roster import Student

LIMITS = ("low", "high", "step")


@dataclass(frozen=True)
class Steps:
    """The values that one parameter can take: low, low + step, and so on."""

    low: Decimal
    step: Decimal
    count: int


@dataclass(frozen=True)
class Assignment:
    swept: SweptNotebook
    steps: dict[str, Steps]
    """For each parameter that varies."""

    @classmethod
    def named(cls, name: str) -> "Assignment":
        """A master by its path, or by its name in the folder assignments/."""
        swept = SweptNotebook.at(_master_path(name))
        swept.require(["answers"])
        table = table_path(swept.path.parent, swept.path.stem)
        if not table.exists():
            raise InputError(
                f"{table} is missing: it lists each parameter, its low, high and step."
            )
        steps = {}
        for row in read_table(table, Columns(["parameter", *LIMITS], numeric=LIMITS)):
            if row["parameter"] in steps:
                raise row.error(f"{row['parameter']} appears twice.")
            steps[row["parameter"]] = _steps(row, swept)
        if not steps:
            raise InputError(f"{table} has no rows, so every student would get the same numbers.")
        return cls(swept, steps)

    @property
    def name(self) -> str:
        return self.swept.path.stem

    def address(self) -> str:
        """The repository from which a student installs betabook; empty if no book names one."""
        nearest = Book.holding(Path.cwd()) or Book(INSTALLED)
        return self.swept.book.address() or nearest.address()

    def variant(self, student: Student, seed: str) -> Point:
        """One student's numbers.

        A hash draws each value, so it depends neither on the other students nor on numpy's version.
        """
        variant: dict[str, Value] = {}
        for name, steps in self.steps.items():
            index = int(digest(seed, self.name, student.identity, name), 16) % steps.count
            value = steps.low + index * steps.step
            variant[name] = self.swept.parameter(name).parsed(f"{value:f}")
        return variant


def _master_path(name: str) -> Path:
    """The master's file. A copy of the book has only the masters that were put into it."""
    path = Path(name).expanduser()
    if path.suffix == ".ipynb":
        return path
    book = Book.holding(Path.cwd())
    roots = [book.root] if book else [INSTALLED, Path.cwd()]  # a clone may be what is installed
    known = {master.stem: master for root in roots for master in root.glob("assignments/*.ipynb")}
    if name in known:
        return known[name]
    if known:
        raise InputError(f"there is no assignment {name!r}. {suggest(name, sorted(known))}")
    raise InputError(
        f"there is no assignment {name!r} here. {WHERE_MASTERS_ARE} "
        "Put that folder here, or give the path of a master."
    )


def _steps(row: Row, swept: SweptNotebook) -> Steps:
    low, high, step = (Decimal(row.numeral(column)) for column in LIMITS)
    if step <= 0 or high < low:
        raise row.error("the step must be above zero, and the low no more than the high.")
    try:
        for value in (low, min(low + step, high), high):
            swept.parameter(row["parameter"]).parsed(f"{value:f}")
    except InputError as error:
        raise row.error(str(error)) from None
    return Steps(low, step, count=int((high - low) / step) + 1)
