"""Where a paper's data folder is, and what a copy of the book holds."""

import hashlib
import os
import sys
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from betabook.errors import InputError, suggest

PACKAGE = Path(__file__).resolve().parents[1]


def data_folder(paper: str, start: str | Path | None = None) -> Path:
    """data/PAPER in ``start`` or the nearest folder above it, else the installed package's."""
    if not isinstance(paper, str) or paper in ("", "..") or Path(paper).name != paper:
        raise InputError(f"a paper is named by its folder in data/, with no path, not {paper!r}.")
    here = Path(start or ".").resolve()
    editable = PACKAGE.parent.name == "lib" and (PACKAGE.parents[1] / "pyproject.toml").is_file()
    installed = PACKAGE.parents[1] if editable else PACKAGE
    places = [folder / "data" for folder in (here, *here.parents, installed)]
    for place in places:
        if (place / paper).is_dir():
            return place / paper
    known = sorted({path.parent.name for p in places for path in p.glob("*/published.csv")})
    raise InputError(f"there is no folder data/{paper} in or above {here}. {suggest(paper, known)}")


@dataclass(frozen=True)
class Book:
    """A working copy of the book."""

    root: Path

    @classmethod
    def around(cls, start: Path) -> "Book":
        """The book that holds the folder ``start``."""
        for folder in (start.resolve(), *start.resolve().parents):
            if (folder / "notebooks").is_dir() and (folder / "data").is_dir():
                return cls(folder)
        raise InputError(
            f"no book here: neither {start} nor a folder above it holds notebooks/ and data/."
        )

    def papers(self) -> list[str]:
        """The names that have a data folder with published results. Each must have a notebook."""
        names = sorted(path.parent.name for path in self.root.glob("data/*/published.csv"))
        for name in names:
            if not self.notebook(name).is_file():
                raise InputError(f"data/{name} has no notebook: notebooks/{name}.ipynb is missing.")
        return names

    def notebook(self, paper: str) -> Path:
        return self.root / "notebooks" / f"{paper}.ipynb"

    @property
    def library(self) -> Path:
        """The package that this book's notebooks run on: its own lib/ if it has one."""
        own = self.root / "lib" / "betabook"
        return own if (own / "__init__.py").is_file() else PACKAGE

    def fingerprint(self, notebook: Path) -> str:
        """A digest of all that a notebook's outputs depend on, by content and never by date."""
        packages = [version(name) for name in ("numpy", "scipy", "matplotlib", "pandas")]
        digest = hashlib.sha256(repr((sys.version, packages)).encode())
        helpers = sorted((self.root / "notebooks").rglob("*.py"))
        for path in [notebook, *helpers, *_files(self.library), *_files(self.root / "data")]:
            digest.update(os.fsencode(path) + hashlib.sha256(path.read_bytes()).digest())
        return digest.hexdigest()


def _files(folder: Path) -> list[Path]:
    paths = (
        Path(parent, name)
        for parent, _, names in os.walk(folder, followlinks=True)
        for name in names
        if Path(parent).name != "__pycache__"
    )
    return sorted(path for path in paths if path.is_file())
