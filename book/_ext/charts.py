"""Sphinx extension: write the chart script once, and load it on the pages that have a chart."""

import os
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from arrmlib.viz import display

SCRIPT = "charts.js"
AFTER_OTHER_EXTENSIONS = 900  # Sphinx calls handlers of a lower priority first, by default 500.


def write_script(app: Sphinx) -> None:
    path = Path(app.outdir, "_static", SCRIPT)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(display.script(), encoding="utf-8")


def choose_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Add the chart script to a page that needs it, and take Thebe's scripts off every page."""
    body = context.get("body", "")
    if "<arrm-chart" in body or "<arrm-explorer" in body:
        app.add_js_file(SCRIPT, loading_method="defer")
    # Jupyter Book always adds Thebe, which this book does not use and which throws on load.
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ[display.SHARED_SCRIPT_VARIABLE] = "1"  # The chapters' kernels inherit it.
    app.connect("builder-inited", write_script)
    app.connect("html-page-context", choose_scripts, priority=AFTER_OTHER_EXTENSIONS)
    return {"parallel_read_safe": True}
