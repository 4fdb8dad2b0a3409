"""Starts a kernel that notes what it reads, and that cannot outlive its command.

    python start_kernel.py PARENT SECONDS LOG BOOK LIBRARY TRACE ARGUMENTS

TRACE is "True" if the kernel must also note which functions of the library it calls.

ipykernel has its own check that its parent is alive, but that check is a Python thread. It cannot
run while a cell is stuck in compiled code, so we ask the operating system to end the kernel.
"""

import ctypes
import faulthandler
import os
import runpy
import signal
import sys
from pathlib import Path
from typing import Any

PR_SET_PDEATHSIG = 1


def main() -> None:
    parent, seconds = int(sys.argv.pop(1)), float(sys.argv.pop(1))
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if sys.platform != "win32" and os.getppid() != parent:
        return
    faulthandler.dump_traceback_later(seconds, exit=True, file=os.open(os.devnull, os.O_WRONLY))

    if not sys.flags.safe_path:
        del sys.path[0]  # this file's folder; the kernel adds the notebook's
    from ipykernel.kernelapp import launch_new_instance

    log, book, library, trace = (sys.argv.pop(1) for _ in range(4))
    watcher = _load("watcher.py")["Watcher"](log, book, library)
    if trace == "True":
        _load("call_tracer.py")["trace_calls"](library, watcher.note_call)
    watcher.start()
    sys.argv.append("--InteractiveShell.system_raise_on_error=True")  # a !command can fail its cell
    launch_new_instance()


def _load(name: str) -> dict[str, Any]:
    """A file beside this one. Importing it would import betabook before the watcher starts."""
    return runpy.run_path(str(Path(__file__).with_name(name)))


if __name__ == "__main__":
    main()
