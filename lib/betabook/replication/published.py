"""What a paper prints, what it misprints, and where we are known not to match it."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from betabook.errors import InputError, suggest
from betabook.files.tables import Columns, Row, read_table
from betabook.replication.folders import table_path

BASES = ("arithmetic", "model", "calibrated", "fitted")
GAPS = ("differs", "unanswerable")
ARITHMETIC = "arithmetic_tolerance"
PUBLISHED = Columns(
    required=["id", "source", "quantity", "published", "tolerance"],
    optional=["description", "unit", "footing", ARITHMETIC, "repeats", "result"],
    numeric=["published", "tolerance", ARITHMETIC],
    points=True,
)
ERRATA = Columns(
    ["source", "printed", "corrected", "evidence"],
    ["id", "cause"],
    numeric=["corrected"],
    points=True,
)
KNOWN_GAPS = Columns(["id", "basis", "verdict", "cause"], ["at_most"], ["at_most"], points=True)


@dataclass(frozen=True)
class Printed:
    """One row of published.csv."""

    id: str
    source: str
    quantity: str
    description: str
    text: str  # as printed, so that its precision is known
    value: float | bool
    tolerance: float | None  # None for a claim
    relative: bool
    unit: str
    footing: str  # the reference period of a β, or the event that it is conditional on
    corrected: float | None = None
    corrected_text: str = ""
    arithmetic: tuple[float, bool] | None = None  # that basis's tolerance, and if it is relative
    repeats: str = ""  # in words, the row that this one repeats
    result: str = ""  # the table, or part of a table, that gets one verdict

    def on(self, basis: str) -> "Printed":
        """This row, with the tolerance that holds on one basis."""
        if basis != "arithmetic" or self.arithmetic is None:
            return self
        return replace(self, tolerance=self.arithmetic[0], relative=self.arithmetic[1])

    def allowance(self, reference: float) -> float:
        """The tolerance about a reference value, in the row's own unit."""
        return (self.tolerance or 0.0) * (abs(reference) if self.relative else 1.0)

    def verdict(self, computed: float | bool | None) -> str:
        if computed is None:
            return "unanswerable"
        for verdict, reference in (("misprint", self.corrected), ("agrees", self.value)):
            # The factor keeps 4.58 - 4.50 within 0.08, which binary fractions would not.
            if reference is not None and (
                abs(computed - reference) <= self.allowance(reference) * (1 + 1e-9)
            ):
                return verdict
        return "differs"

    def show(self, value: float | bool | None, sign: str = "") -> str:
        """A value to the precision that the paper printed, or that its correction needs."""
        if value is None or isinstance(value, bool):
            return "" if value is None else str(value).lower()
        scientific = "e" in self.text.lower()
        texts = [self.text] if scientific else [self.text, self.corrected_text or self.text]
        mantissas = (Decimal(text.lower().partition("e")[0]) for text in texts)
        decimals = max(-int(mantissa.as_tuple().exponent) for mantissa in mantissas)
        if sign and abs(value) < 1e-7 * abs(self.value):
            value = 0.0  # a gap that is only the computer's rounding
        if not (sign or scientific) and self.value and 0 < abs(value) < 0.5 / 10**decimals:
            return f"{value:.0e}"  # and not a row of zeros
        return f"{value:{sign}z.{decimals}{'e' if scientific else 'f'}}"


@dataclass(frozen=True)
class KnownGap:
    """One row of known_gaps.csv."""

    verdict: str
    cause: str
    at_most: float | None


def read_published(folder: Path) -> dict[str, Printed]:
    """The printed results by id, each with its correction if errata.csv gives one."""
    path = table_path(folder, "published")
    results: dict[str, Printed] = {}
    rows = read_table(path, PUBLISHED)
    for row in rows:
        if row["id"] in results:
            raise row.error(f"the id {row['id']} appears twice.")
        results[row["id"]] = _printed(row)
    if not results:
        raise InputError(f"{path} has no rows, so there is nothing to check.")
    for row in (row for row in rows if row["repeats"]):
        original = _named(row, results, "repeats")
        if original.id == row["id"]:
            raise row.error("a row cannot repeat itself.")
        own = results[row["id"]]
        alike = own.description == original.description  # so that a column shares one note
        words = f"the {original.quantity} of the same case" if alike else original.description
        results[own.id] = replace(own, repeats=words)
    for row in read_errata(folder):
        if row["id"]:
            printed = _named(row, results)
            if printed.quantity == "claim" or printed.corrected is not None:
                raise row.error(f"{printed.id} is a claim, or has been corrected already.")
            text = row.numeral("corrected", printed.unit)
            results[printed.id] = replace(printed, corrected=float(text), corrected_text=text)
    return results


def read_errata(folder: Path) -> list[Row]:
    """The rows of errata.csv; none if there is no such file."""
    path = table_path(folder, "errata")
    rows = read_table(path, ERRATA) if path.exists() else []
    for row in rows:
        row.text("evidence")  # refuses an empty cell
    return rows


def read_known_gaps(folder: Path, results: dict[str, Printed]) -> dict[tuple[str, str], KnownGap]:
    """The known gaps by id and basis; none if there is no such file."""
    path = table_path(folder, "known_gaps")
    gaps: dict[tuple[str, str], KnownGap] = {}
    for row in read_table(path, KNOWN_GAPS) if path.exists() else []:
        key = (_named(row, results).id, row.choice("basis", BASES))
        if key in gaps:
            raise row.error("{} on the {} basis appears twice.".format(*key))
        verdict = row.choice("verdict", GAPS)
        gaps[key] = KnownGap(verdict, row.text("cause"), row.optional_number("at_most"))
    return gaps


def _named(row: Row, results: dict[str, Printed], column: str = "id") -> Printed:
    """The printed result whose id stands in this column."""
    id = row[column]
    if id not in results:
        raise row.error(f"published.csv has no {id!r}. {suggest(id, results)}")
    return results[id]


def _printed(row: Row) -> Printed:
    quantity = row.text("quantity").lower().replace("β", "beta")
    if not re.fullmatch(r"[a-z0-9_ ]+", quantity):  # or "beta." would pass for another quantity
        raise row.error(f"quantity must be a plain name, such as beta, not {row['quantity']!r}.")
    value: float | bool
    if quantity == "claim":
        text = row.choice("published", ("true", "false"))
        value, tolerance, relative = text == "true", None, False
    else:
        text = row.numeral("published")
        value = float(text)
        tolerance, relative = _tolerance(row, "tolerance")
    if quantity == "beta" and not row["footing"]:
        raise row.error("a beta needs its footing: the reference period or conditioning event.")
    return Printed(
        id=row.text("id"),
        source=row.text("source"),
        quantity=quantity,
        description=row["description"] or row["id"],
        text=text,
        value=value,
        tolerance=tolerance,
        relative=relative,
        unit=row["unit"],
        footing=row["footing"],
        result=row["result"] or row["source"],
        arithmetic=_tolerance(row, ARITHMETIC) if row[ARITHMETIC] and quantity != "claim" else None,
    )


def _tolerance(row: Row, column: str) -> tuple[float, bool]:
    relative = row.is_percentage(column)
    tolerance = float(row.digits(column)) / (100 if relative else 1)
    if tolerance < 0:
        raise row.error("a tolerance cannot be negative.")
    return tolerance, relative
