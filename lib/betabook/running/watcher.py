"""Notes, from inside a kernel, what the notebook reads. ``reads.py`` says what the notes are for.

Python reports every file that is opened to an audit hook (``sys.addaudithook``), whichever package
opens it. The kernel loads this file by its path, so it imports only the standard library.
"""

import contextlib
import functools
import hashlib
import importlib.util
import json
import os
import site
import sys
import sysconfig
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

PROGRAM_EVENTS = ("subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn")
# These modules start a program only to ask about the machine: its processor, cores or fonts.
ASKING_ABOUT_THE_MACHINE = (
    *("platform", "uuid", "ctypes.util", "numpy.testing", "matplotlib.font_manager"),
    "joblib.externals.loky.backend.context",
)
MAPPING_MODULES = ("os", "collections.abc", "_collections_abc")  # they pass on os.getenv and .get
ALL_FUNCTIONS = "*"  # noted when another process may have run any function of the library
CLUTTER = ("__pycache__", ".", "~$", "Thumbs.db")  # how editors' and systems' own files begin


def answer(question: str, path: str) -> str:
    """What a run would find now, if it asked one of these questions about a path.

    ``content``: a digest of the file. ``listing``: a digest of the names in the folder.
    ``exists``: whether it is a file or a folder. ``date``: when the file was last changed.
    For the question ``variable``, the path is the name of an environment variable.
    """
    if question == "variable":
        return hashlib.sha256(ascii(os.environ.get(path)).encode()).hexdigest()[:16]
    try:
        if question == "listing":
            names = sorted(name for name in os.listdir(path) if not name.startswith(CLUTTER))
            return hashlib.sha256(ascii(names).encode()).hexdigest()[:16]
        if question == "date":
            return str(os.stat(path).st_mtime_ns)
        if question == "content" and os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return "missing"
    return "folder" if os.path.isdir(path) else "file" if os.path.exists(path) else "missing"


def package_folders() -> list[str]:
    return [*site.getsitepackages(), site.getusersitepackages()]


class Watcher:
    """Writes one line of JSON to the log when a path is first used.

    The line is written before the use, so the log is complete even if the kernel is killed.
    """

    def __init__(self, log: str, book: str, library: str) -> None:
        self.log = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        self.noted: set[tuple[str, str]] = set()
        self.busy = threading.local()  # taking a note opens files too
        # Installed packages are known by their versions, which is far quicker than by their files.
        installed = [*package_folders(), sysconfig.get_path("stdlib"), os.path.dirname(log)]
        self.not_the_authors = ("<frozen", *_prefixes(library, *installed))
        system = _prefixes("/proc", "/sys", "/dev", "/etc", "/usr", sys.prefix, sys.base_prefix)
        settings = os.path.join(os.path.expanduser("~"), ".")  # such as ~/.cache
        # Each rule is some folders, and whether their files are watched. The first match holds.
        self.rules = [
            (_prefixes(library), True),
            (_prefixes(*installed), False),
            (_prefixes(book), True),
            ((*system, settings), False),
        ]
        self.made: set[str] = set()  # a file that the run created is not one of its inputs
        self.library = os.path.realpath(library)

    def start(self) -> None:
        sys.addaudithook(self.hear)
        # Python has no audit event for asking whether a file exists.
        for owner, names in [(os.path, "exists isfile isdir"), (Path, "exists is_file is_dir")]:
            for name in names.split():
                setattr(owner, name, self.reporting(getattr(owner, name)))
        self.watch_environment()

    def watch_environment(self) -> None:
        """Note each environment variable that the notebook, or a module of its own, reads.

        Those that packages read are left out, because many of them differ in every terminal.
        """
        look_up = type(os.environ).__getitem__

        def reported(environment: Any, name: Any) -> Any:
            frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
            reader = next(f for f in frames if f.f_globals.get("__name__") not in MAPPING_MODULES)
            is_authors = not reader.f_code.co_filename.startswith(self.not_the_authors)
            if is_authors and ("variable", name) not in self.noted:
                self.noted.add(("variable", name))
                self.write("variable", os.fsdecode(name), "")
            return look_up(environment, name)

        type(os.environ).__getitem__ = reported  # type: ignore[method-assign]

    def note_call(self, path: str, name: str) -> None:
        self.write("call", path, name)

    def imported(self, name: str, path: str, *_: Any) -> None:
        # multiprocessing and joblib import a module named popen_... when they start a process.
        if ".popen_" in name:
            self.note_call(self.library, ALL_FUNCTIONS)
        self.note("content", path)  # only compiled code comes with a path

    def write(self, *note: str) -> None:
        os.write(self.log, f"{json.dumps(note)}\n".encode())

    def reporting(self, test: Callable[..., bool]) -> Callable[..., bool]:
        @functools.wraps(test)
        def reported(*arguments: Any, **options: Any) -> bool:
            self.hear("exists", arguments)
            return test(*arguments, **options)

        return reported

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in EVENTS or getattr(self.busy, "now", False):
            return
        self.busy.now = True
        try:
            # A file's number, or a name that no file can have, is no path to note.
            with contextlib.suppress(TypeError, ValueError, IndexError):
                EVENTS[event](self, *arguments)
        finally:
            self.busy.now = False

    def opened(self, path: str, mode: str | None, flags: int) -> None:
        if "__pycache__" in os.fsdecode(path):
            self.note("content", importlib.util.source_from_cache(os.fsdecode(path)))
            return
        if flags & (os.O_TRUNC | os.O_EXCL):
            self.made.add(_absolute(path))
        elif not flags & os.O_WRONLY:
            self.note("content", path)
        if flags & (os.O_WRONLY | os.O_RDWR):
            self.note("written", path)

    def made_folder(self, path: str, *_: Any) -> None:
        if not os.path.exists(path):
            self.note("written", path)
            self.made.add(_absolute(path))

    def renamed(self, old: str, new: str, *_: Any) -> None:
        if _absolute(old) in self.made:
            self.made.add(_absolute(new))
        self.note("written", old)
        self.note("written", new)

    def listed(self, path: str | None) -> None:
        # An import lists every folder on Python's path, but depends only on the file that it opens.
        if "importlib" not in _caller():
            self.note("listing", path or ".")

    def started_program(self, *arguments: Any) -> None:
        if _caller().startswith(ASKING_ABOUT_THE_MACHINE):
            return
        self.note_call(self.library, ALL_FUNCTIONS)
        self.note("program", ".")
        for argument in arguments:  # the program, its command line, and the folder that it runs in
            for part in argument if isinstance(argument, list | tuple) else [argument]:
                if isinstance(part, str | bytes | os.PathLike):
                    for word in [os.fsdecode(part), *os.fsdecode(part).split()]:
                        if os.path.exists(word):
                            self.note("program", word)

    def note(self, question: str, given: str) -> None:
        path = _absolute(given)
        if (question, path) in self.noted:
            return
        self.noted.add((question, path))
        rules = (watch for starts, watch in self.rules if (path + os.sep).startswith(starts))
        is_watched = next(rules, True)
        if not is_watched or "__pycache__" in path or given == ":memory:":
            return
        if question != "written" and self.made & {path, *map(str, Path(path).parents)}:
            return
        self.write(question, path, answer(question, path))


EVENTS: dict[str, Callable[..., None]] = {
    "open": Watcher.opened,
    "exists": lambda watcher, path, *_: watcher.note("exists", path),
    "os.listdir": Watcher.listed,
    "os.scandir": Watcher.listed,
    "os.mkdir": Watcher.made_folder,
    "os.rename": Watcher.renamed,
    "os.remove": lambda watcher, path, *_: watcher.note("written", path),
    # Compiled code opens these three kinds of file by itself.
    "import": Watcher.imported,
    "ctypes.dlopen": lambda watcher, path: watcher.note("content", path),
    "sqlite3.connect": lambda watcher, path: watcher.note("content", path),
    **dict.fromkeys(PROGRAM_EVENTS, Watcher.started_program),
}


def _caller() -> str:
    """The name of the module whose call is being noted."""
    modules = (
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe())
    )
    return next((str(name) for name in modules if name not in (__name__, "subprocess")), "")


def _absolute(path: str) -> str:
    """Links are not resolved, so that pointing a link at another file counts as a change."""
    return os.path.abspath(os.fsdecode(path))


def _prefixes(*folders: str) -> tuple[str, ...]:
    return tuple(os.path.join(os.path.abspath(folder), "") for folder in folders)
