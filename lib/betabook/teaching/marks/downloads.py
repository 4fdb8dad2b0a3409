"""The files of a zip or a folder, and whom each one's path names.

Nothing is unpacked under a name that the zip chose.
"""

import contextlib
import datetime
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from betabook.errors import InputError
from betabook.teaching.marks.key import Entry, Key
from betabook.teaching.marks.reading import MOST_BYTES

MOST_FILES = 20_000
MOST_IN_ALL = 2_000_000_000  # bytes of notebooks
MOODLE = re.compile(r"(?P<name>.+?)_(?P<user>\d+)_assignsubmission_")
CANVAS = re.compile(r"(?P<name>[^_]*)_(?P<late>LATE_|late_)?(?P<user>\d+)_(?P<upload>\d+)_")


@dataclass(frozen=True)
class File:
    path: PurePosixPath
    size: int
    time: float
    opener: Callable[[], IO[bytes]]

    @property
    def is_notebook(self) -> bool:
        return ".ipynb" in self.path.name.lower()  # a browser may add .txt or .json

    def read(self) -> bytes:
        """At most one byte more than a notebook may have."""
        try:
            with self.opener() as file:
                return file.read(MOST_BYTES + 1)
        except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError):
            raise InputError("the file is damaged, or is locked by a password") from None


@dataclass(frozen=True)
class Sender:
    """What a file's path says of who handed it in."""

    candidates: list[Entry]
    user: str = ""
    """The site's own number for them."""
    upload: int = 0
    """Canvas numbers its files in the order of their arrival."""
    late: bool = False


def sender(path: PurePosixPath, key: Key) -> Sender:
    """Who handed in a file. The path's outermost name counts, since the site chose that one."""
    for part in path.parts:
        if found := MOODLE.match(part):
            return Sender(key.with_name(found["name"]) or key.with_id(found["name"]), found["user"])
        if found := CANVAS.match(part):
            by_id, by_name = key.with_id(found["user"]), key.with_name(found["name"])
            # A class list that is not from Canvas has other ids, and one may be equal by chance.
            candidates = [entry for entry in by_id if entry in by_name] or by_id + by_name
            if candidates or part == path.name:
                return Sender(candidates, found["user"], int(found["upload"]), bool(found["late"]))
        if candidates := key.called(path.stem if part == path.name else part):
            return Sender(candidates)
    return Sender([])


@contextlib.contextmanager
def files_in(source: Path) -> Iterator[list[File]]:
    """The files of a zip or a folder, without links and hidden files such as checkpoints."""
    with contextlib.ExitStack() as stack:
        if source.is_dir():
            found = _in_folder(source)
        elif not source.exists():
            raise InputError(f"there is no file or folder {source}.")
        elif source.suffix == ".ipynb":
            found = iter([_on_disk(source, source.parent)])
        else:
            try:
                found = _in_zip(stack.enter_context(zipfile.ZipFile(source)))
            except (zipfile.BadZipFile, ValueError, NotImplementedError):
                raise InputError(
                    f"{source} is not a zip file, or is damaged. Download it again."
                ) from None
        files = []
        for count, file in enumerate(found):
            if count == MOST_FILES:
                raise InputError(f"{source} holds more than {MOST_FILES:,} files.")
            if not any(_is_hidden(part) for part in file.path.parts):
                files.append(file)
        if not files:
            raise InputError(f"{source} holds no files.")
        if sum(min(file.size, MOST_BYTES) for file in files if file.is_notebook) > MOST_IN_ALL:
            raise InputError(f"{source} holds more than {MOST_IN_ALL // 10**9} GB of notebooks.")
        yield sorted(files, key=lambda file: file.path)


def _is_hidden(part: str) -> bool:
    return part == "__MACOSX" or (part.startswith(".") and part != "..")


def _in_folder(folder: Path) -> Iterator[File]:
    for path in folder.rglob("*"):
        if path.is_file() and not path.is_symlink():
            yield _on_disk(path, folder)


def _on_disk(path: Path, folder: Path) -> File:
    name, status = PurePosixPath(path.relative_to(folder).as_posix()), path.stat()
    return File(name, status.st_size, status.st_mtime, lambda: path.open("rb"))


def _in_zip(archive: zipfile.ZipFile) -> Iterator[File]:
    for member in archive.infolist():
        if member.is_dir():
            continue
        try:
            time = datetime.datetime(*member.date_time).timestamp()
        except ValueError:
            time = 0.0
        path = PurePosixPath(member.filename.replace("\\", "/"))
        yield File(path, member.file_size, time, partial(archive.open, member))
