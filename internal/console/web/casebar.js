// The top of a case: who is calling, where things stand, and what can be done.

import { caseURL, post } from "./api.js";
import { h, refresh, theirs } from "./dom.js";
import * as forms from "./forms.js";
import { since } from "./timers.js";
import { clock, incident, moment, needWord, phone, sentence, tag, word } from "./words.js";

/** @param {import("./desk.js").Desk} desk @param {string} id @param {() => void} changed */
export function caseBar(desk, id, changed) {
  const { live, settings, attempt, command } = desk;
  const [title, about, standing] = [h("h1", { tabindex: -1, class: "figure" }), h("p", { class: "about" }), h("div", { class: "standing" })];
  const [lineButtons, caseButtons] = [h("div", { class: "row" }), h("div", { class: "row" })];
  const flags = h("p", { class: "chips" });
  const element = h("header", { class: "case-bar" },
    h("div", { class: "identity" }, title, about), h("div", { class: "state" }, standing, lineButtons), h("div", { class: "tools" }, caseButtons, flags));
  /** @type {Case | undefined} */
  let current;

  /** @typedef {[label: string, key: string, act: () => unknown, look?: string]} Action */

  /** @param {string} name */
  const does = (name) => () => attempt(command(name, id));

  /** @param {(form: forms.Context) => void} open */
  const asks = (open) => () => current && open({ desk, c: current, changed });

  /** @param {Row | undefined} row @returns {(Action | false | undefined)[]} */
  function lineActions(row) {
    if (!row) return [];
    const [mine, joined] = [live.holds(row), live.joined(row)];
    const free = !row.holder;
    const unwise = current?.heard === "distress" || current?.texting;
    const withCaller = mine && joined && !!current?.offered;
    return [
      free && ["Take", "T", does("take"), "primary"],
      !free && !mine && !!row.desk && (settings.role === "supervisor" || row.holder === settings.name) && ["Take over", "", does("take_over")],
      row.line_up && !joined && ["Listen", "L", does("listen")],
      row.line_up && (mine || free) && (mine && row.talking ? ["Mute", "M", does("mute")] : ["Talk", "M", does("talk"), mine && !unwise ? "primary" : ""]),
      withCaller && [row.line_up ? "End call" : "End conversation", "E", () => (hasVerdict(current) ? does("end")() : asks(forms.verdict)())],
      mine ? ["Put back", "", does("put_back")] : joined && ["Stop listening", "L", does("end")],
    ];
  }

  /** @param {Case} c @param {Row | undefined} row @returns {(Action | false | undefined)[]} */
  function caseActions(c, row) {
    const allowed = !row?.desk || row.holder === settings.name || settings.role === "supervisor";
    const rebid = () => attempt(post(`${caseURL(id)}/rebid`), "The location has been asked for again.");
    return [
      allowed && [c.shadow ? "Emergency" : "Dispatch", "D", asks(forms.dispatch), "danger"],
      allowed && ["Other verdict", "V", asks(forms.verdict)],
      allowed && c.can_call_back && ["Call back", "B", asks(forms.callBack)],
      allowed && c.can_rebid && ["Rebid", "R", rebid],
      allowed && row?.line_up && settings.transfers.length > 0 && ["Transfer", "X", asks(forms.transfer)],
      ["Note", "N", asks(forms.note)],
      !c.outcome.confidential && ["Confidential", "", asks(forms.confidential)],
    ];
  }

  /** @param {HTMLElement} row @param {(Action | false | undefined)[]} actions @param {Node[]} more */
  function offer(row, actions, ...more) {
    const offered = desk.mayAct && live.connected ? actions.flatMap((action) => (action ? [action] : [])) : [];
    refresh(row, offered, () => [
      offered.map(([label, key, act, look]) =>
        h("button", { class: look, "aria-keyshortcuts": key || null, "data-focus": key || label, onclick: act }, label, key && h("kbd", {}, key))),
      more,
    ]);
  }

  /** @param {Case | undefined} c @param {Row | undefined} row @returns {[look: string, head: string, detail: string]} */
  function standingWords(c, row) {
    if (!row && c?.call_taker && !c.outcome.dispatch && !hasVerdict(c)) {
      return ["urgency-1", "Ended with no verdict", c.shadow ? "No units were sent." : "No units were sent. Dispatch, or give a verdict."];
    }
    if (!row) return c?.state === "closed" ? ["", "Closed", `at ${clock(c.updated)}`] : ["", c ? "Closed" : "Loading", ""];
    const [mine, joined] = [live.holds(row), live.joined(row)];
    const unheard = joined && row.line_up ? " You are listening, and cannot be heard." : "";
    if (mine && row.talking) return ["talking", "You are talking", "The caller can hear you."];
    if (mine && c?.texting && c.offered) return ["mine", "You have this caller", "Type below. Your microphone is closed."];
    if (mine && unheard) return ["mine", "You are listening", "The caller cannot hear you."];
    if (mine) return ["mine", "You have this case", sentence(row.why) + "."];
    if (row.holder) return ["", `${row.holder} has this case`, sentence(row.why) + "." + unheard];
    return [`urgency-${row.urgency}`, row.need === "agent" ? "With the agent" : needWord(row), sentence(row.why) + "." + unheard];
  }

  return {
    element,
    /** @param {Case | undefined} c @param {Row | undefined} row */
    show(c, row) {
      current = c;
      const number = c?.number ?? row?.number;
      refresh(title, number, () => [number === undefined ? `Case ${tag(id)}` : phone(number)]);
      const chips = c ? chipsOf(c) : [];
      const kind = c && (c.transcript[0]?.from === "caller" && c.transcript[0].via === "sms" ? "Text message" : word(c.event));
      refresh(about, [c?.line, kind, row?.line_up], () => [
        c && h("span", { class: "dim" }, `${word(c.line)} · ${kind} · ${moment(c.started)} · ${tag(id)}`),
        row && h("span", { class: row.line_up ? "chip good" : "chip" }, row.line_up ? "Line open" : "No line"),
      ]);
      refresh(flags, chips, () => chips.map(([look, text]) => h("span", { class: `chip ${look}` }, theirs(text))));
      const [look, head, detail] = standingWords(c, row);
      element.dataset.look = look;
      refresh(standing, [head, detail, row?.since], () => [h("strong", {}, head), row && since(row.since), h("span", {}, detail)]);
      offer(lineButtons, lineActions(row));
      offer(caseButtons, c ? caseActions(c, row) : [], h("a", { class: "button", href: `#/report/${id}`, "data-focus": "report" }, "Report"));
    },
  };
}

/** @param {Case} c @returns {[look: string, text: string][]} */
function chipsOf(c) {
  /** @type {([string, string] | false | undefined)[]} */
  const chips = [
    c.shadow && ["warn", "Shadow: nothing is sent"],
    c.heard === "distress" && ["bad", "Distress heard"],
    c.outcome.incident && [c.outcome.dispatch ? "warn" : "", incident(c.outcome)],
    c.outcome.confidential && ["warn", "Confidential"],
    !!c.profile?.needs && ["warn", `Profile: ${c.profile.needs}`],
  ];
  return chips.flatMap((chip) => (chip ? [chip] : []));
}

/** @param {Case | undefined} c */
const hasVerdict = (c) => !!c?.timeline.some((item) => item.kind === "verdict_given");
