"""The key to print: the answers of all versions, and then each version's working."""

import html
from collections.abc import Container, Mapping, Sequence

from nbformat import NotebookNode

from betabook.running import cell_names, notebooks
from betabook.running.parameters import Parameter
from betabook.teaching import student_notebook
from betabook.teaching.answer_key import Entry, split_headings
from betabook.teaching.marks.key import TOLERANCE
from betabook.teaching.nbgrader_course import POINTS
from betabook.teaching.papers import NOTEBOOK_ONLY, shown, with_numbers
from betabook.teaching.printed_page import MARKDOWN, cell_html, name_of, page, section
from betabook.teaching.solving import Outputs
from betabook.teaching.student_notebook import MARKER, NORMAL_TABLE

ROUNDING = """<p>The working shows four significant digits, but it was computed without rounding.
So a calculator, or the nearest entry of the table, gives slightly different digits.
The error that an answer may have follows ±.</p>
"""


def printed_key(
    master: NotebookNode,
    parameters: Mapping[str, Parameter],
    entries: Sequence[Entry],
    outputs: Sequence[Outputs],
) -> str:
    """``outputs`` holds, for each entry, what the master showed with that entry's numbers."""
    sections = section("Key: the answers", ROUNDING + "".join(map(_answers, entries)))
    for entry, shown_by_cell in zip(entries, outputs, strict=True):
        body = with_numbers(_solved(master, entry, shown_by_cell), parameters, entry.variant)
        header = f"Key: the working for {name_of(entry.student)}"
        sections += section(header if entry.student.name else "Key: the working", body)
    return page("Key", sections)


def _answers(entry: Entry) -> str:
    numbers = ", ".join(f"{name} = {shown(value)}" for name, value in entry.variant.items())
    return (
        f"<article><h2>{html.escape(name_of(entry.student))}</h2>"
        f"<small>{html.escape(numbers)}</small>"
        f"{_with_tolerances(entry, entry.values)}{html.escape(entry.warnings)}</article>\n"
    )


def _with_tolerances(entry: Entry, variables: Container[str]) -> str:
    """Those of an entry's answers that are among these variables."""
    names, _ = split_headings(entry.values)
    answers = ""
    for name in names:
        if name not in variables:
            continue
        answer = f"{entry.values[name]:.5g}"
        tolerance = entry.values.get(TOLERANCE.format(name))
        if tolerance is not None:
            two_digits = float(f"{tolerance:.2g}")
            answer += f" ± {two_digits:g}"
        answers += f"<div><dt>{html.escape(name)}<dd>{answer}</div>"
    return f"<dl>{answers}</dl>" if answers else ""


def _solved(master: NotebookNode, entry: Entry, outputs: Outputs) -> str:
    """The questions, each followed by its solution."""
    text = ""
    for place, cell in enumerate(master.cells):
        left_out = {NOTEBOOK_ONLY, NORMAL_TABLE, "parameters"} & set(notebooks.tags(cell))
        if left_out or student_notebook.private(cell):
            continue
        results = "".join(map(_output, outputs.get(place, [])))
        if student_notebook.has_working(master, place):  # it takes the place of the code
            working = "".join(map(_output, outputs[place + 1]))
            answers = _with_tolerances(entry, cell_names.names_set(cell.source))
            text += _solution(working + results + answers)
            continue
        source = "\n".join(line for line in cell.source.split("\n") if not MARKER.search(line))
        shown_cell = cell_html(cell, source) + results
        text += _solution(shown_cell) if student_notebook.is_solution(cell) else shown_cell
    return text


def _solution(text: str) -> str:
    """A solution has a bar beside it, and its points at the right."""
    text = POINTS.sub(r'<span class="points">\g<0></span>', text)
    return f'<div class="solution">{text}</div>\n' if text else ""


def _output(output: NotebookNode) -> str:
    """What a cell printed or displayed, in the richest form that can be printed."""
    data = output.get("data", {})
    if "text/markdown" in data:
        return str(MARKDOWN.render(data["text/markdown"]))
    if "image/png" in data:
        return (
            f'<img alt="A figure of the solution" src="data:image/png;base64,{data["image/png"]}">'
        )
    if "text/html" in data:
        return str(data["text/html"])
    printed = output.text if output.get("name") == "stdout" else data.get("text/plain", "")
    return f"<pre>{html.escape(printed)}</pre>\n" if printed else ""
