"""The one rule for reuse: a result holds while nothing that its run read has changed.

``watcher.py`` observes a run. Nothing here looks at the text of a notebook's code.
"""

import json
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from betabook.replication.fingerprints import digest, files_in
from betabook.replication.folders import Book
from betabook.running.watcher import CLUTTER, answer, package_folders

PACKAGES = "Python or an installed package"


@dataclass
class Reads:
    """What a run read."""

    packages: str = ""
    """A digest of the versions of Python and its packages. Empty if no run was observed."""
    answers: dict[tuple[str, str], str] = field(default_factory=dict)
    """For each question and path, what the run found. ``watcher.answer`` lists the questions."""
    may_change: set[str] = field(default_factory=set)
    """The paths that the run itself, or a program that it started, may have written."""
    calls: set[tuple[str, str]] = field(default_factory=set)
    """The file and the name of each function of the library that ran, if calls were traced."""

    def include(self, other: "Reads") -> None:
        """Add what another run read and called."""
        self.answers |= other.answers
        self.calls |= other.calls

    def changed(
        self, ignoring: Collection[str] = (), ask: Callable[[str, str], str] = answer
    ) -> str | None:
        """The first thing that a new run would find different, if there is one."""
        if self.packages != installed_packages():
            return PACKAGES
        for (question, path), found in self.answers.items():
            if path not in ignoring and ask(question, path) != found:
                return f"the environment variable {path}" if question == "variable" else path
        return None

    def as_record(self) -> dict[str, Any]:
        answers = [[*asked, found] for asked, found in sorted(self.answers.items())]
        return {"packages": self.packages, "answers": answers, "calls": sorted(self.calls)}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Reads":
        answers = {(question, path): found for question, path, found in record["answers"]}
        calls = {(path, function) for path, function in record.get("calls", [])}
        return cls(record["packages"], answers, calls=calls)

    def take_log(self, log: Path, book: Book, began: float) -> None:
        """Add the notes of a kernel that began at that time, and has ended."""
        self.packages = installed_packages()
        given_to_programs = []
        for line in log.read_bytes().split(b"\n")[:-1]:
            question, path, found = json.loads(line)
            if question == "written":
                self.may_change |= {path, str(Path(path).parent)}
            elif question == "variable":  # our value, because we set some variables for the kernel
                self.answers[question, path] = answer(question, path)
            elif question == "call":
                self.calls.add((path, found))
            elif question == "program":
                given_to_programs.append(Path(path))
            else:
                self.answers.setdefault((question, path), found)
        if given_to_programs:
            self._allow_for_programs(given_to_programs, book, began)

    def _allow_for_programs(self, given: list[Path], book: Book, began: float) -> None:
        """We cannot see what another program opens, so record all that it is likely to open."""

        def is_new(path: Path) -> bool:
            return path.exists() and path.stat().st_mtime >= began

        self.may_change |= {path for _, path in self.answers if is_new(Path(path))}
        files = [*files_in(book.root / "data"), *files_in(book.library, ".py")]
        for path in given:
            files += path.glob("*") if path.is_dir() else [path]
        for path in files:
            is_input = path.suffix != ".ipynb" and not path.name.startswith(CLUTTER)
            if is_input and path.is_file() and not is_new(path):
                self.answers["date", str(path)] = answer("date", str(path))
                if ("content", str(path)) not in self.answers:
                    self.may_change.add(str(path))


def installed_packages() -> str:
    """A digest of the versions of Python and of all its packages, from their folders' names."""
    names = [path.name for folder in package_folders() for path in Path(folder).glob("*-info")]
    return digest(sys.version, *sorted(names))[:16]
