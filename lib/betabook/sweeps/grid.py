"""The points of a sweep, each checked before any runs."""

import csv
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence, Sized
from pathlib import Path
from typing import Any

from betabook.errors import InputError
from betabook.files.numerals import PLAIN
from betabook.files.tables import REMARKS, Columns, Row, read_table
from betabook.replication.inputs import TEXT
from betabook.running.parameters import ANY, SWITCH, Parameter, Value
from betabook.running.swept_notebook import SweptNotebook

MOST_POINTS = 10_000
Point = dict[str, Value]


def from_python(swept: SweptNotebook, grid: Any) -> list[Point]:
    """The points of a grid: lists of values by name, a list or DataFrame of points, or a path."""
    if isinstance(grid, str | Path):
        return crossed([from_file(swept, Path(grid))])
    if isinstance(grid, Mapping):
        lists = {name: _listed(values) for name, values in grid.items()}
        _require_size(math.prod(map(len, lists.values())))
        return crossed([[_checked(swept, {k: v}) for v in values] for k, values in lists.items()])
    if hasattr(grid, "to_dict") and hasattr(grid, "columns"):
        grid = grid.astype(object).where(grid.notna(), None).to_dict("records")
    if not isinstance(grid, Sequence) or not all(isinstance(point, Mapping) for point in grid):
        raise InputError('give the grid as {"span": [25, 30]}, a list of points, or a file.')
    _require_size(len(grid))
    return crossed([[_checked(swept, point) for point in grid]])


def from_option(swept: SweptNotebook, option: str) -> list[Point]:
    """The points of an option KEY=V1,V2,... A text that holds a comma goes in double quotes."""
    name, equals, values = option.partition("=")
    if not equals:
        raise InputError(f"write a parameter as KEY=V1,V2,... with no spaces, not {option!r}.")
    parameter = swept.parameter(name.strip())
    # The reader of CSV would drop quotes and line ends that are part of a text.
    quoted = values.startswith('"') or ',"' in values
    try:
        texts = next(csv.reader([values], strict=True)) if quoted else values.split(",")
    except csv.Error:
        texts = values.split(",")
    if not all(text.strip() for text in texts):
        raise InputError(f"{option!r} has an empty value; write a list with commas and no spaces.")
    if parameter.kind != TEXT and any(re.fullmatch(r"0\d+", text) for text in texts[1:]):
        raise InputError(
            f"in {option!r} a comma separates the values: write 0.05 or 2000 for a number."
        )
    return [{parameter.name: parameter.parsed(text)} for text in texts]


def from_file(swept: SweptNotebook, path: Path) -> list[Point]:
    """A table with a column for each parameter and a row for each point."""
    parameters = swept.parameters
    numeric = [name for name, p in parameters.items() if p.kind not in (TEXT, SWITCH)]
    points = []
    for row in read_table(path, Columns([], list(parameters), numeric)):
        names = [name for name in row.units if name in parameters or name not in ("", *REMARKS)]
        points.append({name: _cell(row, parameters[name]) for name in names})
    if not points:
        raise InputError(f"{path} has a header but no points.")
    return points


def crossed(axes: Sequence[Sequence[Point]]) -> list[Point]:
    """Every combination, the last axis changing fastest. Each point has every name."""
    _require_size(math.prod(map(len, axes)))
    names = [name for axis in axes for name in dict.fromkeys(k for point in axis for k in point)]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name} is given twice; put all its values in one list.")
    return [
        dict.fromkeys(names) | {k: v for part in parts for k, v in part.items()}
        for parts in itertools.product(*axes)
    ]


def _require_size(count: int) -> None:
    if not count:
        raise InputError("the grid has no points: a list of values is empty.")
    if count > MOST_POINTS:
        raise InputError(f"the grid has {count} points, and the most is {MOST_POINTS}.")


def _listed(values: Any) -> Any:
    """One value or many, as something that has a length."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    if isinstance(values, Sized):
        return values
    return list(itertools.islice(values, 10**6))  # a generator may never end


def _checked(swept: SweptNotebook, point: Mapping[str, Any]) -> Point:
    return {name: swept.parameter(name).checked(value) for name, value in point.items()}


def _cell(row: Row, parameter: Parameter) -> Value:
    """The value of one parameter in one row of a grid file."""
    name, text = parameter.name, row[parameter.name]
    unit = row.units[name]
    if unit not in ("", "%") and parameter.unit not in ("", unit):
        raise row.error(f"{name} is in {parameter.unit}, not {unit}, and nothing is converted.")
    if not text:
        return None
    looks_numeric = PLAIN.fullmatch(text.replace(",", "").removesuffix("%"))
    words = parameter.kind in (TEXT, SWITCH) or text.lower() in ("none", "default")
    if not words and (parameter.kind != ANY or looks_numeric):
        text = row.numeral(name, parameter.unit)
    try:
        return parameter.parsed(text)
    except InputError as error:
        raise row.error(str(error)) from None
