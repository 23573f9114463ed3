"""Sphinx extension: under each explorer, which needs a kernel, say how to run it."""

from docutils import nodes
from sphinx.application import Sphinx


def add_hints(app: Sphinx, doctree: nodes.document) -> None:
    for cell in list(doctree.findall(nodes.container)):
        if "tag_skip-execution" in cell["classes"]:
            hint = nodes.paragraph(classes=["explorer-hint"])
            hint += nodes.Text("To run it live, use ")
            hint += nodes.literal(text="make lab")
            hint += nodes.Text(" or download the notebook from the top of this page.")
            cell.parent.insert(cell.parent.index(cell) + 1, hint)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", add_hints)
