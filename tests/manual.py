"""Runs a page's examples as a reader would: in order, in the current folder.

A ``text`` block straight after a Python example is what that example prints. In it, ``...``
stands for anything that is left out.
"""

import contextlib
import doctest
import io
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
from support import ROOT

from betabook.cli import main

BLOCK = re.compile(
    r"```(python|console|\{code-block\} text\n:caption: (\S+)\n)\n(.*?)```"
    r"(?:\s*```text\n(.*?)```)?",
    re.S,
)
# The tests of the site and of marking run these, which take minutes or need a class's work.
ELSEWHERE = ("betabook build", "betabook pdf", "betabook mark")
KERNELS = re.compile(r"betabook (assign|check|new|slides|sweep)|bb\.sweep")


class Example(NamedTuple):
    kind: str
    file: str
    text: str
    shown: str


def examples(page):
    text = re.sub(r"(?ms)^````markdown\n.*?^````$", "", page.read_text(encoding="utf-8"))  # quoted
    for example in map(Example._make, BLOCK.findall(text)):
        if example.kind != "console":
            yield example
            continue
        for line in example.text.splitlines():
            if line.startswith("betabook ") and not line.startswith(ELSEWHERE):
                yield example._replace(text=line)


def pages(root=ROOT):
    """Those that have examples, by name."""
    every = [root / "README.md", *sorted(root.glob("book/**/*.md"))]
    return {page.relative_to(root).as_posix(): page for page in every if any(examples(page))}


def starts_kernels(page):
    return any(KERNELS.search(example.text) for example in examples(page))


def run(example, names):
    """Returns what it prints."""
    plt.switch_backend("agg")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if example.file:
            Path(example.file).write_text(example.text, encoding="utf-8")
        elif example.kind == "python":
            exec(example.text, names)
        else:
            assert main(shlex.split(example.text, comments=True)[1:]) == 0, example.text
    plt.close("all")
    return printed.getvalue()


def check(page):
    """Every example runs, and prints what the page shows. One in Python may print nothing else."""
    names, flags = {}, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for example in examples(page):
        printed = run(example, names)
        if example.kind == "python" or example.shown:
            same = doctest.OutputChecker().check_output(example.shown, printed, flags)
            assert same, f"{example.text}\nprints\n{printed}\nbut the page shows\n{example.shown}"
    assert "table" not in names or names["table"].beta.notna().all()
