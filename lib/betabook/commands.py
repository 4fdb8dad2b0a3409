"""What each command does and prints.

The imports are inside the functions, because ``cli.main`` first checks that the packages which
a command needs are installed.
"""

import json
import sys
from argparse import Namespace
from pathlib import Path

from betabook.errors import BetabookError, InputError, require_extra, suggest
from betabook.files.writing import as_csv
from betabook.replication.folders import Book


def copy(arguments: Namespace) -> int:
    from betabook.teaching.copy import WHERE_MASTERS_ARE, copy_book

    folder = copy_book(arguments.folder)
    print(f"The book is in {folder}. There, try: betabook check br392")
    if not arguments.student:
        print(WHERE_MASTERS_ARE)
    return 0


def check(arguments: Namespace) -> int:
    from betabook.publishing.preflight import check_files
    from betabook.running import notebooks
    from betabook.running.execution import execute

    book = Book.around(Path.cwd())
    papers = book.papers()
    if not papers:
        raise InputError(f"{book.root} has no paper: no folder in data/ holds a published.csv.")
    known = {paper: [book.notebook(paper)] for paper in papers}
    known.setdefault("lessons", book.lessons())
    for lesson in book.lessons():
        known.setdefault(lesson.stem, [lesson])
    for name in arguments.names:
        if name not in known:
            raise InputError(f"there is no paper {name!r}. {suggest(name, known)}")

    entries, faults = [], []
    for path in dict.fromkeys(path for name in arguments.names or papers for path in known[name]):
        try:
            check_files(book, path)
        except BetabookError as error:  # the run goes on, since the ledger may hold all the same
            print(f"betabook: this would stop a build: {error}", file=sys.stderr)
        print(f"Running {path.name}", file=sys.stderr, flush=True)
        before = path.read_bytes()
        run = execute(book, path)
        if ledger := run.ledger():
            entries += ledger.entries
            if not arguments.json:
                summary = f"{path.stem}: {ledger.summary()}"
                print(ledger, ledger.evidence(), summary, sep="\n\n", end="\n\n", flush=True)
        fault = run.error if path in book.lessons() else run.fault()
        if fault:
            faults.append(fault)
        elif arguments.save and path.read_bytes() != before:
            faults.append(f"{path.name} was edited while it ran, so it was not saved over.")
        elif arguments.save and notebooks.save(run.notebook, path, always=arguments.fresh):
            print(f"Saved {path.name}", file=sys.stderr)
        elif not ledger:
            print(f"{path.name} ran to its end.", file=sys.stderr)
    if arguments.save:
        _renew_pages(book, arguments.names or papers)
    if arguments.json:
        print(json.dumps([entry.as_json() for entry in entries], indent=1))
    return _exit_status(faults)


def sweep(arguments: Namespace) -> int:
    from betabook.running.scheduler import Workers
    from betabook.running.swept_notebook import SweptNotebook
    from betabook.sweeps import grid, sample
    from betabook.sweeps.runner import fill_table

    workers = Workers(arguments.workers, timeout=arguments.timeout)
    if arguments.renew:
        return _renew(arguments)
    if arguments.name is None:
        raise InputError("name a paper or a notebook, as in: betabook sweep br392 --list")
    swept = SweptNotebook.named(arguments.name)
    if arguments.list:
        print(swept.table())
        return 0
    axes = [grid.from_file(swept, arguments.grid)] if arguments.grid else []
    axes += [grid.from_option(swept, option) for option in arguments.parameter]
    record = arguments.record
    if arguments.sample is not None:
        given = {name for axis in axes for name in axis[0]}
        axes.append(sample.draw(swept, arguments.sample, arguments.seed, given))
        record = [*sample.compared(swept), *record]
    if not axes:
        raise InputError(
            "give -p KEY=V1,V2, --grid FILE or --sample N; --list shows the parameters."
        )
    points, out = grid.crossed(axes), arguments.out
    try:
        results = fill_table(swept, points, out, workers, record, arguments.fresh)
    except KeyboardInterrupt:
        if out:
            print("Stopped. The same command goes on from here.", file=sys.stderr)
        raise
    if out:
        earlier = f", {results.reused} of them from an earlier run" if results.reused else ""
        print(f"{out} has {len(points)} rows{earlier}.")
    else:
        print(as_csv(results.header, results.rows).removeprefix("\ufeff"), end="")
    if warned := sum(map(bool, results.column("warnings"))):
        print(f"betabook: {warned} of them have a warning; see that column.", file=sys.stderr)
    failures = results.failures
    if len(points) > 1 and len(set(results.column("beta"))) == 1 and not failures:
        print("betabook: beta is the same at every point.", file=sys.stderr)
    if not failures:
        return 0
    count = f"{len(failures)} of {len(points)} points failed; see the column 'error'."
    return _exit_status([*failures[:5], count])


def _renew(arguments: Namespace) -> int:
    from betabook.running.scheduler import Workers
    from betabook.sweeps.stored import stored_sweeps

    if any(vars(arguments)[k] for k in ("parameter", "grid", "sample", "out", "record", "list")):
        raise InputError(
            "--renew takes its grids from data/, so it goes with a paper's name alone."
        )
    book = Book.around(Path.cwd())
    papers = book.papers()
    if arguments.name not in (None, *papers):
        raise InputError(f"there is no paper {arguments.name!r}. {suggest(arguments.name, papers)}")
    chosen = [arguments.name] if arguments.name else papers
    sweeps = [stored for paper in chosen for stored in stored_sweeps(book, paper)]
    workers = Workers(arguments.workers, timeout=arguments.timeout)
    for stored in sweeps:
        if arguments.fresh or not stored.is_current():
            stored.renew(workers, arguments.fresh)
            print(f"Renewed {stored.path.relative_to(book.root)}", flush=True)
    _renew_pages(book, chosen)
    print(f"All {len(sweeps)} stored sweeps are current.")
    return 0


def _renew_pages(book: Book, papers: list[str]) -> None:
    """Renew what JupyterLab shows of the pages to which these papers' notebooks link."""
    from betabook.publishing import plain_copies

    for page in plain_copies.pages(book, papers):
        try:
            if plain_copies.renew(book, page):
                print(f"Saved {page.relative_to(book.root)}", file=sys.stderr)
        except InputError as error:  # the fault may be another paper's, so the command goes on
            print(f"betabook: {error}", file=sys.stderr)


def build(arguments: Namespace) -> int:
    from betabook.publishing.build import build, build_page

    book = Book.around(Path.cwd())
    if arguments.name:
        print(f"The page is built. Open {build_page(book, arguments.name)}")
    else:
        print(f"The book is built. Open {build(book)}")
    return 0


def slides(arguments: Namespace) -> int:
    from betabook.publishing.build import build_slides

    first = build_slides(Book.around(Path.cwd()), arguments.names)
    print(f"The slides are written. Open {first}")
    return 0


def pdf(arguments: Namespace) -> int:
    require_extra("pdf", ["playwright"], "pdf")
    from betabook.publishing.printing import print_book

    print(f"The book is in {print_book(Book.around(Path.cwd()))}")
    return 0


def new(arguments: Namespace) -> int:
    from betabook.teaching.new import add_paper

    book = Book.around(Path.cwd())
    for path in add_paper(book, arguments.name):
        print(f"Made {path.relative_to(book.root)}")
    _renew_pages(book, [arguments.name])
    return 0


def assign(arguments: Namespace) -> int:
    from betabook.running.scheduler import Workers
    from betabook.teaching.assign import hand_out, print_sheet

    workers = Workers(arguments.workers, timeout=arguments.timeout)
    if arguments.students is None:
        if not arguments.print:
            raise InputError("give a class list, or add --print for one sheet for everybody.")
        folder = print_sheet(arguments.assignment, arguments.out, arguments.seed, workers)
        print(f"Print {folder.sheet} from a browser. Keep {folder.sheet_key} to yourself.")
        return 0
    folder = hand_out(
        arguments.assignment,
        arguments.students,
        arguments.out,
        arguments.seed,
        workers,
        paper=arguments.print,
        new_answers=arguments.new_answers,
    )
    if arguments.print:
        print(f"Print {folder.papers} from a browser. Keep {folder.printed_key} to yourself.")
    else:
        print(f"The notebooks are in {folder.root / 'students'}. Keep {folder.key} to yourself.")
        print(f'To mark them: betabook mark "{arguments.out}" SUBMISSIONS')
    return 0


def mark(arguments: Namespace) -> int:
    from betabook.running.scheduler import Workers
    from betabook.teaching.marks.command import mark_class

    workers = Workers(arguments.workers, timeout=arguments.timeout)
    run = workers if arguments.run_code else None
    report = mark_class(arguments.out, arguments.submissions, arguments.assignment, run)
    for line in report.lines():
        print(line)
    return 0


def _exit_status(faults: list[str]) -> int:
    """Print the faults, and return 1 if there are any."""
    for fault in faults:
        print(f"betabook: {fault}", file=sys.stderr)
    return 1 if faults else 0
