// Distances between points and boxes. All lengths are pixels, from a panel's top left corner.

/**
 * @typedef {{x: number, y: number}} Point
 * @typedef {{left: number, top: number, right: number, bottom: number}} Box
 */

function distance(a, b) {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/** Return how far the nearest of these points is from a box. Without any, that is Infinity. */
function clearance(box, points) {
  let least = Infinity;
  for (const { x, y } of points) {
    const across = Math.max(box.left - x, 0, x - box.right);
    const down = Math.max(box.top - y, 0, y - box.bottom);
    least = Math.min(least, across * across + down * down);
  }
  return Math.sqrt(least);
}

/** Whether the way from one point to another passes any of these, once it has left the first. */
function crosses(from, to, points) {
  const length = distance(from, to);
  const heading = { x: (to.x - from.x) / length, y: (to.y - from.y) / length };
  return points.some(({ x, y }) => {
    const ahead = (x - from.x) * heading.x + (y - from.y) * heading.y;
    const aside = (x - from.x) * heading.y - (y - from.y) * heading.x;
    return ahead > CURVE_STEP / 2 && ahead < length && Math.abs(aside) < CURVE_STEP;
  });
}

/** @returns {Box} The smallest that holds one point, or two. */
function boxAround(a, b = a) {
  const [left, right] = a.x < b.x ? [a.x, b.x] : [b.x, a.x];
  const [top, bottom] = a.y < b.y ? [a.y, b.y] : [b.y, a.y];
  return { left, top, right, bottom };
}

/** Whether two boxes overlap, or are so close side by side that their words would run together. */
function collide(a, b, space = LABEL_FONT_SIZE) {
  const sideBySide = a.right + space < b.left || b.right + space < a.left;
  return !sideBySide && a.top < b.bottom && b.top < a.bottom;
}
