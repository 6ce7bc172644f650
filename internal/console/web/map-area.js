// The service area and its neighbours, fetched once for all the maps of a page.

import { get } from "./api.js";
import { bounds, project } from "./map-geometry.js";

/** @import { Box, Point } from "./map-geometry.js" */
/** @typedef {{name: string, own: boolean, rings: Point[][], box: Box}} Zone */
/** @typedef {{name: string, rings: [number, number][][]}[]} Outlines */

const [firstRetryMS, slowestRetryMS] = [1000, 30_000];

/** @type {Promise<Zone[]> | undefined} */
let fetched;

/** @param {Outlines} outlines @param {boolean} own @returns {Zone[]} */
const zones = (outlines, own) =>
  outlines.map((outline) => {
    const rings = outline.rings.map((ring) => ring.map(([lon, lat]) => project({ lat, lon })));
    return { name: outline.name, own, rings, box: bounds(rings[0]) };
  });

/**
 * Reports null for each failure and at last the zones, until the returned function is called.
 * @param {(zones: Zone[] | null) => void} report
 */
export function watchArea(report) {
  let stopped = false;
  /** @param {number} retryMS */
  async function attempt(retryMS) {
    if (stopped) return;
    fetched ??= get("/api/v1/area").then((area) => [...zones(area.neighbours, false), ...zones(area.service_area, true)]);
    const result = await fetched.catch(() => null);
    if (!result) {
      fetched = undefined;
      setTimeout(attempt, retryMS, Math.min(2 * retryMS, slowestRetryMS));
    }
    if (!stopped) report(result);
  }
  attempt(firstRetryMS);
  return () => void (stopped = true);
}
