"""Where a paper's data folder is, and what a copy of the book holds."""

import warnings
from dataclasses import dataclass
from pathlib import Path

from betabook.errors import InputError, suggest

PACKAGE = Path(__file__).resolve().parents[1]
_EDITABLE = PACKAGE.parent.name == "lib" and (PACKAGE.parents[1] / "pyproject.toml").is_file()
INSTALLED = PACKAGE.parents[1] if _EDITABLE else PACKAGE  # holds the book that came with it
# What a copy of the book holds; pyproject.toml packs the same into the wheel. The assignments are
# left out, because they hold their solutions.
CONTENTS = (
    *("book", "data", "notebooks", "slides"),
    *("_config.yml", "_toc.yml", "conftest.py", "LICENSE", "LICENSE-TEXT"),
)
FORMAT = 1  # of a data folder; one with no format.txt is of format 1
SUFFIXES = (".csv", ".tsv", ".xlsx")
SHADOWED = "a table is saved twice"


def data_folder(paper: str, start: str | Path | None = None) -> Path:
    """data/PAPER in ``start`` or the nearest folder above it, else the installed package's."""
    if not isinstance(paper, str) or paper in ("", "..") or Path(paper).name != paper:
        raise InputError(f"a paper is named by its folder in data/, with no path, not {paper!r}.")
    here = Path(start or ".").resolve()
    places = [folder / "data" for folder in (here, *here.parents, INSTALLED)]
    for place in places:
        if (place / paper).is_dir():
            _check_format(place / paper / "format.txt")
            return place / paper
    known = sorted({name for place in places for name in _papers(place)})
    raise InputError(f"there is no folder data/{paper} in or above {here}. {suggest(paper, known)}")


def table_path(folder: Path, name: str) -> Path:
    """The file of one table, in whichever form it was saved; the CSV's path if there is none."""
    paths = [folder / f"{name}{suffix}" for suffix in SUFFIXES]
    first, *others = [path for path in paths if path.exists()] or paths[:1]
    if others:
        advice = f"{folder.name}/{first.name} is read, and {others[0].name} is not. Keep one."
        warnings.warn(f"{SHADOWED}: {advice}", stacklevel=1)
    return first


@dataclass(frozen=True)
class Book:
    """A working copy of the book."""

    root: Path

    @classmethod
    def holding(cls, start: Path) -> "Book | None":
        """The book that holds the folder ``start``, if any does."""
        for folder in (start.resolve(), *start.resolve().parents):
            if (folder / "notebooks").is_dir() and (folder / "data").is_dir():
                return cls(folder)
        return None

    @classmethod
    def around(cls, start: Path) -> "Book":
        """The book that holds the folder ``start``. It is an error if none does."""
        if book := cls.holding(start):
            return book
        raise InputError(
            f"no book here: neither {start} nor a folder above it holds notebooks/ and data/. "
            "Make one with: betabook copy DIR"
        )

    def papers(self) -> list[str]:
        """The names that have a data folder with published results. Each must have a notebook."""
        names = _papers(self.root / "data")
        for name in names:
            if not self.notebook(name).is_file():
                raise InputError(f"data/{name} has no notebook: notebooks/{name}.ipynb is missing.")
        return names

    def notebook(self, paper: str) -> Path:
        return self.root / "notebooks" / f"{paper}.ipynb"

    def lessons(self) -> list[Path]:
        return sorted(self.root.glob("notebooks/lessons/*.ipynb"))

    def deck(self, lesson: str) -> Path:
        return self.root / "slides" / f"{lesson}.md"

    def address(self) -> str:
        """Its repository as pip takes it, from _config.yml; empty if that names none."""
        import yaml

        path = self.root / "_config.yml"
        try:
            settings = yaml.safe_load(path.read_bytes()) if path.is_file() else None
            repository = (settings or {}).get("repository") or {}
            url, branch = repository.get("url"), repository.get("branch")
        except (yaml.YAMLError, AttributeError) as error:
            raise InputError(f"{path} cannot be read: {error}") from None
        return f"git+{str(url).rstrip('/')}{f'@{branch}' if branch else ''}" if url else ""

    @property
    def library(self) -> Path:
        """The package that this book's notebooks run on: its own lib/ if it has one."""
        own = self.root / "lib" / "betabook"
        return own if (own / "__init__.py").is_file() else PACKAGE


def _papers(data: Path) -> list[str]:
    return sorted({path.parent.name for end in SUFFIXES for path in data.glob(f"*/published{end}")})


def _check_format(path: Path) -> None:
    if path.is_file():
        stated = path.read_text(encoding="utf-8-sig", errors="replace").strip()
        if stated.isdecimal() and int(stated[:9]) > FORMAT:
            raise InputError(
                f"{path.parent} is of format {stated}, and this betabook reads up to {FORMAT}. "
                "Install a newer one."
            )
