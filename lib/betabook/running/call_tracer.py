"""Notes, from inside a kernel, which functions of the library run.

As each module of the library is imported, a line that reports the call is put at the start of each
of its functions. The files are not changed. ``sys.settrace`` could do the same, but it slows down
all other packages too. The kernel loads this file by its path, as it does ``watcher.py``.
"""

import ast
import builtins
import functools
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType

TOP_LEVEL = ""  # in place of a function's name: the module was imported


def trace_calls(library: str, note: Callable[[str, str], None]) -> None:
    """From now on, call ``note(path, name)`` when a function of the library first runs."""
    folder = Path(library).resolve()
    vars(builtins)["_betabook_called"] = functools.cache(note)
    usual_code = SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        if name.partition(".")[0] != "betabook":
            return usual_code(loader, name)
        path = Path(loader.path).resolve()  # Python may have found the library through a link
        if not path.is_relative_to(folder):
            return usual_code(loader, name)
        note(str(path), TOP_LEVEL)
        module = ast.parse(path.read_bytes(), loader.path)
        for statement in module.body:
            if isinstance(statement, ast.FunctionDef):
                _add_report(statement, str(path), statement.name)
            elif isinstance(statement, ast.ClassDef):
                for method in statement.body:
                    if isinstance(method, ast.FunctionDef):
                        _add_report(method, str(path), f"{statement.name}.{method.name}")
        return compile(module, loader.path, "exec", dont_inherit=True)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]


def _add_report(function: ast.FunctionDef, path: str, name: str) -> None:
    [report] = ast.parse(f"_betabook_called({path!r}, {name!r})").body
    ast.increment_lineno(report, function.lineno - 1)
    has_docstring = ast.get_docstring(function, clean=False) is not None
    function.body.insert(1 if has_docstring else 0, report)
