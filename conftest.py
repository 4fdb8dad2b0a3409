"""Keeps nbval strict, however pytest is called, and runs a notebook's checks in nbval's kernel.

The checks of ``NAME.ipynb`` are the plain functions ``test_...`` in ``tests/notebooks/NAME.py``.
They run after its last cell and its solutions, and each argument is the variable of that name.
So one execution of a notebook serves all its tests.
"""

import ast
import difflib
import inspect
import re
import sys
from collections import defaultdict
from pathlib import Path
from types import ModuleType

import matplotlib.font_manager  # noqa: F401  (a first import says "building the font cache")
import pytest
from _pytest.assertion.rewrite import rewrite_asserts
from nbformat.v4 import output_from_msg

from betabook import _nbval
from betabook.running import notebooks, prose

OUTPUTS = ("stream", "display_data", "execute_result")
ROOT = Path(__file__).resolve().parent
CHECKS = ROOT / "tests" / "notebooks"
CELLS_RUN = defaultdict(list)  # for each kernel, the numbers of the cells that it was given


def pytest_configure(config):
    if config.getoption("nbval_lax", False):
        raise pytest.UsageError(
            "--nbval-lax compares no output, so it proves nothing; use --nbval."
        )
    for path in CHECKS.glob("*.py"):
        if not any((ROOT / "notebooks").rglob(f"{path.stem}.ipynb")):
            raise pytest.UsageError(f"{path} would never run: there is no {path.stem}.ipynb.")


def pytest_pycollect_makemodule(module_path):
    if module_path.resolve().parent == CHECKS:
        raise pytest.UsageError(f"These checks run with {module_path.stem}.ipynb; give that file.")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Put the checks after the cells, as items of the same file, so that they share a worker."""
    report = yield
    path = CHECKS / f"{collector.path.stem}.py"
    if not (report.passed and collector.path.suffix == ".ipynb"):
        return report
    report.result.append(Prose.from_parent(collector, name="solutions and numbers"))
    if path.exists():
        report.result += [
            Check.from_parent(collector, name=node.name)
            for node in ast.parse(path.read_bytes(), path).body
            if isinstance(node, ast.FunctionDef) and node.name.startswith("test_")
        ]
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if not hasattr(item, "cell"):
        return
    if item.cell.execution_count is None and item.cell.source.strip():
        pytest.fail(
            "This cell is stored without outputs, so nbval has nothing to compare. "
            "Store them with: betabook check --save",
            pytrace=False,
        )
    if item.options["skip"] or item.options["check_exception"] or not item.options["check"]:
        pytest.fail("This cell is marked for nbval to skip, ignore or let raise.", pytrace=False)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not hasattr(item, "cell"):
        return (yield)
    CELLS_RUN[item.parent.kernel].append(item.cell_num)
    _nbval.ignore_sliders(item)
    if item.cell_num == 0:
        _nbval.fail_on_shell_errors(item)
    result = yield
    if item.cell.source.strip() and not _nbval.succeeded(item):
        pytest.fail("This cell stopped before its end. Is a magic misspelt?", pytrace=False)
    return result


def run_after_cells(file, code):
    """Run code in the kernel of nbval's notebook ``file``. Returns its outputs, or fails."""
    count = sum(cell.cell_type == "code" for cell in file.nb.cells)
    if CELLS_RUN[file.kernel] != list(range(count)):
        pytest.fail(f"Not every cell of {file.path.name} was run; test all of it.", pytrace=False)
    messages = []
    reply = file.kernel.kc.execute_interactive(
        code,
        store_history=False,
        allow_stdin=False,
        stop_on_error=False,
        timeout=file.config.option.nbval_cell_timeout,
        output_hook=messages.append,
    )["content"]
    outputs = [output_from_msg(m) for m in messages if m["msg_type"] in OUTPUTS]
    print(*(output.get("text", "") for output in outputs), sep="", end="")
    errors = [m["content"] for m in messages if m["msg_type"] == "error"]  # as under %run
    if errors or reply["status"] != "ok":
        error = errors[0] if errors else reply
        text = "\n".join(error["traceback"]) or f"{error['ename']}: {error['evalue']}"
        pytest.fail(re.sub(r"\x1b\[[0-9;]*m", "", text), pytrace=False)
    return outputs


class Prose(pytest.Item):
    """The solutions print what is stored below them, and the numbers in the text are fresh."""

    def runtest(self):
        stored, fresh = notebooks.read(self.path), notebooks.read(self.path)
        for cell in (fenced := prose.fenced_cells(fresh)):
            cell.outputs = run_after_cells(self.parent, cell.source)
        prose.renew(fresh, fenced)  # nbval has just held the cells to their stored outputs
        before, after = (
            "\n".join(c.source for c in nb.cells).split("\n") for nb in (stored, fresh)
        )
        if changes := "\n".join(difflib.unified_diff(before, after, n=0, lineterm="")):
            pytest.fail(
                f"The text is stale; renew it with: betabook check --save\n{changes}", False
            )

    def reportinfo(self):
        return self.path, 0, f"{self.path.name}::{self.name}"


class Check(pytest.Item):
    def runtest(self):
        call = f"__import__('runpy').run_path({__file__!r})['call_check']"
        arguments = f"{self.path.stem!r}, {self.name!r}, globals()"
        run_after_cells(self.parent, f"%xmode Plain\n{call}({arguments})")

    def reportinfo(self):
        return self.path, 0, f"{self.path.name}::{self.name}"


def call_check(stem, name, variables):
    """The kernel's side of a check. Its asserts show their values, as pytest's do."""
    key = f"checks_of_{stem}"
    if key not in sys.modules:
        sys.path += [str(ROOT / "tests"), str(ROOT)]
        path, module = CHECKS / f"{stem}.py", ModuleType(key)
        tree = ast.parse(source := path.read_bytes(), path)
        rewrite_asserts(tree, source, str(path))
        exec(compile(tree, path, "exec"), vars(module))
        sys.modules[key] = module
    check = getattr(sys.modules[key], name)
    wanted = inspect.signature(check).parameters
    if missing := [argument for argument in wanted if argument not in variables]:
        raise NameError(f"{name} asks for {', '.join(missing)}, which {stem}.ipynb does not define")
    check(**{argument: variables[argument] for argument in wanted})
