"""A second run of assign keeps the work that was handed out, or refuses and writes nothing."""

import csv
import importlib.util
import shutil
from pathlib import Path

import nbformat
import pytest
from support import ROOT, edit, write_notebook

from betabook.cli import main
from betabook.running import notebooks
from betabook.sweeps.point import Outcome
from betabook.teaching import assign as assigning
from betabook.teaching.roster import Student

KEY = Path("hw/task-key.csv")
CLASS = "id,name\n1,Ana Lima\n2,Bo Chen\n"


def write_master(solution="y = 10 * x", tolerance=0.1, parameters="x = 1.0\nfixed = 2"):
    answers = f"answers = {{'y': y}}\ntolerances = {{'y': {tolerance}}}"
    solved = f"### BEGIN SOLUTION\n{solution}\n### END SOLUTION"
    write_notebook(Path("task.ipynb"), parameters, solved, (answers, "answers"))


def solve_without_kernels(swept, variants, workers):
    solved = {}
    for label, variant in variants.items():
        names = {}
        for cell in swept.notebook.cells:
            exec(cell.source, names)
            names |= variant
        tolerances = {f"{name}_tolerance": value for name, value in names["tolerances"].items()}
        ran = nbformat.writes(swept.notebook)
        solved[label] = Outcome(names["answers"] | tolerances, notebook=ran)
    return solved


@pytest.fixture(autouse=True)
def master(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(assigning, "solve_all", solve_without_kernels)
    Path("task.csv").write_text("parameter,low,high,step\nx,1,2,0.000001\n", encoding="utf-8")
    write_master()


def assign(roster=CLASS, *options, name="task.ipynb"):
    Path("class.csv").write_text(roster, encoding="utf-8")
    return main(["assign", name, "class.csv", "--out", "hw", *options])


def key(path=KEY):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def save_key(rows, delimiter=","):
    with KEY.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)


def work():
    return [(row["file"], row["seed"], row["x"], row["y"]) for row in key()]


def files(folder="hw"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_new_class_gets_a_random_seed_which_its_key_keeps():
    assert assign() == 0
    first, written = work(), files()
    assert assign() == 0
    assert files() == written

    shutil.rmtree("hw")
    assert assign() == 0
    assert work()[0][1] != first[0][1]
    shutil.rmtree("hw")
    assert assign(CLASS, "--seed", first[0][1]) == 0
    assert work() == first


@pytest.mark.parametrize("options", [[], ["--print"]])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("id,name\n,Ana Lima\n2,Bo Chen", CLASS),
        ("id,name\n11,Ana Lima\n2,Bo Chen", CLASS),
        ("id,name\n1,Anna Lyma\n2,Bo Chen", CLASS),
        (CLASS, "name\nAna Lima\nBo Chen"),
        ("name\nZoe Acao\nBo Chen", 'name\nZoë Ação\n"Chen, Bo"'),
        ("email,name\na@example.org,Ana", "id,email,name\n1,a@example.org,Mrs Lima"),
        ("id,name\n1,Same\n2,Same", "id,name\n1,Same\n3,Same"),
        ("name\n=Ana", "id,name\n-1,=Ana"),
    ],
)
def test_a_student_whose_id_or_name_changes_keeps_their_work(before, after, options):
    assert assign(before, *options) == 0
    first, handed = work(), files("hw/students")
    for _ in range(2):
        assert assign(after, *options) == 0
        assert (work(), files("hw/students")) == (first, handed)


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ("name\nAna Lima", "name\nAnna Lima", "If they are one student"),
        ("name\nAna Lima", "id,name\n1,Ana Souza", "If they are one student"),
        ("id,name\n11,Ana Lima", "id,name\n1,Anna Lima", "If they are one student"),
        ("name\nAna", "id,name\n1,Ana\n2,Ana", "could be"),
        (CLASS, "id,name\n2,Ana Lima\n1,Bo Chen", "could be"),
    ],
)
def test_a_doubt_about_who_is_who_is_refused_until_the_key_says(before, after, cause, capsys):
    assert assign(before) == 0
    first, written = work(), files()
    assert assign(after) == 2
    assert cause in capsys.readouterr().err
    assert files() == written

    students = csv.DictReader(after.split("\n"))
    save_key([row | student for row, student in zip(key(), students, strict=False)])
    assert assign(after) == 0
    assert work()[: len(first)] == first


def test_students_join_leave_and_come_back():
    assert assign() == 0
    ana, bo = work()
    assert assign("id,name\n2,Bo Chen\n3,Cy Okafor") == 0
    cy = work()[1]
    assert work() == [bo, cy, ana]
    assert assign(CLASS) == 0
    assert work() == [ana, bo, cy]


def test_a_new_student_may_have_the_id_that_another_had_by_mistake():
    assert assign("id,name\n2,Ana Lima") == 0
    assert assign("id,name\n1,Ana Lima") == 0
    assert assign(CLASS) == 0
    assert len(files("hw/students")) == len({row["file"] for row in key()}) == 2


@pytest.mark.parametrize(
    ("earlier", "roster"),
    [
        (Student("Ana", "10231.0"), "id,name\n10231.0,Ana"),
        (Student("10231.0", "10231.0"), "id\n10231.0"),
        (Student("Yang", ""), "first name,last name\nYang,Yang"),
    ],
)
def test_a_student_whom_0_1_0_misread_keeps_their_work(monkeypatch, earlier, roster):
    with monkeypatch.context() as patch:
        patch.setattr(assigning, "read_roster", lambda path: [earlier])
        assert assign(roster, "--seed", "1") == 0
    first = work()
    assert assign(roster) == 0
    assert work() == first
    assert (key()[0]["name"], key()[0]["id"]) != (earlier.name, earlier.id)


@pytest.mark.parametrize("name", ["collapse", "girder", "inspection"])
def test_a_key_of_the_first_release_keeps_every_cell_and_gains_tolerances(name):
    stored = ROOT / f"tests/stored/0.1.0/{name}-key.csv"
    Path("hw").mkdir()
    shutil.copy(stored, "hw")
    assert assign("id,name\n7,Zoë Ação", name=name) == 0
    [before], [after] = key(stored), key(Path("hw", stored.name))
    assert (before | {"id": "7"}).items() < after.items()


@pytest.mark.parametrize("options", [[], ["--print"], ["--new-answers"]])
def test_an_edited_key_stays_edited_as_a_spreadsheet_saved_it(options):
    roster = "id,name\n007,Ana Lima\n008,Bo Chen\n"
    assert assign(roster, *options) == 0
    first, rows = work(), key()
    for row in rows:
        row |= {name: row[name].replace(".", ",") for name in ("x", "y")}
        row |= {"id": int(row["id"]), "y_tolerance": "0,25", "late": "-1"}
    save_key(rows, delimiter=";")
    assert assign(roster + "009,Cy Okafor", *options) == 0
    assert work()[:2] == first
    assert [row["y_tolerance"] for row in key()] == ["0.25"] * 3
    assert [row["late"] for row in key()] == ["-1", "-1", ""]
    if "--print" in options:
        assert Path("hw/task-key.html").read_text(encoding="utf-8").count("± 0.25") == 3


def test_a_tolerance_comes_from_the_master_only_into_an_empty_cell(capsys):
    assert assign() == 0
    ana, bo = key()
    save_key([ana | {"y_tolerance": "0.5"}, bo | {"y_tolerance": ""}])
    write_master(tolerance=0.2)
    assert assign() == 0
    assert [row["y_tolerance"] for row in key()] == ["0.5", "0.2"]
    assert "keeps its y_tolerance" in capsys.readouterr().err


def test_another_range_and_a_lost_notebook_change_no_numbers():
    assert assign() == 0
    first, handed = work(), files("hw/students")
    shutil.rmtree("hw/students")
    edit(Path("task.csv"), "x,1,2", "x,5,6")
    write_master("y = 10 * x + 0.01")
    assert assign() == 0
    assert (work(), files("hw/students")) == (first, handed)


def test_another_answer_is_refused_unless_it_is_asked_for(capsys):
    assert assign() == 0
    written, first = files(), key()
    write_master("y = 20 * x")
    assert assign() == 2
    assert "--new-answers" in capsys.readouterr().err
    assert files() == written
    assert assign(CLASS, "--new-answers") == 0
    for before, after in zip(first, key(), strict=True):
        assert after["x"] == before["x"]
        assert float(after["y"]) == pytest.approx(20 * float(before["x"]), rel=1e-5)


def test_another_parameter_is_refused(capsys):
    assert assign() == 0
    written = files()
    write_master(parameters="x = 1.0\nfixed = 3")
    assert assign(CLASS, "--new-answers") == 2
    assert "has fixed = 2" in capsys.readouterr().err
    edit(Path("task.csv"), "x,1,2", "fixed,1,2,1\nx,1,2")
    assert assign() == 2
    assert "whether fixed varies" in capsys.readouterr().err
    assert files() == written


def test_a_lost_key_is_made_again_only_with_its_seed_and_its_class():
    assert assign(CLASS, "--seed", "5") == 0
    written = files()
    KEY.unlink()
    assert assign() == 2
    assert assign(CLASS, "--seed", "6") == 2
    assert assign(CLASS.replace("1,", "11,"), "--seed", "5") == 2
    assert assign(CLASS, "--seed", "5") == 0
    assert files() == written


@pytest.mark.parametrize("address", ["", "https://example.org/book"])
def test_a_students_notebook_first_says_what_to_install(monkeypatch, address):
    Path("_config.yml").write_text(f"repository: {{url: '{address}'}}", encoding="utf-8")
    write_master("import betabook, json\nfrom scipy import stats\ny = x")
    assert assign() == 0
    first = notebooks.code_cells(notebooks.read(Path("hw", key()[0]["file"])))[0].source
    commands = []
    with monkeypatch.context() as patch:
        patch.setattr(importlib.util, "find_spec", lambda name: None)
        patch.setattr("subprocess.run", lambda command, check: commands.append(command))
        if address:
            exec(first, {})
            assert commands[0][-2:] == [f"git+{address}", "scipy"]
        else:
            with pytest.raises(ModuleNotFoundError, match=r"needs betabook, scipy.*pip install"):
                exec(first, {})
