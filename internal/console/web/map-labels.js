// Puts each label where it covers no other.

import { svg } from "./dom.js";
import { clamp, overlap } from "./map-geometry.js";

/** @import { Box, Point } from "./map-geometry.js" */

const font = "600 13px system-ui, sans-serif"; // as in map.css
const [lineHeight, gap, maxLetters] = [16, 13, 40];
const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
ruler.font = font;

/** East, west, south, north, the corners, and then a line farther up and down. */
export const around = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [1, -1], [-1, 1], [-1, -1], [0, 1.8], [0, -1.8]];
/** Off the line of a track, which mostly runs across a map that is wider than high. */
export const belowFirst = [[0, 0.75], [0, -0.75], [1, 0], [-1, 0]];
export const centred = [[0, 0]];

/** @param {Box} frame @param {Box[]} taken what labels keep off; it grows with each */
export function labeller(frame, taken) {
  /** @param {string} whole @param {Point} at @param {string} kind @param {number[][]} sides @param {boolean} optional */
  return (whole, at, kind, sides, optional) => {
    const text = whole.length > maxLetters ? whole.slice(0, maxLetters - 1) + "…" : whole;
    const { width } = ruler.measureText(text);
    const boxes = sides.map(([east, south]) => {
      const left = clamp(at.x + east * (gap + width / 2) - width / 2, frame.left + 3, frame.right - width - 3);
      const top = clamp(at.y + south * (gap + lineHeight / 2) - lineHeight / 2, frame.top, frame.bottom - lineHeight);
      return { left, top, right: left + width, bottom: top + lineHeight };
    });
    const box = boxes.find((b) => !taken.some((other) => overlap(b, other))) ?? (optional ? null : boxes[0]);
    if (!box) return null;
    taken.push({ ...box, left: box.left - 6, right: box.right + 6 });
    return svg("text", { class: `map-${kind}`, x: box.left, y: box.bottom - 4 }, text);
  };
}
