"""Sphinx extension: how the chapters run. Side by side, without notices, and from stored tables."""

import functools
import os
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any

from jupyter_client.manager import AsyncKernelManager
from myst_nb.core.execute import inline
from sphinx.application import Sphinx
from sphinx.util.parallel import parallel_available

from arrmlib.study.experiments import STORED_ONLY_VARIABLE

FEW = 5  # pages, which Sphinx reads one by one in any case
MOST_AT_ONCE = 8
STARTUP = Path(__file__).with_name("kernel_startup.py")
COMPILE = """
import arrmlib as arrm
road = arrm.Highway(users=2)
arrm.sweep(road, arrm.Anticipatory(), runs=1, jobs=1, progress=False)
for policy in (arrm.Anticipatory(), lambda view: arrm.Anticipatory()(view)):
    arrm.simulate(road, policy, arrm.GaussianError()).stall_fraction
"""


class OwnSockets(AsyncKernelManager):
    """Kernels that start at the same time could pick the same free port, so these use files."""

    def __init__(self, **options: Any) -> None:
        stem = Path(tempfile.gettempdir(), f"arrm-{uuid.uuid4().hex[:8]}")
        super().__init__(**options, transport="ipc", ip=str(stem))


def read_side_by_side(app: Sphinx, env: Any, pages: list[str]) -> None:
    if parallel_available and len(pages) > FEW:
        client = functools.partial(inline.ModifiedNotebookClient, kernel_manager_class=OwnSockets)
        vars(inline)["ModifiedNotebookClient"] = client
        for name in ("sphinx_multitoc_numbering", "sphinx-mathjax-offline"):
            app.extensions[name].parallel_read_safe = True  # they do not say, and read no page
        code = STARTUP.read_text("utf-8") + COMPILE  # once, or each chapter would
        subprocess.run([sys.executable, "-c", code], check=True)
        # More than the cores, as Sphinx deals out the pages beforehand, and some are far longer.
        app.parallel = min(3 * (os.cpu_count() or 1), MOST_AT_ONCE)


def write_in_turn(app: Sphinx, env: Any) -> None:
    app.parallel = 1


def setup(app: Sphinx) -> dict[str, bool]:
    # The chapters' kernels inherit these. A notice would fail the build, and a cache miss must.
    os.environ.update({"ARRM_QUIET": "1", STORED_ONLY_VARIABLE: "1"})
    os.environ["PYTHONSTARTUP"] = str(STARTUP)
    app.connect("env-before-read-docs", read_side_by_side)
    app.connect("env-updated", write_in_turn)
    return {"parallel_read_safe": True}
