"""Sphinx extension: set how the chapters' code runs during the build.

The chapters run side by side, each in a Jupyter kernel of its own. The library prints no notices
there, and takes every sweep from the stored tables.
"""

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
from sphinx.environment import BuildEnvironment
from sphinx.util.parallel import parallel_available

from arrmlib.study.experiments import STORED_ONLY_VARIABLE

FEW_PAGES = 5  # Sphinx reads up to so many pages one by one in any case.
# Sphinx deals out the pages beforehand, and some are far longer than others. With more processes
# than cores, no core is left idle for long.
PROCESSES_PER_CORE = 3
MOST_PROCESSES = 8
# These do not declare that they are safe to use in parallel, but they read no page.
UNDECLARED_EXTENSIONS = ("sphinx_multitoc_numbering", "sphinx-mathjax-offline")

STARTUP = Path(__file__).with_name("kernel_startup.py")
# A program that makes numba compile, and keep on disk, what most chapters use.
WARM_UP = """
import arrmlib as arrm
from arrmlib._jit import patience
patience.USUAL = patience.NONE  # Otherwise jobs as small as these would not be compiled.
road = arrm.Highway(users=2)
arrm.sweep(road, [arrm.Anticipatory(), arrm.StallFirst()], runs=1, jobs=1, progress=False)
for policy in (arrm.Anticipatory(), lambda view: arrm.Anticipatory()(view)):
    arrm.simulate(road, policy, arrm.GaussianError()).stall_fraction
"""


class FileSocketKernelManager(AsyncKernelManager):
    """Kernels that start at the same time could pick the same free port, so these use files."""

    def __init__(self, **options: Any) -> None:
        stem = Path(tempfile.gettempdir(), f"arrm-{uuid.uuid4().hex[:8]}")
        super().__init__(**options, transport="ipc", ip=str(stem))


def read_side_by_side(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """Have Sphinx read the pages, and so run their code, in several processes."""
    if not parallel_available or len(pages) <= FEW_PAGES:
        return
    # MyST-NB has no setting for the kernels' manager, so its client class is replaced.
    vars(inline)["ModifiedNotebookClient"] = functools.partial(
        inline.ModifiedNotebookClient, kernel_manager_class=FileSocketKernelManager
    )
    for name in UNDECLARED_EXTENSIONS:
        app.extensions[name].parallel_read_safe = True
    compile_library()
    cores = os.cpu_count() or 1
    app.parallel = min(PROCESSES_PER_CORE * cores, MOST_PROCESSES)


def compile_library() -> None:
    """Compile the library once beforehand, or else each chapter would do so."""
    program = STARTUP.read_text("utf-8") + WARM_UP
    subprocess.run([sys.executable, "-c", program], check=True)


def write_in_turn(app: Sphinx, env: BuildEnvironment) -> None:
    """Go back to one process when all the pages are read."""
    app.parallel = 1


def setup(app: Sphinx) -> dict[str, bool]:
    # The chapters' kernels inherit these variables.
    os.environ["ARRM_QUIET"] = "1"  # A notice on standard error would fail the build.
    os.environ[STORED_ONLY_VARIABLE] = "1"  # A sweep that is not stored must fail it.
    os.environ["PYTHONSTARTUP"] = str(STARTUP)
    app.connect("env-before-read-docs", read_side_by_side)
    app.connect("env-updated", write_in_turn)
    return {"parallel_read_safe": True}
