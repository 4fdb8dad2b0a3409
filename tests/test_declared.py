"""A value reaches the result or is refused, a paper is declared, and a failed cell fails a run."""

import pytest
from support import write_notebook

import betabook as bb
from betabook.replication.folders import Book
from betabook.running import notebooks
from betabook.running.execution import execute
from betabook.running.swept_notebook import SweptNotebook
from betabook.teaching.assignment import Assignment


@pytest.mark.parametrize(
    "cells",
    [
        ["L = 10\nM = L**2", "beta = 200 - M"],
        ["L = 10\ndef moment(): return L**2\nM = moment()", "beta = 200 - M"],
        ["L = 10", "L = 10\nbeta = L"],
        ["L = 10", "%matplotlib inline\nfor w, L in [(1, 2)]: beta = L"],
        ["L = 10", "from math import pi as L\nbeta = L"],
        ["L = 10", "def reset():\n    global L\n    L = 10\nreset()\nbeta = L"],
    ],
)
def test_a_value_that_cannot_reach_the_result_is_refused(tmp_path, cells):
    with pytest.raises(bb.InputError, match="L cannot be varied"):
        bb.sweep(write_notebook(tmp_path / "beam.ipynb", *cells), {"L": [12]})


def test_a_local_variable_of_the_same_name_is_no_obstacle(tmp_path):
    cell = "def f(L):\n    L = 2 * L\n    return L\nbeta = f(L) + sum(L for L in [1])  # L = 3"
    path = write_notebook(tmp_path / "beam.ipynb", "L = 10", cell, ("L = 1", "chapter-only"))
    assert SweptNotebook.at(path).parameter("L").default == 10


def test_a_master_that_derives_a_parameter_is_refused(tmp_path):
    cells = "mean_R = 200\nsd_R = 0.1 * mean_R", "answers = {'beta': (mean_R - 120) / sd_R}"
    path = write_notebook(tmp_path / "task.ipynb", *cells)
    path.with_suffix(".csv").write_text("parameter,low,high,step\nmean_R,160,200,10\n", "utf-8")
    with pytest.raises(bb.InputError, match="mean_R cannot be varied"):
        Assignment.named(str(path))


def test_an_input_that_no_cell_reads_is_refused(toy):
    path = write_notebook(toy / "mine.ipynb", "S = None", 'beta = bb.Inputs("toy").S')
    with pytest.raises(bb.InputError, match="no cell reads it"):
        SweptNotebook.at(path).parameter("S")


def test_a_papers_name_may_be_in_a_variable(toy):
    cells = "S = None", 'PAPER = "toy"', "beta = bb.Inputs(PAPER).override(S=S).S"
    with pytest.raises(bb.InputError, match="above zero"):
        bb.sweep(write_notebook(toy / "mine.ipynb", *cells), {"S": [-5]})


def test_a_computed_name_must_be_declared(toy):
    path = write_notebook(toy / "mine.ipynb", "S = None", 'bb.Inputs("TOY".lower()).override(S=S)')
    with pytest.raises(bb.InputError, match="metadata"):
        SweptNotebook.at(path)
    notebook = notebooks.read(path)
    notebook.metadata.betabook = {"paper": "toy"}
    notebooks.write(notebook, path)
    assert SweptNotebook.at(path).parameter("S").default == 5


@pytest.mark.parametrize(
    ("script", "cause"), [("1 / 0", "ZeroDivision"), ("L = 10", "set it again")]
)
def test_a_script_that_fails_or_resets_a_value_fails_the_point(tmp_path, script, cause):
    (tmp_path / "model.py").write_text(script, "utf-8")
    path = write_notebook(tmp_path / "beam.ipynb", "L = 10", "%run model.py", "beta = L")
    with pytest.warns(UserWarning):
        table = bb.sweep(path, {"L": [12]}, out=tmp_path / "out.csv", progress=False)
    assert cause in table["error"][0]


@pytest.mark.parametrize("line", ["!exit 3\n!exit 0", "lines = !exit 3"])
def test_a_shell_command_that_fails_fails_its_cell(tmp_path, line):
    path = write_notebook(tmp_path / "beam.ipynb", "!exit 0", line, "beta = 3")
    assert "code cell 2 with CalledProcessError" in execute(Book(tmp_path), path).error


def test_a_run_depends_on_the_environment_variables_that_its_cells_read(tmp_path, monkeypatch):
    code = "import os\nos.environ['OWN'] = '1'\nbeta = float(os.getenv('SPAN', os.environ['OWN']))"
    run = execute(Book(tmp_path), write_notebook(tmp_path / "beam.ipynb", "import numpy", code))
    assert {name for question, name in run.reads.answers if question == "variable"} == {
        "SPAN",
        "OWN",
    }
    assert (run.beta, run.reads.changed()) == (1, None)
    monkeypatch.setenv("SPAN", "2")
    assert run.reads.changed() == "the environment variable SPAN"


def test_a_script_that_fails_fails_a_check_or_a_build(tmp_path):
    (tmp_path / "model.py").write_text("1 / 0", "utf-8")
    path = write_notebook(tmp_path / "beam.ipynb", "L = 10", "%run model.py", "beta = L")
    assert "code cell 2 with ZeroDivisionError" in execute(Book(tmp_path), path).error
