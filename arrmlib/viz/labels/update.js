// Direct labels: each curve's name beside it, in its colour, in place of a legend. Start here.
//
// Where a name fits depends on the width, the font, the pickers and the rows on view, so it is
// worked out in the browser, from what Vega has drawn. lines.py gives each line that wants a label
// a field with its name. Without these scripts such a chart is still whole, as it has a legend.
//
// `prepareLabels` gives each panel of a spec two empty layers, one of words and one of strokes.
// `updateLabels` fills them. For that, scene.js reads the curves of each panel, and places.js
// finds where their names fit. display.py joins this folder and chart.js into one script.

const CURVE_NAME = "curve_name"; // lines.py has the same.
const LABEL_TABLE = "curve_labels_";
const LABEL_FONT_SIZE = 12;
const LABEL_FONT_WEIGHT = 600;
const LABEL_LINE = 14;

// ---- The layers ----

/** Change a spec in place: each panel with named curves trades its legend for layers of labels. */
function prepareLabels(spec) {
  const isNamed = (layer) => layer.encoding?.description?.field === CURVE_NAME;
  const panelsOf = (part) => part.vconcat?.flatMap(panelsOf) ?? [part];
  for (const [index, panel] of panelsOf(spec).entries()) {
    const lines = panel.layer?.findLast(isNamed);
    if (!lines) continue;
    for (const channel of ["color", "strokeDash"]) {
      const field = lines.encoding[channel]?.field;
      for (const { encoding } of panel.layer) {
        if (field && encoding?.[channel]?.field === field) encoding[channel].legend = null;
      }
    }
    panel.layer.push(...labelLayers(LABEL_TABLE + index));
  }
}

function labelLayers(table) {
  const from = (path) => ({ value: { expr: `datum.${path}` } });
  const strokes = {
    data: { name: table },
    transform: [{ filter: "isValid(datum.stroke)" }],
    mark: { type: "rule", aria: false },
    encoding: {
      x: from("stroke.from.x"),
      y: from("stroke.from.y"),
      x2: from("stroke.to.x"),
      y2: from("stroke.to.y"),
      color: from("colour"),
      strokeWidth: from("stroke.width"),
      strokeDash: from("stroke.dashes"),
    },
  };
  const words = {
    name: table,
    data: { name: table },
    mark: {
      type: "text",
      align: "left",
      fontSize: LABEL_FONT_SIZE,
      fontWeight: LABEL_FONT_WEIGHT,
      lineHeight: LABEL_LINE,
    },
    encoding: { x: from("x"), y: from("y"), text: from("lines"), color: from("colour") },
  };
  return [strokes, words];
}

// ---- Filling them ----

/**
 * Label a panel in the best way that works.
 *
 * @param {Panel} panel
 * @param {number} margin How wide a name in the margin may be.
 * @returns {Label[]}
 */
function bestLabels(panel, margin) {
  return (
    labelsBeside(panel, [NEAR]) ??
    labelsAtEnds(panel, margin) ??
    labelsBeside(panel, [NEAR, ...LEADER_LENGTHS]) ??
    labelsAsKey(panel)
  );
}

/**
 * Lay a drawing out anew, and label the curves that it has now.
 *
 * @param {object} view Vega's view.
 * @param {Picture} picture
 */
async function updateLabels(view, { width, font }) {
  for (const { table } of readPanels(view, font)) view.data(table, []);
  await view.resize().runAsync();

  const margin = MARGIN_SHARE * width;
  const chosen = new Map();
  const named = new Set();
  for (const panel of readPanels(view, font).filter(({ curves }) => curves.length)) {
    // The first panel with these curves always names them. Later ones do so where there is room.
    const names = JSON.stringify(panel.curves.map(({ name }) => name).sort());
    const labels = named.has(names) ? labelsBeside(panel, [NEAR]) : bestLabels(panel, margin);
    named.add(names);
    if (labels) chosen.set(panel.table, labels);
  }
  if (!chosen.size) return;

  // Names in the margin make all panels narrower, so every label then moves with its curve.
  const [{ width: before }] = readPanels(view, font);
  for (const [table, labels] of chosen) view.data(table, labels);
  await view.resize().runAsync();
  for (const panel of readPanels(view, font)) {
    if (!chosen.has(panel.table) || Math.abs(panel.width - before) < 1) continue;
    const wasInMargin = chosen.get(panel.table).every(({ x }) => x > before);
    const labels = (wasInMargin && labelsAtEnds(panel, margin)) || bestLabels(panel, 0);
    view.data(panel.table, labels);
  }
  await view.runAsync();
}
