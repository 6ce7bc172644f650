// The screen of one case. It is fetched again whenever its row on the board changes.

import { caseURL, get, why } from "./api.js";
import { caseBar } from "./casebar.js";
import { chatPanel } from "./chat.js";
import { callerPanel, guidancePanel, nextPanel, tasksPanel, timelinePanel } from "./details.js";
import { fill, h, panel, refresh, theirs } from "./dom.js";
import { changesOf } from "./live.js";
import { caseMap } from "./map.js";
import { recordings } from "./player.js";
import { tag, word } from "./words.js";

const retryMS = 2000;

/** @param {import("./desk.js").Desk} desk @param {string} id @returns {View} */
export function caseView(desk, id) {
  const ending = new AbortController();
  const { signal } = ending;
  const [map, player, places] = [caseMap(desk.settings.tiles), recordings(desk.mayAct), h("div", { class: "places" })];
  const [bar, chat, tasks] = [caseBar(desk, id, load), chatPanel(desk, id, load), tasksPanel(desk, load)];
  const [caller, next, guidance, timeline] = [callerPanel(), nextPanel(), guidancePanel(), timelinePanel()];
  const tapes = panel("Recordings", "tapes", player.element);
  const error = h("p", { class: "error", role: "alert" });
  const element = h("div", { class: "case" }, bar.element, error,
    h("div", { class: "columns" },
      h("div", { class: "column talk" }, chat.element, tasks.element, guidance.element),
      h("div", { class: "column facts-column" }, panel("Location", "location", places, h("div", { class: "map-room" }, map.element)), next.element, caller.element),
      h("div", { class: "column story" }, tapes, timeline.element)));

  /** @type {Case | undefined} */
  let current;
  let [loading, stale] = [false, false];

  function draw() {
    const [c, row] = [current, desk.live.rows.get(id)];
    bar.show(c, row);
    if (!c) return;
    for (const part of [chat, tasks, caller, next, guidance, timeline, map, player]) part.show(c);
    element.classList.toggle("conversing", c.transcript.some((u) => u.from === "caller"));
    element.classList.toggle("texting", c.texting);
    tapes.hidden = c.recordings.length === 0;
    refresh(places, [c.places, c.area, c.served_by, c.line], () => placeWords(c));
  }

  /** One request at a time, and one more if the case changed meanwhile. */
  async function load() {
    stale = true;
    if (loading) return;
    for (loading = true; stale && !signal.aborted; ) {
      stale = false;
      try {
        current = await get(caseURL(id));
        fill(error);
        if (!signal.aborted) draw();
      } catch (problem) {
        if (desk.live.lostAt) break; // the banner says so, and reconnecting loads it
        fill(error, why(problem), current && " What is shown may be out of date.");
        if (desk.live.rows.has(id)) setTimeout(load, retryMS);
      }
    }
    loading = false;
  }

  desk.live.addEventListener("board", (event) => {
    if (!changesOf(event).some((change) => change.id === id)) return;
    bar.show(current, desk.live.rows.get(id));
    load();
  }, { signal });
  desk.live.addEventListener("connection", () => (desk.live.connected ? load() : draw()), { signal });
  draw();
  load();

  return {
    element, title: `Case ${tag(id)}`,
    close() {
      ending.abort();
      map.close();
      player.close();
    },
  };
}

/** @param {Case} c */
function placeWords({ places, area, served_by: neighbour, line }) {
  /** @param {string} label @param {string | undefined} place */
  const other = (label, place) => place && h("p", {}, h("span", { class: "dim" }, label, ": "), theirs(place));
  return [
    h("p", { class: "place" }, theirs(places.call_taker ?? places.caller) ?? "No location came with this call."),
    line === "phase1" && places.caller && !places.call_taker && h("p", { class: "caution" }, "This is the tower, not the caller."),
    area !== "in_area" && h("p", { class: "caution" }, word(area), neighbour && ": ", theirs(neighbour)),
    places.call_taker && other("The call came with", places.caller),
    other("Subscriber's address", places.subscriber),
  ];
}
