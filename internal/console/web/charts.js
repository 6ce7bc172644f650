// How many calls came, what became of them and how fast, over a period.

import { chartPanel } from "./chart.js";
import { fill, h } from "./dom.js";
import { counted, loader, remember, zone } from "./listing.js";
import { clock, day, moment } from "./words.js";

/**
 * @typedef {{count: number, median_s: number | null, p90_s: number | null}} Waits
 *
 * @typedef {object} Figures
 * @property {string} from
 * @property {string} to
 * @property {number} cases
 * @property {{hangup: number, open_line: number, misdial: number}} events
 * @property {{dispatched: number, record: number, none: number}} outcomes
 * @property {Waits} time_to_callback
 * @property {Waits} time_to_person
 * @property {number} offered
 * @property {number} never_reached
 * @property {number} closed
 * @property {number} needed_nobody
 * @property {number | null} needed_nobody_share
 *
 * @typedef {{total: Figures, buckets: Figures[]}} Statistics
 * @typedef {{key: string, bucket: "hour" | "day", count: number}} Period
 */

/** @type {Period[]} */
const periods = [
  { key: "24h", bucket: "hour", count: 24 },
  { key: "7d", bucket: "day", count: 7 },
  { key: "30d", bucket: "day", count: 30 },
  { key: "90d", bucket: "day", count: 90 },
];

/** @param {Settings} _settings @param {URLSearchParams} params @returns {View} */
export function chartsView(_settings, params) {
  const { notices, load, close } = loader();
  const content = h("div", { class: "charts-content" });
  const first = periods.find(({ key }) => key === params.get("period")) ?? periods[0];
  /** @type {ReturnType<typeof chartPanel>[]} */
  let panels = [];

  function clear() {
    for (const panel of panels.splice(0)) panel.close();
    fill(content);
  }
  /** @param {Period} period */
  function show(period) {
    clear();
    const query = new URLSearchParams({ from: start(period).toJSON(), bucket: period.bucket, zone: zone() });
    load(`/api/v1/statistics?${query}`, (/** @type {Statistics} */ statistics) => {
      const { total } = statistics;
      if (total.cases) {
        panels = charts(statistics, period).map(chartPanel);
        fill(content, headlines(total), h("div", { class: "charts-grid" }, panels.map(({ element }) => element)));
      }
      return `${total.cases ? counted(total.cases, "case") : "No cases"} from ${moment(total.from)} to ${moment(total.to)}, ${zone()}.`;
    });
  }
  const choices = periods.map((period) => {
    const onchange = () => {
      remember("charts", new URLSearchParams({ period: period.key }));
      show(period);
    };
    return h("label", { class: "choice" }, h("input", { type: "radio", name: "period", value: period.key, checked: period === first, onchange }), counted(period.count, period.bucket));
  });

  show(first);
  return {
    title: "Charts",
    element: h("div", { class: "page" },
      h("div", { class: "charts-head" }, h("h1", { tabindex: -1 }, "Charts"), h("div", { role: "radiogroup", "aria-label": "Period" }, choices)), notices, content),
    close() {
      close();
      clear();
    },
  };
}

/** The last hour or day of a period is the one that is running. @param {Period} period */
function start({ bucket, count }) {
  const t = new Date();
  if (bucket === "day") return new Date(t.getFullYear(), t.getMonth(), t.getDate() - count + 1);
  return new Date(t.getTime() - (((count - 1) * 60 + t.getMinutes()) * 60 + t.getSeconds()) * 1000 - t.getMilliseconds());
}

/** @param {number} n */
const number = (n) => n.toLocaleString("en-US", { maximumFractionDigits: 1 });

/** A callback can follow within milliseconds. @param {number | null} s */
const seconds = (s) => (s == null ? "None" : `${s < 1 ? Number(s.toFixed(3)) : number(s)}\u00a0s`);

/** @param {number | null} share */
const percent = (share) => (share == null ? "None" : `${number(share * 100)}%`);

/** @param {Figures} total */
function headlines(total) {
  /** @param {Waits} waits */
  const slowest = ({ count, p90_s }) => (count ? `median; 90% within ${seconds(p90_s)}` : "nothing to measure");
  const figures = [
    ["Hang-ups", number(total.events.hangup), `and ${counted(total.events.open_line, "open line")}`],
    ["Dispatched", number(total.outcomes.dispatched), `of ${counted(total.cases, "case")}`],
    ["Time to callback", seconds(total.time_to_callback.median_s), slowest(total.time_to_callback)],
    ["Time to a person", seconds(total.time_to_person.median_s), slowest(total.time_to_person)],
    ["Never reached a person", number(total.never_reached), `of ${number(total.offered)} offered`],
    ["Needed nobody", percent(total.needed_nobody_share), `${number(total.needed_nobody)} of ${number(total.closed)} closed`],
  ];
  return h("dl", { class: "charts-headlines" }, figures.map(([name, figure, note]) =>
    h("div", { class: "panel" }, h("dt", { class: "dim" }, name), h("dd", { class: "figure" }, figure), h("dd", { class: "dim" }, note))));
}

/** @param {Statistics} statistics @param {Period} period @returns {import("./chart.js").Chart[]} */
function charts({ buckets }, { bucket }) {
  const times = buckets.map(({ from }) => {
    const hour = clock(from).slice(0, 5);
    return bucket === "hour" ? { short: hour, long: `${day(from)} ${hour}` } : { short: new Date(from).toLocaleDateString("en-US", { month: "short", day: "numeric" }), long: day(from) };
  });
  /** @param {string} name @param {(figures: Figures) => number | null} value */
  const of = (name, value) => ({ name, values: buckets.map(value) });
  /** @param {"time_to_callback" | "time_to_person"} measure */
  const waits = (measure) => [of("Median", (f) => f[measure].median_s), of("90th percentile", (f) => f[measure].p90_s)];
  return [
    {
      title: "Hang-ups and open lines", summary: `Cases by the ${bucket} in which they began.`, kind: "bars", times, format: number,
      series: [of("Hang-ups", (f) => f.events.hangup), of("Open lines", (f) => f.events.open_line), of("Misdials", (f) => f.events.misdial)],
    },
    {
      title: "Outcomes", summary: "What CAD has been told of each case.", kind: "bars", times, format: number,
      series: [of("Dispatched", (f) => f.outcomes.dispatched), of("Record, no units", (f) => f.outcomes.record), of("No incident", (f) => f.outcomes.none)],
    },
    {
      title: "Time to callback", summary: "From the call's end to the first callback.", kind: "lines", times, format: seconds,
      series: waits("time_to_callback"), tableOnly: [of("Cases", (f) => f.time_to_callback.count)],
    },
    {
      title: "Time to a person", summary: "From the first offer to a call taker's response.", kind: "lines", times, format: seconds,
      series: waits("time_to_person"), tableOnly: [of("Cases", (f) => f.time_to_person.count), of("Never reached", (f) => f.never_reached)],
    },
    {
      title: "Needed nobody", summary: "Closed cases with no offer, task or call taker.", kind: "lines", times, top: 100,
      format: (value) => `${number(value)}%`,
      series: [of("Share", (f) => f.needed_nobody_share && f.needed_nobody_share * 100)],
      tableOnly: [of("Needed nobody", (f) => f.needed_nobody), of("Closed", (f) => f.closed)],
    },
  ];
}
