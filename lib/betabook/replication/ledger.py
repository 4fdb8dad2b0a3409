"""The ledger: every printed result beside ours, checked against the list of known gaps."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from betabook._checks import number
from betabook._table import Table
from betabook.errors import InputError, LedgerError, suggest
from betabook.replication.entries import Entry, held_to_baselines, side_by_side
from betabook.replication.findings import (
    NEEDS,
    STUDY,
    Evidence,
    Finding,
    evidence_table,
    findings_table,
    read_verdicts,
)
from betabook.replication.folders import data_folder
from betabook.replication.published import (
    BASES,
    GAPS,
    read_errata,
    read_known_gaps,
    read_published,
)

COUNTED = ("model", "calibrated")  # the bases that can test the paper
RECORD = "betabook_ledger"  # the key of the values in the metadata of check()'s output


class Ledger:
    """The results that one paper prints, and our counterpart to each.

    Args:
        paper: The name of its folder in ``data/``.
        start: Look for ``data/`` in and above this folder; by default, the current one.
    """

    def __init__(self, paper: str, start: str | Path | None = None) -> None:
        self.paper = paper
        self._folder = data_folder(paper, start)
        self._rows = read_published(self._folder)
        self._gaps = read_known_gaps(self._folder, self._rows)
        self._stated = read_verdicts(self._folder, list(self._rows.values()))
        self._values: dict[str, dict[str, float | bool | None]] = {id: {} for id in self._rows}
        # Both by basis and then by id.
        self._built_in: dict[str, dict[str, str]] = {basis: {} for basis in COUNTED}
        self._baselines: dict[str, dict[str, tuple[float | bool, str]]] = {b: {} for b in COUNTED}

    @property
    def published(self) -> dict[str, float | bool]:
        """The printed values by id."""
        return {id: row.value for id, row in self._rows.items()}

    @property
    def descriptions(self) -> dict[str, str]:
        """What each row is, or what it claims, by id."""
        return {id: row.description for id, row in self._rows.items()}

    @property
    def entries(self) -> list[Entry]:
        """What has been entered, in the order of published.csv."""
        every = [self._entry(id, b) for id in self._rows for b in BASES if b in self._values[id]]
        return held_to_baselines(every)

    def enter(self, id: str, computed: float | bool, *, basis: str, built_in: str = "") -> None:
        """Enter our value for a row: a number, or true or false for a claim.

        Args:
            id: The row of published.csv.
            computed: The value, unrounded.
            basis: ``"arithmetic"``, ``"model"``, ``"calibrated"`` or ``"fitted"``.
            built_in: If our model could not have missed this row, a sentence that says why.
                The entry is then marked "not a test".
        """
        self._require(id, basis)
        self._store(id, basis, self._checked(id, computed))
        if built_in and basis in COUNTED:
            self._built_in[basis][id] = str(built_in)

    def baseline(self, name: str, guesses: Mapping[str, float | bool], *, basis: str) -> None:
        """Enter a naive guess for the rows of one table, made with as much fitting as ours.

        Unless we agree on more of those rows than it does, our agreement is "not a test".

        Args:
            name: What the guess is, such as ``"no earthquake"``. Each table needs its own name.
            guesses: Its values, by id. Rows that are not a test anyway are passed over.
            basis: ``"model"`` or ``"calibrated"``.
        """
        if basis not in COUNTED or not (isinstance(name, str) and name.strip()):
            raise InputError("a baseline needs a name, and the basis model or calibrated.")
        for id, guess in guesses.items():
            self._require(id, basis)
            self._baselines[basis][id] = self._checked(id, guess), name

    def _checked(self, id: str, computed: Any) -> float | bool:
        if self._rows[id].quantity != "claim":
            return number(computed, id)
        value = computed[()] if isinstance(computed, np.ndarray) else computed
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{id} is a claim, so enter True or False, not {computed!r}.")
        return bool(value)

    def unanswerable(self, id: str, *, basis: str = "model") -> None:
        """Enter that the paper gives nothing to compute a row from."""
        self._require(id, basis)
        self._store(id, basis, None)

    def table(self, quantity: str | None = None, *bases: str, result: str | None = None) -> Table:
        """Every row, or those of one quantity, with the bases side by side.

        Args:
            quantity: Such as ``"beta"``.
            bases: Show only these. Fitted values go with ``"calibrated"``, and a value after a
                fit always has the value with nothing fitted beside it.
            result: Show only the rows of this result.
        """
        rows = [row for row in self._rows.values() if quantity in (None, row.quantity)]
        if not rows:
            raise InputError(f"no quantity {quantity!r}. {suggest(quantity, self.quantities)}")
        results = dict.fromkeys(row.result for row in rows)
        if result is not None and result not in results:
            raise InputError(f"these rows have no result {result!r}. {suggest(result, results)}")
        rows = [row for row in rows if result in (None, row.result)]
        if not bases:
            return side_by_side(rows, self.entries)
        for basis in bases:
            self._require(rows[0].id, basis)
        wanted = {*bases, "fitted"} if "calibrated" in bases else set(bases)
        rows = [row for row in rows if wanted & self._values[row.id].keys()]
        if "fitted" in wanted:
            wanted.add("model")
        return side_by_side(rows, [entry for entry in self.entries if entry.basis in wanted])

    @property
    def quantities(self) -> list[str]:
        """The kinds of result that the paper prints."""
        return list(dict.fromkeys(row.quantity for row in self._rows.values()))

    def errata(self, grouped: bool = True) -> Table:
        """The misprints of errata.csv. With ``grouped``, those that share a cause are one row."""
        columns = ["source", "printed", "corrected", "evidence"]
        groups: dict[object, list[list[str]]] = {}
        for row in read_errata(self._folder):
            cause = row["cause"] if grouped else ""
            groups.setdefault(cause or row.line, []).append([row[c] for c in columns])
        rows = []
        for key, (first, *more) in groups.items():
            source, printed, corrected, _ = first
            merged = [f"{source}, and {len(more)} more", f"{printed}, …", f"{corrected}, …"]
            rows.append([*merged, str(key)] if more else first)
        return Table(columns, rows)

    @property
    def verdicts(self) -> list[Finding]:
        """The rows of verdicts.csv, and a cautious verdict for each result with a β and no row."""
        found = {result: f for result, f in self._stated.items() if result != STUDY}
        for row in self._rows.values():
            if row.quantity == "beta" and row.result not in found:
                evidence = self._evidence(row.result)
                verdict, reason = evidence.cautious_verdict(), evidence.sentence()
                found[row.result] = Finding(row.result, row.result, verdict, reason)
        return list(found.values())

    @property
    def title(self) -> str:
        """The study's short name in verdicts.csv; empty if it has none."""
        return self._stated[STUDY].title if STUDY in self._stated else ""

    def findings(self) -> Table:
        """The verdict on each of the paper's tables, and its reason."""
        return findings_table(self.verdicts)

    def evidence(self) -> Table:
        """Each verdict beside the number of its rows that agree, before and after any fit."""
        return evidence_table([(f, self._evidence(f.result)) for f in self.verdicts])

    def summary(self) -> str:
        """The study's sentence in verdicts.csv, or else a list of its verdicts."""
        if STUDY in self._stated:
            return self._stated[STUDY].reason
        return " ".join(f"{f.title}: {f.verdict}." for f in self.verdicts) or "It prints no β."

    def faults(self) -> list[str]:
        """Each way in which the ledger is incomplete, or contradicts its gaps or its verdicts."""
        faults = []
        for id, row in self._rows.items():
            if not self._values[id]:
                faults.append(f"{id} is not answered")
            elif row.quantity == "beta" and "model" not in self._values[id]:
                faults.append(f"{id} is a beta, so it needs an answer on the model basis")
        faults += filter(None, map(self._fault, self.entries))
        faults += [
            f"{id} ({basis}) is in known_gaps.csv but was not entered"
            for id, basis in self._gaps
            if basis not in self._values[id]
        ]
        for finding in self.verdicts:
            evidence = self._evidence(finding.result)
            if not evidence.allows(finding.verdict):
                faults.append(
                    f"{finding.result} is called {finding.verdict!r} in verdicts.csv, which needs "
                    f"that {NEEDS[finding.verdict]}. {evidence.sentence()}"
                )
        return faults

    def check(self) -> None:
        """Close the ledger: every chapter calls this once, after its last entry.

        In a notebook it shows :meth:`evidence`, and leaves the values in that
        output for the scoreboard and for ``betabook check``.

        Raises:
            LedgerError: If there are :meth:`faults`.
        """
        ipython = sys.modules.get("IPython")
        if ipython and ipython.get_ipython():
            record = {"paper": self.paper, "values": self._values}
            record |= {"built_in": self._built_in, "baselines": self._baselines}
            ipython.display.display(self.evidence(), metadata={RECORD: record})
        if faults := self.faults():
            raise LedgerError(
                f"the ledger of {self.paper} does not hold:\n- " + "\n- ".join(faults)
            )

    @classmethod
    def from_record(cls, record: Mapping[str, Any], start: str | Path | None = None) -> Self:
        """The ledger that :meth:`check` left in a notebook, with its verdicts computed afresh."""
        ledger = cls(record["paper"], start)
        for id, values in record["values"].items():
            for basis, value in values.items():
                if value is None:
                    ledger.unanswerable(id, basis=basis)
                else:
                    ledger.enter(id, value, basis=basis)
        ledger._built_in |= record.get("built_in", {})
        ledger._baselines |= record.get("baselines", {})
        return ledger

    def __str__(self) -> str:
        return "\n\n".join(str(self.table(quantity)) for quantity in self.quantities)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return "\n".join(self.table(quantity)._repr_html_() for quantity in self.quantities)

    def _evidence(self, result: str) -> Evidence:
        return Evidence.of(result, list(self._rows.values()), self.entries)

    def _require(self, id: str, basis: str) -> None:
        if id not in self._rows:
            raise InputError(f"published.csv has no row {id!r}. {suggest(id, self._rows)}")
        if basis not in BASES:
            raise InputError(f"there is no basis {basis!r}. {suggest(basis, BASES)}")

    def _store(self, id: str, basis: str, value: float | bool | None) -> None:
        values = self._values[id]
        if (
            values.get(basis, value) != value
        ):  # the same value again is allowed: a cell may run twice
            raise LedgerError(
                f"{id} already has another value on the {basis} basis. Show a variant outside "
                "the ledger; after changing the model, run the notebook again from the top."
            )
        if {"fitted", "calibrated"} <= {basis, *values}:
            raise LedgerError(f"{id} cannot be both fitted and calibrated: did the fit use it?")
        values[basis] = value

    def _entry(self, id: str, basis: str) -> Entry:
        row, value = self._rows[id].on(basis), self._values[id][basis]
        gap = self._gaps.get((id, basis))
        cause = gap.cause if gap else ""
        entry = Entry(self.paper, row, basis, value, cause)
        if not entry.counted:
            return entry
        if row.repeats:
            return replace(entry, exclusion=f"It repeats another row: {row.repeats}.")
        if self._built_in[basis].get(id):
            return replace(entry, exclusion=self._built_in[basis][id])
        guess, name = self._baselines[basis].get(id, (None, ""))
        return replace(entry, baseline=guess, baseline_name=name)

    def _fault(self, entry: Entry) -> str | None:
        """How an entry contradicts known_gaps.csv; None if it does not."""
        row, known = entry.row, self._gaps.get((entry.row.id, entry.basis))
        said = f"{row.id} ({entry.basis}): {entry.verdict}"
        if entry.computed is not None:
            said += f", {row.show(entry.computed)} against the published {row.text}"
        if known is None:
            return f"{said}; known_gaps.csv does not list it" if entry.verdict in GAPS else None
        if entry.verdict not in GAPS:
            return f"{said}; this gap has closed, so take it out of known_gaps.csv"
        if entry.verdict != known.verdict:
            return f"{said}; known_gaps.csv lists it as {known.verdict}"
        if known.at_most is not None and abs(entry.gap or 0) > known.at_most:
            return f"{said}; the gap has grown past the {known.at_most:g} of known_gaps.csv"
        return None
