"""Sphinx extension: keep the library's notices, which would fail the build, out of the pages."""

import os

from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    os.environ["ARRM_QUIET"] = "1"  # the chapters' kernels inherit it
