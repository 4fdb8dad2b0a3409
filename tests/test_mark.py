"""betabook mark, on a small assignment. tests/release/test_nbgrader.py has a class of 80."""

import json
import shutil
import zipfile
from pathlib import Path

import classroom
import nbformat
import pytest
from classroom import WORDS, answer_cells, canvas, moodle, new_code, new_text, run_all, table
from nbgrader.api import Gradebook
from support import ROOT, write_notebook

from betabook.cli import main
from betabook.running import notebooks
from betabook.teaching.marks import downloads, reading, scoring
from betabook.teaching.marks.course import Course

STUDENTS = [(11, "Pat O'Brien"), (12, "Wei Wang"), (13, "Wei Wang"), (14, "=1+1")]


def solution(code):
    return f"### BEGIN SOLUTION\n{code}\n### END SOLUTION"


@pytest.fixture(scope="module")
def handed_out(tmp_path_factory):
    """With a gradebook, which takes nbgrader seconds to make."""
    folder = tmp_path_factory.mktemp("class")
    answers = 'answers = {"beta": beta, "twice": twice}\ntolerances = {"beta": 0.01, "twice": 0}'
    cells = solution("g = mean_R - 120\nbeta = g / 20"), solution("twice = 2 * mean_R")
    path = write_notebook(folder / "tie.ipynb", "mean_R = 200.0", *cells, (answers, "answers"))
    master = notebooks.read(path)
    master.cells.insert(1, new_text("# Tie\n\n## 1. Margin\n\nFind `beta`. (2 points)"))
    master.cells.insert(3, new_text("### b\n\nFind `twice`. (1 point)"))
    why = {"nbgrader": {"grade_id": "why", "solution": True}}
    master.cells[5:5] = [new_text("## 2\n\nWhy? (3 points)"), new_text("Because.", metadata=why)]
    notebooks.write(master, path)
    (folder / "tie.csv").write_text("parameter,low,high,step\nmean_R,170,900,1\n", encoding="utf-8")
    classroom.hand_out(path, STUDENTS, folder / "out")
    assert main(["mark", str(folder / "out")]) == 0
    return folder


@pytest.fixture
def key(handed_out, tmp_path, monkeypatch):
    shutil.copytree(handed_out, tmp_path / "é")
    monkeypatch.chdir(tmp_path / "é")
    return table(Path("out/tie-key.csv"))


def answered(row):
    return classroom.answered(Path("out", row["file"]), Path("tie.ipynb"))


def mark(files=None, *options):
    source = [str(classroom.zipped(Path("all.zip"), files))] if files else []
    assert main(["mark", "out", *source, *options]) == 0
    return {row["id"]: row for row in table(Path("out/tie-marks.csv"))}


def points(marks):
    return [row["points"] for row in marks.values()]


def shown(row):
    return Path("out/marking/autograded", Path(row["file"]).parent.name, "tie/tie.ipynb")


def by_hand(row, name, score):
    """As Formgrader saves it."""
    with Gradebook("sqlite:///out/marking/gradebook.db", "betabook") as book:
        grade = book.find_grade(name, "tie", "tie", Path(row["file"]).parent.name)
        grade.manual_score, grade.needs_manual_grade = score, False
        book.db.commit()


@pytest.mark.parametrize("mishap", classroom.MISHAPS)
def test_a_right_solution_keeps_its_points_and_its_words(key, mishap):
    notebook, course = answered(key[0]), Course.within(Path("out").resolve(), None)
    mishap(notebook)
    (path := course.file("submitted", "11")).parent.mkdir(parents=True)
    path.write_text(json.dumps(run_all(notebook)), encoding="utf-8")
    marked = scoring.score(course, "11")
    assert list(marked.scores.values()) == [2, 1, None]
    nbformat.validate(marked.notebook)
    graded = [cell for cell in marked.notebook.cells if "nbgrader" in cell.metadata]
    ids = [cell.metadata.nbgrader.grade_id for cell in graded]
    assert len(ids) == len(set(ids)) == 5
    assert WORDS in graded[ids.index("why")].source


def test_the_notebook_says_whether_it_is_complete(key):
    notebook = answered(key[0])
    assert run_all(notebook).cells[-1].outputs[0].text.startswith("Complete")
    answer_cells(notebook)[0].source, answer_cells(notebook)[1].source = "beta = [1, 2]", ""
    said = run_all(notebook).cells[-1].outputs[0].text
    assert "no cell has set twice" in said
    assert "must be one number: beta" in said


@pytest.mark.parametrize("site", [moodle, canvas])
def test_each_sites_zip_finds_obrien_and_both_namesakes(key, site, capsys):
    files = {site(r, 90 + i, "tie.ipynb"): run_all(answered(r)) for i, r in enumerate(key[:3])}
    stranger = site({"name": "No One", "id": "7"}, 5, "11.ipynb")
    marks = mark(files | {stranger: answered(key[3]), "__MACOSX/._x.ipynb": ""})
    assert points(marks) == ["3", "3", "3", ""]
    assert marks["11"]["status"] == "marked; waiting for you: why"
    assert (marks["14"]["name"], marks["11"]["email"]) == ("'=1+1", "u11@example.org")
    assert list(marks["11"].values())[-3:] == ["2", "1", ""]
    assert list(marks["11"])[-3:] == ["cell-3: 1. Margin", "cell-5: 1. Margin / b", "why: 2"]
    assert "nothing was handed in" in marks["14"]["status"]
    [listed] = [line for line in capsys.readouterr().out.splitlines() if "Not matched" in line]
    assert stranger in listed


def test_namesakes_who_hand_in_one_notebook_are_named(key):
    notebook = run_all(answered(key[1]))
    marks = mark({moodle(key[1], n, "tie.ipynb"): notebook for n in (1, 2)})
    assert points(marks) == [""] * 4
    assert all("two people" in marks[id]["status"] for id in ("12", "13"))


def test_anothers_notebook_is_held_against_ones_own_numbers(key):
    marks = mark({"11/tie.ipynb": run_all(answered(key[1]))})
    assert points(marks)[:2] == ["0", ""]
    assert "handed out to 12" in marks["11"]["status"]


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("tie.ipynb", "{", "damaged"),
        ("tie.ipynb", '{"cells": [{"cell_type": "code", "source": 5}]}', "damaged"),
        ("tie.ipynb", '{"cells": []}', "not the assignment"),
        ("tie.ipynb", " " * 50_000, "larger than"),
        ("tie.pdf", "%PDF", "tie.pdf, which is not a notebook"),
    ],
    ids=["cut", "malformed", "other", "large", "pdf"],
)
def test_a_bad_submission_has_a_reason_and_spoils_no_other(key, name, content, reason, monkeypatch):
    monkeypatch.setattr(reading, "MOST_BYTES", 40_000)
    marks = mark({f"11/{name}": content, "12.ipynb": run_all(answered(key[1]))})
    assert points(marks)[:2] == ["", "3"]
    assert reason in marks["11"]["status"]


def test_a_bad_zip_is_refused_and_changes_nothing(key, capsys, monkeypatch):
    before = Path("out/tie-marks.csv").read_bytes()
    whole = classroom.zipped(Path("many.zip"), {f"{n}.ipynb": "{}" for n in range(4)}).read_bytes()
    Path("cut.zip").write_bytes(whole[:100])
    monkeypatch.setattr(downloads, "MOST_FILES", 3)
    causes = {"cut.zip": "damaged", "many.zip": "more than 3", "no": "no file", ".": "holds the"}
    for source, cause in causes.items():
        assert main(["mark", "out", source]) == 2
        assert cause in capsys.readouterr().err
    assert Path("out/tie-marks.csv").read_bytes() == before


def test_a_newer_notebook_gets_a_new_mark_and_nothing_by_hand_is_lost(key):
    wrong, right = answered(key[0]), run_all(answered(key[0]))
    answer_cells(wrong)[1].source, answer_cells(wrong)[2].source = "twice = 0", "First thoughts."
    old = zipfile.ZipInfo("11/tie.ipynb", (2020, 1, 1, 0, 0, 0))
    assert mark({old: run_all(wrong)})["11"]["points"] == "2"
    by_hand(key[0], "why", 1.5)
    assert [mark()["11"][column] for column in ("points", "status")] == ["3.5", "marked"]

    with Path("out/tie-marks.csv").open("a", encoding="utf-8") as file:
        file.write("my own line\n")
    Path("late").mkdir()
    notebooks.write(right, Path("late/Pat O'Brien.ipynb"))
    assert main(["mark", "out", "late"]) == 0
    row = mark({old: wrong})["11"]  # the first zip, once more
    assert row["points"] == "4.5"
    assert "changed since you marked it: why" in row["status"]
    [edited] = Path("out").glob("tie-marks-edited-*")
    assert "my own line" in edited.read_text(encoding="utf-8")
    [earlier] = Path("out/marking/earlier").rglob("*.ipynb")
    assert "First thoughts." in earlier.read_text(encoding="utf-8")


def test_of_several_notebooks_the_last_upload_of_this_assignment_counts(key):
    files = {
        canvas(key[0], 1, "tie.ipynb"): answered(key[0]),
        canvas(key[0], 2, "tie-1.ipynb").replace("_", "_LATE_", 1): run_all(answered(key[0])),
        canvas(key[0], 3, "rough.ipynb"): {"cells": [new_code("1")]},
    }
    row = mark(files)["11"]
    assert row["points"] == "3"
    assert row["status"].endswith("tie-1.ipynb counts; late")


def test_code_runs_only_on_request_and_away_from_the_key(key, tmp_path):
    spy, stopped = answered(key[0]), answered(key[1])
    spy.cells += [
        new_code(f"import os\nopen({str(tmp_path / 'ran')!r}, 'a').write(os.getcwd())"),
        new_code(f"print(open({str(Path('out/tie-key.csv').resolve())!r}).read())"),
    ]
    classroom.after(stopped, answer_cells(stopped)[0], new_code("1 / 0"))
    files = {"11.ipynb": spy, "12.ipynb": run_all(stopped, stop_at_error=True)}
    marks = mark(files)
    assert points(marks) == [""] * 4
    assert "--run" in marks["12"]["status"]
    assert not (tmp_path / "ran").exists()

    assert points(mark(files, "--run"))[:2] == points(mark())[:2] == ["3", "3"]
    assert not Path((tmp_path / "ran").read_text(encoding="utf-8")).is_relative_to(tmp_path)
    assert "Wei Wang" not in shown(key[0]).read_text(encoding="utf-8")


def test_a_run_that_does_not_end_is_not_marked_and_can_be_marked_by_hand(key):
    notebook = answered(key[0])
    notebook.cells.append(new_code("while True: pass"))
    row = mark({"11.ipynb": notebook}, "--run", "--timeout", "1")["11"]
    assert (row["points"], "timed out" in row["status"]) == ("", True)
    for name in ("cell-3-test-0", "cell-5-test-0"):
        by_hand(key[0], name, 1)
    assert mark()["11"]["points"] == "2"


def test_a_students_text_and_outputs_hold_nothing_for_a_browser_to_run(key):
    notebook, script = run_all(answered(key[0])), "<script>alert(1)</script>"
    answer_cells(notebook)[-1].source = f"{script} $a<b$ ![x](attachment:none)"
    data = {"text/html": script, "image/svg+xml": script, "image/png": f'">{script}'}
    notebook.cells[0].outputs = [nbformat.v4.new_output("display_data", data)]
    notebook.cells += [nbformat.v4.new_raw_cell(script), new_text("\ud800")]
    assert mark({"11.ipynb": notebook})["11"]["points"] == "3"
    text = shown(key[0]).read_text(encoding="utf-8")
    assert "<script" not in text
    assert "$a< b$ ! [x]" in text


def test_a_folder_of_release_a55911d_is_marked_by_a_run(tmp_path, monkeypatch):
    out = shutil.copytree(ROOT / "tests/stored/a55911d/marked", tmp_path / "out")
    source = out / "marking/source/tie/tie.json"  # so named that nbval does not run it
    notebook = notebooks.read(source.rename(source.with_suffix(".ipynb")))
    notebook.cells[0].source = "mean_R = 182"
    config = out / "marking/nbgrader_config.py"
    earlier = 'c.Autograde.sanitize_preprocessors.prepend(["betabook.teaching.marking.prepare"])\n'
    config.write_text(earlier, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))  # as if the environment were not activated
    assert points(mark({"A/tie.ipynb": notebook})) == [""]
    assert points(mark(None, "--run")) == ["1"]
    assert config.read_text(encoding="utf-8").startswith(earlier)
    assert "marking.assess" in config.read_text(encoding="utf-8")


@pytest.mark.parametrize("release", ["0.1.0", "a55911d"])
def test_earlier_work_without_tolerances_is_marked_once_the_master_has_them(release, toy, capsys):
    out = shutil.copytree(ROOT / "tests/stored" / release / "handed-out", toy / "out")
    [stored] = out.glob("students/*/task.json")
    notebook = notebooks.read(stored.rename(stored.with_suffix(".ipynb")))
    answer_cells(notebook)[0].source = "y = 1234.5 * x"
    download = classroom.zipped(toy / "all.zip", {"A/task.ipynb": notebook})
    assert main(["mark", str(out), str(download)]) == 2
    assert "run betabook assign again" in capsys.readouterr().err

    answers = "answers = {'y': y}\ntolerances = {'y': 0.1}", "answers"
    master = write_notebook(toy / "task.ipynb", "x = 1.0", solution("y = 1234.5 * x"), answers)
    (toy / "task.csv").write_text("parameter,low,high,step\nx,1,2,0.001\n", encoding="utf-8")
    (toy / "class.csv").write_text("name\nA\n", encoding="utf-8")
    assert main(["assign", str(master), "class.csv", "--out", "out", "--seed", "2027"]) == 0
    assert main(["mark", str(out), str(download), "--run"]) == 0
    assert table(out / "task-marks.csv")[0]["points"] == "1"
