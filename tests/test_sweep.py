"""Sweeps of small notebooks, through real kernels."""

from concurrent.futures import Executor, Future

import nbformat
import numpy as np
import pandas as pd
import pytest
from support import ROOT, edit, rows, runs, write_notebook

import betabook as bb
from betabook.cli import main
from betabook.running.swept_notebook import SweptNotebook
from betabook.sweeps import grid


def test_rows_follow_the_grid_and_skip_the_chapters_cells(own, toy):
    path = own("beta = x * n\nextra = -x", ("1 / 0", "chapter-only"))
    stored = path.read_bytes()
    arguments = ["-p", "x=-1.5", "-p", "n=default,10", "--record", "extra", "--out", "new/f.csv"]
    assert main(["sweep", str(path), *arguments]) == 0
    table = pd.read_csv(toy / "new/f.csv")
    assert table.beta.tolist() == [-3, -15]
    assert table.extra.tolist() == [1.5, 1.5]
    assert path.read_bytes() == stored


@pytest.mark.release
def test_a_value_is_data(own, toy):
    texts = ['"); open("made", "w"); ("', "=1+1", "a\\\n{b}é', !ls"]
    path = own(f"beta = {texts!r}.index(label)")
    assert bb.sweep(path, {"label": texts}, out="f.csv").beta.tolist() == [0, 1, 2]
    assert rows(toy / "f.csv")[1]["label"] == "'=1+1"
    assert not list(toy.rglob("made"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("br392 -p spam=30", "Did you mean 'span'"),
        ("br329 -p span=30", "Did you mean 'br392'"),
        ("br392 -p span=30,-1", "span must be above zero"),
        ("br392 -p span=30,nan", "span must be a number, not 'nan'"),
        ("br392 -p span=1e999", "span must be a number"),
        ("br392 -p span=3*10", "span must be a number"),
        ("br392 -p span=true", "span must be a number"),
        ("br392 -p span=30,", "empty value"),
        ("mexico_piers -p discount_rate=0,05", "a comma separates the values"),
        ("br392 -p span", "KEY=V1,V2"),
        ("br392 -p span=30 -p span=31", "span is given twice"),
        ("br392 -p span=30 --record swings", "no variable 'swings'"),
        ("br392 -p span=30 --workers 0", "workers must be"),
        ("br392 -p span=30 --timeout nan", "timeout must be"),
        ("br392", "--list"),
        ("ghazian -p damping=5", "5% is 0.05"),
        ("ghazian -p table_5_set=7", "at most 6"),
        ("thana_creek -p strands_per_duct=12.5", "whole number"),
        ("nowhere.ipynb -p x=1", "there is no notebook"),
        (
            "br392 " + " ".join(f"-p {k}={'1,' * 99}1" for k in ("span", "track", "g_nom")),
            "1000000",
        ),
    ],
    ids=lambda text: text[:40],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["sweep", *arguments.split(), "--out", "f.csv"]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ({"n": [1.5]}, "whole number"),
        ({"x": ["1"]}, "x must be a number"),
        ({"flag": [1]}, "true or false"),
        ({"label": [1]}, "must be text"),
        ({"x": []}, "no points"),
        ({"x": range(10**9)}, "1000000000 points"),
        (3, "give the grid as"),
    ],
)
def test_a_readers_parameters_have_types_too(own, points, cause):
    with pytest.raises(bb.InputError, match=cause):
        bb.sweep(own("beta = x"), points)


def test_a_point_runs_only_the_cells_that_were_asked_for(own):
    cells = [("extra, more = x, x", "on-request"), ("slow = extra == 1", "on-request")]
    swept = SweptNotebook.at(own("beta = x", *cells))
    for names, count in [([], 0), (["more"], 1), (["extra"], 1), (["slow", "extra"], 2)]:
        assert len(swept.recording(["beta", *names]).notebook.cells) == 3 + count


def test_the_list_has_units_and_defaults(own, capsys):
    assert main(["sweep", str(ROOT / "notebooks/br392.ipynb"), "--list"]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[:3] == ["span", "27.4", "m"]
    assert main(["sweep", str(own("beta = x")), "--list"]) == 0
    assert "with x = 0 at the pier" in capsys.readouterr().out


def test_every_form_of_grid_gives_the_same_points(own, toy):
    subject, expected = SweptNotebook.at(own()), [{"x": 0.5, "n": None}, {"x": 2.0, "n": 3}]
    (toy / "g.csv").write_text("My grid\n X ;n;notes\n0,5;;first\n2;3;\n", encoding="utf-16")
    for form in ("g.csv", [{"x": np.float32(0.5)}, expected[1]], pd.DataFrame(expected)):
        assert grid.from_python(subject, form) == expected
    (toy / "g.csv").write_text("x,nn\n1,2\n", encoding="utf-8")
    with pytest.raises(bb.InputError, match=r"line 1: .*Did you mean 'n'"):
        grid.from_python(subject, "g.csv")


def test_python_is_warned_of_a_failure_and_a_solvers_warnings_are_kept(own):
    path = own(
        "import betabook as bb\nu = bb.Normal(0, sd=1)\n"
        "beta = bb.monte_carlo(bb.Problem(lambda u: 9 / x - u, {'u': u}), 100, seed=1)"
    )
    with pytest.warns(UserWarning, match="1 of 2 points failed"):
        table = bb.sweep(path, {"x": [1, 0]})
    assert "fail" in table.warnings[0]
    assert nbformat.read(table.notebook[1], 4).cells


@pytest.mark.release
def test_nothing_is_reused_after_a_change_and_no_table_is_lost(own, toy):
    path, out = own("open('../data/toy/inputs.csv').read()\nbeta = x"), toy / "data/f.csv"

    def count(**options):
        bb.sweep(path, {"x": 1}, out=out, **options)
        return len(runs(toy))

    assert (count(), count(), count(fresh=True)) == (1, 1, 2)
    edit(toy / "data/toy/inputs.csv", "R,10,", "R,11,")
    assert count() == 3
    before = out.read_bytes()
    edit(path, "beta = x", "beta = 2 * x")
    assert (count(), rows(out)[0]["beta"]) == (4, "2.0")
    assert before in [p.read_bytes() for p in toy.glob("data/f.csv.sweep/earlier-*")]

    with pytest.raises(bb.InputError, match="not a sweep's table"):
        bb.sweep(path, {"x": 1}, out="data/toy/inputs.csv")


@pytest.mark.release
def test_a_package_beside_the_notebook_is_imported_and_watched(tmp_path):
    path = write_notebook(tmp_path / "a.ipynb", "x = 1", "from grid.m import K\nbeta = K * x")
    (tmp_path / "grid").mkdir()
    for k in (2, 30):
        (tmp_path / "grid/m.py").write_text(f"K = {k}", encoding="utf-8")
        assert bb.sweep(path, {"x": 1}, out=tmp_path / "f.csv").beta[0] == k


def test_a_change_during_the_sweep_stops_it(own, toy):
    class EditsBetweenPoints(Executor):
        def submit(self, task, *arguments):
            done = Future()
            done.set_result(task(*arguments))
            (toy / "load.txt").write_text("2", encoding="utf-8")
            return done

    (toy / "load.txt").write_text("1", encoding="utf-8")
    path = own("beta = x * float(open('../load.txt').read())")
    with pytest.raises(bb.BookError, match=r"load\.txt changed during the sweep"):
        bb.sweep(path, {"x": 1}, executor=EditsBetweenPoints())


def test_a_point_is_reused_until_a_file_that_it_read_changes(own, toy):
    path = own("beta = x * float(open(os.path.join('..', 'lo' + 'ad.txt')).read())")
    for load, count in [(2, 1), (2, 1), (3, 2)]:
        (toy / "load.txt").write_text(str(load), encoding="utf-8")
        (toy / f"data/toy/unread-{count}-{load}.txt").touch()
        assert bb.sweep(path, {"x": 1}, out="notebooks/f.csv").beta[0] == load
        assert len(runs(toy)) == count
