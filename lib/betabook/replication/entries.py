"""An entry of a ledger, and the table that shows entries beside the printed values."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from betabook._table import Table
from betabook.replication.published import BASES, GAPS, Printed

BASIS_LABELS = {
    "arithmetic": "from the paper's numbers",
    "model": "nothing fitted",
    "calibrated": "after a fit",
    "fitted": "used in the fit",
}
UNCOUNTED = {
    "arithmetic": "It checks the paper against itself.",
    "fitted": "A fit used it.",
    "unanswerable": "There is nothing to compute it from.",
}


@dataclass(frozen=True)
class Entry:
    """Our answer to one printed result, on one basis."""

    paper: str
    """The name of the paper's folder."""
    row: Printed
    """The row of published.csv, with its ``id``, ``source``, ``quantity`` and ``value``."""
    basis: str
    """How the value was obtained."""
    computed: float | bool | None
    """The value; ``None`` if the row is unanswerable."""
    cause: str
    """What known_gaps.csv says of it, if anything."""
    exclusion: str = ""
    """Why it is not a test, if the reason is not its basis."""
    baseline: float | bool | None = None
    """The value of a naive guess that was fitted as much as our model."""
    baseline_name: str = ""
    """What that guess is."""

    @property
    def why_not_counted(self) -> str:
        """Why it is not a test of the paper; empty if it is one."""
        if self.computed is None:
            return UNCOUNTED["unanswerable"]
        return UNCOUNTED.get(self.basis, self.exclusion)

    @property
    def counted(self) -> bool:
        """Whether it is a test of the paper that could have failed."""
        return not self.why_not_counted

    @property
    def reproduced(self) -> bool:
        """Whether it agrees with the printed value, or with the correction of a misprint."""
        return self.verdict not in GAPS

    @property
    def verdict(self) -> str:
        """``agrees``, ``differs``, ``misprint`` or ``unanswerable``, from the unrounded value."""
        return self.row.verdict(self.computed)

    @property
    def gap(self) -> float | None:
        """The computed value minus the published value; None for a claim."""
        if self.computed is None or self.row.quantity == "claim":
            return None
        return self.computed - self.row.value

    @property
    def miss(self) -> float | None:
        """The gap, but from the corrected value where the printed one is a misprint."""
        if self.computed is None or self.row.corrected is None:
            return self.gap
        return self.computed - self.row.corrected

    def as_json(self) -> dict[str, Any]:
        """The fields that ``betabook check --json`` prints."""
        row = self.row
        about = row.corrected if self.verdict == "misprint" else row.value
        return {
            "paper": self.paper,
            "id": row.id,
            "source": row.source,
            "quantity": row.quantity,
            "published": row.value,
            "computed": self.computed,
            "tolerance": None if row.tolerance is None else row.allowance(about or 0.0),
            "basis": self.basis,
            "verdict": self.verdict,
            "counted": self.counted,
            "why_not_counted": self.why_not_counted,
            "baseline": self.baseline,
        }


class BaselineGroup(NamedTuple):
    """The rows that share a baseline, and how many of them we and it reproduce."""

    table: str
    rows: int
    ours: int
    naive: int


def baseline_groups(entries: Sequence[Entry]) -> dict[tuple[str, str], BaselineGroup]:
    """The groups of entries, by their basis and the name of their baseline."""
    groups = defaultdict(list)
    for entry in entries:
        if entry.baseline_name:
            groups[entry.basis, entry.baseline_name].append(entry)
    return {
        key: BaselineGroup(
            "; ".join(dict.fromkeys(f"{e.row.source}, {e.row.quantity}" for e in some)),
            len(some),
            sum(e.reproduced for e in some),
            sum(e.row.verdict(e.baseline) not in GAPS for e in some),
        )
        for key, some in groups.items()
    }


def held_to_baselines(entries: Sequence[Entry]) -> list[Entry]:
    """Mark an agreement as "not a test" where a naive guess agrees as often as our model.

    A row that differs still counts as a test.
    """
    groups = baseline_groups(entries)
    held = []
    for entry in entries:
        group = groups.get((entry.basis, entry.baseline_name))
        if group and group.naive >= group.ours and entry.counted and entry.reproduced:
            why = f"A naive guess ({entry.baseline_name}) agrees as often."
            held.append(replace(entry, exclusion=why))
        else:
            held.append(entry)
    return held


class Notes:
    """The numbered notes beneath a table. One text has one number."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def mark(self, text: str) -> str:
        """The mark that refers to this note, such as " [2]"; empty for an empty note."""
        if not text:
            return ""
        number = self._numbers.setdefault(text, len(self._numbers) + 1)
        return f" [{number}]"

    def lines(self) -> list[str]:
        return [f"[{number}] {text}" for text, number in self._numbers.items()]


def side_by_side(rows: Sequence[Printed], entries: Sequence[Entry]) -> Table:
    """A line for each row and a pair of columns for each basis, with the causes of gaps beneath.

    Fitted values stand in the calibrated columns, marked as fitted. Claims need one column a basis.
    """
    found = {(e.row.id, "calibrated" if e.basis == "fitted" else e.basis): e for e in entries}
    bases = [basis for basis in BASES if any((row.id, basis) in found for row in rows)]
    numbers = any(row.tolerance is not None for row in rows)
    causes = Notes()

    def cells(entry: Entry | None) -> list[str]:
        if entry is None:
            return ["", ""] if numbers else [""]
        value = entry.row.show(entry.computed)
        if entry.gap is not None:
            value += f" ({entry.row.show(entry.gap, '+')})"
        return [value, outcome(entry, causes)] if numbers else [outcome(entry, causes)]

    header = ["quantity", "published", "tolerance"] if numbers else ["claim", "published"]
    for basis in bases:
        label = BASIS_LABELS[basis]
        header += [f"{label} (gap)", "outcome"] if numbers else [label]
    lines = []
    for row in rows:
        line = [row.description, as_printed(row)]
        if numbers:
            line.append(_tolerance(row))
        for basis in bases:
            line += cells(found.get((row.id, basis)))
        lines.append(line)
    return Table(header, lines, _notes(rows, entries, "arithmetic" in bases) + causes.lines())


def outcome(entry: Entry, notes: Notes) -> str:
    """How an entry compares, with the marks of the notes that explain it."""
    text = entry.verdict
    if entry.basis == "fitted":
        text = "fitted" if text == "agrees" else f"fitted, {text}"
    elif entry.exclusion and entry.reproduced:
        text = "not a test" + notes.mark(entry.exclusion)
    if entry.verdict != "agrees":
        text += notes.mark(entry.cause)
    return text


def _notes(rows: Sequence[Printed], entries: Sequence[Entry], arithmetic: bool) -> list[str]:
    """The sources and reference periods of a table's rows, and what its naive guesses achieve."""
    notes = [f"Source: {'; '.join(dict.fromkeys(row.source for row in rows))}."]
    if periods := dict.fromkeys(row.footing for row in rows if row.footing):
        notes[0] += f" Reference period of β: {'; '.join(periods)}."
    own = dict.fromkeys(_tolerance(row.on("arithmetic")) for row in rows if row.arithmetic)
    if own and arithmetic:
        notes[0] += f" For values from the paper's numbers, the tolerance is {' or '.join(own)}."
    ids = {row.id for row in rows}
    shown = {(e.basis, e.baseline_name) for e in entries if e.row.id in ids}
    notes += [
        f"A naive guess ({name}) agrees on {g.naive} of {g.rows} rows. "
        f"Our model ({BASIS_LABELS[basis]}) agrees on {g.ours}."
        for (basis, name), g in baseline_groups(entries).items()
        if (basis, name) in shown
    ]
    return notes


def as_printed(row: Printed) -> str:
    correction = "" if row.corrected is None else f" (corrected: {row.show(row.corrected)})"
    return f"{row.text} {row.unit}".strip() + correction


def _tolerance(row: Printed) -> str:
    if row.tolerance is None:
        return ""
    return f"±{100 * row.tolerance:g}% of it" if row.relative else f"±{row.tolerance:g}"
