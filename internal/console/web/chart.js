// Draws one chart over time, with its legend and its numbers.

import { fill, h, panel, svg } from "./dom.js";
import { scroller, table, tableRow } from "./listing.js";

/**
 * @typedef {object} Chart
 * @property {string} title
 * @property {string} summary what is measured, and its figure for the whole period
 * @property {"bars" | "lines"} kind bars are stacked
 * @property {{short: string, long: string}[]} times
 * @property {Series[]} series three at most
 * @property {Series[]} [tableOnly]
 * @property {(value: number) => string} format
 * @property {number} [top] the axis's end, if it is fixed
 *
 * @typedef {{name: string, values: (number | null)[]}} Series null where there is nothing to measure
 * @typedef {{x: (i: number) => number, y: (value: number) => number, slot: number}} Scale
 */

const height = 200;
const margin = { top: 12, right: 22, bottom: 26, left: 54 };
const labelWidth = 72;

let lastID = 0;

/** The drawing is redone at each width, so that its text keeps its size. @param {Chart} chart */
export function chartPanel(chart) {
  const id = `chart-${++lastID}`;
  const drawing = svg("svg", { class: "chart-drawing", height, role: "img", "aria-label": `${chart.title}. The numbers are in the table that follows.` });
  const frame = h("div", {}, drawing);
  const resized = new ResizeObserver(() => fill(drawing, ...draw(chart, id, frame.clientWidth)));
  resized.observe(frame);
  const legend = chart.series.map(({ name }, s) =>
    h("li", {}, svg("svg", { width: 30, height: 14, "aria-hidden": "true", class: `chart-series-${s}` }, sample(chart.kind, id, s)), name));
  return {
    element: panel(chart.title, "chart", h("p", {}, chart.summary), h("ul", { class: "chart-legend" }, legend), frame, numbers(chart)),
    close: () => resized.disconnect(),
  };
}

/** @param {Chart} chart */
function numbers({ title, times, series, tableOnly = [], format }) {
  const rows = times.map(({ long }, i) =>
    tableRow(long, ...series.map(({ values }) => (values[i] == null ? "None" : format(values[i]))), ...tableOnly.map(({ values }) => values[i])));
  return h("details", {},
    h("summary", {}, "Numbers", h("span", { class: "unseen" }, `: ${title}`)),
    scroller(title, table(title, ["Time", ...[...series, ...tableOnly].map(({ name }) => name)], h("tbody", {}, rows))));
}

/** @param {Chart} chart @param {string} id @param {number} width */
function draw(chart, id, width) {
  const ticks = axisTicks(chart);
  const slot = Math.max(1, width - margin.left - margin.right) / chart.times.length;
  /** @type {Scale} */
  const scale = {
    slot,
    x: (i) => margin.left + (i + 0.5) * slot,
    y: (value) => height - margin.bottom - (value / ticks[ticks.length - 1]) * (height - margin.top - margin.bottom),
  };
  const every = Math.ceil(labelWidth / slot);
  const marks = chart.kind === "bars" ? bars : line;
  return [
    svg("defs", {}, patterns(id)),
    ticks.flatMap((value) => [
      svg("line", { class: "chart-grid", x1: margin.left, x2: width - margin.right, y1: scale.y(value), y2: scale.y(value) }),
      svg("text", { x: margin.left - 6, y: scale.y(value) + 4, "text-anchor": "end" }, chart.format(value)),
    ]),
    chart.times.map(({ short }, i) => (chart.times.length - 1 - i) % every === 0 && svg("text", { x: scale.x(i), y: height - 8, "text-anchor": "middle" }, short)),
    chart.series.map((_, s) => svg("g", { class: `chart-series-${s}` }, marks(chart, s, scale, id))),
  ];
}

/** @param {Series[]} series @param {number} i */
const stacked = (series, i) => series.reduce((sum, { values }) => sum + (values[i] ?? 0), 0);

/** Round values from zero to the highest or just past it. Bars count things, so theirs are whole. @param {Chart} chart */
function axisTicks({ kind, times, series, top }) {
  const heights = kind === "bars" ? times.map((_, i) => stacked(series, i)) : series.flatMap(({ values }) => values.map((value) => value ?? 0));
  const highest = top ?? Math.max(kind === "bars" ? 1 : 0.05, ...heights);
  const power = Math.max(kind === "bars" ? 1 : 0, 10 ** Math.floor(Math.log10(highest / 5)));
  const step = power * ([1, 2, 5].find((factor) => factor * power * 5 >= highest) ?? 10);
  return Array.from({ length: Math.ceil(highest / step) + 1 }, (_, i) => i * step);
}

/** Solid, hatched and dotted, so that colour is not needed. @param {string} id */
const patterns = (id) =>
  [svg("rect", { width: 5, height: 5 }), svg("rect", { width: 2.5, height: 5 }), svg("circle", { cx: 2.5, cy: 2.5, r: 1 })].map((shape, s) =>
    svg("pattern", { id: `${id}-${s}`, class: `chart-series-${s}`, width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: s ? "rotate(45)" : null }, shape));

/** @param {Chart} chart @param {number} s @param {number} i */
const tooltip = ({ times, series, format }, s, i) => svg("title", {}, `${times[i].long}, ${series[s].name}: ${format(series[s].values[i] ?? 0)}`);

/** @param {Chart} chart @param {number} s @param {Scale} scale @param {string} id */
function bars(chart, s, { x, y, slot }, id) {
  const width = Math.min(48, slot * 0.7);
  return chart.series[s].values.map((value, i) => {
    if (!value) return null;
    const below = stacked(chart.series.slice(0, s), i);
    const box = { x: x(i) - width / 2, y: y(below + value), width, height: y(below) - y(below + value) };
    return svg("rect", { class: "chart-bar", ...box, fill: `url(#${id}-${s})` }, tooltip(chart, s, i));
  });
}

/** A line that breaks where there is nothing to measure. @param {Chart} chart @param {number} s @param {Scale} scale */
function line(chart, s, { x, y, slot }) {
  const { values } = chart.series[s];
  const d = values.map((value, i) => (value == null ? "" : `${values[i - 1] == null ? "M" : "L"}${x(i)} ${y(value)}`)).join("");
  const size = Math.max(1.5, Math.min(3.5, slot / 3));
  return [svg("path", { class: "chart-line", d }), ...values.map((value, i) => value != null && marker(s, x(i), y(value), size, tooltip(chart, s, i)))];
}

/** @param {number} s @param {number} x @param {number} y @param {number} r @param {SVGElement} [title] */
const marker = (s, x, y, r, title) =>
  s ? svg("rect", { class: "chart-marker", x: x - r, y: y - r, width: 2 * r, height: 2 * r }, title) : svg("circle", { class: "chart-marker", cx: x, cy: y, r }, title);

/** A series' look, for the legend. @param {Chart["kind"]} kind @param {string} id @param {number} s */
const sample = (kind, id, s) =>
  kind === "bars"
    ? svg("rect", { class: "chart-bar", x: 1, y: 1, width: 28, height: 12, fill: `url(#${id}-${s})` })
    : [svg("path", { class: "chart-line", d: "M0 7H30" }), marker(s, 15, 7, 3.5)];
