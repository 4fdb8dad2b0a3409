"""Building the site, or one page of it. What is cheap to check comes before any notebook runs."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from betabook.errors import BookError, InputError, suggest
from betabook.files.writing import writing
from betabook.publishing import cache, slides
from betabook.publishing.deck import read_deck
from betabook.publishing.preflight import check_files
from betabook.replication.folders import Book
from betabook.sweeps.stored import stored_sweeps

# The program that runs Sphinx in a process of its own. Its arguments are Sphinx's and our own id.
SPHINX = """import json, os, sys, threading, psutil
command = psutil.Process(int(sys.argv[2]))  # even if that is killed, Sphinx ends with it
threading.Thread(target=lambda: (command.wait(), os._exit(1)), daemon=True).start()
sys.modules["rfc3987_syntax"] = None  # as in cli.main
from jupyter_book.sphinx import build_sphinx
from sphinx.util.console import nocolor
nocolor()
sys.exit(bool(build_sphinx(**json.loads(sys.argv[1]))))"""


def build(book: Book, builder: str = "html") -> Path:
    """Run what changed and write the site, with warnings as errors. Returns its front page."""
    _require_configuration(book)
    site = book.root / "_build" / builder
    _remove(site)  # first of all, so that a build that fails leaves no old number
    paths = [*map(book.notebook, book.papers()), *book.lessons()]
    for path in paths:
        check_files(book, path)
    changed = [path for path in paths if not cache.kept(book, path)]
    if changed:
        # A draft of the whole site finds a broken link or directive before any notebook runs.
        _sphinx(book, "dummy", book.root / "_build" / "draft", pages=[])
        cache.run_all(book, changed)
    for lesson in slides.lessons_with_decks(book):  # a wrong name is found before the long part
        read_deck(book.deck(lesson.stem), cache.current(book, lesson))
    for paper in book.papers():
        if not all(sweep.is_current() for sweep in stored_sweeps(book, paper)):
            advice = f"its page leaves them out until you run: betabook sweep --renew {paper}"
            print(f"The sweeps of {paper} are stale; {advice}", file=sys.stderr)
    if any('ADDRESS = \\"\\"' in path.read_text("utf-8") for path in paths if book.address()):
        advice = "run betabook check --save, and the same with lessons"
        print(
            f"Colab opens the stored notebooks, which lack the address: {advice}.", file=sys.stderr
        )
    _sphinx(book, builder, site)
    return site / "index.html"


def build_page(book: Book, name: str) -> Path:
    """Check one page, running only the notebooks that it shows. The site is left as it is."""
    _require_configuration(book)
    source, folder = _page(book, name), book.root / "_build" / "page"
    if source.suffix == ".ipynb":
        check_files(book, source)
        cache.current(book, source)
    _sphinx(book, "html", folder, [source])
    page = (folder / source.relative_to(book.root)).with_suffix(".html")
    for draft in set(folder.rglob("*.html")) - {page, *folder.glob("slides/*")}:
        draft.unlink()
    return page


def build_slides(book: Book, names: Sequence[str]) -> Path:
    """Write these lessons' decks, or all, into the site. Returns the first deck's page."""
    known = {lesson.stem: lesson for lesson in slides.lessons_with_decks(book)}
    wanted = [Path(name).stem for name in names] or list(known)
    if not wanted:
        raise InputError(f"no lesson of {book.root} has a deck in the folder slides/.")
    for name in wanted:
        if name not in known:
            raise InputError(f"there is no lesson {name!r} with a deck. {suggest(name, known)}")
    lessons = [known[name] for name in wanted]
    cache.run_all(book, [lesson for lesson in lessons if not cache.kept(book, lesson)])
    return slides.write(book, lessons, book.root / "_build" / "html") / f"{wanted[0]}.html"


def _page(book: Book, name: str) -> Path:
    """The page whose path ends with this name.

    A paper's name alone gives its chapter, and not its "what if" page.
    """
    paths = [*book.root.glob("book/**/*.md"), *book.lessons(), *map(book.notebook, book.papers())]
    known: dict[str, Path] = {}
    for path in paths:
        if path.parent.name == "measured":  # these files are only included in other pages
            continue
        relative = path.relative_to(book.root)
        for parts in (relative.parts, relative.with_suffix("").parts):
            known |= {"/".join(parts[i:]): path for i in range(len(parts))}
    name = Path(name).as_posix()
    if name not in known:
        raise InputError(f"there is no page {name!r}. {suggest(name, known)}")
    return known[name]


def _require_configuration(book: Book) -> None:
    for name in ("_config.yml", "_toc.yml"):
        if not (book.root / name).is_file():
            raise InputError(f"{book.root} has no {name}, so it cannot be built.")


def _remove(folder: Path) -> Path:
    """Remove a folder. It is first renamed, so that an interruption cannot leave half of it.

    Returns the hidden path that was used for this, which is free again.
    """
    hidden = folder.with_name(f".{folder.name}.part")
    with writing(folder):
        if hidden.exists():
            shutil.rmtree(hidden)
        if folder.exists():
            shutil.rmtree(folder.rename(hidden))
    return hidden


def _sphinx(book: Book, builder: str, folder: Path, pages: list[Path] | None = None) -> None:
    """Run Sphinx. Its output is moved into the folder only when it is complete.

    With ``pages``, all other pages are drafts: they are checked, and run no notebook.
    """
    doctrees = book.root / "_build" / (".doctrees" if pages is None else ".drafts")
    _remove(book.root / "_build" / ".doctrees")  # .drafts is kept, unless a build fails
    unfinished = _remove(folder)
    with writing(folder):
        unfinished.mkdir(parents=True)
    settings = {"external_toc_path": (book.root / "_toc.yml").as_posix(), "nitpicky": True}
    if pages is not None:
        names = [page.relative_to(book.root).with_suffix("").as_posix() for page in pages]
        settings["betabook_pages"] = names
    arguments = {
        "sourcedir": book.root,
        "outputdir": unfinished,
        "doctreedir": doctrees,
        "builder": builder,
        "filenames": pages,
        "path_config": book.root / "_config.yml",
        "noconfig": True,
        "warningiserror": True,
        "keep_going": True,
        "quiet": True,
        "confoverrides": settings | {"latex_individualpages": False},
    }
    try:
        built = subprocess.run(
            [sys.executable, "-c", SPHINX, json.dumps(arguments, default=str), str(os.getpid())],
            cwd=book.root,
            env=os.environ | {"PYTHONUTF8": "1", "PYTHONIOENCODING": "utf-8", "NO_COLOR": "1"},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if built.returncode:
            said = built.stderr.strip() or built.stdout
            raise BookError(f"the site was not built in {folder}:\n{said}")
    except BaseException:
        for incomplete in (unfinished, doctrees):
            shutil.rmtree(incomplete, ignore_errors=True)
        raise
    with writing(folder):
        unfinished.rename(folder)
