"""A Sphinx extension that shows equations as JupyterLab does."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config


def _display_inside_paragraphs(app: Sphinx, config: Config) -> None:
    """``$$...$$`` is a displayed equation wherever it stands."""
    config.myst_dmath_double_inline = True


def _leave_unwrapped(app: Sphinx, doctree: nodes.document) -> None:
    """Sphinx would put an equation of two lines into a ``split``, where MathJax refuses a tag."""
    for node in doctree.findall(nodes.math_block):
        if r"\tag" in (tex := node.astext()) and not node.get("nowrap"):
            node["nowrap"], node[:] = True, [nodes.Text(rf"\[{tex}\]")]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _display_inside_paragraphs)
    app.connect("doctree-read", _leave_unwrapped)
    return {"parallel_read_safe": True}
