"""Running a whole notebook in a fresh kernel, and reading its ledger and its headline back."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from betabook.errors import BookError
from betabook.replication.folders import Book
from betabook.replication.ledger import RECORD, Ledger
from betabook.running import added_cells, kernel, notebooks, prose
from betabook.running.reads import Reads

CELL_SECONDS = 600


@dataclass(frozen=True)
class Run:
    """A notebook with fresh outputs, as far as it got."""

    path: Path
    notebook: NotebookNode
    error: str | None = None
    beta: float | None = None
    """Its headline, as a sweep would find it at the defaults."""
    fenced: Sequence[NotebookNode] = ()
    """The code of its solutions and its numbers, as cells with their outputs."""
    reads: Reads = field(default_factory=Reads)

    @property
    def title(self) -> str:
        text = "\n".join(cell.source for cell in prose.markdown_cells(self.notebook))
        heading = re.search(r"^# (.+)", text, re.MULTILINE)
        return heading[1] if heading else self.path.stem

    def ledger(self) -> Ledger | None:
        """The ledger on which the notebook called ``check()``, if the run came that far."""
        records = [
            output["metadata"][RECORD]
            for cell in self.notebook.cells
            for output in cell.get("outputs", [])
            if output.get("metadata", {}).get(RECORD, {}).get("paper") == self.path.stem
        ]
        return Ledger.from_record(records[-1], self.path.parent) if records else None

    def fault(self) -> str | None:
        """Why this run of a paper's notebook failed its check; None if it passed."""
        if self.error:
            return self.error
        ledger = self.ledger()
        if ledger is None:
            return f"{self.path.name} never calls check() on bb.Ledger({self.path.stem!r})."
        return "\n".join(f"{self.path.name}: {fault}" for fault in ledger.faults()) or None


def execute(
    book: Book, path: Path, abandoned: Callable[[], bool] = lambda: False, sharp: bool = False
) -> Run:
    """Run a notebook in its own folder. Its prose is renewed; its file is not changed.

    ``sharp`` doubles the resolution of its figures: good for the site, but heavy to store.
    """
    notebook = notebooks.read(path)
    notebooks.set_address(notebook, book.address())
    code = notebooks.code_cells(notebook)
    for cell in code:
        cell.outputs, cell.execution_count = [], None
    # A student's work runs after the solutions, so that it cannot change what they print.
    students_cells, fenced = prose.work_cells(notebook), prose.fenced_cells(notebook)
    cells = [cell for cell in code if not any(cell is other for other in students_cells)]
    # The headline is read where a sweep would end, since a later cell may use its name again.
    swept = [i for i, c in enumerate(cells, 1) if notebooks.CHAPTER_ONLY not in notebooks.tags(c)]
    headline = added_cells.cell("report", ["beta"])
    cells.insert(max(swept, default=0), headline)
    headline.metadata.tags = ["raises-exception"]  # a lesson need have no headline
    cells += [*fenced, *students_cells]

    def work(manager: type[AsyncKernelManager]) -> None:
        client = NotebookClient(
            NotebookNode(notebook | {"cells": cells}),
            kernel_manager_class=manager,
            kernel_name="python3",
            timeout=CELL_SECONDS,
            shutdown_kernel="immediate",
            record_timing=False,
            coalesce_streams=True,
            on_cell_executed=_stop_at_an_error,
            extra_arguments=["--InlineBackend.figure_formats=retina"] if sharp else [],
        )
        # Start the kernel first. If execute() starts it and fails, it leaves a broken exit handler.
        with client.setup_kernel():
            client.execute(cleanup_kc=False)

    error, reads = None, Reads()
    try:
        kernel.launch(work, book, path.parent, CELL_SECONDS * (len(cells) + 1), reads, abandoned)
        prose.renew(notebook, fenced)
    except BookError as failure:
        error = f"{path.name}: {failure}"
    except CellExecutionError as failure:
        failed = [cell for cell in cells if cell.execution_count][-1]
        place = next((n for n, cell in enumerate(code, 1) if cell is failed), 0)
        where = failed.metadata.get("fold", f"code cell {place}")
        error = (
            f"{path.name} stopped in {where} with {cause(failure)}\n"
            f"That code begins: {failed.source.strip().splitlines()[0]}"
        )
    except (RuntimeError, TimeoutError) as failure:  # the kernel died, or never started
        error = f"{path.name} did not finish: {failure}"
    _number(code)
    found = added_cells.read(headline)
    return Run(path, notebook, error, found[0]["beta"] if found else None, fenced, reads)


def _stop_at_an_error(cell: NotebookNode, **_: object) -> None:
    """A magic such as %run shows an error, and yet tells the client that all went well."""
    for output in cell.outputs:
        if output.output_type == "error" and "raises-exception" not in notebooks.tags(cell):
            raise CellExecutionError.from_cell_and_msg(cell, output)


def cause(failure: CellExecutionError) -> str:
    """The error that a cell raised, without a terminal's colours."""
    return re.sub(r"\x1b\[[0-9;]*m", "", f"{failure.ename}: {failure.evalue}")


def _number(cells: list[NotebookNode]) -> None:
    """Number the cells as Run All would, without counting the cells that we added."""
    for count, cell in enumerate((cell for cell in cells if cell.execution_count), 1):
        for part in (cell, *cell.outputs):
            if "execution_count" in part:
                part.execution_count = count
