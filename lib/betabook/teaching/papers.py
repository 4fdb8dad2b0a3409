"""Papers to print: the questions of a master, with each student's numbers in their text."""

import html
import re
from collections.abc import Mapping

from nbformat import NotebookNode

from betabook.running import notebooks
from betabook.running.parameters import Parameter
from betabook.sweeps.grid import Point
from betabook.teaching.normal_table import normal_table
from betabook.teaching.printed_page import cell_html, name_of, page, section
from betabook.teaching.roster import Student
from betabook.teaching.student_notebook import NORMAL_TABLE, STUBS, released_cells

NOTEBOOK_ONLY = "notebook-only"  # the tag of a cell that a paper leaves out
CODE = re.compile(r"<code>(\w+)</code>")  # a name that was in backticks


def papers(
    master: NotebookNode, parameters: Mapping[str, Parameter], variants: Mapping[Student, Point]
) -> str:
    """A parameter's name in backticks becomes its value. A table has those that no text names."""
    cells = [cell for cell in released_cells(master) if NOTEBOOK_ONLY not in notebooks.tags(cell)]
    # None stands for the parameters cell, where each paper has its own table.
    parts = [None if "parameters" in notebooks.tags(cell) else _question(cell) for cell in cells]
    named = {name for part in parts if part for name in CODE.findall(part)}
    unnamed = [parameter for name, parameter in parameters.items() if name not in named]

    sections = ""
    for student, variant in variants.items():
        body = ""
        for part in parts:
            if part is None:
                body += _table(unnamed, variant)
            else:
                body += with_numbers(part, parameters, variant)
        sections += section(name_of(student), body)
    return page("Papers", sections)


def with_numbers(text: str, parameters: Mapping[str, Parameter], variant: Point) -> str:
    """The HTML of a question, with a value in place of each parameter's name."""

    def value(code: re.Match[str]) -> str:
        name = code[1]
        if name not in parameters:
            return code[0]
        return _quantity(parameters[name], variant, text_after=text[code.end() :])

    return CODE.sub(value, text)


def shown(value: object) -> str:
    """A parameter's value, with all its digits."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _quantity(parameter: Parameter, variant: Point, text_after: str = "") -> str:
    """A student's value, with its unit unless the text goes on with that unit."""
    value = variant.get(parameter.name, parameter.default)
    text = shown(value)
    if isinstance(value, int | float) and value < 0:
        text = text.replace("-", "−", 1)
    unit_follows = re.match(rf"\s*{re.escape(parameter.unit)}(?!\w)", text_after)
    if parameter.unit and not unit_follows:
        text += f"\xa0{parameter.unit}"
    return html.escape(text)


def _table(parameters: list[Parameter], variant: Point) -> str:
    rows = ""
    for parameter in parameters:
        rows += f"<tr><td>{html.escape(parameter.description)}"
        rows += f"<td><code>{parameter.name}</code><td>{_quantity(parameter, variant)}"
    return f"<table>{rows}</table>\n" if rows else ""


def _question(cell: NotebookNode) -> str:
    """Answers go on other sheets, so a paper has no place for them."""
    stubs = {line for stub in STUBS.values() for line in stub}
    lines = [line for line in cell.source.split("\n") if line.strip() not in stubs]
    text = cell_html(cell, "\n".join(lines))
    if NORMAL_TABLE in notebooks.tags(cell):
        return f'<div class="normal-table">{text}{normal_table()._repr_html_()}</div>\n'
    return text
