"""The files around the library: the Makefile, the workflows and the page of limits."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FIRST_WITHOUT_NODE_20 = {
    "checkout": 5,
    "setup-python": 6,
    "upload-pages-artifact": 5,
    "deploy-pages": 5,
}


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_the_install_says_that_it_takes_a_while_before_it_starts(tmp_path):
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    command = ["make", "book", "PYTHON=false"]  # so that it stops at its first real step
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and re.search("Installing .* minutes", done.stdout)


@pytest.mark.parametrize("name", ["pages", "tests"])
def test_the_workflow_uses_no_action_that_runs_on_node_20(name):
    workflow = (ROOT / f".github/workflows/{name}.yml").read_text()
    used = re.findall(r"uses: actions/(\S+)@v(\d+)", workflow)
    assert len(used) == workflow.count("uses:")
    assert [name for name, major in used if int(major) < FIRST_WITHOUT_NODE_20[name]] == []


def test_no_page_offers_windows_on_arm():
    pages = [ROOT / "README.md", *(ROOT / "book/reference").glob("*.md")]
    text = " ".join(" ".join(page.read_text(encoding="utf-8").split()) for page in pages)
    assert set(re.findall(r"Windows on ARM\W+(\w+ \w+ \w+)", text)) == {"is not supported"}
