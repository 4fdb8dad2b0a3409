"""The working in a printed key, and one sheet for everybody."""

import re

import nbformat
import numpy as np
import pytest
from scipy import special
from support import ROOT, rows, write_notebook

from betabook import InputError
from betabook.cli import main
from betabook.running import notebooks
from betabook.teaching import nbgrader_course, student_notebook, working
from betabook.teaching.normal_table import normal_table

SOLVED = """### BEGIN SOLUTION
import pandas as pd
moment = 12.5 * x
print("step", 1, "<", 2)
display(pd.DataFrame({"iteration": [1], "doubled": [2 * x]}))
### END SOLUTION"""
WORKING = "Multiply. (2 points)\n\n$$ M = 12.5 \\times {{ x }} = {{ moment }} $$"


def markdown(source, *tags):
    return nbformat.v4.new_markdown_cell(source, metadata={"tags": list(tags)})


@pytest.fixture
def master(toy):
    (toy / "task.csv").write_text("parameter,low,high,step\nx,1,9,0.1\n", encoding="utf-8")
    second = "### BEGIN SOLUTION\nshear = moment / 5\n### END SOLUTION"
    answers = ("answers = {'moment': moment}", "answers")
    path = write_notebook(toy / "task.ipynb", "x = 2.0  # span (m)", SOLVED, second, answers)
    notebook = notebooks.read(path)
    notebook.cells.insert(1, markdown("It spans `x`. Find the moment. (2 points)"))
    notebook.cells.insert(3, markdown(WORKING, "working"))
    notebook.cells.insert(-1, markdown("## Table", "normal-table"))
    notebooks.write(notebook, path)
    return path


def body(path):
    return path.read_text(encoding="utf-8").split("<script>")[0].split("</style>", 1)[1]


def test_each_version_has_its_own_working_with_what_the_solution_printed(master, toy):
    (toy / "versions.csv").write_text("name\nA\nB\n", encoding="utf-8")
    options = ["--out", "june", "--print", "--seed", "1"]
    assert main(["assign", str(master), "versions.csv", *options]) == 0
    versions = body(toy / "june/task-key.html").split("<section>")[2:]
    for row, key in zip(rows(toy / "june/task-key.csv"), versions, strict=True):
        x = float(row["x"])
        assert f"It spans {x:g}\xa0m." in key
        assert rf"M = 12.5 \times {x:g} = {12.5 * x:.4g}" in key
        assert '<span class="points">(2 points)</span>' in key
        assert "step 1 &lt; 2" in key
        assert re.search(rf"(?s)<th>doubled</th>.*<td>{2 * x:.1f}</td>", key)
        assert "12.5 * x" not in key  # the working takes the place of this code
        assert "shear = moment / 5" in key  # and this has none
        assert f"<code>shear</code> = {2.5 * x:.4g}" in key
    assert not re.search(r"Multiply|12\.5|doubled", body(toy / "june/task-papers.html"))


def test_one_sheet_needs_no_class_list(master, toy, capsys):
    assert main(["assign", str(master), "--out", "week"]) == 2
    assert "add --print" in capsys.readouterr().err
    assert main(["assign", str(master), "--out", "week", "--print"]) == 0
    assert {path.name for path in toy.glob("week/*")} == {"task.html", "task-solutions.html"}
    sheet = body(toy / "week/task.html")
    assert "It spans 2\xa0m." in sheet
    assert "5.770e-4" in sheet
    assert "Multiply" not in sheet
    assert r"12.5 \times 2 = 25" in body(toy / "week/task-solutions.html")

    assert main(["assign", str(master), "--out", "week", "--print", "--seed", "autumn"]) == 0
    assert "It spans 2\xa0m." not in body(toy / "week/task.html")
    assert body(toy / "week/task-earlier-1.html") == sheet


def test_a_working_is_kept_from_students_and_changes_no_cell_of_theirs(master):
    notebook = notebooks.read(master)
    marked, remarks = nbgrader_course.with_tests(notebook, ["moment"])
    assert remarks[0].startswith("cell 5 counts 1 point")  # the lecturer counts the working too
    assert not re.search("Multiply|Table", nbformat.writes(marked))

    notebook.cells[3].metadata.tags = ["workings"]
    with pytest.raises(InputError, match='Give that cell the tag "working"'):
        student_notebook.without_solutions(notebook)

    del notebook.cells[3]
    assert nbgrader_course.with_tests(notebook, ["moment"])[0] == marked


@pytest.mark.parametrize(
    ("value", "in_text", "in_formula"),
    [
        (3.14159, "3.142", "3.142"),
        (-0.25, "−0.25", "-0.25"),
        (999.96, "1000", "1000"),
        (15825.4, "15,825", "15{,}825"),
        (np.float64(7.2348e-5), r"$7.235 \times 10^{-5}$", r"7.235 \times 10^{-5}"),
        (2e9, r"$2 \times 10^{9}$", r"2 \times 10^{9}"),
        (np.array([4]), "4", "4"),
        (-0.0, "0", "0"),
        ("is not", "is not", "is not"),
    ],
)
def test_a_value_is_written_as_for_a_calculator(value, in_text, in_formula):
    filled = working.with_values("{{ v }}, $x = {{ v }}$", {"v": value})
    assert filled == f"{in_text}, $x = {in_formula}$"


def test_a_slip_in_a_working_is_named():
    with pytest.raises(InputError, match=r"\{\{ bta \}\}: name 'bta' is not defined"):
        working.with_values("{{ bta }}", {"beta": 1})


def test_the_table_of_phi_agrees_with_the_error_function():
    for tenths, *entries in normal_table().rows:
        betas = float(tenths) + np.arange(10) / 100
        exact = special.erfc(betas / np.sqrt(2)) / 2
        assert list(map(float, entries)) == pytest.approx(exact, rel=5e-4)


def test_the_page_of_masters_names_every_problem_of_every_sheet():
    page = " ".join((ROOT / "book/masters.md").read_text(encoding="utf-8").split())
    lessons = sorted(ROOT.glob("notebooks/lessons/*.ipynb"))
    for lesson in lessons:
        master = notebooks.read(ROOT / f"assignments/sheet_{lesson.name[:2]}.ipynb")
        text = "\n".join(cell.source for cell in master.cells if cell.cell_type == "markdown")
        titles = re.findall(r"(?m)^## \d+\. ([^(\n]+)", text)
        assert len(titles) >= 5
        assert [title for title in titles if title.strip() not in page] == []
