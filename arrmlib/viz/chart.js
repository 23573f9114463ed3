// The <arrm-chart> element. display.py bundles it with Vega, and supplies CSS.

const INK = "currentColor";
const SLIDE_WIDTH = 900, FRAME_MS = 60, MANY_ROWS = 500;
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
  const line = new RegExp(String.raw`\S.{0,${length}}(?=\s|$)|\S+`, "g");
  return [text].flat().flatMap((part) => (typeof part === "string" && part.match(line)) || part);
}

// Vega-Lite's own width="container" fails in a vconcat, and ignores a column that resizes.
function fit(view, width) {
  if (view.title && !view.title.text?.expr) {
    const title = view.title.text ? view.title : { text: view.title };
    view.title = { ...title, text: wrap(title.text, Math.floor(width / 0.62 / (title.fontSize ?? 13))) };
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

function button(textContent, onclick) {
  return Object.assign(document.createElement("button"), { type: "button", textContent, onclick });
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
    const { datasets = {}, ...rest } = JSON.parse(source);
    const names = Object.keys(datasets);
    // Datasets are named by a hash of their rows, so those names are no part of the layout.
    const layout = names.reduce((text, name, i) => text.replaceAll(name, i), JSON.stringify([width, rest]));
    if (this.source && layout === this.layout) {
      // Only the numbers changed, which takes a fraction of a new drawing.
      names.forEach((name, i) => this.drawing.view.data(this.names[i], datasets[name]));
      await this.drawing.view.resize().runAsync();
      this.source = source;
      return;
    }
    const stage = this.appendChild(document.createElement("div"));
    stage.className = "offstage";
    const drawing = await this.embed(stage, source, width, getComputedStyle(this).fontFamily);
    const svg = stage.querySelector("svg");
    svg.role = "img";
    svg.ariaLabel = this.getAttribute("alt") || drawing.spec.description || "Chart";
    this.drawing?.finalize();
    Object.assign(this, { drawing, source, layout, names });
    this.replaceChildren(stage);
    stage.classList.remove("offstage");
    // Other rows may need wider labels.
    stage.addEventListener("change", () => setTimeout(() => drawing.view.resize().runAsync()));
    if (this.hasAttribute("download")) this.offerDownloads();
    if (rest.usermeta?.play) this.offerPlay(rest.usermeta.play);
  }

  // The same chart again keeps the values of its controls.
  async embed(stage, source, width, font) {
    const attempt = (legendLayout, rows) => {
      const spec = JSON.parse(source);
      for (const name in spec.datasets) spec.datasets[name].splice(rows);
      if (fit(spec, width)) spec.autosize = { type: "fit-x", contains: "padding" };
      const quiet = rows < Infinity && { logLevel: 1 }; // a part of a table may leave a layer empty
      return vegaEmbed(stage, spec, { config: theme(font, legendLayout), renderer: "svg", actions: false, ...quiet });
    };
    // A large table takes long to draw, so its legend is tried on the first rows alone.
    const large = Object.values(JSON.parse(source).datasets ?? {}).some((rows) => rows.length > MANY_ROWS);
    let drawing, layout;
    for (layout of LEGEND_LAYOUTS) {
      drawing?.finalize();
      drawing = await attempt(layout, large ? 20 : Infinity);
      if (legendWidth(stage) <= drawing.view.width()) break;
    }
    if (large) {
      drawing.finalize();
      drawing = await attempt(layout, Infinity);
    }
    if (source === this.source) {
      for (const { name } of stage.querySelectorAll("input, select")) {
        drawing.view.signal(name, this.drawing.view.signal(name));
      }
      await drawing.view.resize().runAsync();
    }
    return drawing;
  }

  offerDownloads() {
    const bar = this.appendChild(Object.assign(document.createElement("p"), { className: "downloads" }));
    const csv = () => this.getAttribute("csv");
    for (const [end, type, content] of [["svg", "image/svg+xml", () => this.slide()], ["csv", "text/csv", csv]]) {
      bar.append(button(`Download ${end.toUpperCase()}`, async () => {
        const href = URL.createObjectURL(new Blob([await content()], { type }));
        Object.assign(document.createElement("a"), { href, download: `${this.getAttribute("download")}.${end}` }).click();
      }));
    }
  }

  // What is on show, but at one size and in black on white, whatever the window and the theme.
  async slide() {
    const stage = this.appendChild(Object.assign(document.createElement("div"), { className: "offstage" }));
    const drawing = await this.embed(stage, this.source, SLIDE_WIDTH, "Helvetica, Arial, sans-serif");
    const svg = await drawing.view.background("white").padding(16).toSVG();
    drawing.finalize();
    stage.remove();
    return svg.replaceAll(INK, "#222");
  }

  // The slider of this name moves by itself, until the reader takes it or if they want less motion.
  offerPlay(name) {
    const slider = this.querySelector(`input[name=${name}]`), { view } = this.drawing;
    const set = (playing) => { this.playing = playing; toggle.textContent = playing ? "Pause" : "Play"; };
    const toggle = button("", () => set(!this.playing));
    set(this.playing ?? !matchMedia("(prefers-reduced-motion: reduce)").matches);
    slider.closest(".vega-bind").prepend(toggle);
    for (const event of ["pointerdown", "keydown"]) slider.addEventListener(event, () => set(false));
    const tick = async () => {
      if (view !== this.drawing.view) return;
      const { top, bottom, width } = this.getBoundingClientRect();
      if (this.playing && width && bottom > 0 && top < innerHeight) {
        await view.signal(name, (view.signal(name) + 1) % (Number(slider.max) + 1)).runAsync();
      }
      if (this.isConnected) setTimeout(() => requestAnimationFrame(tick), FRAME_MS);
    };
    setTimeout(tick, 1000);
  }
}

document.head.appendChild(document.createElement("style")).textContent = CSS;
customElements.define("arrm-chart", Chart);
