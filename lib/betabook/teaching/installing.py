"""The cell of a student's notebook that installs what is missing, as in a lesson."""

import ast
import json
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from betabook.running import cell_names, folding, notebooks

TEMPLATE = Path(__file__).with_name("template") / "chapter.ipynb"
# Any other import may be the lecturer's own file, and pip would fetch a stranger's of that name.
PACKAGES = ("betabook", "numpy", "scipy", "matplotlib", "pandas", "plotly")


def add_install_cell(released: NotebookNode, master: NotebookNode, address: str) -> None:
    """Put it below the title, unless the master has its own or imports none of our packages.

    The masters do not hold it: nbgrader knows a cell by its number in the master, and one more
    cell would change those numbers for work that is already handed out.
    """
    imported = _imported(master)
    needs = [name for name in PACKAGES if name in imported]
    if needs and not _install_cells(released):
        [model] = _install_cells(notebooks.read(TEMPLATE))
        lines = [
            f"needs = {json.dumps(needs)}" if line.startswith("needs = ") else line
            for line in folding.without_title(model).split("\n")
        ]
        metadata = {"jupyter": {"source_hidden": True}, "tags": [notebooks.INSTALL]}
        cell = nbformat.v4.new_code_cell("\n".join(lines), id="install", metadata=metadata)
        folding.fold_for_colab(cell)
        has_title = released.cells[0].cell_type == "markdown"
        released.cells.insert(1 if has_title else 0, cell)
    if address:
        notebooks.set_address(released, address)


def _install_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if notebooks.INSTALL in notebooks.tags(cell)]


def _imported(master: NotebookNode) -> set[str]:
    modules = []
    for cell in notebooks.code_cells(master):
        for node in ast.walk(cell_names.tree(cell.source)):
            if isinstance(node, ast.Import):
                modules += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module:
                modules.append(node.module)
    return {module.partition(".")[0] for module in modules}
