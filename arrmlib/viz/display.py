"""Show Altair charts offline: in the built book, in a notebook and in a self-contained report.

All three use one custom HTML element, ``<arrm-chart spec='...'>``. It draws SVG as wide as its
column and in the colour of the text around it, so it follows any light or dark theme.

A *spec* is a chart as Vega-Lite's JSON. The element is defined in ``chart.js``, which `script`
bundles with Vega and with the files in ``labels/``, which name the curves. A page needs that script
once, however many charts it has.
"""

import html
import json
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import altair as alt
import traitlets
import vl_convert

#: Set by a site that loads `script` itself, so that its figures need not each carry a copy.
SHARED_SCRIPT_VARIABLE = "ARRM_SHARED_CHART_SCRIPT"

# Altair's row limit is global state, and explorers convert charts from background threads.
_ROW_LIMIT_LOCK = threading.Lock()


@dataclass(frozen=True, repr=False)
class Figure:
    """Charts with a caption, shown when it is the last expression of a notebook cell."""

    charts: tuple[alt.TopLevelMixin, ...]
    caption: str
    #: For buttons that save the chart and its table: the files' name, and the table as CSV.
    download: tuple[str, str] | None = None

    def to_html(self) -> str:
        """Return the ``<figure>`` element, for a page that has `standalone_scripts`."""
        charts = "".join(standalone(chart, self.caption, self.download) for chart in self.charts)
        return captioned(f'<div class="arrm-charts">{charts}</div>', self.caption)

    def _repr_html_(self) -> str:
        if SHARED_SCRIPT_VARIABLE in os.environ:
            return self.to_html()
        return self.to_html() + standalone_scripts()

    def __repr__(self) -> str:
        return f"Figure({self.caption!r})"


class Panels(alt.VConcatChart):
    """Altair's own chart, which a notebook shows by ``<arrm-chart>``, and so without a network."""

    def _repr_mimebundle_(self, *args: object, **options: object) -> dict[str, str]:
        shown = figure(self, "")
        return {"text/html": shown._repr_html_(), "text/plain": repr(self)}


class LiveChart(alt.JupyterChart):
    """A `JupyterChart` drawn by ``<arrm-chart>``. Selections are not sent back to Python."""

    def __init__(self, chart: alt.TopLevelMixin) -> None:
        self._esm = script() + _WIDGET  # This is the JavaScript module that draws the widget.
        super().__init__(chart)  # type: ignore[arg-type]  # Altair's type omits its own mixin.
        self.layout.width = "100%"

    @traitlets.observe("chart")
    def _on_change_chart(self, change: traitlets.Bunch) -> None:
        # Validation against the schema takes longer than the rest of a redraw.
        self.spec = to_spec(change.new, validate=False)


def figure(chart: alt.TopLevelMixin | Sequence[alt.TopLevelMixin], caption: str) -> Figure:
    """Give a chart a caption.

    Parameters
    ----------
    chart
        A single or layered view with ``width="container"``, or a ``vconcat`` of such views.
        A list of them is laid out side by side, and stacked where the column is narrow.
    caption
        Plain text, shown below the chart and read out as its alt text.
    """
    charts = tuple(chart) if isinstance(chart, Sequence) else (chart,)
    return Figure(charts, caption)


def live_chart(chart: alt.TopLevelMixin) -> LiveChart:
    """Return a widget that redraws whenever its ``chart`` is assigned, from any thread."""
    return LiveChart(chart)


def captioned(content: str, caption: str) -> str:
    """Return a ``<figure>`` of the HTML `content`, over a caption of plain text if there is one."""
    below = f"<figcaption>{html.escape(caption)}</figcaption>" if caption else ""
    return f'<figure class="arrm-figure mathjax_ignore">{content}{below}</figure>'


def standalone(
    chart: alt.TopLevelMixin, alt_text: str = "", download: tuple[str, str] | None = None
) -> str:
    """Return the HTML of one chart, for a page that has `standalone_scripts`.

    `download` is as in `Figure`.
    """
    attributes = f'alt="{html.escape(alt_text)}"'
    if download:
        file_name, csv = download
        attributes += f' download="{html.escape(file_name)}" csv="{html.escape(csv)}"'
    return f"<arrm-chart {attributes} spec={attribute(to_spec(chart))}></arrm-chart>"


def attribute(value: object) -> str:
    """Return `value` as JSON, escaped and quoted to be the value of an HTML attribute.

    It is put in single quotes, so that JSON's many double quotes need not each become an entity.
    """
    compact = json.dumps(value, separators=(",", ":"))
    escaped = html.escape(compact, quote=False).replace("'", "&#39;")
    return f"'{escaped}'"


def standalone_scripts() -> str:
    """Return the ``<script>`` that draws every `standalone` chart of a page, wherever it stands."""
    return f"<script>{script()}</script>"


@cache
def script() -> str:
    """Return the JavaScript that defines ``<arrm-chart>``, with Vega bundled in (0.9 MB)."""
    css = Path(__file__).with_name("chart.css").read_text("utf-8")
    label_files = sorted(Path(__file__).with_name("labels").glob("*.js"))
    labels = "\n".join(file.read_text("utf-8") for file in label_files)
    element = Path(__file__).with_name("chart.js").read_text("utf-8")
    source = f"const CSS = {json.dumps(css)};\n{labels}\n{element}"
    major, minor, *_ = alt.VEGALITE_VERSION.split(".")
    bundle = vl_convert.javascript_bundle(source, vl_version=f"{major}.{minor}")
    # The function keeps the bundle's top-level names away from the page's.
    return f'if (!customElements.get("arrm-chart")) (() => {{\n{bundle}\n}})();\n'


def to_spec(chart: alt.TopLevelMixin, validate: bool = True) -> dict[str, Any]:
    """Return a chart's spec with all its rows in it, even beyond Altair's limit on their number."""
    with _ROW_LIMIT_LOCK, alt.data_transformers.enable("default", max_rows=None):
        return chart.to_dict(validate=validate)


# The browser's side of `LiveChart`, in the form that anywidget asks for.
_WIDGET = """
export default {
  render({ model, el }) {
    const chart = el.appendChild(document.createElement("arrm-chart"));
    chart.className = "live";
    const update = () => chart.setAttribute("spec", JSON.stringify(model.get("spec")));
    model.on("change:spec", update);
    update();
  },
};
"""
