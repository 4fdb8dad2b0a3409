"""Reading a deck, and what it takes from its lesson. tests/release shows the real decks."""

import shutil

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from nbformat.v4 import new_markdown_cell as text
from support import ROOT, edit, write_lesson

from betabook import InputError
from betabook._glue import GLUED
from betabook.cli import main
from betabook.publishing.deck import read_deck
from betabook.running.execution import Run

MARGIN = r"""The margin is

<a id="margin"></a>

$$
g = \frac{{R}}{S} - 1 \tag{1}
$$

<a id="inputs"></a>

| Variable | Mean |
|---|---|
| [Strength](02_distributions.ipynb) | <span data-glue="mean">12</span> |

Left out."""
NUMBERS = {"share": "12%", "step": r"$$\beta = 8 / 2$$", "odd": "<b>*x*</b>"}


@pytest.fixture
def read(tmp_path):
    drawn = new_output("display_data", {"image/png": "cG5n\n"})
    cells = [
        text(MARGIN),
        new_code_cell("plot()", outputs=[drawn], metadata={"alt": 'A "curve"'}),
        text('<a id="curve"></a>**Figure 1.** It falls.'),
    ]
    glued = new_code_cell("glue()", outputs=[new_output("display_data", {GLUED: NUMBERS})])
    lesson = Run(tmp_path / "one.ipynb", new_notebook(cells=cells), fenced=[glued])

    def read(source, encoding="utf-8", newline="\n"):
        (tmp_path / "one.md").write_text(source, encoding=encoding, newline=newline)
        return read_deck(tmp_path / "one.md", lesson)

    return read


def test_headings_begin_slides_and_a_pause_holds_back_what_follows(read):
    deck = read("# Beams\n\n## One\n\nAsk.\n\n. . .\n\nAnswer.\n\n::: notes\nWait.\n:::\n\n### Sub")
    title, one = deck.slides
    assert (deck.title, title.steps) == ("Beams", ["<h1>Beams</h1>\n"])
    assert one.steps == ["<h2>One</h2>\n<p>Ask.</p>\n", "<p>Answer.</p>\n<h3>Sub</h3>\n"]
    assert "Wait." in one.html(notes=True)
    assert "Wait." not in one.html(notes=False)


def test_blank_lines_may_be_left_out(read):
    lines = ["# Beams", "{{ curve }}", "It **falls**.", "{{ inputs }}", "Why?", ". . .", "Rust."]
    lines.append("::: notes\nWait.\n:::")
    assert read("\n".join(lines)) == read("\n\n".join(lines))


def test_a_comment_in_a_code_block_begins_no_slide(read):
    assert len(read("# Beams\n\n```python\n# a comment\n```").slides) == 1


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("{{ margin }}", r"g = \frac{{R}}{S} - 1 \tag{1}"),
        ("{{ inputs }}", "<td>Strength</td>\n<td>12</td>"),
        ("{{ curve }}", '<img src="data:image/png;base64,cG5n" alt="A &quot;curve&quot;">'),
        ("{{ step }}", '<div class="math block">\n\\beta = 8 / 2'),
        ("It is {{share}}.", "It is 12%."),
        ("$p = {{ share }}$", r"p = 12\%"),
        (r"$\frac{{a}}{b}$", r"\frac{{a}}{b}"),
        ("{{ odd }}", "&lt;b&gt;*x*&lt;/b&gt;"),
    ],
)
def test_a_part_of_the_lesson_is_taken_by_its_name(read, source, shown):
    [slide] = read(f"# Beams\n\n{source}\n").slides
    assert shown in slide.steps[0]
    assert "Left out" not in slide.steps[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_deck_may_be_saved_by_any_editor(read, encoding):
    source = "# Ponte é\n\n{{ margin }}\n\n. . .\n\nYes.\n\n::: notes\nWait.\n:::\n"
    assert read(source, encoding, newline="\r\n") == read(source)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("# Beams\n\n{{ marign }}", "line 3.*Did you mean 'margin'"),
        ("Beams", "must begin with its title"),
        ("", "must begin with its title"),
        ("# Beams\n\n::: notes\nWait.\n\n## Next\n", "notes before 'Next' have no closing"),
        ("# Beams\n\n::: note\nWait.\n:::\n", "'::: note' neither opens nor closes"),
        ("# Beams\n\n![A fire](fire.jpg)", "the picture fire.jpg, which is not in"),
    ],
)
def test_a_slip_in_a_deck_is_named(read, source, cause):
    with pytest.raises(InputError, match=cause):
        read(source)


def test_a_deck_follows_its_lesson_and_shows_pictures_of_its_own(toy, capsys):
    shutil.copytree(ROOT / "book/_static", toy / "book/_static")
    write_lesson(toy, "# Fire\n\nβ = {{ beta }}\n\n![A fire](fire.png)\n")
    (toy / "slides/fire.png").write_bytes(b"png")
    page = toy / "_build/html/slides/19_fire.html"
    assert main(["slides"]) == 0
    assert "β = 3.25" in page.read_text(encoding="utf-8")
    assert page.with_name("fire.png").read_bytes() == b"png"

    edit(toy / "notebooks/lessons/19_fire.ipynb", "3.25", "4.5")
    assert main(["slides", "slides/19_fire.md"]) == 0
    assert "β = 4.5" in page.with_name("19_fire-handout.html").read_text(encoding="utf-8")
    assert main(["slides", "19_fir"]) == 2
    assert "Did you mean '19_fire'" in capsys.readouterr().err
