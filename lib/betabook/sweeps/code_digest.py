"""A digest of the code in one module that a sweep ran.

The top level of a module runs when the module is imported. The body of a function runs only if the
function is called. So the digest leaves out the functions that were never called, and also the
comments, the docstrings and the layout. It is the same in every version of Python.
"""

import ast
import functools

from betabook.replication.fingerprints import digest


@functools.cache
def code_digest(source: bytes, called: frozenset[str], keep_imports: bool = False) -> str:
    """The digest of a module without the code that did not run.

    Args:
        source: The content of the module's file.
        called: The functions that ran, such as ``form`` or ``Problem.sample``.
        keep_imports: Whether an import counts even if the code that ran does not use it.
            That is right for an ``__init__.py``, whose imports are used by others.
    """
    try:
        module = ast.parse(source)
    except SyntaxError:
        return digest(source)[:16]
    for statement in module.body:
        if isinstance(statement, ast.ClassDef):
            _empty_unused_methods(statement, called)

    def matters_only_if_used(statement: ast.stmt) -> bool:
        if isinstance(statement, ast.FunctionDef):
            return statement.name not in called and not statement.decorator_list
        return isinstance(statement, ast.ImportFrom) and not keep_imports

    used = {"*"}  # we cannot tell which names `from module import *` gives
    for statement in module.body:
        if not matters_only_if_used(statement):
            used |= {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}

    kept: list[object] = []
    for statement in module.body:
        if isinstance(statement, ast.ImportFrom) and matters_only_if_used(statement):
            aliases = [alias for alias in statement.names if (alias.asname or alias.name) in used]
            kept += [[statement.level, statement.module, alias] for alias in aliases]
        elif isinstance(statement, ast.FunctionDef) and statement.name not in called:
            # Its name may hide another, as a new `def sum` would hide Python's own.
            if statement.name in used or statement.decorator_list:
                kept.append([statement.name, statement.decorator_list])
        else:
            kept.append(statement)
    return digest(_as_text(kept))[:16]


def _empty_unused_methods(owner: ast.ClassDef, called: frozenset[str]) -> None:
    """The name of such a method stays, because a new method can replace an inherited one."""
    for method in owner.body:
        if isinstance(method, ast.FunctionDef) and f"{owner.name}.{method.name}" not in called:
            method.body = []


def _as_text(node: object) -> str:
    """Like ``ast.dump``, whose text differs between versions of Python in its empty parts."""
    if isinstance(node, list):
        return f"[{','.join(_as_text(item) for item in node if not _is_docstring(item))}]"
    if isinstance(node, ast.JoinedStr):
        parts = [part for part in node.values if getattr(part, "value", None) != ""]
        return f"JoinedStr({_as_text(parts)})"
    if isinstance(node, ast.AST):
        fields = sorted(ast.iter_fields(node))
        texts = [f"{name}={_as_text(value)}" for name, value in fields if value not in (None, [])]
        return f"{type(node).__name__}({','.join(texts)})"
    return ascii(node)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
