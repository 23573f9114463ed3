// What Vega has drawn: each panel's curves, and the things that a label must not cover.

/**
 * @typedef {object} Curve
 * @property {string} name
 * @property {string} colour
 * @property {number[]} dashes
 * @property {Point[]} points They cover the line closely, from its start to its end.
 *
 * @typedef {object} Panel
 * @property {string} table The name of the table of its labels.
 * @property {number} width
 * @property {number} height
 * @property {Curve[]} curves
 * @property {Box[]} obstacles Its rules and its other words, which a label must not cover.
 * @property {function(string): number} measure The width of a label's text.
 */

// A curve is followed in steps of this length, and keeps one point in each square of this side.
const CURVE_STEP = 3;

/** Return all marks within an item of Vega's scene graph, however deep. */
function marksWithin(group) {
  return (group.items ?? []).flatMap((mark) =>
    mark.marktype === "group" ? mark.items.flatMap(marksWithin) : [mark],
  );
}

/** @returns {Panel[]} Those that `prepareLabels` has prepared, from the top. */
function readPanels(view, font) {
  const measure = textMeasure(`${LABEL_FONT_WEIGHT} ${LABEL_FONT_SIZE}px ${font}`);
  const holdsLabels = (mark) => mark.name?.startsWith(LABEL_TABLE);
  const labelMarks = marksWithin(view.scenegraph().root.items[0]).filter(holdsLabels);
  return labelMarks.map(({ name, group }) => {
    const marks = marksWithin(group).filter((mark) => mark.role === "mark" && !holdsLabels(mark));
    return {
      table: name.replace(/_marks$/, ""),
      width: group.width,
      height: group.height,
      curves: readCurves(marks),
      obstacles: readObstacles(marks, group),
      measure,
    };
  });
}

/** @returns {Curve[]} One for each name. A pale curve counts only if it has none in front. */
function readCurves(marks) {
  const byName = new Map();
  for (const { marktype, items } of marks) {
    const name = items[0]?.datum?.[CURVE_NAME];
    if (marktype !== "line" || name === undefined) continue;
    const points = pointsAlong(items);
    const { stroke: colour = INK, strokeDash: dashes = [1, 0] } = items[0];
    if (points.length) byName.set(name, { name: String(name), colour, dashes, points });
  }
  return [...byName.values()];
}

/** @returns {Point[]} Points that cover a line with these corners, but not its gaps. */
function pointsAlong(corners) {
  const bySquare = new Map();
  const add = (x, y) => {
    bySquare.set(`${Math.round(x / CURVE_STEP)} ${Math.round(y / CURVE_STEP)}`, { x, y });
  };
  const join = (a, b) => {
    const steps = Math.ceil(distance(a, b) / CURVE_STEP);
    for (let step = 0; step < steps; step++) {
      add(a.x + ((b.x - a.x) * step) / steps, a.y + ((b.y - a.y) * step) / steps);
    }
  };
  let previous = null;
  for (const corner of corners) {
    const isDrawn = corner.defined !== false && Number.isFinite(corner.x + corner.y);
    if (isDrawn && previous) {
      const isStep = corner.interpolate === "step-after";
      const bend = isStep ? { x: corner.x, y: previous.y } : previous;
      join(previous, bend);
      join(bend, corner);
    }
    if (isDrawn) add(corner.x, corner.y);
    previous = isDrawn ? corner : null;
  }
  return [...bySquare.values()];
}

/** @returns {Box[]} The words among these marks, and the rules that cross the whole panel. */
function readObstacles(marks, { width, height }) {
  const crossesPanel = (bounds) => bounds.width() >= width || bounds.height() >= height;
  const isInTheWay = ({ mark, bounds, opacity }) =>
    mark.marktype === "text" || (mark.marktype === "rule" && opacity > 0 && crossesPanel(bounds));
  const items = marks.flatMap((mark) => mark.items).filter(isInTheWay);
  return items.map(({ bounds: b }) => ({ left: b.x1, top: b.y1, right: b.x2, bottom: b.y2 }));
}
