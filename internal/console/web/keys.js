// One-key commands. A key presses the control that names it in aria-keyshortcuts, so each has a button too.

import { ask } from "./dialog.js";
import { h } from "./dom.js";
import { prefer, prefers } from "./preferences.js";

const guide = [
  ["A", "Take the top case of the board"], ["T", "Take the case on the screen"], ["L", "Listen to its line, unheard"],
  ["M", "Open or close your microphone"], ["C", "Write to the caller"], ["Alt+1 to 9", "Ask a preset question"],
  ["D", "Dispatch"], ["V", "Give another verdict"], ["E", "End the call"], ["N", "Add a note"], ["R", "Ask for the location again"],
  ["B", "Call back"], ["X", "Transfer"], ["O", "Go to the open cases; arrows move, Enter opens"], ["S", "Silence the alert until the next caller"],
  ["Esc", "Leave a text field or a dialog"], ["?", "This list"],
];

/** Letters this soon after one that meant nothing are a sentence, typed in the belief that a field has the focus. */
const proseMS = 1000;
let strayAt = -Infinity;

/** @param {KeyboardEvent} event */
export function pressKey(event) {
  const typing = event.target instanceof HTMLElement && event.target.matches("input:not([type=checkbox], [type=radio], [type=range]), textarea, select");
  if (event.repeat || event.ctrlKey || event.metaKey || document.querySelector("dialog[open]")) return;
  if (typing && event.key === "Escape") return document.querySelector("main")?.focus();
  const name = event.altKey ? `Alt+${event.code.replace("Digit", "")}` : event.key.toUpperCase();
  if (!event.altKey && (typing || prefers("no-keys"))) return;
  const control = document.querySelector(`[aria-keyshortcuts="${CSS.escape(name)}"]`);
  if (!event.altKey && event.key.length === 1 && (!control || event.timeStamp - strayAt < proseMS)) return void (strayAt = event.timeStamp);
  if (!(control instanceof HTMLElement)) return;
  event.preventDefault();
  control.matches("input") ? control.focus() : control.click();
}

export function showKeys() {
  /** @param {"light" | "no-keys"} name @param {string} label */
  const choice = (name, label) =>
    h("label", { class: "choice" }, h("input", { type: "checkbox", checked: prefers(name), onchange: (event) => prefer(name, event.target.checked) }), label);
  ask({
    title: "Keys and display",
    content: [
      h("dl", { class: "facts" }, guide.flatMap(([key, meaning]) => [h("dt", {}, h("kbd", {}, key)), h("dd", {}, meaning)])),
      choice("no-keys", "Turn the one-letter keys off"), // WCAG 2.1.4
      choice("light", "Light theme"),
    ],
  });
}
