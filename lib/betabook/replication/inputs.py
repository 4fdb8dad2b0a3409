"""A paper's inputs.csv: every default with its unit and origin, and overrides of them."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from betabook._table import Table
from betabook.errors import InputError, suggest
from betabook.files.families import family
from betabook.files.tables import Columns, Row, read_table
from betabook.files.variables import check_sd
from betabook.reliability.variables import distributions
from betabook.reliability.variables.variable import Variable
from betabook.replication.folders import data_folder, table_path

ORIGINS = ("printed", "corrected", "derived", "assumed")
COLUMNS = Columns(
    required=["name", "value", "unit", "origin", "source"],
    optional=[
        *("description", "domain", "distribution", "sd", "cov"),
        *("low", "high", "at_most", "fitted", "correlates"),
    ],
    numeric=["value", "sd", "cov", "low", "high", "at_most"],
    points=True,
)
TEXT = "text"  # the domain of an input that is no number, such as a folder
DOMAINS: dict[str, tuple[Callable[[float], bool], str]] = {
    "any": (lambda x: True, "a number"),
    "positive": (lambda x: x > 0, "above zero"),
    "non-negative": (lambda x: x >= 0, "zero or more"),
    "fraction": (lambda x: 0 < x <= 1, "above 0 and at most 1"),
    "ratio": (lambda x: 0 <= x < 1, "a ratio from 0 to below 1, so that 5% is 0.05"),
    "count": (lambda x: x >= 1 and x.is_integer(), "a whole number above zero"),
    "correlation": (lambda x: -1 < x < 1, "above -1 and below 1"),
}


@dataclass(frozen=True)
class Input:
    """One row of inputs.csv."""

    name: str
    value: float | str | None
    unit: str
    origin: str
    source: str
    description: str
    domain: str
    distribution: str
    sd: float | None
    cov: float | None
    range: tuple[float, float] | None
    at_most: float | None = None
    fitted: bool = False  # the headline takes the notebook's fit, and not this value
    correlates: tuple[str, str] | None = None  # the value is the correlation of these two

    def checked(self, value: Any) -> float | str:
        """The value as a float or a text, if this input can take it."""
        if self.domain == TEXT:
            if not isinstance(value, str | Path):
                raise InputError(f"{self.name} must be text, not {value!r}.")
            return str(value)
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{self.name} must be a number, not {value!r}.")
        for allows, rule in (DOMAINS[self.domain], DOMAINS[_usual_domain(self.correlates)]):
            if not allows(float(value)):
                raise InputError(f"{self.name} must be {rule}, not {float(value):g}.")
        if self.at_most is not None and float(value) > self.at_most:
            raise InputError(f"{self.name} must be at most {self.at_most:g}, not {float(value):g}.")
        return float(value)


class Inputs:
    """The inputs of one paper. Each value is an attribute, as in ``inputs.span``, and an item.

    Args:
        paper: The name of its folder in ``data/``.
        start: Look for ``data/`` in and above this folder; by default, the current one.
    """

    def __init__(self, paper: str, start: str | Path | None = None) -> None:
        self._folder = data_folder(paper, start)
        self._rows = self._defaults = read_inputs(self._folder)

    def _row(self, name: str) -> Input:
        if name not in self._rows:
            raise InputError(f"inputs.csv has no {name!r}. {suggest(name, self._rows)}")
        return self._rows[name]

    def __getitem__(self, name: str) -> Any:
        return self._row(name).value

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        try:
            return self[name]
        except InputError as error:
            raise AttributeError(str(error)) from None

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise InputError(f"inputs cannot be changed; make a copy with override({name}=...).")
        super().__setattr__(name, value)

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def series(self, stem: str) -> NDArray[np.float64]:
        """The values of ``stem_1``, ``stem_2`` and so on, as an array."""
        size = sum(
            name.rpartition("_")[0] == stem and name.rpartition("_")[2].isdigit()
            for name in self._rows
        )
        return np.array([self[f"{stem}_{i + 1}"] for i in range(max(size, 1))], dtype=float)

    def variable(self, name: str, nominal: float = 1.0, *, cov: float | None = None) -> Variable:
        """The random variable of a row that has a distribution.

        Args:
            name: The row.
            nominal: The mean is the row's value times this, for a row that gives a bias.
                The row's sd is in the variable's own unit, and is not scaled.
            cov: The coefficient of variation, for a row that leaves it to the notebook.
        """
        row = self._row(name)
        if not row.distribution or not isinstance(row.value, float):
            raise InputError(f"{name} needs a distribution and a value in inputs.csv.")
        if not isinstance(nominal, Real):
            raise InputError(f"the nominal value of {name} must be a number, not {nominal!r}.")
        stated = {"sd": row.sd, "cov": row.cov} if cov is None else {"cov": cov}
        spread = {kind: value for kind, value in stated.items() if value is not None}
        make: Callable[..., Variable] = getattr(distributions, row.distribution.title())
        try:
            return make(row.value * nominal, **spread)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def override(self, **values: float | str | None) -> Self:
        """A copy with other values. ``None`` leaves a value as it is."""
        changed = copy.copy(self)
        changed._rows = dict(self._rows)
        for name, value in values.items():
            row = self._row(name)
            if value is not None:
                # A value given in place of a fit is a change, even if it is the one in the file.
                changed._rows[name] = replace(row, value=row.checked(value), fitted=False)
        return changed

    @property
    def changes(self) -> dict[str, float | str | None]:
        """The values that are not the defaults."""
        return {name: r.value for name, r in self._rows.items() if r != self._defaults[name]}

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest plausible value of each input that has a range."""
        return {name: row.range for name, row in self._rows.items() if row.range}

    def table(self, *origins: str, random: bool | None = None) -> Table:
        """A table of the inputs.

        Args:
            origins: Show only the inputs of these origins, such as ``"assumed"``.
            random: ``True`` shows only the random variables and their correlations, and ``False``
                shows only the other inputs.
        """
        for origin in origins:
            if origin not in ORIGINS:
                raise InputError(f"there is no origin {origin!r}. {suggest(origin, ORIGINS)}")
        columns: dict[str, Callable[[Input], str]] = {
            "input": lambda r: r.name,
            "meaning": lambda r: r.description,
            "value": _value,
            "distribution": _distribution,
            "correlates": lambda r: " and ".join(r.correlates or ()),
            "range": lambda r: "{:g} to {:g}".format(*r.range) if r.range else "",
            "origin": lambda r: r.origin if len(origins) != 1 else "",
            "reason" if origins == ("assumed",) else "source": lambda r: r.source,
        }
        rows = [
            row
            for row in self._rows.values()
            if row.origin in (origins or ORIGINS)
            and random in (None, bool(row.distribution or row.correlates))
        ]
        used = {name: cell for name, cell in columns.items() if any(map(cell, rows))}
        return Table(list(used), [[cell(row) for cell in used.values()] for row in rows])


def correlations(inputs: Inputs) -> dict[tuple[str, str], float]:
    """The rows of inputs.csv that fill in ``correlates``, as :class:`Problem` takes them.

    Pass it as ``bb.Problem(g, variables, correlation=bb.correlations(inputs))``.
    With no such row it is empty, and the variables are independent.
    """
    if not isinstance(inputs, Inputs):
        raise InputError(f'correlations takes a bb.Inputs("PAPER"), not {inputs!r}.')
    pairs = {}
    for name, row in inputs._rows.items():
        if row.correlates:
            if not isinstance(row.value, float):
                raise InputError(f"{name} has no value; give it one with override({name}=...).")
            pairs[row.correlates] = row.value
    return pairs


def read_inputs(folder: Path) -> dict[str, Input]:
    inputs: dict[str, Input] = {}
    rows = read_table(table_path(folder, "inputs"), COLUMNS)
    for row in rows:
        if row["name"] in inputs:
            raise row.error(f"{row['name']} appears twice.")
        inputs[row["name"]] = _parse(row)
    _check_pairs(rows, inputs)
    return inputs


def _check_pairs(rows: list[Row], inputs: dict[str, Input]) -> None:
    """Each correlation must name two random variables, and no pair may be named twice."""
    random = [name for name, one in inputs.items() if one.distribution]
    seen: dict[frozenset[str], str] = {}
    for row, one in zip(rows, inputs.values(), strict=True):
        for name in one.correlates or ():
            if name not in inputs:
                raise row.error(f"there is no variable {name!r}. {suggest(name, random)}")
            if name not in random:
                raise row.error(f"{name} has no distribution, so it cannot be correlated.")
        if one.correlates:
            first = seen.setdefault(frozenset(one.correlates), one.name)
            if first != one.name:
                raise row.error(f"{first} already correlates {' and '.join(one.correlates)}.")


def _pair(row: Row) -> tuple[str, str] | None:
    if not row["correlates"]:
        return None
    names = row["correlates"].replace(",", " ").replace(";", " ").split()
    if len(names) != 2 or names[0] == names[1]:
        raise row.error(
            f"correlates needs two different names, as in 'R S', not {row['correlates']!r}."
        )
    if row["distribution"] or row["domain"].lower() == TEXT:
        raise row.error(f"{row['name']} is a correlation: one number, with no distribution.")
    return names[0], names[1]


def _usual_domain(pair: tuple[str, str] | None) -> str:
    return "correlation" if pair else "any"


def _value(row: Input) -> str:
    if isinstance(row.value, float):
        return f"{row.value:.10g} {row.unit}".strip()
    return row.value or ""


def _distribution(row: Input) -> str:
    stated = [f"{k} {v:.10g}" for k, v in (("sd", row.sd), ("CoV", row.cov)) if v is not None]
    return ", ".join(filter(None, [row.distribution, *stated]))


def _parse(row: Row) -> Input:
    name, origin = row.text("name"), row.choice("origin", ORIGINS)
    if not name.isidentifier() or name.startswith("_") or hasattr(Inputs, name):
        raise row.error(f"{name!r} cannot be a name: use a Python name that Inputs does not have.")
    if row["sd"] and row["cov"]:
        raise row.error(f"{name} has both an sd and a cov; keep one.")
    if (row["sd"] or row["cov"]) and not row["distribution"]:
        raise row.error(f"{name} has an sd or a cov, but no distribution.")
    check_sd(row, "value")
    for column in ("sd", "cov"):
        if row[column] and row.number(column) < 0:
            raise row.error(f"the {column} of {name} cannot be negative.")
    if origin == "assumed" and not (row["low"] and row["high"]):
        raise row.error(f"{name} is assumed, so it needs a range: fill in low and high.")
    pair = _pair(row)
    domain = row.choice("domain", [*DOMAINS, TEXT]) if row["domain"] else _usual_domain(pair)
    number = row.optional_number if origin == "derived" else row.number
    parsed = Input(
        name=name,
        value=(row["value"] or None) if domain == TEXT else number("value"),
        unit=row["unit"],
        origin=origin,
        source=row.text("source"),
        description=row["description"],
        domain=domain,
        distribution=family(row) if row["distribution"] else "",
        sd=row.optional_number("sd"),
        cov=row.optional_number("cov"),
        range=(row.number("low"), row.number("high")) if row["low"] or row["high"] else None,
        at_most=row.optional_number("at_most"),
        fitted=bool(row["fitted"]) and row.choice("fitted", ("yes", "no")) == "yes",
        correlates=pair,
    )
    if parsed.range and parsed.range[0] > parsed.range[1]:
        raise row.error(f"the low of {name} is above its high.")
    try:
        for value in (parsed.value, *(parsed.range or ())):
            if value is not None:
                parsed.checked(value)
    except InputError as error:
        raise row.error(str(error)) from None
    return parsed
