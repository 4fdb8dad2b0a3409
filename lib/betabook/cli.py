"""The ``betabook`` command: its arguments and its exit status."""

import argparse
import contextlib
import io
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

from betabook import commands
from betabook.errors import BetabookError, InputError, require_extra
from betabook.sweeps.sweep import NEEDS as SWEEPING

RUNNING = (*SWEEPING, "nbclient", "matplotlib")
MARKING = (*SWEEPING, "nbclient", "nbgrader")
BUILDING = (*RUNNING, "jupyter_book", "myst_nb", "plotly")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0 if all is well, 1 if a notebook or the build fails, and 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack β; stderr does this itself
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    # jsonschema would spend seconds loading this grammar, which no notebook needs.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    try:
        require_extra(arguments.command, arguments.needs)
        with warnings.catch_warnings(), _ending_tidily():
            warnings.showwarning = _show_warning
            return int(arguments.run(arguments))
    except (BetabookError, OSError) as error:
        if isinstance(error, OSError) and error.filename:
            print(f"betabook: {error.filename}: {error.strerror}.", file=sys.stderr)
        else:
            print(f"betabook: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130


def _show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: object = None,
    line: str | None = None,
) -> None:
    """Another package's warning keeps its own file and line, so that nobody takes it for ours."""
    ours = category is UserWarning and Path(filename).is_relative_to(Path(__file__).parent)
    usual = warnings.formatwarning(message, category, filename, lineno, line)
    sys.stderr.write(f"betabook: {message}\n" if ours else usual)


@contextlib.contextmanager
def _ending_tidily() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does, so that kernels are stopped and drafts removed."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # no other may set a handler
            before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
            stack.callback(signal.signal, signal.SIGTERM, before or signal.SIG_DFL)
        yield


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="betabook", description="Copy, check, sweep, build and teach from the book."
    )
    parser.add_argument("--version", action="version", version=version("betabook"))
    parsers = parser.add_subparsers(dest="command", required=True)

    def command(
        run: Callable[[argparse.Namespace], int], about: str, needs: Sequence[str] = ()
    ) -> Callable[..., object]:
        one = parsers.add_parser(run.__name__, help=about, description=about)
        one.set_defaults(run=run, needs=needs)
        return one.add_argument

    add = command(commands.copy, "make a working copy of the book, its notebooks and its data")
    add("folder", type=Path, metavar="DIR", help="a new or empty folder")
    add("--student", action="store_true", help="leave out the note for lecturers")

    add = command(commands.check, "run the papers' notebooks and print their ledgers", RUNNING)
    add("names", nargs="*", metavar="NAME", help="a paper or a lesson; by default, all papers")
    add("--json", action="store_true", help="print only a JSON list of the entries")
    add("--save", action="store_true", help="store the new outputs in each notebook that passes")
    add("--fresh", action="store_true", help="with --save, store them even if no text has changed")

    add = command(commands.sweep, "run a notebook for many values of its parameters", SWEEPING)
    add("name", nargs="?", metavar="NAME", help="a paper, or the path of a notebook")
    add("-p", "--parameter", action="append", default=[], metavar="KEY=V1,V2", help="its values")
    add("--grid", type=Path, metavar="FILE", help="a table of points, with a column a parameter")
    add("--sample", type=int, metavar="N", help="N points that draw the assumed inputs together")
    add("--seed", type=int, default=1, metavar="S", help="the sample's seed; by default, 1")
    add("--out", type=Path, metavar="F.csv", help="where the rows go; by default, to the screen")
    add("--list", action="store_true", help="show the parameters, with their units and defaults")
    add(
        "--record", action="append", default=[], metavar="VARIABLE", help="report this variable too"
    )
    add("--fresh", action="store_true", help="run even the points or sweeps that are done")
    add("--renew", action="store_true", help="rerun the book's stored sweeps that are stale")
    _add_workers(add)

    add = command(commands.build, "run what changed and write the site to _build/html", BUILDING)
    add("name", nargs="?", metavar="NAME", help="check just this page, such as 04_form or units")
    add = command(commands.slides, "write the decks of slides/ to _build/html/slides", BUILDING)
    add("names", nargs="*", metavar="NAME", help="a lesson, such as 04_form; by default, all")
    command(commands.pdf, "print the whole book to _build/betabook.pdf", BUILDING)

    add = command(commands.new, "add one more paper, as a small worked example", RUNNING)
    add("name", metavar="NAME", help="a short name in lower case, such as my_bridge")

    add = command(commands.assign, "write each student's own variant, and the answer key", SWEEPING)
    add("assignment", metavar="ASSIGNMENT", help="one of assignments/, or the path of a notebook")
    add(
        "students",
        type=Path,
        nargs="?",
        metavar="CLASS",
        help="a table of names and ids; without it, --print writes one sheet for everybody",
    )
    add("--out", type=Path, metavar="DIR", required=True, help="where the notebooks and the key go")
    add("--seed", help="any word or number; by default the key's, or a random one for a new class")
    add("--new-answers", action="store_true", help="replace the key's answers by the master's")
    add("--print", action="store_true", help="write papers to print, in place of notebooks")
    _add_workers(add)

    add = command(commands.mark, "mark a class's notebooks, and write a table of marks", MARKING)
    add("out", type=Path, metavar="OUT", help="the folder that assign wrote")
    add(
        "submissions",
        type=Path,
        nargs="?",
        metavar="SUBMISSIONS",
        help="Moodle's or Canvas's zip, or a folder; without it, mark again what is there",
    )
    add("--assignment", metavar="NAME", help="which one, if OUT holds several")
    add("--run", dest="run_code", action="store_true", help="run notebooks that recorded nothing")
    _add_workers(add)
    return parser


def _add_workers(add: Callable[..., object]) -> None:
    add("-j", "--workers", type=int, metavar="N", help="runs at once; by default, one per core")
    add(
        "--timeout",
        type=float,
        default=120,
        metavar="SECONDS",
        help="the limit for one run; by default, 120",
    )
