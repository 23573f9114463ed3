"""Sphinx extension: offer each chapter as a notebook whose prose any Jupyter can show.

A chapter's prose takes its numbers from code, by MyST's {eval} role, which plain Jupyter lacks.
So the build records each value as the page shows it, and writes it into the notebook's text.
The notebook also gets a first cell that the page does not have, which installs the library.
"""

import os
from collections import defaultdict, deque
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from docutils import nodes
from install_cell import install_cell
from myst_nb.ext.eval import EvalRoleAny
from plain_markdown import to_plain_markdown
from sphinx.application import Sphinx

# The attribute of a page's document that lists its {eval} roles in order, as (expression, value).
EVALUATED = "evaluated"
# The theme builds a page's download menu in a handler of this priority.
THEME_PRIORITY = 501


class RecordedEval(EvalRoleAny):
    """The {eval} role, which also leaves its value in the document for the download."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        shown, messages = super().run()
        value = "".join(node.astext() for node in shown)
        evaluated = self.document.attributes.setdefault(EVALUATED, [])
        evaluated.append((self.text, value))
        return shown, messages


def plain_notebook(source: Path, evaluated: list[tuple[str, str]]) -> nbformat.NotebookNode:
    """Return a chapter as a notebook in plain Markdown, with these values for its {eval} roles."""
    # An expression can have another value each time that it occurs.
    values: dict[str, deque[str]] = defaultdict(deque)
    for expression, value in evaluated:
        values[expression].append(value)

    def next_value(expression: str) -> str:
        return values[expression].popleft()

    notebook = jupytext.read(source)
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = to_plain_markdown(cell.source, next_value)
        cell.metadata = {}  # With its tag, nbconvert would skip the explorer.
    install = install_cell(os.environ.get("ARRM_REPOSITORY_URL"))
    notebook.cells.insert(0, nbformat.v4.new_code_cell(install))
    return notebook


def write_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """If the page has code, write its notebook and name it to the theme as `ipynb_source`."""
    if doctree is None or "kernelspec" not in app.env.metadata[page]:
        return
    notebook = plain_notebook(Path(app.env.doc2path(page)), doctree.get(EVALUATED, []))
    context["ipynb_source"] = f"{page}.ipynb"
    path = Path(app.outdir, "_sources", context["ipynb_source"])
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("eval", RecordedEval(), override=True)
    # The theme needs `ipynb_source` for its menu. If there is a launch button it also writes a
    # notebook of its own, so ours is written once more after that.
    app.connect("html-page-context", write_notebook, priority=THEME_PRIORITY - 1)
    app.connect("html-page-context", write_notebook, priority=THEME_PRIORITY + 1)
    return {"parallel_read_safe": True}
