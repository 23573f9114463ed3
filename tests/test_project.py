"""The files around the library: Binder's setup, the workflows and what the docs promise."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FIRST_WITHOUT_NODE_20 = {
    "checkout": 5,
    "setup-python": 6,
    "upload-pages-artifact": 5,
    "deploy-pages": 5,
}


def test_every_file_that_states_the_range_of_pythons_agrees_with_pyproject():
    versions = runpy.run_path(str(ROOT / "tools/make_venv.py"))["suitable_versions"]()
    for name in ("README.md", "book/index.md", "book/reference/limits.md", "requirements.txt"):
        text = " ".join((ROOT / name).read_text(encoding="utf-8").split())
        assert set(re.findall(r"Python (3\.\d+) (?:to|or) ([\w.]*\w)", text)) == {
            (versions[0], versions[-1])
        }, name
    assert (ROOT / ".binder/runtime.txt").read_text().strip().removeprefix("python-") in versions


@pytest.mark.skipif(os.name == "nt", reason="this needs bash")
def test_binder_gets_pins_for_what_its_image_lacks_and_for_nothing_else(tmp_path):
    """The present environment stands in for the image, and pip only shows what it is asked."""
    (tmp_path / "requirements.txt").write_text(
        "# a==b\njupyterlab==4.7.0\nnot-there==1 ; a == 'b'\n"
    )
    (tmp_path / "pip.py").write_text(
        "import sys; print(*sys.argv[-4:]); print(open(sys.argv[-5]).read())"
    )
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = ["bash", ROOT / ".binder/postBuild"]
    out = subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"PATH": path}, text=True)
    asked, *pins = out.splitlines()
    assert asked == "-e . jupytext==1.19.4 jupyterlab-myst"
    assert [pin for pin in pins if pin[:1].isalpha()] == ["not-there==1 ; a == 'b'"]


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
