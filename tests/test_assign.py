import csv
import itertools
import json
import re
import shutil
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from scipy import integrate, stats
from support import ROOT, write_notebook

import betabook as bb
from betabook.cli import main
from betabook.running import notebooks
from betabook.teaching import marking, nbgrader_course, student_notebook
from betabook.teaching.assignment import Assignment
from betabook.teaching.roster import Student, read_roster

NAMES = ["Zoë Ação", "../a/b\\c", '=1+1"); 1/0 #', "李"]
SOLVED = "### BEGIN SOLUTION\nsecret = 1234.5 * x\n### END SOLUTION\nprint(secret)"


def write_class(path, names):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["Name"], *([name] for name in names)])
    return path


def read_key(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def master(toy):
    (toy / "task.csv").write_text("parameter,low,high,step\nx,1,2,0.001\n", encoding="utf-8")
    cells = [SOLVED, ("also = 'secret'", "Solutions"), ("answers = {'y': secret}", "answers")]
    return write_notebook(toy / "task.ipynb", "x = 1.0", *cells)


def test_a_class_gets_its_notebooks_and_a_late_student_changes_nobody_elses(master, toy):
    def assign(names, *more):
        return main(["assign", str(master), str(write_class(toy / "c.csv", names)), *more])

    solved = notebooks.read(master)
    solved.cells[1].outputs = [nbformat.v4.new_output("stream", text="1234.5")]
    notebooks.write(solved, master)
    assert assign(NAMES[2:3], "--out", "hw", "--seed", "1") == 0
    before = {path: path.read_bytes() for path in toy.glob("hw/students/*/*")}
    assert assign(NAMES, "--out", "hw") == 0
    assert {path: path.read_bytes() for path in before} == before
    assert [path.name for path in toy.glob("hw/*.csv")] == ["task-key.csv"]

    key = read_key(toy / "hw/task-key.csv")
    assert [row["name"].removeprefix("'") for row in key] == NAMES
    assert key[2]["name"].startswith("'=")
    assert len({row["x"] for row in key}) == len(list(toy.glob("hw/students/*/task.ipynb"))) == 4
    for name, row in zip(NAMES, key, strict=True):
        assert float(row["y"]) == pytest.approx(1234.5 * float(row["x"]), rel=1e-5)
        text = (toy / "hw" / row["file"]).read_text(encoding="utf-8")
        assert "1234.5" not in text
        assert "'secret'" not in text
        nbformat.validate(notebook := nbformat.reads(text, 4))
        exec(notebook.cells[0].source, given := {})
        assert (given["student"], given["x"]) == (name, float(row["x"]))

    assert assign(NAMES, "--out", "hw", "--seed", "other") == 2  # the key would not fit them
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize("release", ["0.1.0", "a55911d", "this"])
def test_a_student_joins_a_class_that_is_at_work(master, toy, capsys, release):
    def assign(names, seed="2027"):
        roster = str(write_class(toy / "c.csv", names))
        return main(["assign", str(master), roster, "--out", "hw", "--seed", seed])

    if release == "this":
        assert assign(["A"]) == 0
    else:
        shutil.copytree(ROOT / "tests/stored" / release / "handed-out", toy / "hw")
        [stored] = toy.glob("hw/students/*/task.json")  # so named that nbval does not run it
        stored.rename(stored.with_suffix(".ipynb"))
    [path], [earlier] = toy.glob("hw/students/*/*"), read_key(toy / "hw/task-key.csv")
    worked = notebooks.read(path)
    worked.cells.append(nbformat.v4.new_code_cell("x = 99\nopen('ran', 'w')"))
    notebooks.write(worked, path)
    before = path.read_bytes()

    assert assign(["A", "B"], seed="2028") == 2
    assert "made with the seed 2027, not 2028" in capsys.readouterr().err
    assert list(toy.glob("hw/students/*/*")) == [path]

    assert assign(["A", "B"]) == 0
    first, second = read_key(toy / "hw/task-key.csv")
    assert (first, path.read_bytes()) == (earlier, before)
    exec(notebooks.read(toy / "hw" / second["file"]).cells[0].source, given := {})
    assert float(second["y"]) == pytest.approx(1234.5 * given["x"], rel=1e-5)
    assert not list(toy.rglob("ran"))

    path.write_text("{", encoding="utf-8")
    assert assign(["A", "B"]) == 2
    assert "cannot be checked" in capsys.readouterr().err


@pytest.mark.parametrize(
    "source",
    [
        "x = 1.0  # span (m)\nfixed = 7  # count",
        "é = 'β'; x: float = 1.0; y = 3",
        "x = (\n    1.0\n    + 2\n)\ny = 3",
        "x = 1.0\ny = 2 * x",
        "x = y = 1.0",
    ],
)
def test_a_students_cell_gives_what_the_key_was_solved_with(tmp_path, source):
    master = notebooks.read(write_notebook(tmp_path / "m.ipynb", source, SOLVED))
    master.cells[0].metadata.nbgrader = {"locked": True, "grade_id": "numbers"}
    released = student_notebook.without_solutions(master)
    cell = student_notebook.personal(released, Student("A", ""), {"x": -2.5}).cells[0]
    exec(cell.source, theirs := {})
    exec(f"{source}\nx = -2.5\nstudent = 'A'", keys := {})
    names = [name for name in {*theirs, *keys} if not name.startswith("__")]
    assert [theirs[name] for name in names] == [keys[name] for name in names]
    assert "nbgrader" not in cell.metadata  # autograde restores only the cells that have it


@pytest.mark.parametrize("name", ["collapse", "girder", "inspection"])
def test_a_student_has_one_cell_of_numbers_as_release_0_1_0_drew_them(name):
    assignment, student = Assignment.named(name), Student("Zoë Ação", "s01")
    master = notebooks.read(assignment.swept.path)
    released = student_notebook.without_solutions(master)
    notebook = student_notebook.personal(released, student, assignment.variant(student, "2027"))
    [cell] = [c for c in notebook.cells if "parameters" in " ".join(notebooks.tags(c))]
    [row] = read_key(ROOT / f"tests/stored/0.1.0/{name}-key.csv")
    for line in notebooks.code_cells(master)[0].source.split("\n"):
        parameter, comment = line.split()[0], line.partition("#")[2]
        [own] = [ln for ln in cell.source.split("\n") if ln.startswith(f"{parameter} =")]
        assert own == f"{parameter} = {row[parameter]}  #{comment}"
    assert not [c for c in notebook.cells if "assert" in c.source]


def test_a_solution_that_fails_writes_nothing(master, toy, capsys):
    write_notebook(master, "x = 1.0", SOLVED, ("answers = {'y': 1 / 0}", "answers"))
    assert main(["assign", str(master), str(write_class(toy / "c.csv", ["A"])), "--out", "hw"]) == 1
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert not (toy / "hw").exists()


@pytest.mark.parametrize("obstacle", ["hw", "hw/students", "hw/task-key.csv/x"])
def test_a_place_that_cannot_be_written_is_found_before_any_solving(master, toy, capsys, obstacle):
    write_notebook(master, "x = 1.0", SOLVED, ("answers = open('ran', 'w')", "answers"))
    (toy / obstacle).parent.mkdir(parents=True, exist_ok=True)
    (toy / obstacle).touch()
    assert main(["assign", str(master), str(write_class(toy / "c.csv", ["A"])), "--out", "hw"]) == 2
    assert str(toy / obstacle.removesuffix("/x")) in capsys.readouterr().err
    assert not (toy / "ran").exists()


@pytest.mark.parametrize(("paper", "status"), [("sixth", 0), ("toy", 1)])
def test_only_a_change_to_what_the_master_read_stops_it(master, toy, paper, status):
    (toy / "data/sixth").mkdir()
    (toy / "data/toy/notes.txt").touch()
    reads = "open('data/toy/notes.txt').read()"
    # As if in an editor: Python does not report what compiled code writes.
    meanwhile = (
        f"import sqlite3\nsqlite3.connect('').execute(\"VACUUM INTO 'data/{paper}/notes.txt'\")\n"
    )
    meanwhile += "answers = {'y': secret}"
    write_notebook(master, "x = 1.0", reads, SOLVED, (meanwhile, "answers"))
    roster = str(write_class(toy / "c.csv", ["A"]))
    assert main(["assign", str(master), roster, "--out", "hw"]) == status


def test_draws_are_even_and_depend_on_the_seed(master):
    assignment = Assignment.named(str(master))
    draws = [
        [assignment.variant(Student(f"s{i}", ""), seed)["x"] for i in range(500)] for seed in "12"
    ]
    assert stats.kstest(draws[0], stats.uniform(1, 1).cdf).pvalue > 0.01
    assert abs(np.corrcoef(draws)[0, 1]) < 0.15


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["### BEGIN SOLUTION\nx"], "has no END"),
        (["x\n### END SOLUTION"], "does not pair"),
        (["y = x"], "no cell is marked as a solution"),
        ([SOLVED, "answers = {}"], "must be tagged"),
    ],
)
def test_a_master_that_would_leak_is_refused(tmp_path, cells, cause):
    master = notebooks.read(write_notebook(tmp_path / "m.ipynb", "x = 1", *cells))
    with pytest.raises(bb.InputError, match=cause):
        student_notebook.without_solutions(master)


def test_hidden_tests_and_metadata_are_left_behind(tmp_path):
    hidden = "assert y\n# begin_hidden_tests\nassert y == 42\n### END HIDDEN TESTS"
    master = notebooks.read(write_notebook(tmp_path / "m.ipynb", "x = 1", SOLVED, hidden))
    master.metadata.widgets = master.cells[1].metadata.hint = {"answer": 42}
    released = student_notebook.without_solutions(master)
    assert released.cells[2].source == "assert y"
    assert '"answer"' not in json.dumps(released)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("name\nStudent, First\nSecond\n", ["Student, First", "Second"]),
        ("Course 101\n\nSurname;First name;Group\nB;A;1\n", ["A B"]),
        ("Students\nid,name\n1,A\n", ["A"]),
        ("Students\nname,group\nA,1\n", ["A"]),
        ("Name,Surname\nA,B\nA,C\nD E,E\n", ["A B", "A C", "D E"]),
        ("Student ID,Name\n1,Same\n2,Same\n", ["Same", "Same"]),
    ],
)
def test_class_lists_as_people_keep_them(tmp_path, text, names):
    (tmp_path / "c.csv").write_text(text, encoding="utf-8")
    students = read_roster(tmp_path / "c.csv")
    assert [student.name for student in students] == names
    assert len({student.folder for student in students}) == len(names)


def test_two_of_one_name_need_ids(tmp_path):
    with pytest.raises(bb.InputError, match=r"line 3: .*also in row 2"):
        read_roster(write_class(tmp_path / "c.csv", ["Zoë", " zoe\u0308"]))


def test_the_checksum_is_the_one_that_nbgrader_computes():
    released = student_notebook.without_solutions(notebooks.read(ROOT / "assignments/girder.ipynb"))
    marks = next(cell.metadata.nbgrader for cell in released.cells if "nbgrader" in cell.metadata)
    assert marks.checksum == "9f6472e7fb7c5710b45058e65488aaa2"  # from nbgrader 0.9.6


def solve(name, variant=None):
    """One student's numbers and answers, with the solutions run here and not in a kernel."""
    variant, names = variant or Assignment.named(name).variant(Student("A", ""), "1"), {}
    for cell in notebooks.read(ROOT / f"assignments/{name}.ipynb").cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
            names |= variant if "parameters" in cell.metadata.get("tags", []) else {}
    return variant | names["answers"] | marking.tolerances_for_key(names)


def girders_pf(k):
    R, Q = bb.Lognormal(k["mean_R"], cov=k["cov_R"]), bb.Gumbel(k["mean_Q"], cov=0.2)
    u, weights = np.polynomial.hermite_e.hermegauss(20)
    dead = k["mean_w"] * (1 + 0.1 * u) * k["span"] ** 2 / 8

    def density(q):
        return Q.pdf(q) * R.cdf(dead + q * k["span"] / 4) @ weights / weights.sum()

    return integrate.quad(density, 0, 3000)[0]


def test_the_girders_key_agrees_with_quadrature():
    pf = girders_pf(k := solve("girder"))
    assert k["pf_sampled"] == pytest.approx(pf, rel=0.2)
    assert k["beta_form"] == pytest.approx(stats.norm.isf(pf), abs=0.1)


def test_the_collapses_key_agrees_with_the_textbook():
    k = solve("collapse")
    assert k["P_first"] == pytest.approx(64 * k["sagging"] / (13 * k["span"]), rel=1e-5)
    assert k["beta_first"] < k["beta_system"] < k["beta_collapse"]


def test_the_inspections_key_agrees_with_sampling():
    k, u = solve("inspection"), np.random.default_rng(1).standard_normal((2, 2_000_000))
    c = bb.Lognormal(2e-12, cov=k["cov_c"]).from_standard(u[0])
    rate = np.pi * c * (1.12 * bb.Lognormal(k["mean_S"], cov=0.2).from_standard(u[1])) ** 2
    clean = rate[k["initial_crack"] * np.exp(rate * k["n_first"]) < 100]
    fails = k["initial_crack"] * np.exp(clean * k["n_second"]) > k["final_crack"]
    assert clean.size / rate.size == pytest.approx(k["p_clean"], abs=0.002)
    assert stats.norm.isf(fails.mean()) == pytest.approx(k["target"], abs=0.04)


def assessed(k):
    """The assessment's answers, from Student's t and a sum over the column's strength."""
    logs = np.log([k[f"core_{i}"] for i in range(1, 7)])
    mean, s, beta = logs.mean(), logs.std(ddof=1), stats.norm.isf
    edges = np.log((k["dead"] + k["proof"]) / 136) + np.linspace(-1.5, 1.5, 601)
    ln_f, t = (edges[1:] + edges[:-1]) / 2, np.arange(1, 31)[:, None]
    below = stats.t.cdf(edges, 5, mean, s * np.sqrt(7 / 6))
    prior, scale = np.diff([0, *below[1:-1], 1]), 0.2 * k["mean_Q"] * np.sqrt(6) / np.pi
    reserve = 136 * np.exp(ln_f) * (1 - k["loss"] * t) - k["dead"]
    failed = -np.expm1(-np.exp((k["mean_Q"] - reserve) / scale - np.euler_gamma).cumsum(axis=0))
    p_break = below[300]
    tested = failed[:, 300:] @ prior[300:] / (1 - p_break)
    annual = beta(np.diff(tested, prepend=0) / (1 - np.append(0, tested[:-1])))
    assert annual.argmin() == 29
    return {
        "f_plug_in": np.exp(stats.norm.ppf(0.05, mean, logs.std())),
        "f_predictive": np.exp(stats.t.ppf(0.05, 5, mean, s * np.sqrt(7 / 6))),
        "beta_plug_in": beta(failed[0] @ np.diff(stats.norm.cdf(edges, mean, logs.std()))),
        "beta_predictive": beta(failed[0] @ prior),
        "p_break": p_break,
        "beta_tested": annual[0],
        "beta_annual": annual[-1],
        "beta_cumulative": beta(tested[-1]),
        "cost_test": 20 + 400 * p_break + 10_000 * (1 - p_break) * tested[-1],
    }


def corners(name):
    """Every variant that has each number at one end of its range."""
    rows = read_key(ROOT / f"assignments/{name}.csv")
    ends = [[(row["parameter"], float(row[end])) for end in ("low", "high")] for row in rows]
    return [dict(corner) for corner in itertools.product(*ends)]


def assert_assessed(k):
    for name, exact in assessed(k).items():
        if name.startswith("beta"):
            by_form = name in ("beta_plug_in", "beta_predictive")
            assert k[name] == pytest.approx(exact, abs=0.1 if by_form else 0.03), name
            assert by_form or abs(k[name] - exact) < k[f"{name}_tolerance"] / 2
        else:
            assert k[name] == pytest.approx(exact, rel=0.03 if name == "cost_test" else 1e-6), name


def test_the_assessments_key_agrees_with_quadrature():
    assert_assessed(solve("assessment"))


@pytest.mark.release
def test_the_assessments_advice_and_key_hold_at_the_ends_of_its_ranges():
    variants = corners("assessment")
    exact = [assessed(variant) for variant in variants]
    for k in exact:
        assert k["beta_predictive"] < 3.4 < k["beta_annual"] < k["beta_tested"]
        assert k["beta_plug_in"] > k["beta_predictive"] + 1
        assert 0.001 < k["p_break"] < 0.02
    for name in ("beta_predictive", "beta_annual"):
        values = [k[name] for k in exact]
        for end in (np.argmin(values), np.argmax(values)):
            key = solve("assessment", variants[end])
            assert_assessed(key)
            assert key["beta_predictive"] < 3.4 < key["beta_annual"]


def variants_of(name, count):
    assignment = Assignment.named(name)
    return [assignment.variant(Student(f"s{i}", ""), "1") for i in range(count)] + corners(name)


@pytest.mark.release
def test_a_right_sample_of_any_girder_is_within_the_tolerance():
    for k in (solve("girder", variant) for variant in variants_of("girder", 80)):
        n = round(k["n_needed"])
        ends = n * (k["pf_sampled"] + k["pf_sampled_tolerance"] * np.array([-1, 1]))
        assert np.diff(stats.binom.cdf(ends, n, girders_pf(k)))[0] > 0.99


@pytest.mark.release
def test_the_model_answers_in_words_hold_for_every_variant():
    for k in (solve("collapse", variant) for variant in variants_of("collapse", 80)):
        assert k["P_first"] == pytest.approx(64 * k["sagging"] / (13 * k["span"]), rel=1e-5)
        assert 1.3 < stats.norm.sf(k["beta_system"]) / stats.norm.sf(k["beta_collapse"]) < 1.7
        assert k["beta_first"] < k["beta_system"] - 0.5
    for k in (solve("inspection", variant) for variant in variants_of("inspection", 80)):
        assert k["n_second"] > 1.5 * k["n_first"]
        assert 0.5 < k["p_clean"] < 1 - 2 * k["p_clean_tolerance"]


def test_papers_have_each_versions_numbers_in_their_text_and_the_key_its_answers(master, toy):
    answers = "answers = {'secret': secret}\ntolerances = {'secret': 0.01 * secret}"
    write_notebook(master, "x = 1.0  # span (m)\nn = 7  # girders", SOLVED, (answers, "answers"))
    notebook, text = notebooks.read(master), nbformat.v4.new_markdown_cell
    notebook.cells += [text("It spans `x`, or `x` m."), text("Run it.")]
    notebook.cells[-1].metadata.tags = ["notebook-only"]
    notebooks.write(notebook, master)
    roster = str(write_class(toy / "c.csv", ["A", "<i>B"]))
    assert main(["assign", str(master), roster, "--out", "hw", "--print"]) == 0
    assert {path.name for path in toy.glob("hw/*")} == {
        *("task-key.csv", "task-key.html", "task-papers.html")
    }
    printed, key = (
        (toy / f"hw/task-{kind}.html").read_text(encoding="utf-8").split("<script>")[0]
        for kind in ("papers", "key")
    )
    rows = read_key(toy / "hw/task-key.csv")
    for row, paper in zip(rows, printed.split("<section>")[1:], strict=True):
        x = float(row["x"])
        assert f"It spans {x:g}\xa0m, or {x:g} m." in paper
        assert "girders<td><code>n</code><td>7" in paper
        assert float(row["secret_tolerance"]) == pytest.approx(12.345 * x, rel=1e-5)
        assert float(row["secret"]) == pytest.approx(1234.5 * x, rel=1e-5)
        assert f"{float(row['secret']):.5g} ± {float(row['secret_tolerance']):.2g}" in key
    assert not re.search("1234.5|Run it|<i>", printed)


@pytest.mark.parametrize(
    ("tested", "cells", "lack"),
    [
        ([], [], "sets no tolerances"),
        (["secret"], [], "cell 2 counts 1 point"),
        (["y"], [], "no solution cell sets a variable y"),
        (["secret"], [("z = 1", "solution")], "cell 3 sets no answer with a tolerance"),
        (["secret"], ["# BEGIN HIDDEN TESTS\n1\n# END HIDDEN TESTS"], "cell 3 has hidden tests"),
    ],
)
def test_what_a_master_lacks_for_automatic_marking_is_named(tmp_path, tested, cells, lack):
    master = notebooks.read(write_notebook(tmp_path / "m.ipynb", "x = 1", SOLVED, *cells))
    assert lack in " ".join(nbgrader_course.with_tests(master, tested)[1])


@pytest.mark.parametrize(
    ("tolerances", "cause"),
    [
        ({"bta": 0.1}, "Did you mean 'beta'"),
        ({"beta": -0.1}, "cannot be negative"),
        ({"beta": "1%"}, "one finite number"),
        ({"pf": 0.1}, "not the variable pf"),
        (0.1, "must be dictionaries"),
    ],
)
def test_tolerances_that_would_mark_wrongly_are_refused(tolerances, cause):
    names = {"beta": 3, "pf": 0.01, "answers": {"beta": 3, "pf": 1}, "tolerances": tolerances}
    with pytest.raises(bb.InputError, match=cause):
        marking.tolerances_for_key(names)


def test_a_hidden_test_reads_a_key_that_a_spreadsheet_saved(tmp_path):
    lines = ["name;id;file;R;r;R_tolerance", "Zoë;7;students/z/t.ipynb;2,5;9;0,1"]
    lines += [f"Same;{n};students/s{n}/t.ipynb;4;9;0,1" for n in (8, 9)]
    (tmp_path / "t-key.csv").write_text("\n".join(lines), encoding="cp1252")

    def check(student, value):
        shell = SimpleNamespace(starting_dir=tmp_path / "marking/autograded" / student / "t")
        marking.check("R", {"R": value, "get_ipython": lambda: shell})

    for student, value in [("z", 2.41), ("7", np.array([2.59])), ("ZOË", 2.5), ("9", 4)]:
        check(student, value)
    for value in (2.61, 4, np.nan, "2.5", None, np.array([2.5, 9])):
        with pytest.raises((AssertionError, bb.InputError), match=r"^R "):
            check("z", value)
    with pytest.raises(bb.InputError, match="2 rows for 'Same'"):
        check("Same", 4)
