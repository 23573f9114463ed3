"""The notebooks that the pages offer for download."""

import re
import runpy

import nbformat
import pytest
from book.pages import NOTEBOOKS, ROOT, code_cells, explorers, source
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbclient import NotebookClient

to_plain_markdown = runpy.run_path(str(ROOT / "book/_ext/plain_markdown.py"))["to_plain_markdown"]


def download(html, name):
    path = html / f"{name}.html"
    link = BeautifulSoup(path.read_bytes(), "html.parser").select_one("a[href$='.ipynb']")
    return nbformat.read(path.parent / link["href"], as_version=4)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_download_has_the_code_and_plain_prose(html, name):
    notebook = download(html, name)
    nbformat.validate(notebook)
    code = [cell.source for cell in code_cells(notebook)]
    assert code == [cell.source for cell in code_cells(source(name))]

    text = "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    prose = BeautifulSoup(MarkdownIt().use(dollarmath_plugin).render(text), "html.parser")
    assert prose.select("code[class^='language-{']") == []
    assert prose.select("a:not([href^=http]), img:not([src^=http])") == []
    for literal in prose.select("code, .math"):
        literal.string = "`"
    assert re.findall(r"\{[\w:-]+\}`|:::", prose.get_text()) == []


def test_download_runs_in_another_folder(html, tmp_path):
    notebook = download(html, next(filter(explorers, NOTEBOOKS)))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in code_cells(notebook) for output in cell.outputs]
    assert any("application/vnd.jupyter.widget-view+json" in data for data in shown)
    assert any("customElements.define" in data.get("text/html", "") for data in shown)


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("It is {eval}`x` dB.", "It is X dB."),
        ("[Next](../b.md#c), [web](https://example.org)", "Next, [web](https://example.org)"),
        ("```{note}\nSee {eval}`x`.\n```", "> **Note**\n> \n> See X.\n"),
        (
            "````{admonition} Solution\n:class: dropdown\n\n```python\nf[0](1)\n```\n````",
            "<details>\n<summary>Solution</summary>\n\n```python\nf[0](1)\n```\n\n</details>\n",
        ),
        ("`` {eval}`x` `` and $[a](b)$", "`` {eval}`x` `` and $[a](b)$"),
    ],
)
def test_myst_becomes_plain_markdown(myst, plain):
    assert to_plain_markdown(myst, str.upper) == plain
