"""nbval and a notebook's checks must fail when they should. Each test runs pytest on the toy."""

import shutil

import nbformat
import pytest
from support import ROOT, betabook, edit, python, write_toy

TOY = "notebooks/toy.ipynb"
CHECKS = """
import pytest

def test_wrong(beta):
    assert round(beta) == 5

def test_unknown(gamma):
    pass

def test_no_error(beta):
    with pytest.raises(ValueError):
        float(beta)

def test_right(beta, p):
    assert beta == pytest.approx((p.R - p.S) / 1.25)
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = write_toy(tmp_path_factory.mktemp("original"))
    shutil.copy(ROOT / "conftest.py", root)
    assert betabook("check", "--save", cwd=root).returncode == 0
    return root


@pytest.fixture
def book(original, tmp_path):
    return shutil.copytree(original, tmp_path / "minha ponte é β")


def write_checks(book, stem="toy"):
    (book / "tests/notebooks").mkdir(parents=True)
    (book / f"tests/notebooks/{stem}.py").write_text(CHECKS, encoding="utf-8")


def nbval(root, *arguments, flag="--nbval"):
    return python("-m", "pytest", flag, "-q", "-rA", *(arguments or [TOY]), cwd=root)


def assert_fails(run, cause):
    assert run.returncode == 1, run.stdout + run.stderr
    assert cause in run.stdout


def assert_refused(run, cause):
    assert run.returncode == pytest.ExitCode.USAGE_ERROR, run.stdout + run.stderr
    assert cause in run.stdout + run.stderr


def nbconvert(book, *flags):
    run = python("-m", "nbconvert", *flags, TOY, cwd=book)
    assert run.returncode == 0, run.stderr


def test_a_small_change_to_an_input_fails(book):
    edit(book / "data/toy/inputs.csv", "R,10,", "R,10.02,")  # β is still within tolerance
    assert_fails(nbval(book), "Cell outputs differ")


@pytest.mark.release
def test_checks_see_the_notebooks_variables_and_each_fails_alone(book):
    write_checks(book)
    run = nbval(book)
    assert_fails(run, "3 failed, 6 passed")  # the four cells, the text, and one check
    assert f"PASSED {TOY}::test_right" in run.stdout
    for shown in ("toy.py:5", "assert round(beta) == 5", "assert 4 == 5", "asks for gamma"):
        assert shown in run.stdout


@pytest.mark.release
@pytest.mark.parametrize("chosen", [[f"{TOY}::test_right"], [TOY, f"--deselect={TOY}::Cell 3"]])
def test_a_check_fails_unless_every_cell_was_run(book, chosen):
    write_checks(book)
    run = nbval(book, *chosen)
    assert_fails(run, "Not every cell")
    assert f"FAILED {TOY}::test_right" in run.stdout


@pytest.mark.release
def test_checks_with_no_notebook_are_refused(book):
    write_checks(book, "renamed")
    assert_refused(nbval(book), "no renamed.ipynb")


@pytest.mark.release
def test_checks_are_not_collected_without_their_notebook(book):
    write_checks(book)
    assert_refused(nbval(book, "tests/notebooks/toy.py"), "run with toy.ipynb")


@pytest.mark.release
def test_a_small_change_to_a_published_value_fails(book):
    edit(book / "data/toy/published.csv", "4.00,", "4.01,")  # still within tolerance
    assert_fails(nbval(book), "Cell outputs differ")


@pytest.mark.release
def test_a_regressed_notebook_still_fails_after_being_saved_again(book):
    edit(book / TOY, "R - S", "R - 1.2 * S")
    nbconvert(book, "--to", "notebook", "--execute", "--allow-errors", "--inplace")
    assert_fails(nbval(book), "the ledger of toy does not hold")


@pytest.mark.release
def test_a_notebook_stored_without_outputs_fails(book):
    nbconvert(book, "--clear-output")
    assert_fails(nbval(book), "stored without outputs")


@pytest.mark.release
def test_lax_mode_is_refused(book):
    assert_refused(nbval(book, flag="--nbval-lax"), "proves nothing")


@pytest.mark.release
def test_a_sound_notebook_passes_until_its_outputs_are_emptied(book):
    assert nbval(book).returncode == 0
    notebook = nbformat.read(book / TOY, 4)
    notebook.cells[2].outputs = []  # keeps its execution count
    nbformat.write(notebook, book / TOY)
    assert_fails(nbval(book), "Cell outputs differ")


@pytest.mark.release
@pytest.mark.parametrize("mark", ["NBVAL_SKIP", "NBVAL_IGNORE_OUTPUT", "NBVAL_RAISES_EXCEPTION"])
def test_a_cell_cannot_opt_out(book, mark):
    edit(book / TOY, '"ledger.check()', f'"# {mark}\\nledger.check()')
    assert_fails(nbval(book), "marked for nbval")


@pytest.mark.release
def test_a_shell_command_that_fails_fails_its_cell(book):
    edit(book / TOY, '"ledger.check()', '"!exit 3\\nledger.check()')
    assert_fails(nbval(book), "CalledProcessError")


def test_an_unknown_magic_cannot_hide_a_false_assert(book):
    notebook = nbformat.read(book / TOY, 4)
    message = "UsageError: Line magic function `%tme` not found.\n"  # as Jupyter stores it
    stored = [nbformat.v4.new_output("stream", name="stderr", text=message)]
    cell = nbformat.v4.new_code_cell("%tme\nassert False", execution_count=9, outputs=stored)
    notebook.cells.append(cell)
    nbformat.write(notebook, book / TOY)
    assert_fails(nbval(book), "stopped before its end")
