"""Digests of what a result depends on, by content and never by date."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

IGNORED = ("__pycache__", ".", "~$", "Thumbs.db")  # prefixes of editors' and systems' files


def of_texts(paths: Iterable[Path], root: Path) -> str:
    """A digest of some small files, which depends neither on ``root`` nor on their line ends."""
    named = sorted((path.relative_to(root).as_posix(), path) for path in paths)
    parts: list[str | bytes] = []
    for name, path in named:
        parts += [name, path.read_bytes().replace(b"\r", b"")]
    return digest(*parts)


def digest(*parts: str | bytes) -> str:
    """A SHA-256 digest. Each part is hashed alone, so ("ab", "c") differs from ("a", "bc")."""
    raw = (part if isinstance(part, bytes) else part.encode(errors="replace") for part in parts)
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in raw)).hexdigest()


def files_in(folder: Path, suffix: str = "") -> list[Path]:
    """The files in a folder and below it, without those of editors and operating systems."""
    paths = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if not name.startswith(IGNORED)]
        kept = (name for name in names if name.endswith(suffix) and not name.startswith(IGNORED))
        paths += [Path(parent, name) for name in kept]
    return sorted(path for path in paths if path.is_file())
