// The board: every open case, the most urgent first. Only the rows that have changed are drawn again.

import { fill, h, refresh, theirs } from "./dom.js";
import { changesOf, needsPerson } from "./live.js";
import { since } from "./timers.js";
import { needWord, phone, sentence, word } from "./words.js";

/** @typedef {import("./live.js").Live} Live */

/** @param {string} title @param {string} empty @param {(row: Row) => boolean} has */
function group(title, empty, has) {
  const [count, list, none] = [h("span", { class: "count" }), h("ol"), h("p", { class: "dim none" }, empty)];
  return { has, count, list, none, section: h("section", {}, h("h2", {}, title, " ", count), none, list) };
}

/** @param {Live} live @param {boolean} mayAct @param {() => void} answer takes the most urgent case @param {AbortSignal} signal */
export function boardView(live, mayAct, answer, signal) {
  const groups = [
    group("Yours", "", live.holds),
    group("Need a person", "Nobody is waiting.", needsPerson),
    group("With a person", "None.", (row) => row.need === "taken" && !live.holds(row)),
    group("With the agent", "None.", (row) => row.need === "agent"),
  ];
  const take = h("button", { class: "answer", id: "answer", "aria-keyshortcuts": "A", onclick: answer });
  const cases = h("div", { class: "cases", onkeydown: move }, groups.map((g) => g.section));
  const element = h("nav", { class: "board no-print", "aria-label": "Open cases" }, mayAct && take, cases);
  /** @type {Map<string, HTMLElement>} */
  const items = new Map();
  let shownID = "";

  /** @param {Row} row */
  function draw(row) {
    const item = items.get(row.id) ?? h("li", {}, h("a", { href: `#/case/${row.id}`, tabindex: -1, "data-case": row.id }));
    const [link, mine] = [/** @type {HTMLElement} */ (item.firstElementChild), live.holds(row)];
    items.set(row.id, item);
    refresh(link, [{ ...row, revision: 0 }, mine], () => [
      h("span", { class: "top" }, h("strong", { class: "need" }, row.holder ? (mine ? "You" : row.holder) : needWord(row)), since(row.since)),
      h("span", { class: "why" }, row.words ? h("q", {}, theirs(row.words)) : sentence(row.why), row.dispatched && h("span", { class: "sent" }, "Units sent"),
        row.shadow && h("span", { class: "sent" }, "Shadow")),
      h("span", { class: "who" }, h("span", { class: "figure" }, phone(row.number)), " · ", word(row.line)),
      h("span", { class: "where" }, theirs(row.place) ?? "No location"),
    ]);
    link.className = `urgency-${row.urgency}`;
  }

  function arrange() {
    const [rows, focused] = [live.sorted(), document.activeElement];
    for (const { has, count, list, none, section } of groups) {
      const wanted = rows.filter(has).map((row) => /** @type {HTMLElement} */ (items.get(row.id)));
      const kept = new Set(wanted);
      for (const item of [...list.children]) if (!kept.has(/** @type {HTMLElement} */ (item))) item.remove();
      let next = list.firstElementChild;
      for (const item of wanted) item === next ? (next = next.nextElementSibling) : list.insertBefore(item, next);
      fill(count, wanted.length);
      none.hidden = wanted.length > 0;
      section.hidden = !none.hidden && !none.textContent;
    }
    if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
    const first = live.connected ? rows.find(needsPerson) : undefined;
    take.className = `answer ${first?.waiting ? "danger" : first ? "primary" : ""}`;
    take.ariaDisabled = String(!first);
    refresh(take, first?.need, () => [first ? `Take next: ${needWord(first)}` : "Nothing to take", h("kbd", {}, "A")]);
    mark();
  }

  /** The board is one stop for Tab, however long it is. Arrows move within it. */
  function mark() {
    const shown = items.get(shownID)?.firstElementChild;
    const stop = cases.querySelector("a:focus") ?? shown ?? cases.querySelector("a");
    for (const link of cases.querySelectorAll("a[tabindex='0'], a[aria-current]")) {
      if (link !== stop) link.setAttribute("tabindex", "-1");
      link.removeAttribute("aria-current");
    }
    stop?.setAttribute("tabindex", "0");
    shown?.setAttribute("aria-current", "true");
  }

  /** @param {KeyboardEvent} event */
  function move(event) {
    const links = [...cases.querySelectorAll("a")];
    const at = links.findIndex((link) => link === document.activeElement);
    const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: links.length - 1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    links[to]?.focus();
    mark();
  }

  live.addEventListener("board", (event) => {
    for (const { id, now } of changesOf(event)) now ? draw(now) : items.delete(id);
    arrange();
  }, { signal });
  live.addEventListener("connection", () => live.connected || arrange(), { signal });
  arrange();

  return {
    element,
    focus: () => /** @type {HTMLElement | null} */ (cases.querySelector("a[tabindex='0']"))?.focus(),
    /** @param {string} id of the case that is on the screen, or empty */
    show(id) {
      shownID = id;
      mark();
    },
  };
}
