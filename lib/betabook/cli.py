"""The ``betabook`` command."""

import argparse
import json
import sys
from collections.abc import Sequence
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from betabook.console import protect_streams
from betabook.errors import BetabookError, InputError, suggest
from betabook.replication.entries import headline, tally
from betabook.replication.folders import Book

RUNNING = ("nbclient", "ipykernel", "matplotlib", "pandas", "myst_nb")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0 if all is well, 1 if a notebook or the build fails, and 2 for bad input."""
    protect_streams()
    arguments = _parser().parse_args(argv)
    try:
        if missing := [name for name in arguments.needs if find_spec(name) is None]:
            raise InputError(
                f"{arguments.command} needs {', '.join(missing)}. In the book's folder, run: "
                "python -m pip install -r requirements.txt"
            )
        return int(arguments.run(Book.around(Path.cwd()), arguments))
    except (BetabookError, OSError) as error:
        print(f"betabook: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="betabook", description="Check and build the book that holds the current folder."
    )
    parser.add_argument("--version", action="version", version=version("betabook"))
    commands = parser.add_subparsers(dest="command", required=True)

    about = "execute what changed and write the site to _build/html"
    build = commands.add_parser("build", help=about, description=about)
    build.set_defaults(run=_build, needs=(*RUNNING, "jupyter_book"))

    about = "run the papers' notebooks and print their ledgers"
    check = commands.add_parser("check", help=about, description=about)
    check.add_argument("names", nargs="*", metavar="NAME", help="a paper; by default, all")
    check.add_argument("--json", action="store_true", help="print only a JSON list of the entries")
    check.add_argument(
        "--save", action="store_true", help="store the new outputs in each notebook that passes"
    )
    check.set_defaults(run=_check, needs=RUNNING)
    return parser


def _build(book: Book, arguments: argparse.Namespace) -> int:
    from betabook.publishing.build import build

    print(f"The book is built. Open {build(book)}")
    return 0


def _check(book: Book, arguments: argparse.Namespace) -> int:
    from betabook.replication import notebooks

    papers = book.papers()
    if not papers:
        raise InputError(f"{book.root} has no paper: no folder in data/ holds a published.csv.")
    for name in arguments.names:
        if name not in papers:
            raise InputError(f"there is no paper {name!r}. {suggest(name, papers)}")

    entries, faults = [], []
    for paper in dict.fromkeys(arguments.names or papers):
        path = book.notebook(paper)
        print(f"Running {path.name}", file=sys.stderr, flush=True)
        before = path.read_bytes()
        run = notebooks.execute(book, path)
        if ledger := run.ledger():
            entries += ledger.entries
            if not arguments.json:
                summary = f"{paper}: {headline(ledger.entries)}"
                print(ledger, tally(ledger.entries), summary, sep="\n\n", end="\n\n", flush=True)
        if fault := run.fault():
            faults.append(fault)
        elif arguments.save and path.read_bytes() != before:
            faults.append(f"{path.name} was edited while it ran, so it was not saved over.")
        elif arguments.save:
            notebooks.write(run.notebook, path)
    if arguments.json:
        print(json.dumps([entry.as_json() for entry in entries], indent=1))
    for fault in faults:
        print(f"betabook: {fault}", file=sys.stderr)
    return 1 if faults else 0
