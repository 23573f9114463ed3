"""The notebooks that the pages offer for download."""

import os
import re
import runpy
import subprocess
import sysconfig
import venv
from pathlib import Path

import nbformat
import pytest
from book.pages import NOTEBOOKS, ROOT, code_cells, explorers, source
from bs4 import BeautifulSoup
from install_cell import install_cell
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
    install, *code = [cell.source for cell in code_cells(notebook)]
    assert notebook.cells[0].source == install and "find_spec" in install
    assert "find_spec" not in (html / f"{name}.html").read_text(encoding="utf-8")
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


@pytest.fixture
def without_the_library(tmp_path):
    """Run a program in a new environment that sees this one's packages, but not arrmlib.

    Beside it lies a mere folder of that name. pip may download nothing.
    """
    venv.create(tmp_path / "env", with_pip=False)
    paths = {"base": tmp_path / "env", "platbase": tmp_path / "env"}
    site = Path(sysconfig.get_path("purelib", "venv", paths))
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = Path(sysconfig.get_path("scripts", "venv", paths), "python")
    (tmp_path / "arrmlib").mkdir()
    # To pip, a 0 for this option turns it on.
    offline = os.environ | {"PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0"}

    def run(program):
        options = {"cwd": tmp_path, "env": offline, "capture_output": True, "encoding": "utf-8"}
        return subprocess.run([python, "-"], input=program, **options)

    return run


def test_a_download_installs_the_library_once_and_then_runs(html, without_the_library, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy of the project is not a git repository")
    install = install_cell(ROOT.as_uri())
    _, *chapter = [cell.source for cell in code_cells(download(html, "book/reproduction/fig2"))]
    where = "import arrmlib; print(arrmlib.__file__)"
    done = without_the_library("\n".join([install, *chapter, where]))
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Installing")
    assert Path(done.stdout.splitlines()[-1]).is_relative_to(tmp_path / "env")
    assert without_the_library(install).stdout == ""


def test_a_failed_install_shows_why_and_its_url_stays_text(without_the_library, tmp_path):
    done = without_the_library(install_cell(f"file://{tmp_path}/it's{{}}\"gone"))
    assert "ImportError: pip could not install" in done.stderr and "git" in done.stderr


def test_without_a_repository_a_download_says_how_to_install(without_the_library):
    done = without_the_library(install_cell(None))
    assert "%pip install PATH/TO/CHECKOUT" in done.stderr.splitlines()[-1]


def test_a_notebook_gets_a_progress_bar(tmp_path):
    sweep = "arrm.sweep(arrm.Highway(users=1), arrm.StallFirst(), runs=2, jobs=1, progress='Mine');"
    cell = nbformat.v4.new_code_cell(f"import arrmlib as arrm\n{sweep}")
    NotebookClient(nbformat.v4.new_notebook(cells=[cell]), timeout=300).execute()
    assert "Mine" in str(cell.outputs)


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
