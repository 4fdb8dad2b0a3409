"""The notebook that a sweep runs, without the cells that only its chapter needs."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from betabook._table import Table
from betabook.errors import BookError, InputError, suggest
from betabook.replication import fingerprints
from betabook.replication.folders import INSTALLED, SUFFIXES, Book, data_folder
from betabook.replication.input_tables import further_tables
from betabook.replication.inputs import read_inputs
from betabook.replication.what_if import DECLARATION
from betabook.running import cell_names, notebooks
from betabook.running.folding import without_title
from betabook.running.kernel import KERNELSPEC
from betabook.running.notebooks import CHAPTER_ONLY, ON_REQUEST
from betabook.running.parameters import Parameter, declared

FORMAT = 1  # of a table of results; it begins the fingerprint
# Every fingerprint of that format includes this text. Changing it makes all stored sweeps stale.
SALT = "eb4f30f644cd6454cb47e9fc20ccac4810987a177e0382beb2cc9382756470c8"


@dataclass(frozen=True)
class SweptNotebook:
    """A notebook with its parameters, and the book and data folders that it runs on."""

    path: Path
    book: Book
    notebook: NotebookNode
    parameters: dict[str, Parameter]
    folders: list[Path]

    @classmethod
    def named(cls, name: str | Path) -> "SweptNotebook":
        """A paper of the nearest book or else of the installed one, or a notebook by its path."""
        path = Path(name).expanduser()
        if path.suffix == ".ipynb":
            return cls.at(path)
        book = Book.holding(Path.cwd()) or Book(INSTALLED)
        for candidate in (book.notebook(str(name)), Path(f"{path}.ipynb")):
            if candidate.is_file():
                return cls.at(candidate)
        raise InputError(f"there is no paper {str(name)!r}. {suggest(name, book.papers())}")

    @classmethod
    def at(cls, path: Path) -> "SweptNotebook":
        path = path.resolve()
        if not path.is_file():
            raise InputError(f"there is no notebook {path}.")
        try:
            whole = notebooks.read(path)
        except BookError as error:
            raise InputError(str(error)) from error
        code = notebooks.code_cells(whole)
        first = next((cell for cell in code if "parameters" in notebooks.tags(cell)), None)
        if first is None:
            raise InputError(
                f'{path.name} has no cell tagged "parameters". Give that tag to the cell that '
                "sets the inputs to vary."
            )
        kept = [cell for cell in code if cell is first or CHAPTER_ONLY not in notebooks.tags(cell)]
        if any("injected-parameters" in notebooks.tags(cell) for cell in kept):
            raise InputError(f"{path.name} has values that papermill put in; use its original.")
        # Folding a cell moves no result, so its title must not reach the fingerprint.
        cells = [
            nbformat.v4.new_code_cell(without_title(cell), metadata={"tags": notebooks.tags(cell)})
            for cell in kept
        ]
        folders = [data_folder(paper, path.parent) for paper in _papers(whole, cells, path)]
        rows = {name: row for folder in folders for name, row in read_inputs(folder).items()}
        return cls(
            path,
            Book.holding(path.parent) or Book(path.parent),
            nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": KERNELSPEC}),
            declared(first.source, rows),
            folders,
        )

    def parameter(self, name: str) -> Parameter:
        """A parameter that is to be given a value, if that value can reach the results."""
        if name not in self.parameters:
            advice = suggest(name, self.parameters)
            raise InputError(f"{self.path.name} has no parameter {name!r}. {advice}")
        if obstacle := self._obstacle(name):
            raise InputError(f"{name} cannot be varied in {self.path.name}: {obstacle}")
        return self.parameters[name]

    def _obstacle(self, name: str) -> str | None:
        """What would keep a new value from the results. It is set after the parameters cell."""
        cells = self.notebook.cells
        own = next(cell for cell in cells if "parameters" in notebooks.tags(cell))
        others = [cell.source for cell in cells if cell is not own]
        if name in cell_names.names_read(own.source):
            return (
                "the parameters cell computes something from it, which would keep its old value. "
                "Move that line to a later cell."
            )
        for source in others:
            if name in cell_names.names_set(source):
                beginning = source.strip().partition("\n")[0]
                return f"the cell that begins {beginning!r} sets it too. Use another name there."
        if self.parameters[name].row and not any(cell_names.may_read(s, name) for s in others):
            return "no cell reads it. Take the inputs from bb.WhatIf, or pass it to override()."
        return None

    def require(self, names: Sequence[str]) -> None:
        """Refuse a result that none of the cells to be run can set."""
        for name in names:
            is_set = any(cell_names.may_set(cell.source, name) for cell in self.notebook.cells)
            if not (is_set and name.isidentifier()):
                raise InputError(
                    f"{self.path.name} sets no variable {name!r} outside its {CHAPTER_ONLY} cells."
                )

    def recording(self, names: Sequence[str]) -> "SweptNotebook":
        """The notebook without those on-request cells that set none of these variables."""

        def needed(cell: NotebookNode) -> bool:
            if ON_REQUEST not in notebooks.tags(cell):
                return True
            return any(cell_names.may_set(cell.source, name) for name in names)

        self.require(names)
        return self.with_cells(list(filter(needed, self.notebook.cells)))

    def with_cells(self, cells: list[NotebookNode]) -> "SweptNotebook":
        return replace(self, notebook=NotebookNode(self.notebook | {"cells": cells}))

    def table(self) -> Table:
        """The parameters, with their units and defaults."""

        def cells(p: Parameter) -> list[str]:
            shown = f"{p.default:.10g}" if isinstance(p.default, float) else str(p.default)
            span = "{:g} to {:g}".format(*p.row.range) if p.row and p.row.range else ""
            if p.default is None and p.row:
                shown = "fitted" if p.row.fitted else "computed"
            return [p.name, shown, p.unit, span, p.rule, p.description]

        header = ["parameter", "default", "unit", "range", "must be", "meaning"]
        return Table(header, [cells(parameter) for parameter in self.parameters.values()])

    def fingerprint(self) -> str:
        """A digest of the swept cells and of their paper's tables, the same on every machine."""
        stems = ["inputs", "published"]
        if any("input_table" in cell.source for cell in self.notebook.cells):
            stems += {stem for folder in self.folders for stem in further_tables(folder)}
        names = [f"{stem}{end}" for stem in stems for end in SUFFIXES]
        tables = [
            fingerprints.of_texts(filter(Path.exists, map(folder.joinpath, names)), folder)
            for folder in self.folders
        ]
        # Declaring the parameters cell moves no result, so it leaves a stored sweep current.
        code = [cell.source.removesuffix(f"\n{DECLARATION}") for cell in self.notebook.cells]
        whole = fingerprints.digest(SALT, *tables, *code)
        return f"v{FORMAT}-{whole[:12]}"


def _nodes(cells: Sequence[NotebookNode]) -> list[ast.AST]:
    return [node for cell in cells for node in ast.walk(cell_names.tree(cell.source))]


def _papers(whole: NotebookNode, cells: Sequence[NotebookNode], path: Path) -> list[str]:
    """The paper in a notebook's metadata, or else each that its code names to ``Inputs``."""
    if paper := whole.metadata.get("betabook", {}).get("paper"):
        return [paper]
    nodes, papers = _nodes(cells), []
    for node in nodes:
        match node:
            case ast.Call(func=ast.Name(id="Inputs") | ast.Attribute(attr="Inputs")):
                given = [*node.args[:1], *(k.value for k in node.keywords if k.arg == "paper")]
                papers += [_text(argument, nodes) for argument in given]
    if "" in papers:
        raise InputError(
            f"{path.name} computes the name of its paper. Declare it in the notebook's metadata, "
            'as "betabook": {"paper": "NAME"}.'
        )
    return list(dict.fromkeys(papers))


def _text(value: ast.expr, nodes: Sequence[ast.AST]) -> str:
    """The string that is written here, or where this variable is set. Empty if it is computed."""
    if isinstance(value, ast.Name):
        assignments = [node for node in nodes if isinstance(node, ast.Assign)]
        values = [a.value for a in assignments if value.id in map(ast.unparse, a.targets)]
        value = values[0] if len(values) == 1 else value
    return value.value if isinstance(value, ast.Constant) and isinstance(value.value, str) else ""
