// The recordings of a case. Each read is audited, so nothing is fetched until the user asks to play.

import { h } from "./dom.js";
import { leg } from "./player-leg.js";
import { Speaker } from "./player-speaker.js";

export { pausePlayback } from "./player-leg.js";

/** @param {boolean} mayPlay */
export function recordings(mayPlay) {
  /** @type {Map<string, ReturnType<typeof leg>>} */
  const legs = new Map();
  /** @type {Speaker | undefined} */
  let speaker;

  const list = h("ul");
  const none = h("p", { class: "dim" }, "No recording.");
  /** @type {HTMLInputElement} */
  const louder = h("input", { type: "checkbox", onchange: () => speaker?.route(louder.checked) });
  const footer = mayPlay
    ? h("label", { class: "choice", hidden: true }, louder, "Louder, for whispers")
    : h("p", { class: "dim", hidden: true }, "Your role may not play recordings.");

  function openSpeaker() {
    if (!speaker) (speaker = new Speaker()).route(louder.checked);
    return speaker;
  }

  return {
    element: h("div", { class: "player" }, none, list, footer),
    /** @param {Case} c */
    show(c) {
      for (const [url, entry] of legs) {
        if (c.recordings.some((recording) => recording.url === url)) continue;
        entry.pause();
        entry.element.remove();
        legs.delete(url);
      }
      for (const recording of c.recordings) {
        let entry = legs.get(recording.url);
        if (!entry) {
          legs.set(recording.url, (entry = leg(recording, mayPlay ? openSpeaker : null)));
          list.append(entry.element);
        }
        entry.show(recording, c.state === "open");
      }
      none.hidden = legs.size > 0;
      footer.hidden = list.hidden = legs.size === 0;
    },
    close() {
      for (const entry of legs.values()) entry.pause();
      speaker?.close();
      speaker = undefined;
    },
  };
}
