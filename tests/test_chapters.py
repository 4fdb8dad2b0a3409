"""What every chapter must keep to. nbval shows that the stored outputs are the true ones."""

import re

import pytest
from papermill import inspect_notebook
from support import ROOT

import betabook as bb
from betabook.replication import notebooks
from betabook.replication.entries import headline
from betabook.replication.folders import Book

BOOK = Book(ROOT)


@pytest.fixture(params=BOOK.papers())
def stored(request):
    path = BOOK.notebook(request.param)
    return notebooks.Run(path, notebooks.read(path))


def test_it_closes_a_ledger_that_holds(stored):
    assert stored.fault() is None


def test_the_readme_has_its_headline(stored):
    assert headline(stored.ledger().entries) in (ROOT / "README.md").read_text(encoding="utf-8")


def test_it_has_seven_parts(stored):
    prose = "\n".join(cell.source for cell in stored.notebook.cells if cell.cell_type == "markdown")
    assert re.findall(r"^## (\d)\. ", prose, re.MULTILINE) == list("1234567")


def test_every_assumed_input_is_a_parameter_with_its_default_in_the_data(stored):
    parameters = inspect_notebook(str(stored.path))
    inputs = bb.Inputs(stored.path.stem, ROOT)
    assert inputs.ranges.keys() <= parameters.keys()
    assert {parameter["default"] for parameter in parameters.values()} == {"None"}
    assert inputs.override(**dict.fromkeys(parameters)).changes == {}  # raises for an unknown name


def test_no_output_is_an_error_or_names_a_folder(stored):
    for output in (o for cell in stored.notebook.cells for o in cell.get("outputs", [])):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        assert str(ROOT) not in str(output)


def test_every_figure_has_a_caption_and_alt_text(stored):
    for cell in stored.notebook.cells:
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert cell.metadata.mystnb.figure.caption
            assert cell.metadata.mystnb.image.alt
