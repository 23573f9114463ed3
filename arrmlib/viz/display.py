"""Show Altair charts offline: in the built book, in a notebook and in a self-contained report.

All three use one custom HTML element, ``<arrm-chart spec='...'>``. It draws SVG as wide as its
column and in the colour of the text around it, so it follows any light or dark theme.
"""

import html
import json
import os
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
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

    def to_html(self) -> str:
        """Return the ``<figure>`` element, for a page that has `standalone_scripts`."""
        charts = "".join(standalone(chart, self.caption) for chart in self.charts)
        return (
            f'<figure class="arrm-figure mathjax_ignore"><div class="arrm-charts">{charts}</div>'
            f"<figcaption>{html.escape(self.caption)}</figcaption></figure>"
        )

    def _repr_html_(self) -> str:
        if SHARED_SCRIPT_VARIABLE in os.environ:
            return self.to_html()
        return self.to_html() + standalone_scripts()

    def __repr__(self) -> str:
        return f"Figure({self.caption!r})"


class LiveChart(alt.JupyterChart):
    """A `JupyterChart` drawn by ``<arrm-chart>``. Selections are not sent back to Python."""

    def __init__(self, chart: Any) -> None:
        self._esm = script() + _WIDGET
        super().__init__(chart)
        self.layout.width = "100%"

    @traitlets.observe("chart")
    def _on_change_chart(self, change: Any) -> None:
        # Validation against the schema takes longer than the rest of a redraw.
        self.spec = _spec(change.new, validate=False)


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
    return Figure(tuple(chart) if isinstance(chart, Sequence) else (chart,), caption)


def live_chart(chart: alt.TopLevelMixin) -> LiveChart:
    """Return a widget that redraws whenever its ``chart`` is assigned, from any thread."""
    return LiveChart(chart)


def standalone(chart: alt.TopLevelMixin, alt_text: str = "") -> str:
    """Return the HTML of one chart, for a page that has `standalone_scripts`."""
    spec = json.dumps(_spec(chart), separators=(",", ":"))
    # Quoting the attribute with ' spares the JSON's many " an entity each.
    quoted = html.escape(spec, quote=False).replace("'", "&#39;")
    return f"<arrm-chart alt=\"{html.escape(alt_text)}\" spec='{quoted}'></arrm-chart>"


def standalone_scripts() -> str:
    """Return the ``<script>`` that draws every `standalone` chart of a page, wherever it stands."""
    return f"<script>{script()}</script>"


@cache
def script() -> str:
    """Return the JavaScript that defines ``<arrm-chart>``, with Vega bundled in (0.9 MB)."""
    source = f"const CSS = {json.dumps(_CSS)};{_ELEMENT}"
    version = ".".join(alt.VEGALITE_VERSION.split(".")[:2])
    bundle = vl_convert.javascript_bundle(source, vl_version=version)
    # The function keeps the bundle's top-level names away from the page's.
    return f'if (!customElements.get("arrm-chart")) (() => {{\n{bundle}\n}})();\n'


def _spec(chart: alt.TopLevelMixin, validate: bool = True) -> dict[str, Any]:
    with _ROW_LIMIT_LOCK, alt.data_transformers.enable("default", max_rows=None):
        return chart.to_dict(validate=validate)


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

_ELEMENT = """
const INK = "currentColor";
const STACKED = { direction: "vertical", margin: 8, offset: 12 };

// Vega does not wrap legends, so these are tried in turn until one fits.
const LEGEND_LAYOUTS = [
  { titleOrient: "left", layout: { direction: "horizontal", margin: 28, offset: 12 } },
  { titleOrient: "left", layout: STACKED },
  ...[4, 3, 2, 1].map((columns) => ({ columns, layout: STACKED })),
];

function theme(font, legendLayout) {
  const text = { labelColor: INK, titleColor: INK, labelFontSize: 11, titleFontSize: 12 };
  return {
    font,
    background: "transparent",
    view: { stroke: null },
    mark: { color: INK },
    rule: { color: INK },
    text: { color: INK },
    title: {
      color: INK, subtitleColor: INK, anchor: "start", offset: 10, fontSize: 13, fontWeight: 600,
    },
    header: text,
    axis: {
      ...text, titleFontWeight: 400, titlePadding: 8, labelSeparation: 6,
      domainColor: INK, domainOpacity: 0.4, tickColor: INK, tickOpacity: 0.4,
      gridColor: INK, gridOpacity: 0.1,
    },
    legend: {
      ...text, ...legendLayout, orient: "top", titleFontWeight: 600, labelLimit: 260,
      symbolBaseStrokeColor: INK, symbolBaseFillColor: "transparent", columnPadding: 12,
      titlePadding: 8,
    },
  };
}

function wrap(text, length) {
  const line = new RegExp(String.raw`\\S.{0,${length}}(?=\\s|$)|\\S+`, "g");
  return [text].flat().flatMap((part) => (typeof part === "string" && part.match(line)) || part);
}

// Vega-Lite's own width="container" fails in a vconcat, and ignores a column that resizes.
function fit(view, width) {
  if (view.title) {
    const title = view.title.text ? view.title : { text: view.title };
    view.title = { ...title, text: wrap(title.text, Math.floor(width / 7.5)) };
    if (title.subtitle) view.title.subtitle = wrap(title.subtitle, Math.floor(width / 6.5));
  }
  const fluid = (view.vconcat ?? view.layer ?? []).map((child) => fit(child, width));
  if (view.width !== "container") return fluid.includes(true);
  view.width = width;
  return true;
}

function legendWidth(stage) {
  const boxes = [...stage.querySelectorAll(".role-legend")].map((g) => g.getBoundingClientRect());
  return Math.max(...boxes.map((box) => box.right)) - Math.min(...boxes.map((box) => box.left));
}

class Chart extends HTMLElement {
  static observedAttributes = ["spec"];
  resizes = new ResizeObserver(() => this.clientWidth !== this.width && this.schedule());
  queue = Promise.resolve();
  requests = 0;

  connectedCallback() { this.resizes.observe(this); }
  disconnectedCallback() { this.resizes.disconnect(); }
  attributeChangedCallback() { this.width = undefined; this.schedule(); }

  // Draws run one at a time, and one that a newer request has overtaken is dropped.
  schedule() {
    const request = ++this.requests;
    this.ariaBusy = true;
    this.queue = this.queue
      .then(() => request === this.requests && this.clientWidth > 0 && this.draw())
      .catch((error) => {
        this.textContent = `This chart could not be drawn: ${error.message}`;
        console.error(error);
      })
      .then(() => { this.ariaBusy = request !== this.requests || !this.width; });
  }

  // The new drawing is made out of sight and then swapped in, so that nothing flickers.
  async draw() {
    const width = (this.width = this.clientWidth);
    const source = this.getAttribute("spec");
    const stage = this.appendChild(document.createElement("div"));
    stage.className = "offstage";
    let drawing;
    for (const legendLayout of LEGEND_LAYOUTS) {
      drawing?.finalize();
      const spec = JSON.parse(source);
      const fluid = fit(spec, width);
      if (fluid) spec.autosize = { type: "fit-x", contains: "padding" };
      const config = theme(getComputedStyle(this).fontFamily, legendLayout);
      drawing = await vegaEmbed(stage, spec, { config, renderer: "svg", actions: false });
      if (!fluid || legendWidth(stage) <= drawing.view.width()) break;
    }
    if (source === this.source) {
      for (const { name } of stage.querySelectorAll("input, select")) {
        drawing.view.signal(name, this.drawing.view.signal(name));
      }
      await drawing.view.runAsync();
    }
    const svg = stage.querySelector("svg");
    svg.role = "img";
    svg.ariaLabel = this.getAttribute("alt") || drawing.spec.description || "Chart";
    this.drawing?.finalize();
    Object.assign(this, { drawing, source });
    this.replaceChildren(stage);
    stage.classList.remove("offstage");
  }
}

document.head.appendChild(document.createElement("style")).textContent = CSS;
customElements.define("arrm-chart", Chart);
"""

_CSS = """
figure.arrm-figure { display: block; width: 100%; margin: 0.75em 0; }
figure.arrm-figure figcaption {
  margin: 0.6em 0 0; font-size: 0.9em; line-height: 1.45; text-align: left;
  font-weight: 400; color: inherit; opacity: 0.8;
}
.arrm-charts {
  display: grid; gap: 1em 1.5em; align-items: end;
  grid-template-columns: repeat(auto-fit, minmax(min(100%, 300px), 1fr));
}
arrm-chart { display: block; position: relative; min-width: 0; contain: inline-size; }
arrm-chart.live { color: var(--jp-content-font-color1, inherit); }
arrm-chart:empty { min-height: 300px; }
arrm-chart > .vega-embed { display: flex; flex-direction: column-reverse; }
arrm-chart > .vega-embed.offstage { position: absolute; top: 0; width: 100%; visibility: hidden; }
arrm-chart svg.marks { max-width: 100%; height: auto; }
arrm-chart .vega-bindings {
  display: grid; gap: 0.5em 2em; font-size: 0.85em;
  grid-template-columns: repeat(auto-fit, minmax(min(100%, 260px), 1fr));
}
arrm-chart .vega-bindings:has(.vega-bind) {
  margin-bottom: 0.9em; padding: 0.7em 1em; border-radius: 6px; background: #8881;
}
arrm-chart .vega-bind, arrm-chart .vega-bind label, arrm-chart .vega-bind-radio {
  display: flex; align-items: center; gap: 0.2em 0.6em; min-width: 0; margin: 0;
}
arrm-chart .vega-bind > label { flex: 1; }
arrm-chart .vega-bind-radio { flex-wrap: wrap; }
arrm-chart .vega-bind-name { font-weight: 600; }
arrm-chart input { margin: 0; accent-color: var(--pst-color-primary, #0072b2); }
arrm-chart input[type="range"], arrm-chart select { flex: 1; width: 0; min-width: 6em; }
arrm-chart input[type="range"] + span { min-width: 3ch; font-variant-numeric: tabular-nums; }
arrm-chart select {
  padding: 0.2em; border: 1px solid #8888; border-radius: 4px;
  background: transparent; color: inherit; font: inherit;
}
arrm-chart option, body #vg-tooltip-element {
  background: var(--pst-color-background, var(--jp-layout-color1, Canvas));
  color: var(--pst-color-text-base, var(--jp-content-font-color1, CanvasText));
}
"""
