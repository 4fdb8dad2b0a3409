"""Runs of the notebooks, each kept while its code and all that it read are unchanged."""

import contextlib
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from nbformat import NotebookNode

from betabook.errors import BookError
from betabook.replication.fingerprints import digest
from betabook.replication.folders import Book
from betabook.running import notebooks, prose
from betabook.running.execution import Run, execute
from betabook.running.reads import Reads
from betabook.running.scheduler import Stopped, Workers, as_finished, cores

STAMP = "betabook_run"  # the key in a kept notebook's metadata that says what its run read


def current(book: Book, path: Path) -> Run:
    """The notebook with up-to-date outputs. The outputs in its own file are never used."""
    return kept(book, path) or _run(book, path)


def kept(book: Book, path: Path) -> Run | None:
    """The notebook with the outputs of its last run, if they still hold. Its prose may be new."""
    notebook = _read(book, path)
    try:
        earlier = notebooks.read(_place(book, path))
    except BookError:
        return None  # not run yet, or damaged
    stamp = earlier.metadata.get(STAMP, {})
    if stamp.get("code") != _code(book, notebook) or Reads.from_record(stamp["reads"]).changed():
        return None
    cells, earlier_cells = notebooks.code_cells(notebook), notebooks.code_cells(earlier)
    for cell, ran in zip(cells, earlier_cells, strict=True):
        cell.outputs, cell.execution_count = ran.outputs, ran.execution_count
    notebook.metadata.language_info = earlier.metadata.language_info
    prose.renew(notebook, stamp["fenced"])
    return Run(path, notebook, beta=stamp["beta"], fenced=stamp["fenced"])


def run_all(book: Book, paths: Sequence[Path]) -> None:
    """Run these notebooks side by side. The first that fails stops the others."""
    tasks = {path: partial(_run, book, path) for path in paths}
    with contextlib.closing(as_finished(tasks, Workers(min(cores(), 4)))) as finished:
        for _, future in finished:
            future.result()


def _run(book: Book, path: Path, stopped: Stopped = lambda: False) -> Run:
    print(f"Running {path.name}\n", end="", file=sys.stderr, flush=True)
    code = _code(book, _read(book, path))
    run = execute(book, path, stopped, sharp=True)
    is_chapter = path in map(book.notebook, book.papers())
    fault = run.fault() if is_chapter else run.error
    if fault:
        raise BookError(fault)
    run.notebook.metadata[STAMP] = {
        "code": code,
        "reads": run.reads.as_record(),
        "beta": run.beta,
        "fenced": run.fenced,
    }
    notebooks.write(run.notebook, _place(book, path))
    del run.notebook.metadata[STAMP]
    return run


def _read(book: Book, path: Path) -> NotebookNode:
    notebook = notebooks.read(path)
    notebooks.set_address(notebook, book.address())
    return notebook


def _place(book: Book, path: Path) -> Path:
    return book.root / "_build" / "executed" / path.relative_to(book.root)


def _code(book: Book, notebook: NotebookNode) -> str:
    """A digest of the code that a run executes. The paths tell a copy of the book from this one."""
    cells = [f"{notebooks.tags(cell)}\n{cell.source}" for cell in notebooks.code_cells(notebook)]
    cells += [f"{c.metadata}\n{c.source}" for c in prose.fenced_cells(notebook) if c.metadata]
    return digest(str(book.root), str(book.library), *cells)
