// Three ways to label a panel: beside the curves, at their ends, or as a legend above them. The
// first two return null where they would not be clear.

/**
 * @typedef {object} Label A row of a panel's table of labels.
 * @property {string[]} lines Its text.
 * @property {number} x The left end of the text.
 * @property {number} y The middle of its first line.
 * @property {string} colour
 * @property {?{from: Point, to: Point, width: number, dashes: number[]}} stroke A leader to the
 *   curve, or a sample of it.
 */

/** Return a name in one line, or broken after its first comma if it is wider than `width`. */
function linesOf(name, width, measure) {
  return measure(name) > width ? name.replace(", ", ",\n").split("\n") : [name];
}

function leader(from, to) {
  return { from, to, width: 1, dashes: [1, 0] };
}

// With more curves than this, labels among them would be a clutter.
const MOST_CURVES_BESIDE = 6;
// So many places along a curve are tried, each in these directions.
const ANCHORS = 36;
const DIRECTIONS = [[0, -1], [0, 1], [1, 0], [-1, 0], [-1, -1], [1, -1], [-1, 1], [1, 1]];
// A label stands this far from its curve, or at one of the longer distances with a leader.
const NEAR = 4;
const LEADER_LENGTHS = [16, 30, 48];
// It is plainly its own curve's if all others are this far away. More than ample is no better.
const PLAINLY_APART = 10;
const AMPLY_APART = 24;
// Curves that are closer than this cannot be told apart.
const RESOLUTION = 4;
// A label may stand above its panel by this much.
const HEADROOM = 10;

/**
 * Put each name in a free place by its curve.
 *
 * @param {Panel} panel
 * @param {number[]} gaps The distances from the curve to try, in turn.
 * @returns {?Label[]}
 */
function labelsBeside(panel, gaps) {
  if (panel.curves.length > MOST_CURVES_BESIDE) return null;
  const choices = [];
  for (const curve of panel.curves) {
    const places = gaps.flatMap((gap) => placesFor(curve, panel, gap));
    if (!places.length) return null;
    choices.push(places);
  }
  choices.sort((a, b) => a.length - b.length); // The curve with the fewest places chooses first.

  const taken = [];
  for (const places of choices) {
    const free = places.filter((place) => !taken.some((other) => clash(place, other)));
    if (!free.length) return null;
    taken.push(free.reduce((best, place) => (place.merit > best.merit ? place : best)));
  }
  return taken.map(({ label }) => label);
}

/** Whether two labels are in each other's way, with their words or their leaders. */
function clash(a, b) {
  const strikes = ({ label: { stroke } }, { box }) =>
    Boolean(stroke) && collide(boxAround(stroke.from, stroke.to), box, 0);
  return collide(a.box, b.box) || strikes(a, b) || strikes(b, a);
}

/** @returns {{label: Label, box: Box, merit: number}[]} The clear places at this gap. */
function placesFor(curve, panel, gap) {
  const others = panel.curves.filter((other) => other !== curve);
  const otherPoints = others.flatMap(({ points }) => points);
  const lookalikes = others.filter(({ colour }) => colour === curve.colour);
  const lookalikePoints = lookalikes.flatMap(({ points }) => points);
  const lines = linesOf(curve.name, panel.width / 3, panel.measure);
  const width = Math.max(...lines.map(panel.measure));
  const height = lines.length * LABEL_LINE;
  const stride = Math.ceil(curve.points.length / ANCHORS);
  const anchors = curve.points.filter((_, i, all) => (all.length - 1 - i) % stride === 0);
  const hasLeader = gap > NEAR;
  const apartAt = anchors.map((anchor) => clearance(boxAround(anchor), otherPoints));
  const leastApart = Math.min(PLAINLY_APART, 0.6 * Math.max(...apartAt));

  const places = [];
  for (const [i, anchor] of anchors.entries()) {
    // A leader does not point into a bundle of curves, if its own leaves the bundle somewhere.
    if (hasLeader && apartAt[i] < leastApart) continue;
    // Where curves coincide, only its colour tells whose a label is.
    if (clearance(boxAround(anchor), lookalikePoints) < RESOLUTION) continue;
    for (const [right, down] of DIRECTIONS) {
      const reach = gap / Math.hypot(right, down);
      const near = { x: anchor.x + right * reach, y: anchor.y + down * reach };
      const left = near.x + ((right - 1) * width) / 2;
      const top = near.y + ((down - 1) * height) / 2;
      const box = { left, top, right: left + width, bottom: top + height };
      if (!hasRoom(box, panel) || clearance(box, curve.points) < NEAR / 2) continue;
      const apart = clearance(box, otherPoints);
      if (apart < (hasLeader ? NEAR : PLAINLY_APART)) continue;
      if (hasLeader && crosses(anchor, near, otherPoints)) continue;

      // All else being equal, a label stands to the right, and above its curve.
      const distinctness = Math.min(hasLeader ? apartAt[i] : apart, AMPLY_APART);
      const merit = distinctness - gap + (6 * anchor.x) / panel.width - down;
      const stroke = hasLeader ? leader(anchor, near) : null;
      const label = { lines, x: left, y: top + LABEL_LINE / 2, colour: curve.colour, stroke };
      places.push({ label, box, merit });
    }
  }
  return places;
}

function hasRoom(box, { width, height, obstacles }) {
  const across = box.left >= NEAR && box.right <= width;
  const down = box.top >= -HEADROOM && box.bottom <= height;
  return across && down && !obstacles.some((obstacle) => collide(box, obstacle));
}

// A name in the margin may take this share of the chart's width.
const MARGIN_SHARE = 0.21;
const MARGIN_GAP = 16;

function rightEnd({ points }) {
  return points.reduce((last, point) => (point.x >= last.x ? point : last));
}

/**
 * Put the names in the right margin, in the order of the curves' ends, with leaders to those.
 *
 * @param {Panel} panel
 * @param {number} margin How wide a name may be.
 * @returns {?Label[]}
 */
function labelsAtEnds({ curves, width, height, measure }, margin) {
  const ends = curves.map((curve) => ({
    ...curve,
    end: rightEnd(curve),
    lines: linesOf(curve.name, margin, measure),
  }));
  ends.sort((a, b) => a.end.y - b.end.y);
  const rightmost = Math.max(...ends.map(({ end }) => end.x));
  const isConfusable = (a, b) =>
    a !== b && a.colour === b.colour && distance(a.end, b.end) < RESOLUTION;
  const isUnclear = (curve) =>
    curve.end.x < rightmost - MARGIN_GAP ||
    curve.lines.some((line) => measure(line) > margin) ||
    ends.some((other) => isConfusable(curve, other));
  if (rightmost < 0.9 * width || ends.some(isUnclear)) return null;

  // Each label is pushed down to clear the one above, and then up to clear the one below.
  const heights = ends.map(({ lines }) => lines.length * LABEL_LINE);
  const tops = ends.map(({ end }) => end.y - LABEL_LINE / 2);
  for (let i = 1; i < tops.length; i++) tops[i] = Math.max(tops[i], tops[i - 1] + heights[i - 1]);
  let floor = height + LABEL_LINE / 2;
  for (let i = tops.length - 1; i >= 0; i--) {
    tops[i] = Math.min(tops[i], floor - heights[i]);
    floor = tops[i];
  }
  if (tops[0] < -HEADROOM) return null;

  return ends.map(({ end, lines, colour }, i) => {
    const x = width + MARGIN_GAP;
    const y = tops[i] + LABEL_LINE / 2;
    return { lines, x, y, colour, stroke: leader({ x: end.x + 3, y: end.y }, { x: x - 3, y }) };
  });
}

const KEY_SAMPLE = 26;
const KEY_SPACE = 14;
const KEY_LINE = 17;

/**
 * Make a legend over the panel, of the curves on view, in as many rows as it needs.
 *
 * @param {Panel} panel
 * @returns {Label[]}
 */
function labelsAsKey({ curves, width, measure, obstacles }) {
  const entries = [];
  let left = 0;
  let top = 0;
  let bottom = 0;
  for (const { name, colour, dashes } of curves) {
    const lines = wrapToWidth(name, width - KEY_SAMPLE - NEAR, measure);
    const length = KEY_SAMPLE + NEAR + Math.max(...lines.map(measure));
    if (left > 0 && left + length > width) {
      left = 0;
      top = bottom;
    }
    entries.push({ lines, colour, dashes, left, top });
    left += length + KEY_SPACE;
    bottom = Math.max(bottom, top + KEY_LINE + (lines.length - 1) * LABEL_LINE);
  }

  const ceiling = Math.min(0, ...obstacles.map((box) => box.top)) - NEAR;
  return entries.map(({ lines, colour, dashes, left, top }) => {
    const y = ceiling - bottom + top + KEY_LINE / 2;
    const stroke = { from: { x: left, y }, to: { x: left + KEY_SAMPLE, y }, width: 2, dashes };
    return { lines, x: left + KEY_SAMPLE + NEAR, y, colour, stroke };
  });
}
