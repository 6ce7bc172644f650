// The map of a case. It follows the case until the user moves it.

import { fill, h, svg, theirs } from "./dom.js";
import { watchArea } from "./map-area.js";
import { Camera } from "./map-camera.js";
import { drawGrid, drawMap } from "./map-drawing.js";
import { survey } from "./map-marks.js";
import { steer } from "./map-steering.js";
import { tileLayer } from "./map-tiles.js";

/** @import { Zone } from "./map-area.js" */
/** @import { Survey } from "./map-marks.js" */
/** @typedef {"case" | "all" | "area"} Subject */

let lastID = 0;

/** @param {Settings["tiles"]} tiles */
export function caseMap(tiles) {
  const camera = new Camera();
  /** What the view is kept fitted to, or null once the user has moved it. @type {Subject | null} */
  let following = "case";
  /** @type {Survey | undefined} */
  let found;
  /** @type {Zone[]} */
  let zones = [];
  let [caseID, shown, blank] = ["", "", true];

  const tilesFailed = h("span", { class: "map-warning", hidden: true }, "Street map unavailable.");
  const areaFailed = h("span", { class: "map-warning", hidden: true }, "Service area not loaded.");
  const streets = tiles?.url ? tileLayer(tiles, (failing) => (tilesFailed.hidden = !failing)) : null;
  const grid = svg("svg", { class: "map-grid", "aria-hidden": "true" });
  const drawing = svg("svg", { class: "map-drawing", "aria-hidden": "true" });
  const caption = h("figcaption", { id: `map-words-${++lastID}` });
  const view = h("div", {
    class: "map-view", tabindex: 0, role: "application", "aria-describedby": caption.id,
    "aria-label": "Map, north up. Arrow keys move it, plus and minus zoom.",
  }, grid, streets?.element, drawing);

  /** @param {string} text @param {string} name @param {() => void} onclick */
  const button = (text, name, onclick) => h("button", { type: "button", "aria-label": name, title: name, onclick }, text);
  const fits = {
    case: button("Case", "Fit the case", () => follow("case")),
    all: button("All", "Fit all marks, however far", () => follow("all")),
    area: button("Area", "Fit the service area", () => follow("area")),
  };
  const controls = h("div", { class: "map-controls" },
    Object.values(fits), button("−", "Zoom out", () => zoom(-1)), button("+", "Zoom in", () => zoom(1)));
  const credits = h("p", { class: "map-credits" }, areaFailed, tilesFailed, streets && tiles?.attribution && h("span", {}, tiles.attribution));
  const element = h("figure", { class: "map" }, h("div", { class: "map-frame" }, view, controls, credits), caption);

  /** @param {Subject | null} subject */
  function follow(subject) {
    if (!blank) following = subject;
    draw();
  }

  /** @param {number} steps */
  function zoom(steps) {
    // A fit is rarely centred on the caller, who would slide out of view.
    if (following === "case" && steps > 0 && found?.marks.length) camera.centre = found.marks[0].point;
    camera.zoomBy(steps);
    follow(null);
  }

  function draw() {
    [camera.width, camera.height] = [view.clientWidth, view.clientHeight];
    if (!found || !camera.width || !camera.height) return;
    const { marks } = found;
    const own = zones.filter((zone) => zone.own).flatMap(({ box }) => [{ x: box.left, y: box.top }, { x: box.right, y: box.bottom }]);
    const wanted = marks.filter((mark) => following === "all" || !mark.far).flatMap((mark) => [mark.point, ...mark.shape.flat()]);
    wanted.push(...found.surroundings);
    const subject = following === "area" || !wanted.length ? own : wanted;
    blank = controls.hidden = !subject.length;
    if (following && !blank) camera.fit(subject);

    fits.area.hidden = !own.length;
    fits.all.hidden = following !== "all" && document.activeElement !== fits.all && !marks.some((mark) => mark.far);
    for (const [name, fit] of Object.entries(fits)) fit.setAttribute("aria-pressed", String(name === following));
    const covered = [controls, credits].map(({ offsetLeft: left, offsetTop: top, offsetWidth, offsetHeight }) =>
      ({ left, top, right: left + offsetWidth, bottom: top + offsetHeight }));
    streets?.draw(blank ? null : camera);
    fill(grid, !blank && drawGrid(camera, marks[0]?.point ?? own[0]));
    fill(drawing, !blank && drawMap(camera, found, zones, covered));
  }

  steer(view, camera, () => follow(null));
  const resizes = new ResizeObserver(draw);
  resizes.observe(view);
  const stopWatching = watchArea((area) => {
    areaFailed.hidden = area !== null;
    zones = area ?? [];
    draw();
  });

  return {
    element,
    /** @param {Case} c */
    show(c) {
      const key = JSON.stringify([c.id, c.location, c.fixes, c.profile?.location, c.stated_location, c.traced_location, c.places.caller]);
      if (key === shown) return;
      // The first position is news that must not land out of sight.
      if (c.id !== caseID || !found?.marks.length) following = "case";
      [caseID, shown, found] = [c.id, key, survey(c)];
      element.classList.toggle("map-empty", !found.marks.length);
      fill(caption,
        h("p", { class: found.doubtful ? "map-headline map-warning" : "map-headline" }, theirs(found.headline)),
        found.notes.map((note) => h("p", {}, note)),
        found.alternative.length > 0 && h("ul", { class: "unseen" }, found.alternative.map((line) => h("li", {}, line))));
      draw();
    },
    close() {
      found = undefined;
      resizes.disconnect();
      stopWatching();
      streets?.close();
    },
  };
}
