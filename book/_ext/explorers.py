"""Sphinx extension: replace each ``viz.explore`` cell by a live explorer, if it can have one."""

import ast
import functools
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from docutils import nodes
from live import script
from live.definition import define
from sphinx.application import Sphinx

from arrmlib.explorers.catalogue import RECIPES
from arrmlib.explorers.inputs import make_controls
from arrmlib.viz.display import attribute

SCRIPT = "explorers.js"


def element(cell: str) -> str | None:
    """The HTML for a cell such as ``viz.explore("plan", users=10)``; None if it needs Jupyter."""
    call: Any = ast.parse(cell, mode="eval").body
    name = ast.literal_eval(call.args[0])
    if not RECIPES[name].in_page:
        return None
    values = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    make_controls(RECIPES[name].work.names, values)  # checks them
    definition = define(RECIPES[name], RECIPES[name].first_values() | values)
    return (
        f'<arrm-explorer name="{name}" id="explore-{name}" class="mathjax_ignore" '
        f"definition={attribute(definition)}></arrm-explorer>"
    )


def needs_jupyter(app: Sphinx) -> nodes.paragraph:
    page, index = app.env.docname, app.config.root_doc
    notebook = "../" * page.count("/") + f"_sources/{page}.ipynb"
    setup = app.builder.get_relative_uri(page, index) + "#how-to-use-this-book"
    hint = nodes.paragraph(classes=["explorer-hint"])
    hint += nodes.Text("This explorer needs Jupyter, and does not run in the page. ")
    hint += nodes.reference(text="Download the notebook", refuri=notebook, internal=True)
    hint += nodes.Text(", or ")
    hint += nodes.reference(text="open the book in JupyterLab", refuri=setup, internal=True)
    hint += nodes.Text(".")
    return hint


def place_explorers(app: Sphinx, doctree: nodes.document) -> None:
    for cell in list(doctree.findall(nodes.container)):
        if "tag_skip-execution" in cell["classes"]:
            if html := element(cell.astext()):
                cell.replace_self(nodes.raw(text=html, format="html"))
            else:
                cell.parent.insert(cell.parent.index(cell) + 1, needs_jupyter(app))


@functools.cache
def start_engine() -> Future[bytes | None]:
    """It compiles on another core, while the chapters run."""
    return ThreadPoolExecutor().submit(script.engine)


@functools.cache
def write_script(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(script.script(start_engine().result()), encoding="utf-8")


def start_early(app: Sphinx, env: Any, pages: list[str]) -> None:
    if any("skip-execution" in Path(env.doc2path(page)).read_text("utf-8") for page in pages):
        start_engine()


def add_script(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    if "<arrm-explorer" in context.get("body", ""):
        write_script(Path(app.outdir, "_static", SCRIPT))
        app.add_js_file(SCRIPT, loading_method="defer", priority=600)  # after that of the charts


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-before-read-docs", start_early, priority=400)
    app.connect("doctree-read", place_explorers)
    app.connect("html-page-context", add_script)
    return {"parallel_read_safe": True}
