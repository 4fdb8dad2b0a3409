"""Folds for Colab each code cell that is folded in JupyterLab.

JupyterLab folds a cell whose metadata has ``jupyter.source_hidden``, and shows its first line.
Colab wants the metadata ``cellView: "form"``, and a first line that begins with ``# @title``.
"""

from nbformat import NotebookNode

TITLE = "# @title"
# In a cell's metadata: the text that we put into its first line, so that we can take it out again.
INSERTED = "betabook_inserted"


def fold_for_colab(cell: NotebookNode) -> None:
    """Make a folded cell's opening comment its title. Undo that once the cell is unfolded."""
    if INSERTED in cell.metadata:
        cell.source = without_title(cell)
        del cell.metadata[INSERTED]
        cell.metadata.pop("cellView", None)
    folded = cell.metadata.get("jupyter", {}).get("source_hidden")
    if not folded or cell.source.startswith("%%"):  # a cell magic must be on the first line
        return
    cell.metadata["cellView"] = "form"
    if cell.source.startswith((TITLE, "#@title")):  # the author has written a title
        return
    if cell.source.startswith("# "):
        cell.metadata[INSERTED] = " @title"
        cell.source = TITLE + cell.source.removeprefix("#")
    else:
        cell.metadata[INSERTED] = f"{TITLE} Folded code\n"
        cell.source = cell.metadata[INSERTED] + cell.source


def without_title(cell: NotebookNode) -> str:
    """The cell's code as its author wrote it, before :func:`fold_for_colab`."""
    source: str = cell.source
    if source.startswith(TITLE):
        return source.replace(cell.metadata.get(INSERTED, ""), "", 1)
    return source
