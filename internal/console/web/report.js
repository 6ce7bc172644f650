// A whole case as a document, for paper or a PDF.

import { caseURL } from "./api.js";
import { facts, fill, h, theirs } from "./dom.js";
import { loader, table, tableRow, zone } from "./listing.js";
import { clock, day, incident, moment, phone, tag, word, wouldHave } from "./words.js";

/** @typedef {import("./dom.js").Child} Child */

/** @param {Settings} settings @param {string} id @returns {View} */
export function reportView(settings, id) {
  const { notices, load, close } = loader();
  const title = `Case report ${tag(id)}`;
  const printButton = h("button", { type: "button", class: "primary", disabled: true, onclick: () => print() }, "Print");
  const [mark, printed, body] = [h("div"), h("p", { class: "dim" }), h("div", { class: "report-body" })];
  const stamp = () => fill(printed, "Printed by ", theirs(settings.name), ` on ${moment(Date.now())} ${offset(Date.now())}. Times are in ${zone()}.`);

  addEventListener("beforeprint", stamp);
  load(caseURL(id), (/** @type {Case} */ c) => {
    stamp();
    fill(mark, confidential(c));
    fill(body, c.shadow && h("p", { class: "caution" }, h("strong", {}, "SHADOW MODE. No callback, text or incident was sent for this case.")), ...sections(c), h("p", { class: "dim" }, `End of the report on case ${c.id}.`), confidential(c));
    printButton.disabled = false;
    return "";
  });
  return {
    title,
    element: h("div", { class: "page report-page" },
      h("div", { class: "row no-print" }, printButton, h("a", { class: "button", href: `#/case/${encodeURIComponent(id)}` }, "Back to the case"), notices),
      h("article", { class: "report" }, h("header", {}, h("h1", { tabindex: -1 }, title), mark), printed, body)),
    close() {
      close();
      removeEventListener("beforeprint", stamp);
    },
  };
}

/** @param {Case} c */
const confidential = (c) => c.outcome.confidential && h("p", { class: "report-mark" }, "CONFIDENTIAL");

/** The viewer's distance from UTC at a moment, such as GMT-8. @param {string | number} at */
const offset = (at) => new Intl.DateTimeFormat("en-US", { timeZoneName: "shortOffset" }).formatToParts(new Date(at)).at(-1)?.value;

/** @param {(string | false | undefined)[]} parts */
const joined = (...parts) => theirs(parts.filter(Boolean).join(", "));

/** @param {number | undefined} s */
const seconds = (s) => s != null && `${s.toFixed(s < 1 ? 3 : 1)} s`;

/** @param {string} title @param {Child} content */
const section = (title, content) => h("section", {}, h("h2", {}, title), content);

/** @param {string} title @param {string[]} headings @param {Child[][]} rows */
const listed = (title, headings, rows) =>
  section(title, rows.length ? table(title, headings, h("tbody", {}, rows.map((cells) => tableRow(...cells)))) : h("p", {}, "None."));

/** @param {Case} c */
function sections(c) {
  /** @param {string} at */
  const time = (at) => h("time", { datetime: at }, day(at) !== day(c.started) && [day(at), h("br")], clock(at));
  return [
    section("Call", callFacts(c)),
    section("Outcome", outcomeFacts(c)),
    listed("Deliveries to CAD", ["Version", "Queued", "Delivered"], c.cad.map((d) => [d.version, time(d.queued), d.delivered ? time(d.delivered) : "Not yet"])),
    listed("Tasks", ["Opened", "Task", "State", "Clause"], c.tasks.map((t) => [
      time(t.opened),
      [word(t.task), ...[t.reason, t.contact, t.exigent_reason].map((text) => text && h("div", { class: "dim" }, theirs(text)))],
      [word(t.state), t.ended && " at ", t.ended && time(t.ended), t.by && " by ", theirs(t.by)],
      t.clause,
    ])),
    listed("Transcript", ["Time", "From", "By", "Text"], c.transcript.map((u) => [
      time(u.at), word(u.from), word(u.via), [theirs(u.text), u.other_reading && h("div", { class: "dim" }, "Or: ", theirs(u.other_reading))],
    ])),
    listed("Timeline", ["Time", "Kind", "What", "Clause"], c.timeline.map((item) => [
      time(item.at), item.shadow ? "Not done" : item.action ? "Action" : "Event", theirs(item.text), item.clause,
    ])),
  ];
}

/** @param {Case} c */
const callFacts = (c) =>
  facts([
    ["Case", c.id],
    ["State", c.state === "open" ? "Open: this report is not final" : "Closed"],
    ["Started", `${moment(c.started)} ${offset(c.started)}`],
    ["Last entry", moment(c.updated)],
    ["Number", phone(c.number)],
    ["Line", joined(word(c.line), c.class_of_service)],
    ["Event", word(c.event)],
    ["Heard", word(c.heard)],
    ["Location", theirs(c.places.caller) ?? "None"],
    ["Stated location", theirs(c.places.call_taker)],
    ["Traced address", theirs(c.places.subscriber)],
    ["Area", joined(word(c.area), c.served_by)],
    [c.subscriber?.private ? "Subscriber (private)" : "Subscriber", joined(c.subscriber?.name, c.subscriber?.address)],
    ["Carrier", joined(c.carrier?.name, c.carrier?.contact)],
    ["Device", joined(c.device?.kind, c.device?.maker, c.device?.model)],
    ["Profile", c.profile && (joined(c.profile.needs, c.profile.wants_text && "asks for text messages") ?? "Registered")],
    ["Profile address", theirs(c.places.profile)],
    ["Comments", joined(...(c.comments ?? []))],
    ["Defects", joined(...c.defects)],
    ["Related cases", c.related_cases.join(", ")],
    ["Incident id", theirs(c.incident_id)],
    ["SIP Call-ID", theirs(c.sip_call_id)],
  ]);

/** @param {Case} c */
const outcomeFacts = (c) =>
  facts([
    ["Incident", incident(c.outcome)],
    ["Shadow", wouldHave(c)],
    ["Located by", c.outcome.incident && word(c.outcome.location_source)],
    ["Procedure", c.policy],
    ["Clauses", c.outcome.clauses.join(", ")],
    ["Callbacks", String(c.outcome.callbacks)],
    ["Texts sent", String(c.outcome.texts)],
    ["Needed a person", c.needed_person ? "Yes" : "No"],
    ["Call taker", theirs(c.call_taker)],
    ["Time to callback", seconds(c.time_to_callback_s)],
    ["Time to a person", seconds(c.time_to_person_s)],
    ["Recordings", String(c.recordings.length)],
  ]);
