"""The cells that we add to a run of a notebook.

``report`` and ``require_unchanged`` end a run. ``remember``, ``restore`` and ``merge`` keep the
variables of one solution from reaching the next solution.

The kernel loads this file by its path, since the book's own lib/ may be of another release.
"""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

RECORD = "betabook_point"  # the key of the results in the metadata of the output of `report`


def cell(function: str, *arguments: Any) -> Any:
    """A code cell that calls a function of this file on the notebook's variables."""
    import nbformat

    call = f"__import__('runpy').run_path({__file__!r})[{function!r}]"
    return nbformat.v4.new_code_cell(f"{call}(globals(), *{arguments!r})")


def remember(namespace: dict[str, Any]) -> None:
    """Keep a copy of the notebook's own variables, before any solution runs."""
    namespace["get_ipython"]().meta.update(own=dict(namespace), added={})


def restore(namespace: dict[str, Any]) -> None:
    """Go back to the notebook's own variables, and set aside those that a solution made."""
    kept = namespace["get_ipython"]().meta
    kept.added.update({name: namespace.pop(name) for name in namespace.keys() - kept.own.keys()})
    namespace.update(kept.own)


def merge(namespace: dict[str, Any]) -> None:
    """Bring back the variables that the solutions made, for the authors' code."""
    namespace.update(namespace["get_ipython"]().meta.added)


def read(cell: Any) -> tuple[dict[str, float], str] | None:
    """The values and the warnings that a cell of ``report`` gave, if it ran."""
    records = [o.metadata[RECORD] for o in cell.outputs if RECORD in o.get("metadata", {})]
    return (dict(records[0]["values"]), records[0]["warnings"]) if records else None


def require_unchanged(namespace: Mapping[str, Any], point: Mapping[str, Any]) -> None:
    """Refuse a run in which a parameter has lost the value that the sweep gave it.

    A script under %run, or an import of *, can set a parameter where no cell shows it.
    """
    from betabook import InputError

    for name, value in point.items():
        if value is not None and not np.array_equal(namespace.get(name, value), value):
            raise InputError(f"{name} was given as {value!r}, but the notebook set it again.")


def report(namespace: Mapping[str, Any], names: Sequence[str]) -> None:
    """Show the values of these variables, in an output that ``read`` can take them from.

    A variable may hold a number, a result with a β, or a dictionary of those.
    """
    from IPython.display import display

    from betabook import InputError, Result

    stated = namespace.get("beta_warnings", ())
    warnings = [stated] if isinstance(stated, str) else [str(warning) for warning in stated]
    values = {}
    for name in names:
        if name not in namespace:
            raise InputError(f"the notebook ended without setting {name}.")
        held = namespace[name]
        labelled = held if isinstance(held, Mapping) and name != "beta" else {name: held}
        for label, value in labelled.items():
            if isinstance(value, Result):
                warnings += value.warnings
                value = value.beta
            if isinstance(value, np.ndarray) and value.size == 1:
                value = value.item()
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"{label} must be one finite number, not {value!r:.80}.")
            values[str(label)] = float(value)
    record = {"values": list(values.items()), "warnings": " ".join(warnings)}
    display({"text/plain": str(values)}, raw=True, metadata={RECORD: record})
