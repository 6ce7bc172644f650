// Which part of the world the map shows.

import { bounds, clamp, middle, nearest } from "./map-geometry.js";

/** @import { Point } from "./map-geometry.js" */

export const tileSize = 256;
const [minZoom, maxZoom] = [1, 21];
/** A few houses across: any closer, and a lone point has nothing around it. */
const closestFit = 18;
/** Room for the buttons, the scale and the labels, in pixels. */
const margin = { x: 50, y: 40 };

export class Camera {
  centre = { x: 0.5, y: 0.5 };
  zoom = minZoom;
  width = 0;
  height = 0;

  /** The world's side in pixels. */
  get size() {
    return tileSize * 2 ** this.zoom;
  }

  /** @param {Point} point */
  toScreen({ x, y }) {
    const { size, centre } = this;
    return { x: (x - centre.x) * size + this.width / 2, y: (y - centre.y) * size + this.height / 2 };
  }

  /** Where the closest copy of a point is on the screen. @param {Point} point */
  locate(point) {
    return this.toScreen(nearest(point, this.centre.x));
  }

  /** Puts rings on the screen whole, with the copy of the world that holds the closest anchor. @param {Point[][]} rings @param {Point} anchor */
  place(rings, anchor) {
    const worlds = Math.round(this.centre.x - anchor.x);
    return rings.map((ring) => ring.map(({ x, y }) => this.toScreen({ x: x + worlds, y })));
  }

  /** @param {number} east @param {number} south both in pixels */
  pan(east, south) {
    this.centre = { x: this.centre.x + east / this.size, y: clamp(this.centre.y + south / this.size, 0, 1) };
  }

  /** @param {number} steps @param {Point} still the offset from the middle that stays in place */
  zoomBy(steps, still = { x: 0, y: 0 }) {
    this.pan(still.x, still.y);
    this.zoom = clamp(this.zoom + steps, minZoom, maxZoom);
    this.pan(-still.x, -still.y);
  }

  /** @param {Point[]} points one or more */
  fit(points) {
    const box = bounds(points.map((point) => nearest(point, points[0].x)));
    const across = Math.max(1, this.width - 2 * margin.x) / (box.right - box.left);
    const down = Math.max(1, this.height - 2 * margin.y) / (box.bottom - box.top);
    this.centre = middle(box);
    // In steps, so that the scale does not creep with each fix.
    this.zoom = clamp(Math.floor(4 * Math.log2(Math.min(across, down) / tileSize)) / 4, minZoom, closestFit);
  }
}
