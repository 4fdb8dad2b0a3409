"""Code that is folded in JupyterLab is folded for Colab too, and no stored sweep notices."""

import nbformat
import pytest
from support import ROOT

from betabook.publishing.myst import for_site
from betabook.replication.folders import Book
from betabook.running import notebooks
from betabook.running.folding import fold_for_colab
from betabook.running.swept_notebook import SweptNotebook
from betabook.teaching.installing import TEMPLATE, add_install_cell

BOOK = Book(ROOT)


def folded(source):
    return nbformat.v4.new_code_cell(source, metadata={"jupyter": {"source_hidden": True}})


def is_folded_for_colab(cell):
    return cell.metadata.get("cellView") == "form" and cell.source.startswith("# @title ")


@pytest.mark.parametrize(
    ("source", "saved"),
    [
        ("# Set-up\ny = 1", "# @title Set-up\ny = 1"),
        ("y = 1", "# @title Folded code\ny = 1"),
        ("# @title My own\ny = 1", "# @title My own\ny = 1"),
        ("%%time\ny = 1", "%%time\ny = 1"),
    ],
)
def test_saving_folds_a_cell_once_and_keeps_the_fingerprint(tmp_path, source, saved):
    path = tmp_path / "mine.ipynb"
    parameters = nbformat.v4.new_code_cell("x = 1", metadata={"tags": ["parameters"]})
    notebooks.write(nbformat.v4.new_notebook(cells=[folded(source), parameters]), path)
    fingerprint = SweptNotebook.at(path).fingerprint()
    notebooks.save(notebooks.read(path), path)
    assert not notebooks.save(notebooks.read(path), path)

    stored = notebooks.read(path)
    assert [cell.source for cell in stored.cells] == [saved, "x = 1"]
    assert SweptNotebook.at(path).fingerprint() == fingerprint
    assert for_site(stored).cells[0].source == source

    cell = stored.cells[0]
    del cell.metadata["jupyter"]  # the author unfolds it
    fold_for_colab(cell)
    assert cell.source == source


def test_the_books_notebooks_are_folded_for_colab():
    for path in [*BOOK.lessons(), *map(BOOK.notebook, BOOK.papers()), TEMPLATE]:
        for cell in notebooks.code_cells(notebooks.read(path)):
            in_jupyterlab = cell.metadata.get("jupyter", {}).get("source_hidden", False)
            assert is_folded_for_colab(cell) == in_jupyterlab, path.name


def test_so_is_the_first_cell_of_a_students_assignment():
    master, released = (nbformat.v4.new_notebook(cells=[folded("import numpy")]) for _ in "ab")
    add_install_cell(released, master, "")
    assert is_folded_for_colab(released.cells[0])
    assert released.cells[0].source.count("@title") == 1
