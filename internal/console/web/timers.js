// Times on the page that run by themselves.

import { h } from "./dom.js";
import { span } from "./words.js";

let now = Date.now;

/** @param {HTMLElement} element */
function update(element) {
  const seconds = (Number(element.dataset.at) - now()) / 1000;
  const text = element.dataset.counts === "up" ? span(-seconds) : seconds > 0 ? `in ${span(Math.ceil(seconds))}` : "now";
  if (element.textContent !== text) element.textContent = text;
}

/** @param {"up" | "down"} counts @param {string | number} at */
function timer(counts, at) {
  const element = h("span", { class: "figure timer", role: "timer", "data-counts": counts, "data-at": new Date(at).getTime() });
  update(element);
  return element;
}

/** @param {string | number} at */
export const since = (at) => timer("up", at);

/** @param {string} at */
export const until = (at) => timer("down", at);

/** @param {() => number} clock @param {AbortSignal} signal stops them */
export function runTimers(clock, signal) {
  now = clock;
  const ticking = setInterval(() => /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".timer")).forEach(update), 500);
  signal.addEventListener("abort", () => clearInterval(ticking));
}
