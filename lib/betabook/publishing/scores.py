"""The directives that gather all the papers: the scoreboard, the errata and the checklist."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from docutils import nodes
from sphinx.domains.std import StandardDomain

from betabook._table import Table
from betabook.files.tables import Row, read_table
from betabook.files.writing import as_csv, write_whole
from betabook.plots.scoreboard import plotted, scoreboard
from betabook.publishing import parts
from betabook.publishing.cache import current
from betabook.replication.entries import Entry
from betabook.replication.fingerprints import digest
from betabook.replication.folders import Book, table_path
from betabook.replication.ledger import Ledger

MARKS = ("yes", "partly", "no", "unseen", "n/a")
MEMBERS = "Those that share a cause, one by one"


@dataclass(frozen=True)
class Paper:
    """A study: the name of its data folder, the title of its chapter, and its ledger."""

    name: str
    title: str
    ledger: Ledger

    @property
    def short(self) -> str:
        """Its name in verdicts.csv, or else its chapter's title up to a colon."""
        return self.ledger.title or self.title.partition(":")[0]


def in_order(book: Book) -> list[str]:
    """The papers' names, in the order in which _toc.yml names them."""
    toc = book.root / "_toc.yml"
    contents = toc.read_text(encoding="utf-8").split() if toc.is_file() else []
    places = {word.removeprefix("notebooks/"): i for i, word in enumerate(contents)}
    return sorted(book.papers(), key=lambda name: places.get(name, len(contents)))


def papers(book: Book) -> Iterator[Paper]:
    """Each paper's current ledger."""
    for name in in_order(book):
        run = current(book, book.notebook(name))
        ledger = run.ledger()
        assert ledger is not None  # or `current` would have raised
        yield Paper(name, run.title, ledger)


def ledger_csv(ledgers: Sequence[Ledger]) -> str:
    """The fields of ``betabook check --json``, and the words that go with each entry."""
    rows = []
    for ledger in ledgers:
        verdicts = {finding.result: finding.verdict for finding in ledger.verdicts}
        for entry in ledger.entries:
            row = entry.row
            words = {
                "gap": entry.gap,
                "corrected": row.corrected,
                "unit": row.unit,
                "description": row.description,
                "footing": row.footing,
                "cause": entry.cause,
                "baseline_name": entry.baseline_name,
                "result": row.result,
                "result_verdict": verdicts.get(row.result, ""),
            }
            rows.append(entry.as_json() | words)
    return as_csv(list(rows[0]), [list(row.values()) for row in rows])


def stamp(entries: Sequence[Entry]) -> str:
    """A digest of the β in the figure. A stored copy of the figure is old if its digest differs."""
    return digest(
        *sorted(f"{e.paper} {e.row.text} {e.basis} {e.gap:z.2f}" for e in plotted(entries))
    )


class Scoreboard(parts.BookDirective):
    """A sentence for each study; the figure; then each study's verdicts and rows."""

    has_content = True

    def make(self) -> list[nodes.Node]:
        every = list(papers(self.book))
        lines = nodes.bullet_list()
        for paper in every:
            name = nodes.reference("", paper.short, refid=parts.anchor("score", paper.name))
            line = nodes.paragraph("", "", name, nodes.Text(f". {paper.ledger.summary()}"))
            lines += nodes.list_item("", line)
        drawn = scoreboard([(paper.short, paper.ledger.entries) for paper in every])
        entries = [entry for paper in every for entry in paper.ledger.entries]
        alt = "For each study, our β against the published β, with nothing fitted and after a fit."
        write_whole(self.made("ledger.csv"), ledger_csv([paper.ledger for paper in every]))
        return [
            lines,
            self.figure(drawn, "scoreboard", alt, stamp(entries)),
            self.download(self.made("ledger.csv"), "Download the whole ledger as CSV"),
            *map(_study, every),
        ]


def _study(paper: Paper) -> nodes.Node:
    """Its sentence and its verdicts, and folded beneath them every row of its ledger."""
    ledger = paper.ledger
    section = parts.section("score", paper.name, paper.short)
    section += nodes.paragraph("", f"{ledger.summary()} ", parts.chapter_link(paper.name))
    if ledger.verdicts:
        section += parts.table(ledger.findings())
        section += parts.table(ledger.evidence(), "How many rows agree")
    numbers = [quantity for quantity in ledger.quantities if quantity not in ("beta", "claim")]
    ours = ("model", "calibrated")
    for label, quantities, bases in [
        ("Every printed β, beside ours", ["beta"], ours),
        ("The other printed numbers, beside ours", numbers, ours),
        ("The paper's claims in words", ["claim"], ours),
        ("The paper checked against its own numbers", ledger.quantities, ("arithmetic",)),
    ]:
        tables = [ledger.table(q, *bases) for q in quantities if q in ledger.quantities]
        tables = [table for table in tables if table.rows]
        if tables:
            section += parts.folded(label, tables)
    return section


def errata(ledger: Ledger) -> tuple[str, Table, Table]:
    """A sentence with their number, the misprints, and the members of each group among them."""
    listed, every = ledger.errata(grouped=True).rows, ledger.errata(grouped=False).rows
    members = [row for row in every if row not in listed]
    header = ["where", "printed", "we read", "evidence"]
    count = f"We list {len(listed)}." if listed else "We found none."
    return count, Table(header, listed), Table(header, members)


class Errata(parts.BookDirective):
    """A section for each paper. A link to ``errata.md#errata-PAPER`` lands on it."""

    def draft(self) -> list[nodes.Node]:
        self.env.note_reread()  # a paper may be added, with no change to this page
        return [self._section(name, name) for name in self.book.papers()]

    def make(self) -> list[nodes.Node]:
        sections: list[nodes.Node] = []
        for paper in papers(self.book):
            count, listed, members = errata(paper.ledger)
            section = self._section(paper.name, paper.short)
            section += nodes.paragraph("", f"{count} ", parts.chapter_link(paper.name))
            if listed.rows:
                section += parts.table(listed)
            if members.rows:
                section += parts.table(members, MEMBERS)
            sections.append(section)
        return sections

    def _section(self, paper: str, title: str) -> nodes.section:
        label = parts.anchor("errata", paper)
        labels = self.env.get_domain("std")
        assert isinstance(labels, StandardDomain)
        labels.note_hyperlink_target(label, self.env.docname, label, title)
        return parts.section("errata", paper, title)


class Checklist(parts.BookDirective):
    """The items of book/checklist.csv, with the marks of each paper that has a checklist.csv."""

    def make(self) -> list[nodes.Node]:
        path = table_path(self.book.root / "book", "checklist")
        items = {row["item"]: row for row in read_table(path, ["item", "question", "why"])}
        marked = []
        for paper in papers(self.book):
            path = table_path(self.book.root / "data" / paper.name, "checklist")
            if path.exists():
                rows = read_table(path, ["item", "mark", "note"])
                marked.append((paper.short, _marks(rows, items)))
        matrix = [[item, *(marks.get(item, [""])[0] for _, marks in marked)] for item in items]
        shown = [parts.table(Table(["", *(title for title, _ in marked)], matrix))]
        for item, row in items.items():
            notes = [[title, *marks[item]] for title, marks in marked if item in marks]
            shown += [
                nodes.rubric(text=item[0].upper() + item[1:]),
                nodes.paragraph("", "", nodes.strong(text=row["question"])),
                nodes.paragraph(text=row["why"]),
                parts.table(
                    Table(["paper", "mark", "evidence"], notes), "The marks, with evidence"
                ),
            ]
        return shown


def _marks(rows: Sequence[Row], items: dict[str, Row]) -> dict[str, list[str]]:
    """One paper's mark and note for each item of the checklist."""
    names = {item.lower(): item for item in items}
    marks = {}
    for row in rows:
        item = names[row.choice("item", names)]
        marks[item] = [row.choice("mark", MARKS), row["note"]]
    return marks
