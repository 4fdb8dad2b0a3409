"""What can be checked in a moment, before any notebook runs."""

import re
from pathlib import Path

from betabook.errors import BookError, InputError, suggest
from betabook.replication.folders import Book, table_path
from betabook.replication.inputs import read_inputs
from betabook.replication.ledger import Ledger
from betabook.running import notebooks, prose
from betabook.sweeps.sample import SAMPLE
from betabook.sweeps.stored import RANGES, StoredSweep, stored_sweeps

DIRECTIVE = re.compile(r"^```\{(tornado|curves|slider|spread)\} +(\S+)", re.M)


def check_files(book: Book, path: Path) -> None:
    """Check a notebook's quoted numbers, and its paper's tables, grids and "what if" page."""
    paper = path.stem
    if paper in book.papers():
        Ledger(paper, book.root)  # reading the tables is what checks them
        folder = book.root / "data" / paper
        if table_path(folder, "inputs").exists():
            read_inputs(folder)
        for sweep in stored_sweeps(book, paper):
            sweep.points()
        page = book.root / "book" / "sensitivity" / f"{paper}.md"
        for kind, argument in DIRECTIVE.findall(page.read_text("utf-8") if page.exists() else ""):
            try:
                drawn_by(book, kind, argument)
            except InputError as error:
                raise BookError(f"{page}, {{{kind}}} {argument}: {error}") from None
    for name in prose.orphans(notebooks.read(path)):
        raise BookError(f"{path.name} quotes the number {name!r}, and never glues it.")


def drawn_by(book: Book, kind: str, argument: str) -> StoredSweep:
    """The sweep that a directive names as PAPER or PAPER/GRID, if that kind can draw it."""
    paper, _, name = argument.partition("/")
    known = {sweep.name: sweep for sweep in stored_sweeps(book, paper)}
    name = name or (SAMPLE if kind == "spread" else RANGES)
    if kind == "spread" and not (name in known and known[name].sampled):
        raise InputError(f"a spread needs data/{paper}/{SAMPLE}.csv, and the folder sweeps/.")
    if name not in known:
        raise InputError(f"data/{paper}/sweeps has no grid {name!r}. {suggest(name, known)}")
    points = known[name].points()
    filled = {sum(value is not None for value in point.values()) for point in points}
    if kind == "curves" and filled != {1}:
        raise InputError(f"each row of the grid {name} must set exactly one parameter.")
    if kind == "slider" and (len(points[0]) != 2 or filled != {2}):
        raise InputError(
            f"a slider needs a grid of two columns with no empty cell, and {name} is not one. "
            "For one parameter at a time, use {curves}."
        )
    names = list(points[0])
    for axis in names[:1] if kind == "slider" else names:
        if any(isinstance(point[axis], str) for point in points):
            raise InputError(f"{axis} is not a number, so it cannot go on an axis.")
    return known[name]
