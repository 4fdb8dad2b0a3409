"""What a notebook's parameters are, and which values each can take."""

import ast
import math
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from betabook.errors import InputError
from betabook.files.numerals import PLAIN
from betabook.replication.inputs import DOMAINS, TEXT, Input

Value = float | int | bool | str | None  # None leaves a parameter at its default
NUMBER, WHOLE, SWITCH, ANY = "a number", "a whole number", "true or false", "a number or text"
ANNOTATED = {"float": NUMBER, "int": WHOLE, "bool": SWITCH, "str": TEXT}
# `n = 10` may well be a length, so only `n: int = 10` demands a whole number.
OF_DEFAULT = {float: NUMBER, int: NUMBER, bool: SWITCH, str: TEXT, type(None): ANY}
LONGEST_UNIT = 20  # characters; anything longer in brackets is a remark


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell, with its row of inputs.csv if it has one."""

    name: str
    kind: str
    default: Any
    unit: str = ""
    description: str = ""
    row: Input | None = None

    @property
    def rule(self) -> str:
        if self.row is None or self.kind == TEXT:
            return self.kind
        most = "" if self.row.at_most is None else f", at most {self.row.at_most:g}"
        return DOMAINS[self.row.domain][1] + most

    def parsed(self, text: str) -> Value:
        """The value that a text on a command line stands for. It is never evaluated."""
        if self.kind == TEXT:
            return self.checked(text)
        word = text.strip().lower().replace("−", "-")
        if word in ("none", "default"):
            return None
        if word in ("true", "false"):
            return self.checked(word == "true")
        digits = word.replace("_", "")
        if not PLAIN.fullmatch(digits) or len(digits) > 100:
            return self.checked(text)
        return self.checked(int(digits) if digits.lstrip("+-").isdigit() else float(digits))

    def checked(self, value: Any) -> Value:
        """The value as a plain Python one, if this parameter can take it."""
        value = value.item() if isinstance(value, np.generic) else value
        if value is None:
            return None
        if isinstance(value, str | Path) and self.kind in (TEXT, ANY):
            return str(value)
        if isinstance(value, bool) and self.kind in (SWITCH, ANY):
            return value
        number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
        if not (number and (self.kind in (NUMBER, ANY) or (self.kind == WHOLE and not value % 1))):
            raise InputError(f"{self.name} must be {self.kind}, not {value!r}.")
        if self.row:
            self.row.checked(value)
        counted = self.kind == WHOLE or (type(self.default) is int and not value % 1)
        return int(value) if counted or isinstance(value, Integral) else float(value)


def declared(source: str, rows: dict[str, Input]) -> dict[str, Parameter]:
    """The parameters in the source of a parameters cell.

    papermill's own reading drops a line with a second "=", even in its comment.
    """
    lines, found = source.split("\n"), {}
    for node in parse_cell(lines).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            rest = lines[(node.end_lineno or 1) - 1].encode()[node.end_col_offset :].decode()
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                if isinstance(target, ast.Name):
                    comment = rest.partition("#")[2].strip()
                    found[target.id] = _parameter(target.id, node, comment, rows.get(target.id))
    return found


def parse_cell(lines: list[str]) -> ast.Module:
    """A parameters cell, with IPython's own commands taken as blank lines."""
    try:
        return ast.parse("\n".join("" if line.startswith(("%", "!")) else line for line in lines))
    except SyntaxError as error:
        raise InputError(f"the parameters cell is not plain Python: {error}.") from None


def _parameter(
    name: str, node: ast.Assign | ast.AnnAssign, comment: str, row: Input | None
) -> Parameter:
    assert node.value is not None
    try:
        default = ast.literal_eval(node.value)
        kind = OF_DEFAULT.get(type(default), f"a {type(default).__name__}, which cannot be swept")
    except (ValueError, TypeError):
        default = ast.unparse(node.value)
        kind = NUMBER if _is_arithmetic(node.value) else ANY
    if isinstance(node, ast.AnnAssign):
        kind = ANNOTATED.get(ast.unparse(node.annotation).removesuffix(" | None"), kind)
    meaning, unit = _meaning_and_unit(comment)
    if row is None:
        return Parameter(name, kind, default, unit, meaning)
    if unit != row.unit:
        meaning = comment
    default = row.value if default is None and not row.fitted else default
    kind = TEXT if row.domain == TEXT else NUMBER
    return Parameter(name, kind, default, row.unit, meaning or row.description, row)


def _is_arithmetic(node: ast.expr) -> bool:
    """Whether an expression is made of numbers alone, as ``1 / 3`` is."""
    match node:
        case ast.BinOp():
            return _is_arithmetic(node.left) and _is_arithmetic(node.right)
        case ast.UnaryOp():
            return _is_arithmetic(node.operand)
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def _meaning_and_unit(comment: str) -> tuple[str, str]:
    """A parameter's comment may end with its unit in brackets, as in ``span (m)``."""
    meaning, bracket, rest = comment.rpartition("(")
    unit = rest.removesuffix(")")
    if bracket and rest.endswith(")") and ")" not in unit and 0 < len(unit) <= LONGEST_UNIT:
        return meaning.rstrip(), unit
    return comment, ""
