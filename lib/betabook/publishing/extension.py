"""The Sphinx extension that gives the site fresh outputs, its directives and its downloads.

jupyter-book's own cache knows nothing of lib/ and data/, so its execution is off, and each
notebook is swapped for a current run as Sphinx reads it.
"""

import re
import shutil
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util.matching import Matcher
from sphinx_external_toc.api import Document, FileItem, GlobItem

from betabook import plots
from betabook.publishing import front, scores, sensitivity, slides, spread
from betabook.publishing.cache import current
from betabook.publishing.myst import for_site, links_for_site
from betabook.publishing.parts import NormalTable, is_draft
from betabook.publishing.plain_copies import without_copies
from betabook.replication.folders import Book
from betabook.running import notebooks

DIRECTIVES = {
    "bridges": front.Bridges,
    "lesson-slider": front.LessonSlider,
    "scoreboard": scores.Scoreboard,
    "errata": scores.Errata,
    "checklist": scores.Checklist,
    "normal-table": NormalTable,
    "tornado": sensitivity.Tornado,
    "curves": sensitivity.Curves,
    "slider": sensitivity.Slider,
    "spread": spread.Spread,
}
PLOTLY = "plotly.min.js"


def _leave_out_scratch_notebooks(app: Sphinx, config: Config) -> None:
    """A notebook in notebooks/ with no data folder is a reader's own, and not a chapter."""
    book = Book(Path(app.srcdir))
    for path in book.root.glob("notebooks/*.ipynb"):
        if path.stem not in book.papers():
            literal = re.sub(r"[*?\[]", "?", path.name)
            config.exclude_patterns.append(f"notebooks/{literal}")


def _expand_globs(app: Sphinx, config: Config) -> None:
    """A glob of _toc.yml stands for the pages that are not named there, which may be none."""
    site_map, excluded = config.external_site_map, Matcher(config.exclude_patterns)

    def unnamed(pattern: str) -> Iterator[FileItem]:
        for path in sorted(Path(app.srcdir).glob(pattern)):
            file = path.relative_to(app.srcdir)
            name, hidden = file.with_suffix("").as_posix(), file.name.startswith(".")
            page = file.suffix in (".md", ".ipynb") and not (hidden or excluded(file.as_posix()))
            if page and name not in site_map and file.as_posix() not in site_map:
                site_map[name] = Document(name)
                yield FileItem(name)

    for tree in site_map.root.subtrees:
        tree.items = [
            page
            for item in tree.items
            for page in (unnamed(str(item)) if isinstance(item, GlobItem) else [item])
        ]


def _offer_launch_buttons(app: Sphinx, config: Config) -> None:
    """The repository's address is the one setting that Binder's and Colab's buttons need."""
    options = config.html_theme_options
    address = options.get("repository_url") or ""
    if not (options.get("repository_provider") or re.search("github|gitlab|bitbucket", address)):
        options["repository_url"] = ""  # pip can install from it, but the theme would refuse it
    elif address:
        options["use_repository_button"] = True
        buttons = options.setdefault("launch_buttons", {})
        buttons["binderhub_url"] = buttons.get("binderhub_url") or "https://mybinder.org"
        buttons["notebook_interface"] = "jupyterlab"
        if "//github.com/" in address:  # Colab opens no other
            buttons["colab_url"] = buttons.get("colab_url") or "https://colab.research.google.com"


def _number_figures_by_page(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Start the figures of each page at 1, as the notebooks do."""
    for kinds in env.toc_fignumbers.values():
        figures = kinds.get("figure", {})
        for number, id in enumerate(sorted(figures, key=figures.__getitem__), 1):
            figures[id] = (number,)
    return []


def _share_html_handlers(app: Sphinx) -> None:
    """Give the builder singlehtml, which makes the PDF, the node handlers of the builder html.

    Sphinx does this by itself only if no extension registers a handler for singlehtml.
    """
    handlers = app.registry.translation_handlers
    handlers["singlehtml"] = handlers["html"] | handlers.get("singlehtml", {})


def _pages(app: Sphinx) -> list[str]:
    """The pages that are built with their results: all, unless the build names some."""
    named: list[str] | None = app.config.betabook_pages
    return list(app.env.found_docs) if named is None else named


def _swap_in_current_run(app: Sphinx, docname: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(docname))
    if path.suffix == ".ipynb" and is_draft(app.env):
        source[0] = nbformat.writes(_without_outputs(for_site(notebooks.read(path))))
    elif path.suffix == ".ipynb":
        notebook = for_site(current(Book(Path(app.srcdir)), path).notebook)
        if path in _lessons_with_slides(app):
            notebook.cells[0].source += f"\n\n{{slides}}`Slides for this lesson <{path.stem}>`"
        source[0] = nbformat.writes(notebook)


def _turn_page_into_myst(app: Sphinx, docname: str, source: list[str]) -> None:
    """A Markdown page is stored so that JupyterLab can show it too."""
    if Path(app.env.doc2path(docname)).suffix == ".md":
        source[0] = links_for_site(without_copies(source[0]))


def _lessons_with_slides(app: Sphinx) -> list[Path]:
    if app.builder.name != "html":
        return []
    lessons = slides.lessons_with_decks(Book(Path(app.srcdir)))
    return [path for path in lessons if f"notebooks/lessons/{path.stem}" in _pages(app)]


def _write_slides(app: Sphinx, error: Exception | None) -> None:
    if not error and (lessons := _lessons_with_slides(app)):
        slides.write(Book(Path(app.srcdir)), lessons, Path(app.outdir))


def _without_outputs(notebook: NotebookNode) -> NotebookNode:
    """Its prose alone, with a stand-in for each figure that the prose may refer to."""
    for cell in notebooks.code_cells(notebook):
        figure = "figure" in cell.metadata.get("mystnb", {})
        stand_in = nbformat.v4.new_output("display_data", {"text/plain": "figure"})
        cell.source = "pass"
        cell.outputs = [stand_in] if figure else []
    return notebook


def _load_plotly(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Plotly's script is large, so only the pages with a slider get it."""
    if doctree and any('class="bb-slider' in raw.astext() for raw in doctree.findall(nodes.raw)):
        _copy_plotly(app)
        for script in (PLOTLY, "sliders.js"):
            app.add_js_file(script, loading_method="defer")


def _load_each_script_once(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """The script of sphinx-thebe is listed twice, which causes an error in the browser."""
    scripts = context["script_files"]
    scripts[:] = {(s.filename or "", s.attributes.get("body")): s for s in scripts}.values()


def _copy_plotly(app: Sphinx) -> None:
    static = Path(app.outdir) / "_static"
    static.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(str(files("plotly") / "package_data" / PLOTLY), static / PLOTLY)


def _refresh_downloads(app: Sphinx, error: Exception | None) -> None:
    """The notebook that a page offers for download shows the page's own numbers."""
    book, sources = Book(Path(app.srcdir)), Path(app.outdir) / "_sources"
    for docname in () if error else _pages(app):
        if (download := sources / f"{docname}.ipynb").is_file():
            notebook = current(book, book.root / f"{docname}.ipynb").notebook
            notebooks.write(notebook, download)


def setup(app: Sphinx) -> dict[str, Any]:
    plots.use_style()
    app.setup_extension("betabook.publishing.equations")
    app.setup_extension("betabook.publishing.search")
    app.add_config_value("betabook_pages", None, "")  # if set, the others are only checked
    for name, directive in DIRECTIVES.items():
        app.add_directive(name, directive)
    app.add_role("slides", slides.Link())
    app.connect("config-inited", _leave_out_scratch_notebooks)
    app.connect("config-inited", _expand_globs, priority=950)  # once _toc.yml has been read
    app.connect("config-inited", _offer_launch_buttons)
    app.connect("builder-inited", _share_html_handlers)
    app.connect("env-get-outdated", lambda app, *changes: _pages(app))  # always read afresh
    app.connect("source-read", _swap_in_current_run)
    app.connect("source-read", _turn_page_into_myst)
    app.connect("env-get-updated", _number_figures_by_page, priority=900)
    app.connect("html-page-context", _load_plotly)
    app.connect("html-page-context", _load_each_script_once)
    app.connect("build-finished", _refresh_downloads)
    app.connect("build-finished", _write_slides)
    return {"parallel_read_safe": False}
