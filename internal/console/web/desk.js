// The signed-in page: the header, the board, and one screen beside it.

import { Alerts } from "./alerts.js";
import { post, why } from "./api.js";
import { auditView } from "./audit.js";
import { bannersView } from "./banners.js";
import { boardView } from "./board.js";
import { caseView } from "./case.js";
import { chartsView } from "./charts.js";
import { fill, h } from "./dom.js";
import { Headset } from "./headset.js";
import { pressKey, showKeys } from "./keys.js";
import { Live, isText, needsPerson } from "./live.js";
import { pausePlayback } from "./player.js";
import { reportView } from "./report.js";
import { searchView } from "./search.js";
import { runTimers } from "./timers.js";
import { word } from "./words.js";

/**
 * @typedef {object} Desk what the screens share
 * @property {Settings} settings
 * @property {Live} live
 * @property {boolean} mayAct
 * @property {(command: string, id: string) => Promise<unknown>} command asks something of a case for this console
 * @property {(work: Promise<unknown>, done?: string) => Promise<boolean>} attempt tells how some work ended
 */

/** @param {Settings} settings @param {() => Promise<void>} signOut @returns {() => void} closes it */
export function openDesk(settings, signOut) {
  const ending = new AbortController();
  const { signal } = ending;
  const [live, mayAct, supervises] = [new Live(), settings.role !== "read_only", settings.role === "supervisor"];
  const [alerts, headset] = [new Alerts(live, signal), mayAct ? new Headset(live, signal) : undefined];
  const banners = bannersView(live, headset, alerts, signal);

  /** @type {Desk} */
  const desk = {
    settings, live, mayAct,
    async command(command, id) {
      const row = live.rows.get(id);
      if (["take", "take_muted", "take_over", "listen", "talk"].includes(command)) pausePlayback();
      await (["end", "put_back"].includes(command) ? banners.leaving(id, live.ask(command, { case: id })) : live.ask(command, { case: id }));
      if (command !== "take" && command !== "take_over") return;
      openCase(id);
      if ((row && isText(row)) || main.querySelector(".case.texting")) /** @type {HTMLElement | null} */ (main.querySelector("#message"))?.focus();
    },
    attempt: (work, done = "") => work.then(() => (banners.tell(done), true), (error) => (banners.tell(why(error), true), false)),
  };

  function answer() {
    const row = live.sorted().find(needsPerson);
    if (row) desk.attempt(desk.command("take", row.id));
  }

  const board = boardView(live, mayAct, answer, signal);
  const main = h("main", { tabindex: -1 });
  const screens = [["#/", "Cases"], ["#/search", "Search"], ...(supervises ? [["#/charts", "Charts"], ["#/audit", "Audit"]] : [])];
  const links = screens.map(([href, name]) => h("a", { href }, name));
  fill(document.body,
    h("header", { class: "top no-print" },
      h("button", { class: "skip", "aria-keyshortcuts": "O", onclick: board.focus }, "Go to the open cases"),
      h("strong", {}, "callagent"), h("nav", { "aria-label": "Screens" }, links), banners.status,
      h("span", { class: "person" }, settings.name, h("span", { class: "dim" }, " · ", word(settings.role))),
      h("button", { "aria-keyshortcuts": "?", onclick: showKeys }, "Keys", h("kbd", {}, "?")),
      h("button", { onclick: () => desk.attempt(signOut()) }, "Sign out")),
    banners.element, board.element, main, demoBar(desk), alerts.element);

  /** @type {View | undefined} */
  let view;
  let shown = "";

  /** @param {string} id */
  function openCase(id) {
    if (location.hash === `#/case/${id}`) return;
    location.hash = `#/case/${id}`;
    route();
  }

  function route() {
    const [path, query] = location.hash.slice(2).split("?");
    const [screen, id = ""] = path.split("/");
    if (screen === "case" && shown === id && id) return;
    const params = new URLSearchParams(query);
    view?.close?.();
    document.querySelector("dialog")?.close(); // it was about the case that is leaving the screen
    if (screen === "case") view = caseView(desk, id);
    else if (screen === "report") view = reportView(settings, id);
    else if (screen === "search") view = searchView(settings, params);
    else if (screen === "charts" && supervises) view = chartsView(settings, params);
    else if (screen === "audit" && supervises) view = auditView(settings, params);
    else view = idleView(desk);
    fill(main, view.element);
    main.scrollTo(0, 0);
    main.querySelector("h1")?.focus();
    board.show((shown = screen === "case" ? id : ""));
    banners.show(shown);
    alerts.setTitle(view.title);
    for (const link of links) link.ariaCurrent = link.hash === `#/${screen === "case" ? "" : screen}` ? "page" : null;
  }

  const wake = () => (alerts.wake(), headset?.wake());
  addEventListener("hashchange", route, { signal });
  addEventListener("keydown", pressKey, { signal });
  for (const gesture of ["keydown", "click"]) addEventListener(gesture, wake, { signal });
  addEventListener("beforeunload", (event) => [...live.rows.values()].some(live.joined) && event.preventDefault(), { signal });
  runTimers(live.now, signal);
  route();
  live.connect();

  return () => {
    ending.abort();
    view?.close?.();
    live.close();
  };
}

/** @param {Desk} desk @returns {View} */
function idleView({ settings, mayAct }) {
  return {
    title: "Cases",
    element: h("div", { class: "idle" },
      h("h1", { tabindex: -1 }, "No case on the screen"),
      mayAct && h("p", {}, "Press ", h("kbd", {}, "A"), " to take the top case of the board."),
      h("p", {}, "Choose a case on the board to look at it", mayAct ? " without taking it." : "."),
      h("p", { class: "dim" }, "Procedure: ", settings.policy)),
  };
}

/** @param {Desk} desk */
function demoBar({ settings, mayAct, attempt }) {
  return mayAct && settings.demo && h("section", { class: "demo no-print", "aria-label": "Simulated calls" },
    h("span", { class: "dim" }, "Place a simulated call:"),
    settings.demo.map(({ kind, title }) => h("button", { "data-demo": kind, onclick: () => attempt(post(`/api/v1/demo/${kind}`)) }, title)));
}
