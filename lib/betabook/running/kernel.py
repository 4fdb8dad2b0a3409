"""Launching a kernel. It runs on this Python and the book's own lib/, and is always ended."""

import contextlib
import contextvars
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop

from betabook.reliability.slow_models.open_files import room_for
from betabook.replication.folders import PACKAGE, SHADOWED, Book
from betabook.running.reads import Reads

KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}
# One thread a kernel, and one order for sets, so that no digit depends on the number of workers.
REPEATABLE = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
}
# ZeroMQ aborts the whole process when it runs out of files, so we limit the kernels at once.
KERNEL_FILES = 50  # for each kernel: about 28 on Linux, and more on macOS
PLACES = threading.Semaphore(room_for(KERNEL_FILES))


def launch(
    work: Callable[[type[AsyncKernelManager]], object],
    book: Book,
    folder: Path,
    seconds: float,
    reads: Reads,
    abandoned: Callable[[], bool] = lambda: False,
    trace_calls: bool = False,
) -> None:
    """Call ``work`` with the class that starts a kernel in ``folder``; then kill that kernel.

    The work has a thread and an event loop of its own: Dask's threads would share one loop, and
    in the main thread nbclient would take Ctrl-C for itself. The caller's thread watches the time.
    What the kernel read is put into ``reads``, even if the work fails. With ``trace_calls``,
    so are the functions of the library that it called.

    Raises:
        TimeoutError: After so many seconds, or as soon as ``abandoned()`` is true.
    """
    started: list[psutil.Process] = []

    def work_in_own_loop(scratch: Path) -> None:
        with contextlib.closing(ensure_event_loop(prefer_selector_loop=True)):
            work(_manager(book, folder, scratch / "k", seconds, started, trace_calls))

    with (
        _place(abandoned),
        tempfile.TemporaryDirectory() as scratch,
        ThreadPoolExecutor(1) as thread,
    ):
        deadline, began = time.monotonic() + seconds, time.time()
        log = Path(scratch, "k.log")
        log.touch()
        future = thread.submit(contextvars.Context().run, work_in_own_loop, Path(scratch))
        try:
            while not wait([future], 0.1).done:
                if time.monotonic() > deadline or abandoned():
                    raise TimeoutError(f"timed out after {seconds:g} s.")
        finally:
            while not future.done():  # the kernel may not have started yet, so kill it repeatedly
                _kill(started)
                wait([future], 0.1)
            _kill(started)
            reads.take_log(log, book, began)
        future.result()


@contextlib.contextmanager
def _place(abandoned: Callable[[], bool]) -> Iterator[None]:
    """Wait until the limit on open files allows one more kernel."""
    while not PLACES.acquire(timeout=0.1):
        if abandoned():
            raise TimeoutError("it was stopped before it began.")
    try:
        yield
    finally:
        PLACES.release()


def _kill(kernels: list[psutil.Process]) -> None:
    for kernel in kernels:
        with contextlib.suppress(psutil.Error):
            for process in [*kernel.children(recursive=True), kernel]:
                with contextlib.suppress(psutil.Error):
                    process.kill()


def _environment(book: Book) -> dict[str, str]:
    variables = {k: v for k, v in os.environ.items() if k != "MPLBACKEND"} | REPEATABLE
    # The command itself gives this warning, and no page may show one.
    quiet = [os.environ.get("PYTHONWARNINGS"), f"ignore:{SHADOWED}"]
    variables["PYTHONWARNINGS"] = ",".join(filter(None, quiet))
    if book.library != PACKAGE:
        paths = [str(book.library.parent), os.environ.get("PYTHONPATH")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return variables


def _manager(
    book: Book,
    folder: Path,
    socket: Path,
    seconds: float,
    started: list[psutil.Process],
    trace_calls: bool,
) -> type[AsyncKernelManager]:
    """The class with which nbclient starts our kernel. It adds the process to ``started``."""
    # Kernels that start together can pick the same TCP port; sockets in a folder cannot clash.
    local = sys.platform != "win32" and len(os.fsencode(socket)) < 90
    transport = {"transport": "ipc", "ip": str(socket)} if local else {}

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            # With no folders to search, "python3" can only be this Python.
            specs = KernelSpecManager(kernel_dirs=[])
            super().__init__(**options, **transport, kernel_spec_manager=specs)
            self.connection_file = f"{socket}.json"

        def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
            watched = [f"{socket}.log", str(book.root), str(book.library), str(trace_calls)]
            script = [str(Path(__file__).with_name("start_kernel.py")), str(os.getpid())]
            arguments = ["-f", self.connection_file, *(extra_arguments or [])]
            return [sys.executable, *script, str(seconds + 10), *watched, *arguments]

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            options |= {"cwd": folder, "env": _environment(book)}
            quiet = subprocess.DEVNULL
            await super().start_kernel(**options, stdout=quiet, stderr=quiet)
            started.append(psutil.Process(getattr(self.provisioner, "pid")))  # noqa: B009

    return Manager
