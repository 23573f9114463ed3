// The <arrm-chart> element, which draws a Vega-Lite chart as SVG: as wide as its column, and in
// the colour of the text around it.
//
// Its attributes:
//   spec      The chart, as Vega-Lite's JSON. Setting it draws the chart anew. If it has
//             `usermeta.play`, the slider of that name moves by itself.
//   alt       What a screen reader says of the chart.
//   download  If given, buttons offer the chart as SVG and as CSV, in files of this name.
//   csv       The text of that CSV.
//
// A drawing is what `vegaEmbed` returns: a live chart, with Vega's `view` in it. A stage is the
// <div> that holds one drawing. display.py bundles this file with Vega, which supplies
// `vegaEmbed`, and puts before it the files in labels/, and the text of chart.css as CSS.

// ---- The look ----

const INK = "currentColor";
const TITLE_FONT_SIZE = 13;
const SUBTITLE_FONT_SIZE = 12;
const AXIS_TITLE_FONT_SIZE = 12;

const SIDE_BY_SIDE = { direction: "horizontal", margin: 28, offset: 12 };
const STACKED = { direction: "vertical", margin: 8, offset: 12 };

// Vega does not wrap legends, so these are tried in turn, from the widest, until one fits.
const LEGEND_LAYOUTS = [
  { titleOrient: "left", layout: SIDE_BY_SIDE },
  { titleOrient: "left", layout: STACKED },
  { columns: 4, layout: STACKED },
  { columns: 3, layout: STACKED },
  { columns: 2, layout: STACKED },
  { columns: 1, layout: STACKED },
];

/**
 * @param {string} font A CSS font family.
 * @param {object} legendLayout One of LEGEND_LAYOUTS.
 * @returns {object} Vega-Lite's `config`.
 */
function theme(font, legendLayout) {
  const text = {
    labelColor: INK,
    titleColor: INK,
    labelFontSize: 11,
    titleFontSize: AXIS_TITLE_FONT_SIZE,
  };
  return {
    font,
    background: "transparent",
    view: { stroke: null },
    mark: { color: INK },
    rule: { color: INK },
    text: { color: INK },
    title: {
      color: INK,
      subtitleColor: INK,
      anchor: "start",
      offset: 10,
      fontSize: TITLE_FONT_SIZE,
      fontWeight: 600,
      subtitleFontSize: SUBTITLE_FONT_SIZE,
    },
    header: text,
    axis: {
      ...text,
      titleFontWeight: 400,
      titlePadding: 8,
      labelSeparation: 6,
      domainColor: INK,
      domainOpacity: 0.4,
      tickColor: INK,
      tickOpacity: 0.4,
      gridColor: INK,
      gridOpacity: 0.1,
    },
    legend: {
      ...text,
      ...legendLayout,
      orient: "top",
      titleFontWeight: 600,
      labelLimit: 300,
      symbolBaseStrokeColor: INK,
      symbolBaseFillColor: "transparent",
      columnPadding: 12,
      titlePadding: 8,
    },
  };
}

// ---- Fitting a chart into a width ----

// A title has the chart's width but for this much, and that of a horizontal axis but for this.
const TITLE_INSET_PX = 16;
const AXIS_INSET_PX = 110;

// A table of more rows takes long to draw, so its legend is tried on the first rows alone.
const MANY_ROWS = 500;
const TRIAL_ROWS = 20;
const LOG_ERRORS_ONLY = 1; // This is one of Vega's log levels.

/** Return a function that gives the width of a text in pixels, in this CSS font. */
function textMeasure(font) {
  const canvas = document.createElement("canvas").getContext("2d");
  canvas.font = font;
  return (text) => canvas.measureText(text).width;
}

/**
 * Break text at spaces, but not within a short bracket, such as a unit.
 *
 * @param {string} text
 * @param {number} width In pixels. A wider word stays whole.
 * @param {function(string): number} measure
 * @returns {string[]} The lines.
 */
function wrapToWidth(text, width, measure) {
  const [first = "", ...words] = text.match(/\([^()]{0,16}\)\S*|\S+/g) ?? [];
  const lines = [first];
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`;
    if (measure(longer) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** Wrap one line or several, in this CSS font. What Vega has yet to work out is left as it is. */
function wrapText(text, width, font) {
  if (!text || text.expr) return text;
  const measure = textMeasure(font);
  return [text].flat().flatMap((line) => wrapToWidth(line, width, measure));
}

/** Return a Vega-Lite title, given as text or as an object, in lines that fit so many pixels. */
function wrapTitle(given, width, font) {
  const title = given.text ? { ...given } : { text: given };
  const { fontWeight = 600, fontSize = TITLE_FONT_SIZE } = title;
  title.text = wrapText(title.text, width, `${fontWeight} ${fontSize}px ${font}`);
  if (title.subtitle) {
    title.subtitle = wrapText(title.subtitle, width, `${SUBTITLE_FONT_SIZE}px ${font}`);
  }
  return title;
}

/** Change a panel in place, so that no axis has a title that is longer than the axis. */
function wrapAxisTitles(panel, width, font) {
  const lengths = { x: width - AXIS_INSET_PX, y: panel.height };
  for (const { encoding } of panel.layer ?? [panel]) {
    for (const [channel, length] of Object.entries(lengths)) {
      const axis = encoding?.[channel];
      if (!axis?.title || !(length > 0)) continue;
      axis.title = wrapText(axis.title, length, `${AXIS_TITLE_FONT_SIZE}px ${font}`);
    }
  }
}

/**
 * Change a spec and all its parts in place: wrap the titles, and replace each width="container"
 * by a number. Vega-Lite's own handling fails in a vconcat, and ignores a column that resizes.
 *
 * @param {object} spec
 * @param {number} width In pixels.
 * @param {string} font A CSS font family.
 * @returns {boolean} Whether any part had width="container".
 */
function fitToWidth(spec, width, font) {
  if (spec.title) spec.title = wrapTitle(spec.title, width - TITLE_INSET_PX, font);

  let fillsContainer = spec.width === "container";
  if (fillsContainer) {
    spec.width = width;
    wrapAxisTitles(spec, width, font);
  }
  for (const part of spec.vconcat ?? spec.layer ?? []) {
    if (fitToWidth(part, width, font)) fillsContainer = true;
  }
  return fillsContainer;
}

/** Return how many pixels all the legends on a stage span. Without any, that is -Infinity. */
function legendWidth(stage) {
  const legends = [...stage.querySelectorAll(".role-legend")];
  const boxes = legends.map((legend) => legend.getBoundingClientRect());
  const right = Math.max(...boxes.map((box) => box.right));
  const left = Math.min(...boxes.map((box) => box.left));
  return right - left;
}

/**
 * What to draw, and how.
 *
 * @typedef {object} Picture
 * @property {string} source The spec, as JSON.
 * @property {number} width In pixels.
 * @property {string} font A CSS font family.
 */

/**
 * Draw a chart once, in place of what the stage held.
 *
 * @param {HTMLElement} stage
 * @param {Picture} picture
 * @param {object} legendLayout One of LEGEND_LAYOUTS.
 * @param {number} rowLimit Only so many rows of each table are drawn. It may be Infinity.
 * @returns {Promise<object>} The drawing.
 */
function drawOnce(stage, { source, width, font }, legendLayout, rowLimit) {
  const spec = JSON.parse(source);
  for (const rows of Object.values(spec.datasets ?? {})) rows.splice(rowLimit);
  if (fitToWidth(spec, width, font)) spec.autosize = { type: "fit-x", contains: "padding" };
  prepareLabels(spec);

  const options = { config: theme(font, legendLayout), renderer: "svg", actions: false };
  // A part of a table may leave a layer empty, of which Vega would warn.
  if (rowLimit < Infinity) options.logLevel = LOG_ERRORS_ONLY;
  return vegaEmbed(stage, spec, options);
}

/**
 * Draw a chart with the first legend layout that fits, or else with the last.
 *
 * @param {HTMLElement} stage
 * @param {Picture} picture
 * @returns {Promise<object>} The drawing.
 */
async function drawWithFittingLegend(stage, picture) {
  const tables = Object.values(JSON.parse(picture.source).datasets ?? {});
  const isLarge = tables.some((rows) => rows.length > MANY_ROWS);
  const rowLimit = isLarge ? TRIAL_ROWS : Infinity;

  let drawing = null;
  let legendLayout = null;
  for (legendLayout of LEGEND_LAYOUTS) {
    drawing?.finalize();
    drawing = await drawOnce(stage, picture, legendLayout, rowLimit);
    if (legendWidth(stage) <= drawing.view.width()) break;
  }
  if (!isLarge) return drawing;
  drawing.finalize();
  return drawOnce(stage, picture, legendLayout, Infinity);
}

/**
 * Return a text that two charts share exactly if they differ at most in their tables' rows.
 *
 * @param {object} spec The spec without its `datasets`.
 * @param {string[]} tableNames Each is a hash of a table's rows, so its position replaces it.
 * @param {number} width In pixels.
 */
function layoutKey(spec, tableNames, width) {
  let key = JSON.stringify([width, spec]);
  for (const [position, name] of tableNames.entries()) key = key.replaceAll(name, position);
  return key;
}

// ---- Buttons ----

// A downloaded SVG looks the same whatever the window and the theme.
const SLIDE_WIDTH_PX = 900;
const SLIDE_PADDING_PX = 16;
const SLIDE_FONT = "Helvetica, Arial, sans-serif";
const SLIDE_INK = "#222";

// A slider that plays waits for a moment, and then pauses between its steps.
const PLAY_DELAY_MS = 1000;
const FRAME_MS = 60;

function makeButton(text, onclick) {
  const button = document.createElement("button");
  button.type = "button";
  button.textContent = text;
  button.onclick = onclick;
  return button;
}

/** Have the browser download this text, as a file of this name and media type. */
function saveFile(name, type, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
}

// ---- The element ----

class Chart extends HTMLElement {
  static observedAttributes = ["spec"];

  /** @type {?object} The drawing on show. */
  drawing = null;
  /** @type {?string} The spec on show, as JSON. */
  source = null;
  /** @type {?string} The `layoutKey` of the drawing on show. */
  layout = null;
  /** @type {string[]} The names by which that drawing knows its tables. */
  tableNames = [];
  /** @type {?number} The width in pixels at which the present spec was drawn, if it was. */
  width = null;
  /** @type {?boolean} Whether the slider plays. A new drawing keeps the reader's choice. */
  playing = null;

  /** It resolves when all the requests to draw, so far, have been dealt with. */
  queue = Promise.resolve();
  latestRequest = 0;

  resizeObserver = new ResizeObserver(() => {
    if (this.clientWidth !== this.width) this.schedule();
  });

  connectedCallback() {
    this.resizeObserver.observe(this);
  }

  disconnectedCallback() {
    this.resizeObserver.disconnect();
  }

  attributeChangedCallback() {
    this.width = null;
    this.schedule();
  }

  /** Ask for a drawing. Requests are dealt with one at a time. */
  schedule() {
    this.latestRequest += 1;
    const request = this.latestRequest;
    this.ariaBusy = true;
    this.queue = this.queue.then(() => this.handleRequest(request));
  }

  /** Draw, unless a newer request has overtaken this one, or the element is hidden. */
  async handleRequest(request) {
    try {
      if (request === this.latestRequest && this.clientWidth > 0) await this.draw();
    } catch (error) {
      this.textContent = `This chart could not be drawn: ${error.message}`;
      console.error(error);
    }
    this.ariaBusy = request !== this.latestRequest || !this.width;
  }

  /** Show the `spec` attribute at the element's width. */
  async draw() {
    this.width = this.clientWidth;
    const source = this.getAttribute("spec");
    const { datasets = {}, ...spec } = JSON.parse(source);
    const tableNames = Object.keys(datasets);
    const layout = layoutKey(spec, tableNames, this.width);
    const picture = { source, width: this.width, font: getComputedStyle(this).fontFamily };
    if (this.source && layout === this.layout) {
      await this.replaceRows(Object.values(datasets), picture);
      this.source = source;
      return;
    }

    // The new drawing is made out of sight and then swapped in, so that nothing flickers.
    const stage = this.addHiddenStage();
    const drawing = await this.drawOn(stage, picture);
    this.reveal(stage, drawing);
    this.followControls(stage, drawing, picture);
    this.source = source;
    this.layout = layout;
    this.tableNames = tableNames;
    if (this.hasAttribute("download")) this.offerDownloads();
    if (spec.usermeta?.play) this.offerPlay(spec.usermeta.play);
  }

  /**
   * Put other rows into the drawing on show, which takes a fraction of the time of a new one.
   *
   * @param {object[][]} tables The rows for each of `tableNames`.
   * @param {Picture} picture
   */
  async replaceRows(tables, picture) {
    const { view } = this.drawing;
    for (const [i, rows] of tables.entries()) view.data(this.tableNames[i], rows);
    await updateLabels(view, picture);
  }

  addHiddenStage() {
    const stage = document.createElement("div");
    stage.className = "offstage";
    this.append(stage);
    return stage;
  }

  /**
   * Make a drawing. If it is of the spec on show, its controls get the values that those have.
   *
   * @param {HTMLElement} stage
   * @param {Picture} picture
   * @returns {Promise<object>} The drawing.
   */
  async drawOn(stage, picture) {
    const drawing = await drawWithFittingLegend(stage, picture);
    if (picture.source === this.source) {
      // Vega keeps a control's value in a signal of the control's name.
      for (const { name } of stage.querySelectorAll("input, select")) {
        drawing.view.signal(name, this.drawing.view.signal(name));
      }
    }
    await updateLabels(drawing.view, picture);
    return drawing;
  }

  /** Put the drawing of a hidden stage on show, in place of all that the element held. */
  reveal(stage, drawing) {
    const svg = stage.querySelector("svg");
    svg.role = "img";
    svg.ariaLabel = this.getAttribute("alt") || drawing.spec.description || "Chart";
    this.drawing?.finalize();
    this.drawing = drawing;
    this.replaceChildren(stage);
    stage.classList.remove("offstage");
  }

  /** A control may select other rows, which need other labels on their axes and curves. */
  followControls(stage, drawing, picture) {
    let isWaiting = false;
    const update = async () => {
      await drawing.view.runAsync(); // Vega may still be dealing with the control.
      isWaiting = false;
      if (drawing === this.drawing) await updateLabels(drawing.view, picture);
    };
    const request = () => {
      if (!isWaiting) this.queue = this.queue.then(update).catch(console.error);
      isWaiting = true;
    };
    for (const type of ["input", "change"]) stage.addEventListener(type, request);
  }

  offerDownloads() {
    const fileName = (extension) => `${this.getAttribute("download")}.${extension}`;
    const saveSvg = async () => {
      const svg = await this.toSlide();
      saveFile(fileName("svg"), "image/svg+xml", svg);
    };
    const saveCsv = () => saveFile(fileName("csv"), "text/csv", this.getAttribute("csv"));

    const bar = document.createElement("p");
    bar.className = "downloads";
    bar.append(makeButton("Download SVG", saveSvg), makeButton("Download CSV", saveCsv));
    this.append(bar);
  }

  /** @returns {Promise<string>} What is on show as SVG, at a fixed size and in black on white. */
  async toSlide() {
    const stage = this.addHiddenStage();
    const picture = { source: this.source, width: SLIDE_WIDTH_PX, font: SLIDE_FONT };
    const drawing = await this.drawOn(stage, picture);
    drawing.view.background("white");
    drawing.view.padding(SLIDE_PADDING_PX);
    await updateLabels(drawing.view, picture);
    const svg = await drawing.view.toSVG();
    drawing.finalize();
    stage.remove();
    return svg.replaceAll(INK, SLIDE_INK);
  }

  /**
   * Let the slider of this name move by itself, beside a button to pause it. It stops when the
   * reader takes hold of it, and begins paused for a reader who wants less motion.
   */
  offerPlay(name) {
    const slider = this.querySelector(`input[name=${name}]`);
    const button = makeButton("", () => setPlaying(!this.playing));
    const setPlaying = (playing) => {
      this.playing = playing;
      button.textContent = playing ? "Pause" : "Play";
    };
    const wantsLessMotion = matchMedia("(prefers-reduced-motion: reduce)").matches;
    setPlaying(this.playing ?? !wantsLessMotion);
    slider.closest(".vega-bind").prepend(button);
    for (const type of ["pointerdown", "keydown"]) {
      slider.addEventListener(type, () => setPlaying(false));
    }
    const { view } = this.drawing;
    setTimeout(() => this.playFrame(view, slider), PLAY_DELAY_MS);
  }

  /** Move a playing slider one step on, or from its end to 0, and schedule the next frame. */
  async playFrame(view, slider) {
    if (view !== this.drawing.view) return; // A newer drawing has frames of its own.
    if (this.playing && this.isInView()) {
      const positions = Number(slider.max) + 1;
      const next = (view.signal(slider.name) + 1) % positions;
      await view.signal(slider.name, next).runAsync();
    }
    if (!this.isConnected) return;
    const nextFrame = () => this.playFrame(view, slider);
    setTimeout(() => requestAnimationFrame(nextFrame), FRAME_MS);
  }

  isInView() {
    const { top, bottom, width } = this.getBoundingClientRect();
    return width > 0 && bottom > 0 && top < innerHeight;
  }
}

const styleSheet = document.createElement("style");
styleSheet.textContent = CSS;
document.head.append(styleSheet);
customElements.define("arrm-chart", Chart);
