"""A notebook's file: reading it, writing it, and telling whether a run would change its text."""

import json
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from betabook.errors import BookError
from betabook.files.writing import write_whole
from betabook.replication.fingerprints import digest
from betabook.running.folding import fold_for_colab, without_title

CHAPTER_ONLY = "chapter-only"  # the tag of a cell that a sweep leaves out
ON_REQUEST = "on-request"  # and of one that it runs only to record a variable that it sets
INSTALL = "install"  # and of the one that installs betabook where it is missing
SAVED = "betabook_saved"  # in a notebook's metadata: a digest of the code that drew its figures


def read(path: Path) -> NotebookNode:
    try:
        notebook: NotebookNode = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise BookError(f"{path} cannot be read as a notebook: {error}") from error
    return notebook


def write(notebook: NotebookNode, path: Path) -> None:
    """Write a notebook whole or not at all."""
    write_whole(path, nbformat.writes(notebook) + "\n")


def tags(cell: NotebookNode) -> list[str]:
    return list(cell.metadata.get("tags", []))


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def set_address(notebook: NotebookNode, address: str) -> None:
    """Tell the cell that installs betabook where the book's repository is."""
    line = f"ADDRESS = {json.dumps(address)}"
    for cell in notebook.cells:
        if INSTALL in tags(cell):
            lines = cell.source.split("\n")
            cell.source = "\n".join(line if old.startswith('ADDRESS = "') else old for old in lines)


def save(fresh: NotebookNode, path: Path, always: bool = False) -> bool:
    """Store a run, unless only its pictures differ, as they do from one machine to the next."""
    for cell in code_cells(fresh):
        fold_for_colab(cell)
    stored, code = read(path), digest(*map(without_title, code_cells(fresh)))[:12]
    if not always and _text(stored) == _text(fresh) and stored.metadata.get(SAVED, code) == code:
        return False
    fresh.metadata[SAVED] = code
    write(fresh, path)
    return True


def _text(notebook: NotebookNode) -> list[Any]:
    def of_output(output: NotebookNode) -> tuple[Any, ...]:
        data = {k: None if k.startswith("image/") else v for k, v in output.get("data", {}).items()}
        return output.output_type, output.get("text"), data

    return [
        (cell.source, not cell.get("execution_count"), [*map(of_output, cell.get("outputs", []))])
        for cell in notebook.cells
    ]
