"""The build, tried on a book of one page with the real configuration."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from book.pages import ROOT
from bs4 import BeautifulSoup
from jit.process import AT_ONCE

CHAPTER = """---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {name: python3, display_name: Python 3}
---
# Tiny

```{code-cell}
word = open("results/word.txt").read()
```

The word is {eval}`word`.
"""


@pytest.fixture(scope="module")
def built_once(tmp_path_factory):
    root = tmp_path_factory.mktemp("tiny")
    for folder in ("book/_ext", "book/_static"):
        shutil.copytree(ROOT / folder, root / folder)
    shutil.copy(ROOT / "_config.yml", root)
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/index\n")
    (root / "book/references.bib").touch()
    (root / "book/index.md").write_text(CHAPTER)
    (root / "book/results").mkdir()
    (root / "book/results/word.txt").write_text("early")
    build(root)
    return root


@pytest.fixture
def tiny(built_once, tmp_path):
    return shutil.copytree(built_once, tmp_path, dirs_exist_ok=True)


def build(root, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("ARRM_")}
    command = [sys.executable, root / "book/_ext/build_book.py"]
    subprocess.run(command, env=inherited | variables, check=True)
    return BeautifulSoup((root / "_build/html/book/index.html").read_bytes(), "html.parser")


def outside_links(page):
    return {link["href"] for link in page.select("a[href^=http]")}


def test_buttons_appear_only_with_the_repository_url(tiny):
    assert outside_links(build(tiny)) == set()
    assert outside_links(build(tiny, ARRM_REPOSITORY_URL="https://github.com/owner/name")) == {
        "https://github.com/owner/name",
        "https://github.com/owner/name/blob/main/book/index.md?plain=1",
        "https://mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/book/index.md",
    }
    download = (tiny / "_build/html/_sources/book/index.ipynb").read_text()
    assert "The word is early." in download and "git+https://github.com/owner/name" in download


def test_a_repository_without_buttons_still_serves_the_downloads(tiny):
    assert outside_links(build(tiny, ARRM_REPOSITORY_URL="file:///srv/book.git")) == set()
    assert (
        "git+file:///srv/book.git" in (tiny / "_build/html/_sources/book/index.ipynb").read_text()
    )


def test_book_is_rebuilt_exactly_when_an_input_changes(tiny):
    index = tiny / "_build/html/index.html"
    built = index.stat().st_mtime_ns
    assert "The word is early." in build(tiny).get_text()
    assert index.stat().st_mtime_ns == built
    (tiny / "book/results/word.txt").write_text("late")
    assert "The word is late." in build(tiny).get_text()


def test_the_librarys_notices_neither_fail_a_build_nor_show_in_it(tiny):
    compiles = AT_ONCE + "import arrmlib; word = str(arrmlib.play([[3]], 2, slot=1).buffer[0, 0])"
    (tiny / "book/index.md").write_text(re.sub("word = .*", compiles, CHAPTER))
    text = build(tiny, NUMBA_CACHE_DIR=str(tiny / "empty")).get_text()
    assert "The word is 1.0." in text and "compiling" not in text


def test_a_sweep_that_is_not_stored_fails_the_build(tiny):
    cell = """import arrmlib as arrm
from arrmlib.study.experiments import CACHE
road = arrm.Highway(users=3, buffer_max=20)
word = str(arrm.sweep(road, arrm.Instantaneous(), runs=200, cache=CACHE).runs[0])"""
    chapter = re.sub("word = .*", cell, CHAPTER)
    (tiny / "book/index.md").write_text(chapter)
    assert "The word is 200." in build(tiny).get_text()
    (tiny / "book/index.md").write_text(chapter.replace("max=20", "max=10"))
    with pytest.raises(subprocess.CalledProcessError):
        build(tiny)
    assert "has 200 runs of" in next(tiny.rglob("index.err.log")).read_text()


def test_warning_fails_every_build(tiny):
    (tiny / "book/index.md").write_text("# Tiny\n\n[Dead link](missing.md)\n")
    for _ in range(2):
        with pytest.raises(subprocess.CalledProcessError):
            build(tiny)
