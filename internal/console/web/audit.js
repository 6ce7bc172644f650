// Shows who read what, signed in or changed an account.

import { field, h, theirs } from "./dom.js";
import { filled, pagedTable, remember, tableRow } from "./listing.js";
import { moment, tag, word } from "./words.js";

/** @typedef {{at: string, who: string, what: string, case_id: string, detail: string}} AuditRecord */

/** @param {Settings} _settings @param {URLSearchParams} params @returns {View} */
export function auditView(_settings, params) {
  const list = pagedTable({
    url: "/api/v1/audit", thing: "record", caption: "Audit records, newest first",
    headings: ["Time", "Who", "What", "Case", "Detail"],
    rows: (page) => page.records.map(recordRow),
  });
  /** @param {string} name @param {number} maxlength */
  const text = (name, maxlength) => h("input", { type: "search", name, maxlength, autocomplete: "off", value: params.get(name) });
  const form = h("form", { class: "panel", role: "search", "aria-label": "Audit records", onsubmit: submit },
    h("div", { class: "row" },
      field("Who (the whole name)", text("who", 256)), field("Case (its id or tag)", text("case", 64)), h("button", { class: "primary" }, "Search")));

  /** @param {Event} event */
  function submit(event) {
    event.preventDefault();
    remember("audit", filled(form));
    list.show(filled(form));
  }

  list.show(filled(form));
  return { title: "Audit trail", close: list.close, element: h("div", { class: "page audit-page" }, h("h1", { tabindex: -1 }, "Audit trail"), form, list.parts) };
}

/** @param {AuditRecord} r */
const recordRow = (r) =>
  tableRow(
    h("time", { datetime: r.at }, moment(r.at)), theirs(r.who), word(r.what),
    r.case_id && h("a", { class: "figure", href: `#/case/${encodeURIComponent(r.case_id)}` }, tag(r.case_id)), theirs(r.detail),
  );
