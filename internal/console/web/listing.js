// What the supervisors' screens share: forms that live in the address, tables, and lists that come in pages.

import { get, why } from "./api.js";
import { fill, h } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */

/** The viewer's time zone, such as America/Chicago. */
export const zone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

/** @param {number} n @param {string} thing */
export const counted = (n, thing) => `${n.toLocaleString("en-US")} ${thing}${n === 1 ? "" : "s"}`;

/** Puts a screen's state in the address, so that Back and a reload return to it. @param {string} screen @param {URLSearchParams} state */
export function remember(screen, state) {
  history.replaceState(history.state, "", `#/${screen}${state.size ? "?" : ""}${state}`);
}

/** The fields that are filled in. @param {HTMLFormElement} form */
export const filled = (form) =>
  new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value).trim()]).filter(([, value]) => value));

/** @param {string} caption for screen readers @param {string[]} headings @param {HTMLElement} body */
export const table = (caption, headings, body) =>
  h("table", {}, h("caption", { class: "unseen" }, caption), h("thead", {}, h("tr", {}, headings.map((text) => h("th", { scope: "col" }, text)))), body);

/** A row that its first cell names. @param {Child[]} cells */
export const tableRow = (...cells) => h("tr", {}, cells.map((cell, i) => (i ? h("td", {}, cell) : h("th", { scope: "row" }, cell))));

/** Lets a table that is too big scroll by itself, also from the keyboard. @param {string} name @param {HTMLElement} content */
export const scroller = (name, content) => h("div", { class: "table-scroller", role: "group", "aria-label": name, tabindex: 0 }, content);

/** Runs one request at a time, and tells how it is going. An answer that a later request has overtaken is dropped. */
export function loader() {
  const status = h("p", { class: "dim", role: "status" });
  const error = h("p", { class: "error", role: "alert" });
  let latest = 0;
  return {
    notices: [status, error],
    close: () => void latest++,
    /** @param {string} url @param {(data: any) => string} show returns the new status */
    async load(url, show) {
      const mine = ++latest;
      fill(status, "Loading…");
      fill(error);
      try {
        const data = await get(url);
        if (mine === latest) fill(status, show(data));
      } catch (cause) {
        if (mine !== latest) return;
        fill(status);
        fill(error, why(cause));
      }
    },
  };
}

/**
 * A table that grows by a page at each press of More.
 * @param {{url: string, thing: string, caption: string, headings: string[], rows: (page: any) => HTMLElement[]}} list
 */
export function pagedTable({ url, thing, caption, headings, rows }) {
  const { notices, load, close } = loader();
  const body = h("tbody");
  const results = scroller(caption, table(caption, headings, body));
  const more = h("button", { type: "button", onclick: addPage }, "More");
  let query = new URLSearchParams();

  function addPage() {
    load(`${url}?${query}`, (page) => {
      const added = rows(page);
      body.append(...added);
      if (document.activeElement === more && added.length) {
        added[0].tabIndex = -1; // the keyboard goes on from the first new row
        added[0].focus();
      }
      query.set("cursor", page.next_cursor ?? "");
      more.hidden = !page.next_cursor;
      results.hidden = !body.rows.length;
      if (results.hidden) return `No ${thing} matches.`;
      return more.hidden ? `${counted(body.rows.length, thing)}.` : `The newest ${counted(body.rows.length, thing)}. There are more.`;
    });
  }

  return {
    parts: [...notices, results, h("div", {}, more)],
    close,
    /** @param {URLSearchParams} filters */
    show(filters) {
      query = new URLSearchParams([...filters, ["limit", "50"]]);
      results.hidden = more.hidden = true;
      fill(body);
      addPage();
    },
  };
}
