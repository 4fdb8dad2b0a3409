"""One point of a sweep: a run of papermill in a fresh kernel, in whatever worker takes it."""

import logging
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager

from betabook.replication.folders import Book
from betabook.running import added_cells, kernel
from betabook.running.execution import cause
from betabook.running.reads import Reads
from betabook.running.scheduler import Stopped
from betabook.sweeps.grid import Point

logging.getLogger("papermill").addHandler(logging.NullHandler())  # its errors are in our outcome


@dataclass(frozen=True)
class Job:
    """What the points of one sweep share. It can be pickled, for a worker elsewhere."""

    path: Path
    book: Book
    notebook: str
    record: tuple[str, ...]
    timeout: float
    keep_notebook: bool = False
    """Whether a run that succeeds also returns its notebook, with the outputs."""
    trace_calls: bool = False
    """Whether a run notes which functions of the library it calls."""


@dataclass(frozen=True)
class Outcome:
    """A point's results, or its error and its notebook as far as that ran."""

    values: dict[str, float] = field(default_factory=dict)
    warnings: str = ""
    error: str = ""
    notebook: str = ""
    reads: Reads = field(default_factory=Reads)


def run(job: Job, point: Point, stopped: Stopped) -> Outcome:
    """Run the notebook with one point's values. A failure is returned in the outcome."""
    if not job.path.is_file():
        return Outcome(error=f"the worker cannot see {job.path.name}; it needs the same folders.")
    notebook = nbformat.reads(job.notebook, as_version=4)
    notebook.cells.append(added_cells.cell("require_unchanged", point))
    notebook.cells.append(added_cells.cell("report", job.record))
    copies = [notebook]  # papermill runs a copy, which we add here to read its outputs
    error, reads = "", Reads()

    def work(manager: type[AsyncKernelManager]) -> None:
        papermill.execute_notebook(
            notebook,
            None,
            {name: value for name, value in point.items() if value is not None},
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=manager,
            shutdown_kernel="immediate",
            on_notebook_start=lambda notebook: copies.append(notebook),
        )

    try:
        kernel.launch(work, job.book, job.path.parent, job.timeout, reads, stopped, job.trace_calls)
    except papermill.PapermillExecutionError as failure:
        error = cause(failure)
    except TimeoutError as failure:
        error = str(failure)
    except Exception as failure:  # the kernel died, or never started
        error = f"{type(failure).__name__}: {failure}"
    # Under a magic such as %run, a cell can fail and the later ones still run.
    found = None if error else added_cells.read(copies[-1].cells[-1])
    if found:
        kept = nbformat.writes(copies[-1]) if job.keep_notebook else ""
        return Outcome(*found, notebook=kept, reads=reads)
    error = " ".join(error.split())[:500] or "the notebook exited before its end."
    return Outcome(error=error, notebook=nbformat.writes(copies[-1]), reads=reads)
