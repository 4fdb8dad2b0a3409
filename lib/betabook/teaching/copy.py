"""A working copy of the book that came with the package."""

from pathlib import Path

from betabook.errors import InputError
from betabook.replication.folders import CONTENTS, INSTALLED

WHERE_MASTERS_ARE = (
    "The package holds no assignments, because their masters contain the solutions. "
    "A lecturer takes the folder assignments/ from the book's repository."
)


def copy_book(folder: Path) -> Path:
    """Copy the book into a new or empty folder, so that nothing is ever overwritten."""
    folder = folder.expanduser().resolve()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder; copy never overwrites.")
    if any(folder.is_relative_to(INSTALLED / name) for name in CONTENTS):
        raise InputError(f"{folder} lies inside what would be copied; choose another place.")
    for name in CONTENTS:
        _copy(INSTALLED / name, folder / name)
    return folder


def _copy(source: Path, target: Path) -> None:
    """Copy the contents but not the permissions, because an installation may be read-only."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_file():
        with target.open("xb") as file:
            file.write(source.read_bytes())
        return
    for child in source.iterdir():
        if not child.name.startswith((".", "__pycache__")):
            _copy(child, target / child.name)
