// Turns marks and zones into SVG.

import { svg } from "./dom.js";
import { bounds, clip, distance, encloses, inside, middle, nearest, overlap, worldMetres } from "./map-geometry.js";
import { around, belowFirst, centred, labeller } from "./map-labels.js";
import { customary, feetPerMile, metresPerFoot, metric } from "./map-marks.js";

/** @import { Zone } from "./map-area.js" */
/** @import { Camera } from "./map-camera.js" */
/** @import { Box, Point } from "./map-geometry.js" */
/** @import { Mark, Survey } from "./map-marks.js" */

const longestBar = 110;

/** @param {number} r */
const circle = (r) => `M${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0Z`;

/** @type {Record<Mark["kind"], string>} */
const symbols = {
  caller: circle(9) + circle(6) + circle(3.5),
  tower: "M0 -10L9 8H-9Z",
  fallback: "M-8 -5L-5 -8L0 -3L5 -8L8 -5L3 0L8 5L5 8L0 3L-5 8L-8 5L-3 0Z",
  stated: "M0 -11L3 -4L10 -3L5 2L6 9L0 5L-6 9L-5 2L-10 -3L-3 -4Z",
  profile: "M0 -10L10 0H7V8H-7V0H-10Z",
  traced: "M-7 -7H7V7H-7Z",
  track: circle(4),
  beside: "M0 -7L7 0L0 7L-7 0ZM0 -3L3 0L0 3L-3 0Z",
};
const arrow = "M10 0L-8 8L-3 0L-8 -8Z";

/** @param {Camera} camera @param {number} beyond pixels past each edge @returns {Box} */
const frame = ({ width, height }, beyond = 0) => ({ left: -beyond, top: -beyond, right: width + beyond, bottom: height + beyond });

/** @param {Point} at @param {number} r @returns {Box} */
const square = ({ x, y }, r) => ({ left: x - r, top: y - r, right: x + r, bottom: y + r });

/** @param {Point[]} points */
const line = (points) => points.map(({ x, y }, i) => `${i ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

/** @param {Point[][]} rings */
const outline = (rings) => rings.map((ring) => line(ring) + "Z").join("");

/** @param {Camera} camera @param {Point[][]} rings @param {Point} anchor */
const inView = (camera, rings, anchor) => camera.place(rings, anchor).map((ring) => clip(ring, frame(camera, 8))).filter((ring) => ring.length);

/** The largest of 1, 2, 5, 10, 20… that is no more than n. @param {number} n */
function round(n) {
  const power = 10 ** Math.floor(Math.log10(n));
  return power * ([5, 2].find((step) => step * power <= n) ?? 1);
}

/** @param {Camera} camera */
function scale(camera) {
  const metresPerPixel = worldMetres(camera.centre.y) / camera.size;
  const most = longestBar * metresPerPixel;
  const unit = metresPerFoot * (most < feetPerMile * metresPerFoot ? 1 : feetPerMile);
  const [metres, customaryMetres] = [round(most), round(most / unit) * unit];
  const feet = unit === metresPerFoot ? `${round(most / unit).toLocaleString("en-US")} ft` : customary(customaryMetres);
  return [{ pixels: metres / metresPerPixel, text: metric(metres) }, { pixels: customaryMetres / metresPerPixel, text: feet }];
}

/** Squares as long as the metric scale bar. @param {Camera} camera @param {Point} anchor where two lines cross */
export function drawGrid(camera, anchor) {
  const step = scale(camera)[0].pixels;
  const origin = camera.locate(anchor);
  let d = "";
  for (let x = origin.x % step; x < camera.width; x += step) d += `M${Math.round(x) + 0.5} 0V${camera.height}`;
  for (let y = origin.y % step; y < camera.height; y += step) d += `M0 ${Math.round(y) + 0.5}H${camera.width}`;
  return svg("path", { d });
}

/** @param {Camera} camera */
function scaleAndNorth(camera) {
  const [metres, feet] = scale(camera);
  return [
    svg("g", { class: "map-scale", transform: `translate(8 ${camera.height - 20})` },
      svg("path", { d: `M0 -7V0H${metres.pixels}V-7` }), svg("path", { d: `M0 7V0H${feet.pixels}V7` }),
      svg("text", { x: 4, y: -5 }, metres.text), svg("text", { x: 4, y: 14 }, feet.text)),
    svg("g", { class: "map-north", transform: "translate(15 14)" },
      svg("path", { class: "map-symbol", d: arrow, transform: "rotate(-90) scale(0.8)" }), svg("text", { x: 0, y: 21 }, "N")),
  ];
}

/** Where a line from the middle to a point out of view leaves the room between the buttons and the scale. @param {Camera} camera @param {Point} to */
function edge({ width, height }, to) {
  const [east, south] = [to.x - width / 2, to.y - height / 2];
  const part = Math.min((width / 2 - 14) / Math.abs(east), Math.max(1, height / 2 - 50) / Math.abs(south));
  return { x: width / 2 + east * part, y: height / 2 + south * part, degrees: (Math.atan2(south, east) * 180) / Math.PI };
}

/** Points to try for a zone's name, the middle of what is in view first. @param {Point[][]} rings */
function nameSites(rings) {
  const box = bounds(rings[0]);
  const parts = [0.5, 0.3, 0.7, 0.15, 0.85];
  if (box.right - box.left < 50) return [];
  return parts.flatMap((down) => parts.map((across) => ({ x: box.left + across * (box.right - box.left), y: box.top + down * (box.bottom - box.top) })))
    .filter((site) => encloses(rings, site));
}

/** @param {Camera} camera @param {Zone[]} zones */
const zonesInView = (camera, zones) =>
  zones.flatMap((zone) => {
    const anchor = middle(zone.box);
    const [corners] = camera.place([[{ x: zone.box.left, y: zone.box.top }, { x: zone.box.right, y: zone.box.bottom }]], anchor);
    const rings = overlap(bounds(corners), frame(camera)) ? inView(camera, zone.rings, anchor) : [];
    const bordered = rings.some((ring) => ring.some(({ x, y }) => (x > 0 && x < camera.width) || (y > 0 && y < camera.height)));
    return rings.length ? [{ ...zone, rings, bordered }] : [];
  });

/** @param {Camera} camera @param {Survey} survey @param {Zone[]} allZones @param {Box[]} covered by the controls */
export function drawMap(camera, { marks, track }, allZones, covered) {
  const placed = marks.flatMap((mark) => {
    const at = camera.locate(mark.point);
    if (inside(frame(camera), at) && (mark.minor || !covered.some((box) => inside(box, at)))) return [{ mark, at, d: symbols[mark.kind], turn: 0, text: mark.label }];
    if (mark.minor) return [];
    const pointer = edge(camera, at);
    const text = mark === marks[0] ? mark.label : `${mark.label}, ${metric(distance(marks[0].at, mark.at))}`;
    return [{ mark, at: pointer, d: arrow, turn: pointer.degrees, text }];
  });
  const label = labeller(frame(camera), [
    ...covered, square({ x: 15, y: 20 }, 18), { left: 0, top: camera.height - 38, right: longestBar + 12, bottom: camera.height },
    ...placed.map(({ mark, at }) => square(at, mark.kind === "track" ? 3 : 7)),
  ]);
  const labels = placed.map(({ mark, at, text }) => label(text, at, mark.kind, mark.minor ? belowFirst : around, Boolean(mark.minor)));

  const zones = zonesInView(camera, allZones);
  const shapes = marks.filter((mark) => mark.shape.length).map((mark) => ({ kind: mark.kind, rings: inView(camera, mark.shape, mark.point) }));
  const named = new Set();
  for (const { name, own, rings, bordered } of zones.toReversed()) {
    if (own && !bordered) continue; // the usual state needs no remark
    const text = own ? "Our area" : name || "Neighbour";
    for (const site of named.has(text) ? [] : nameSites(rings)) {
      if (shapes.some((shape) => encloses(shape.rings, site))) continue; // it would seem to name the shape
      const drawn = label(text, site, "zone", centred, true);
      if (!drawn) continue;
      labels.push(drawn);
      named.add(text);
      break;
    }
  }

  return [
    ...zones.map(({ own, rings }) => svg("path", { class: own ? "map-own" : "map-neighbour", d: outline(rings) })),
    ...shapes.map(({ kind, rings }) => svg("path", { class: `map-shape map-${kind}`, d: outline(rings) })),
    track.length > 1 && svg("path", { class: "map-route", d: line(camera.place([track.map((point) => nearest(point, track[0].x))], track[0])[0]) }),
    ...placed.toReversed().map(({ mark, at, d, turn }) =>
      svg("path", { class: `map-symbol map-${mark.kind}`, d, transform: `translate(${at.x.toFixed(1)} ${at.y.toFixed(1)}) rotate(${turn})` })),
    ...labels,
    ...scaleAndNorth(camera),
  ];
}
