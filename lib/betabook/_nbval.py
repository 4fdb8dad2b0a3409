"""What the book's conftest.py adds to nbval for each cell.

This is no pytest plugin, so it changes nothing in another project.
"""

from typing import Any

SLIDER = "application/vnd.plotly.v1+json"  # a picture; the text beside it holds each of its β


def ignore_sliders(item: Any) -> None:
    """Leave sliders out of the comparison, as nbval does with every other picture."""
    if SLIDER not in item.parent.skip_compare:
        item.parent.skip_compare += (SLIDER,)


def fail_on_shell_errors(item: Any) -> None:
    """Make a ``!command`` that fails stop its cell, as it does in our own kernels."""
    _run_silently(item, "get_ipython().system_raise_on_error = True")


def succeeded(item: Any) -> bool:
    """Ask the kernel whether the cell ran to its end.

    nbval looks only for a traceback, and a cell that stops at an unknown magic shows none.
    """
    return _run_silently(item, "assert get_ipython().last_execution_succeeded")


def _run_silently(item: Any, code: str) -> bool:
    """Run code in nbval's kernel. Returns whether it raised no error."""
    reply = item.parent.kernel.kc.execute_interactive(
        code,
        silent=True,
        store_history=False,
        allow_stdin=False,
        stop_on_error=False,
        timeout=item.config.option.nbval_cell_timeout,
        output_hook=lambda message: None,
    )
    return bool(reply["content"]["status"] == "ok")
