"""The sweeps that the book shows are current, can be rerun, and go the way that they must."""

import shutil

import numpy as np
import pytest
from support import ROOT, edit, write_notebook

import betabook as bb
from betabook.replication.folders import Book
from betabook.running import notebooks
from betabook.running.scheduler import Workers
from betabook.running.swept_notebook import SweptNotebook
from betabook.sweeps.stored import StoredSweep, stored_sweeps

BOOK = Book(ROOT)
SWEPT = [paper for paper in BOOK.papers() if (ROOT / "data" / paper / "sweeps").is_dir()]
FACTOR = """
K = 1.0
class Large:
    def factor(self, x):
        return x**2
    def unused(self):
        return -3
def f(x):
    return Large().factor(x) if abs(x) > 5 else K * x
def unused():
    return -1
"""


def stored(paper, name, book=BOOK):
    return StoredSweep(SweptNotebook.at(book.notebook(paper)), name).results()


@pytest.mark.parametrize("paper", SWEPT)
def test_no_sweep_is_stale(paper):
    stale = [sweep.name for sweep in stored_sweeps(BOOK, paper) if sweep.results() is None]
    assert not stale, "run: make sweeps"


@pytest.mark.release
@pytest.mark.parametrize("paper", SWEPT)
def test_two_points_of_each_sweep_come_out_the_same(paper):
    for sweep in stored_sweeps(BOOK, paper):
        some = [rows[i] for rows in [sweep.results()] for i in (len(rows) // 2, -1)]
        points = [row.point for row in some]
        again = bb.sweep(BOOK.notebook(paper), points, record=sweep.recorded, progress=False)
        for name in sweep.recorded:
            stored = [row.values[name] for row in some]
            assert again[name].tolist() == pytest.approx(stored, abs=1e-4), sweep.name


def test_a_stored_sweep_follows_its_tables_and_every_column(toy):
    shutil.copytree(ROOT / "lib", toy / "lib")
    (toy / "data/toy/sweeps").mkdir()
    for name, text in [
        ("sweeps/one.csv", "x\n2\n1\n"),
        ("own.txt", "3\n"),
    ]:
        (toy / "data/toy" / name).write_text(text, encoding="utf-8")
    module = toy / "lib/betabook/factor.py"
    module.write_text(FACTOR, encoding="utf-8")
    code = "from betabook.factor import f\nbeta = x * float(open('../data/toy/own.txt').read())"
    path = write_notebook(toy / "notebooks/toy.ipynb", "x = 1.0", code, "other = f(beta)")

    class TwoColumns(StoredSweep):
        recorded = ("beta", "other")

    sweep = TwoColumns(SweptNotebook.at(path), "one")
    sweep.renew(Workers(progress=False))
    assert [row.values["other"] for row in sweep.results()] == [36, 3]

    edit(toy / "lib/betabook/cli.py", "return 130", "return 131")  # which it did not import
    (toy / "data/toy/own.txt").write_bytes(b"3\r\n")
    for old, new, current in [
        ("def f(x):", 'def f(x):  # a comment\n    """A docstring."""', True),
        ("return -1", "return -2", True),
        ("return -3", "return -4", True),
        ("K = 1.0", "from math import pi\nK = 1.0\ndef new(): return pi", True),
        ("x**2", "x**3", False),  # only the first row runs this
        ("K = 1.0", "K = 1.2", False),
        ("K = 1.0", "K = 1.0\ndef abs(x): return 0", False),
        ("K = 1.0", "K = 1.0\nfrom math import exp as abs", False),
        ("class Large:", "class Large:\n    def __init__(self): 1 / 0", False),
    ]:
        module.write_text(FACTOR.replace(old, new), encoding="utf-8")
        assert sweep.is_current() == current, new
    module.write_text(FACTOR, encoding="utf-8")
    edit(toy / "data/toy/own.txt", "3", "4")
    assert sweep.results() is None
    sweep.sources_path.unlink()  # as an earlier release stored it
    assert sweep.results()[0].beta == 6
    assert not sweep.is_current()


@pytest.mark.release
@pytest.mark.parametrize(
    "call",
    [
        "with multiprocessing.get_context('spawn').Pool(1) as pool: beta = pool.apply(f, [x])",
        "beta = joblib.Parallel(2)([joblib.delayed(f)(x)])[0]",
    ],
)
def test_code_that_runs_in_another_process_also_outdates_a_stored_sweep(toy, call):
    shutil.copytree(ROOT / "lib", toy / "lib")
    (toy / "data/toy/sweeps").mkdir()
    (toy / "data/toy/sweeps/one.csv").write_text("x\n6\n", encoding="utf-8")
    module = toy / "lib/betabook/factor.py"
    module.write_text(FACTOR, encoding="utf-8")
    code = "import joblib, multiprocessing\nfrom betabook.factor import f"
    path = write_notebook(toy / "notebooks/toy.ipynb", "x = 1.0", code, call)
    sweep = StoredSweep(SweptNotebook.at(path), "one")
    sweep.renew(Workers(progress=False))
    assert sweep.is_current()
    edit(module, "x**2", "x**3")
    assert not sweep.is_current()


@pytest.mark.release
@pytest.mark.parametrize("paper", SWEPT)
def test_each_sweep_ran_on_this_library(paper):
    stale = [sweep.name for sweep in stored_sweeps(BOOK, paper) if not sweep.is_current()]
    assert not stale, "run: make sweeps"


def test_a_fitted_input_is_not_taken_to_the_ends_of_its_range(toy):
    def varied():
        cells = "S = None", 'import betabook as bb\nbb.Inputs("toy").override(S=S)'
        path = write_notebook(toy / "notebooks/toy.ipynb", *cells)
        return [point for point in StoredSweep(SweptNotebook.at(path), "ranges").points() if point]

    assert len(varied()) == 3
    edit(toy / "data/toy/inputs.csv", "source\n", "source,fitted\n")
    edit(toy / "data/toy/inputs.csv", "a guess", "a guess,yes")
    assert varied() == []


@pytest.mark.parametrize("paper", SWEPT)
def test_skipping_the_chapters_cells_does_not_change_its_headline(paper):
    cells = notebooks.read(BOOK.notebook(paper)).cells
    printed = [output.get("text", "") for cell in cells for output in cell.get("outputs", [])]
    [headline] = [t for t in printed if t.startswith("For the default inputs:\nbeta = ")]
    assert f"\nbeta = {stored(paper, 'ranges')[0].beta:.2f}" in headline


@pytest.mark.parametrize(
    ("paper", "name", "sign"),
    [
        ("br392", "span", -1),
        ("ghazian", "pga", -1),
        ("railway_fatigue", "cycles", -1),
        ("ghazian", "damping", 1),
        ("ghazian", "threshold", 1),
        ("thana_creek", "strands_per_duct", 1),
        ("mexico_piers", "cost_ratio", 1),
    ],
)
def test_beta_moves_the_right_way(paper, name, sign):
    curve = sorted((r.point[name], r.beta) for r in stored(paper, "alone") if name in r.point)
    assert len(curve) > 3
    assert np.all(sign * np.diff([beta for _, beta in curve]) > 0)


@pytest.mark.parametrize(
    ("file", "old", "new", "stale"),
    [
        ("lib/betabook/reliability/problem.py", "import ", "import  ", False),
        ("data/mexico_piers/inputs.csv", "life,200", "life,201", True),
        ("data/mexico_piers/sweeps/alone.csv", "\n10,", "\n11,", True),
        ("notebooks/mexico_piers.ipynb", "P_f >= 1", "P_f > 1", True),
        ("notebooks/mexico_piers.ipynb", "The **headline**", "Our **headline**", False),
        ("data/mexico_piers/inputs.csv", "\n", "\r\n", False),
    ],
)
def test_what_makes_results_stale(tmp_path, file, old, new, stale):
    for name in ("lib", "data", "book/sensitivity"):
        shutil.copytree(ROOT / name, tmp_path / name)
    (tmp_path / "notebooks").mkdir()
    book = Book(tmp_path)
    shutil.copy(BOOK.notebook("mexico_piers"), book.notebook("mexico_piers"))
    assert stored("mexico_piers", "alone", book)  # wherever the book is
    edit(tmp_path / file, old, new)
    assert (stored("mexico_piers", "alone", book) is None) == stale
