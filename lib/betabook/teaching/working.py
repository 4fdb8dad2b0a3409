"""The working of a solution: Markdown in which ``{{ beta }}`` stands for a value of the solution.

A master holds it in a cell tagged ``working``. The printed key shows it once for each version.
"""

import contextlib
import re
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from betabook.errors import InputError
from betabook.teaching.recording import value_of

VALUE = re.compile(r"\{\{ (.+?) \}\}")
FORMULA = re.compile(r"(\$\$.+?\$\$|\$.+?\$)", re.S)
DIGITS = 4


def show(text: str, namespace: Mapping[str, Any]) -> None:
    """Called in the master's kernel, at the place of the working's cell."""
    from IPython.display import display

    display({"text/markdown": with_values(text, namespace)}, raw=True)


def show_values(names: Sequence[str], namespace: Mapping[str, Any]) -> None:
    """For a solution that has no working: those of its variables that hold one number."""
    values = {}
    for name in names:
        with contextlib.suppress(InputError):
            values[name] = value_of(namespace.get(name), name)
    if values:
        show(", ".join(f"`{name}` = {written(value)}" for name, value in values.items()), {})


def with_values(text: str, namespace: Mapping[str, Any]) -> str:
    """The text, with the value of each Python expression in place of its double braces."""

    def filled(part: str, in_formula: bool) -> str:
        return VALUE.sub(lambda found: written(_value(found[1], namespace), in_formula), part)

    parts = FORMULA.split(text)  # prose and formulas in turn
    return "".join(filled(part, in_formula=i % 2 == 1) for i, part in enumerate(parts))


def written(value: object, in_formula: bool = False) -> str:
    """A number as a calculator's user writes it, with four significant digits. Text is kept."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if isinstance(value, Integral) or 10 ** (DIGITS - 1) <= abs(number) < 10**7:
        text = f"{number:,.0f}"
        return text.replace(",", "{,}") if in_formula else text.replace("-", "−")
    if number == 0 or 0.001 <= abs(number) < 10**7:
        text = f"{number:z.{DIGITS}g}"
        return text if in_formula else text.replace("-", "−")
    mantissa, _, exponent = f"{number:.{DIGITS - 1}e}".partition("e")
    if not exponent:  # it is infinite, or not a number
        return mantissa
    text = rf"{float(mantissa):g} \times 10^{{{int(exponent)}}}"
    return text if in_formula else f"${text}$"


def _value(expression: str, namespace: Mapping[str, Any]) -> object:
    try:
        value = eval(expression, dict(namespace))  # the lecturer's own code, like the solution
    except Exception as error:
        raise InputError(f"the working cannot show {{{{ {expression} }}}}: {error}.") from None
    return value.item() if getattr(value, "size", None) == 1 else value
