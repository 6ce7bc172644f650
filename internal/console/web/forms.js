// The dialogs in which a call taker acts on a case.

import { caseURL, post } from "./api.js";
import { ask } from "./dialog.js";
import { field, h, theirs } from "./dom.js";
import { incident, phone, word } from "./words.js";

/** @typedef {{desk: import("./desk.js").Desk, c: Case, changed: () => void}} Context */

/** @param {string} name @param {number} maxlength @param {import("./dom.js").Attributes} more */
const input = (name, maxlength, more = {}) => h("input", { name, maxlength, autocomplete: "off", ...more });

/** @param {string} type @param {string} name @param {string} value @param {import("./dom.js").Child} label */
const choice = (type, name, value, label, checked = false) =>
  h("label", { class: "choice" }, h("input", { type, name, value, checked, required: type === "radio" }), h("span", {}, label));

/** @param {string} legend @param {HTMLElement[]} choices */
const choices = (legend, choices) => h("fieldset", {}, h("legend", {}, legend), choices);

/** @param {Context} form @param {string} route @param {object} body @param {(c: Case) => string} done */
async function send({ desk, c, changed }, route, body, done) {
  const after = await post(`${caseURL(c.id)}/${route}`, body);
  desk.attempt(Promise.resolve(), done(after));
  changed();
}

/** @param {Context} form */
export function dispatch(form) {
  const { c, desk } = form;
  const type = input("type", 40, { list: "type-codes", autofocus: true, spellcheck: "false" });
  const known = c.places.call_taker ?? c.places.caller;
  const codes = desk.settings.type_codes;
  let confirmed = "";
  /** A slip of the keys must send no units. @param {string} doubt */
  function confirm(doubt) {
    if (doubt && confirmed !== (confirmed = doubt)) throw new Error(`${doubt} Dispatch again to send it so.`);
  }
  /** @param {string} code */
  const pick = (code) => h("button", { type: "button", onclick: () => ((type.value = code), type.focus()) }, code);
  ask({
    title: `${c.shadow ? "Emergency" : "Dispatch"} for ${phone(c.number)}`, verb: c.shadow ? "Record only" : "Dispatch", grave: true,
    content: [
      c.shadow && h("p", { class: "caution" }, "Shadow mode: this sends no units. Enter the incident in CAD yourself."),
      c.outcome.dispatch && h("p", { class: "caution" }, `${incident(c.outcome)}. This updates that incident.`),
      field("Type code (empty for the procedure's own)", type),
      h("datalist", { id: "type-codes" }, codes.map((value) => h("option", { value }))),
      codes.length > 0 && codes.length <= 12 && h("div", { class: "row" }, codes.map(pick)),
      h("p", {}, h("span", { class: "dim" }, c.line === "phase1" && !c.places.call_taker ? "Tower: " : "Location: "), theirs(known) ?? "none is known"),
      field("Address, if the caller gives another", input("address", 300)),
      field("Note for the dispatcher", input("note", 2000)),
      !c.outcome.confidential && choice("checkbox", "confidential", "yes", "The caller is confidential"),
    ],
    submit: ({ type: typed, confidential, ...rest }) => {
      const code = codes.find((listed) => listed.toUpperCase() === typed?.toUpperCase()) ?? typed;
      const odd = code && (codes.length ? !codes.includes(code) : /[a-z\s]/.test(code));
      if (!c.shadow) confirm([odd && `“${code}” is not a known type code.`, !known && !rest.address && !c.outcome.dispatch && "No location is known."].filter(Boolean).join(" "));
      return send(form, "verdict", { verdict: "emergency", type: code, confidential: !!confidential, ...rest },
        ({ outcome }) => (outcome.dispatch ? `${incident(outcome)}.` : c.shadow ? "Recorded. NO UNITS WERE SENT: enter it in CAD." : "The procedure sends none of our units here. See the case's task."));
    },
  });
}

/** @param {Context} form */
export function verdict(form) {
  const { c, desk } = form;
  const withCaller = () => c.offered && desk.live.holds(desk.live.rows.get(c.id));
  const revision = () => desk.live.rows.get(c.id)?.revision;
  let seen = revision();
  ask({
    title: `Verdict for ${phone(c.number)}`, verb: "Give the verdict",
    content: [
      choices(`What did you find? For an emergency, use ${c.shadow ? "Emergency" : "Dispatch"}.`, [
        choice("radio", "verdict", "no_emergency", "No emergency"),
        choice("radio", "verdict", "misdial", "Misdial"),
        choice("radio", "verdict", "background", `Only background noise: ${c.shadow ? "an open line is offered again" : "the agent goes on"}`),
        choice("radio", "verdict", "wrong_agency", "Another agency's call"),
      ]),
      c.heard === "distress" && choice("checkbox", "clears", "yes", "What was heard is not distress. Unless this is ticked, it stands."),
      c.outcome.dispatch && h("p", { class: "caution" }, "Units have been sent. No verdict calls them off: tell the dispatcher."),
      field("Disposition code (optional)", input("disposition", 40)),
      field("Note", input("note", 2000)),
      withCaller() && choice("checkbox", "end", "yes", "End the call after no emergency or a misdial", true),
    ],
    async submit({ clears, end, ...rest }) {
      const advice = rest.verdict === "wrong_agency" && withCaller() ? " Transfer the call before you end it." : "";
      await send(form, "verdict", { clears_distress: !!clears, seen, ...rest }, () => `Verdict given: ${word(rest.verdict).toLowerCase()}.${advice}`)
        .finally(() => (seen = revision()));
      if (end && ["no_emergency", "misdial"].includes(rest.verdict) && withCaller()) await desk.command("end", c.id);
    },
  });
}

/** @param {Context} form */
export function callBack({ c, desk }) {
  const hiding = c.heard === "distress" || c.texting;
  ask({
    title: `Call ${phone(c.number)} back`, verb: "Call",
    content: [
      hiding && h("p", { class: "caution" }, c.texting ? "This caller typed." : "Distress was heard.", " A ringing phone could give them away."),
      h("p", {}, "You will hear the answer. ", hiding ? "Your microphone stays closed until you press Talk." : "Your microphone opens once it is a person and not voicemail."),
    ],
    submit: () => desk.command("call_back", c.id),
  });
}

/** @param {Context} form */
export function transfer({ c, desk }) {
  const agencies = desk.settings.transfers;
  ask({
    title: `Transfer ${phone(c.number)}`, verb: "Transfer",
    content: [
      choices("To", agencies.map((name) => choice("radio", "to", name, name, agencies.length === 1))),
      h("p", {}, "You stay on the line. When they have answered, all three can talk; then end your call."),
    ],
    async submit({ to }) { // the call taker goes on talking while it rings
      await desk.attempt(Promise.resolve(), `Ringing ${to}…`);
      desk.attempt(post(`${caseURL(c.id)}/transfer`, { to }), `${to} is on the line.`);
    },
  });
}

/** @param {Context} form */
export function note(form) {
  ask({
    title: `Note on ${phone(form.c.number)}`, verb: "Add the note",
    content: [field(`It goes into the journal${form.c.shadow ? " alone" : " and the incident"}`, input("text", 2000, { required: true }))],
    submit: (values) => send(form, "notes", values, () => "The note is added."),
  });
}

/** @param {Context} form */
export function confidential(form) {
  ask({
    title: `Mark ${phone(form.c.number)} confidential`, verb: "Mark confidential",
    content: [h("p", {}, "The incident is marked CONFIDENTIAL in CAD. This cannot be undone here.")],
    submit: () => send(form, "confidential", {}, () => "The case is confidential."),
  });
}

/** @param {Context} form @param {Task} task */
export function completeTask(form, { task }) {
  const areas = ["in_area", "adjacent", "out_of_area"].map((value) => h("option", { value }, word(value)));
  ask({
    title: `${word(task)}: done`, verb: "Complete the task",
    content: [
      task === "monitor_line" && !form.c.offered && h("p", { class: "caution" }, "This hangs up on the open line."),
      task === "carrier_trace" && [
        field("The subscriber's address (empty if the carrier gave none)", input("address", 300)),
        field("That address is", h("select", { name: "area" }, areas)),
      ],
      field("Note", input("note", 2000)),
    ],
    submit: ({ area, ...rest }) => send(form, `tasks/${task}`, rest.address ? { area, ...rest } : rest, () => `${word(task)} is done.`),
  });
}
