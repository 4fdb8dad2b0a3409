"""The verdict on each table of a paper, and the rules that it must satisfy.

An author states the verdicts in verdicts.csv, since no rule can tell whether a tolerance is wide
or a fit is fair. The rules here only refuse a verdict that the rows contradict.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from betabook._table import Table
from betabook.errors import suggest
from betabook.files.tables import read_table
from betabook.replication.entries import Entry
from betabook.replication.folders import table_path
from betabook.replication.published import Printed

STUDY = "study"  # the row of verdicts.csv that speaks of the whole paper
NEEDS = {
    "reproduced": "every row agrees with nothing fitted, and one of them is a test",
    "reproduced after a fit": "every row agrees after the fit, and a calibrated one is a test",
    "consistent": "every row agrees with nothing fitted, or after a fit that has a calibrated row",
    "depends on assumptions": "at least one row agrees",
    "not reproduced": "the ledger has its rows",
    "cannot be checked": "no row differs with nothing fitted",
}


@dataclass(frozen=True)
class Finding:
    """One row of verdicts.csv."""

    result: str
    title: str
    verdict: str  # empty for the study
    reason: str


@dataclass(frozen=True)
class Evidence:
    """The entries on which the verdict of one result rests."""

    rows: int
    unfitted: list[Entry]  # on the model basis
    after_fit: list[Entry]  # on the calibrated or the fitted basis

    @classmethod
    def of(cls, result: str, rows: Sequence[Printed], entries: Sequence[Entry]) -> "Evidence":
        """A result is judged by its β. If it has none, it is judged by all its rows."""
        own = [row for row in rows if row.result == result]
        betas = [row for row in own if row.quantity == "beta"]
        ids = {row.id for row in betas or own}
        answers = [e for e in entries if e.row.id in ids and e.computed is not None]
        unfitted = [e for e in answers if e.basis == "model"]
        after_fit = [e for e in answers if e.basis in ("calibrated", "fitted")]
        return cls(len(ids), unfitted, after_fit)

    def allows(self, verdict: str) -> bool:
        """Whether the rows meet what ``NEEDS`` says of this verdict."""
        # A row's value after the fit takes the place of its value before the fit.
        final = list({e.row.id: e for e in self.unfitted + self.after_fit}.values())
        if verdict == "reproduced":
            return self._all_agree(self.unfitted) and any(e.counted for e in self.unfitted)
        if verdict == "reproduced after a fit":
            return self._all_agree(final) and any(e.counted for e in self.after_fit)
        if verdict == "consistent":
            predicted = any(e.basis == "calibrated" for e in final)
            return self._all_agree(self.unfitted) or (self._all_agree(final) and predicted)
        if verdict == "depends on assumptions":
            return any(e.reproduced for e in self.unfitted + self.after_fit)
        if verdict == "cannot be checked":
            return all(e.reproduced for e in self.unfitted)
        return True

    def cautious_verdict(self) -> str:
        """The verdict where the author states none. It is never "reproduced"."""
        if self._all_agree(self.unfitted):
            return "consistent"
        if self.allows("reproduced after a fit"):
            return "depends on assumptions"
        return "cannot be checked" if self.allows("cannot be checked") else "not reproduced"

    def sentence(self) -> str:
        """How many rows agree, before and after any fit."""
        text = f"Rows within their tolerance with nothing fitted: {self.before()}."
        if self.after_fit:
            text += f" After a fit: {self.after()}."
        return text

    def before(self) -> str:
        """How many rows agree with nothing fitted."""
        text = _agreeing(self.unfitted) or "none computed"
        if 0 < len(self.unfitted) < self.rows:
            text += f", and {self.rows - len(self.unfitted)} not computed"
        return text

    def after(self) -> str:
        """How many rows agree after a fit. Those that the fit used are named apart."""
        calibrated = [e for e in self.after_fit if e.basis == "calibrated"]
        parts = [_agreeing(calibrated)] if calibrated else []
        used = len(self.after_fit) - len(calibrated)
        if used:
            parts.append(f"{used} used in the fit")
        return ", and ".join(parts)

    def _all_agree(self, entries: Sequence[Entry]) -> bool:
        return sum(entry.reproduced for entry in entries) == self.rows


def read_verdicts(folder: Path, rows: Sequence[Printed]) -> dict[str, Finding]:
    """The rows of verdicts.csv by result; none if there is no such file."""
    path = table_path(folder, "verdicts")
    if not path.exists():
        return {}
    results = dict.fromkeys([*(row.result for row in rows), STUDY])
    stated: dict[str, Finding] = {}
    for row in read_table(path, ["result", "title", "verdict", "reason"]):
        result = row.text("result")
        if result not in results:
            raise row.error(f"published.csv has no result {result!r}. {suggest(result, results)}")
        if result in stated:
            raise row.error(f"the result {result} appears twice.")
        if result == STUDY and row["verdict"]:
            raise row.error("the study has a sentence and no verdict, so leave its verdict empty.")
        verdict = "" if result == STUDY else row.choice("verdict", tuple(NEEDS))
        stated[result] = Finding(result, row.text("title"), verdict, row.text("reason"))
    return stated


def findings_table(findings: Sequence[Finding]) -> Table:
    rows = [[finding.title, finding.verdict, finding.reason] for finding in findings]
    return Table(["result", "verdict", "why"], rows)


def evidence_table(judged: Sequence[tuple[Finding, Evidence]]) -> Table:
    """Each verdict beside the number of rows that agree."""
    header = ["result", "verdict", "agree with nothing fitted", "agree after a fit"]
    rows = [[f.title, f.verdict, evidence.before(), evidence.after()] for f, evidence in judged]
    width = 4 if any(evidence.after_fit for _, evidence in judged) else 3
    return Table(header[:width], [row[:width] for row in rows])


def _agreeing(entries: Sequence[Entry]) -> str:
    return f"{sum(entry.reproduced for entry in entries)} of {len(entries)}" if entries else ""
