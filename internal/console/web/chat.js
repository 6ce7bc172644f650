// One conversation, whether the caller uses TTY, real-time text, SMS, keys or taps.

import { caseURL, post, why } from "./api.js";
import { fill, h, panel, refresh, theirs } from "./dom.js";
import { clock, word } from "./words.js";

const speakers = { caller: "Caller", agent: "Agent", call_taker: "Call taker" };

/** @type {Record<string, string>} */
const ways = {
  tty: "Type by TTY (GA is added)", rtt: "Type by real-time text", sms: "Send a text message", voice: "Type what the agent says ALOUD to the caller",
};

/** @param {import("./desk.js").Desk} desk @param {string} id @param {() => void} changed */
export function chatPanel(desk, id, changed) {
  const lines = h("ol");
  const log = h("div", { class: "log", role: "log", tabindex: 0, "aria-label": "Conversation" }, lines);
  const [way, error] = [h("span", {}, "Write to the caller"), h("p", { class: "error", role: "alert" })];
  const message = h("input", { id: "message", maxlength: 500, autocomplete: "off", "aria-keyshortcuts": "C" });
  const yesNo = h("input", { type: "checkbox" });
  const yesNoChoice = h("label", { class: "choice", hidden: true }, yesNo, "Tell them to answer yes or no by key or tap");
  const unreachable = h("p", { class: "dim", hidden: true });
  const questions = desk.settings.questions.map(({ text, yes_no: closed }, i) =>
    h("button", { type: "button", "aria-keyshortcuts": i < 9 ? `Alt+${i + 1}` : null, onclick: () => send(text, closed) },
      i < 9 && h("kbd", {}, i + 1), text));
  const form = h("form", { class: "compose", onsubmit: submit },
    h("label", { for: "message", class: "way" }, way, h("kbd", {}, "C")),
    h("div", { class: "line" }, message, h("button", {}, "Send")), yesNoChoice, error,
    h("div", { class: "questions", role: "group", "aria-label": "Preset questions" },
      questions.length > 0 && h("span", { class: "dim" }, h("kbd", {}, "Alt"), " +"), questions));
  /** @type {string | undefined} the way that the label promises */
  let via;
  let rerouted = false;

  /** @param {string} text @param {boolean} closed it is a yes-or-no question */
  async function send(text, closed) {
    const row = desk.live.rows.get(id);
    try {
      // Whoever asks must be there for the answer. If they cannot take the case, it stays on the board for others.
      if (row && !row.holder) await desk.command("take_muted", id).catch(() => {});
      await post(`${caseURL(id)}/messages`, { text, via, yes_no: closed });
      fill(error);
      changed();
      return true;
    } catch (problem) {
      fill(error, "Not sent. ", why(problem));
      return false;
    }
  }

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    const text = message.value.trim();
    if (rerouted) {
      rerouted = false;
      return fill(error, "Not sent yet: the way to the caller changed while you typed. Check the label, and send again.");
    }
    message.value = "";
    if (text && !(await send(text, yesNo.checked))) message.value = `${text} ${message.value}`.trim();
  }

  /** @param {Utterance} u */
  const said = (u) => [
    h("span", { class: "by" }, `${speakers[u.from]} · ${word(u.via)} · ${clock(u.at)}`),
    h("span", { class: "text" }, theirs(u.text)),
    u.other_reading && h("span", { class: "by" }, "Could also read: ", theirs(u.other_reading)),
  ];

  return {
    element: panel("Conversation", "chat", log, desk.mayAct && [form, unreachable]),
    /** @param {Case} c */
    show(c) {
      c.transcript.forEach((u, i) => refresh(lines.children[i] ?? lines.appendChild(h("li", { class: u.from })), u, () => said(u)));
      rerouted ||= !!via && via !== c.write_by && message.value !== "";
      via = c.write_by;
      refresh(way, via, () => [ways[via ?? ""] ?? "Write to the caller"]);
      way.className = via === "voice" ? "caution" : "";
      yesNoChoice.hidden = via !== "voice";
      form.hidden = !via && !message.value && !form.contains(document.activeElement); // typing must not fall through to the one-letter keys
      unreachable.hidden = !!via;
      unreachable.textContent = c.shadow ? "Shadow mode: no text message can be sent from here." : "There is no way to write to this caller now.";
    },
  };
}
