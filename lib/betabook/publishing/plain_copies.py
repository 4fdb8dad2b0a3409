"""Beside a directive, a page stores a copy of its content in plain Markdown.

A notebook links to the bibliography, the errata and its "what if" page. JupyterLab opens the stored
file, and cannot run a directive. So ``renew`` puts each such directive into a comment, which
JupyterLab hides, and writes the copy below it::

    <!-- On the site:
    ```{errata}
    ```
    -->

    The plain copy.

    <!-- End of the plain copy. An edit to the copy will be lost. -->

The site never shows a copy. It takes the directive out of the comment, and runs it.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from markdown_it import MarkdownIt

from betabook.errors import InputError
from betabook.files.writing import write_whole
from betabook.publishing import plain_text
from betabook.replication.folders import Book

START = "<!-- On the site:"
END = "<!-- End of the plain copy. An edit to the copy will be lost. -->"
# A copy never reaches past the next START, so a deleted END cannot cost the author any text.
BLOCK = re.compile(rf"^{START}\n(.*?\n)-->\n(?:(?!^{START}).)*?^{re.escape(END)}$\n?", re.S | re.M)


def pages(book: Book, papers: Iterable[str]) -> list[Path]:
    """The bibliography, the errata and these papers' "what if" pages, where they exist."""
    names = ["bibliography", "errata", *(f"sensitivity/{paper}" for paper in papers)]
    paths = [book.root / "book" / f"{name}.md" for name in names]
    return [path for path in paths if path.is_file()]


def renew(book: Book, page: Path) -> bool:
    """Bring a page's copies up to date. Returns whether that changed the page."""
    try:
        stored = page.read_text(encoding="utf-8-sig")
        fresh = with_copies(book, stored)
    except (InputError, UnicodeDecodeError) as error:
        raise InputError(f"{page} was not renewed: {error}") from None
    if fresh != stored:
        write_whole(page, fresh)
    return fresh != stored


def with_copies(book: Book, text: str) -> str:
    """A page's text, with a fresh copy below each directive that can have one."""
    text = without_copies(text)
    lines = text.split("\n")
    for token in reversed(MarkdownIt().parse(text)):  # so that the line numbers above stay right
        directive = re.fullmatch(r"\{(\w+)\} *(.*)", token.info.strip())
        if not (directive and token.map and token.level == 0):
            continue
        copy = plain_text.of_directive(book, directive[1], directive[2], token.content)
        if copy is not None:
            first, last = token.map
            lines[first:last] = [START, *lines[first:last], "-->", "", copy, "", END]
    return "\n".join(lines).rstrip("\n") + "\n"


def without_copies(text: str) -> str:
    """A page's text as its author wrote it, with bare directives."""
    text = BLOCK.sub(r"\1", text)
    if START in text.split("\n"):
        raise InputError(f"a line {START!r} has no end. Below its copy, put back this line: {END}")
    return text
