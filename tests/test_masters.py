"""Every master in assignments/: its numbers at the ends of their ranges, its points, its secrets.

tests/masters/NAME.py finds the answers of a sheet or an exam in another way.
"""

import html
import json
import math
import re
import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT

from betabook.running import notebooks
from betabook.teaching import marking, nbgrader_course, papers, student_notebook, working
from betabook.teaching.assignment import Assignment
from betabook.teaching.roster import Student

MASTERS = [path.stem for path in sorted(ROOT.glob("assignments/*.ipynb"))]
# These sample, and so are slow. test_assign.py holds them to quadrature, at more of their ends.
ASSIGNMENTS = ["assessment", "collapse", "girder", "inspection"]


def read(name):
    return notebooks.read(ROOT / f"assignments/{name}.ipynb")


def solved(master, variant):
    """The variables after the last cell, and each working with its values. No kernel is used."""
    variables, workings = {}, []
    for cell in master.cells:
        if student_notebook.is_working(cell):
            workings.append(working.with_values(cell.source, variables))
        elif cell.cell_type == "code":
            exec(cell.source, variables)
            if "parameters" in notebooks.tags(cell):
                variables |= variant
    return variables, workings


def ends(name, mixed):
    """All numbers low, all high, and then some variants with each number at either end."""
    assignment = Assignment.named(str(ROOT / f"assignments/{name}.ipynb"))
    size = len(assignment.steps)
    choices = [[0] * size, [1] * size, *np.random.default_rng(1).integers(2, size=(mixed, size))]
    for choice in choices:
        variant = {}
        for (parameter, steps), high in zip(assignment.steps.items(), choice, strict=True):
            value = steps.low + int(high) * (steps.count - 1) * steps.step
            variant[parameter] = assignment.swept.parameter(parameter).parsed(f"{value:f}")
        yield variant


def points_in(text):
    return [float(points) for points in nbgrader_course.POINTS.findall(text)]


@pytest.mark.parametrize("name", MASTERS)
def test_a_master_is_solved_at_the_ends_of_its_ranges(name):
    master = read(name)
    for variant in ends(name, mixed=0 if name in ASSIGNMENTS else 20):
        variables, workings = solved(master, variant)
        tolerances = marking.tolerances_for_key(variables)
        assert len(tolerances) == len(variables["answers"])
        assert all(map(math.isfinite, [*variables["answers"].values(), *tolerances.values()]))
        assert not re.search(r"\b(nan|None)\b|\binf\b|\{\{ |np\.float", "\n".join(workings))


@pytest.mark.parametrize("name", [name for name in MASTERS if name not in ASSIGNMENTS])
def test_the_answers_agree_with_another_method(name):
    master = read(name)
    check = runpy.run_path(str(ROOT / f"tests/masters/{name}.py"))["check"]
    for variant in [{}, *ends(name, mixed=0)]:
        check(SimpleNamespace(**solved(master, variant)[0]))


@pytest.mark.parametrize("name", MASTERS)
def test_the_working_of_each_solution_shares_out_its_points(name):
    cells, stated, checked = read(name).cells, [], 0
    for cell, below in zip(cells, [*cells[1:], None], strict=True):
        if student_notebook.private(cell):
            continue
        if not student_notebook.is_solution(cell):
            stated += points_in(cell.source)
            continue
        if cell.cell_type == "code":
            assert student_notebook.is_working(below), cell.source
            assert sum(points_in(below.source)) == stated[-1], below.source
        else:
            assert sum(points_in(cell.source)) == stated[-1], cell.source
        stated, checked = [], checked + 1
    assert checked > 0


@pytest.mark.parametrize("name", MASTERS)
def test_students_get_no_line_of_a_solution(name):
    master = read(name)
    tested = re.findall(r'"(\w+)"', master.cells[-1].source)
    marked, lacks = nbgrader_course.with_tests(master, list(dict.fromkeys(tested)))
    assert not lacks
    released = student_notebook.without_solutions(marked)
    parameters = Assignment.named(str(ROOT / f"assignments/{name}.ipynb")).swept.parameters
    paper = papers.papers(master, parameters, {Student("A", ""): {}}).split("<script>")[0]
    text = "\n".join(cell.source for cell in released.cells) + html.unescape(paper)

    secret = [c for c in master.cells if student_notebook.is_solution(c)]
    lines = [line for cell in secret for line in cell.source.split("\n")]
    assert not [line for line in lines if len(line) > 24 and line in text]
    everything = text + json.dumps(released.metadata)
    assert not re.search(r"HIDDEN|\b_check|tolerances =|\{\{ ", everything)
    if name in ASSIGNMENTS:
        assert sum(c.metadata.get("nbgrader", {}).get("points", 0) for c in released.cells) == 10
