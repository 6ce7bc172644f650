// The panels that tell about a case: its tasks, what comes next, the caller, the guidance and the timeline.

import { get } from "./api.js";
import { facts, fill, h, panel, refresh, theirs } from "./dom.js";
import { completeTask } from "./forms.js";
import { until } from "./timers.js";
import { clock, incident, moment, word, wouldHave } from "./words.js";

/** @param {string | undefined} name */
const clause = (name) => name && h("span", { class: "clause" }, `[${name}]`);

/**
 * A panel that lists something of a case, and is hidden while there is none.
 * @template T
 * @param {string} title @param {string} name @param {(c: Case) => T[]} items @param {(item: T) => import("./dom.js").Child[]} draw
 */
function listPanel(title, name, items, draw) {
  const list = h("ul");
  const element = panel(title, name, list);
  element.hidden = true;
  return {
    element,
    /** @param {Case} c */
    show(c) {
      const shown = items(c);
      element.hidden = shown.length === 0;
      refresh(list, shown, () => shown.map((item) => h("li", {}, ...draw(item))));
    },
  };
}

/** @param {import("./desk.js").Desk} desk @param {() => void} changed */
export function tasksPanel(desk, changed) {
  /** @type {Case} */
  let current;
  return listPanel("Tasks for a person", "tasks", (c) => (current = c).tasks.filter((task) => task.state === "open"), (task) => [
    h("div", { class: "row" }, h("h3", {}, word(task.task), " ", clause(task.clause)),
      desk.mayAct && h("button", { "data-focus": task.task, "aria-label": `Complete: ${word(task.task)}`, onclick: () => completeTask({ desk, c: current, changed }, task) }, "Complete")),
    h("p", {}, task.reason),
    facts([["Contact", theirs(task.contact)], ["Exigency", task.exigent_reason]]),
  ]);
}

export const nextPanel = () => listPanel("What the procedure does next", "next", (c) => c.next, (next) => [
  h("p", { class: "dim" }, next.when, next.at && [", ", h("strong", {}, until(next.at))], ":"),
  next.then.map((item) => h("p", {}, item.text, " ", clause(item.clause))),
]);

export const guidancePanel = () => listPanel("Guidance", "guidance", (c) => c.guidance, (g) => [g.says, " ", clause(g.clause)]);

export function timelinePanel() {
  const list = h("ol");
  const scroller = h("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": "Timeline, oldest first" }, list);
  return {
    element: panel("Timeline", "timeline", scroller),
    /** @param {Case} c */
    show(c) {
      c.timeline.forEach((item, i) =>
        refresh(list.children[i] ?? list.appendChild(h("li", { class: item.shadow ? "withheld" : item.action ? "done" : "" })), item, () => [
          h("time", { datetime: item.at }, clock(item.at)),
          h("span", {}, item.action && h("span", { class: "mark", role: "img", "aria-label": "The agent:" }, "→ "), theirs(item.text), " ", clause(item.clause)),
        ]));
    },
  };
}

const maxOthers = 5;

export function callerPanel() {
  const [known, others] = [h("div"), h("div", { class: "others" })];
  let asked = "";

  /** @param {Case} c */
  async function listOthers(c) {
    const search = `search?q=${encodeURIComponent(c.number)}`;
    /** @type {{cases: {id: string, number: string, started: string, event: string, outcome: string, type?: string}[]}} */
    const { cases } = await get(`/api/v1/${search}&limit=${maxOthers + 2}`);
    const found = cases.filter((other) => other.id !== c.id && other.number === c.number);
    fill(others, h("h3", {}, "Other calls from this number"), found.length === 0 && h("p", { class: "dim" }, "None."),
      h("ul", {}, found.slice(0, maxOthers).map((other) =>
        h("li", {}, h("a", { href: `#/case/${other.id}` }, moment(other.started)), ` ${word(other.event)}`, other.outcome === "dispatched" && `, dispatched ${other.type ?? ""}`))),
      found.length > maxOthers && h("a", { href: `#/${search}` }, "All of them"));
  }

  return {
    element: panel("Caller", "caller", known, others),
    /** @param {Case} c */
    show(c) {
      const pairs = callerFacts(c);
      refresh(known, pairs, () => [facts(pairs.map(([name, value]) => [name, theirs(value)]))]);
      if (c.number && asked !== (asked = `${c.id} ${c.related_cases}`)) {
        listOthers(c).catch(() => fill(others, h("p", { class: "caution" }, "Earlier calls could not be looked up.")));
      }
    },
  };
}

/** @param {(string | false | undefined)[]} parts */
const joined = (...parts) => parts.filter(Boolean).join(", ");

/** @param {Case} c @returns {[string, string | undefined][]} */
function callerFacts(c) {
  const { profile, subscriber, carrier, device } = c;
  return [
    ["Line", joined(word(c.line), c.class_of_service)],
    ["Carrier", joined(carrier?.name, carrier?.contact?.replace(/^tel:/, "")) || "Not named"],
    ["Subscriber", joined(subscriber?.name, subscriber?.address, subscriber?.private && "asks for privacy")],
    ["Device", joined(device?.kind, device?.maker, device?.model)],
    ["Profile", profile ? joined(profile.needs, profile.wants_text && "asks for text messages") || "Registered" : "None found"],
    ["Profile address", c.places.profile],
    ["Comments", c.comments?.join(" · ")],
    ["CAD", incident(c.outcome)],
    ["Shadow", wouldHave(c)],
    ["Defects", c.defects.join(" · ")],
  ];
}
