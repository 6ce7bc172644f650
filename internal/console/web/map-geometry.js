// Positions on the globe, and on the Web Mercator square, whose side is 1 and whose y runs south.

/** @typedef {{x: number, y: number}} Point */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

/** The sphere that the agent measures on, so that both give the same distance. */
const earthRadius = 6378137;
const radian = Math.PI / 180;
const maxLatitude = 85.0511;
const degreesPerStep = 2;

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** @param {Vertex} at @returns {Point} */
export const project = ({ lat, lon }) => ({
  x: lon / 360 + 0.5,
  y: 0.5 - Math.atanh(Math.sin(clamp(lat, -maxLatitude, maxLatitude) * radian)) / (2 * Math.PI),
});

/** The copy of a point that is closest to x, on a world that repeats east and west. @param {Point} point @param {number} x */
export const nearest = (point, x) => ({ x: point.x + Math.round(x - point.x), y: point.y });

/** The length in metres of the parallel at y. @param {number} y */
export const worldMetres = (y) => (2 * Math.PI * earthRadius) / Math.cosh((0.5 - y) * 2 * Math.PI);

/** In metres. @param {Vertex} a @param {Vertex} b */
export function distance(a, b) {
  const across = Math.cos(a.lat * radian) * Math.cos(b.lat * radian) * Math.sin(((b.lon - a.lon) * radian) / 2) ** 2;
  return 2 * earthRadius * Math.asin(Math.min(1, Math.sqrt(Math.sin(((b.lat - a.lat) * radian) / 2) ** 2 + across)));
}

/** In degrees clockwise from north. @param {Vertex} from @param {Vertex} to */
export function bearing(from, to) {
  const [a, b, east] = [from.lat * radian, to.lat * radian, (to.lon - from.lon) * radian];
  const angle = Math.atan2(Math.sin(east) * Math.cos(b), Math.cos(a) * Math.sin(b) - Math.sin(a) * Math.cos(b) * Math.cos(east));
  return (angle / radian + 360) % 360;
}

/** @param {Vertex} from @param {number} degrees @param {number} metres @returns {Vertex} */
export function travel(from, degrees, metres) {
  const [start, heading, angle] = [from.lat * radian, degrees * radian, metres / earthRadius];
  const end = Math.asin(clamp(Math.sin(start) * Math.cos(angle) + Math.cos(start) * Math.sin(angle) * Math.cos(heading), -1, 1));
  const east = Math.atan2(Math.sin(heading) * Math.sin(angle) * Math.cos(start), Math.cos(angle) - Math.sin(start) * Math.sin(end));
  return { lat: end / radian, lon: from.lon + east / radian };
}

/** @template T @param {number} start @param {number} opening @param {(degrees: number) => T} at */
function sweep(start, opening, at) {
  const steps = Math.max(1, Math.ceil(opening / degreesPerStep));
  return Array.from({ length: steps + 1 }, (_, i) => at(start + (opening * i) / steps));
}

/** @param {Place | null | undefined} place @returns {Vertex | null} */
export const position = (place) => (place?.lat == null || place.lon == null ? null : { lat: place.lat, lon: place.lon });

/** Whether a shape reaches a pole, and so has no outline in Mercator. @param {Place} place */
export function tooWide({ lat, arcband, uncertainty_m }) {
  const reach = arcband?.outer_radius_m ?? uncertainty_m ?? 0;
  return reach >= (90 - Math.abs(arcband?.origin.lat ?? lat ?? 0)) * radian * earthRadius;
}

/** The rings of a place's uncertainty, to be filled even-odd. A solid gives its footprint. @param {Place} place @returns {Vertex[][]} */
export function rings(place) {
  const { polygon, arcband, ellipse, uncertainty_m: radius } = place;
  const centre = position(place);
  if (!centre || tooWide(place)) return [];
  if (polygon) return [polygon.vertices];
  if (arcband) {
    const opening = Math.min(360, arcband.opening_angle_deg);
    const [outer, inner] = [arcband.outer_radius_m, arcband.inner_radius_m].map((metres) =>
      sweep(arcband.start_angle_deg, opening, (degrees) => travel(arcband.origin, degrees, metres)));
    return opening === 360 ? [outer, inner] : [[...outer, ...inner.reverse()]];
  }
  if (ellipse) {
    return [sweep(0, 360, (degrees) => {
      const [along, across] = [ellipse.semi_major_m * Math.cos(degrees * radian), ellipse.semi_minor_m * Math.sin(degrees * radian)];
      return travel(centre, ellipse.orientation_deg + Math.atan2(across, along) / radian, Math.hypot(along, across));
    })];
  }
  return radius ? [sweep(0, 360, (degrees) => travel(centre, degrees, radius))] : [];
}

/** @param {Point[]} points @returns {Box} */
export function bounds(points) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const { x, y } of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return box;
}

/** @param {Box} box @returns {Point} */
export const middle = (box) => ({ x: (box.left + box.right) / 2, y: (box.top + box.bottom) / 2 });

/** @param {Box} a @param {Box} b */
export const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** @param {Box} box @param {Point} point */
export const inside = (box, { x, y }) => x >= box.left && x <= box.right && y >= box.top && y <= box.bottom;

/** The part of a ring inside a box. A browser draws a county at street scale slowly and wrongly. @param {Point[]} ring @param {Box} box */
export function clip(ring, box) {
  for (const [axis, limit, side] of /** @type {const} */ ([["x", box.left, 1], ["x", box.right, -1], ["y", box.top, 1], ["y", box.bottom, -1]])) {
    /** @type {Point[]} */
    const kept = [];
    let from = ring[ring.length - 1];
    for (const to of ring) {
      const [a, b] = [(from[axis] - limit) * side, (to[axis] - limit) * side];
      if (a < 0 !== b < 0) kept.push({ x: from.x + ((to.x - from.x) * a) / (a - b), y: from.y + ((to.y - from.y) * a) / (a - b) });
      if (b >= 0) kept.push(to);
      from = to;
    }
    ring = kept;
  }
  return ring;
}

/** @param {Point[][]} rings @param {Point} point */
export function encloses(rings, { x, y }) {
  let within = false;
  for (const ring of rings) {
    ring.forEach((a, i) => {
      const b = ring[(i + 1) % ring.length];
      if (a.y > y !== b.y > y && x < a.x + ((b.x - a.x) * (y - a.y)) / (b.y - a.y)) within = !within;
    });
  }
  return within;
}
