// A modal form.

import { why } from "./api.js";
import { fill, h } from "./dom.js";

/**
 * It stays open, with all that was typed, until submit succeeds.
 * @param {{title: string, content: import("./dom.js").Child[], verb?: string, grave?: boolean, submit?: (values: Record<string, string>) => Promise<unknown>}} form
 */
export function ask({ title, content, verb, grave, submit }) {
  const error = h("p", { class: "error", role: "alert" });
  const go = h("button", { class: grave ? "danger" : "primary" }, verb);

  /** @param {SubmitEvent} event */
  async function send(event) {
    event.preventDefault();
    if (go.ariaDisabled === "true") return;
    const entries = [...new FormData(/** @type {HTMLFormElement} */ (event.target))].map(([name, value]) => [name, String(value).trim()]);
    go.ariaDisabled = "true";
    try {
      await submit?.(Object.fromEntries(entries.filter(([, value]) => value)));
      dialog.close();
    } catch (problem) {
      fill(error, why(problem));
    }
    go.ariaDisabled = "false";
  }

  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, submit ? "Cancel" : "Close", h("kbd", {}, "Esc"));
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { "aria-labelledby": "dialog-title", onclose: closed },
    h("form", { onsubmit: send }, h("h2", { id: "dialog-title" }, title), ...content, error, h("div", { class: "row" }, submit && go, cancel)));
  function closed() {
    dialog.remove();
    if (document.activeElement === document.body) document.querySelector("main")?.focus();
  }
  document.body.append(dialog);
  dialog.showModal();
}
