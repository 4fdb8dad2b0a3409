"""What a stored sweep read and ran. It is kept in GRID.json, beside the table GRID.csv.

The record is the same on every machine, so a copy of the book can tell whether its sweeps are
current without running them.
"""

import json
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path

from betabook.errors import BookError
from betabook.files.writing import write_whole
from betabook.replication.fingerprints import digest, files_in
from betabook.replication.folders import PACKAGE, Book
from betabook.running.call_tracer import TOP_LEVEL
from betabook.running.reads import Reads
from betabook.running.watcher import ALL_FUNCTIONS, answer
from betabook.sweeps.code_digest import code_digest

FORMAT = 2  # format 1 did not say which functions ran


@dataclass(frozen=True)
class Sources:
    """The files that a sweep read, and the code of the library that it ran."""

    files: dict[str, dict[str, str]]
    """For each question of ``watcher.answer``, the answers by path.

    A path starts from the book's folder, unless the file is outside the book.
    """
    library: dict[str, str] = field(default_factory=dict)
    """A digest of each file of the library that the sweep opened, by its path in the library."""
    called: dict[str, str] = field(default_factory=dict)
    """For each of those files, the names of the functions that ran, separated by spaces."""
    versions: dict[str, str] = field(default_factory=dict)
    """The versions of numpy and scipy that computed the results."""
    format: int = FORMAT

    @classmethod
    def of(cls, reads: Reads, book: Book) -> "Sources":
        """The sources of a sweep whose function calls were traced."""
        files: dict[str, dict[str, str]] = defaultdict(dict)
        library_folder = book.library.resolve()
        library_files = set()
        for question, name in sorted(reads.answers):
            if question == "variable":
                continue  # this record is published, and even the digest of a password is a leak
            path = Path(name)
            if question == "date":  # another program may have read it; a copy has other dates
                question = "content"
            if path.resolve().is_relative_to(library_folder):
                if question == "content" and path.is_file():
                    library_files.add(path.resolve())
            elif path.is_relative_to(book.root):
                relative = path.relative_to(book.root).as_posix()
                # Packages look for their settings elsewhere, and a copy of the book may lack them.
                if question != "exists" or relative.startswith(("data/", "notebooks/")):
                    files[question][relative] = _answer(question, path)
            elif question == "content" and path.is_file() and not path.is_relative_to(PACKAGE):
                files[question][path.as_posix()] = _answer(question, path)

        functions: dict[Path, set[str]] = defaultdict(set)
        for name, function in reads.calls:
            functions[Path(name)].add(function)
        if ALL_FUNCTIONS in functions.pop(library_folder, ()):
            functions = {path: {ALL_FUNCTIONS} for path in files_in(library_folder, ".py")}

        library, called = {}, {}
        for path in sorted({*library_files, *functions}):
            relative = path.relative_to(library_folder).as_posix()
            names = functions.get(path, set()) - {TOP_LEVEL}
            if names:
                called[relative] = " ".join(sorted(names))
            library[relative] = _library_digest(path, called.get(relative, ""))
        versions = {package: version(package) for package in ("numpy", "scipy")}
        return cls(dict(files), library, called, versions)

    @classmethod
    def read(cls, path: Path) -> "Sources | None":
        """None for a table that was stored without this file, or with one of another format."""
        if not path.exists():
            return None
        try:
            record = json.loads(path.read_bytes())
            return cls(**record) if record["format"] == FORMAT else None
        except (ValueError, TypeError, KeyError) as error:
            raise BookError(
                f"{path} cannot be read: {error}. Delete it, and run: betabook sweep --renew"
            ) from None

    def write(self, path: Path) -> None:
        write_whole(path, json.dumps(asdict(self), indent=1) + "\n")

    def files_changed(self, book: Book) -> bool:
        return any(
            _answer(question, book.root / name) != found
            for question, answers in self.files.items()
            for name, found in answers.items()
        )

    def library_changed(self, book: Book) -> bool:
        return any(
            _library_digest(book.library / name, self.called.get(name, "")) != found
            for name, found in self.library.items()
        )


def _answer(question: str, path: Path) -> str:
    if question == "content" and path.is_file():  # git may change the ends of its lines
        return digest(path.read_bytes().replace(b"\r\n", b"\n"))[:16]
    return answer(question, str(path))


def _library_digest(path: Path, called: str) -> str:
    if path.suffix != ".py" or called == ALL_FUNCTIONS or not path.is_file():
        return _answer("content", path)
    keep_imports = path.name == "__init__.py"
    return code_digest(path.read_bytes(), frozenset(called.split()), keep_imports)
