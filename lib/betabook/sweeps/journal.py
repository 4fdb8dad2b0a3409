"""What a sweep keeps on disk: its table, and beside it a folder for resuming the sweep."""

import functools
import json
import os
from collections.abc import Sequence
from pathlib import Path

from betabook.errors import InputError
from betabook.files.writing import as_csv, write_whole, writing
from betabook.replication.fingerprints import digest
from betabook.running.reads import Reads
from betabook.running.watcher import answer
from betabook.sweeps.point import Outcome

LAST_COLUMNS = ("warnings", "error", "notebook", "fingerprint")


class Journal:
    """F.csv, and in F.csv.sweep the finished points, the failed notebooks and earlier tables."""

    def __init__(self, table: Path) -> None:
        self.table = table.expanduser().resolve()
        self.folder = self.table.with_name(f"{self.table.name}.sweep")
        self._points = self.folder / "points.jsonl"
        if self.table.is_dir() or self.table.suffix.lower() in (".xlsx", ".xls", ".ipynb", ".tsv"):
            raise InputError(f"the results are a CSV file, so they cannot be written to {table}.")
        if self.table.exists():
            with self.table.open("rb") as file:
                header = file.readline(100_000).decode(errors="replace")
            if header and not all(name in header for name in LAST_COLUMNS):
                raise InputError(f"{table} exists and is not a sweep's table; choose another name.")

    def finished(self) -> dict[str, Outcome]:
        """The points of earlier runs, by key, if nothing that they read has changed."""
        with writing(self._points):
            self.folder.mkdir(parents=True, exist_ok=True)
            self._points.touch()
        found = {}
        ask = functools.cache(answer)  # most points read the same files
        with self._points.open("rb") as lines:
            for line in lines:
                try:
                    key, values, warnings, record = json.loads(line)
                except ValueError:  # cut short by a kill, or it does not say what the run read
                    continue
                reads = Reads.from_record(record)
                if not reads.changed(ask=ask):
                    found[key] = Outcome(values, warnings, reads=reads)
        return found

    def add(self, key: str, outcome: Outcome) -> None:
        """Store a finished point. The line break comes first, in case the last line was cut."""
        line = json.dumps([key, outcome.values, outcome.warnings, outcome.reads.as_record()])
        with writing(self._points), self._points.open("a", encoding="utf-8") as file:
            file.write(f"\n{line}")
            file.flush()
            os.fsync(file.fileno())

    def keep_notebook(self, key: str, outcome: Outcome) -> str:
        """Store a failed point's notebook. Returns its path from the table's folder."""
        path = self.folder / f"failed-{key[:10]}.ipynb"
        write_whole(path, outcome.notebook)
        return f"{self.folder.name}/{path.name}"

    def set_aside(self) -> None:
        """Move the old table into the folder, where it is kept but cannot be taken for new."""
        if self.table.exists():
            earlier = self.folder / f"earlier-{digest(self.table.read_bytes())[:10]}.csv"
            with writing(self.table):
                self.table.replace(earlier)

    def write(self, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        text = as_csv(header, rows)
        if not self.table.exists() or self.table.read_bytes() != text.encode():
            self.set_aside()
            write_whole(self.table, text)

    def discard(self) -> None:
        """Remove a temporary journal that holds nothing but its points."""
        self._points.unlink()
        self.folder.rmdir()
        self.table.parent.rmdir()
