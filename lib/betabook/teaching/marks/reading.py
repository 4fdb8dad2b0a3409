"""Reading a student's notebook as text and pictures, with nothing that a browser would run.

Formgrader shows a submission inside the lecturer's Jupyter session, where a script in a cell or
an output could do all that the lecturer can. So a new notebook is made of the harmless parts.
"""

import ast
import base64
import contextlib
import json
import re
from typing import Any

from nbformat import NotebookNode

from betabook.errors import InputError

MOST_BYTES = 30_000_000
MOST_CELLS = 2000
SETTING_UP = ("install", "parameters", "injected-parameters")  # tags
PICTURES = ("image/png", "image/jpeg")


def read_cells(content: bytes) -> list[NotebookNode]:
    """Of each cell's metadata, only two facts are kept: ``grade_id`` and ``sets_up``."""
    if len(content) > MOST_BYTES:
        raise InputError(f"the notebook is larger than {MOST_BYTES // 10**6} MB")
    try:
        cells = json.loads(content)["cells"]
        if len(cells) <= MOST_CELLS:
            return [_cell(cell) for cell in cells]
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise InputError("the file is damaged, or is not a notebook") from None
    raise InputError(f"the notebook has more than {MOST_CELLS} cells")


def handed_to(cells: list[NotebookNode]) -> str:
    """The student whom the cell of numbers names. Anyone can change that line."""
    for cell in cells:
        for line in cell.source.splitlines():
            if line.startswith("student = ") and len(line) < 500:
                with contextlib.suppress(ValueError, SyntaxError, TypeError):
                    return _text(str(ast.literal_eval(line.removeprefix("student = "))))
    return ""


def harmless(cell: NotebookNode) -> str:
    """A student's Markdown, in which HTML and links to pictures are only text.

    A space breaks each of them, and changes neither a formula nor a sentence. Attached pictures
    come after the text.
    """
    text = re.sub(r"<(?=[A-Za-z/!?])", "< ", cell.source)
    text = text.replace("![", "! [").replace("\\href", "\\ href")
    for bundle in cell.get("attachments", {}).values():
        for kind, picture in bundle.items():
            text += f"\n\n![A picture](data:{kind};base64,{picture})"
    return text


def _cell(saved: dict[str, Any]) -> NotebookNode:
    # v4.new_code_cell would check each cell against the schema, which is slow.
    cell = NotebookNode(cell_type="markdown", source=_text(saved["source"]))
    metadata = saved.get("metadata", {})
    cell.metadata = {
        "grade_id": str(metadata.get("nbgrader", {}).get("grade_id", "")),
        "sets_up": any(tag in SETTING_UP for tag in metadata.get("tags", [])),
    }
    if saved["cell_type"] == "code":
        count = saved.get("execution_count")
        cell.cell_type = "code"
        cell.execution_count = count if type(count) is int and count >= 0 else None
        cell.outputs = [_output(output) for output in saved.get("outputs", [])]
    else:
        attached = (saved.get("attachments") or {}).values()
        cell.attachments = {str(i): _pictures(bundle) for i, bundle in enumerate(attached)}
    return cell


def _output(saved: dict[str, Any]) -> NotebookNode:
    if saved["output_type"] == "stream":
        return printed(_text(saved["text"]))
    if saved["output_type"] == "error":
        return printed(f"{_text(saved['ename'])}: {_text(saved['evalue'])}\n")
    data = saved.get("data", {})
    shown = _pictures(data) | {"text/plain": _text(data.get("text/plain", ""))}
    return NotebookNode(output_type="display_data", data=NotebookNode(shown), metadata={})


def printed(text: str) -> NotebookNode:
    return NotebookNode(output_type="stream", name="stdout", text=text)


def _pictures(bundle: dict[str, Any]) -> dict[str, str]:
    """Encoded anew, so that each holds nothing but base64."""
    pictures = {}
    for kind in PICTURES:
        with contextlib.suppress(KeyError, ValueError):
            pictures[kind] = base64.b64encode(base64.b64decode(_text(bundle[kind]))).decode()
    return pictures


def _text(lines: str | list[str]) -> str:
    """The lines as one text. JSON can hold a lone surrogate, which UTF-8 cannot encode."""
    return "".join(lines).encode(errors="replace").decode()
