// What the map says of a case, as marks and in words.

import { bearing, distance, nearest, position, project, rings, tooWide, travel } from "./map-geometry.js";
import { clock, sentence } from "./words.js";

/** @import { Point } from "./map-geometry.js" */

/**
 * @typedef {object} Mark
 * @property {"caller" | "tower" | "fallback" | "stated" | "profile" | "traced" | "track" | "beside"} kind
 * @property {string} label
 * @property {string} noun how a sentence refers to it
 * @property {Vertex} at
 * @property {Point} point
 * @property {Point[][]} shape
 * @property {boolean} [minor] its label gives way to others, and nothing points to it from the edge
 * @property {boolean} [far] too far off to share a useful scale with the first mark
 */

export const metresPerFoot = 0.3048;
export const feetPerMile = 5280;
const nearMetres = 1000;
/** The least that is shown around a place that says little of the caller, since a close view would look exact. */
const vagueMetres = 3000;
/** A source that reports every few seconds would bury the map. */
const maxBeside = 5;

/** @param {number} n */
const figure = (n) => n.toLocaleString("en-US", { maximumFractionDigits: n < 10 ? 1 : 0 });

/** @param {number} metres */
export const metric = (metres) => (metres < 999.5 ? `${figure(metres)} m` : `${figure(metres / 1000)} km`);

/** @param {number} metres */
export function customary(metres) {
  const feet = metres / metresPerFoot;
  return feet < feetPerMile / 2 ? `${figure(feet)} ft` : `${figure(feet / feetPerMile)} mi`;
}

/** @param {number} metres */
const length = (metres) => `${metric(metres)} (${customary(metres)})`;

/** @param {Mark} from @param {Mark} to */
function relation(from, to) {
  const [metres, degrees] = [distance(from.at, to.at), bearing(from.at, to.at)];
  if (metres < 1) return `at the same position as ${from.noun}`;
  const compass = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"][Math.round(degrees / 45) % 8];
  return `${length(metres)} ${compass} of ${from.noun}, bearing ${Math.round(degrees) % 360}°`;
}

/** @param {Mark["kind"]} kind @param {string} label @param {string} noun @param {Vertex} at @param {Vertex[][]} shape @returns {Mark} */
function mark(kind, label, noun, at, shape = []) {
  const point = project(at);
  return { kind, label, noun, at, point, shape: shape.map((ring) => ring.map((vertex) => nearest(project(vertex), point.x))) };
}

/** The mark of a location that the network gave. @param {Place | null} place */
function located(place) {
  const at = position(place);
  if (!place || !at) return null;
  const method = place.method?.toLowerCase();
  if (method === "default") return mark("fallback", "Default, not the caller", "the default location", at, rings(place));
  if (method !== "cell") return mark("caller", "Caller", "the caller", at, rings(place));
  if (place.polygon) return mark("tower", "Cell sector, not the caller", "the sector's middle", at, rings(place));
  return mark("tower", "Tower, not the caller", "the tower", place.arcband?.origin ?? at, rings(place));
}

/** @param {Place} place @param {Mark} current */
function accuracy(place, current) {
  if (current.kind === "fallback") return "The router's default location. The caller may be anywhere.";
  const within = place.uncertainty_m
    ? `within ${length(place.uncertainty_m)}` + (place.confidence ? `, ${figure(place.confidence)}% confidence` : "") + (tooWide(place) ? ": too wide to draw" : "")
    : "";
  if (current.kind === "caller") return within ? `Caller ${within}.` : "Caller's position, accuracy unknown.";
  return "Tower only. " + (current.shape.length ? "The caller is likely inside the dashed line." : "The caller may be miles from it.");
}

/** @param {Case} c */
function absence(c) {
  if (!c.location?.civic) return "No location for the caller.";
  if (c.location.method?.toLowerCase() === "default") return "Only the router's default address. The caller may be anywhere.";
  return "Address only, no position to draw" + (c.places.caller ? `: ${c.places.caller}` : ".");
}

/** The caller's earlier positions. A tower is no part of them: a line from it would show a journey that nobody made. @param {Case} c @param {Mark | null} current */
function history(c, current) {
  const fixes = (c.fixes ?? []).flatMap((fix) => {
    const at = position(fix.location);
    return at ? [{ ...fix, position: at, method: fix.location.method?.toLowerCase() }] : [];
  });
  const ofCaller = fixes.filter(({ method }) => method !== "cell" && method !== "default");
  const track = ofCaller.filter((fix) => fix.used).map((fix) => mark("track", clock(fix.at), `the fix of ${clock(fix.at)}`, fix.position));
  const beside = ofCaller.filter((fix) => !fix.used).slice(-maxBeside)
    .map((fix) => mark("beside", `Other fix ${clock(fix.at)}`, `the ${fix.source} fix of ${clock(fix.at)}, not used`, fix.position));
  const tower = current?.kind === "tower" ? null : located(fixes.findLast(({ method }) => method === "cell")?.location ?? null);
  return { track, others: [...beside.reverse(), ...(tower ? [{ ...tower, shape: [] }] : [])] };
}

/** The marks come most important first. @param {Case} c */
export function survey(c) {
  const current = located(c.location);
  const marks = current ? [current] : [];
  const undrawn = [];
  for (const [kind, label, place] of /** @type {const} */ ([
    ["stated", "Stated location", c.stated_location],
    ["profile", "Profile address", c.profile?.location],
    ["traced", "Traced location", c.traced_location],
  ])) {
    const at = position(place);
    if (place && at) marks.push(mark(kind, label, `the ${label.toLowerCase()}`, at, rings(place)));
    else if (place) undrawn.push(label.toLowerCase());
  }

  const { track, others } = history(c, current);
  const earlier = [...track];
  const latest = track.at(-1);
  if (current?.kind === "caller" && latest && distance(latest.at, current.at) === 0) {
    earlier.pop();
    if (earlier.length) current.label += ` ${latest.label}`;
  }
  const trackEnds = [...earlier.splice(0, 1), ...earlier.splice(-1)];
  const told = [...others, ...trackEnds];
  marks.push(...[...told, ...earlier.reverse()].map((m) => ({ ...m, minor: true })));

  const [first, ...rest] = marks;
  const vague = c.location && current && !current.shape.length && (current.kind !== "caller" || tooWide(c.location));
  const reach = Math.max(nearMetres, 3 * (c.location?.uncertainty_m ?? (vague ? vagueMetres : 0)));
  for (const m of rest) m.far = m.kind !== "stated" && distance(first.at, m.at) > reach;
  const profile = rest.find((m) => m.kind === "profile");
  return {
    marks,
    surroundings: vague ? [0, 90, 180, 270].map((degrees) => project(travel(current.at, degrees, vagueMetres))) : [],
    track: track.map((m) => m.point),
    doubtful: current?.kind !== "caller",
    headline: c.location && current ? accuracy(c.location, current) : absence(c),
    notes: [
      ...(profile ? [`Profile address ${relation(first, profile)}.`] : []),
      ...(undrawn.length ? [`Address only, not drawn: ${undrawn.join(", ")}.`] : []),
    ],
    /** What only the picture shows otherwise. */
    alternative: marks.slice(0, marks.length - earlier.length).filter((m) => m !== profile).map((m) =>
      `${sentence(m.noun)}: ${m === first ? `latitude ${m.at.lat.toFixed(5)}, longitude ${m.at.lon.toFixed(5)}` : relation(first, m)}.`),
  };
}

/** @typedef {ReturnType<typeof survey>} Survey */
