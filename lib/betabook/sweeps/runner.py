"""Running a notebook at the points of a grid, and gathering the rows of its table."""

import contextlib
import json
import tempfile
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import nbformat
from tqdm import tqdm

from betabook.errors import BookError, InputError
from betabook.replication.fingerprints import digest
from betabook.running.reads import Reads, installed_packages
from betabook.running.scheduler import Workers, as_finished
from betabook.running.swept_notebook import SweptNotebook
from betabook.sweeps.grid import Point
from betabook.sweeps.journal import LAST_COLUMNS, Journal
from betabook.sweeps.point import Job, Outcome, run


@dataclass(frozen=True)
class SweepResult:
    """A row for each point, in the grid's order."""

    header: list[str]
    rows: list[list[object]]
    failures: list[str]
    reused: int
    reads: Reads
    """All that its points read."""

    def column(self, name: str) -> list[object]:
        return [row[self.header.index(name)] for row in self.rows]


def fill_table(
    swept: SweptNotebook,
    grid: Sequence[Point],
    out: Path | None,
    workers: Workers,
    record: Sequence[str] = (),
    fresh: bool = False,
    trace_calls: bool = False,
) -> SweepResult:
    """Run the points that ``out`` has not finished, and write its table.

    With ``trace_calls``, the result also says which functions of the library ran.
    """
    names = list(dict.fromkeys(["beta", *record]))
    swept = swept.recording(names)
    header = [*grid[0], *names, *LAST_COLUMNS]
    for name in header:
        if header.count(name) > 1:
            raise InputError(f"the table would have two columns {name!r}; rename that variable.")
    journal = Journal(out or Path(tempfile.mkdtemp(prefix="betabook-")) / "results.csv")
    fingerprint = swept.fingerprint()
    # A point is known by its notebook, that notebook's code, what it records and its values.
    code = digest(str(swept.path), str(swept.book.library), fingerprint, str(trace_calls))
    keys = [digest(code, json.dumps([names, _given(point)])) for point in grid]

    earlier = journal.finished()
    done = {key: earlier[key] for key in keys if key in earlier and not fresh}
    waiting = {key: point for key, point in zip(keys, grid, strict=True) if key not in done}
    reused = sum(key in done for key in keys)
    kept = {}  # the paths of the failed points' notebooks
    if waiting:
        journal.set_aside()
    reads = Reads(installed_packages())
    for outcome in done.values():
        reads.include(outcome.reads)
    outcomes = run_points(swept, names, waiting, workers, reads, trace_calls=trace_calls)
    with contextlib.closing(outcomes):
        for key, outcome in outcomes:
            if not outcome.error and list(outcome.values) != names:
                outcome = Outcome(error=f"each of {', '.join(names)} must be one number.")
            if outcome.notebook:
                kept[key] = journal.keep_notebook(key, outcome)
            elif not outcome.error:
                journal.add(key, outcome)
            done[key] = replace(outcome, notebook="")

    rows: list[list[object]] = []
    failures = []
    for key, point in zip(keys, grid, strict=True):
        outcome, path = done[key], kept.get(key, "")
        if path and out is None:
            path = str(journal.table.parent / path)
        values = [outcome.values.get(name) for name in names]
        rows.append([*point.values(), *values, outcome.warnings, outcome.error, path, fingerprint])
        if outcome.error:
            failures.append(f"{_given(point) or 'the defaults'}: {outcome.error}")
    if out is not None:
        journal.write(header, rows)
    elif not kept:
        journal.discard()
    return SweepResult(header, rows, failures, reused, reads)


def run_points(
    swept: SweptNotebook,
    record: Sequence[str],
    points: Mapping[str, Point],
    workers: Workers,
    reads: Reads | None = None,
    keep_notebooks: bool = False,
    trace_calls: bool = False,
) -> Generator[tuple[str, Outcome], None, None]:
    """Each point's outcome as it comes. Closing this early stops the rest.

    ``reads`` holds what earlier points read, and gathers what these read.

    Raises:
        BookError: If any of that changes, since old and new results would be mixed.
    """
    reads = reads or Reads(installed_packages())
    notebook = nbformat.writes(swept.notebook)
    job = Job(
        swept.path,
        swept.book,
        notebook,
        tuple(record),
        workers.timeout,
        keep_notebooks,
        trace_calls,
    )
    tasks = {key: partial(run, job, point) for key, point in points.items()}
    with (
        tqdm(
            desc=job.path.stem, total=len(tasks), unit="point", disable=not workers.progress
        ) as bar,
        contextlib.closing(as_finished(tasks, workers)) as finished,
    ):
        for key, future in finished:
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome(error=f"the worker failed with {type(error).__name__}: {error}")
            if not outcome.error:
                _require_no_change(reads, outcome.reads)
            yield key, outcome
            bar.update()


def _require_no_change(so_far: Reads, latest: Reads) -> None:
    """Check that the files are still as every point found them, and add the latest point's."""
    so_far.may_change |= latest.may_change
    changed = so_far.changed(so_far.may_change) or latest.changed(so_far.may_change)
    if changed:
        raise BookError(
            f"{changed} changed during the sweep, or a worker has another version of it. "
            "Run the same command again."
        )
    so_far.include(latest)


def _given(point: Point) -> str:
    return ", ".join(f"{k}={v!r}" for k, v in sorted(point.items()) if v is not None)
