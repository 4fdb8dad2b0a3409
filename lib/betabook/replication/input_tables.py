"""Further tables of inputs in a paper's folder, such as one with a row for each design case."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betabook.errors import InputError, suggest
from betabook.files.tables import Columns, read_table
from betabook.replication.fingerprints import IGNORED
from betabook.replication.folders import SUFFIXES, table_path
from betabook.replication.inputs import Inputs

STANDARD = {"inputs", "published", "known_gaps", "errata", "verdicts", "sample", "checklist"}


# This is not a method of Inputs, because a user's inputs.csv may have a row of the same name.
def input_table(
    inputs: Inputs,
    name: str,
    *,
    text: str | Sequence[str] = (),
    numbers: str | Sequence[str] = (),
    optional: str | Sequence[str] = (),
) -> dict[str, NDArray[Any]]:
    """A further table from the folder of ``inputs``, as one array for each column.

    The table may also have a column ``source``. Any other column that is not named is refused.

    Args:
        inputs: The paper's inputs.
        name: The file's name without its ending, such as ``"members"`` for ``members.csv``.
        text: The columns of words. No cell may be empty.
        numbers: The columns of numbers. No cell may be empty, and 5% is read as 0.05.
        optional: The columns of numbers in which a cell may be empty. Such a cell gives NaN.
    """
    if not isinstance(inputs, Inputs):
        raise InputError(f'input_table takes a bb.Inputs("PAPER"), not {inputs!r}.')
    text, numbers, optional = _names(text), _names(numbers), _names(optional)
    named = [*text, *numbers, *optional]
    if not (text or numbers) or len(set(named)) < len(named):
        raise InputError('name each column once, as in text=["member"], numbers=["cov", "weight"].')

    path = _find(inputs._folder, name)
    columns = Columns(
        required=[*text, *numbers],
        optional=[*optional, "source"],
        numeric=[*numbers, *optional],
        points=True,
    )
    rows = read_table(path, columns)
    if not rows:
        raise InputError(f"{path} has no rows under its header.")

    table = {column: np.array([row.text(column) for row in rows], dtype=object) for column in text}
    for column in numbers:
        table[column] = np.array([row.number(column) for row in rows])
    for column in optional:
        table[column] = np.array([row.number(column) if row[column] else math.nan for row in rows])
    return table


def _names(columns: str | Sequence[str]) -> list[str]:
    return [columns] if isinstance(columns, str) else list(columns)


def further_tables(folder: Path) -> list[str]:
    """The names of the folder's tables, without those that every paper may have."""
    names = {path.stem for path in folder.iterdir() if path.suffix in SUFFIXES}
    return sorted(name for name in names - STANDARD if not name.startswith(IGNORED))


def _find(folder: Path, name: str) -> Path:
    """Only a file of the folder itself is read, so that a sweep notices when it changes."""
    known = further_tables(folder)
    if name not in known:
        raise InputError(f"{folder} has no further table {name!r}. {suggest(str(name), known)}")
    return table_path(folder, name)
