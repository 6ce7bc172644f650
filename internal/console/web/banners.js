// What a call taker must not miss, whichever screen is open: the connection, the headset, the line that they are on.

import { fill, h, refresh } from "./dom.js";
import { changesOf } from "./live.js";
import { since } from "./timers.js";
import { phone } from "./words.js";

const noticeMS = 6000;
const headsetWords = { connecting: "Headset connecting", ready: "Headset ready", "no-microphone": "No microphone", failed: "No audio" };

/**
 * @param {import("./live.js").Live} live
 * @param {import("./headset.js").Headset | undefined} headset
 * @param {import("./alerts.js").Alerts} alerts
 * @param {AbortSignal} signal
 */
export function bannersView(live, headset, alerts, signal) {
  const [faults, line, notice] = [h("div", { role: "alert" }), h("div"), h("div", { class: "notices", role: "status" })];
  const status = h("div", { class: "status" });
  /** @type {Set<string>} the cases that this console is leaving by its own wish */
  const leaving = new Set();
  let [shownID, noticeTimer] = ["", 0];

  /** @param {boolean} good @param {string} text */
  const chip = (good, text) => h("span", { class: good ? "chip good" : "chip bad" }, h("span", { "aria-hidden": "true" }, good ? "✓" : "✕"), text);

  /** @param {string} kind @param {import("./dom.js").Child[]} content */
  const banner = (kind, ...content) => h("p", { class: `banner ${kind}` }, ...content);

  function draw() {
    const { connected, lostAt, trouble } = live;
    const state = connected ? headset?.state : undefined;
    document.body.classList.toggle("disconnected", !!lostAt);
    refresh(status, [connected, lostAt, state, alerts.ringing], () => [
      connected && alerts.ringing && h("button", { "aria-keyshortcuts": "S", onclick: () => alerts.silence() }, "Silence", h("kbd", {}, "S")),
      chip(connected, connected ? "Connected" : lostAt ? "Not connected" : "Connecting"),
      state && chip(state === "ready", headsetWords[state]),
    ]);
    refresh(faults, [lostAt, trouble, state, headset?.fault, alerts.blocked], () => [
      lostAt > 0 && banner("lost", h("strong", {}, "NOT CONNECTED for ", since(lostAt), "."),
        " This screen is out of date, and no call reaches you. Any case that you had goes back on the board. Reconnecting…"),
      connected && trouble.map((text) => banner("warning", text)),
      state === "failed" && banner("warning", h("strong", {}, "You can neither hear nor talk. "), headset?.fault),
      state === "no-microphone" && banner("warning", h("strong", {}, "No microphone: you can listen and type, but not take a voice call. "),
        "Plug in the headset, and allow the microphone in the browser. ", h("button", { onclick: () => headset?.connect() }, "Try again")),
      alerts.blocked && banner("warning", h("strong", {}, "Sound is off. "), "Press any key or click anywhere to turn it on."),
    ]);
    const elsewhere = [...live.rows.values()].find((row) => row.line_up && live.joined(row) && row.id !== shownID);
    const talking = elsewhere?.talking && live.holds(elsewhere);
    refresh(line, [elsewhere?.id, talking], () => [
      elsewhere && banner("on-line", `You are on the line with ${phone(elsewhere.number)}, and your microphone is ${talking ? "OPEN" : "closed"}. `,
        h("a", { href: `#/case/${elsewhere.id}` }, "Back to that call")),
    ]);
  }

  /** Bad news stays until it is dismissed or something else is done. @param {string} text */
  function tell(text, bad = false) {
    clearTimeout(noticeTimer);
    fill(notice, text && banner(bad ? "warning" : "done", text, " ", bad && h("button", { onclick: () => tell("") }, "Dismiss")));
    if (!bad) noticeTimer = setTimeout(() => fill(notice), noticeMS);
  }

  live.addEventListener("board", (event) => {
    for (const { id, was, now } of changesOf(event)) {
      if (!was || !live.holds(was) || live.holds(now) || leaving.delete(id) || !now) continue;
      if (now.holder) tell(`${now.holder} now has ${phone(now.number)}.`, true);
      else if (now.waiting) tell(`${phone(now.number)} is waiting for a person again: ${now.why}.`, true);
    }
    draw();
  }, { signal });
  live.addEventListener("connection", draw, { signal });
  headset?.addEventListener("change", draw, { signal });
  alerts.addEventListener("change", draw, { signal });

  return {
    element: h("section", { class: "banners no-print", "aria-label": "Warnings" }, faults, line, notice),
    status, tell,
    /** @param {string} id @param {Promise<unknown>} request */
    leaving(id, request) {
      if (live.holds(live.rows.get(id))) leaving.add(id);
      return request;
    },
    /** @param {string} id of the case that is on the screen, or empty */
    show(id) {
      shownID = id;
      draw();
    },
  };
}
