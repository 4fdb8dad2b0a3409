"""The sweeps that the book shows: their grids are in data/, and their results in book/.

A page shows a sweep only while it is current. It is stale after a change to its cells, its grid,
a file that it read, or code of the library that it ran.
"""

from dataclasses import dataclass
from pathlib import Path

from betabook.errors import BookError, InputError
from betabook.files.tables import read_table
from betabook.files.writing import write_whole
from betabook.replication.folders import SUFFIXES, Book, table_path
from betabook.running.scheduler import Workers
from betabook.running.swept_notebook import SweptNotebook
from betabook.sweeps import grid, sample
from betabook.sweeps.grid import Point
from betabook.sweeps.journal import LAST_COLUMNS
from betabook.sweeps.runner import fill_table
from betabook.sweeps.sources import Sources

RANGES = "ranges"  # the sweep that needs no grid file: each input at either end of its range


@dataclass(frozen=True)
class StoredPoint:
    """One stored row. The point has only the values that are not defaults."""

    point: Point
    beta: float
    warnings: str
    values: dict[str, float]  # all that it recorded


@dataclass(frozen=True)
class StoredSweep:
    """One sweep of one paper."""

    swept: SweptNotebook
    name: str

    @property
    def path(self) -> Path:
        folder = self.swept.book.root / "book" / "sensitivity" / self.swept.path.stem
        return folder / f"{self.name}.csv"

    @property
    def sources_path(self) -> Path:
        return self.path.with_suffix(".json")

    @property
    def sampled(self) -> bool:
        """Whether it is the sample that draws all the assumed inputs together."""
        return self.name == sample.SAMPLE and bool(sample.compared(self.swept))

    @property
    def recorded(self) -> list[str]:
        """The notebook's variables that its table holds."""
        return list(dict.fromkeys(["beta", *(sample.compared(self.swept) if self.sampled else ())]))

    def points(self) -> list[Point]:
        if self.sampled:
            return sample.draw(self.swept, sample.stored_size(self.swept), seed=1)
        if self.name != RANGES:
            file = table_path(_grids(self.swept), self.name)
            return grid.crossed([grid.from_file(self.swept, file)])
        ends: list[Point] = [
            {name: end}
            for name, parameter in self.swept.parameters.items()
            if parameter.row and parameter.row.range and not parameter.row.fitted
            for end in parameter.row.range
        ]
        return grid.crossed([[{}, *ends]])

    def results(self) -> list[StoredPoint] | None:
        """The stored rows, unless they are missing or their cells, files or grid have changed."""
        sources = Sources.read(self.sources_path)
        if sources and sources.files_changed(self.swept.book):
            return None
        recorded = self.recorded  # once, because it reads two tables
        points, fingerprint = self.points(), self.swept.recording(recorded).fingerprint()
        try:
            rows = read_table(self.path, [*recorded, *points[0]], LAST_COLUMNS)
            parameters = [self.swept.parameter(name) for name in points[0]]
            kept = [
                {p.name: p.parsed(row[p.name]) if row[p.name] else None for p in parameters}
                for row in rows
            ]
            # Another version of scipy may draw other points, but the stored sample is as valid.
            same = len(kept) == len(points) if self.sampled else kept == points
            if not same or any(row["fingerprint"] != fingerprint for row in rows):
                return None
            return [
                StoredPoint(
                    {name: value for name, value in point.items() if value is not None},
                    row.number("beta"),
                    row["warnings"],
                    {name: row.number(name) for name in recorded},
                )
                for point, row in zip(kept, rows, strict=True)
            ]
        except InputError:
            return None

    def is_current(self) -> bool:
        """Whether nothing that it read or ran has changed, in the book or in the library."""
        sources = Sources.read(self.sources_path)
        if sources is None or sources.library_changed(self.swept.book):
            return False
        return self.results() is not None

    def renew(self, workers: Workers, fresh: bool = False) -> None:
        """Run the sweep, and store it only if every point succeeds."""
        work = self.swept.book.root / "_build" / "sweeps" / self.path.parent.name / self.path.name
        result = fill_table(
            self.swept, self.points(), work, workers, self.recorded, fresh, trace_calls=True
        )
        if failures := result.failures:
            raise BookError(f"{self.path} was not renewed; see {work}.\n" + "\n".join(failures))
        write_whole(self.path, work.read_text(encoding="utf-8"))
        Sources.of(result.reads, self.swept.book).write(self.sources_path)


def stored_sweeps(book: Book, paper: str) -> list[StoredSweep]:
    """A paper's sweeps. The ranges come first. It has none without data/PAPER/sweeps."""
    if not (book.root / "data" / paper / "sweeps").is_dir():
        return []
    swept = SweptNotebook.at(book.notebook(paper))
    files = (path for end in SUFFIXES for path in _grids(swept).glob(f"[!.~]*{end}"))
    names = {file.stem for file in files} | ({sample.SAMPLE} if sample.compared(swept) else set())
    return [StoredSweep(swept, name) for name in [RANGES, *sorted(names - {RANGES})]]


def _grids(swept: SweptNotebook) -> Path:
    return swept.book.root / "data" / swept.path.stem / "sweeps"
