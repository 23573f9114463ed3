"""Sphinx extension: offer each chapter as a notebook whose prose any Jupyter can show."""

from collections import defaultdict, deque
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from docutils import nodes
from myst_nb.ext.eval import EvalRoleAny
from plain_markdown import to_plain_markdown
from sphinx.application import Sphinx


class RecordedEval(EvalRoleAny):
    """The {eval} role, which also leaves its value in the document for the download."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        shown, messages = super().run()
        value = "".join(node.astext() for node in shown)
        self.document.attributes.setdefault("evaluated", []).append((self.text, value))
        return shown, messages


def write_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    if doctree is None or "kernelspec" not in app.env.metadata[page]:
        return
    # An expression can have another value each time that it occurs.
    values: dict[str, deque[str]] = defaultdict(deque)
    for expression, value in doctree.get("evaluated", []):
        values[expression].append(value)

    notebook = jupytext.read(app.env.doc2path(page))
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = to_plain_markdown(cell.source, lambda text: values[text].popleft())
        cell.metadata = {}  # with its tag, nbconvert would skip the explorer

    context["ipynb_source"] = f"{page}.ipynb"
    path = Path(app.outdir, "_sources", context["ipynb_source"])
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("eval", RecordedEval(), override=True)
    # At priority 501 the theme builds its menu from `ipynb_source`. If there is a launch button
    # it also writes a notebook of its own, so ours is written once more after that.
    for priority in (500, 502):
        app.connect("html-page-context", write_notebook, priority=priority)
    return {"parallel_read_safe": True}
