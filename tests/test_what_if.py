"""Only the parameters cell sets parameters, in an IPython shell as a notebook has one."""

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import betabook as bb

SET_UP = 'import betabook as bb\nwhat_if = bb.WhatIf(bb.Inputs("toy"), globals())'
HEADLINE = "p = what_if.inputs()\nbeta = (p.R - p.S) / 1.25\nwhat_if.report(beta=beta)"


@pytest.fixture
def shell(toy):
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.notes = []
    shell.display_pub.publish = lambda data, **_: shell.notes.append(data["text/plain"])
    shell.run_cell(SET_UP).raise_error()
    shell.run_cell("what_if.compare_with(beta=4)").raise_error()
    yield shell
    InteractiveShell.clear_instance()
    shell.restore_sys_module_state()
    shell.cleanup()


def beta(shell, *cells):
    for cell in (*cells, HEADLINE):
        shell.run_cell(cell).raise_error()
    return shell.user_ns["beta"]


def parameters(lines):
    return f"# Parameters: None keeps the default\n{lines}\n# betabook: parameters"


def test_a_scratch_variable_is_no_parameter(shell, capsys):
    assert beta(shell, "R = 99", parameters("S = None")) == 4
    assert beta(shell, SET_UP, parameters("S = None")) == 4  # Run All
    assert "no effect" not in capsys.readouterr().out
    assert beta(shell, "S = 0.1") == 4
    assert "S was set in another cell" in capsys.readouterr().out


def test_the_cell_and_then_the_headline_give_the_new_beta_beside_the_default(shell):
    assert beta(shell, parameters("S = 7.5")) == 2
    assert all(part in shell.notes[-1] for part in ("S = 7.5", "2.00", "4.00"))
    shell.run_cell(parameters("_half = 5\nS = None\nR = 2.5 * _half"))
    assert "2.00" not in shell.notes[-1]
    assert beta(shell) == 6
    assert beta(shell, parameters("S = None")) == 4  # a line that is deleted is gone


def test_every_cell_that_takes_the_inputs_names_them_once(shell, capsys):
    def printed(cell):
        capsys.readouterr()
        shell.run_cell(cell).raise_error()
        return capsys.readouterr().out

    own_print = "print(what_if.inputs().R - what_if.inputs().S)"
    assert printed(parameters("S = None")) == ""
    assert printed(own_print) == "For the default inputs:\n5.0\n"
    printed(parameters("S = 7.5"))
    assert printed(HEADLINE) == "For S = 7.5:\nbeta = 2.00 (with the defaults, 4.00)\n"
    assert printed(own_print) == "For S = 7.5:\n2.5\n"
    assert printed("what_if.report(wait=float('nan'))") == "For S = 7.5:\nwait has no value\n"


def test_papermills_cell_adds_to_the_parameters_cell(shell):
    assert beta(shell, parameters("R = 15\nS = None"), "# Parameters\nS = 2.5\n") == 10


@pytest.mark.parametrize(
    ("lines", "error", "cause"),
    [
        ("s = 6", bb.InputError, "Did you mean 'S'"),
        ("S = -1", bb.InputError, "above zero"),
        ("S = 6,5", bb.InputError, "must be a number"),
        ("S = 6 m", SyntaxError, "syntax"),
        ("S = six", NameError, "six"),
    ],
)
def test_a_slip_is_refused_there_and_leaves_no_old_beta(shell, lines, error, cause):
    assert beta(shell, parameters("S = None")) == 4
    with pytest.raises(error, match=cause):
        shell.run_cell(parameters(lines)).raise_error()
    with pytest.raises(bb.InputError, match="first run the cell"):
        beta(shell)


@pytest.mark.parametrize(
    "heading", ["# Parameters of my fit", "# Parameters: mine", "# Parameters"]
)
def test_a_students_cell_is_ordinary_whatever_its_heading(shell, heading):
    assert beta(shell, parameters("S = 7.5")) == 2
    assert beta(shell, f"{heading}\nslope = 3\nR = 99") == 2


def test_a_script_has_no_cells(toy):
    assert bb.WhatIf(bb.Inputs("toy"), {"S": 6}).inputs().changes == {"S": 6}
