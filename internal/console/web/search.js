// Finds past and open cases.

import { field, h, theirs } from "./dom.js";
import { filled, pagedTable, remember, tableRow, zone } from "./listing.js";
import { clock, day, phone, tag, word } from "./words.js";

/**
 * @typedef {object} Match
 * @property {string} id
 * @property {string} started
 * @property {string} number
 * @property {string} line
 * @property {string} event
 * @property {string} state
 * @property {string} outcome
 * @property {string} [type]
 * @property {string[]} [modifiers]
 * @property {string} [address]
 * @property {number} [lat]
 * @property {number} [lon]
 * @property {string} [subscriber]
 * @property {string} [caller_text]
 * @property {string} [call_taker]
 * @property {boolean} needed_person
 * @property {boolean} confidential
 * @property {{outcome: string, type?: string}} [would]
 */

/** @type {Record<string, string>} */
const outcomes = { dispatched: "Dispatched", record: "Record, no units", none: "No incident" };

/** @param {string[]} values */
const worded = (...values) => Object.fromEntries(values.map((value) => [value, word(value)]));

/** @type {[name: string, label: string, options: Record<string, string>][]} */
const choices = [
  ["state", "State", worded("open", "closed")],
  ["event", "Event", worded("hangup", "open_line", "misdial")],
  ["line", "Line", worded("residence", "business", "coin", "voip", "femtocell", "phase1", "phase2")],
  ["outcome", "Outcome", outcomes],
  ["needed_person", "Needed a person", { true: "Yes", false: "No" }],
];

/** @param {Settings} settings @param {URLSearchParams} params @returns {View} */
export function searchView(settings, params) {
  const list = pagedTable({
    url: "/api/v1/search", thing: "case", caption: "Cases, newest first",
    headings: ["Case", "Started", "Caller", "Event", "Place and words", "Outcome", "Person"],
    rows: (page) => page.cases.map(matchRow),
  });
  const download = h("a", { class: "button", download: true, hidden: settings.role !== "supervisor" }, "Export CSV");
  /** @param {string} name */
  const date = (name) => h("input", { type: "date", name, max: "9998-12-31", value: params.get(name) });
  const form = h("form", { class: "panel", role: "search", "aria-label": "Cases", onsubmit: submit, onchange: chosen },
    h("div", { class: "row" },
      h("div", { class: "search-text" }, field("Number, case, address, type, name or words",
        h("input", { type: "search", name: "q", maxlength: 200, autocomplete: "off", value: params.get("q") }))),
      field("First day", date("from")), field("Last day", date("to"))),
    h("div", { class: "row" },
      choices.map(([name, label, options]) => field(label, select(name, options, params.get(name)))),
      h("button", { class: "primary" }, "Search")));

  function search() {
    const query = withMoments(filled(form));
    download.href = `/api/v1/export.csv?${new URLSearchParams([...query, ["zone", zone()]])}`;
    list.show(query);
  }
  /** @param {Event} event */
  function submit(event) {
    event.preventDefault();
    remember("search", filled(form));
    search();
  }
  /** A choice needs no press of Search. @param {Event} event */
  function chosen(event) {
    if (event.target instanceof HTMLSelectElement) form.requestSubmit();
  }

  search();
  const head = h("div", { class: "search-head" }, h("h1", { tabindex: -1 }, "Search"), download);
  return { title: "Search", close: list.close, element: h("div", { class: "page search-page" }, head, form, list.parts) };
}

/** @param {string} name @param {Record<string, string>} options @param {string | null} chosen */
const select = (name, options, chosen) =>
  h("select", { name }, h("option", { value: "" }, "Any"), Object.entries(options).map(([value, text]) => h("option", { value, selected: value === chosen }, text)));

/** Turns the form's days, which are the viewer's and include the last, into the API's moments. @param {URLSearchParams} query */
function withMoments(query) {
  for (const [name, daysLater] of Object.entries({ from: 0, to: 1 })) {
    if (!query.has(name)) continue;
    const midnight = new Date(`${query.get(name)}T00:00`);
    midnight.setDate(midnight.getDate() + daysLater);
    query.set(name, midnight.toJSON());
  }
  return query;
}

/** @param {import("./dom.js").Child} content */
const below = (content) => (content ? h("div", { class: "dim" }, content) : null);

/** @param {Match} m */
function matchRow(m) {
  const position = m.lat != null && m.lon != null ? `${m.lat.toFixed(5)}, ${m.lon.toFixed(5)}` : "No location";
  return tableRow(
    [h("a", { href: `#/case/${encodeURIComponent(m.id)}` }, tag(m.id)), below(word(m.state))],
    [h("time", { datetime: m.started }, day(m.started), h("br"), clock(m.started))],
    [h("span", { class: "figure" }, phone(m.number)), below(theirs(m.subscriber)), m.confidential && h("div", { class: "error" }, "Confidential")],
    [word(m.event), below(word(m.line))],
    [theirs(m.address) ?? position, m.caller_text && h("div", { class: "dim search-words" }, h("q", {}, theirs(m.caller_text)))],
    m.would
      ? ["Shadow: nothing sent", below(`Would be: ${outcomes[m.would.outcome].toLowerCase()} ${m.would.type ?? ""}`.trim())]
      : [outcomes[m.outcome], below([m.type, ...(m.modifiers ?? [])].join(" ").trim())],
    theirs(m.call_taker) ?? (m.needed_person ? "Needed" : "Not needed"),
  );
}
