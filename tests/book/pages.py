"""The book's pages, as _toc.yml lists them."""

import re
from pathlib import Path

import jupytext
from sphinx_external_toc.parsing import parse_toc_yaml

ROOT = Path(__file__).resolve().parents[2]
TOC = parse_toc_yaml(ROOT / "_toc.yml")
OPENING = TOC.root.docname
PAGES = list(TOC)


def source(name):
    return jupytext.read(ROOT / f"{name}.md")


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def explorers(name):
    cells = code_cells(source(name))
    return [cell for cell in cells if "skip-execution" in cell.metadata.get("tags", [])]


NOTEBOOKS = [name for name in PAGES if "kernelspec" in source(name).metadata]
EXPLORERS = {
    re.search(r'"(\w+)"', cell.source)[1]: name for name in NOTEBOOKS for cell in explorers(name)
}
IN_JUPYTER_ONLY = ["networks", "drives", "players"]
