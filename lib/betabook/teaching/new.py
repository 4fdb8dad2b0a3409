"""One more paper in a book, begun as a small example that already runs."""

import re
import shutil
from pathlib import Path

from betabook.errors import BookError, InputError
from betabook.publishing.parts import anchor
from betabook.replication import fingerprints
from betabook.replication.folders import FORMAT, Book
from betabook.running import notebooks
from betabook.running.execution import execute
from betabook.running.scheduler import Workers
from betabook.sweeps.stored import stored_sweeps

TEMPLATE = Path(__file__).with_name("template")
# The course's folder, and the names that Windows keeps for devices.
RESERVED = re.compile(r"lessons|con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def add_paper(book: Book, name: str) -> list[Path]:
    """Write its notebook, data and sensitivity page, and run them. A failure leaves no file."""
    if not re.fullmatch(r"[^\W_][\w-]{0,39}", name) or RESERVED.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a paper: use up to 40 letters, digits and underscores, "
            "as in my_bridge."
        )
    notebook, data = book.notebook(name), book.root / "data" / name
    results = book.root / "book" / "sensitivity" / name
    page = results.with_suffix(".md")
    made = [notebook, data, page, results]
    for path in made:
        for other in path.parent.glob("*"):
            if other.name.lower() == path.name.lower():  # Windows and macOS ignore the case
                raise InputError(f"{other} exists already, and new never overwrites.")

    copies = {TEMPLATE / "chapter.ipynb": notebook, TEMPLATE / "sensitivity.md": page}
    for path in fingerprints.files_in(TEMPLATE / "data"):
        copies[path] = data / path.relative_to(TEMPLATE / "data")
    # Sphinx would make one label of my_bridge and my-bridge, and drop the letters outside ASCII.
    label = f"paper-{fingerprints.digest(name)[:8]}"
    try:
        for source, target in copies.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            text = source.read_text(encoding="utf-8").replace("PAPER_LABEL", label)
            text = text.replace("PAPER_ERRATA", anchor("errata", name)).replace("PAPER_NAME", name)
            target.write_text(text, encoding="utf-8", newline="\n")
        (data / "format.txt").write_text(f"{FORMAT}\n", encoding="utf-8")
        run = execute(book, notebook)  # nbval needs stored outputs
        if fault := run.fault():
            raise BookError(fault)
        notebooks.save(run.notebook, notebook, always=True)
        for stored in stored_sweeps(book, name):
            stored.renew(Workers())
    except BaseException:
        for path in filter(Path.exists, made):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
        raise
    return made
