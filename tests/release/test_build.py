"""A build never shows an old number. The toy paper joins the real book by its two names alone."""

import re
import shutil

import pytest
from support import ROOT, betabook, edit, python, write_lesson


@pytest.fixture
def book(toy):
    for name in ("_config.yml", "conftest.py"):
        shutil.copy(ROOT / name, toy)
    for name in ("book/_static", "lib"):
        shutil.copytree(ROOT / name, toy / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "book/references.bib", toy / "book")
    pages = {"index": "", "project": "", "scoreboard": "```{scoreboard}\n```\n```{errata}\n```\n"}
    for name, text in pages.items():
        (toy / f"book/{name}.md").write_text(f"# A book\n{text}", encoding="utf-8")
    globs = re.findall(r"- glob: .*\n", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
    contents = ["format: jb-book\nroot: book/index\nchapters:\n", *globs, "- glob: book/*\n"]
    (toy / "_toc.yml").write_text("".join(contents), encoding="utf-8")
    assert betabook("check", "--save", cwd=toy).returncode == 0  # stores beta = 4.00
    return toy


def build(book):
    run = betabook("build", cwd=book)
    assert run.returncode == 0, run.stderr
    return "Running toy.ipynb" in run.stderr


def widen_the_variables(book):
    """A change to the book's own library that moves β."""
    with (book / "lib/betabook/__init__.py").open("a", encoding="utf-8") as file:
        file.write(
            "from betabook.reliability.variables import distributions as d\n"
            "d.Normal = lambda mean, sd: Normal(mean, sd=1.02 * sd)\n"
            "d.Lognormal = lambda mean, cov: Lognormal(mean, cov=1.002 * cov)\n"
        )


def assert_shows(book, beta):
    for page in ("notebooks/toy.html", "_sources/notebooks/toy.ipynb"):
        html = (book / "_build/html" / page).read_text(encoding="utf-8")
        assert f"{beta:.2f} ({beta - 4:+.2f})" in html, page
    scoreboard = (book / "_build/html/book/scoreboard.html").read_text(encoding="utf-8")
    assert f"{beta:.2f} ({beta - 3:+.2f})" in scoreboard


def test_a_build_follows_data_and_lib_and_otherwise_reuses_its_run(book):
    shutil.copy(book / "notebooks/toy.ipynb", book / "notebooks/Untitled [1].ipynb")
    assert build(book)
    assert_shows(book, 4.00)
    assert not list(book.glob("_build/html/notebooks/Untitled*"))
    assert b"mybinder" not in (book / "_build/html/notebooks/toy.html").read_bytes()
    assert not build(book)

    edit(book / "data/toy/inputs.csv", "R,10,", "R,10.05,")
    assert build(book)
    assert_shows(book, 4.04)

    widen_the_variables(book)
    assert build(book)
    assert_shows(book, 4.04 / 1.02)

    edit(book / "data/toy/inputs.csv", "R,10.05,", "R,10.1,")
    direct = python("-c", "from jupyter_book.cli.main import main; main()", "build", ".", cwd=book)
    assert direct.returncode == 0, direct.stderr
    assert_shows(book, 4.08 / 1.02)

    edit(book / "data/toy/inputs.csv", "R,10.1,", "R,10.5,")
    failed = betabook("build", cwd=book)
    assert failed.returncode == 1
    assert "known_gaps.csv does not list it" in failed.stderr
    assert not (book / "_build/html").exists()


def test_a_warning_is_an_error_and_comes_before_any_notebook_runs(book):
    edit(book / "book/index.md", "# A book\n", "# A book\n\n{doc}`nowhere`\n")
    run = betabook("build", cwd=book)
    assert run.returncode == 1
    assert "nowhere" in run.stderr
    assert "Traceback" not in run.stderr
    assert "Running" not in run.stderr


def test_one_page_is_built_with_only_the_notebooks_that_it_shows(book):
    run = betabook("build", "project", cwd=book)
    assert (run.returncode, run.stderr) == (0, "")
    assert betabook("build", "toy", cwd=book).stderr == "Running toy.ipynb\n"
    [page] = (book / "_build/page").rglob("*.html")
    assert "4.00 (+0.00)" in page.read_text(encoding="utf-8")
    assert not (book / "_build/html").exists()
    edit(book / "book/project.md", "# A book\n", "# A book\n\n{doc}`nowhere`\n")
    assert "nowhere" in betabook("build", "project", cwd=book).stderr
    assert "Did you mean 'project'" in betabook("build", "projet", cwd=book).stderr


def test_stored_sweeps_outlive_a_change_to_the_library_unless_it_moves_their_results(book):
    assert betabook("new", "sixth", cwd=book).returncode == 0
    edit(book / "lib/betabook/errors.py", "import difflib", "import difflib  # a comment")
    assert "Renewed" not in betabook("sweep", "--renew", cwd=book).stdout
    widen_the_variables(book)
    assert "sweeps of sixth are stale" in betabook("build", cwd=book).stderr
    assert b"bb-slider" not in (book / "_build/html/book/sensitivity/sixth.html").read_bytes()
    assert betabook("sweep", "--renew", cwd=book).stdout.count("Renewed") == 2
    assert "stale" not in betabook("build", cwd=book).stderr


def test_a_new_paper_is_picked_up_with_no_other_edit(book):
    label = "=HYPERLINK(1) <b>*x*</b> $y$"
    edit(book / "data/toy/published.csv", "the β", label)
    edit(book / "_config.yml", 'url: ""', "url: https://github.com/OWNER/NAME")
    assert betabook("new", "ponte_são_1", cwd=book).returncode == 0
    assert (
        python("-m", "pytest", "--nbval", "notebooks/ponte_são_1.ipynb", cwd=book).returncode == 0
    )
    build(book)

    def page(name):
        return (book / "_build/html" / name).read_text(encoding="utf-8")

    assert "Table 2: β of the beam" in page("book/scoreboard.html")
    assert "It stands beside β = 3.9." in page("book/scoreboard.html")
    assert 'class="bb-slider' in page("book/sensitivity/ponte_são_1.html")
    assert "scoreboard.html#errata-ponte-s" in page("notebooks/ponte_são_1.html")
    assert "These numbers are from" not in page("book/sensitivity/ponte_são_1.html")
    assert "mybinder.org/v2/gh/OWNER/NAME/main?urlpath=lab/tree/" in page("notebooks/toy.html")
    assert "google.com/github/OWNER/NAME/blob/main/notebooks/toy" in page("notebooks/toy.html")
    assert "git+https://github.com/OWNER/NAME@main" in page("_sources/notebooks/ponte_são_1.ipynb")
    assert "&lt;b&gt;*x*&lt;/b&gt; $y$" in page("book/scoreboard.html")
    [ledger] = book.glob("_build/html/_downloads/*/ledger.csv")
    assert f",'{label}," in ledger.read_text(encoding="utf-8")

    edit(book / "data/ponte_são_1/inputs.csv", "R,900,", "R,901,")
    assert "sweeps of ponte_são_1 are stale" in betabook("build", cwd=book).stderr
    assert "bb-slider" not in page("book/sensitivity/ponte_são_1.html")
    assert "has not been run since" in page("book/sensitivity/ponte_são_1.html")


def test_a_lesson_of_ones_own_joins_the_site_with_its_deck(book):
    write_lesson(book, "# Fire\n\n## The answer\n\nThe beam has β = {{ beta }}.\n")
    build(book)
    lesson = (book / "_build/html/notebooks/lessons/19_fire.html").read_text(encoding="utf-8")
    assert 'href="../../slides/19_fire.html"' in lesson
    assert "β = 3.25." in (book / "_build/html/slides/19_fire.html").read_text(encoding="utf-8")
