"""Sphinx extension: replace each ``viz.explore`` cell by a live explorer, if it can have one.

An explorer is a chart with controls that recompute it. In Jupyter the cell makes it of widgets.
The build skips that cell, and puts an ``<arrm-explorer>`` element (see ``live/``) in its place.
"""

import ast
import functools
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from docutils import nodes
from live.definition import define
from live.script import compiled_engine, page_script
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from arrmlib.explorers.catalogue import RECIPES
from arrmlib.explorers.inputs import make_controls
from arrmlib.viz.display import attribute

SCRIPT = "explorers.js"
EXPLORER_TAG = "skip-execution"  # The chapters give this tag to explorers' cells, and no others.

# Sphinx takes lower priorities first, and the default is 500.
BEFORE_THE_CHAPTERS_RUN = 400
AFTER_THE_CHART_SCRIPT = 600


def explorer_html(cell: str) -> str | None:
    """Return the HTML for a cell like ``viz.explore("plan", users=10)``.

    Return None if that explorer needs Jupyter.
    """
    call: Any = ast.parse(cell, mode="eval").body
    name = ast.literal_eval(call.args[0])
    recipe = RECIPES[name]
    if not recipe.in_page:
        return None
    given = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    make_controls(recipe.work.names, given)  # This raises for a value that no control offers.
    definition = define(recipe, recipe.first_values() | given)
    return (
        f'<arrm-explorer name="{name}" id="explore-{name}" class="mathjax_ignore" '
        f"definition={attribute(definition)}></arrm-explorer>"
    )


def jupyter_hint(app: Sphinx) -> nodes.paragraph:
    """Return a paragraph that tells the reader of the present page how to get to Jupyter."""
    page = app.env.docname
    to_site_root = "../" * page.count("/")
    notebook_url = f"{to_site_root}_sources/{page}.ipynb"
    setup_url = app.builder.get_relative_uri(page, app.config.root_doc) + "#how-to-use-this-book"

    hint = nodes.paragraph(classes=["explorer-hint"])
    hint += nodes.Text("This explorer needs Jupyter, and does not run in the page. ")
    hint += nodes.reference(text="Download the notebook", refuri=notebook_url, internal=True)
    hint += nodes.Text(", or ")
    hint += nodes.reference(text="open the book in JupyterLab", refuri=setup_url, internal=True)
    hint += nodes.Text(".")
    return hint


def place_explorers(app: Sphinx, doctree: nodes.document) -> None:
    """Replace each explorer's cell by its element, or else put the hint below the cell."""
    for cell in list(doctree.findall(nodes.container)):
        if f"tag_{EXPLORER_TAG}" not in cell["classes"]:
            continue
        html = explorer_html(cell.astext())
        if html:
            cell.replace_self(nodes.raw(text=html, format="html"))
        else:
            below = cell.parent.index(cell) + 1
            cell.parent.insert(below, jupyter_hint(app))


@functools.cache
def engine_in_background() -> Future[bytes | None]:
    """Start to compile the explorers' engine on the first call. Later calls share that work."""
    return ThreadPoolExecutor().submit(compiled_engine)


def start_engine_early(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """If a page has an explorer, let the engine compile on another core while the chapters run."""
    sources = (Path(env.doc2path(page)).read_text("utf-8") for page in pages)
    if any(EXPLORER_TAG in source for source in sources):
        engine_in_background()


@functools.cache
def write_script_once(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    engine = engine_in_background().result()
    path.write_text(page_script(engine), encoding="utf-8")


def add_script(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Load the explorers' script on a page that has an explorer."""
    if "<arrm-explorer" in context.get("body", ""):
        write_script_once(Path(app.outdir, "_static", SCRIPT))
        app.add_js_file(SCRIPT, loading_method="defer", priority=AFTER_THE_CHART_SCRIPT)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-before-read-docs", start_engine_early, priority=BEFORE_THE_CHAPTERS_RUN)
    app.connect("doctree-read", place_explorers)
    app.connect("html-page-context", add_script)
    return {"parallel_read_safe": True}
