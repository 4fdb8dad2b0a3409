"""Submissions go through betabook mark and real nbgrader, by the commands of book/mark.md."""

import io
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import classroom
import pytest
from classroom import WORDS, answer_cells, new_code, new_text, run_all, table
from pypdf import PdfReader
from support import ROOT, python, write_notebook

from betabook.cli import main
from betabook.running import notebooks

PAGE = (ROOT / "book/assign.md").read_text(encoding="utf-8")
MARKING_PAGE = (ROOT / "book/mark.md").read_text(encoding="utf-8")
MARK = shlex.split(re.search(r"(?m)^betabook (mark .*zip)$", MARKING_PAGE)[1])
FEEDBACK = re.search(r"(?m)^nbgrader generate_feedback .*", MARKING_PAGE)[0]
OUT, DOWNLOAD = Path(MARK[1]), Path(MARK[2])
GIRDER = ROOT / "assignments/girder.ipynb"


def nbgrader(line):
    """As in an activated environment, since nbgrader runs alembic by name."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return python("-m", *shlex.split(line), cwd=OUT / "marking", PATH=path)


def mark(files, name, *options):
    classroom.zipped(DOWNLOAD, files)
    assert main([*MARK, *options]) == 0
    return [row["points"] for row in table(OUT / f"{name}-marks.csv")]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    (folder := tmp_path / "meu curso é").mkdir()
    monkeypatch.chdir(folder)


@pytest.fixture(scope="module")
def large_class(tmp_path_factory):
    out = tmp_path_factory.mktemp("class") / "out"
    return out, classroom.class_of_80(GIRDER, out)


@pytest.mark.parametrize("site", [classroom.moodle, classroom.canvas])
def test_a_class_of_80_with_every_mishap(large_class, site, capsys):
    handed, work = large_class
    shutil.copytree(handed, OUT)
    classroom.download(work, site, DOWNLOAD)
    assert main(MARK) == 0
    assert capsys.readouterr().out.count("Not matched") == 1
    marks = table(OUT / "girder-marks.csv")
    assert len(marks) == 80
    for (row, _, due), mark_ in zip(work, marks, strict=True):
        assert (mark_["id"], mark_["points"]) == (row["id"], "" if due is None else str(due))
        assert mark_["status"].startswith("not marked: " if due is None else "marked")
        if due is not None:
            folder = Path(row["file"]).parent.name
            shown = notebooks.read(OUT / "marking/autograded" / folder / "girder/girder.ipynb")
            [why] = [c for c in answer_cells(shown) if c.metadata.nbgrader.grade_id == "why"]
            assert WORDS in why.source

    # One student corrects their notebook, and the one that was never run is run now.
    row = work[70][0]
    corrected = run_all(classroom.answered(OUT / row["file"], GIRDER))
    expected = [mark_["points"] for mark_ in marks]
    expected[70] = expected[72] = "8"
    assert mark({site(row, 2000, "girder.ipynb"): corrected}, "girder", "--run") == expected


def test_nbgraders_own_commands_run_no_submission_and_show_no_script(browser):
    key = classroom.hand_out(GIRDER, [(1, "Pat O'Brien"), (2, "Wrong")], OUT)
    right, wrong = (classroom.answered(OUT / row["file"], GIRDER) for row in key)
    answer_cells(wrong)[1].source += "\nbeta_form += 0.5"
    answer_cells(wrong)[-1].source = "<img src=x onerror=alert(1)> <script>alert(2)</script> mine"
    run_all(right), run_all(wrong)
    wrong.cells.append(new_code(f"open({str(Path('ran').resolve())!r}, 'w')"))
    files = {classroom.moodle(key[0], 8, "girder (1).ipynb"): right, "2/girder.ipynb": wrong}
    classroom.zipped(OUT / "marking/downloaded/girder/archive/all.zip", files)
    steps = ["generate_assignment girder", "zip_collect girder", "autograde girder", "export"]
    for line in [*(f"nbgrader {step}" for step in steps), FEEDBACK]:
        done = nbgrader(line)
        assert done.returncode == 0, done.stderr
    scores = {row["student_id"]: row["score"] for row in table(OUT / "marking/grades.csv")}
    assert scores == {"Pat OBrien": "8.0", "2": "7.0"}
    assert not Path("ran").exists()
    assert main(MARK[:2]) == 0
    assert [row["points"] for row in table(OUT / "girder-marks.csv")] == ["8", "7"]

    feedback = (OUT / "marking/feedback/2/girder/girder.html").resolve()
    page, alerts = browser.new_page(offline=True), []
    page.on("dialog", lambda dialog: (alerts.append(dialog.message), dialog.dismiss()))
    page.goto(feedback.as_uri())
    text = page.inner_text("body")
    assert "script>alert(2)" in text
    assert "is not right for the numbers you were given" in text
    assert key[0]["beta_form"] not in text
    assert not alerts

    config = OUT / "marking/nbgrader_config.py"
    earlier = 'c.Autograde.sanitize_preprocessors.prepend(["betabook.teaching.marking.prepare"])'
    config.write_text(earlier, encoding="utf-8")
    assert "betabook mark" in nbgrader("nbgrader autograde girder --force").stderr
    assert not Path("ran").exists()


@pytest.mark.parametrize("name", ["collapse", "inspection", "assessment"])
def test_the_other_assignments_give_a_right_solution_its_eight_points(name):
    master = ROOT / f"assignments/{name}.ipynb"
    [row] = classroom.hand_out(master, [(1, "A")], OUT)
    right = classroom.answered(OUT / row["file"], master)
    for cell in answer_cells(right):
        cell.source = cell.source.replace("seed=1", "seed=2")
    assert mark({"1.ipynb": run_all(right)}, name) == ["8"]


def test_a_master_written_as_the_manual_says_needs_no_metadata(capsys):
    own = PAGE[PAGE.index("## Writing your own") :]
    blocks = re.findall(r"(?s)```(?:py|md)\n(.*?)\n```", own)
    parameters, question, solution, working, answers = blocks
    path = write_notebook(
        Path("tie.ipynb"), parameters, solution, ("other = 1", "solution"), (answers, "answers")
    )
    master = notebooks.read(path)
    master.cells.insert(1, new_text(question))
    master.cells.insert(3, new_text(working, metadata={"tags": ["working"]}))
    master.cells += [new_text("Why? (3 points)"), new_text("begin solution\nSo.\nend solution")]
    notebooks.write(master, path)
    ranges = re.search(r"(?s):caption: tie.csv\n\n(.*?)```", own)[1]
    Path("tie.csv").write_text(ranges, encoding="utf-8")
    key = classroom.hand_out(path, [(1, "A"), (2, "B")], OUT)
    right, blank = (notebooks.read(OUT / row["file"]) for row in key)
    assert "cell 5 counts 1 point" in capsys.readouterr().err
    answer_cells(right)[0].source = solution
    assert mark({"A/tie.ipynb": right, "B/tie.ipynb": blank}, "tie", "--run") == ["2", "0"]
    assert "passes all the tests" in nbgrader("nbgrader validate source/tie/tie.ipynb").stdout


def test_a_masters_own_hidden_test_waits_for_a_run():
    solution = "### BEGIN SOLUTION\ndef f(a): return a * x\n### END SOLUTION"
    test = "### BEGIN HIDDEN TESTS\nassert f(2) == 2 * x\n### END HIDDEN TESTS"
    answers = "answers = {'y': f(1)}\ntolerances = {}", "answers"
    master = notebooks.read(
        path := write_notebook(Path("t.ipynb"), "x = 1.0", solution, test, answers)
    )
    master.cells[1].metadata.nbgrader = {"grade_id": "f", "solution": True}
    master.cells[2].metadata.nbgrader = {"grade_id": "test", "grade": True, "points": 4}
    notebooks.write(master, path)
    Path("t.csv").write_text("parameter,low,high,step\nx,1,2,0.1\n", encoding="utf-8")
    key = classroom.hand_out(path, [(1, "A"), (2, "B")], OUT)
    right, wrong = (classroom.answered(OUT / row["file"], path) for row in key)
    answer_cells(wrong)[0].source = "def f(a): return 0"
    files = {"1.ipynb": run_all(right), "2.ipynb": run_all(wrong)}
    assert mark(files, "t") == ["", ""]
    assert mark(files, "t", "--run") == ["4", "0"]


@pytest.mark.parametrize("name", ["girder", "exam"])
def test_papers_show_their_maths_with_no_network(browser, name):
    Path("versions.csv").write_text("name\nA\n<b>$B$</b>\n", encoding="utf-8")
    assert main(["assign", name, "versions.csv", "--out", "out", "--print"]) == 0
    page, asked = browser.new_page(offline=True), []
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", lambda error: asked.append(str(error)))
    paths = [Path(f"out/{name}-{kind}.html").resolve().as_uri() for kind in ("key", "papers")]
    for path in paths:
        page.goto(path)
        assert page.locator(".math svg").count() == page.locator(".math").count() > 10
        assert not page.locator("[data-mjx-error]").count()
    assert asked == paths
    assert page.locator("header").all_inner_texts() == ["A", "<b>$B$</b>"]
    if name == "exam":  # one sheet, printed on both sides
        assert len(PdfReader(io.BytesIO(page.pdf(format="A4"))).pages) == 4
